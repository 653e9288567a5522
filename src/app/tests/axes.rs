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

fn headed(heading: &str) -> Driver {
    let mut window = Driver::new();
    window.drop_files(&[
        window.write("run.csv", &signal_text(&[1.0], ',').replace("Shift (cm⁻¹)", heading))
    ]);
    window
}

#[test]
fn only_the_conversions_that_apply_are_listed() {
    let mut window = headed("Time (min)");
    ["Settings", "Axes", "Show x as"].into_iter().for_each(|label| window.click(label));
    for absent in ["time (min)", "wavelength", "Excitation", "Transmittance"] {
        assert!(!window.shows(absent), "{absent}");
    }
    window.click("time (s)");
    assert_near(&window.positions(), &TRUTH.map(|peak| 60.0 * peak.0), 18.0);
}

#[test]
fn a_diffraction_pattern_offers_its_doublet() {
    assert!(!headed("Time (min)").shows("Kα₂"));
    let mut window = headed("2theta (deg)");
    window.click("Cu Kα₁ and Kα₂");
    assert_eq!(window.document().settings.multiplet, "cu-ka".parse().ok());
}

#[test]
fn photoelectrons_open_by_their_binding_energy_from_right_to_left() {
    let counts: Vec<String> = signal_text(&[1.0], ',')
        .lines()
        .skip(1)
        .map(|line| line.split(',').nth(1).unwrap().into())
        .collect();
    let head = "VAMAS Surface Chemical Analysis|a|b|c|d|1|remark|NORM|REGULAR|1|0|0|0|0|0|1|C 1s|sample|2020|1|1|0|0|0|0|0|XPS|Al|1500|1|1|1|0|0|FAT|20|1|4|0|1|1|0|0|C|1s|-1|Kinetic Energy|eV|1300|0.2|1|0,0 Counts|d|pulse|1|1|0|0|0|0|0|501|0|11";
    let mut window = Driver::new();
    window.drop_files(&[
        window.write("c.vms", &format!("{head}|{}|", counts.join("|")).replace('|', "\n"))
    ]);
    assert_near(&window.positions(), &[118.0, 140.0, 155.0, 180.0], 0.3);
    assert!(window.app().plots.view.is_reversed_x && !window.app().book.has_unsaved_work());
    assert_eq!(window.document().signal.about.y_axis.name, "Counts");
}
