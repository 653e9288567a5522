//! Kinds of signal that no single width, shape or plain baseline describes.

use super::*;
use crate::signal::{Description, SignalKind};

const GAUSSIAN_AREA: f64 = 1.064_467;

/// Exactly these peaks, as (position, area).
#[track_caller]
fn assert_areas(fit: &Fit, truth: &[(f64, f64)], within: f64) {
    assert_eq!(fit.peaks.len(), truth.len(), "found {:.1?}", positions(fit));
    for (position, area) in truth {
        let is_it = |peak: &Peak| {
            (peak.position - position).abs() < 0.15 * peak.fwhm
                && (peak.area / area - 1.0).abs() < within
        };
        assert!(fit.peaks.iter().any(is_it), "{position}, {area}: {:?}", fit.peaks);
    }
}

/// Gaussians as (position, height, FWHM), added to `made`, come back.
#[track_caller]
fn assert_recovers(made: Made, peaks: &[(f64, f64, f64)], within: f64) -> Fit {
    let add =
        |made: Made, &(at, height, fwhm): &(f64, f64, f64)| made.gaussians(fwhm, &[(at, height)]);
    let fit = peaks.iter().fold(made, add).fit();
    let truth: Vec<_> =
        peaks.iter().map(|(at, height, fwhm)| (*at, GAUSSIAN_AREA * height * fwhm)).collect();
    assert_areas(&fit, &truth, within);
    fit
}

fn counted(means: Made, seed: u64) -> Made {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    means.map(|mean| rng.sample(rand_distr::Poisson::new(mean).unwrap()))
}

#[test]
fn a_wide_band_between_narrow_ones_is_one_row() {
    let bands = [(120.0, 210.0, 28.0), (190.0, 400.0, 55.0), (258.0, 130.0, 30.0)];
    assert_recovers(Made::new(380).noise(1), &bands, 0.05);
}

#[test]
fn two_bands_may_share_a_centre() {
    let bands =
        [(150.0, 90.0, 14.0), (450.0, 110.0, 9.0), (451.0, 120.0, 42.0), (760.0, 70.0, 22.0)];
    assert_recovers(Made::new(900).noise(2), &bands, 0.08);
}

#[test]
fn a_tall_broad_band_is_no_baseline() {
    assert_recovers(Made::new(700).noise(3), &[(70.0, 200.0, 10.0), (400.0, 260.0, 130.0)], 0.03);
}

#[test]
fn analytes_show_beside_a_solvent_far_taller() {
    let peaks =
        [(200.0, 2e6, 20.0), (420.0, 60.0, 9.0), (700.0, 150.0, 10.0), (1100.0, 40.0, 12.0)];
    assert_recovers(Made::new(1400).noise(4), &peaks, 0.06);
}

#[test]
fn a_leaning_peak_is_one_row_at_its_top() {
    let skewed = |x: f64| (-((1.0 + (x - 170.0) / 45.0).max(1e-9).ln() / 0.35).powi(2)).exp2();
    let fit = Made::new(450).plus(|x| 2000.0 * skewed(x)).noise(5).fit();
    assert_areas(&fit, &[(170.0, (0..450).map(|x| 2000.0 * skewed(f64::from(x))).sum())], 0.01);
    assert!((fit.peaks[0].position - 170.0).abs() < 0.5);
}

#[test]
fn a_shelf_under_each_peak_is_baseline() {
    let rise = |x: f64, at: f64, fwhm: f64| 1.0 + (1.9 * (x - at) / fwhm).tanh();
    let made =
        Made::new(500).plus(|x| 14.0 * rise(x, 170.0, 22.0) + 7.0 * rise(x, 310.0, 30.0)).noise(6);
    assert_recovers(made, &[(170.0, 300.0, 22.0), (310.0, 110.0, 30.0)], 0.06);
}

#[test]
fn an_edge_with_no_top_is_baseline() {
    let edge =
        |x: f64| (60.0 + 50.0 * (-x / 150.0).exp()) * 0.5 * (1.0 - ((x - 430.0) / 16.0).tanh());
    assert_recovers(Made::new(1000).plus(edge).noise(7), &[(700.0, 400.0, 20.0)], 0.02);
}

#[test]
fn cosmic_rays_of_a_few_samples_are_ignored() {
    let mut made = Made::new(1000).noise(8);
    for (row, height) in [(200, 90.0), (201, 55.0), (640, 150.0), (641, 120.0), (642, 60.0)] {
        made.y[row] += height;
    }
    for (row, height) in [(80, 70.0), (81, 130.0), (82, 75.0)] {
        made.y[row] += height;
    }
    let fit = assert_recovers(
        made,
        &[(320.0, 50.0, 12.0), (500.0, 90.0, 10.0), (810.0, 40.0, 15.0)],
        0.06,
    );
    assert!(warns(&fit, "8 samples"));
}

#[test]
fn sparse_counts_give_their_lines_and_no_others() {
    let lines = [(700.0, 14.0), (1600.0, 11.0), (2500.0, 16.0)];
    let means = Made::new(3000).gaussians(6.0, &lines).plus(|x| 0.08 + (-x / 400.0).exp());
    let fit = counted(means, 9).fit();
    assert_areas(&fit, &lines.map(|(at, height)| (at, GAUSSIAN_AREA * height * 6.0)), 0.35);
    assert_eq!(fit.found.noise, Noise::Poisson);
}

#[test]
fn a_baseline_follows_counts_that_fall_a_hundredfold() {
    let lines = [(500.0, 150.0), (1500.0, 60.0)];
    let means = Made::new(2000).gaussians(8.0, &lines).plus(|x| 2.0 + 200.0 * (-x / 250.0).exp());
    for seed in 0..3 {
        let fit = counted(means.clone(), seed).fit();
        assert_areas(&fit, &lines.map(|(at, height)| (at, GAUSSIAN_AREA * height * 8.0)), 0.2);
        assert!((fit.curves.baseline[1800] - 2.15).abs() < 0.5, "{}", fit.curves.baseline[1800]);
    }
}

#[test]
fn tails_do_not_take_the_place_of_a_shelf() {
    let rise = |x: f64, at: f64| 1.0 + (1.9 * (x - at) / 24.0).tanh();
    let shelves = Made::new(400).plus(|x| 12.0 * rise(x, 150.0) + 6.0 * rise(x, 215.0));
    for seed in 0..4 {
        let peaks = [(150.0, 200.0, 24.0), (215.0, 100.0, 24.0)];
        assert_recovers(shelves.clone().noise(seed), &peaks, 0.05);
    }
}

#[test]
fn the_wings_of_a_line_on_a_band_are_no_third_peak() {
    let line = Made::new(900).peaks(Shape::Lorentzian, 10.0, &[(450.0, 300.0)]);
    for seed in 0..4 {
        let fit = line.clone().gaussians(130.0, &[(430.0, 120.0)]).noise(seed).fit();
        assert_eq!(fit.peaks.len(), 2, "{:.1?}", positions(&fit));
    }
}

#[test]
fn peaks_from_end_to_end_are_found_at_any_length() {
    for count in [60, 170] {
        let peak = |k: u32| {
            (4.0 + 4.1 * f64::from(k) + 0.1 * f64::from(k * 7 % 5), f64::from(60 + k * 37 % 70))
        };
        let truth: Vec<(f64, f64)> = (0..count).map(peak).collect();
        let length = 5 + 41 * count as usize / 10;
        let areas: Vec<_> =
            truth.iter().map(|&(at, height)| (at, GAUSSIAN_AREA * 2.5 * height)).collect();
        // No sample shows the baseline.
        assert_areas(&Made::new(length).gaussians(2.5, &truth).noise(10).fit(), &areas, 0.1);
    }
}

#[test]
fn narrow_packed_peaks_do_not_take_up_the_noise() {
    for seed in 0..4 {
        let peak = |k: u32| (4.1 * f64::from(k), f64::from(60 + k * 37 % 70));
        let truth: Vec<(f64, f64)> = (1..=120).map(peak).collect();
        let noise = Made::new(496).gaussians(2.5, &truth).noise(seed).fit().found.noise_sd;
        assert!((0.8..1.35).contains(&noise), "seed {seed}: {noise}");
    }
}

#[test]
fn packed_peaks_of_random_heights_are_all_found_whichever_way_they_point() {
    for (seed, gap, sign) in [(1, 15.0, 1.0), (2, 15.0, -1.0), (3, 22.0, 1.0), (4, 18.0, -1.0)] {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let peak = |k: u32| {
            let position = gap * (f64::from(k) + rng.random_range(-0.15..0.15));
            (position, sign * rng.random_range(20.0..100.0))
        };
        let truth: Vec<(f64, f64)> = (2..60).map(peak).collect();
        let made = Made::new(61 * gap as usize).gaussians(10.0, &truth).noise(seed);
        assert_finds(&made.fit(), &truth);
    }
}

/// Peaks 8 samples wide, about `gap` apart, from 40% of `height` up.
fn chain(seed: u64, gap: f64, height: f64) -> Vec<(f64, f64)> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let peak = |k: u32| {
        let position = gap * (f64::from(k) + rng.random_range(-0.2..0.2));
        (position, height * rng.random_range(0.4..1.0))
    };
    (1..(1000.0 / gap) as u32).map(peak).collect()
}

#[test]
fn faint_peaks_from_end_to_end_are_not_taken_for_noise() {
    for (seed, gap, height) in [(1, 32.0, 25.0), (2, 20.0, 15.0), (3, 24.0, -20.0)] {
        let truth = chain(seed, gap, height);
        let fit = Made::new(1000).gaussians(8.0, &truth).noise(seed).fit();
        assert_finds(&fit, &truth);
        assert!(fit.warnings.is_empty(), "{:?}", fit.warnings);
    }
}

#[test]
fn packed_peaks_are_found_beside_a_tall_one_and_on_a_curved_baseline() {
    let mut truth = chain(4, 22.0, 40.0);
    let made = |truth: &[(f64, f64)]| Made::new(1000).gaussians(8.0, truth).noise(4);
    assert_finds(&made(&truth).plus(|x| 300.0 * (x / 400.0).sin()).fit(), &truth);
    truth[17].1 = 1500.0;
    assert_finds(&made(&truth).fit(), &truth);
}

#[test]
fn an_even_row_of_peaks_beside_a_tall_one_is_no_ripple() {
    let mut truth: Vec<(f64, f64)> =
        (0..50).map(|k| (f64::from(10 + 20 * k), f64::from(25 + k * 7 % 11))).collect();
    truth[30].1 = 400.0;
    assert_finds(&Made::new(1000).gaussians(8.0, &truth).noise(5).fit(), &truth);
}

#[test]
fn smooth_waves_over_a_little_white_noise_give_no_rows() {
    let sines = |x: f64| [2.3, 3.1, 4.3, 5.9].iter().map(|scale| 3.5 * (x / scale).sin()).sum();
    let waves = Made::new(1000).plus(sines);
    let fit = waves.noise(7).fit();
    assert!(fit.peaks.is_empty(), "{:?}", positions(&fit));
}

#[test]
fn the_end_of_a_gradient_gets_no_row() {
    for seed in 0..6 {
        let gradient = |x: f64| 0.8 * (x.clamp(200.0, 600.0 + seed as f64) - 200.0);
        assert_finds(
            &Made::new(1000).gaussians(10.0, &FIVE).noise(seed).plus(gradient).fit(),
            &FIVE,
        );
    }
}

#[test]
fn a_small_peak_at_the_end_of_a_gradient_keeps_its_row() {
    let made = Made::new(1000).gaussians(10.0, &FIVE).gaussians(10.0, &[(612.0, 9.0)]).noise(1);
    let fit = made.plus(|x| 0.25 * x.clamp(200.0, 600.0)).fit();
    assert!(positions(&fit).iter().any(|x| (x - 612.0).abs() < 2.0), "{:?}", positions(&fit));
}

#[test]
fn a_clear_peak_is_listed_beside_one_a_million_times_taller() {
    let analytes = [(430.0, 50.0), (620.0, 70.0), (810.0, 40.0), (990.0, 280.0)];
    let made = Made::new(1200).gaussians(11.0, &analytes).peaks(Shape::Emg, 26.0, &[(130.0, 4e7)]);
    let fit = made.noise(2).fit();
    assert_eq!(fit.peaks.len(), 5, "{:?}", positions(&fit));
    for (peak, (position, height)) in fit.peaks[1..].iter().zip(analytes) {
        assert!(
            (peak.position - position).abs() < 1.0 && (peak.height / height - 1.0).abs() < 0.1,
            "{peak:?}"
        );
    }
}

#[test]
fn smoothed_noise_seldom_passes_for_a_chain_of_peaks() {
    let smoothed = |seed: u64| {
        let white = Made::new(400).noise(seed).y;
        let weight = |offset: f64| (-0.5 * (offset / 2.0).powi(2)).exp();
        Made::new(300)
            .plus(|x| white.iter().zip(0..).map(|(y, k)| y * weight(x + 50.0 - f64::from(k))).sum())
    };
    // Chance skews some short signals as much as peaks would.
    let (floods, calm): (Vec<Fit>, Vec<Fit>) =
        (0..24).map(|seed| smoothed(seed).fit()).partition(|fit| fit.peaks.len() > 5);
    assert!(floods.len() <= 4, "{} of 24", floods.len());
    assert!(calm.iter().all(|fit| !fit.peaks.is_empty() || warns(fit, "smoothed noise")));
    let truth = [(100.0, 30.0), (210.0, 40.0)];
    for seed in 0..4 {
        let mut fit = smoothed(seed).gaussians(12.0, &truth).fit();
        assert!(fit.peaks.len() <= 3, "{:?}", positions(&fit));
        fit.peaks.retain(|peak| peak.height > 15.0);
        assert_finds(&fit, &truth);
    }
}

#[test]
fn transmittance_is_fitted_as_absorbance_and_reported_as_it_came() {
    let absorbance = Made::new(900).gaussians(20.0, &[(200.0, 0.4), (450.0, 7.0), (700.0, 1.5)]);
    let clean = absorbance.map(|absorbance| 90.0 * (-absorbance).exp());
    let lost = |at: usize| clean.y[at - 100..at + 100].iter().map(|y| y - 90.0).sum::<f64>();
    let noise = Made::new(900).noise(11);
    let signal = clean.clone().plus(|x| 0.1 * noise.y[x as usize]).signal();
    let about = Description { kind: SignalKind::Transmittance, ..Description::default() };
    let fit = fit(&signal.described(about), &Settings::default()).unwrap();
    assert_areas(&fit, &[200, 450, 700].map(|at| (at as f64, lost(at))), 0.02);
    assert!((fit.peaks[2].height - 90.0 * (-1.5_f64).exp_m1()).abs() < 0.3);
    assert!(fit.curves.model.iter().all(|&y| y > 0.0));
}

#[test]
fn a_warning_says_where_a_given_shape_fails() {
    let made = Made::new(600).peaks(Shape::Emg, 14.0, &[(300.0, 900.0)]).noise(12);
    assert!(made.fit().warnings.is_empty());
    let (shape, threshold) = (Some(Shape::Lorentzian), Some(1e3));
    let fit = made.fit_with(Settings { shape, threshold, ..Settings::default() });
    assert!(
        warns(&fit, "misses the data near") && !fit.quality.residual_is_noise,
        "{:?}",
        fit.warnings
    );
}

#[test]
fn the_explanation_gives_the_choices_that_were_made() {
    let says = |shape: Shape, words: &str| {
        let fit = Made::new(1000).peaks(shape, 14.0, &FIVE).noise(13).fit();
        fit.explanation.iter().any(|line| line.starts_with(words))
    };
    assert!(
        says(Shape::Emg, "a common asymmetry: yes, by")
            && says(Shape::Gaussian, "a common asymmetry: no, by")
    );
}

#[test]
fn whole_steps_stay_noise_where_part_of_the_signal_was_corrected() {
    let steps = Made::new(3000).filtered_noise(0.9, 1).map(|y| (0.4 * y).round());
    let fit = steps.gaussians(30.0, &[(1500.0, 400.0)]).fit();
    assert_areas(&fit, &[(1500.0, GAUSSIAN_AREA * 400.0 * 30.0)], 0.01);
}

#[test]
fn counts_with_read_out_noise_are_still_counts() {
    let mut rng = ChaCha8Rng::seed_from_u64(5);
    let peaks = [(400.0, 900.0), (1300.0, 300.0), (2500.0, 80.0)];
    let made = Made::new(4000).plus(|x| 0.2 + 600.0 * (-x / 500.0).exp()).gaussians(8.0, &peaks);
    let fit = made.map(|mean| rng.sample(rand_distr::Poisson::new(mean).unwrap())).noise(6).fit();
    assert_eq!(fit.found.noise, Noise::Poisson);
    assert_finds(&fit, &peaks);
    let last = fit.curves.noise_sd[3900];
    assert!((0.9..1.4).contains(&last), "{last}");
}
