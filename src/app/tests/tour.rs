//! Each step of `docs/tour.md`, as it is written there.

use std::fs::{read, read_to_string};

use egui::{Event, Key, Modifiers, MouseWheelSource, MouseWheelUnit, TouchPhase, vec2};
use egui_kittest::kittest::Queryable;

use super::driver::{Driver, assert_near, column, numbers};
use crate::control::Control;
use crate::deconvolve::Analysis;
use crate::psf::Shape;

const SIGNAL: &str = "Plot of the signal";

fn truth(name: &str) -> Vec<f64> {
    numbers(include_str!("../../../sample_data/truth/chromatogram.csv"), b',', name)
}

fn chromatogram() -> Driver {
    let mut window = Driver::new();
    window.click("Chromatogram");
    window
}

fn has_peak_at(window: &Driver, x: f64) -> bool {
    window.positions().iter().any(|position| (position - x).abs() < 0.03)
}

fn exported(window: &mut Driver) -> String {
    window.click("Export peaks…");
    read_to_string(window.choose("peaks.csv")).unwrap()
}

#[test]
fn step_1_gives_a_peak_list() {
    let mut window = chromatogram();
    assert!(
        [SIGNAL, "Plot of the spikes", "Plot of the residual"]
            .iter()
            .all(|plot| window.shows(plot))
    );
    assert!(window.shows("residual looks like noise"));
    let table = exported(&mut window);
    assert_near(&numbers(&table, b',', "position"), &truth("position"), 0.01);
    assert_near(&numbers(&table, b',', "area"), &truth("area"), 0.2);
    assert!(numbers(&table, b',', "area_se").iter().all(|&error| error > 0.0));
}

#[test]
fn step_2_zooms_to_the_shoulder_and_back() {
    let mut window = chromatogram();
    let whole = window.app().plots.view.x();
    window.harness.hover_at(window.point(SIGNAL, 4.0, 0.5));
    for _ in 0..10 {
        let (unit, phase) = (MouseWheelUnit::Line, TouchPhase::Move);
        let (delta, source, modifiers) = (vec2(0.0, 1.0), MouseWheelSource::Wheel, Modifiers::NONE);
        window.harness.event(Event::MouseWheel { unit, delta, phase, source, modifiers });
    }
    window.settle();
    let zoomed = window.app().plots.view.x();
    assert!(zoomed.contains(4.0) && zoomed.width() < 0.5 * whole.width(), "{zoomed:?}");

    window.select(4.01, Modifiers::NONE);
    let &[shoulder] = window.app().focus.selected() else { panic!("one row") };
    assert_near(&[window.positions()[shoulder]], &[4.01], 0.01);
    window.double_click_at(window.point(SIGNAL, 4.4, 0.2));
    assert_eq!(window.app().plots.view.x(), whole);
}

#[test]
fn step_3_overrules_the_shape_and_the_threshold() {
    let mut window = chromatogram();
    let automatic = window.peaks();
    for label in ["How it was found", "2 Dictionary", "3 Spikes", "4 Threshold", "5 Peaks"] {
        window.click(label);
    }
    assert!(window.shows("The list has 9 peaks"));
    window.click("How it was found");
    window.click("Shape");
    window.click("Gaussian");
    let fit = &window.fitted().fit;
    assert_eq!(fit.found.shape, Some(Shape::Gaussian));
    assert!(!fit.quality.residual_is_noise || fit.peaks.len() > automatic.len());
    window.press(Modifiers::COMMAND, Key::Z);
    assert_eq!(window.peaks(), automatic);

    let plot = window.node("Plot of significance by rank").rect();
    let mut heights = (1..20).rev().map(|step| plot.lerp_inside([0.5, step as f32 / 20.0]));
    while has_peak_at(&window, 5.45) {
        window.drag(plot.center_bottom() - vec2(20.0, 4.0), heights.next().unwrap());
    }
    assert!(has_peak_at(&window, 3.9) && window.document().settings.threshold.is_some());
    window.click("Pin threshold");
    assert_eq!((window.document().settings.threshold, window.peaks()), (None, automatic));
}

#[test]
fn step_4_corrects_the_list() {
    let mut window = chromatogram();
    window.double_click_at(window.row(2));
    window.enter("acid");
    assert_eq!(window.peaks()[1].name(), Some("acid"));
    window.click("Exclude");
    window.drag(window.point(SIGNAL, 1.0, 0.5), window.point(SIGNAL, 1.9, 0.5));
    window.click("Move");
    assert_near(&window.positions(), &truth("position")[1..], 0.01);

    let before = window.peaks();
    window.select(7.8, Modifiers::NONE);
    window.click("Split");
    assert_eq!((window.peaks().len(), window.peaks()[0].area), (before.len() + 1, before[0].area));
    window.press(Modifiers::COMMAND, Key::Z);
    assert_eq!(window.peaks(), before);
    window.select(5.45, Modifiers::NONE);
    window.click("Delete");
    window.select(8.95, Modifiers::NONE);
    window.click("Lock…");
    window.click("Lock position");
    window.press(Modifiers::NONE, Key::Escape);

    let corrected = window.peaks();
    window.click("Add peak");
    window.click_at(window.point(SIGNAL, 9.6, 0.5), Modifiers::NONE);
    window.click(&window.label_with("do not call for a peak"));
    window.click("Remove this peak");
    assert_eq!(window.peaks(), corrected);

    window.click("Baseline");
    window.click("smooth");
    assert!(!has_peak_at(&window, 5.45) && !has_peak_at(&window, 1.35));
    let table = exported(&mut window);
    assert_eq!(column(&table, b',', "name")[0], "acid");
    assert!(column(&table, b',', "flags").last().unwrap().contains("edited"));
    assert_eq!(numbers(&table, b',', "position_se").last(), Some(&0.0));
}

#[test]
fn step_5_keeps_the_work() {
    let mut window = chromatogram();
    window.select(5.45, Modifiers::NONE);
    window.click("Delete");
    window.press(Modifiers::COMMAND, Key::S);
    let (saved, peaks) = (window.choose("work.unsmear"), window.peaks());
    let mut window = Driver::start(window.folder.clone());
    window.drop_files(&[saved]);
    assert_eq!(window.peaks(), peaks);

    let (document, control) = (window.document(), &Control::default());
    let analysis = Analysis::new(&document.signal, &document.settings, control).unwrap();
    assert_eq!(analysis.finish(None, &document.edits, control).unwrap().peaks, peaks);
    for (item, name, start) in [
        ("Peaks as Excel workbook…", "a.xlsx", "PK"),
        ("Peaks as JSON…", "a.json", "{"),
        ("Curves as CSV…", "a.csv", "x (min)"),
        ("Report as PDF…", "a.pdf", "%PDF"),
    ] {
        window.click("More exports");
        window.click(item);
        assert!(read(window.choose(name)).unwrap().starts_with(start.as_bytes()));
    }
    window.click("More exports");
    window.click("Figure…");
    assert!(window.app().dialogs.figure.is_some());
}

#[test]
fn step_6_calibrates() {
    let mut window = chromatogram();
    window.click("File");
    window.click("Close all");
    window.click("Calibration: five standards and two drinks");
    let table = window.app().fitter.series.current().unwrap().table.clone();
    let names: Vec<_> = table.components.iter().map(|one| one.name.as_deref()).collect();
    assert_eq!(names, [Some("theobromine"), None, Some("caffeine")]);
    assert!(!window.app().book.has_unsaved_work());

    window.click("caffeine");
    assert!(window.shows("5 standards") && window.shows("Plot of the calibration's residuals"));
    assert_near(&[window.found_in("tea.csv")], &[30.6], 0.1);
    assert_near(&[table.components[1].position], &[2.7], 0.05);
    window.click("Internal standard");
    // The table has a heading of that name too, to the left of the list.
    let items = window.harness.query_all_by_label(&table.components[1].label);
    let item = items.map(|node| node.rect().center()).max_by(|a, b| a.x.total_cmp(&b.x));
    window.click_at(item.unwrap(), Modifiers::NONE);
    assert_near(&[window.found_in("tea.csv")], &[31.0], 0.1);
}

#[test]
fn the_next_steps_are_there() {
    let mut window = chromatogram();
    window.click("File");
    window.click("Simulate what is in view");
    assert_eq!(window.document().truth.len(), truth("position").len());
    window.press(Modifiers::NONE, Key::F1);
    assert!(window.shows("Zoom to a box"));
}
