//! A few neighbouring peaks and their samples, on which a change can be tried cheaply.

use std::ops::Range;

use super::super::baseline::Background;
use super::super::model::{Component, Effort, Freedom, Model, Psf, Samples, add_peaks};
use super::super::prepare::rows_within;
use super::{Search, State};

/// The most neighbours on each side that move with a peak.
const EACH_SIDE: usize = 2;
/// Peaks further apart than this many mean widths hardly affect each other.
const NEAR: f64 = 2.2;
/// Nor do peaks whose widths differ by more than this factor.
const ALIKE: f64 = 6.0;

pub(super) fn are_near(psf: &Psf, a: &Component, b: &Component) -> bool {
    let (one, other) = (psf.fwhm(a), psf.fwhm(b));
    (a.position - b.position).abs() < NEAR * 0.5 * (one + other)
        && one < ALIKE * other
        && other < ALIKE * one
}

/// The peaks that must be refitted when `peak` changes, with itself if it is one of the model's.
pub(super) fn neighbours(model: &Model, peak: &Component) -> Vec<usize> {
    /// Narrow peaks on a broad one may stand between it and its true neighbours.
    const SCAN: usize = 8;
    let is_near = |&k: &usize| are_near(&model.psf, &model.peaks[k], peak);
    let before = model.peaks.partition_point(|other| other.position < peak.position);
    let after = model.peaks.partition_point(|other| other.position <= peak.position);
    let mut near: Vec<usize> =
        (0..before).rev().take(SCAN).filter(is_near).take(EACH_SIDE).collect();
    near.reverse();
    near.extend(
        (before..after)
            .chain((after..model.peaks.len()).take(SCAN).filter(is_near).take(EACH_SIDE)),
    );
    near
}

/// Whether two peaks are a narrow core and its wider foot: one line of a shape that the PSF lacks.
fn are_concentric(psf: &Psf, a: &Component, b: &Component) -> bool {
    let (one, other) = (psf.fwhm(a), psf.fwhm(b));
    let (narrow, wide) = (one.min(other), one.max(other));
    a.height * b.height > 0.0
        && (1.15..5.0).contains(&(wide / narrow))
        && (a.position - b.position).abs() < 0.3 * narrow + 0.05 * wide
}

/// Whether peak `k` is the lesser of a concentric pair.
pub(super) fn is_satellite(model: &Model, k: usize) -> bool {
    let peak = &model.peaks[k];
    let near = &model.peaks[k.saturating_sub(1)..model.peaks.len().min(k + 2)];
    near.iter().any(|other| {
        other.height.abs() > peak.height.abs() && are_concentric(&model.psf, peak, other)
    })
}

/// Peaks to put in the place of `members`.
pub(super) struct Proposal {
    pub members: Vec<usize>,
    pub peaks: Vec<Component>,
    /// The fall in the score.
    pub merit: f64,
}

/// A fitted choice of peaks for a site.
pub(super) struct Variant {
    pub peaks: Vec<Component>,
    pub cost: f64,
    /// The cost and the price of the peaks.
    pub score: f64,
}

pub(super) struct Site<'a> {
    search: &'a Search<'a>,
    psf: &'a Psf,
    members: Vec<usize>,
    pub peaks: Vec<Component>,
    rows: Range<usize>,
    /// The data less everything but the members.
    target: Vec<f64>,
}

impl<'a> Site<'a> {
    pub fn around(search: &'a Search<'a>, state: &'a State<'_>, centre: &Component) -> Self {
        let (psf, x) = (&state.model.psf, &search.task.data.x);
        let members = neighbours(state.model, centre);
        let peaks: Vec<Component> = members.iter().map(|&k| state.model.peaks[k]).collect();
        let (mut low, mut high) = (f64::INFINITY, f64::NEG_INFINITY);
        for peak in peaks.iter().chain([centre]) {
            let profile = psf.profile(peak);
            let (extent, fwhm) =
                (profile.extent(0.02), profile.fwhm.max(psf.trend.fwhm(peak.anchor)));
            low = low.min(peak.position + extent.start - 0.8 * fwhm);
            high = high.max(peak.position + extent.end + 0.8 * fwhm);
        }
        let rows = rows_within(x, low..high);
        let mut target = state.residual[rows.clone()].to_vec();
        add_peaks(psf, &peaks, &x[rows.clone()], 1.0, &mut target);
        Self { search, psf, members, peaks, rows, target }
    }

    /// The members but for peak `k` of the model.
    pub fn without(&self, k: usize) -> Vec<Component> {
        self.members
            .iter()
            .zip(&self.peaks)
            .filter(|&(&member, _)| member != k)
            .map(|(_, peak)| *peak)
            .collect()
    }

    pub fn fit(&self, peaks: Vec<Component>) -> Variant {
        let (search, rows) = (self.search, self.rows.clone());
        let samples = Samples {
            x: &search.task.data.x[rows.clone()],
            y: &self.target,
            weight: &search.weights[rows],
        };
        let mut model = Model { peaks, psf: self.psf.clone(), background: Background::Zero };
        let cost = model.optimise(samples, Freedom::PEAKS, Effort::COMPARE, search.control).cost;
        model.sort();
        let price: f64 = model.peaks.iter().map(|peak| search.price(self.psf, peak)).sum::<f64>()
            + search.surcharge(self.psf, &model.peaks);
        let concentric = model
            .peaks
            .windows(2)
            .filter(|pair| are_concentric(self.psf, &pair[0], &pair[1]))
            .count();
        Variant { peaks: model.peaks, cost, score: cost + price + 1e9 * concentric as f64 }
    }

    pub fn propose(self, variant: Variant, merit: f64) -> Proposal {
        Proposal { members: self.members, peaks: variant.peaks, merit }
    }
}
