//! A harmless change leaves the list alone, on signals whose peaks follow no formula.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

const PEAKS: [(f64, f64); 5] =
    [(200.0, 900.0), (420.0, 3000.0), (640.0, 150.0), (1150.0, 1200.0), (1400.0, 400.0)];

/// A log-normal peak about 14 samples wide.
fn skewed(offset: f64) -> f64 {
    (-((1.0 + offset / 28.0).max(1e-9).ln() / 0.25).powi(2)).exp2()
}

fn made(seed: u64) -> Made {
    Made::new(1800)
        .plus(|x| PEAKS.iter().map(|(at, height)| height * skewed(x - at)).sum())
        .plus(|x| 200.0 * (-x / 700.0).exp())
        .filtered_noise(0.5, seed)
}

/// Each of the five peaks is still there, and has moved by less than `errors` standard errors.
#[track_caller]
fn assert_unmoved(before: &Fit, after: &Fit, errors: f64) {
    assert_eq!(before.peaks.len(), PEAKS.len(), "{:?}", positions(before));
    for old in &before.peaks {
        let new = after.peaks.iter().find(|new| (new.position - old.position).abs() < 1.0).unwrap();
        let slack = (errors * old.area_se).max(0.005 * old.area);
        assert!((new.area - old.area).abs() < slack, "{old:?} {new:?}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 4, max_shrink_iters: 0, rng_seed: RngSeed::Fixed(2), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn trimming_an_end_moves_no_peak(seed: u64, start in 1.0..60.0, end in 1650.0..1799.0) {
        let range = Some(Interval::new(start, end));
        let trimmed = made(seed).fit_with(Settings { range, ..Settings::default() });
        prop_assert_eq!(trimmed.peaks.len(), PEAKS.len());
        assert_unmoved(&made(seed).fit(), &trimmed, 1.0);
    }

    #[test]
    fn a_trace_of_noise_moves_no_peak(seed: u64) {
        let trace = Made::new(1800).noise(seed ^ 1);
        let noisier = made(seed).plus(|x| 0.2 * trace.y[x as usize]).fit();
        prop_assert_eq!(noisier.peaks.len(), PEAKS.len());
        assert_unmoved(&made(seed).fit(), &noisier, 1.0);
    }

    #[test]
    fn a_planted_peak_comes_back_with_its_area(seed: u64, place in prop::sample::select(vec![400.0, 441.0, 900.0])) {
        let fit = made(seed).plus(|x| 600.0 * skewed(x - place)).fit();
        prop_assert_eq!(fit.peaks.len(), PEAKS.len() + 1, "{:?}", positions(&fit));
        let area_at = |x: f64| fit.peaks.iter().find(|peak| (peak.position - x).abs() < 2.0).unwrap().area;
        prop_assert!((area_at(place) / area_at(420.0) - 0.2).abs() < 0.02);
    }

    #[test]
    fn a_change_far_away_moves_no_peak(seed: u64, height in 50.0..5000.0) {
        let changed = made(seed).gaussians(25.0, &[(1680.0, height)]).fit();
        prop_assert_eq!(changed.peaks.len(), PEAKS.len() + 1);
        assert_unmoved(&made(seed).fit(), &changed, 1.5);
    }
}
