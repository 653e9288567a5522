//! Projects that other windows and other people have too.

use std::fs::{read, read_to_string};
use std::path::{Path, PathBuf};

use egui::{Key, Modifiers};

use super::driver::Driver;
use crate::project;

const QUESTION: &str = "The project has changed on disk";

fn threshold_in(path: &Path) -> Option<f64> {
    project::load(path).unwrap().documents[0].settings.threshold
}

/// A window with a threshold of 60, on a project that another has since saved with one of 30.
fn overtaken() -> (Driver, PathBuf) {
    let mut window = Driver::with_signal();
    window.press(Modifiers::COMMAND, Key::S);
    let path = window.choose("work.unsmear");
    let mut other = Driver::new();
    other.drop_files(std::slice::from_ref(&path));
    for threshold in ["20", "30"] {
        other.fill("Threshold (σ)", threshold);
        other.press(Modifiers::COMMAND, Key::S);
    }
    window.fill("Threshold (σ)", "60");
    assert_eq!(threshold_in(&path), Some(30.0));
    (window, path)
}

#[test]
fn a_project_that_has_changed_is_replaced_only_on_request() {
    let (mut window, path) = overtaken();
    window.press(Modifiers::COMMAND, Key::S);
    window.click("Cancel");
    assert!(window.app().book.has_unsaved_work());

    // Its own name, spelt otherwise, is asked about too.
    std::fs::create_dir(window.path("sub")).unwrap();
    window.press(Modifiers::COMMAND | Modifiers::SHIFT, Key::S);
    window.choose("sub/../work.unsmear");
    window.click("Replace");
    assert!(window.shows(QUESTION));
    assert_eq!(threshold_in(&path), Some(30.0));
    window.click("Replace");
    assert_eq!(threshold_in(&path), Some(60.0));

    window.fill("Threshold (σ)", "50");
    window.press(Modifiers::COMMAND, Key::S);
    assert_eq!(threshold_in(&path), Some(50.0));
}

#[test]
fn closing_waits_until_both_versions_are_safe() {
    let (mut window, path) = overtaken();
    window.press(Modifiers::COMMAND, Key::W);
    window.click("Save");
    window.click("Save as…");
    window.press(Modifiers::NONE, Key::Enter);
    assert!(window.shows("Open a file…"));
    assert_eq!(threshold_in(&path), Some(30.0));
    assert_eq!(threshold_in(&window.path("work-2.unsmear")), Some(60.0));
}

#[test]
fn restored_work_does_not_replace_what_was_saved_meanwhile() {
    let (mut window, path) = overtaken();
    window.wait_for(Driver::has_copy_with_home);
    let folder = window.folder.clone();
    drop(window);
    let mut window = Driver::start(folder);
    window.click("Restore");
    assert_eq!(window.document().path, Some(window.path("run.csv")));
    window.press(Modifiers::COMMAND, Key::S);
    assert!(window.shows(QUESTION));
    assert_eq!(threshold_in(&path), Some(30.0));
}

#[test]
fn a_copy_from_version_2_is_restored_and_asks_before_it_replaces_its_project() {
    let first = Driver::new();
    let copy = include_str!("../../../tests/fixtures/version-2.unsmear");
    let home = first.write("mine.unsmear", copy);
    std::fs::create_dir(first.path("recovery")).unwrap();
    first.write("recovery/1-1.unsmear", copy);
    first.write("recovery/1-1.home", home.to_str().unwrap());
    let mut window = Driver::start(first.folder.clone());
    window.click("Restore");
    assert_eq!((window.app().book.entries().len(), window.app().book.path()), (4, Some(&*home)));
    window.press(Modifiers::COMMAND, Key::S);
    assert!(window.shows(QUESTION));
}

#[test]
fn a_project_names_no_folder_above_it_and_still_guards_its_sources() {
    let mut window = Driver::new();
    for folder in ["private", "study/raw"] {
        std::fs::create_dir_all(window.path(folder)).unwrap();
    }
    let sources = ["private/a.csv", "study/raw/b.csv"].map(|name| window.write_signal(name, 1.0));
    window.drop_files(&sources);
    window.press(Modifiers::COMMAND, Key::S);
    let text = read_to_string(window.choose("study/work.unsmear")).unwrap();
    let stored: serde_json::Value = serde_json::from_str(&text).unwrap();
    assert_eq!(
        [0, 1].map(|k| stored["signals"][k]["path"].as_str().unwrap()),
        ["a.csv", "raw/b.csv"]
    );
    assert!(!text.contains("private") && !text.contains(window.folder.path().to_str().unwrap()));

    std::fs::rename(window.path("study"), window.path("moved")).unwrap();
    let mut window = Driver::start(window.folder.clone());
    window.drop_files(&[window.path("moved/work.unsmear")]);
    for source in ["private/a.csv", "moved/raw/b.csv"] {
        let before = read(window.path(source)).unwrap();
        window.press(Modifiers::COMMAND, Key::E);
        window.choose(source);
        window.click("Replace");
        assert_eq!(read(window.path(source)).unwrap(), before);
        window.click("Dismiss");
    }
}
