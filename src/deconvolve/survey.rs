//! A first look, with nothing known: noise, polarity, artefacts, and a rough model of the bumps
//! from which the PSF and the baseline can be learned.

use super::baseline::{self, Background, Ground};
use super::bumps::{self, Bump};
use super::estimate::{Estimate, Task};
use super::learn::LEAST_ERROR;
use super::model::{Component, Hold, MANY_PEAKS, Model, Psf, Samples, Swell, Tie};
use super::noise::NoiseModel;
use super::prepare::{Data, rows_within};
use super::stats::{Weighted, weighted_quantile};
use super::{
    Baseline, FitError, Polarity, Settings, artefacts, clipping, given, polarity, shape_error,
};
use crate::psf::{Family, Shape};
use crate::signal::{Signal, SignalKind};

/// In standard deviations: a bump that is beyond doubt.
const CLEAR: f64 = 5.5;
/// Beside narrower peaks, a bump wider than this share of the signal is baseline.
const WIDEST_SHARE: f64 = 0.2;
/// So is one lower than this share of the tallest and wider than this many typical widths.
const SWELL_HEIGHT: f64 = 0.04;
const SWELL_WIDTH: f64 = 7.0;
/// In samples: a peak narrower than this falls between them.
const NARROWEST: f64 = 0.9;
/// In samples: among narrower peaks, a one-sample spike is a peak too.
const SPIKY: f64 = 2.5;
/// In samples: the width to look for when nothing hints at one.
const DEFAULT_FWHM: f64 = 8.0;
/// The shares of a bump's height by which its first sketch may be wrong, in its core and its wings.
const SKETCH_ERROR: f64 = 0.25;
const SKETCH_WING_ERROR: f64 = 0.03;
/// Wings are left out below this share of the noise.
const NEGLIGIBLE: f64 = 0.005;

struct Survey<'a> {
    settings: &'a Settings,
    data: Data,
    noise: NoiseModel,
    /// By position.
    bumps: Vec<Bump>,
    given_fwhm: Option<f64>,
}

pub(super) fn survey(signal: &Signal, settings: &Settings) -> Result<(Task, Estimate), FitError> {
    let mut data = artefacts::without_padding(signal, settings)?;
    clipping::restore(&mut data);
    let family = given::family(settings)?;
    let given_fwhm = given::fwhm(&data, settings, &family)?;
    let noise = NoiseModel::rough(&data, settings.noise);
    let mut survey = Survey { settings, data, noise, bumps: Vec::new(), given_fwhm };
    let fwhm = survey.find_bumps_and_spikes();
    let polarity = survey.find_polarity(signal.about.kind, fwhm);
    let swell = survey.keep_peak_like(polarity, fwhm);
    Ok(survey.sketch(family, polarity, swell))
}

impl Survey<'_> {
    fn stands_on_zero(&self) -> bool {
        self.settings.baseline == Some(Baseline::None)
    }

    fn look(&self, y: &[f64]) -> Vec<Bump> {
        if self.settings.leaves_nothing_to_learn() {
            Vec::new()
        } else {
            bumps::find(&self.data, y, &self.noise)
        }
    }

    /// The clear bumps that are narrower than this share of the signal.
    fn clear(&self, share: f64) -> impl Iterator<Item = &Bump> + Clone {
        let widest = share * self.data.span();
        self.bumps
            .iter()
            .filter(move |bump| !bump.is_cluster && bump.significance > CLEAR && bump.fwhm < widest)
    }

    /// Returns the typical width, if anything shows it.
    fn find_bumps_and_spikes(&mut self) -> Option<f64> {
        let spikes = artefacts::find_spikes(&self.data, &self.noise.sd);
        self.bumps = self.look(&artefacts::without_spikes(&self.data.y, &spikes));
        let fwhm = self.given_fwhm.or_else(|| typical_width(self.clear(WIDEST_SHARE)));
        if fwhm.map_or(spikes.len() <= 1, |fwhm| fwhm > SPIKY) {
            artefacts::mask_spikes(&mut self.data, &spikes);
        } else if !spikes.is_empty() {
            self.bumps = self.look(&self.data.y);
        }
        fwhm
    }

    /// Also masks what the polarity shows to be dips and clipped tops.
    fn find_polarity(&mut self, kind: SignalKind, fwhm: Option<f64>) -> Polarity {
        let notable = |bump: &&Bump| {
            bump.significance > CLEAR && bump.fwhm < 2.0 * WIDEST_SHARE * self.data.span()
        };
        let outstanding = polarity::outstanding(&self.data, self.bumps.iter().filter(notable));
        let is_negative = || self.data.y.iter().map(|y| y * y * y).sum::<f64>() < 0.0;
        let polarity = self.settings.polarity.unwrap_or_else(|| match kind {
            SignalKind::Transmittance => Polarity::Down,
            _ if self.stands_on_zero() && is_negative() => Polarity::Down,
            _ if self.stands_on_zero() => Polarity::Up,
            _ => polarity::decide(&self.data, &outstanding, self.clear(0.5 * WIDEST_SHARE)),
        });
        let widest_dip = SWELL_WIDTH * fwhm.unwrap_or(0.0);
        if let &[sign] = polarity.signs()
            && polarity::mask_dips(&mut self.data, &outstanding, sign, &self.noise.sd, widest_dip)
        {
            self.bumps = self.look(&self.data.y);
        }
        polarity.signs().iter().for_each(|&sign| artefacts::mask_saturation(&mut self.data, sign));
        polarity
    }

    /// Completes the bumps, and drops those that belong to the baseline.
    fn keep_peak_like(&mut self, polarity: Polarity, fwhm: Option<f64>) -> Swell {
        if let Some(fwhm) = fwhm.filter(|_| !self.settings.leaves_nothing_to_learn()) {
            self.bumps.extend(bumps::at_the_ends(&self.data, &self.noise, &self.bumps, fwhm));
            self.bumps.sort_by(|a, b| a.position.total_cmp(&b.position));
            if self.given_fwhm.is_none() {
                self.bumps = bumps::with_bands(
                    &self.data,
                    &self.noise,
                    std::mem::take(&mut self.bumps),
                    fwhm,
                    CLEAR,
                );
            }
        }
        self.bumps.retain(|bump| polarity.signs().contains(&bump.height.signum()));
        let widest = WIDEST_SHARE * self.data.span();
        let has_wide = self.bumps.iter().any(|bump| bump.fwhm >= widest);
        if has_wide && (self.clear(0.25 * WIDEST_SHARE).next().is_some() || self.is_gentle()) {
            self.bumps.retain(|bump| bump.fwhm < widest);
        }
        let singles = self.bumps.iter().filter(|bump| !bump.is_cluster);
        let swell = Swell {
            height: SWELL_HEIGHT * singles.map(|bump| bump.height.abs()).fold(0.0, f64::max),
            fwhm: SWELL_WIDTH * typical_width(self.clear(f64::INFINITY)).unwrap_or(f64::INFINITY),
        };
        self.bumps.retain(|bump| bump.height.abs() >= swell.height || bump.fwhm <= swell.fwhm);
        swell
    }

    /// Whether a stiff curve explains the whole signal as well as the noise allows.
    fn is_gentle(&self) -> bool {
        const BINS: usize = 24;
        let Self { data, noise, .. } = self;
        let colour = noise.colour.at_width(data.len() as f64 / BINS as f64);
        let weight: Vec<f64> = noise.sd.iter().map(|sd| (sd * colour).recip()).collect();
        baseline::stiff_misfit(Samples { x: &data.x, y: &data.y, weight: &weight }, BINS)
            < 3.0 * BINS as f64
    }

    fn first_psf(&self, family: Family) -> Psf {
        let Self { data, noise, .. } = self;
        let best = self.bumps.iter().max_by(|a, b| a.significance.total_cmp(&b.significance));
        let fwhm = (self.given_fwhm.or_else(|| typical_width(self.clear(f64::INFINITY))))
            .or(best.map(|bump| bump.fwhm.max(0.5 * DEFAULT_FWHM)))
            .unwrap_or(DEFAULT_FWHM.min(data.span() / 4.0));
        let finest =
            (0..=16).map(|k| data.step_at_row(k * (data.len() - 1) / 16)).fold(1.0, f64::min);
        let widest =
            self.clear(f64::INFINITY).map(|bump| 2.0 * bump.fwhm).fold(4.0 * fwhm, f64::max);
        let quietest =
            noise.sd.iter().copied().fold(f64::INFINITY, f64::min).max(0.2 * noise.typical_sd());
        let widths = NARROWEST * finest..widest.min(0.9 * data.span()).max(2.0);
        Psf::new(family, fwhm, widths, data.span(), NEGLIGIBLE * quietest)
    }

    fn sketch(self, family: Family, polarity: Polarity, swell: Swell) -> (Task, Estimate) {
        // Wings on thousands of sketches would cost much and tell little.
        let is_large =
            self.settings.shape_is_open() && self.clear(f64::INFINITY).count() > MANY_PEAKS;
        let mut psf =
            self.first_psf(if is_large { Family::Formula(Shape::Gaussian) } else { family });
        psf.swell = swell;
        let fwhm = psf.trend.fwhm(0.0);
        let sketch = |bump: &Bump| {
            let mut peak = Component {
                hold: Hold::Near(bump.position),
                ..Component::new(bump.position, bump.height, 0.0)
            };
            if !self.settings.width_is_given() {
                (peak.tie, peak.stretch) = (Tie::Own, (bump.fwhm / fwhm).ln());
            }
            peak
        };
        let model = Model {
            peaks: self.clear(f64::INFINITY).map(sketch).collect(),
            psf,
            background: Background::Zero,
        };
        let all = model.with_peaks(self.bumps.iter().map(sketch).collect());
        let stands_on_zero = self.stands_on_zero();
        let Self { settings, data, noise, bumps, .. } = self;
        let mut covered = vec![0.0; if bumps.is_empty() { 0 } else { data.len() }];
        for bump in bumps
            .iter()
            .filter(|bump| bump.height.abs() > swell.height && bump.significance > CLEAR)
        {
            let reach = 1.5 * bump.fwhm;
            baseline::cover(
                &mut covered[rows_within(&data.x, bump.position - reach..bump.position + reach)],
                bump.fwhm,
            );
        }
        let ground = match polarity.signs() {
            &[sign] if !stands_on_zero => Some(Ground::new(&data, &noise, &bumps, sign, fwhm)),
            _ => None,
        };
        let wander = shape_error::wander(settings.noise, &noise, fwhm);
        let task = Task { ground, ..Task::new(data, settings.clone(), polarity) };
        let mut estimate =
            Estimate { wander, covered: covered.into(), ..Estimate::new(model, noise) };
        drop_ripples(&task.data, &mut estimate);
        if !stands_on_zero {
            let shape_error = std::mem::replace(&mut estimate.shape_error, SKETCH_WING_ERROR);
            estimate.update_baseline(&task, &all, |_| SKETCH_ERROR);
            estimate.shape_error = shape_error;
        }
        (task, estimate)
    }
}

/// Ripples on the flank of a tall peak, or far below it, say nothing about the PSF.
fn drop_ripples(data: &Data, estimate: &mut Estimate) {
    if estimate.model.peaks.is_empty() {
        return;
    }
    estimate.shape_error = LEAST_ERROR;
    let (weights, psf) = (estimate.weights(data), &estimate.model.psf);
    estimate.model.peaks.retain(|peak| {
        let row = data.row_at(peak.position);
        !data.is_good(row)
            || peak.height.abs() * weights[row] * (psf.fwhm(peak) / data.step_at_row(row)).sqrt()
                > CLEAR
    });
}

/// A median in which tall, sure and sharp bumps count for more.
fn typical_width<'a>(bumps: impl Iterator<Item = &'a Bump>) -> Option<f64> {
    let vote = |bump: &Bump| Weighted {
        value: bump.fwhm,
        weight: (bump.significance / CLEAR).ln() * (bump.height.abs() / bump.fwhm.sqrt()).sqrt(),
    };
    weighted_quantile(bumps.map(vote).collect(), 0.5)
}
