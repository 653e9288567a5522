//! What the user should check before trusting a list, place by place, and the remedies.

use super::widgets::sentence;
use super::{Action, Scene};
use crate::deconvolve::{Cause, Flag, Interval, Polarity, hump_around};
use crate::export::significant;
use crate::project::session::{Correction, Fitted};

/// From this reduced χ² on, the fit misses by twice the noise.
pub(super) const POOR_FIT: f64 = 4.0;
/// In the usual FWHM: a doubtful peak whose stretch is longer is a band, which the baseline has taken up.
const BAND: f64 = 4.0;

pub(super) struct Concern {
    pub text: String,
    pub stretch: Option<Interval>,
    /// `None` for the residual as a whole, which is no warning.
    pub cause: Option<Cause>,
}

/// One for each place of each warning. A large residual comes last.
pub(super) fn of(scene: Scene) -> Vec<Concern> {
    let general =
        |text: &str| Concern { text: sentence(text), stretch: None, cause: Some(Cause::Other) };
    let mut all = Vec::new();
    if let Some(fit) = scene.fitted.map(|fitted| &fitted.fit) {
        all.extend(
            fit.is_sketch.then(|| {
                general("The project holds only the peak list, so the curves are a sketch.")
            }),
        );
        for warning in fit.warnings() {
            let doubt = fit.doubts.iter().find(|doubt| doubt.warning == *warning);
            let (cause, stretches) =
                doubt.map_or((Cause::Other, &[][..]), |doubt| (doubt.cause, &doubt.stretches));
            let places =
                stretches.iter().copied().map(Some).chain(stretches.is_empty().then_some(None));
            all.extend(places.map(|stretch| Concern {
                stretch,
                cause: Some(cause),
                ..general(warning)
            }));
        }
    }
    all.extend(scene.entry.document.warnings.iter().map(|warning| general(warning)));
    all.extend(scene.fitted.and_then(|fitted| residual(fitted)));
    all
}

fn residual(fitted: &Fitted) -> Option<Concern> {
    let (quality, fwhm) = (&fitted.fit.quality, fitted.fit.found.fwhm);
    let text = format!(
        "The fit misses the data by {} times the noise on average, and most here. That is usual for a clean signal whose peaks follow no formula, and the errors allow for it. Check that no peak is missing.",
        significant(quality.reduced_chi_squared.sqrt(), 2)
    );
    let stretch = fitted.largest_residual.map(|x| Interval::new(x - fwhm, x + fwhm));
    (!quality.residual_is_noise).then_some(Concern { text, stretch, cause: None })
}

impl Concern {
    /// Each with the label of its button.
    pub fn remedies(&self, scene: Scene) -> Vec<(&'static str, Action)> {
        let Some(fitted) = scene.fitted else { return Vec::new() };
        let Some(stretch) = self.stretch else {
            return self.general_remedy(scene, fitted).into_iter().collect();
        };
        let (x, found) = (stretch.low.midpoint(stretch.high), &fitted.fit.found);
        let add = ("Add a peak here", Action::Correct(Correction::Add(x)));
        let peak = fitted.nearest_peak(x).filter(|&index| {
            let (peak, length) = (&fitted.peaks()[index], stretch.high - stretch.low);
            (peak.position - x).abs() < 0.25 * length && peak.fwhm > length / 8.0
        });
        match (self.cause, peak) {
            (Some(Cause::Miss) | None, _) => {
                let excess = fitted.data().at(x) - fitted.model().at(x);
                let lacks_a_peak = found.polarity == Polarity::Both
                    || (excess > 0.0) == (found.polarity == Polarity::Up);
                let dips = (
                    "Look for dips too",
                    scene.changed(|settings| settings.polarity = Some(Polarity::Both)),
                );
                let learn = (
                    "Take the shape from the data",
                    scene.changed(|settings| settings.shape = None),
                );
                let exclude = (
                    "Exclude this stretch",
                    scene.changed(|settings| settings.exclude.push(stretch)),
                );
                let is_dip = !lacks_a_peak && self.cause.is_some() && peak.is_none();
                let offered = [
                    (lacks_a_peak, add),
                    (is_dip, dips),
                    (scene.settings().shape.is_some(), learn),
                    (true, exclude),
                ];
                offered.into_iter().filter(|offer| offer.0).map(|offer| offer.1).collect()
            }
            (Some(Cause::Site), Some(index)) => vec![
                ("It is a peak", Action::Correct(Correction::Add(fitted.peaks()[index].position))),
                ("Make it baseline", Action::Correct(Correction::PeaksToBaseline(vec![index]))),
            ],
            (Some(Cause::Site), None) => {
                let hump = hump_around(&fitted.fit, x)
                    .filter(|hump| hump.high - hump.low > BAND * found.fwhm);
                vec![hump.map_or(add, |hump| {
                    ("Make this hump a peak", Action::Correct(Correction::HumpToPeak(hump)))
                })]
            }
            (Some(Cause::Unsupported), Some(index)) => {
                let flags = &fitted.peaks()[index].flags;
                let removal = match flags.contains(&Flag::Hump) {
                    true => Correction::PeaksToBaseline(vec![index]),
                    false => Correction::Revert(stretch),
                };
                let is_placed = flags.contains(&Flag::Edited);
                is_placed
                    .then_some(("Remove this peak", Action::Correct(removal)))
                    .into_iter()
                    .collect()
            }
            _ => Vec::new(),
        }
    }

    fn general_remedy(&self, scene: Scene, fitted: &Fitted) -> Option<(&'static str, Action)> {
        Some(match self.cause? {
            Cause::Polarity => {
                let other = if fitted.fit.found.polarity == Polarity::Up {
                    Polarity::Down
                } else {
                    Polarity::Up
                };
                (
                    "The peaks point the other way",
                    scene.changed(|settings| settings.polarity = Some(other)),
                )
            }
            Cause::GivenNoise => {
                ("Take the noise from the data", scene.changed(|settings| settings.noise = None))
            }
            Cause::Blank => ("Choose another trace…", Action::ChooseTrace),
            _ => return None,
        })
    }
}
