use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

fn made(seed: u64) -> Made {
    let shoulder = [(309.0, 70.0)];
    Made::new(1000)
        .peaks(Shape::PseudoVoigt, 13.0, &FIVE)
        .peaks(Shape::PseudoVoigt, 13.0, &shoulder)
        .plus(|x| 0.03 * x)
        .noise(seed)
}

/// The same peaks, to this share of their errors, once x and y are brought back.
fn assert_same(plain: &Fit, other: &Fit, x_back: impl Fn(f64) -> f64, y_factor: f64, share: f64) {
    assert_eq!((plain.peaks.len(), other.peaks.len()), (6, 6));
    for (a, b) in plain.peaks.iter().zip(&other.peaks) {
        assert!((a.position - x_back(b.position)).abs() <= share * a.position_se, "{a:?} {b:?}");
        assert!((a.height - b.height / y_factor).abs() <= share * a.height_se, "{a:?} {b:?}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 6, max_shrink_iters: 0, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn units_do_not_matter(seed: u64, x_factor in prop::sample::select(vec![1e-12, 1e12]), y_factor in prop::sample::select(vec![1e-12, 1e12])) {
        let mut scaled = made(seed).map(|y| y * y_factor);
        scaled.x.iter_mut().for_each(|x| *x *= x_factor);
        assert_same(&made(seed).fit(), &scaled.fit(), |x| x / x_factor, y_factor, 0.02);
    }

    #[test]
    fn origins_do_not_matter(seed: u64, offset in -1e6..1e6) {
        let mut moved = made(seed).plus(|_| offset);
        moved.x.iter_mut().for_each(|x| *x += 1e9);
        assert_same(&made(seed).fit(), &moved.fit(), |x| x - 1e9, 1.0, 0.02);
    }

    #[test]
    fn the_order_of_the_rows_does_not_matter(seed: u64) {
        let mut reversed = made(seed);
        reversed.x.reverse();
        reversed.y.reverse();
        prop_assert_eq!(made(seed).fit().peaks, reversed.fit().peaks);
    }

    #[test]
    fn cropping_far_from_the_peaks_barely_moves_them(seed: u64) {
        let cropped = made(seed).fit_with(Settings { range: Some(Interval::new(40.0, 960.0)), ..Settings::default() });
        assert_same(&made(seed).fit(), &cropped, |x| x, 1.0, 0.7);
    }
}

#[test]
fn a_thousand_peaks_are_found_alike_on_any_number_of_threads() {
    let truth: Vec<(f64, f64)> = (1..=1000)
        .map(|k| (f64::from(k * 60 + k * 31 % 29), f64::from(20 + k * 13 % 80)))
        .collect();
    let made = Made::new(3 * stats::PARALLEL_SAMPLES + 100).gaussians(9.0, &truth).noise(1);
    let with = |threads| {
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap()
            .install(|| made.fit().peaks)
    };
    let alone = with(1);
    assert_eq!(alone.len(), truth.len());
    assert!(alone.iter().zip(&truth).all(|(peak, (at, _))| (peak.position - at).abs() < 1.0));
    assert_eq!(alone, with(3));
}
