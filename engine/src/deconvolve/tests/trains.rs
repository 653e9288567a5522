//! Pulses that pile up, at about ten times the noise.

use rand_distr::Exp1;

use super::*;
use crate::psf::Pulse;

const COUNT: usize = 2000;

/// The signal on a drifting baseline, with the apex and the height of each pulse.
fn train(pulse: Pulse, gap: f64, seed: u64) -> (Made, Vec<(f64, f64)>) {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let mut onset = -5.0 * pulse.decay;
    let next = || {
        onset += gap * rng.sample::<f64, _>(Exp1);
        Some((onset, rng.random_range(8.0..12.0))).filter(|_| onset < COUNT as f64 - 20.0)
    };
    let pulses: Vec<(f64, f64)> = std::iter::from_fn(next).collect();
    let shape = |t: f64| (-t / pulse.decay).exp() * (1.0 - (-t / pulse.rise).exp());
    let one = |x: f64, (onset, height): (f64, f64)| {
        height * shape((x - onset).max(0.0)) / shape(pulse.lead())
    };
    let made = Made::new(COUNT)
        .plus(|x| pulses.iter().map(|&pulse| one(x, pulse)).sum())
        .plus(|x| 100.0 + 4.0 * (x / 400.0).sin())
        .noise(seed);
    let seen = pulses.into_iter().filter(|pulse| pulse.0 > 0.0);
    (made, seen.map(|(onset, height)| (onset + pulse.lead(), height)).collect())
}

/// A row counts for one pulse within three samples.
fn f1(fit: &Fit, truth: &[(f64, f64)]) -> f64 {
    let mut rows = positions(fit);
    for (apex, _) in truth {
        rows.iter().position(|row| (row - apex).abs() < 3.0).map(|row| rows.remove(row));
    }
    2.0 * (fit.peaks.len() - rows.len()) as f64 / (fit.peaks.len() + truth.len()) as f64
}

#[test]
fn piled_up_pulses_are_found_with_their_times() {
    for (seed, rise, decay, gap) in
        [(1, 2.0, 20.0, 18.0), (2, 0.01, 15.0, 20.0), (3, 4.0, 60.0, 45.0)]
    {
        let (made, truth) = train(Pulse { rise, decay }, gap, seed);
        let fit = made.fit();
        assert!(f1(&fit, &truth) > 0.9, "{seed}: {}", f1(&fit, &truth));
        let found = Pulse::new(fit.peaks[0].fwhm, fit.peaks[0].parameters[0].value);
        assert!((found.rise - rise).abs() < 0.5 + 0.15 * rise, "{found:?}");
        assert!((fit.peaks[0].decay_time().unwrap() / decay - 1.0).abs() < 0.1, "{found:?}");
    }
}

#[test]
fn the_errors_of_lone_pulses_hold() {
    let (made, truth) = train(Pulse { rise: 2.0, decay: 20.0 }, 25.0, 4);
    let fit = made.fit();
    let lone = truth.windows(3).filter(|t| t[1].0 - t[0].0 > 10.0 && t[2].0 - t[1].0 > 10.0);
    let misses = |three: &[(f64, f64)]| {
        let (apex, height) = three[1];
        let peak = fit.peaks.iter().find(|peak| (peak.position - apex).abs() < 3.0).unwrap();
        [(peak.position - apex) / peak.position_se, (peak.height - height) / peak.height_se]
    };
    let misses: Vec<[f64; 2]> = lone.map(misses).collect();
    for which in 0..2 {
        let size = stats::rms(&misses.iter().map(|miss| miss[which]).collect::<Vec<_>>());
        assert!((0.3..1.4).contains(&size), "{which}: {size}");
    }
}

#[test]
fn pulses_may_point_down_and_take_a_threshold_and_corrections() {
    let (made, truth) = train(Pulse { rise: 1.0, decay: 12.0 }, 20.0, 5);
    let (signal, control) = (made.map(|y| -y).signal(), Control::default());
    let analysis = Analysis::new(&signal, &Settings::default(), &control).unwrap();
    let fit = analysis.finish(None, &Edits::default(), &control).unwrap();
    assert!(f1(&fit, &truth) > 0.9 && fit.peaks.iter().all(|peak| peak.height < 0.0));
    let strict = analysis.finish(Some(12.0), &Edits::default(), &control).unwrap();
    assert!(strict.peaks.len() < fit.peaks.len());
    assert!(strict.peaks.iter().all(|peak| peak.significance >= 12.0));

    let gone = fit.peaks[40].position;
    let edits = Edits { removed: vec![Interval::new(gone - 0.5, gone + 0.5)], ..Edits::default() };
    let corrected = analysis.finish(None, &edits, &control).unwrap();
    assert_eq!(corrected.peaks.len(), fit.peaks.len() - 1);
    assert_eq!(corrected.peaks[5], fit.peaks[5]);
}

#[test]
fn tailing_peaks_of_unlike_widths_are_no_train() {
    let peak = |made: Made, k: i32| {
        made.peaks(Shape::Emg, 6.0 + 2.0 * f64::from(k), &[(150.0 * f64::from(k), 400.0)])
    };
    let fit = (1..=12).fold(Made::new(COUNT), peak).noise(6).fit();
    assert_eq!((fit.peaks.len(), fit.found.shape), (12, Some(Shape::Emg)));
}

/// Twenty pulses that rise at once, each with an area of 600.
fn sudden_pulses() -> Made {
    let pulse = |x: f64| 100.0 * (-(x + 49.5).rem_euclid(100.0) / 6.0).exp();
    Made::new(COUNT).plus(pulse).noise(1)
}

#[track_caller]
fn assert_are_the_sudden_pulses(fit: &Fit) {
    assert_eq!(fit.peaks.len(), 20, "{:?}", positions(fit));
    assert!(fit.peaks.iter().all(|peak| (peak.area / 600.0 - 1.0).abs() < 0.08), "{:?}", fit.peaks);
}

#[test]
fn the_top_of_a_sudden_rise_is_not_a_spike() {
    let fit = sudden_pulses().fit();
    assert!(!warns(&fit, "spike"), "{:?}", fit.warnings);
    assert_are_the_sudden_pulses(&fit);
}

#[test]
fn a_long_gap_in_a_train_adds_no_knots_to_its_baseline() {
    let mut made = sudden_pulses();
    made.x[COUNT / 2..].iter_mut().for_each(|x| *x += 1e9);
    assert_are_the_sudden_pulses(&made.fit());
}
