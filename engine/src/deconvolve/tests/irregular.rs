//! Signals whose every peak has a shape of its own, on a baseline that wanders.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

/// Position, height, FWHM and skew.
const PEAKS: [[f64; 4]; 9] = [
    [200.0, 9000.0, 10.0, 0.35],
    [420.0, 30000.0, 16.0, -0.3],
    [640.0, 4000.0, 24.0, 0.2],
    [690.0, 12000.0, 12.0, -0.4],
    [1150.0, 12000.0, 30.0, 0.4],
    [1400.0, 5000.0, 11.0, -0.2],
    [1600.0, 20000.0, 20.0, 0.3],
    [1850.0, 7000.0, 9.0, -0.35],
    [2050.0, 15000.0, 26.0, 0.1],
];

/// A log-normal peak, flatter or sharper by its skew.
fn peak(x: f64, [position, height, fwhm, skew]: [f64; 4]) -> f64 {
    let distance = (1.0 + 2.0 * skew * (x - position) / fwhm).max(1e-9).ln() / skew;
    height * (-distance.abs().powf(2.0 - skew)).exp2()
}

fn area(of: [f64; 4]) -> f64 {
    (0..2600).map(|x| peak(f64::from(x), of)).sum()
}

fn on_a_slope() -> Made {
    Made::new(2600).plus(|x| PEAKS.iter().map(|&one| peak(x, one)).sum()).plus(|x| 0.3 * x)
}

fn wander(x: f64) -> f64 {
    40.0 * (x / 130.0).sin()
}

fn made(seed: u64) -> Made {
    on_a_slope().plus(wander).filtered_noise(0.6, seed)
}

#[track_caller]
fn near(fit: &Fit, position: f64) -> &Peak {
    let is_irregular = fit.explanation.iter().any(|line| line.starts_with("irregularity: 1"));
    assert!(is_irregular, "{:?}", fit.explanation);
    let found = fit.peaks.iter().find(|peak| (peak.position - position).abs() < 0.15 * peak.fwhm);
    found.unwrap_or_else(|| panic!("{position} is not among {:?}", positions(fit)))
}

#[track_caller]
fn assert_unmoved(before: &Fit, after: &Fit, added: usize) {
    assert_eq!(after.peaks.len(), before.peaks.len() + added, "{:?}", positions(after));
    for [position, ..] in PEAKS {
        let (old, new) = (near(before, position), near(after, position));
        assert!((new.area / old.area - 1.0).abs() < 0.01, "{old:?} {new:?}");
    }
}

#[test]
fn each_top_is_one_row_with_its_area() {
    let fit = made(1).fit();
    assert_eq!(fit.peaks.len(), PEAKS.len(), "{:?}", positions(&fit));
    for one in PEAKS {
        let found = near(&fit, one[0]);
        assert!((found.area / area(one) - 1.0).abs() < 0.03, "{} {found:?}", area(one));
    }
}

#[test]
fn the_baseline_does_not_sag_under_a_tall_peak_on_a_swell() {
    let swell = |x: f64| 6000.0 * (-((x - 2900.0) / 260.0).powi(2)).exp2();
    let small = (-7..=7).filter(|&k| k != 0).map(|k| (2900.0 + 38.0 * f64::from(k), 1200.0));
    let riders: Vec<(f64, f64)> = small.chain([(2900.0, 12000.0)]).collect();
    let own = |x: f64| PEAKS.iter().map(|&one| peak(x, one)).sum::<f64>() + swell(x);
    let fit = Made::new(3800).plus(own).gaussians(10.0, &riders).filtered_noise(0.6, 1).fit();
    let (baseline, tall) = (&fit.curves.baseline, near(&fit, 2900.0));
    assert!(baseline[2900] > baseline[2824].min(baseline[2976]), "{}", baseline[2900]);
    assert!((tall.height / 12000.0 - 1.0).abs() < 0.1, "{tall:?}");
}

#[test]
fn a_dip_gets_a_negative_row_and_leaves_its_neighbour_alone() {
    let fit = made(2).gaussians(10.0, &[(1440.0, -900.0)]).fit();
    assert_eq!(fit.peaks.iter().filter(|peak| peak.area < 0.0).count(), 1);
    assert!(near(&fit, 1440.0).area < 0.0);
    assert!((near(&fit, 1400.0).area / area(PEAKS[5]) - 1.0).abs() < 0.03);
}

#[test]
fn a_rider_is_skimmed_off_a_long_tail() {
    let tail = |x: f64| 3000.0 * (-(x - 900.0) / 50.0).exp() / (1.0 + ((900.0 - x) / 6.0).exp());
    let solvent = made(4).gaussians(40.0, &[(900.0, 1e6)]).plus(tail);
    let fit = solvent.gaussians(8.0, &[(1020.0, 500.0)]).fit();
    let rider = near(&fit, 1020.0);
    assert!((rider.area / (1.0645 * 8.0 * 500.0) - 1.0).abs() < 0.1, "{rider:?}");
}

#[test]
fn the_baseline_does_not_sink_towards_a_dip() {
    let dips = [(2330.0, -900.0), (2400.0, -700.0)];
    let fit = made(5).gaussians(10.0, &dips).gaussians(16.0, &[(2360.0, 50000.0)]).fit();
    let gap = fit.curves.data[2300] - fit.curves.baseline[2300];
    assert!(gap.abs() < 10.0, "{gap}");
}

#[test]
fn the_error_of_a_small_peak_before_a_dip_holds() {
    let dipped = made(1).gaussians(9.0, &[(2330.0, -900.0)]).gaussians(30.0, &[(2395.0, -700.0)]);
    let fit = dipped.gaussians(18.0, &[(2356.0, 1e5)]).gaussians(25.0, &[(2270.0, 25.0)]).fit();
    let small = near(&fit, 2270.0);
    assert!((small.area - 1.0645 * 25.0 * 25.0).abs() < 2.0 * small.area_se, "{small:?}");
}

#[test]
fn a_lone_small_top_among_crowded_tall_peaks_is_not_taken_for_ringing() {
    let tall = |x: f64, k: u32| {
        let [at, height, fwhm] = [75 * k, 1 + k % 3, 12 + k % 4 * 2].map(f64::from);
        let foot = 1e4 / (1.0 + ((x - at) / 15.0).powi(2));
        peak(x, [at, 1e6 * height / 3.0, fwhm, 0.1 * f64::from(k % 5) - 0.15]) + foot
    };
    let crowd = Made::new(2600).plus(|x| (1..34).filter(|&k| k != 17).map(|k| tall(x, k)).sum());
    let signal = crowd.gaussians(14.0, &[(1275.0, 7000.0)]);
    let is_found = |&seed: &u64| {
        let fit = signal.clone().filtered_noise(0.6, seed).fit();
        fit.peaks.len() == 33 && (near(&fit, 1275.0).height / 7000.0 - 1.0).abs() < 0.3
    };
    // It must still stand out of what the crowd's fit leaves, which is about its own size.
    assert!((1..=3).filter(is_found).count() >= 2);
}

#[test]
fn lines_elsewhere_do_not_count_as_the_noise_of_counts() {
    let line = |x: f64, k: u32| {
        let [at, height, fwhm] =
            [40 * k + k * 37 % 17, 300 + k * 530 % 3000, 7 + k * 7 % 9].map(f64::from);
        peak(x, [at, height, fwhm, 0.1 * f64::from(k % 5) - 0.15])
    };
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let fit = Made::new(4000)
        .plus(|x| 200.0 + (1..60).map(|k| line(x, k)).sum::<f64>())
        .gaussians(22.0, &[(3300.0, 42.0)])
        .map(|mean| rng.sample(rand_distr::Poisson::new(mean).unwrap()))
        .fit();
    assert_eq!(fit.peaks.len(), 60, "{:?}", positions(&fit));
    let faint = near(&fit, 3300.0);
    assert!((faint.area - 1.0645 * 22.0 * 42.0).abs() < 3.0 * faint.area_se, "{faint:?}");
}

#[test]
fn fused_broad_bands_that_point_down_are_read_so() {
    for (gap, broadest) in [(55, 230.0), (55, 270.0), (60, 230.0), (60, 270.0)] {
        let mut bands = Made::new(1800).plus(|_| 2e4).gaussians(broadest, &[(1450.0, -6000.0)]);
        for k in 0..10 {
            let [at, depth, fwhm] =
                [250 + gap * k + k * 37 % 23, 30 + k * 53 % 30, 48 + k * 7 % 20].map(f64::from);
            bands = bands.gaussians(fwhm, &[(at, -20.0 * depth)]);
        }
        let fit = bands.gaussians(250.0, &[(450.0, -3000.0)]).noise(1).fit();
        assert_eq!(fit.found.polarity, Polarity::Down, "{gap} {broadest}");
        assert!(fit.peaks.len() >= 5, "{gap} {broadest}: {:?}", positions(&fit));
    }
}

#[test]
fn plain_peaks_raise_no_doubt_of_the_polarity() {
    let peaks = [(70.0, 900.0), (150.0, 500.0), (230.0, 700.0)];
    let fit = Made::new(300).gaussians(28.0, &peaks).noise(1).fit();
    assert_eq!(fit.peaks.len(), peaks.len());
    assert!(!warns(&fit, "--polarity"), "{:?}", fit.warnings);
}

#[test]
fn a_small_peak_on_a_calm_stretch_is_listed_however_the_rest_wanders() {
    let wander = Made::new(2600).filtered_noise(0.97, 7);
    let signal = made(6).plus(|x| if x < 2000.0 { 15.0 * wander.y[x as usize] } else { 0.0 });
    let fit = signal.gaussians(14.0, &[(2350.0, 25.0)]).fit();
    assert!((near(&fit, 2350.0).height - 25.0).abs() < 6.0, "{:?}", near(&fit, 2350.0));
}

#[test]
fn faint_spikes_get_no_rows_but_a_faint_narrow_peak_does() {
    let spiked = made(8).gaussians(1.5, &[(2250.0, 8.0), (2350.0, 8.0), (2450.0, 8.0)]);
    let fit = spiked.gaussians(4.0, &[(2520.0, 20.0)]).fit();
    assert_unmoved(&made(8).fit(), &fit, 1);
    assert!((near(&fit, 2520.0).height - 20.0).abs() < 4.0, "{:?}", near(&fit, 2520.0));
}

#[test]
fn a_locked_position_has_no_error() {
    let (signal, control) = (made(3).signal(), Control::default());
    let analysis = Analysis::new(&signal, &Settings::default(), &control).unwrap();
    let placed = vec![PlacedPeak { position: 640.0, position_locked: true, fwhm: None }];
    let fit = analysis.finish(None, &Edits { placed, ..Edits::default() }, &control).unwrap();
    assert_eq!(near(&fit, 640.0).position_se, 0.0);
}

#[test]
fn a_threshold_and_a_placed_peak_change_only_their_own_rows() {
    let (signal, control) =
        (made(3).gaussians(15.0, &[(900.0, 40.0)]).signal(), Control::default());
    let analysis = Analysis::new(&signal, &Settings::default(), &control).unwrap();
    let mut edits = Edits::default();
    let usual = analysis.finish(None, &edits, &control).unwrap();
    let strict =
        analysis.finish(Some(2.0 * near(&usual, 900.0).significance), &edits, &control).unwrap();
    assert_unmoved(&strict, &usual, 1);
    edits.placed.push(PlacedPeak { position: 901.0, position_locked: false, fwhm: Some(15.0) });
    let placed = analysis.finish(None, &edits, &control).unwrap();
    assert_unmoved(&usual, &placed, 0);
    assert!(near(&placed, 900.0).flags.contains(&Flag::Edited));
    assert!((near(&placed, 900.0).height - 40.0).abs() < 5.0, "{:?}", near(&placed, 900.0));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 3, max_shrink_iters: 0, rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn trimming_an_end_moves_no_peak(seed: u64, start in 1.0..60.0, end in 2400.0..2599.0) {
        let range = Some(Interval::new(start, end));
        assert_unmoved(&made(seed).fit(), &made(seed).fit_with(Settings { range, ..Settings::default() }), 0);
    }

    #[test]
    fn a_trace_of_noise_moves_no_peak(seed: u64) {
        let trace = Made::new(2600).noise(seed ^ 1);
        assert_unmoved(&made(seed).fit(), &made(seed).plus(|x| 0.2 * trace.y[x as usize]).fit(), 0);
    }

    #[test]
    fn a_change_far_away_moves_no_peak(seed: u64, height in 500.0..50000.0) {
        assert_unmoved(&made(seed).fit(), &made(seed).gaussians(25.0, &[(2400.0, height)]).fit(), 1);
    }

    #[test]
    fn a_planted_shoulder_comes_back_with_its_area(seed: u64, place in 1570.0..1576.0) {
        let planted = [place, 6000.0, 20.0, 0.3];
        let fit = made(seed).plus(|x| peak(x, planted)).fit();
        prop_assert_eq!(fit.peaks.len(), PEAKS.len() + 1);
        prop_assert!((near(&fit, place).area / area(planted) - 1.0).abs() < 0.15, "{:?}", near(&fit, place));
    }
}

#[test]
fn a_shoulder_that_does_not_bend_the_signal_over_is_found() {
    let lorentzians = |peaks: &[(f64, f64)]| made(3).peaks(Shape::Lorentzian, 20.0, peaks).fit();
    let (alone, beside) =
        (lorentzians(&[(900.0, 20000.0)]), lorentzians(&[(900.0, 20000.0), (928.0, 2000.0)]));
    assert_eq!(alone.peaks.len(), PEAKS.len() + 1, "{:?}", positions(&alone));
    assert_eq!(beside.peaks.len(), PEAKS.len() + 2, "{:?}", positions(&beside));
    assert!(beside.peaks.iter().any(|peak| (peak.position - 928.0).abs() < 6.0));
}

#[test]
fn the_ripples_of_smoothed_noise_seldom_get_a_row() {
    for seed in [17.0, 44.0] {
        let white = |x: f64| 3.0 * (1e4 * (x * x + seed).sin().abs()).fract() - 1.5;
        let tap = |k: f64| (-k * k / 32.0).exp() * (k / 4.0).cos();
        let noise = |x: f64| (-12..=12).map(f64::from).map(|k| tap(k) * white(x + k)).sum();
        let one = |x: f64, k: u32| {
            let [at, fwhm, height] =
                [95 * k + k * 37 % 41, 8 + k * 7 % 11, 12 + k * 53 % 150].map(f64::from);
            let skew = 0.1 * f64::from(k % 5) - 0.15;
            let distance = (1.0 + 2.0 * skew * (x - at) / fwhm).max(1e-9).ln() / skew;
            height * (-distance * distance).exp2()
        };
        let fit = Made::new(2400).plus(noise).plus(|x| (1..=24).map(|k| one(x, k)).sum()).fit();
        let is_true =
            |x: &&f64| (1..=24).any(|k| (f64::from(95 * k + k * 37 % 41) - **x).abs() < 3.0);
        let (rows, found) = (fit.peaks.len(), positions(&fit).iter().filter(is_true).count());
        // Three of the peaks are hardly above the ripples.
        assert!(found >= 21 && rows - found <= 2, "{:?}", positions(&fit));
    }
}

/// The area of the row at `shoulder` over that of the row at `host`.
#[track_caller]
fn share(fit: &Fit, host: f64, shoulder: f64) -> f64 {
    near(fit, shoulder).area / near(fit, host).area
}

#[test]
fn a_shoulder_does_not_keep_the_wing_of_its_host() {
    for (place, height) in [(2309.0, 0.1), (2351.0, 0.1), (2346.0, 0.3)] {
        let pair = [(2330.0, 30000.0), (place, height * 30000.0)];
        let share = share(&made(1).peaks(Shape::Lorentzian, 14.0, &pair).fit(), 2330.0, place);
        assert!((share / height - 1.0).abs() < 0.15, "{place}: {share}");
    }
}

#[test]
fn a_wider_shoulder_keeps_its_own_width() {
    let pair = made(1).gaussians(14.0, &[(2330.0, 30000.0)]).gaussians(20.0, &[(2353.0, 12000.0)]);
    let share = share(&pair.fit(), 2330.0, 2353.0);
    assert!((share / (0.4 * 20.0 / 14.0) - 1.0).abs() < 0.1, "{share}");
}

#[test]
fn a_pair_one_width_apart_is_parted_into_its_own_areas() {
    let fit = made(1).gaussians(8.0, &[(2330.0, 30000.0), (2338.0, 24000.0)]).fit();
    let share = share(&fit, 2330.0, 2338.0);
    assert!((share / 0.8 - 1.0).abs() < 0.05, "{share}");
}

#[test]
fn a_low_band_nearby_does_not_hide_a_shoulder() {
    let pair = made(1).gaussians(8.0, &[(2330.0, 30000.0), (2322.0, 9000.0)]);
    let share = share(&pair.gaussians(40.0, &[(2270.0, 5000.0)]).fit(), 2330.0, 2322.0);
    assert!((share / 0.3 - 1.0).abs() < 0.05, "{share}");
}

#[test]
fn the_error_of_a_line_allows_for_the_unlisted_band_that_it_stands_on() {
    let bands = |seed| {
        let baseline = on_a_slope().plus(wander).noise(seed);
        baseline.gaussians(100.0, &[(2320.0, 100.0)]).gaussians(45.0, &[(2370.0, 150.0)])
    };
    for seed in 0..4 {
        let fit = bands(seed).gaussians(8.0, &[(2330.0, 60.0)]).fit();
        let line = near(&fit, 2330.0);
        assert!((line.area - 1.0645 * 8.0 * 60.0).abs() < 2.0 * line.area_se, "{seed}: {line:?}");
    }
}

#[test]
fn the_clusters_are_fitted_alike_on_any_number_of_threads() {
    let with = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| made(1).fit())
    };
    let (alone, beside) = (with(1), with(4));
    assert!((near(&beside, 420.0).area / area(PEAKS[1]) - 1.0).abs() < 0.05);
    assert_eq!(alone.peaks, beside.peaks);
}

#[test]
fn the_baseline_of_an_nmr_spectrum_leaves_the_wings_to_the_lines() {
    let line = |made: Made, k: u32| {
        let (position, height) = (f64::from(2900 + 33 * k + k * k % 19), f64::from(1 + k * 7 % 9));
        made.peaks(Shape::Lorentzian, f64::from(6 + k * 5 % 17), &[(position, 3e3 * height)])
    };
    let lines = (0..14).fold(Made::new(4000), line);
    let area: f64 = lines.y.iter().sum();
    let made = lines.plus(|x| PEAKS.iter().map(|&one| peak(x, one)).sum()).noise(1);
    let x_axis = crate::signal::Axis { name: "Chemical shift".into(), unit: "ppm".into() };
    let about = crate::signal::Description { x_axis, ..Default::default() };
    let fit = fit(&made.signal().described(about), &Settings::default()).unwrap();
    assert_eq!(fit.found.approach, Some(Approach::Clusters));
    let lines = fit.peaks.iter().filter(|peak| peak.position > 2600.0);
    let share = lines.map(|peak| peak.area).sum::<f64>() / area;
    assert!((share - 1.0).abs() < 0.04, "{share}");
}

#[test]
fn anchors_change_no_peak_far_from_them() {
    let made = made(1);
    let (free, anchored) = (
        made.fit(),
        made.fit_with(Settings { anchors: vec![1050.0, 1210.0], ..Settings::default() }),
    );
    for [position, ..] in PEAKS {
        let (before, after) = (near(&free, position), near(&anchored, position));
        if (position - 1150.0).abs() > 400.0 {
            assert_eq!(
                (before.position, before.area, before.area_se),
                (after.position, after.area, after.area_se)
            );
        }
    }
    assert!(near(&anchored, 1150.0).area < 0.97 * near(&free, 1150.0).area);
}
