//! Overruling the settings and the peak list.

use egui::{Key, Modifiers, vec2};

use super::driver::{Driver, FWHM, TRUTH, assert_near};
use crate::deconvolve::Flag;

const SIGNAL: &str = "Plot of the signal";

#[test]
fn a_split_survives_new_settings_and_a_merge_takes_it_back() {
    let mut window = Driver::with_signal();
    window.select(45.0, Modifiers::NONE);
    window.click("Split");
    window.fill("FWHM", "2,95");
    let peaks = window.peaks();
    assert_near(&window.positions(), &[20.0, 45.0, 45.0, 60.0, 82.0], FWHM);
    assert!(peaks[1].flags.contains(&Flag::Edited) && peaks[2].flags.contains(&Flag::Edited));
    assert_near(&[peaks[0].fwhm], &[2.95], 1e-9);

    window.click_at(window.row(2), Modifiers::NONE);
    window.click_at(window.row(3), Modifiers::COMMAND);
    window.click("Merge");
    assert_near(&window.positions(), &TRUTH.map(|peak| peak.0), 0.3);
    assert_near(&[window.peaks()[1].height], &[6.0], 0.2);

    window.press(Modifiers::COMMAND, Key::Z);
    assert_eq!(window.peaks(), peaks);
    window.press(Modifiers::COMMAND | Modifiers::SHIFT, Key::Z);
    assert_eq!(window.peaks().len(), 4);
}

#[test]
fn a_dragged_peak_stays_where_it_is_put_until_it_is_unlocked() {
    let mut window = Driver::with_signal();
    // The tallest spike's head stands 0.14 of the span below the top, and the span is padded.
    let head = window.point("Plot of the spikes", 20.0, 0.14 / 1.24);
    window.drag(head, window.point("Plot of the spikes", 21.0, 0.5));
    let is_edited = |peak: &crate::Peak| peak.flags.contains(&Flag::Edited);
    let moved = window.peaks().into_iter().find(is_edited).unwrap();
    assert_near(&[moved.position], &[21.0], 0.11);
    assert_eq!(moved.position_se, 0.0);

    window.click("Lock…");
    window.click("Lock position");
    window.fill("Lock width at", "3.05");
    let freed = &window.peaks()[0];
    assert_near(&[freed.position], &[20.0], 0.05);
    assert_near(&[freed.fwhm, freed.fwhm_se], &[3.05, 0.0], 1e-9);
}

#[test]
fn dragging_sets_the_range_and_excludes_a_stretch() {
    let mut window = Driver::with_signal();
    window.click("Range");
    window.drag(window.point(SIGNAL, 70.0, 0.5), window.point(SIGNAL, 10.0, 0.5));
    assert_near(&window.positions(), &[20.0, 45.0, 60.0], 0.05);
    window.press(Modifiers::NONE, Key::X);
    window.drag(window.point(SIGNAL, 38.0, 0.5), window.point(SIGNAL, 52.0, 0.5));
    assert_near(&window.positions(), &[20.0, 60.0], 0.05);
    window.click("Remove exclusion 1");
    window.click("Fit the whole signal");
    assert_eq!(window.document().settings, Default::default());
}

#[test]
fn dragging_the_threshold_is_one_step_of_undo() {
    let mut window = Driver::with_signal();
    let plot = window.node("Plot of significance by rank").rect();
    window.drag(plot.center_bottom() - vec2(0.0, 20.0), plot.lerp_inside([0.5, 0.4]));
    let threshold = window.document().settings.threshold.unwrap();
    assert_eq!(window.fitted().fit.found.threshold, threshold);
    assert_near(&window.positions(), &[20.0, 45.0, 60.0], 0.05);
    window.press(Modifiers::COMMAND, Key::Z);
    assert_eq!((window.document().settings.threshold, window.peaks().len()), (None, 4));
}

#[test]
fn a_pin_keeps_what_was_found_and_a_bad_value_says_why() {
    let mut window = Driver::with_signal();
    let found = window.fitted().fit.found.fwhm;
    window.click("Pin FWHM");
    assert_eq!(window.document().settings.fwhm, Some(found));
    window.fill("FWHM", "wide");
    assert!(window.shows("is not a number"));
    assert_eq!(window.document().settings.fwhm, Some(found));
    window.fill("FWHM", "-1");
    assert!(window.shows("No fit.") && window.shows("No peak list"));
    window.click("Make all automatic");
    assert_eq!(window.peaks().len(), 4);
}

#[test]
fn the_psf_comes_from_a_peak_or_from_a_file() {
    let mut window = Driver::with_signal();
    let heights =
        |window: &Driver| window.peaks().iter().map(|peak| peak.height).collect::<Vec<_>>();
    window.select(20.0, Modifiers::NONE);
    window.click("Peak shape (PSF)");
    window.click("From selected peak");
    assert_eq!(window.fitted().fit.found.shape, None);
    assert_near(&heights(&window), &TRUTH.map(|peak| peak.1), 0.15);

    let row = |x: f64| format!("{x},{}\n", (-4.0 * (x / FWHM).powi(2)).exp2());
    window.write("psf.csv", &(-60..=60).map(|i| row(f64::from(i) / 10.0)).collect::<String>());
    window.click("From a file…");
    window.choose("psf.csv");
    assert!(window.shows("as psf.csv"));
    assert_near(&heights(&window), &TRUTH.map(|peak| peak.1), 0.08);
}

#[test]
fn only_the_last_of_several_quick_changes_is_shown() {
    let mut window = Driver::with_signal();
    for (threshold, high) in [(5.0, 30.0), (500.0, 100.0), (60.0, 100.0), (5.0, 50.0)] {
        let range = Some(crate::Interval::new(0.0, high));
        let settings = crate::Settings { threshold: Some(threshold), range, ..Default::default() };
        window.harness.state_mut().perform(crate::app::Action::SetSettings(Box::new(settings)));
        window.step();
    }
    window.settle();
    assert_eq!(window.fitted().settings, window.document().settings);
    assert_near(&window.positions(), &[20.0, 45.0], 0.05);
}

#[test]
fn a_cancelled_fit_shows_no_stale_list_and_can_be_resumed() {
    let mut window = Driver::with_signal();
    let settings = crate::Settings { fwhm: Some(FWHM), ..Default::default() };
    window.harness.state_mut().perform(crate::app::Action::SetSettings(Box::new(settings)));
    window.harness.state_mut().collect_work();
    window.harness.state_mut().perform(crate::app::Action::Cancel);
    window.settle();
    assert!(window.shows("The fit was cancelled.") && window.shows("No peak list"));
    window.click("Fit again");
    assert_near(&[window.peaks()[0].fwhm], &[FWHM], 1e-9);
}

#[test]
fn anchors_are_placed_and_dragged() {
    let mut window = Driver::with_signal();
    window.press(Modifiers::NONE, Key::B);
    for x in [10.0, 20.0] {
        window.click_at(window.point(SIGNAL, x, 0.5), Modifiers::NONE);
    }
    assert_near(&[window.fitted().baseline().at(20.0)], &[11.0], 0.3);
    window.drag(window.point(SIGNAL, 20.0, 0.5), window.point(SIGNAL, 32.0, 0.5));
    assert_near(&window.document().settings.anchors, &[10.0, 32.0], 0.2);
    assert_near(
        &[window.fitted().baseline().at(20.0), window.peaks()[0].height],
        &[1.0, 10.0],
        0.1,
    );
}

#[test]
fn selected_peaks_are_given_and_tied() {
    let mut window = Driver::with_signal();
    window.click_at(window.row(2), Modifiers::NONE);
    window.click_at(window.row(3), Modifiers::COMMAND);
    for label in [
        "Given peaks",
        "Add selected peaks",
        "List only these",
        "Tie of given peak 1",
        "peak 2",
        "Spin-orbit ratio of given peak 1",
        "f level: the weaker line",
    ] {
        window.click(label);
    }
    window.fill("Distance of given peak 1", "-15");
    let [first, second] = &window.peaks()[..] else { panic!("{:?}", window.positions()) };
    assert_near(&[first.area / second.area, second.position - first.position], &[0.75, 15.0], 1e-9);
    assert_near(&[second.height], &[8.0], 0.1);
}

#[test]
fn a_stretch_is_integrated_parted_moved_and_undone() {
    use crate::deconvolve::Flag;

    let mut window = Driver::with_signal();
    let at = |window: &Driver, x: f64| window.point("Plot of the signal", x, 0.3);
    let integrated = |window: &Driver| -> Vec<f64> {
        let rows = window.peaks().into_iter().filter(|peak| peak.flags.contains(&Flag::Integrated));
        rows.map(|peak| peak.area / (1.064_467 * super::driver::FWHM)).collect()
    };
    window.click("Integrate");
    window.drag(at(&window, 38.0), at(&window, 68.0));
    assert_near(&integrated(&window), &[14.0], 0.4);
    window.click("Drop line");
    window.click_at(at(&window, 52.0), Modifiers::NONE);
    assert_near(&integrated(&window), &[6.0, 8.0], 0.3);
    window.drag(at(&window, 52.0), at(&window, 60.0));
    assert_near(&integrated(&window), &[10.0, 4.0], 0.4);
    (0..3).for_each(|_| window.press(Modifiers::COMMAND, Key::Z));
    assert_eq!((integrated(&window).len(), window.peaks().len()), (0, 4));
}
