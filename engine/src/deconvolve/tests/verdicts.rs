//! Faint rows whose fate depends on where a trial starts, or on when it is made.

use super::*;

/// One row within `slack` of each peak, and no other.
#[track_caller]
fn assert_lists(made: &Made, peaks: &[(f64, f64)], slack: f64) {
    let found = positions(&made.fit());
    let is_near = found.iter().zip(peaks).all(|(found, (at, _))| (found - at).abs() < slack);
    assert!(found.len() == peaks.len() && is_near, "found {found:.1?}");
}

#[test]
fn faint_peaks_that_first_passed_for_noise_are_tried_again() {
    let heights = [60.0, 9.0, 25.0, 6.0].into_iter().cycle();
    let peaks: Vec<_> = (0..24).map(|k| 40.0 + 45.0 * f64::from(k)).zip(heights).collect();
    for seed in [9, 11, 16] {
        let found =
            positions(&Made::new(1130).gaussians(6.0, &peaks).filtered_noise(0.6, seed).fit());
        let is_found = |(at, _): &(f64, f64)| found.iter().any(|found| (found - at).abs() < 2.0);
        assert!(peaks.iter().all(is_found) && found.len() <= peaks.len() + 1, "{found:.1?}");
    }
}

#[test]
fn noise_on_the_top_of_a_hump_gets_no_row() {
    let peaks = [(90.0, 4000.0), (480.0, 900.0)];
    let made = Made::new(600).gaussians(10.0, &peaks).gaussians(330.0, &[(270.0, 3500.0)]);
    for seed in [5, 7, 13] {
        assert_lists(&made.clone().noise(seed), &peaks, 0.1);
    }
}

/// Peaks 100 samples apart, with heights of one to four times `least`.
fn row_of(count: u32, least: f64) -> Vec<(f64, f64)> {
    (0..count).map(|k| (60.0 + 100.0 * f64::from(k), least * f64::from(1 + k % 4))).collect()
}

#[test]
fn a_faint_pair_among_like_peaks_is_not_one_wide_row() {
    let peaks = [row_of(16, 20.0), vec![(1700.0, 4.0), (1709.0, 4.0)]].concat();
    for seed in [5, 10, 16] {
        assert_lists(&Made::new(1800).gaussians(8.0, &peaks).noise(seed), &peaks, 2.5);
    }
}

#[test]
fn a_long_low_tail_that_all_peaks_have_gets_no_rows() {
    let peaks = row_of(8, 25.0);
    let tail = |t: f64| 0.07 * (-t / 20.0).exp() / (1.0 + (-t / 1.5).exp());
    let tails = |x: f64| peaks.iter().map(|(at, height)| height * tail(x - at)).sum();
    let made = Made::new(900).gaussians(8.0, &peaks).plus(tails);
    for seed in [1, 2, 3] {
        assert_lists(&made.clone().noise(seed), &peaks, 1.0);
    }
}

#[test]
fn faint_peaks_are_not_taken_for_steps() {
    let faint = (1..=20).map(|k| (140.0 * f64::from(k), 2.6));
    let peaks: Vec<_> = faint.chain([(2950.0, 60.0), (3100.0, 80.0)]).collect();
    for seed in 0..3 {
        assert_lists(&Made::new(3250).gaussians(20.0, &peaks).noise(seed), &peaks, 6.0);
    }
}
