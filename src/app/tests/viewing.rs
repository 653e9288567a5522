//! Looking at a result.

use egui::{Event, Key, Modifiers, vec2};

use super::driver::{Driver, assert_near, numbers};
use crate::deconvolve::Estimator;
use crate::project::session::FitKey;

const SIGNAL: &str = "Plot of the signal";

fn in_view(window: &Driver) -> [f64; 2] {
    let view = window.app().plots.view.x();
    [view.low, view.high]
}

#[test]
fn the_table_sorts_and_copies_in_its_order() {
    let mut window = Driver::with_signal();
    window.click("Sort by Area");
    window.harness.event(Event::Copy);
    window.settle();
    assert_near(&numbers(&window.clipboard, b'\t', "position"), &[82.0, 45.0, 60.0, 20.0], 0.3);
    window.select(60.0, Modifiers::NONE);
    window.click("Copy");
    assert_near(&numbers(&window.clipboard, b'\t', "height"), &[8.0], 0.08);
}

#[test]
fn the_plots_and_the_table_mark_the_same_peak() {
    let mut window = Driver::with_signal();
    window.harness.hover_at(window.point("Plot of the spikes", 45.0, 0.8));
    window.settle();
    assert_eq!(window.app().focus.hovered(), Some(1));
    window.harness.hover_at(window.node("3").rect().center());
    window.settle();
    assert_eq!(window.app().focus.hovered(), Some(2));
}

#[test]
fn zooming_panning_and_reversing_move_all_plots_together() {
    let mut window = Driver::with_signal();
    window.click("Zoom");
    window.drag(window.point(SIGNAL, 30.0, 0.5), window.point(SIGNAL, 70.0, 0.5));
    assert_near(&in_view(&window), &[30.0, 70.0], 0.2);
    window.click("Move");
    let from = window.point("Plot of the residual", 50.0, 0.5);
    let leftwards = vec2(window.point(SIGNAL, 30.0, 0.5).x - from.x, 0.0);
    window.drag(from, from + leftwards);
    let panned = in_view(&window);
    assert!(panned[0] > 44.0 && (panned[1] - panned[0] - 40.0).abs() < 0.4, "{panned:?}");

    window.click("View");
    window.click("Reversed x");
    window.drag(from, from + leftwards);
    assert_near(&in_view(&window), &[30.0, 70.0], 0.2);
    window.press(Modifiers::NONE, Key::L);
    window.press(Modifiers::NONE, Key::Home);
    assert_near(&in_view(&window), &[-1.0, 101.0], 1e-9);
    let edges = |plot| window.node(plot).rect().x_range();
    assert_eq!(edges(SIGNAL), edges("Plot of the spikes"));
    assert_eq!(edges(SIGNAL), edges("Plot of the residual"));
}

#[test]
fn two_estimators_stand_side_by_side_and_diagnostics_come_on_request() {
    let mut window = Driver::with_signal();
    window.click("Estimator");
    window.click("Compare with");
    window.click("matching pursuit");
    let app = window.app();
    let rival = app.fitter.current(FitKey::Rival(app.book.shown().unwrap().id)).unwrap();
    assert_eq!(rival.fit.found.method, Estimator::Omp);
    assert_eq!(window.fitted().fit.found.method, Estimator::Nnls);
    window.click("Stop comparing");

    window.click("Diagnostics");
    assert!(!window.shows("τ₀²"));
    window.click("Compute diagnostics");
    assert!(window.shows("τ₀²"));
    window.fill("Threshold (σ)", "60");
    assert!(!window.shows("τ₀²"), "diagnostics hold for one fit only");
}

#[test]
fn an_idle_window_asks_for_no_frames() {
    let mut window = Driver::with_signal();
    window.click("FWHM");
    window.harness.run_steps(8);
    let delay = window.harness.output().viewport_output[&egui::ViewportId::ROOT].repaint_delay;
    assert_eq!(delay, std::time::Duration::MAX);
}

#[test]
fn odd_signals_draw_in_a_small_window_on_a_log_scale() {
    let mut window = Driver::new();
    window.harness.set_size(vec2(900.0, 560.0));
    window.press(Modifiers::NONE, Key::F1);
    assert!(window.shows("Zoom to a box"));
    window.click("Close");
    window.press(Modifiers::NONE, Key::L);
    let tables = ["1,5\n2,5\n3,5\n", "1,0\n2,-1\n3,0\n", "1e-300,1e300\n2e-300,-1e300\n3e-300,0\n"];
    for (count, table) in (1..).zip(tables) {
        window.harness.event(Event::Paste(table.into()));
        window.settle();
        assert_eq!(window.app().book.entries().len(), count);
        let plot = window.node(SIGNAL).rect();
        assert!(plot.width() > 200.0 && plot.height() > 40.0, "{plot:?}");
    }
}
