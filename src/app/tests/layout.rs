//! Small windows, and windows that change their size.

use egui::{Key, Modifiers, vec2};

use super::driver::Driver;

fn resize(window: &mut Driver, width: f32, height: f32) {
    window.harness.set_size(vec2(width, height));
    window.settle();
}

#[test]
fn the_table_gets_its_height_back_and_keeps_one_that_was_dragged() {
    let mut window = Driver::with_signal();
    let top = |window: &Driver| window.node("Copy").rect().top();
    for pull in [0.0, 60.0] {
        let usual = top(&window);
        if pull > 0.0 {
            let edge = egui::pos2(300.0, usual - 7.0);
            window.drag(edge, edge - vec2(0.0, pull));
        }
        let before = top(&window);
        assert!((usual - before - pull).abs() < 8.0, "{usual} {before}");
        resize(&mut window, 1280.0, 570.0);
        resize(&mut window, 1280.0, 1000.0);
        assert!((top(&window) - before).abs() < 1.5, "{} {before}", top(&window));
    }
}

#[test]
fn the_flags_are_whole_in_a_small_window() {
    let mut window = Driver::with_signal();
    window.drop_files(&[window.write_signal("b.csv", 1234.5)]);
    window.harness.hover_at(window.point("Plot of the signal", 71.0, 0.5));
    window.settle();
    window.press(Modifiers::NONE, Key::P);
    resize(&mut window, 1024.0, 640.0);
    window.press(Modifiers::NONE, Key::ArrowUp);
    let flags = window.node("edited, unsupported").rect();
    assert!(flags.right() <= window.node("Copy").rect().right() + 1.0, "{flags:?}");
}
