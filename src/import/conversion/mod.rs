//! Puts a signal on the axes that the user wants. Values are never rescaled with x, so heights stay.

mod calibration;
mod scales;

use calibration::Calibration;
use scales::Convertible;
use scales::Law;

use super::error::quoted;
use super::labels;
use super::trace::Trace;
use crate::axes::{Axes, KnownLine, Scale};
use crate::signal::{Axis, Description, Excitation, Signal, SignalKind};
use crate::words::counted;

/// Errors are sentences that end in their remedy.
pub(crate) struct Conversion {
    /// From the file's unit to that of its scale, on to the base, and on to the wanted scale.
    factor: f64,
    from: Law,
    to: Law,
    calibration: Calibration,
    lines: Vec<KnownLine>,
    /// The unit of the transmittance, if that becomes absorbance.
    transmittance: Option<String>,
    lacks_reference: bool,
    about: Description,
}

impl Conversion {
    /// The scale that this axis, or else the file's, is on, and all that it converts to.
    #[cfg(feature = "gui")]
    pub fn scales(file: &Description, label: Option<&str>) -> Option<(Scale, Vec<Scale>)> {
        use crate::choice::Choice;
        let (own, _) =
            Scale::of(&label.map_or_else(|| file.x_axis.clone(), labels::axis_of_label))?;
        Some((own, Scale::ALL.iter().copied().filter(|&other| own.converts_to(other)).collect()))
    }

    pub fn new(file: &Description, axes: &Axes) -> Result<Self, String> {
        if axes.excitation.is_some_and(|value| !(value.is_normal() && value > 0.0)) {
            return Err("the excitation is not positive; correct --excitation".into());
        }
        let typed = |label: &Option<String>, axis: &Axis| {
            label.as_deref().map_or_else(|| axis.clone(), labels::axis_of_label)
        };
        let (mut x_axis, mut y_axis) =
            (typed(&axes.x_label, &file.x_axis), typed(&axes.y_label, &file.y_axis));
        let (mut factor, mut from, mut to, mut lacks_reference) =
            (1.0, Law::SAME, Law::SAME, false);
        if let Some(wanted) = axes.x_as {
            let Some((scale, size)) =
                Scale::of(&x_axis).filter(|(scale, _)| scale.converts_to(wanted))
            else {
                return Err(format!(
                    "x is {}, which does not convert to {wanted}; say what x is with --x-label, as in \"Wavelength (nm)\"",
                    quoted(&labels::heading(&x_axis))
                ));
            };
            if scale != wanted {
                let law = |scale: Scale| scale.law(file.excitation, axes.excitation);
                let lacking = |what| {
                    format!(
                        "converting x to {wanted} takes {what}, which the file does not say; give it with --excitation"
                    )
                };
                (from, to) = (law(scale).map_err(lacking)?, law(wanted).map_err(lacking)?);
                let has_reference =
                    matches!(file.excitation, Excitation::Magnet { ppm_at_zero: Some(_), .. });
                lacks_reference = wanted == Scale::Ppm && !has_reference && axes.lines.is_empty();
            }
            (factor, x_axis) = (size, wanted.axis());
        }
        let transmittance = axes
            .absorbance
            .then(|| labels::heading(&std::mem::replace(&mut y_axis, Axis::new("Absorbance", ""))));
        if transmittance.as_ref().is_some_and(|label| label.to_lowercase().starts_with("abs")) {
            return Err("y is absorbance already; leave out --absorbance".into());
        }
        let (is_x_new, is_y_new) = (x_axis != file.x_axis, y_axis != file.y_axis);
        let told = labels::describe(&file.name, x_axis, y_axis);
        let is_drawn_backwards = told.reversed_x || axes.x_as == Some(Scale::Hertz);
        let about = Description {
            kind: if is_y_new && file.kind != SignalKind::Envelope { told.kind } else { file.kind },
            reversed_x: is_drawn_backwards || file.reversed_x && !is_x_new,
            excitation: file.excitation,
            ..told
        };
        let (calibration, lines) = (Calibration::new(&axes.lines)?, axes.lines.clone());
        Ok(Self { factor, from, to, calibration, lines, transmittance, lacks_reference, about })
    }

    fn uncalibrated(&self, x: f64) -> f64 {
        self.to.to_scale(self.from.to_base(self.factor * x))
    }

    /// Where a position of the file comes to; NaN if it has no meaning there.
    pub fn x(&self, x: f64) -> f64 {
        self.calibration.at(self.uncalibrated(x))
    }

    /// Where a converted position stands without the calibration.
    pub fn seen(&self, x: f64) -> f64 {
        self.calibration.undo(x)
    }

    /// The position in the file from which a converted one has come.
    pub fn original(&self, x: f64) -> f64 {
        self.from.to_scale(self.to.to_base(self.seen(x))) / self.factor
    }

    /// Returns warnings too.
    pub fn apply(&self, signal: &Signal) -> Result<(Signal, Vec<String>), String> {
        let seen = || signal.x().iter().map(|&x| self.uncalibrated(x)).filter(|x| x.is_finite());
        let [low, high] = [f64::min, f64::max].map(|pick| seen().fold(f64::NAN, pick));
        if self.calibration.slope(low) * self.calibration.slope(high) <= 0.0 {
            return Err(
                "the known lines make x turn back within the signal; check each --x-line".into()
            );
        }
        let x = signal.x().iter().map(|&x| self.x(x)).collect();
        let mut trace = Trace::new(x, signal.y().to_vec(), self.about.clone());
        trace.errors = signal.errors().map(<[f64]>::to_vec);
        if let Some(label) = &self.transmittance {
            take_absorbance(&mut trace, label);
        }
        let dropped = trace.drop_gaps();
        if trace.y.is_empty() {
            return Err(
                "no sample has a value on these axes; check --x-as, --excitation and --absorbance"
                    .into(),
            );
        }
        if dropped > 0 {
            trace.warnings.push(format!(
                "skipped {} that the new axes have no value for",
                counted(dropped, "sample")
            ));
        }
        // An axis that ends at zero counts from the edge of the window.
        if self.lacks_reference && low == 0.0 {
            trace.warnings.push("the file has no reference, so 0 ppm is its edge; set a reference peak with --x-line".into());
        }
        let step =
            (self.calibration.at(high) - self.calibration.at(low)).abs() / signal.x().len() as f64;
        let miss = |line: &KnownLine| (self.calibration.at(line.seen) - line.known).abs();
        let worst = self.lines.iter().max_by(|a, b| miss(a).total_cmp(&miss(b)));
        if let Some(line) = worst.filter(|line| miss(line) > step) {
            trace.warnings.push(format!(
                "the calibration misses the line at {} by {:.1} samples; check each --x-line",
                line.known,
                miss(line) / step
            ));
        }
        let (mut converted, warnings) =
            trace.into_signal().map_err(|problem| problem.to_string())?;
        converted.acoustics = signal.acoustics.clone().filter(|_| dropped == 0);
        Ok((converted, warnings))
    }
}

/// A = −log₁₀ T.
fn take_absorbance(trace: &mut Trace, label: &str) {
    /// No sample passes twice the light that falls on it.
    const MOST_FRACTION: f64 = 2.0;
    let is_percent = label.contains('%') || trace.y.iter().any(|&y| y > MOST_FRACTION);
    for (error, y) in trace.errors.iter_mut().flatten().zip(&trace.y) {
        *error /= y * std::f64::consts::LN_10;
    }
    trace.y.iter_mut().for_each(|y| *y = if is_percent { 2.0 } else { 0.0 } - y.log10());
}
