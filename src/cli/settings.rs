//! The flags that overrule what the fit would take from the data.

use std::path::PathBuf;

use crate::cli::Failure;
use crate::cli::axes::AxesArgs;
use crate::cli::values::{
    OrAuto, auto_or, auto_or_one_of, given_peak, interval, is_auto, multiplet, noise, number,
    switch,
};
use crate::control::Control;
use crate::deconvolve::Derived;
use crate::deconvolve::{
    Baseline, Estimator, GivenPeak, Interval, MeasuredPsf, Multiplet, Noise, Polarity, Settings,
    Standard, Width,
};
use crate::psf::Shape;
use crate::series::Method;
use crate::{derived, import, project};

#[derive(Clone, clap::Args)]
#[command(next_help_heading = "Settings (each is `auto` unless given)")]
pub(super) struct SettingsArgs {
    /// Form of the peaks
    #[arg(long, value_name = "NAME", value_parser = auto_or_one_of::<Shape>(), ignore_case = true)]
    shape: Option<OrAuto<Shape>>,
    /// File with one clean, measured peak to use as the shape
    #[arg(long, value_name = "FILE")]
    psf: Option<PathBuf>,
    /// File with a signal of single lines, whose PSF and width along x are then taken as known
    #[arg(long, value_name = "FILE")]
    standard: Option<PathBuf>,

    /// Make the PSF a group of lines: OFFSET:RATIO[,...], with p, d or f for a spin-orbit ratio;
    /// or cu-ka, co-ka, fe-ka, cr-ka, mo-ka, ag-ka
    #[arg(long, value_name = "LINES", value_parser = auto_or(multiplet), allow_hyphen_values = true)]
    multiplet: Option<OrAuto<Multiplet>>,

    /// Always fit a peak near this position, and perhaps name it; may be repeated
    #[arg(long, value_name = "[NAME@]X", value_parser = auto_or(given_peak), allow_hyphen_values = true)]
    peak: Vec<OrAuto<GivenPeak>>,
    /// Work out a result from the peaks, such as 'ratio=area(D)/area(G)'; may be repeated
    #[arg(long, value_name = "NAME=EXPRESSION", value_parser = auto_or(derived::definition))]
    derive: Vec<OrAuto<Derived>>,
    /// Whether each peak has its own width on top of the standard's [default: if it is far wider]
    #[arg(long, value_name = "true|false", value_parser = auto_or(switch), num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    broadening: Option<OrAuto<bool>>,

    /// List no other peaks than the given ones
    #[arg(long, value_name = "true|false", value_parser = auto_or(switch))]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    only_peaks: Option<OrAuto<bool>>,

    /// Fix every peak's full width at half maximum, in x units
    #[arg(long, value_name = "W", value_parser = auto_or(number), allow_negative_numbers = true)]
    fwhm: Option<OrAuto<f64>>,
    /// How the widths of the peaks relate
    #[arg(long, value_name = "RULE", value_parser = auto_or_one_of::<Width>(), ignore_case = true)]
    width: Option<OrAuto<Width>>,
    /// Form of what lies under the peaks
    #[arg(long, value_name = "FORM", value_parser = auto_or_one_of::<Baseline>(), ignore_case = true)]
    baseline: Option<OrAuto<Baseline>>,
    /// Shortest stretch of x over which a smooth baseline may rise and fall
    #[arg(long, value_name = "LENGTH", value_parser = auto_or(number), allow_negative_numbers = true)]
    stiffness: Option<OrAuto<f64>>,

    /// Make the baseline pass through the data at this position; may be repeated
    #[arg(long, value_name = "X", value_parser = auto_or(number), allow_hyphen_values = true)]
    anchor: Vec<OrAuto<f64>>,

    /// Integrate this stretch above a straight baseline, in place of its fitted peaks; may be repeated
    #[arg(long, value_name = "A:B", value_parser = auto_or(interval), allow_hyphen_values = true)]
    integrate: Vec<OrAuto<Interval>>,
    /// Part the area of two peaks by a drop line at this position; may be repeated
    #[arg(long, value_name = "X", value_parser = auto_or(number), allow_hyphen_values = true)]
    drop: Vec<OrAuto<f64>>,
    /// Cut the rider in this stretch off its host by a tangent; may be repeated
    #[arg(long, value_name = "A:B", value_parser = auto_or(interval), allow_hyphen_values = true)]
    skim: Vec<OrAuto<Interval>>,

    /// constant, poisson (counts), varying, column (the file's errors), or a standard deviation
    #[arg(long, value_name = "KIND|SD", value_parser = auto_or(noise), allow_negative_numbers = true)]
    noise: Option<OrAuto<Noise>>,
    /// The way that the peaks point
    #[arg(long, value_name = "WAY", value_parser = auto_or_one_of::<Polarity>(), ignore_case = true)]
    polarity: Option<OrAuto<Polarity>>,
    /// Fit only this stretch of x; `A:` and `:B` leave an end open
    #[arg(long, value_name = "A:B", value_parser = auto_or(interval), allow_hyphen_values = true)]
    range: Option<OrAuto<Interval>>,
    /// Ignore the samples in this stretch; may be repeated
    #[arg(long, value_name = "A:B", value_parser = auto_or(interval), allow_hyphen_values = true)]
    exclude: Vec<OrAuto<Interval>>,
    /// Least significance of a peak, in standard deviations of the noise
    #[arg(long, value_name = "T", value_parser = auto_or(number), allow_negative_numbers = true)]
    threshold: Option<OrAuto<f64>>,
    /// Fit the envelope of an oscillating signal, as is done for recordings unless it is false
    #[arg(long, value_name = "true|false", value_parser = auto_or(switch))]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    envelope: Option<OrAuto<bool>>,
    /// Estimator of the spikes
    #[arg(long, value_name = "NAME", value_parser = auto_or_one_of::<Estimator>(), ignore_case = true)]
    method: Option<OrAuto<Estimator>>,
    /// Start from saved settings, or a saved method; the flags above overrule them
    #[arg(long, value_name = "FILE")]
    settings: Option<PathBuf>,
    #[command(flatten)]
    axes: AxesArgs,
}

/// The flags, with the files that they name read.
pub(super) struct Overrides {
    flags: SettingsArgs,
    file: Option<Settings>,
    method: Option<Method>,
    psf: Option<OrAuto<MeasuredPsf>>,
    standard: Option<OrAuto<Standard>>,
}

impl SettingsArgs {
    pub fn files(&self) -> impl Iterator<Item = PathBuf> {
        self.psf.iter().chain(&self.standard).chain(&self.settings).cloned()
    }

    pub fn settings_file(&self) -> Option<&PathBuf> {
        self.settings.as_ref()
    }

    pub fn load(&self) -> Result<Overrides, Failure> {
        let psf = match &self.psf {
            None => None,
            Some(path) if is_auto(path.as_os_str()) => Some(OrAuto(None)),
            Some(_) if matches!(self.shape, Some(OrAuto(Some(_)))) => {
                return Err(Failure::Usage(
                    "--shape and --psf both set the shape; give one".into(),
                ));
            }
            Some(path) => match import::load_psf(path) {
                Ok(psf) => Some(OrAuto(Some(psf))),
                Err(error) => return Err(Failure::File(format!("--psf {error}"))),
            },
        };
        let file = self.settings.as_deref().map(project::load_settings).transpose();
        let file = file.map_err(|error| Failure::File(format!("--settings {error}")))?;
        let (file, method) = file.map(|file| (file.settings, file.method)).unzip();
        let mut overrides =
            Overrides { flags: self.clone(), file, method: method.flatten(), psf, standard: None };
        derived::Formulas::new(&overrides.over(&Settings::default()).derived)
            .map_err(|error| Failure::Usage(format!("--derive: {error}")))?;
        overrides.standard = match &self.standard {
            None => None,
            Some(path) if is_auto(path.as_os_str()) => Some(OrAuto(None)),
            Some(path) => {
                let standard = import::load_standard(
                    path,
                    &overrides.over(&Settings::default()),
                    &Control::default(),
                );
                Some(OrAuto(Some(
                    standard.map_err(|error| Failure::File(format!("--standard {error}")))?,
                )))
            }
        };
        let settings = overrides.over(&Settings::default());
        settings.validate().map_err(|error| Failure::Usage(error.to_string()))?;
        Ok(overrides)
    }
}

impl Overrides {
    pub fn is_empty(&self) -> bool {
        self.file.is_none() && self.over(&Settings::default()) == Settings::default()
    }

    /// That of the settings file, or else a project's.
    pub fn method<'a>(&'a self, saved: &'a Method) -> &'a Method {
        self.method.as_ref().unwrap_or(saved)
    }

    /// A settings file takes the place of a project's `saved` settings; flags overrule both.
    pub fn over(&self, saved: &Settings) -> Settings {
        let (flags, base) = (&self.flags, self.file.as_ref().unwrap_or(saved));
        Settings {
            axes: flags.axes.over(&base.axes),
            shape: OrAuto::choose(&flags.shape, &base.shape),
            // A saved PSF would otherwise overrule --shape.
            psf: OrAuto::choose(&self.psf, if flags.shape.is_some() { &None } else { &base.psf }),
            fwhm: OrAuto::choose(&flags.fwhm, &base.fwhm),
            width: OrAuto::choose(&flags.width, &base.width),
            baseline: OrAuto::choose(&flags.baseline, &base.baseline),
            noise: OrAuto::choose(&flags.noise, &base.noise),
            polarity: OrAuto::choose(&flags.polarity, &base.polarity),
            range: OrAuto::choose(&flags.range, &base.range),
            exclude: OrAuto::list(&flags.exclude, &base.exclude, |stretch| stretch),
            threshold: OrAuto::choose(&flags.threshold, &base.threshold),
            envelope: OrAuto::choose(&flags.envelope, &base.envelope),
            method: OrAuto::choose(&flags.method, &base.method),
            multiplet: OrAuto::choose(&flags.multiplet, &base.multiplet),
            stiffness: OrAuto::choose(&flags.stiffness, &base.stiffness),
            anchors: OrAuto::list(&flags.anchor, &base.anchors, |x| x),
            integrate: OrAuto::list(&flags.integrate, &base.integrate, |stretch| stretch),
            drops: OrAuto::list(&flags.drop, &base.drops, |x| x),
            skims: OrAuto::list(&flags.skim, &base.skims, |stretch| stretch),
            only_peaks: OrAuto::choose(&flags.only_peaks, &Some(base.only_peaks))
                .unwrap_or_default(),
            peaks: OrAuto::list(&flags.peak, &base.peaks, |peak| peak),
            derived: OrAuto::list(&flags.derive, &base.derived, |one| one),
            broadening: OrAuto::choose(&flags.broadening, &base.broadening),
            standard: OrAuto::choose(
                &self.standard,
                if flags.shape.is_some() || flags.psf.is_some() { &None } else { &base.standard },
            ),
        }
    }
}
