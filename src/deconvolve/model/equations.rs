//! The normal equations of a model at its present values, and the errors that follow from them.

use rayon::prelude::*;

use super::{Column, Component, Hold, Model, PARALLEL_PEAKS, Psf, Samples, Tie, rows_of};
use crate::solve::banded::{Run, Skyline};

/// The spread of ln(width) that is expected between neighbouring terms of a trend. It only
/// steadies a term that no peak informs.
pub(super) const TREND_SCATTER: f64 = 3.0;

/// What a fit may change beside the heights.
#[derive(Clone, Copy, Debug)]
pub(in crate::deconvolve) struct Freedom {
    /// Each peak's position, and its width and skew as far as the PSF lets it have its own.
    pub geometry: bool,
    pub baseline: bool,
    pub trend: bool,
    pub shape: bool,
}

impl Freedom {
    pub const PEAKS: Self = Self { geometry: true, baseline: false, trend: false, shape: false };
    pub const PEAKS_AND_BASELINE: Self = Self { baseline: true, ..Self::PEAKS };
    pub const LINEAR: Self = Self { geometry: false, ..Self::PEAKS_AND_BASELINE };
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Own {
    Height,
    Position,
    Stretch,
    Skew,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Unknown {
    Peak(usize, Own),
    Baseline(usize),
    Trend(usize),
    Shape(usize),
    Drift(usize),
}

pub(super) struct Equations {
    pub unknowns: Vec<Unknown>,
    pub gram: Skyline,
    /// Half the downhill gradient of the cost.
    pub gradient: Vec<f64>,
}

/// One peak's weighted derivatives, each as long as `rows`, in the order of [`Own`].
struct PeakColumns {
    start: usize,
    values: Vec<f64>,
    /// By each of the shape's parameters, over its whole extent.
    shape: Vec<Column>,
}

impl PeakColumns {
    fn new(psf: &Psf, peak: &Component, samples: Samples<'_>, freedom: Freedom) -> Self {
        let profile = psf.profile(peak);
        let rows = rows_of(samples.x, peak, psf.telling_extent(peak, &profile));
        let (x, weight, count) =
            (&samples.x[rows.clone()], &samples.weight[rows.clone()], rows.len());
        let mut values = vec![0.0; 4 * count];
        let (first, second) = values.split_at_mut(2 * count);
        let ((height, position), (stretch, skew)) =
            (first.split_at_mut(count), second.split_at_mut(count));
        for i in 0..count {
            let (slopes, scale) = (profile.slopes(x[i] - peak.position), weight[i] * peak.height);
            height[i] = weight[i] * slopes.value;
            position[i] = scale * slopes.by_position;
            stretch[i] = scale * slopes.by_log_width;
            skew[i] = scale * slopes.by_skew;
        }
        let shape_column = |index: usize| {
            let (rows, slope) =
                (rows_of(samples.x, peak, psf.extent(peak, &profile)), profile.by_parameter(index));
            let value =
                |i: usize| samples.weight[i] * peak.height * slope(samples.x[i] - peak.position);
            Column { start: rows.start, values: rows.map(value).collect() }
        };
        let shape_count = if freedom.shape { psf.parameters().len() } else { 0 };
        Self { start: rows.start, values, shape: (0..shape_count).map(shape_column).collect() }
    }

    fn run(&self, own: Own) -> Run<'_> {
        let count = self.values.len() / 4;
        Run { start: self.start, values: &self.values[own as usize * count..][..count] }
    }
}

/// A Gaussian belief about an unknown.
struct Prior {
    /// Its distance from what is expected.
    offset: f64,
    sd: f64,
}

impl Model {
    fn own_unknowns(&self, peak: &Component, freedom: Freedom) -> impl Iterator<Item = Own> {
        let geometry = [
            (!matches!(peak.hold, Hold::Fixed | Hold::Onset)).then_some(Own::Position),
            self.psf.stretch_scatter(peak).map(|_| Own::Stretch),
            (self.psf.skew_scatter > 0.0).then_some(Own::Skew),
        ];
        [Own::Height]
            .into_iter()
            .chain(geometry.into_iter().flatten().filter(move |_| freedom.geometry))
    }

    fn prior(&self, peak: &Component, own: Own) -> Option<Prior> {
        match own {
            Own::Stretch => {
                self.psf.stretch_scatter(peak).map(|sd| Prior { offset: peak.stretch, sd })
            }
            Own::Skew if self.psf.skew_scatter > 0.0 => {
                Some(Prior { offset: peak.skew, sd: self.psf.skew_scatter })
            }
            _ => None,
        }
    }

    /// What the peaks' own widths and skews add to χ².
    pub fn prior_cost(&self) -> f64 {
        let priors = self
            .peaks
            .iter()
            .flat_map(|peak| [Own::Stretch, Own::Skew].map(|own| self.prior(peak, own)));
        priors.flatten().map(|prior| (prior.offset / prior.sd).powi(2)).sum()
    }

    /// The columns of what all peaks share.
    fn shared_columns(
        &self,
        peaks: &[PeakColumns],
        count: usize,
        freedom: Freedom,
    ) -> Vec<(Unknown, Column)> {
        let mut columns = Vec::new();
        let mut add = |unknown: Unknown, part: &dyn Fn(usize, &mut [f64])| {
            let mut values = vec![0.0; count];
            (0..peaks.len()).for_each(|k| part(k, &mut values));
            columns.push((unknown, Column { start: 0, values }));
        };
        for term in (0..self.psf.trend.logs.len()).filter(|_| freedom.trend) {
            add(Unknown::Trend(term), &|k, sums| {
                peaks[k].run(Own::Stretch).add_to(self.trend_share(&self.peaks[k], term), sums);
            });
        }
        if freedom.shape {
            for index in 0..self.psf.parameters().len() {
                add(Unknown::Shape(index), &|k, sums| {
                    peaks[k].shape[index].run().add_to(1.0, sums)
                });
            }
            for term in 0..self.psf.drift().len() {
                add(Unknown::Drift(term), &|k, sums| {
                    peaks[k].shape[0]
                        .run()
                        .add_to(self.psf.drift_share(self.peaks[k].anchor, term), sums);
                });
            }
        }
        columns
    }

    fn trend_share(&self, peak: &Component, term: usize) -> f64 {
        if matches!(peak.tie, Tie::Locked(_)) {
            0.0
        } else {
            self.psf.trend.shares(peak.anchor)[term]
        }
    }

    /// `weighted_residual` is the residual times the weights.
    pub(super) fn equations(
        &self,
        samples: Samples<'_>,
        weighted_residual: &[f64],
        freedom: Freedom,
    ) -> Equations {
        let of_peak = |peak| PeakColumns::new(&self.psf, peak, samples, freedom);
        let peaks: Vec<PeakColumns> = if self.peaks.len() < PARALLEL_PEAKS {
            self.peaks.iter().map(of_peak).collect()
        } else {
            self.peaks.par_iter().map(of_peak).collect()
        };
        let baseline = if freedom.baseline { self.background.columns(samples) } else { Vec::new() };
        let shared = self.shared_columns(&peaks, samples.x.len(), freedom);
        let mut columns: Vec<(Unknown, Run)> = Vec::new();
        for (k, peak) in self.peaks.iter().enumerate() {
            columns.extend(
                self.own_unknowns(peak, freedom)
                    .map(|own| (Unknown::Peak(k, own), peaks[k].run(own))),
            );
        }
        columns.extend(
            baseline.iter().enumerate().map(|(j, column)| (Unknown::Baseline(j), column.run())),
        );
        columns.extend(shared.iter().map(|(unknown, column)| (*unknown, column.run())));
        columns.sort_by_key(|(_, run)| run.rows().end);
        let (unknowns, runs): (Vec<Unknown>, Vec<Run>) = columns.into_iter().unzip();
        let mut gram = Skyline::gram(&runs);
        let mut gradient: Vec<f64> =
            runs.par_iter().with_min_len(1024).map(|run| run.dot_full(weighted_residual)).collect();
        for (i, unknown) in unknowns.iter().enumerate() {
            let prior = match *unknown {
                Unknown::Peak(k, own) => self.prior(&self.peaks[k], own),
                Unknown::Trend(_) if self.psf.trend.logs.len() > 1 => {
                    Some(Prior { offset: 0.0, sd: TREND_SCATTER })
                }
                _ => None,
            };
            if let Some(Prior { offset, sd }) = prior {
                *gram.diagonal_mut(i) += sd.powi(-2);
                gradient[i] -= offset / (sd * sd);
            }
        }
        Equations { unknowns, gram, gradient }
    }

    /// The errors of the peaks, given that `freedom` was fitted with them.
    pub fn uncertainty(&self, samples: Samples<'_>, freedom: Freedom) -> Uncertainty {
        let Equations { unknowns, mut gram, .. } =
            self.equations(samples, &vec![0.0; samples.x.len()], freedom);
        let mut own = vec![Vec::new(); self.peaks.len()];
        let mut shared = Vec::new();
        for (i, &unknown) in unknowns.iter().enumerate() {
            let diagonal = gram.diagonal_mut(i);
            match unknown {
                Unknown::Peak(k, _) => {
                    // What the data do not determine gets a huge error, not none.
                    *diagonal = *diagonal * (1.0 + 1e-11) + 1e-12;
                    own[k].push(i);
                }
                Unknown::Baseline(_) => {}
                // A shape's parameter cannot be less sure than its range is wide.
                Unknown::Shape(_) | Unknown::Drift(_) => {
                    *diagonal += 1.0;
                    shared.push(i);
                }
                Unknown::Trend(_) => shared.push(i),
            }
        }
        let covariance = gram.factorise().inverse();
        let errors = |(peak, own): (&Component, &Vec<usize>)| {
            let involved: Vec<usize> = own.iter().chain(&shared).copied().collect();
            let area = freedom.geometry.then(|| self.psf.profile(peak).area());
            let sd = |slope: &dyn Fn(Unknown) -> f64| {
                let slopes: Vec<(usize, f64)> = involved
                    .iter()
                    .map(|&i| (i, slope(unknowns[i])))
                    .filter(|pair| pair.1 != 0.0)
                    .collect();
                let row = |&(i, a): &(usize, f64)| {
                    slopes.iter().map(|&(j, b)| a * b * covariance.at(i, j)).sum::<f64>()
                };
                slopes.iter().map(row).sum::<f64>().abs().sqrt()
            };
            let only = |wanted: Own| {
                sd(&|unknown| f64::from(matches!(unknown, Unknown::Peak(_, own) if own == wanted)))
            };
            let by_log_width = |unknown: Unknown| match unknown {
                Unknown::Peak(_, Own::Stretch) => 1.0,
                Unknown::Trend(term) => self.trend_share(peak, term),
                _ => 0.0,
            };
            let area = area.map_or(0.0, |area| {
                sd(&|unknown| match unknown {
                    Unknown::Peak(_, Own::Height) => area.value,
                    Unknown::Peak(_, Own::Skew) => peak.height * area.by_skew,
                    Unknown::Shape(index) => peak.height * area.by_parameter[index],
                    Unknown::Drift(term) => {
                        peak.height * area.by_parameter[0] * self.psf.drift_share(peak.anchor, term)
                    }
                    other => peak.height * area.value * by_log_width(other),
                })
            });
            PeakErrors {
                position: only(Own::Position),
                height: only(Own::Height),
                log_width: sd(&by_log_width),
                area,
            }
        };
        Uncertainty {
            peaks: self
                .peaks
                .par_iter()
                .zip(&own)
                .with_min_len(PARALLEL_PEAKS)
                .map(errors)
                .collect(),
            unknowns: unknowns.len(),
        }
    }
}

/// Standard errors.
#[derive(Clone, Copy, Debug)]
pub(in crate::deconvolve) struct PeakErrors {
    pub position: f64,
    pub height: f64,
    pub log_width: f64,
    pub area: f64,
}

pub(in crate::deconvolve) struct Uncertainty {
    pub peaks: Vec<PeakErrors>,
    /// How many values were fitted.
    pub unknowns: usize,
}
