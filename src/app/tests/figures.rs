//! The figure's dialog.

use std::fs::read_to_string;

use egui::{Key, Modifiers};

use super::driver::Driver;
use crate::project;

/// The height of the preview over its width, once it is drawn.
fn preview_shape(window: &mut Driver) -> f64 {
    let size = |window: &Driver| window.app().dialogs.figure.as_ref()?.preview_size();
    window.wait_for(|window| size(window).is_some());
    size(window).map(|[width, height]| height as f64 / width as f64).unwrap()
}

fn open_dialog(window: &mut Driver) {
    window.press(Modifiers::COMMAND | Modifiers::SHIFT, Key::E);
}

#[test]
fn a_figure_shows_the_zoom_leaves_the_fit_and_is_saved_with_the_project() {
    let mut window = Driver::with_signal();
    let peaks = window.peaks();
    window.select(45.0, Modifiers::NONE);
    window.press(Modifiers::NONE, Key::F);
    open_dialog(&mut window);
    window.click("single");
    window.fill("Height", "85");
    window.fill("x title", "Raman shift");
    window.click("residual");
    assert!((preview_shape(&mut window) - 1.0).abs() < 0.01);
    window.click("Save SVG…");
    let svg = read_to_string(window.choose("f.svg")).unwrap();
    assert!(svg.contains(r#"width="240.94pt""#) && svg.contains(">Raman shift<"));
    assert!(svg.contains(">45.0<") && !svg.contains(">20.0<") && !svg.contains("Residual"));
    assert_eq!(window.peaks(), peaks);

    window.press(Modifiers::COMMAND, Key::S);
    let saved = window.choose("work.unsmear");
    assert_eq!(project::load(&saved).unwrap().figure, *window.app().book.figure());
    let mut window = Driver::start(window.folder.clone());
    window.drop_files(&[saved]);
    open_dialog(&mut window);
    window.click("Save SVG…");
    assert_eq!(read_to_string(window.choose("again.svg")).unwrap(), svg);
}

#[test]
fn signals_stack_and_a_figure_goes_to_the_clipboard() {
    let mut window = Driver::with_signal();
    window.drop_files(&[window.write_signal("b.csv", 2.0), window.write_signal("c.csv", 3.0)]);
    open_dialog(&mut window);
    let single = preview_shape(&mut window);
    window.click("Stack all signals");
    assert!(preview_shape(&mut window) > 1.4 * single);
    window.click("Copy figure");
    window.wait_for(|window| window.copied_image.is_some());
    assert_eq!(window.copied_image.unwrap().width(), 2100);
}

#[test]
fn a_figure_that_cannot_be_drawn_says_why() {
    let mut window = Driver::with_signal();
    open_dialog(&mut window);
    window.fill("x from", "500");
    window.wait_for(|window| window.shows("show a stretch within that"));
    window.click("Cancel");
    assert_eq!(*window.app().book.figure(), Default::default());
}
