//! Takes an instrument's PSF, and its width along x, from a signal of single lines.

use super::error::FitError;
use super::list::List;
use super::polish::polish;
use super::settings::{Group, Multiplet, Settings, Standard};
use crate::control::Control;
use crate::signal::Signal;

/// In σ: a weaker peak says little of the shape.
const TELLING: f64 = 10.0;
/// In FWHM: where the shape ends.
const PROFILE_FWHM: f64 = 20.0;
/// On each side of the apex, closest there.
const SHAPE_POINTS: i32 = 80;
const WIDTH_POINTS: u32 = 16;

impl Standard {
    /// Learns the PSF and its width along x from a signal whose peaks are mostly single lines.
    /// Of the `settings`, the shape, the polarity and an anode's doublet apply.
    ///
    /// # Errors
    /// If the signal cannot be fitted, or has no clear peak.
    pub fn measure(signal: &Signal, settings: &Settings) -> Result<Self, FitError> {
        Self::named("a signal".into(), signal, settings, &Control::default())
    }

    #[doc(hidden)]
    pub fn named(
        source: String,
        signal: &Signal,
        settings: &Settings,
        control: &Control,
    ) -> Result<Self, FitError> {
        let multiplet =
            settings.multiplet.clone().filter(|lines| matches!(lines, Multiplet(Group::Anode(_))));
        let settings = Settings {
            shape: settings.shape,
            polarity: settings.polarity,
            multiplet,
            ..Settings::default()
        };
        let (task, List { mut estimate, .. }) = List::new(signal, &settings, control)?;
        polish(&task, &mut estimate, control);

        let (model, frame) = (&estimate.model, task.data.frame);
        let places =
            model.peaks.iter().filter(|peak| peak.significance > TELLING).map(|peak| peak.position);
        let (Some(first), Some(last)) = (places.clone().reduce(f64::min), places.reduce(f64::max))
        else {
            return Err(FitError::Data("a standard needs a peak of at least 10 σ, and this has none; give a stronger signal".into()));
        };
        let mut x: Vec<f64> = (0..=WIDTH_POINTS)
            .map(|k| first + (last - first) * f64::from(k) / f64::from(WIDTH_POINTS))
            .collect();
        x.dedup_by(|a, b| frame.signal_x(*a) == frame.signal_x(*b));
        let profile_at = |x: f64| model.population.profile(&model.population.contour_at(x));
        let (profile, fwhm) = (profile_at(first), profile_at(first).width().value);
        let offset: Vec<f64> = (-SHAPE_POINTS..=SHAPE_POINTS)
            .map(|k| {
                let growth = 5.0;
                // The outer points lie past the end, and so show the zero.
                1.5 * PROFILE_FWHM * (growth * f64::from(k) / f64::from(SHAPE_POINTS)).sinh()
                    / growth.sinh()
            })
            .collect();
        let end = profile.at(-PROFILE_FWHM * fwhm).max(profile.at(PROFILE_FWHM * fwhm));
        Ok(Self {
            source,
            fwhm: x.iter().map(|&x| profile_at(x).width().value * frame.x_unit).collect(),
            x: x.into_iter().map(|x| frame.signal_x(x)).collect(),
            height: offset
                .iter()
                .map(|offset| (profile.at(offset * fwhm) - end).max(0.0))
                .collect(),
            offset,
        })
    }
}
