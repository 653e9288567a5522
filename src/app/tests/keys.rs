//! Working without a mouse.

use egui::{Key, Modifiers};

use super::driver::{Driver, assert_near};

#[test]
fn alt_opens_a_menu_which_then_has_the_keys() {
    let mut window = Driver::with_signal();
    window.press(Modifiers::NONE, Key::ArrowDown);
    window.press(Modifiers::ALT, Key::F);
    assert!(window.node("Open…").is_focused());
    for key in [Key::Delete, Key::F, Key::L] {
        window.press(Modifiers::NONE, key);
    }
    let view = &window.app().plots.view;
    assert!(window.peaks().len() == 4 && !view.is_zoomed() && !view.is_log_y);
    window.press(Modifiers::NONE, Key::Escape);
    window.press(Modifiers::NONE, Key::Delete);
    assert_eq!(window.peaks().len(), 3);
}

#[test]
fn a_key_places_a_peak_where_the_fit_misses_or_at_the_pointer() {
    let mut window = Driver::with_signal();
    window.fill("Threshold (σ)", "60");
    window.harness.event(egui::Event::PointerGone);
    window.press(Modifiers::NONE, Key::Plus);
    window.press(Modifiers::NONE, Key::ArrowRight);
    assert!(window.app().plots.view.x().low > 25.0);
    window.press(Modifiers::NONE, Key::P);
    assert_near(&window.positions(), &[20.0, 45.0, 60.0, 82.0], 0.3);
    window.harness.hover_at(window.point("Plot of the signal", 71.0, 0.5));
    window.settle();
    window.press(Modifiers::NONE, Key::P);
    assert_near(&window.positions(), &[20.0, 45.0, 60.0, 71.0, 82.0], 1.6);
}

#[test]
fn a_filled_button_shows_the_focus() {
    let mut window = Driver::with_signal();
    let button = window.node("Export peaks…").rect();
    let is_ringed = |window: &Driver| {
        window.harness.output().shapes.iter().any(|clipped| {
            matches!(&clipped.shape, egui::Shape::Rect(ring)
                if ring.stroke.width >= 2.0 && ring.rect == button.expand(1.0))
        })
    };
    assert!(!is_ringed(&window));
    window.node("Export peaks…").focus();
    window.settle();
    assert!(is_ringed(&window));
}
