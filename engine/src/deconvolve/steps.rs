//! The first stages of a fit with their working, so that they can be shown. No result needs this.

use super::error::FitError;
use super::prepare::prepare;
use super::refine::Refiner;
use super::result::Fit;
use super::settings::Settings;
use crate::control::Control;
use crate::psf::Profile;
use crate::signal::Signal;

/// One column of the dictionary, in the signal's units.
#[derive(Clone, Copy, Debug)]
pub struct Atom {
    pub position: f64,
    pub fwhm: f64,
    /// The coefficient that NNLS gave it, on the scale of [`Steps::target`]. Most are zero.
    pub height: f64,
    /// Its index among [`Steps::psfs`].
    pub psf: usize,
}

/// What NNLS was given, and what it made of that.
pub struct Steps {
    pub x: Vec<f64>,
    pub data: Vec<f64>,
    /// Before any fit, like the noise.
    pub baseline: Vec<f64>,
    pub noise_sd: Vec<f64>,
    /// The data above that baseline, with the peaks pointing up.
    pub target: Vec<f64>,
    /// Whether `target` is an absorbance, in which bands add.
    pub is_absorbance: bool,
    pub psfs: Vec<Profile>,
    /// Sorted by position.
    pub atoms: Vec<Atom>,
}

impl Steps {
    /// Runs the survey and the first NNLS again.
    pub fn of_signal(
        signal: &Signal,
        settings: &Settings,
        control: &Control,
    ) -> Result<Self, FitError> {
        let task = prepare(signal, &Settings { anchors: Vec::new(), ..settings.clone() }, control)?;
        let (mut refiner, data, frame) =
            (Refiner::new(&task, control)?, &task.data, task.data.frame);
        let (psfs, columns): (Vec<_>, Vec<_>) = refiner.deconvolve_for_show()?.into_iter().unzip();
        let unit =
            frame.y_unit.abs() / if frame.is_logarithmic { std::f64::consts::LN_10 } else { 1.0 };
        let mut atoms = Vec::new();
        for (psf, columns) in columns.into_iter().enumerate() {
            atoms.extend(columns.into_iter().map(|column| Atom {
                position: frame.signal_x(column.position),
                fwhm: column.fwhm * frame.x_unit,
                height: column.height * unit,
                psf,
            }));
        }
        atoms.sort_by(|a, b| a.position.total_cmp(&b.position));
        let baseline = refiner.estimate.model.background.sampled(&data.x);
        let sd = |(sample, variance): (usize, &f64)| variance.sqrt() / data.per_unit(sample);
        Ok(Self {
            x: data.signal_x.clone(),
            data: data.signal_y.clone(),
            noise_sd: refiner.estimate.noise.variance.iter().enumerate().map(sd).collect(),
            target: data.y.iter().zip(&baseline).map(|(y, level)| (y - level) * unit).collect(),
            baseline: baseline.into_iter().map(|level| frame.signal_y(level)).collect(),
            is_absorbance: frame.is_logarithmic,
            psfs,
            atoms,
        })
    }

    /// A recording is deconvolved in many bands at once, which no one plot can show. This gives
    /// its envelope, with a typical decay at each onset that has a coefficient in some band.
    pub fn of_sounds(fit: &Fit) -> Self {
        let (curves, psfs): (_, Vec<Profile>) =
            (fit.curves.clone(), fit.psf.iter().take(1).map(|psf| psf.1.clone()).collect());
        let atom = |spike: &super::Spike| Atom {
            position: spike.position,
            fwhm: fit.found.fwhm,
            height: spike.height,
            psf: 0,
        };
        Self {
            target: curves.data.iter().zip(&curves.baseline).map(|(y, level)| y - level).collect(),
            x: curves.x,
            data: curves.data,
            baseline: curves.baseline,
            noise_sd: curves.noise_sd,
            is_absorbance: false,
            psfs,
            atoms: fit.spikes.iter().map(atom).collect(),
        }
    }

    /// The column's value at `x`, for a height of 1.
    pub fn column_at(&self, atom: &Atom, x: f64) -> f64 {
        let psf = &self.psfs[atom.psf];
        psf.at((x - atom.position) * psf.fwhm / atom.fwhm)
    }
}
