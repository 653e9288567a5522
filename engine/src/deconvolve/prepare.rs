//! Stages 1 and 2: the samples, turned so that their peaks point up, and their survey.

use super::data::{Data, artefacts, clipping};
use super::error::FitError;
use super::estimate::{Task, check};
use super::settings::{Baseline, Polarity, Settings};
use super::survey::{Survey, View};
use super::{broadening, given};
use crate::control::Control;
use crate::signal::{Axis, Description as About, Signal, SignalKind};

/// Share of the clearest transmittance that stray light may hide.
const OPAQUE: f64 = 0.003;
/// Share of it by which a transmittance may fall below zero.
const MOST_NEGATIVE: f64 = 0.1;
/// From these log-odds that the peaks point up, the signal is not also surveyed upside down.
const SURELY_UPRIGHT: f64 = 3.5;
/// The log-odds that peaks point up, before the signal is seen.
const UPRIGHT_PRIOR: f64 = 1.2;

/// Axes on which peaks always point up. Counts are not among them: Mössbauer lines are dips.
const X_OF_UPRIGHT: &[&str] = &["m/z", "2θ", "2theta", "binding energy", "raman shift", "kev"];
const Y_OF_UPRIGHT: &[&str] = &["absorbance", "mau", "ion current", "fluorescence"];
/// Axes of resonances, as in NMR, whose lines are Lorentzian.
const X_OF_RESONANCES: &[&str] = &["chemical shift", "ppm", "hz"];
/// In eV: a longer scan of photoelectrons is a survey, whose background is no Shirley step.
const LONGEST_LINE_SCAN: f64 = 60.0;

/// Whether the axis's name holds one of the longer `words`, or its unit is one.
fn names(axis: &Axis, words: &[&str]) -> bool {
    let (name, unit) = (axis.name.to_lowercase(), axis.unit.to_lowercase());
    words.iter().any(|&word| name.starts_with(word) || unit == word)
}

fn is_photoelectron_line(signal: &Signal, data: &Data) -> bool {
    let axis = &signal.about.x_axis;
    names(axis, &["binding energy"])
        && axis.unit == "eV"
        && data.span() * data.frame.x_unit < LONGEST_LINE_SCAN
}

pub(super) fn prepare(
    signal: &Signal,
    settings: &Settings,
    control: &Control,
) -> Result<Task, FitError> {
    if let Some(standard) =
        settings.standard.as_ref().filter(|_| settings.broadening != Some(false))
    {
        let task = surveyed(signal, &Settings { standard: None, ..settings.clone() }, control)?;
        if settings.broadening.unwrap_or_else(|| broadening::is_evident(&task, standard)) {
            return Ok(Task { instrument: Some(standard.clone()), ..task });
        }
    }
    surveyed(signal, settings, control)
}

fn surveyed(signal: &Signal, settings: &Settings, control: &Control) -> Result<Task, FitError> {
    let mut data = artefacts::without_padding(signal, settings)?;
    let given_fwhm = given::fwhm(&data, settings, &given::family(settings)?)?;
    clipping::restore(&mut data);
    let (polarity, polarity_odds, mut view) = match known_polarity(signal, settings, &data) {
        Some(polarity) => (polarity, None, None),
        None => {
            let (odds, view) = upright_odds(&data.y, control);
            (
                if odds < 0.0 { Polarity::Down } else { Polarity::Up },
                Some(odds.abs().exp()),
                Some(view),
            )
        }
    };
    // A given width or form of baseline describes the signal as it stands.
    let is_open = given_fwhm.is_none()
        && matches!(settings.baseline, None | Some(Baseline::Smooth | Baseline::Constant));
    let (sd, clearest) = (data.grain(), data.signal_y.iter().copied().fold(0.0, f64::max));
    // Stray light, or the noise, hides how much deeper a band goes.
    let opaque = (3.0 * sd * data.frame.y_unit).max(OPAQUE * clearest);
    let is_positive = data.frame.y_origin > -MOST_NEGATIVE * clearest && opaque < 0.5 * clearest;
    if polarity == Polarity::Down {
        if signal.about.kind == SignalKind::Transmittance && is_open && is_positive {
            data.take_absorbance(opaque);
            view = None;
        } else {
            data.flip();
        }
    }
    polarity.signs().iter().for_each(|&sign| artefacts::mask_saturation(&mut data, sign, sd));
    // With the PSF and the baseline given, what remains is the paper's method.
    let survey = if settings.fix_the_psf() && settings.baseline == Some(Baseline::None) {
        Survey::default()
    } else {
        let y = artefacts::with_round_tops(&data);
        let first = view.filter(|_| y == data.y).unwrap_or_else(|| View::first(&y, control));
        Survey::new(&data, &y, first, settings.only_peaks, control)
    };
    check(control, 0.3)?;
    let is_too_narrow =
        |run: &&[usize]| given_fwhm.is_none_or(|fwhm| fwhm > 2.0 + run.len() as f64);
    let runs = survey.bad_samples.chunk_by(|a, b| a + 1 == *b).filter(is_too_narrow);
    runs.for_each(|run| artefacts::mask(&mut data, run[0]..run[0] + run.len()));

    let is_shirley = is_photoelectron_line(signal, &data) && settings.stiffness.is_none();
    let baseline = settings.baseline.or(is_shirley.then_some(Baseline::Shirley));
    Ok(Task {
        data,
        settings: Settings { baseline, ..settings.clone() },
        polarity,
        polarity_odds,
        has_lorentzian_lines: names(&signal.about.x_axis, X_OF_RESONANCES),
        survey,
        instrument: None,
    })
}

/// What the user or the file says.
fn known_polarity(signal: &Signal, settings: &Settings, data: &Data) -> Option<Polarity> {
    settings.polarity.or(match signal.about.kind {
        SignalKind::Transmittance => Some(Polarity::Down),
        SignalKind::Envelope => Some(Polarity::Up),
        SignalKind::Plain if settings.baseline == Some(Baseline::None) => {
            let is_negative = data.y.iter().map(|y| y * y * y).sum::<f64>() < 0.0;
            Some(if is_negative { Polarity::Down } else { Polarity::Up })
        }
        SignalKind::Plain => {
            let About { x_axis, y_axis, .. } = &signal.about;
            (names(x_axis, X_OF_UPRIGHT) || names(y_axis, Y_OF_UPRIGHT)).then_some(Polarity::Up)
        }
    })
}

/// The log-odds that the peaks point up, and the view in which they do.
fn upright_odds(y: &[f64], control: &Control) -> (f64, View) {
    let upright = View::first(y, control);
    let odds = upright.upright_odds();
    if odds > SURELY_UPRIGHT {
        return (odds, upright);
    }
    let turned = View::first(&y.iter().map(|y| -y).collect::<Vec<_>>(), control);
    let odds = 0.5 * (odds - turned.upright_odds()) + UPRIGHT_PRIOR;
    (odds, if odds < 0.0 { turned } else { upright })
}

impl Polarity {
    /// The directions that peaks may point in, once the samples are turned.
    pub(super) fn signs(self) -> &'static [f64] {
        if self == Self::Both { &[1.0, -1.0] } else { &[1.0] }
    }
}
