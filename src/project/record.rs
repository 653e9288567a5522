//! A fit as a project file keeps it, so that it opens to the very numbers that were saved.

use serde::{Deserialize, Serialize};

use super::samples_text::Column;
use crate::deconvolve::{
    Candidate, Correlations, Curves, Doubt, Fit, Found, Peak, Quality, Settings, Spike,
};
use crate::psf::{Profile, Recipe, Shape};
use crate::signal::Signal;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Record {
    pub peaks: Vec<Peak>,
    pub found: Found,
    pub quality: Quality,
    pub warnings: Vec<String>,
    /// Version 1 has none.
    #[serde(
        default,
        deserialize_with = "super::if_readable",
        skip_serializing_if = "Option::is_none"
    )]
    model: Option<Model>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Model {
    /// One for each peak.
    profiles: Vec<Recipe>,
    psf: Vec<PlacedPsf>,
    explanation: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    doubts: Vec<Doubt>,
    #[serde(default, skip_serializing_if = "Correlations::is_empty")]
    correlations: Correlations,
    /// The samples that were fitted, unless they are the signal's own.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    x: Option<Column>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    data: Option<Column>,
    fit: Column,
    baseline: Column,
    noise_sd: Column,
    /// Position and height, in turn.
    spikes: Column,
    /// Position, height, significance, and 1 if it was kept, in turn.
    candidates: Column,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct PlacedPsf {
    position: f64,
    profile: Recipe,
}

impl Record {
    #[cfg(feature = "gui")]
    pub fn of(fit: &Fit, signal: &Signal) -> Self {
        let Fit { peaks, found, quality, warnings, curves, .. } = fit;
        let unless = |values: &[f64], own: &[f64]| (values != own).then(|| Column(values.to_vec()));
        let psf = |(position, profile): &(f64, Profile)| PlacedPsf {
            position: *position,
            profile: Recipe::of(profile),
        };
        let candidate =
            |one: &Candidate| [one.position, one.height, one.significance, f64::from(one.kept)];
        let model = Model {
            profiles: fit.profiles.iter().map(Recipe::of).collect(),
            psf: fit.psf.iter().map(psf).collect(),
            explanation: fit.explanation.clone(),
            doubts: fit.doubts.clone(),
            correlations: fit.correlations.clone(),
            x: unless(&curves.x, signal.x()),
            data: unless(&curves.data, signal.y()),
            fit: Column(curves.model.clone()),
            baseline: Column(curves.baseline.clone()),
            noise_sd: Column(curves.noise_sd.clone()),
            spikes: Column(
                fit.spikes.iter().flat_map(|spike| [spike.position, spike.height]).collect(),
            ),
            candidates: Column(fit.candidates.iter().flat_map(candidate).collect()),
        };
        Self {
            peaks: peaks.clone(),
            found: found.clone(),
            quality: quality.clone(),
            warnings: warnings.clone(),
            model: Some(model),
        }
    }

    /// The fit that was saved. Without a sound model, its curves are only a sketch.
    pub fn restore(&self, signal: &Signal, settings: &Settings) -> Fit {
        let list = Fit {
            peaks: self.peaks.clone(),
            found: self.found.clone(),
            quality: self.quality.clone(),
            warnings: self.warnings.clone(),
            profiles: Vec::new(),
            psf: Vec::new(),
            explanation: Vec::new(),
            doubts: Vec::new(),
            curves: Curves::default(),
            spikes: Vec::new(),
            candidates: Vec::new(),
            area_correlations: Vec::new(),
            correlations: self
                .model
                .as_ref()
                .map(|model| model.correlations.clone())
                .unwrap_or_default(),
            is_sketch: false,
        };
        let whole = self.model.as_ref().and_then(|model| model.restore(&list, signal, settings));
        whole.unwrap_or_else(|| sketch(list, signal, settings))
    }

    /// Whether the list is one that a fit could have given.
    pub(super) fn is_sound(&self) -> bool {
        let is_width = |fwhm: f64| fwhm.is_normal() && fwhm > 0.0;
        self.peaks.is_sorted_by(|a, b| a.position <= b.position)
            && self.peaks.iter().all(|peak| is_width(peak.fwhm))
            && is_width(self.found.fwhm)
    }
}

impl Model {
    fn restore(&self, list: &Fit, signal: &Signal, settings: &Settings) -> Option<Fit> {
        let lobes = settings.lobes().ok()?;
        let or_own = |column: &Option<Column>, own: &[f64]| {
            column.as_ref().map_or(own, |column| &column.0).to_vec()
        };
        let curves = Curves {
            x: or_own(&self.x, signal.x()),
            data: or_own(&self.data, signal.y()),
            model: self.fit.0.clone(),
            baseline: self.baseline.0.clone(),
            noise_sd: self.noise_sd.0.clone(),
        };
        let Curves { x, data, model, baseline, noise_sd } = &curves;
        let is_whole = |column: &&Vec<f64>| {
            column.len() == x.len() && column.iter().all(|value| value.is_finite())
        };
        let is_sound = [x, data, model, baseline, noise_sd].iter().all(is_whole)
            && x.len() > 1
            && x.is_sorted_by(|a, b| a < b)
            && self.profiles.len() == list.peaks.len()
            && !self.psf.is_empty();
        let candidate = |&[position, height, significance, kept]: &[f64; 4]| Candidate {
            position,
            height,
            significance,
            kept: kept != 0.0,
        };
        is_sound.then_some(())?;
        Some(Fit {
            profiles: self
                .profiles
                .iter()
                .map(|recipe| recipe.make(&lobes))
                .collect::<Option<_>>()?,
            psf: self
                .psf
                .iter()
                .map(|psf| Some((psf.position, psf.profile.make(&lobes)?)))
                .collect::<Option<_>>()?,
            explanation: self.explanation.clone(),
            doubts: self.doubts.clone(),
            curves,
            spikes: self
                .spikes
                .0
                .as_chunks()
                .0
                .iter()
                .map(|&[position, height]| Spike { position, height })
                .collect(),
            candidates: self.candidates.0.as_chunks().0.iter().map(candidate).collect(),
            ..list.clone()
        })
    }
}

/// Draws a bare peak list: typical shapes, over the running mean of what they leave.
fn sketch(mut fit: Fit, signal: &Signal, settings: &Settings) -> Fit {
    /// In FWHM: how far that mean reaches to each side.
    const MEAN_FWHM: f64 = 4.0;
    let is_fitted = |&(x, _): &(f64, f64)| {
        settings.range.is_none_or(|range| range.contains(x))
            && !settings.exclude.iter().any(|gap| gap.contains(x))
    };
    let all = || signal.x().iter().copied().zip(signal.y().iter().copied());
    let mut samples: Vec<(f64, f64)> = if all().any(|sample| is_fitted(&sample)) {
        all().filter(is_fitted).collect()
    } else {
        all().collect()
    };
    samples.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (x, data): (Vec<f64>, Vec<f64>) = samples.into_iter().unzip();
    let shape = fit.found.shape.unwrap_or(Shape::Gaussian);
    fit.profiles = fit.peaks.iter().map(|peak| Profile::typical(shape, peak.fwhm)).collect();
    fit.psf = vec![(x[0], Profile::typical(shape, fit.found.fwhm))];
    let within =
        |low: f64, high: f64| x.partition_point(|&x| x < low)..x.partition_point(|&x| x <= high);
    let mut model = vec![0.0; x.len()];
    for (index, peak) in fit.peaks.iter().enumerate() {
        let extent = fit.profiles[index].extent(1e-3);
        within(peak.position + extent.start, peak.position + extent.end)
            .for_each(|row| model[row] += fit.peak_at(index, x[row]));
    }
    let mut sums = vec![0.0];
    (0..x.len()).for_each(|row| sums.push(sums[row] + data[row] - model[row]));
    let mean = |x: &f64| {
        let rows = within(x - MEAN_FWHM * fit.found.fwhm, x + MEAN_FWHM * fit.found.fwhm);
        (sums[rows.end] - sums[rows.start]) / rows.len() as f64
    };
    let baseline: Vec<f64> = x.iter().map(mean).collect();
    model.iter_mut().zip(&baseline).for_each(|(model, level)| *model += level);
    let noise_sd = vec![fit.found.noise_sd; x.len()];
    Fit { curves: Curves { x, data, model, baseline, noise_sd }, is_sketch: true, ..fit }
}
