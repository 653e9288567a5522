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
fn most_piled_up_pulses_are_found() {
    for (seed, rise, decay, gap) in
        [(1, 2.0, 20.0, 18.0), (2, 0.01, 15.0, 20.0), (3, 4.0, 60.0, 45.0)]
    {
        let (made, truth) = train(Pulse { rise, decay }, gap, seed);
        let settings = Settings { shape: Some(Shape::Transient), ..Settings::default() };
        let [learned, given] = [made.fit(), made.fit_with(settings)].map(|fit| f1(&fit, &truth));
        // Pulses that start within a few samples of each other are one row.
        assert!(learned > 0.7 && given > 0.8, "{seed}: {learned}, {given}");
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
fn tailing_peaks_of_unlike_widths_keep_their_shape() {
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
fn pulses_are_found_on_both_sides_of_a_long_gap() {
    let mut made = sudden_pulses();
    made.x[COUNT / 2..].iter_mut().for_each(|x| *x += 1e9);
    assert_are_the_sudden_pulses(&made.fit());
}
