//! The reasons that the window shows: the steps, the warnings with their remedies, and the manual.

use egui::{Key, Modifiers, vec2};

use super::driver::{Driver, TRUTH, assert_near, signal_text};
use crate::deconvolve::{Flag, Polarity};

const SIGNAL: &str = "Plot of the signal";
const SPIKES: &str = "Plot of the spikes";

#[test]
fn the_steps_tell_this_signal_and_the_threshold_moves_among_the_spikes() {
    let mut window = Driver::with_signal();
    window.click("How it was found");
    assert!(window.shows("σ is about 0.0") && window.shows("Plot of the step"));
    window.click("2 Dictionary");
    let working = window.app().tasks.working().unwrap().as_ref().unwrap();
    assert!(
        window.shows(&format!("The dictionary holds {} shifted copies", working.steps.atoms.len()))
    );
    window.click("3 Spikes");
    assert!(window.shows("are not zero"));

    window.click("4 Threshold");
    let (fitted, plot) = (window.fitted(), window.node(SPIKES).rect());
    let span = [0.7, fitted.peaks().iter().map(|peak| peak.significance).fold(0.0, f64::max)]
        .map(f64::log10);
    let at = |sigmas: f64| {
        plot.lerp_inside([
            0.33,
            1.0 - ((sigmas.log10() - span[0]) / (span[1] - span[0]) / 1.12) as f32,
        ])
    };
    let (from, wanted) = (at(fitted.fit.found.threshold), 2.0 * fitted.peaks()[3].significance);
    window.drag(from, at(wanted));
    assert_near(&[window.document().settings.threshold.unwrap() / wanted], &[1.0], 0.1);
    window.click("5 Peaks");
    assert!(window.shows("The list has 3 peaks"));
}

#[test]
fn a_warning_leads_to_its_place_and_offers_the_remedy() {
    let mut window = Driver::with_signal();
    window.click("Add peak");
    window.click_at(window.point(SIGNAL, 33.0, 0.5), Modifiers::NONE);
    assert!(window.shows("Doubtful stretch 1"));
    window.click(&window.label_with("The data do not call for a peak"));
    let view = window.app().plots.view.x();
    assert!(view.contains(33.0) && !view.contains(82.0), "{view:?}");
    window.click("Remove this peak");
    assert_eq!((window.peaks().len(), &window.document().edits), (4, &Default::default()));
    assert!(!window.shows("Doubtful stretch") && !window.shows("Close the warning"));
}

#[test]
fn a_large_residual_says_how_large_and_where() {
    let mut window = Driver::with_signal();
    assert!(window.shows("✓ The residual looks like noise"));
    window.select(45.0, Modifiers::NONE);
    window.press(Modifiers::NONE, Key::W);
    window.click(&window.label_with("times the noise"));
    assert_near(&[window.app().plots.view.x().at(0.5)], &[45.0], 1.0);
    window.click("Add a peak here");
    assert_near(&window.positions(), &TRUTH.map(|peak| peak.0), 0.3);
    assert_eq!(window.fitted().fit.found.polarity, Polarity::Up);
}

#[test]
fn one_click_turns_a_hump_into_a_peak_and_a_peak_into_baseline() {
    let row = |line: &str| {
        let (x, y) = line.split_once(',').unwrap();
        let (x, y): (f64, f64) = (x.parse().unwrap(), y.parse().unwrap());
        format!("{x},{}\n", y + 0.5 * (-4.0 * ((x - 50.0) / 30.0).powi(2)).exp2())
    };
    let mut window = Driver::new();
    window.drop_files(&[window.write(
        "hump.csv",
        &signal_text(&[1.0], ',').lines().skip(1).map(row).collect::<String>(),
    )]);
    let lines = window.peaks();
    assert_eq!(lines.len(), 4);
    window.click("Hump");
    window.click_at(window.point(SIGNAL, 52.0, 0.3), Modifiers::NONE);
    let (bands, others): (Vec<_>, Vec<_>) =
        window.peaks().into_iter().partition(|peak| peak.flags.contains(&Flag::Hump));
    assert_eq!(others, lines);
    assert_near(&[bands[0].position, bands[0].fwhm, bands[0].area], &[50.0, 30.0, 16.0], 3.0);

    window.select(bands[0].position, Modifiers::NONE);
    assert_eq!((window.peaks(), &window.document().edits), (lines.clone(), &Default::default()));
    window.select(20.0, Modifiers::NONE);
    assert_eq!(window.peaks(), lines[1..]);
    assert_near(&[window.fitted().baseline().at(20.0)], &[11.0], 0.2);
    window.click_at(window.point(SIGNAL, 20.0, 0.5), Modifiers::NONE);
    assert_eq!(window.peaks(), lines);
}

#[test]
fn the_signal_has_most_of_the_height_and_the_other_panes_fold() {
    let mut window = Driver::with_signal();
    let share = |window: &Driver, height: f32| window.node(SIGNAL).rect().height() / height;
    for (width, height) in [(1920.0, 1080.0), (1360.0, 860.0), (1024.0, 640.0)] {
        window.harness.set_size(vec2(width, height));
        window.settle();
        assert!(share(&window, height) > 0.49, "{} at {height}", share(&window, height));
    }
    assert!(!window.shows(SPIKES));
    window.click("▸ Spikes");
    assert!(window.shows(SPIKES));
    window.click("▾ Significance (σ)");
    window.click("Fold the table away");
    assert!(!window.shows(SPIKES) && share(&window, 640.0) > 0.65);
}

#[test]
fn the_manual_opens_from_help_and_follows_its_links() {
    let mut window = Driver::new();
    window.click("Help");
    window.click("Manual");
    window.click("tour");
    assert!(window.shows("1. Get a peak list"));
}
