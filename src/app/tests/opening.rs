//! The ways in, and many signals at once.

use egui::{Event, Key, Modifiers};

use super::driver::{Driver, TRUTH, assert_near, column, numbers, signal_text};

#[test]
fn an_example_opens_from_the_empty_window() {
    let mut window = Driver::new();
    window.click("Five spikes");
    let truth =
        numbers(include_str!("../../../sample_data/truth/five_spikes.csv"), b',', "position");
    assert_near(&window.positions(), &truth, 0.01);
}

#[test]
fn pasted_columns_become_a_signal_that_needs_saving() {
    let mut window = Driver::new();
    window.harness.event(Event::Paste(signal_text(&[1.0], '\t')));
    window.settle();
    assert_near(&window.positions(), &TRUTH.map(|peak| peak.0), 0.3);
    assert!(window.app().book.has_unsaved_work());
}

#[test]
fn a_bad_file_is_reported_and_the_good_ones_open() {
    let mut window = Driver::new();
    window.drop_files(&[window.write("empty.csv", ""), window.write_signal("good.csv", 1.0)]);
    assert!(window.shows("empty.csv"));
    assert_eq!(window.peaks().len(), 4);
    window.click("Dismiss");
    assert!(!window.shows("empty.csv"));
}

#[test]
fn another_trace_is_chosen_in_a_preview() {
    let mut window = Driver::new();
    window.drop_files(&[window.write("two.csv", &signal_text(&[1.0, 3.0], ','))]);
    assert_near(&[window.peaks()[0].height], &[10.0], 0.1);
    let second = window.app().book.shown().unwrap().reading().unwrap().traces[1].label.clone();
    window.click("1 of 2 traces: choose…");
    window.wait_for(|window| window.shows("Add all 2 traces"));
    window.click(&second);
    window.wait_for(|window| window.shows("Add all 2 traces"));
    window.click("Use this");
    assert_near(&[window.peaks()[0].height], &[30.0], 0.3);
    window.press(Modifiers::COMMAND, Key::Z);
    assert_near(&[window.peaks()[0].height], &[10.0], 0.1);

    window.click("1 of 2 traces: choose…");
    window.wait_for(|window| window.shows("Add all 2 traces"));
    window.click("Add all 2 traces");
    assert_eq!(window.app().book.entries().len(), 2);
}

#[test]
fn a_folder_shares_settings_and_exports_one_table() {
    let mut window = Driver::new();
    std::fs::create_dir(window.path("runs")).unwrap();
    window.write_signal("runs/a.csv", 1.0);
    window.write_signal("runs/b.csv", 2.0);
    window.drop_files(&[window.path("runs")]);
    window.click("Overlay");
    window.fill("Range to", "50");
    window.click("Apply settings to all");
    window.click("Export one table");
    window.click("All as CSV…");
    let table = std::fs::read_to_string(window.choose("all.csv")).unwrap();
    assert_eq!(column(&table, b',', "source"), ["a.csv", "a.csv", "b.csv", "b.csv"]);
    assert_near(&numbers(&table, b',', "height"), &[10.0, 6.0, 20.0, 12.0], 0.15);

    window.press(Modifiers::COMMAND, Key::Z);
    window.click("b.csv");
    assert_eq!(window.peaks().len(), 4);
}

#[test]
fn a_simulation_is_scored_against_its_truth() {
    let mut window = Driver::new();
    window.click("Simulate a signal: could I resolve two peaks at my noise?");
    assert!(window.shows("Found 3 of 3 true peaks, 0 false"));
    window.fill("Spike 3 position", "60.05");
    assert_eq!(window.document().truth[2].position, 60.05);
    assert!(window.shows("Found 2 of 3 true peaks, 0 false"));
    window.fill("True width", "0");
    assert!(window.shows("FWHM must be a number above zero"));
}

#[test]
fn a_simulation_can_start_from_a_fit() {
    let mut window = Driver::with_signal();
    window.click("File");
    window.click("Simulate what is in view");
    let heights: Vec<_> = window.document().truth.iter().map(|peak| peak.height).collect();
    assert_near(&heights, &TRUTH.map(|peak| peak.1), 0.1);
    assert_near(&[window.fitted().fit.found.noise_sd], &[0.05], 0.01);
}
