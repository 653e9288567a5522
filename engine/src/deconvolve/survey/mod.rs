//! Stage 2: a small network estimates what the paper takes as known: where the dictionary needs
//! columns and how wide they are, the baseline, and the noise. It gives no reported number.

mod network;
mod pyramid;
mod sites;
mod smoother;

use rayon::prelude::*;

use network::{Output, Outputs};
use pyramid::Pyramid;
pub(super) use sites::Site;
use sites::{CELLS_PER_WIDTH, logistic};

use super::data::Data;
use super::stats::{Weighted, interpolated, per_sample, weighted_quantile};
use crate::control::Control;

/// The cells of each view lie a third of the way between those of the others, in every octave.
/// Their mean hardly depends on where the signal starts.
const PHASES: [[usize; 2]; 3] = [[0, 0], [1, 0], [0, 1]];
/// Each of those phases, forwards and mirrored.
const VIEWS: usize = 6;
/// A longer signal gets one view, for speed.
const MOST_SAMPLES_FOR_ALL_VIEWS: usize = 70_000;
/// The baseline is drawn in the octave of the sites at this quantile of the widths.
const NARROW_SITES: f64 = 0.25;
/// From this probability a sample is a spike. To fit one does more harm than to lose a good sample.
const BAD_SAMPLE: f64 = 0.15;

/// One pass of the network.
pub(super) struct View {
    pyramid: Pyramid,
    outputs: Vec<Outputs>,
}

impl View {
    pub fn first(y: &[f64], control: &Control) -> Self {
        Self::new(y, 0, control)
    }

    fn new(y: &[f64], index: usize, control: &Control) -> Self {
        let pyramid = Pyramid::new(y, PHASES[index % PHASES.len()], index % 2 == 1);
        Self { outputs: network::run(&pyramid, control), pyramid }
    }

    /// The log-odds that the peaks point up: the cells' votes, weighted by their attention.
    pub fn upright_odds(&self) -> f64 {
        let (mut votes, mut total) = (0.0, 0.0);
        for (octave, outputs) in self.pyramid.octaves.iter().zip(&self.outputs) {
            for cell in 0..octave.y.len() {
                let weight = (3.0 * outputs.at(cell, Output::Attention)).exp();
                votes += weight * outputs.at(cell, Output::Upright);
                total += weight;
            }
        }
        3.0 * votes / total
    }

    /// An output of one octave, between its cells.
    fn at(&self, octave: usize, sample: f64, output: Output) -> f64 {
        let own = &self.pyramid.octaves[octave];
        let cell = own.cell_of(sample).clamp(0.0, (own.y.len() - 1) as f64);
        interpolated(own.y.len(), cell, |cell| self.outputs[octave].at(cell, output))
    }
}

/// In the scaled units of the data.
#[derive(Clone, Default)]
pub(super) struct Survey {
    /// By position.
    pub sites: Vec<Site>,
    /// At each sample.
    pub baseline: Vec<f64>,
    pub baseline_error: Vec<f64>,
    /// Spikes and dropouts.
    pub bad_samples: Vec<usize>,
    /// For each octave, at every `NOISE_STRIDE`-th cell: ln(noise in the height of a peak).
    log_noise: Vec<Vec<f64>>,
}

const NOISE_STRIDE: usize = 4;

impl Survey {
    /// `y` stands for the samples of `data`, with the peaks pointing up, and `first` is its first view.
    /// If the user has given the whole list, the survey is only a start and one view is enough.
    pub fn new(
        data: &Data,
        y: &[f64],
        first: View,
        is_list_given: bool,
        control: &Control,
    ) -> Self {
        let count =
            if data.len() <= MOST_SAMPLES_FOR_ALL_VIEWS && !is_list_given { VIEWS } else { 1 };
        let mut views = vec![first];
        views.par_extend((1..count).into_par_iter().map(|index| View::new(y, index, control)));
        let (origin, grain) = (views[0].pyramid.origin, views[0].pyramid.grain);
        let mean = |of: &(dyn Fn(usize, &View) -> f64 + Sync)| {
            views.iter().enumerate().map(|(index, view)| of(index, view)).sum::<f64>()
                / count as f64
        };
        let octaves = views.iter().map(|view| view.outputs.len()).min().unwrap_or(1);
        let mut sites = sites::agreed(&views);

        let vote = |site: &Site| Weighted { value: site.width, weight: site.probability.powi(4) };
        let narrow = weighted_quantile(sites.iter().map(vote).collect(), NARROW_SITES);
        let narrow = (narrow.unwrap_or(data.len() as f64 / 100.0) / CELLS_PER_WIDTH).log2();
        // The views round the octave differently, so that their mean changes by degrees.
        let curves: Vec<(usize, Vec<f64>)> = (views.par_iter().enumerate())
            .map(|(index, view)| {
                let octave = narrow - 0.9 + (index as f64 + 0.5) / count as f64;
                let octave = (octave as usize).min(octaves.saturating_sub(4));
                (octave, smoother::baseline(view, octave))
            })
            .collect();
        let baseline = per_sample(data.len(), |sample| {
            let of_view = |index: usize, view: &View| {
                let (octave, curve) = &curves[index];
                let cell = view.pyramid.octaves[*octave].cell_of(sample as f64);
                interpolated(curve.len(), cell, |cell| curve[cell])
            };
            origin + grain * mean(&of_view)
        });
        let baseline_error = per_sample(data.len(), |sample| {
            let of_view = |index: usize, view: &View| {
                view.at(curves[index].0, sample as f64, Output::BaselineError)
            };
            grain * (3.0 * mean(&of_view)).exp()
        });
        let log_noise = (0..octaves).map(|octave| {
            let stride = NOISE_STRIDE << octave;
            let at =
                |k: usize| mean(&|_, view| view.at(octave, (k * stride) as f64, Output::Noise));
            per_sample(data.len() / stride + 2, |k| grain.ln() + 2.0 * at(k))
        });
        let is_bad = |&sample: &usize| {
            logistic(mean(&|_, view| view.at(0, sample as f64, Output::Bad))) > BAD_SAMPLE
        };
        for site in &mut sites {
            let sample = site.position.clamp(0.0, (data.len() - 1) as f64);
            site.position = interpolated(data.len(), sample, |sample| data.x[sample]);
            site.width *= data.mean_step(sample as usize, site.width);
        }
        Self {
            sites,
            baseline,
            baseline_error,
            bad_samples: (0..data.len()).filter(is_bad).collect(),
            log_noise: log_noise.collect(),
        }
    }

    /// The noise in the height of a peak, with the roughness of the baseline at its width. `None`
    /// if there was no survey.
    pub fn height_noise(&self, data: &Data, position: f64, fwhm: f64) -> Option<f64> {
        let (sample, octaves) = (data.sample_at(position), self.log_noise.len());
        let width_samples = fwhm / data.step_at_sample(sample);
        let octave =
            (width_samples / CELLS_PER_WIDTH).log2().clamp(0.0, octaves.checked_sub(1)? as f64);
        let of_octave = |octave: usize| {
            let (logs, place) =
                (&self.log_noise[octave], sample as f64 / (NOISE_STRIDE << octave) as f64);
            interpolated(logs.len(), place, |k| logs[k])
        };
        Some(interpolated(octaves, octave, of_octave).exp())
    }

    /// The most probable site that could be a peak of this sign, place and width.
    pub fn site_at(&self, position: f64, fwhm: f64, sign: f64) -> Option<&Site> {
        let first = self.sites.partition_point(|site| site.position < position - 0.5 * fwhm);
        let near =
            self.sites[first..].iter().take_while(|site| site.position < position + 0.5 * fwhm);
        near.filter(|site| site.height == sign && (0.33..3.0).contains(&(site.fwhm() / fwhm)))
            .max_by(|a, b| a.probability.total_cmp(&b.probability))
    }
}
