//! What instruments and loggers do to a signal: steps, ripple, marks for missing values, held readings.

use super::*;

fn five(seed: u64) -> Made {
    Made::new(1000).gaussians(10.0, &FIVE).noise(seed)
}

#[test]
fn a_quick_step_is_baseline_and_gets_no_row() {
    for (seed, height, rise) in [(1, 12.0, 0.01), (2, 30.0, 0.01), (3, -30.0, 1.0), (4, 15.0, 2.0)]
    {
        let step = |x: f64| height / (1.0 + ((400.5 - x) / rise).exp());
        let fit = five(seed).plus(step).fit();
        assert_finds(&fit, &FIVE);
        // A spline takes a few samples to follow it.
        let misses =
            (0..385).chain(415..1000).map(|k| (fit.curves.baseline[k] - step(k as f64)).abs());
        assert!(misses.fold(0.0, f64::max) < 2.0, "{seed}");
        assert!(fit.warnings.is_empty(), "{:?}", fit.warnings);
    }
}

#[test]
fn a_step_under_dips_keeps_its_sign() {
    let fit = five(1).map(|y| -y).plus(|x| 20.0 * f64::from(x > 400.0)).fit();
    assert_finds(&fit, &FIVE.map(|(position, height)| (position, -height)));
    assert!((fit.curves.baseline[420] - fit.curves.baseline[380] - 20.0).abs() < 1.0);
}

#[test]
fn a_given_line_stays_a_line_across_a_step() {
    let settings = Settings { baseline: Some(Baseline::Linear), ..Settings::default() };
    let baseline = five(1).plus(|x| 20.0 * f64::from(x > 400.0)).fit_with(settings).curves.baseline;
    assert!((baseline[0] - 2.0 * baseline[400] + baseline[800]).abs() < 1e-6);
}

#[test]
fn marks_for_missing_values_are_left_out() {
    for (mark, rows) in [(-9999.0, 400..409), (-1.23e34, 400..401), (9.97e36, 0..30)] {
        let mut made = five(2);
        made.y[rows.clone()].fill(mark);
        let fit = made.fit();
        assert_finds(&fit, &FIVE);
        assert!(warns(&fit, "missing value") && fit.curves.x.len() == 1000 - rows.len());
    }
}

#[test]
fn a_held_reading_counts_once() {
    let read = five(3);
    for step in [0.2, 0.3] {
        let x: Vec<f64> = (0..).map(|k| f64::from(k) * step).take_while(|&x| x < 999.0).collect();
        let fit = Made { y: x.iter().map(|x| read.y[x.round() as usize]).collect(), x }.fit();
        assert_finds(&fit, &FIVE);
        assert!(warns(&fit, "counts once") && fit.curves.x.len() == 1000);
    }
}

#[test]
fn a_coarse_digitiser_is_not_taken_to_hold_its_readings() {
    assert_eq!(five(4).map(|y| 4.0 * (y / 4.0).round()).fit().curves.x.len(), 1000);
}

#[test]
fn a_clipped_dip_is_fitted_from_its_flanks() {
    let fit = five(5).map(|y| -y.min(100.0)).fit();
    assert_finds(&fit, &FIVE.map(|(position, height)| (position, -height)));
    assert!(fit.peaks[1].flags.contains(&Flag::Saturated) && fit.peaks[1].height_se < 8.0);
}

#[test]
fn long_clipped_tops_are_not_taken_for_calm_noise() {
    let fit = Made::new(1000).gaussians(30.0, &FIVE).noise(1).map(|y| y.min(40.0)).fit();
    assert_eq!(fit.peaks.len(), 5, "{:?}", positions(&fit));
    assert!((fit.found.noise_sd - 1.0).abs() < 0.1, "{:?}", fit.found);
}

fn gradient(x: f64) -> f64 {
    200.0 / (1.0 + ((500.0 - x) / 150.0).exp())
}

#[test]
fn a_steady_ripple_on_a_gradient_gets_no_rows() {
    let sine: fn(f64) -> f64 = f64::sin;
    let lopsided: fn(f64) -> f64 = |turn| turn.sin() + 0.4 * (2.0 * turn).sin();
    let drifting: fn(f64) -> f64 = |turn| (0.6 + turn / 150.0) * (turn + (turn / 60.0).sin()).sin();
    for (seed, period, wave) in
        [(1, 81.0, sine), (2, 9.7, sine), (3, 63.0, lopsided), (4, 47.0, drifting)]
    {
        let baseline = |x: f64| gradient(x) + 8.0 * wave(std::f64::consts::TAU * x / period);
        assert_finds(&five(seed).plus(baseline).fit(), &FIVE);
    }
}

#[test]
fn a_ripple_gets_no_rows_under_dips_or_across_a_gap() {
    let settings = Settings { exclude: vec![Interval::new(380.0, 433.0)], ..Settings::default() };
    let fit = five(5).map(|y| -y).plus(|x| 6.0 * (x / 11.0).sin()).fit_with(settings);
    assert_finds(&fit, &FIVE.map(|(position, height)| (position, -height)));
}

#[test]
fn a_round_top_that_noise_has_levelled_is_not_clipped() {
    let mut made = Made::new(400).gaussians(18.0, &[(200.0, 245.0)]).noise(7);
    made.y[199..202].copy_from_slice(&[243.9, 243.8, 244.0]);
    let fit = made.fit();
    assert!(fit.peaks[0].flags.is_empty() && fit.warnings.is_empty(), "{:?}", fit.warnings);
}
