//! Other axes, in the window.

use egui::{Key, Modifiers};

use super::driver::{Driver, TRUTH, assert_near, signal_text};

#[test]
fn a_reference_peak_moves_x_and_the_corrections_move_with_it() {
    let mut window = Driver::with_signal();
    let before = window.positions();
    window.select(before[1], Modifiers::NONE);
    window.press(Modifiers::NONE, Key::Delete);
    window.select(before[0], Modifiers::NONE);
    window.click("Settings");
    window.click("Axes");
    window.click("Use the selected peak as a known line");
    window.fill("Line 1 belongs at", "1000");
    let moved = [0, 2, 3].map(|k| before[k] - before[0] + 1000.0);
    assert_near(&window.positions(), &moved, 1e-3);
    window.press(Modifiers::COMMAND, Key::Z);
    assert_near(&window.positions(), &[0, 2, 3].map(|k| before[k]), 1e-3);
}

#[test]
fn nmr_opens_in_ppm_and_needs_no_saving() {
    let mut window = Driver::new();
    let rows: String =
        signal_text(&[1.0], ',').lines().skip(1).map(|line| format!("{line}\n")).collect();
    let header = "##TITLE= own\n##JCAMP-DX= 5\n##.OBSERVE FREQUENCY= 100\n##XUNITS= HZ\n##XYPOINTS= (XY..XY)";
    window.drop_files(&[window.write("nmr.jdx", &format!("{header}\n{rows}##END=\n"))]);
    assert_near(&window.positions(), &TRUTH.map(|peak| peak.0 / 100.0), 0.003);
    assert!(!window.app().book.has_unsaved_work());
}

#[test]
fn axes_that_cannot_be_had_say_why_and_leave_the_signal() {
    let mut window = Driver::with_signal();
    let before = window.positions();
    window.click("Settings");
    window.click("Axes");
    window.fill("Excitation", "-5");
    assert!(window.shows("not positive"));
    assert_eq!(window.positions(), before);
}
