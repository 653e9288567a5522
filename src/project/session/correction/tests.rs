//! Each gesture does what it says, and nothing to the peaks far from it.

use rand::{RngExt, SeedableRng};

use super::*;
use crate::control::Control;
use crate::deconvolve::{Analysis, Settings};
use crate::signal::Signal;

struct Work {
    analysis: Analysis,
    edits: Edits,
    peaks: Vec<Peak>,
}

impl Work {
    fn new(signal: &Signal, settings: &Settings, edits: Edits) -> Self {
        let analysis = Analysis::new(signal, settings, &Control::default()).unwrap();
        let peaks = analysis.finish(None, &edits, &Control::default()).unwrap().peaks;
        Self { analysis, edits, peaks }
    }

    fn of(signal: &Signal) -> Self {
        Self::new(signal, &Settings::default(), Edits::default())
    }

    fn index(&self, x: f64) -> usize {
        nearest(
            self.peaks.iter().map(|peak| peak.position),
            &Peak { position: x, fwhm: f64::MAX, ..self.peaks[0].clone() },
        )
        .unwrap()
    }

    fn near(&self, x: f64, reach: f64) -> Vec<Peak> {
        self.peaks.iter().filter(|peak| (peak.position - x).abs() < reach).cloned().collect()
    }

    /// Checks that no peak further than `reach` from `x` changes at all.
    #[track_caller]
    fn correct(&mut self, correction: Correction, x: f64, reach: f64) {
        let far = |peaks: &[Peak]| {
            peaks
                .iter()
                .filter(|peak| (peak.position - x).abs() >= reach)
                .cloned()
                .collect::<Vec<_>>()
        };
        let before = far(&self.peaks);
        correction.apply(&mut self.edits, &self.peaks);
        self.peaks = self.analysis.finish(None, &self.edits, &Control::default()).unwrap().peaks;
        assert!(before.len() > 1);
        assert_eq!(far(&self.peaks), before);
    }
}

fn sample(name: &str) -> Signal {
    crate::import::open(format!("{}/sample_data/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// Bands of unlike, asymmetric shapes, which are fitted cluster by cluster. That at 1194 is a pair.
fn bands() -> Signal {
    const BANDS: [[f64; 4]; 9] = [
        [300.0, 9000.0, 10.0, 0.35],
        [450.0, 30000.0, 16.0, -0.3],
        [640.0, 4000.0, 24.0, 0.2],
        [820.0, 12000.0, 12.0, -0.4],
        [1188.0, 6000.0, 20.0, 0.05],
        [1200.0, 6000.0, 20.0, 0.05],
        [1245.0, 1500.0, 14.0, 0.3],
        [1600.0, 20000.0, 20.0, 0.3],
        [1850.0, 7000.0, 9.0, -0.35],
    ];
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    let band = |x: f64, [position, height, fwhm, skew]: [f64; 4]| {
        let distance = (1.0 + 2.0 * skew * (x - position) / fwhm).max(1e-9).ln() / skew;
        height * (-distance.abs().powf(2.0 - skew)).exp2()
    };
    let x: Vec<f64> = (0..2100).map(f64::from).collect();
    let y = x.iter().map(|&x| {
        let noise: f64 = rng.sample(rand_distr::StandardNormal);
        BANDS.iter().map(|&one| band(x, one)).sum::<f64>() + 40.0 * (x / 130.0).sin() + noise
    });
    Signal::new(x.clone(), y.collect()).unwrap()
}

#[test]
fn deleting_the_tallest_peak_changes_no_other_and_adding_brings_it_back() {
    let mut work = Work::of(&sample("chromatogram.csv"));
    let all = work.peaks.clone();
    let tallest = (0..all.len()).max_by(|&a, &b| all[a].height.total_cmp(&all[b].height)).unwrap();
    let x = all[tallest].position;
    work.correct(Correction::Delete(vec![tallest]), x, 1e-9);
    assert_eq!(work.peaks.len(), all.len() - 1);
    work.correct(Correction::Add(x), x, 1e-9);
    assert_eq!(work.peaks, all);
}

#[test]
fn a_merged_row_has_the_sum_of_the_areas_and_a_split_parts_it() {
    let mut work = Work::of(&sample("chromatogram.csv"));
    let all = work.peaks.clone();
    let gap = |k: usize| (all[k + 1].position - all[k].position) / all[k].fwhm;
    let k = (0..all.len() - 1).min_by(|&a, &b| gap(a).total_cmp(&gap(b))).unwrap();
    let (x, reach) = (all[k].position.midpoint(all[k + 1].position), gap(k) * all[k].fwhm);
    work.correct(Correction::Merge(vec![k, k + 1]), x, reach);
    let [row] = &work.near(x, reach)[..] else { panic!("{:?}", work.peaks) };
    assert_eq!(
        (row.area, &row.flags[..]),
        (all[k].area + all[k + 1].area, &[Flag::Edited, Flag::Merged][..])
    );
    assert!(row.area_se < all[k].area_se + all[k + 1].area_se && row.height >= all[k].height);
    work.correct(Correction::Split(k), x, reach);
    assert_eq!(work.peaks, all);
}

#[test]
fn refitting_without_a_peak_gives_its_signal_to_its_neighbour_alone() {
    let mut work = Work::of(&bands());
    work.correct(Correction::Split(work.index(1194.0)), 1194.0, 100.0);
    let pair = work.near(1194.0, 30.0);
    work.correct(Correction::RefitWithout(vec![work.index(1200.0)]), 1194.0, 100.0);
    let [left] = &work.near(1194.0, 30.0)[..] else { panic!("{:?}", work.peaks) };
    assert!((left.area / (pair[0].area + pair[1].area) - 1.0).abs() < 0.05, "{left:?} {pair:?}");
}

#[test]
fn a_split_outlives_a_deletion_beside_it_and_a_change_of_range() {
    let mut work = Work::of(&bands());
    assert_eq!(work.near(1194.0, 30.0).len(), 1);
    work.correct(Correction::Split(work.index(1194.0)), 1194.0, 100.0);
    work.correct(Correction::Delete(vec![work.index(1245.0)]), 1245.0, 10.0);
    let narrower = Settings { range: Some(Interval::new(400.0, 1700.0)), ..Settings::default() };
    for work in [Work::new(&bands(), &narrower, work.edits.clone()), work] {
        let halves = work.near(1215.0, 50.0);
        assert_eq!(halves.len(), 2, "{halves:?}");
        for (half, position) in halves.iter().zip([1188.0, 1200.0]) {
            assert!(
                (half.position - position).abs() < 2.0 && (half.height / 6000.0 - 1.0).abs() < 0.2,
                "{half:?}"
            );
        }
    }
}

#[test]
fn a_peak_that_is_not_there_keeps_a_usual_width_and_says_so() {
    let mut work = Work::of(&sample("raman.csv"));
    let widest = work.peaks.iter().map(|peak| peak.fwhm).fold(0.0, f64::max);
    let gaps = work.peaks.windows(2).map(|pair| [pair[0].position, pair[1].position]);
    let [low, high] = gaps.max_by(|a, b| (a[1] - a[0]).total_cmp(&(b[1] - b[0]))).unwrap();
    let x = low.midpoint(high);
    work.correct(Correction::Add(x), x, widest);
    let added = &work.peaks[work.index(x)];
    assert!(added.fwhm < 1.5 * widest && added.flags.contains(&Flag::Unsupported), "{added:?}");
}

#[test]
fn the_halves_of_a_single_peak_stay_apart_and_one_is_unsupported() {
    let mut work = Work::of(&sample("raman.csv"));
    let whole = work.peaks.iter().max_by(|a, b| a.height.total_cmp(&b.height)).unwrap().clone();
    work.correct(Correction::Split(work.index(whole.position)), whole.position, 6.0 * whole.fwhm);
    let [a, b] = &work.near(whole.position, 1.2 * whole.fwhm)[..] else {
        panic!("{:?}", work.peaks)
    };
    assert!(b.position - a.position > 0.25 * a.fwhm.min(b.fwhm), "{a:?} {b:?}");
    assert!(((a.area + b.area) / whole.area - 1.0).abs() < 0.03, "{a:?} {b:?}");
    assert!([a, b].iter().any(|half| half.flags.contains(&Flag::Unsupported)), "{a:?} {b:?}");
}

#[test]
fn a_moved_peak_keeps_its_name_and_its_locked_width() {
    let mut work = Work::of(&bands());
    work.correct(Correction::Name(work.index(640.0), " lactose ".into()), 640.0, 10.0);
    work.correct(Correction::LockWidth(work.index(640.0), Some(23.0)), 640.0, 10.0);
    work.correct(Correction::Move(work.index(640.0), 642.0), 640.0, 10.0);
    let moved = &work.peaks[work.index(640.0)];
    assert_eq!((moved.position, moved.fwhm, moved.name()), (642.0, 23.0, Some("lactose")));
}
