//! Saving, reopening, exporting, and not losing work.

use std::fs::{read, read_to_string};

use egui::{Key, Modifiers, ViewportCommand, ViewportEvent, ViewportId};

use super::driver::{Driver, FWHM, assert_near, column, numbers};
use crate::app::action::Purpose;
use crate::app::dialogs::{FileDialog, FileRequest};
use crate::deconvolve::Baseline;
use crate::export::ListFormat;
use crate::project;
use crate::project::session::{Job, Product};

#[test]
fn open_adjust_edit_undo_save_reopen_export() {
    let mut window = Driver::new();
    window.write_signal("run.csv", 1.0);
    window.click("Open a file…");
    window.choose("run.csv");
    assert_near(&window.positions(), &[20.0, 45.0, 60.0, 82.0], 0.3);

    window.click("Baseline");
    window.click("linear");
    window.fill("Threshold (σ)", "60");
    assert_eq!(window.fitted().fit.found.baseline, Baseline::Linear);
    assert_near(&window.positions(), &[20.0, 45.0, 60.0], 0.05);

    window.select(20.0, Modifiers::NONE);
    window.click("Name");
    window.enter("anatase");
    window.click("Add peak");
    window.click_at(window.point("Plot of the signal", 82.3, 0.5), Modifiers::NONE);
    window.click("Move");
    assert_near(&window.positions(), &[20.0, 45.0, 60.0, 82.0], 0.3);
    let edited = window.peaks();
    window.select(45.0, Modifiers::NONE);
    window.click("Delete");
    assert!(window.positions().iter().all(|x| (x - 45.0).abs() > 1.0), "{:?}", window.positions());

    window.press(Modifiers::COMMAND, Key::Z);
    assert_eq!(window.peaks(), edited);

    window.press(Modifiers::COMMAND, Key::S);
    let saved = window.choose("work");
    let saved = saved.with_extension("unsmear");
    assert!(!window.app().book.has_unsaved_work());
    assert_eq!(project::load(&saved).unwrap().documents[0].result.as_ref().unwrap().peaks, edited);

    std::fs::remove_file(window.path("run.csv")).unwrap();
    let mut window = Driver::start(window.folder.clone());
    window.drop_files(&[saved]);
    assert_eq!(window.peaks(), edited);
    assert!(window.shows("as saved"));

    window.click("Export peaks…");
    let table = read_to_string(window.choose("peaks.csv")).unwrap();
    assert_eq!(numbers(&table, b',', "position"), window.positions());
    assert_near(&numbers(&table, b',', "height"), &[10.0, 6.0, 8.0, 0.4], 0.08);
    assert_near(&numbers(&table, b',', "fwhm")[..3], &[FWHM; 3], 0.05);
    assert_eq!(column(&table, b',', "name"), ["anatase", "", "", ""]);
    let is_edited = column(&table, b',', "flags").into_iter().map(|flags| flags.contains("edited"));
    assert_eq!(is_edited.collect::<Vec<_>>(), [false, false, false, true]);
}

#[test]
fn a_project_opens_to_its_saved_numbers_until_a_new_fit_is_asked_for() {
    let mut window = Driver::new();
    let fixture =
        read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/version-1.unsmear"))
            .unwrap();
    window.drop_files(&[window.write("old.unsmear", &fixture)]);
    let areas = |window: &Driver| window.peaks().iter().map(|peak| peak.area).collect::<Vec<_>>();
    assert_eq!(areas(&window), [15.967, 6.387]);
    window.click("Export peaks…");
    assert_eq!(
        numbers(&read_to_string(window.choose("old.csv")).unwrap(), b',', "area"),
        [15.967, 6.387]
    );
    window.click("Fit again");
    assert_ne!(areas(&window), [15.967, 6.387]);
    assert_near(&areas(&window), &[15.967, 6.387], 0.15);
    window.press(Modifiers::COMMAND, Key::Z);
    assert_eq!(areas(&window), [15.967, 6.387]);
}

#[test]
fn every_export_writes_its_format() {
    let mut window = Driver::with_signal();
    let mut export = |item: &str, name: &str| {
        window.click("More exports");
        window.click(item);
        read(window.choose(name)).unwrap()
    };
    let text = |bytes| String::from_utf8(bytes).unwrap();
    let european = text(export("Peaks as CSV with decimal commas…", "eu.csv"));
    assert_near(&numbers(&european, b';', "position"), &[20.0, 45.0, 60.0, 82.0], 0.3);
    let json: serde_json::Value =
        serde_json::from_slice(&export("Peaks as JSON…", "p.json")).unwrap();
    assert_near(&[json["peaks"][1]["height"].as_f64().unwrap()], &[6.0], 0.08);
    assert_eq!(text(export("Curves as CSV…", "curves.csv")).lines().count(), 1 + 501);
    assert!(export("Peaks as Excel workbook…", "p.xlsx").starts_with(b"PK"));
    assert!(export("Peaks as CSV…", "typed.xlsx").starts_with(b"PK"), "the extension decides");
    assert!(export("Peaks as CSV…", "x.pdf").starts_with(b"%PDF"));
    assert!(export("Peaks as CSV…", "x.png").starts_with(b"\x89PNG"));
    assert!(export("Report as PDF…", "r.pdf").starts_with(b"%PDF"));
    window.click("Export peaks…");
    assert!(!window.choose("x.docx").exists() && window.path("x.docx.csv").exists());
}

#[test]
fn an_export_never_replaces_the_input() {
    let mut window = Driver::with_signal();
    let before = read(window.path("run.csv")).unwrap();
    window.press(Modifiers::COMMAND, Key::E);
    window.choose("run.csv");
    window.click("Replace");
    assert!(window.shows("is an input and is never replaced"));
    assert_eq!(read(window.path("run.csv")).unwrap(), before);
}

#[test]
fn saved_settings_load_onto_another_signal() {
    let mut window = Driver::with_signal();
    window.fill("Range to", "50");
    window.click("File");
    window.click("Save settings…");
    window.choose("half.toml");
    window.drop_files(&[window.write_signal("other.csv", 2.0)]);
    window.click("File");
    window.click("Load settings…");
    window.choose("half.toml");
    assert_eq!(window.document().name, "other.csv");
    assert_near(&window.positions(), &[20.0, 45.0], 0.05);
}

/// Presses the window's close button, and gives whether the window refused.
fn is_close_refused(window: &mut Driver) -> bool {
    let viewport = window.harness.input_mut().viewports.entry(ViewportId::ROOT).or_default();
    viewport.events.push(ViewportEvent::Close);
    window.step();
    let commands = &window.harness.output().viewport_output[&ViewportId::ROOT].commands;
    let is_refused = commands.contains(&ViewportCommand::CancelClose);
    window.settle();
    is_refused
}

#[test]
fn closing_asks_only_if_work_would_be_lost() {
    assert!(!is_close_refused(&mut Driver::with_signal()));

    let mut window = Driver::with_signal();
    window.fill("Threshold (σ)", "60");
    assert!(is_close_refused(&mut window));
    window.click("Cancel");
    assert_eq!(window.peaks().len(), 3);

    window.press(Modifiers::COMMAND, Key::W);
    window.click("Save");
    let saved = window.choose("kept.unsmear");
    assert!(window.shows("Open a file…"));
    assert_eq!(project::load(&saved).unwrap().documents[0].settings.threshold, Some(60.0));
}

#[test]
fn work_is_offered_back_after_a_crash_but_not_taken_from_a_live_window() {
    let mut window = Driver::with_signal();
    window.fill("Threshold (σ)", "60");
    let (folder, peaks) = (window.folder.clone(), window.peaks());
    let copies = || {
        let files =
            std::fs::read_dir(folder.path().join("recovery")).into_iter().flatten().flatten();
        files.filter(|file| file.path().extension().is_some_and(|e| e == "unsmear")).count()
    };
    window.wait_for(|_| copies() == 1);
    assert!(!Driver::start(folder.clone()).shows("Restore your work?"));

    drop(window);
    let mut window = Driver::start(folder.clone());
    window.click("Restore");
    assert_eq!(window.peaks(), peaks);
    assert!(window.app().book.has_unsaved_work());

    window.press(Modifiers::COMMAND, Key::Q);
    window.click("Don't save");
    assert_eq!(copies(), 0);
}

#[test]
fn restored_work_saves_to_its_own_project() {
    let mut window = Driver::with_signal();
    window.press(Modifiers::COMMAND, Key::S);
    let (saved, folder) = (window.choose("mine.unsmear"), window.folder.clone());
    window.fill("Threshold (σ)", "60");
    window.wait_for(Driver::has_copy_with_home);
    drop(window);
    let mut window = Driver::start(folder);
    window.click("Restore");
    assert!(window.app().title.starts_with("• mine.unsmear"), "{}", window.app().title);
    window.press(Modifiers::COMMAND, Key::S);
    assert_eq!(project::load(&saved).unwrap().documents[0].settings.threshold, Some(60.0));
}

#[test]
fn a_newer_project_is_refused_and_the_open_work_stays() {
    let mut window = Driver::with_signal();
    let newer = window.write("new.unsmear", r#"{"format": "unsmear-project", "version": 99}"#);
    window.drop_files(&[newer]);
    assert!(window.shows("a newer Unsmear wrote it"));
    assert_eq!(window.peaks().len(), 4);
}

/// Exports the peaks through a stand-in for the system's dialog, which gives this answer.
fn answer_export(window: &mut Driver, paths: Vec<std::path::PathBuf>) {
    let request = FileRequest {
        purpose: Purpose::Export(Product::Peaks(ListFormat::Csv)),
        title: "Export",
        folder: window.path(""),
        new_name: Some("peaks.csv".into()),
    };
    let answer = Job::spawn(&window.app().waker, |_| Ok(paths));
    window.harness.state_mut().dialogs.file = Some(FileDialog::System { request, answer });
    window.wait_for(|window| !matches!(window.app().dialogs.file, Some(FileDialog::System { .. })));
    window.settle();
}

#[test]
fn the_systems_dialog_is_never_followed_by_the_built_in_one() {
    let mut window = Driver::with_signal();
    answer_export(&mut window, Vec::new());
    assert!(window.app().dialogs.file.is_none() && window.shows("View ▸ Built-in file dialog"));

    // The system has not seen the name with its extension, so it cannot have asked.
    let (old, typed) = (window.write("list.csv", "old"), window.path("list"));
    answer_export(&mut window, vec![typed]);
    assert!(window.shows("list.csv exists") && read_to_string(&old).unwrap() == "old");
    window.click("Replace");
    assert_eq!(numbers(&read_to_string(old).unwrap(), b',', "position"), window.positions());
}
