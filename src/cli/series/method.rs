//! The flags that overrule the method of a series.

use crate::cli::Failure;
use crate::cli::values::{interval, number, one_of, switch};
use crate::deconvolve::Interval;
use crate::import::Heading;
use crate::series::{Curve, Limits, Measure, Method, Table, Weights};

#[derive(clap::Args)]
#[command(next_help_heading = "Calibration")]
pub(in crate::cli) struct MethodArgs {
    /// Form of the curve [default: line, or origin if all standards have one amount]
    #[arg(long, value_parser = one_of::<Curve>(), ignore_case = true)]
    curve: Option<Curve>,

    /// How much each standard counts [default: equal]
    #[arg(long, value_parser = one_of::<Weights>(), ignore_case = true)]
    weights: Option<Weights>,

    /// What is calibrated of each peak [default: area]
    #[arg(long, value_parser = one_of::<Measure>(), ignore_case = true)]
    response: Option<Measure>,

    /// Divide all responses by that of this component, given by its name or its position
    #[arg(long, value_name = "COMPONENT", allow_hyphen_values = true)]
    internal_standard: Option<String>,

    /// List only the components that have a name
    #[arg(long, value_name = "true|false", value_parser = switch)]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    only_components: Option<bool>,

    /// Take this component off all lists; may be repeated
    #[arg(long, value_name = "COMPONENT", allow_hyphen_values = true)]
    remove: Vec<String>,

    /// Pass only if each control is found within these per cents of its amount
    #[arg(long, value_name = "LOW:HIGH", value_parser = interval, help_heading = "Limits")]
    recovery: Option<Interval>,

    /// Pass only if replicates scatter by no more than this per cent
    #[arg(long, value_name = "PERCENT", value_parser = number, help_heading = "Limits")]
    max_rsd: Option<f64>,

    /// Pass only if the tailing factor is no larger
    #[arg(long, value_name = "T", value_parser = number, help_heading = "Limits")]
    max_tailing: Option<f64>,

    /// Pass only if the plate number is no smaller
    #[arg(long, value_name = "N", value_parser = number, help_heading = "Limits")]
    min_plates: Option<f64>,

    /// Pass only if the resolution from both neighbours is no smaller
    #[arg(long, value_name = "R", value_parser = number, help_heading = "Limits")]
    min_resolution: Option<f64>,
}

impl MethodArgs {
    /// The components that the flags name come later, with [`Self::resolve`].
    pub fn over(&self, saved: &Method) -> Result<Method, Failure> {
        let limits = Limits {
            recovery: self.recovery.or(saved.limits.recovery),
            max_rsd: self.max_rsd.or(saved.limits.max_rsd),
            max_tailing: self.max_tailing.or(saved.limits.max_tailing),
            min_plates: self.min_plates.or(saved.limits.min_plates),
            min_resolution: self.min_resolution.or(saved.limits.min_resolution),
        };
        limits.check().map_err(Failure::Usage)?;
        Ok(Method {
            curve: self.curve.or(saved.curve),
            weights: self.weights.or(saved.weights),
            response: self.response.or(saved.response),
            internal_standard: self.internal_standard.clone().or(saved.internal_standard.clone()),
            only_components: self.only_components.unwrap_or(saved.only_components),
            limits,
            ..saved.clone()
        })
    }

    pub fn resolve(&self, table: &Table, method: &mut Method) -> Result<(), Failure> {
        let find = |flag: &str, text: &str| {
            let found = table.find(&Heading::parse(text));
            found
                .map(|index| &table.components[index])
                .map_err(|error| Failure::File(format!("{flag} {error}")))
        };
        if let Some(text) = &self.internal_standard {
            method.internal_standard = Some(find("--internal-standard", text)?.label.clone());
        }
        for text in &self.remove {
            method.remove(table, find("--remove", text)?);
        }
        Ok(())
    }
}
