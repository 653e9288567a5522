//! A finished fit, with what it takes to draw and query it within a frame.

use std::ops::Range;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use super::series::{Pyramid, Series, Span, Trace};
use super::{Request, Stems};
use crate::deconvolve::{Edits, Fit, Interval, MeasuredPsf, Peak, Polarity, Settings, Spike};
use crate::export::{between_samples, significant};
use crate::project::{Record, TruePeak};
use crate::psf::{Profile, Shape};
use crate::signal::Signal;
use crate::study::Simulation;

/// Below this share of its height, a peak is under a pixel tall.
const VISIBLE_LEVEL: f64 = 1e-3;
/// A PSF taken from a peak reaches down to this share of its height.
const PSF_LEVEL: f64 = 5e-3;

/// Each simulated peak takes a row of the panel.
const MOST_SIMULATED: usize = 12;
/// A simulation is made between two frames, which a longer one would hold up.
pub(crate) const SIMULATED_SAMPLES: std::ops::RangeInclusive<usize> = 16..=100_000;

pub(crate) struct Fitted {
    pub fit: Fit,
    /// What it was fitted with, which may since have changed.
    pub settings: Settings,
    pub elapsed: Duration,
    /// The stretch of x over which each peak can be seen.
    pub extents: Vec<Span>,
    /// The indices of the peaks, tallest first.
    pub by_height: Vec<usize>,
    /// The position and the height of each peak.
    pub apexes: Trace,
    pub stems: Stems,
    /// Where the residual is largest in σ, for three samples together, so that no spike counts.
    pub largest_residual: Option<f64>,
    /// In standard deviations of the noise.
    residual: Vec<f64>,
    data_pyramid: Pyramid,
    model_pyramid: Pyramid,
    baseline_pyramid: Pyramid,
    residual_pyramid: Pyramid,
    /// The fit's own rows, if names or the method of a series have changed the list.
    own_rows: Option<Vec<(Peak, Profile)>>,
    /// Those that gave the names.
    edits: Edits,
    /// Made when it is first saved.
    record: OnceLock<Arc<Record>>,
}

/// How a peak list compares with the truth of a simulation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Score {
    pub found: usize,
    pub invented: usize,
}

impl Fitted {
    pub fn new(fit: Fit, settings: Settings, elapsed: Duration) -> Self {
        let (curves, peaks) = (&fit.curves, &fit.peaks);
        let misses = curves.data.iter().zip(&curves.model).map(|(data, model)| data - model);
        let in_noise = |(miss, &sd): (f64, &f64)| if sd > 0.0 { miss / sd } else { 0.0 };
        let residual: Vec<_> = misses.zip(&curves.noise_sd).map(in_noise).collect();
        let mut by_height: Vec<_> = (0..peaks.len()).collect();
        by_height.sort_by(|&a, &b| peaks[b].height.abs().total_cmp(&peaks[a].height.abs()));

        let least =
            |three: &[f64]| three.iter().fold(f64::INFINITY, |least, one| least.min(one.abs()));
        let largest = residual.windows(3).map(least).enumerate().max_by(|a, b| a.1.total_cmp(&b.1));
        Self {
            largest_residual: largest.map(|(first, _)| curves.x[first + 1]),
            extents: (0..peaks.len()).map(|index| extent(&fit, index, VISIBLE_LEVEL)).collect(),
            by_height,
            apexes: Trace::of_points(peaks.iter().map(|p| (p.position, p.height))),
            stems: Stems::of(&fit),
            data_pyramid: Pyramid::new(&curves.x, &curves.data),
            model_pyramid: Pyramid::new(&curves.x, &curves.model),
            baseline_pyramid: Pyramid::new(&curves.x, &curves.baseline),
            residual_pyramid: Pyramid::new(&curves.x, &residual),
            residual,
            fit,
            settings,
            elapsed,
            own_rows: None,
            edits: Edits::default(),
            record: OnceLock::new(),
        }
    }

    /// With the names and the list that `request` asks for.
    pub fn listed(mut fit: Fit, request: Request, elapsed: Duration) -> Self {
        let Request { settings, edits, listing, .. } = request;
        let own_rows = (listing.is_some() || !edits.names.is_empty()).then(|| {
            let rows = fit.take_rows();
            fit.set_rows(rows.clone());
            edits.name_peaks(&mut fit.peaks);
            listing.iter().for_each(|listing| listing.apply(&mut fit, &settings, &edits));
            rows
        });
        Self { own_rows, edits, ..Self::new(fit, settings, elapsed) }
    }

    /// For a request that has this very fit.
    pub fn relisted(&self, request: Request) -> Self {
        Self::listed(self.unlisted(), request, self.elapsed)
    }

    fn unlisted(&self) -> Fit {
        let mut fit = self.fit.clone();
        self.own_rows.iter().for_each(|rows| fit.set_rows(rows.clone()));
        fit
    }

    /// With its names, but as it was before a method changed the list.
    pub fn own_fit(&self) -> Fit {
        let mut fit = self.unlisted();
        self.edits.name_peaks(&mut fit.peaks);
        fit
    }

    pub fn peaks(&self) -> &[Peak] {
        self.fit.peaks()
    }

    fn series<'a>(&'a self, y: &'a [f64], pyramid: &'a Pyramid) -> Series<'a> {
        Series { x: &self.fit.curves.x, y, pyramid }
    }

    pub fn data(&self) -> Series<'_> {
        self.series(&self.fit.curves.data, &self.data_pyramid)
    }

    pub fn model(&self) -> Series<'_> {
        self.series(&self.fit.curves.model, &self.model_pyramid)
    }

    pub fn baseline(&self) -> Series<'_> {
        self.series(&self.fit.curves.baseline, &self.baseline_pyramid)
    }

    pub fn residual(&self) -> Series<'_> {
        self.series(&self.residual, &self.residual_pyramid)
    }

    /// The runs of samples around `view` that no excluded stretch interrupts.
    pub fn runs(&self, view: Span) -> Vec<Range<usize>> {
        let all = self.data().around(view);
        let cut = |low: f64| self.fit.curves.x.partition_point(|&x| x < low);
        let mut cuts: Vec<_> = self.settings.exclude.iter().map(|gap| cut(gap.low)).collect();
        cuts.retain(|cut| all.contains(cut));
        cuts.extend([all.start, all.end]);
        cuts.sort_unstable();
        cuts.dedup();
        cuts.windows(2).map(|pair| pair[0]..pair[1]).collect()
    }

    /// The indices of the peaks that reach into `view`.
    pub fn peaks_in(&self, view: Span) -> Vec<usize> {
        let reaches = |extent: Span| extent.high >= view.low && extent.low <= view.high;
        (0..self.extents.len()).filter(|&index| reaches(self.extents[index])).collect()
    }

    /// The peak whose apex is nearest to `x`.
    pub fn nearest_peak(&self, x: f64) -> Option<usize> {
        let peaks = self.peaks();
        let after = peaks.partition_point(|peak| peak.position < x);
        let distance = |index: &usize| (peaks[*index].position - x).abs();
        (after.saturating_sub(1)..(after + 1).min(peaks.len()))
            .min_by(|a, b| distance(a).total_cmp(&distance(b)))
    }

    /// The peak that now stands for one that was at `x`.
    pub fn peak_for(&self, x: f64) -> Option<usize> {
        let is_near = |peak: &Peak| (peak.position - x).abs() <= peak.fwhm / 2.0;
        self.nearest_peak(x).filter(|&index| is_near(&self.peaks()[index]))
    }

    /// The model between the samples of `run`, where straight lines would cut off the apexes.
    pub fn smooth_model(&self, run: Range<usize>, peaks: &[usize], at: &[f64]) -> Vec<f64> {
        let (x, model) = (&self.fit.curves.x[run.clone()], &self.fit.curves.model[run]);
        between_samples(x, model, at, |x| self.sum(peaks, x))
    }

    fn sum(&self, peaks: &[usize], x: f64) -> f64 {
        let reaching = peaks.iter().filter(|&&index| self.extents[index].contains(x));
        reaching.map(|&index| self.fit.peak_at(index, x)).sum()
    }

    /// Where in `view` the data exceed the fit most, over about a peak's width.
    pub fn worst_miss(&self, view: Span) -> Option<f64> {
        let (curves, found) = (&self.fit.curves, &self.fit.found);
        let row = |x: f64| curves.x.partition_point(|&other| other < x);
        let (first, end) = (row(view.low), row(view.high));
        let mut sums = vec![0.0];
        for row in first..end {
            sums.push(
                sums[row - first] + (curves.data[row] - curves.model[row]) / curves.noise_sd[row],
            );
        }
        let reach =
            (curves.x.len() as f64 * 0.5 * found.fwhm / self.data().x_span().width()) as usize;
        let miss = |k: usize| {
            let sum =
                sums[k.saturating_add(reach + 1).min(end - first)] - sums[k.saturating_sub(reach)];
            match found.polarity {
                Polarity::Up => sum,
                Polarity::Down => -sum,
                Polarity::Both => sum.abs(),
            }
        };
        (0..end - first).max_by(|&a, &b| miss(a).total_cmp(&miss(b))).map(|k| curves.x[first + k])
    }

    /// The data under one peak, without the baseline and the other peaks, at height 1.
    pub fn psf_from_peak(&self, index: usize, source: String) -> MeasuredPsf {
        let (curves, height) = (&self.fit.curves, self.peaks()[index].height);
        let samples = self.data().around(extent(&self.fit, index, PSF_LEVEL));
        let alone =
            |i: usize| curves.data[i] - curves.model[i] + self.fit.peak_at(index, curves.x[i]);
        let y = samples.clone().map(|i| alone(i) / height).collect();
        MeasuredPsf { source, x: curves.x[samples].to_vec(), y }
    }

    /// Each peak answers for at most one true peak, within half its width.
    pub fn score(&self, truth: &[TruePeak]) -> Score {
        let mut matched: Vec<_> = truth.iter().filter_map(|t| self.peak_for(t.position)).collect();
        matched.sort_unstable();
        matched.dedup();
        Score { found: matched.len(), invented: self.peaks().len() - matched.len() }
    }

    /// A simulation like the part of the fit within `view`: its tallest peaks, its noise and its
    /// density of samples.
    pub fn simulation(&self, view: Span) -> Simulation {
        let (found, samples) = (&self.fit.found, self.data().inside(view));
        let all = self.by_height.iter().map(|&index| &self.peaks()[index]);
        let mut peaks: Vec<_> =
            all.filter(|p| view.contains(p.position)).take(MOST_SIMULATED).collect();
        let fwhm = peaks.first().map_or(found.fwhm, |tallest| tallest.fwhm);
        peaks.sort_by(|a, b| a.position.total_cmp(&b.position));
        let noise = self.fit.curves.noise_sd.get(samples.start.midpoint(samples.end));
        // Few digits are easier to change by hand; positions need more, the narrower the view.
        let short = |value: f64, digits| significant(value, digits).parse().unwrap_or(value);
        let digits = (view.low.abs().max(view.high.abs()) / fwhm).log10().max(0.0) as usize + 3;
        let spike =
            |p: &&Peak| Spike { position: short(p.position, digits), height: short(p.height, 3) };
        let usual = Simulation::default();
        Simulation {
            spikes: peaks.iter().map(spike).collect(),
            shape: found.shape.filter(|&shape| shape != Shape::Learned).unwrap_or(usual.shape),
            fwhm: short(fwhm, 3),
            noise_sd: short(noise.copied().unwrap_or(found.noise_sd), 2),
            range: Interval::new(short(view.low, digits), short(view.high, digits)),
            samples: samples.len().clamp(*SIMULATED_SAMPLES.start(), *SIMULATED_SAMPLES.end()),
            ..usual
        }
    }

    /// `signal` is the one that was fitted.
    pub fn record(&self, signal: &Signal) -> Arc<Record> {
        self.record.get_or_init(|| Arc::new(Record::of(&self.own_fit(), signal))).clone()
    }
}

fn extent(fit: &Fit, index: usize, level: f64) -> Span {
    let extent = fit.extent(index, level);
    Span::between(extent.start, extent.end)
}
