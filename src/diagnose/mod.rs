//! The quantities by which Slawski and Hein judge whether NNLS can be trusted.

use std::fmt;

use serde::Serialize;

use crate::control::Control;
use crate::deconvolve::{Fit, FitError};

/// How a value bears on the result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Verdict {
    Good,
    /// Neither for nor against it.
    Neutral,
    Caution,
}

/// One quantity, and what it means for the problem at hand.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct Diagnostic {
    /// For programs, such as `tau0_squared`.
    pub name: &'static str,
    /// For people, such as `τ₀²`.
    pub symbol: &'static str,
    /// `None` where it is undefined or infinite; the sentence says why.
    pub value: Option<f64>,
    pub verdict: Verdict,
    /// One plain sentence.
    pub meaning: String,
}

impl Diagnostic {
    /// The value to three digits, or a dash.
    pub fn value_text(&self) -> String {
        self.value.map_or_else(|| "–".into(), three_digits)
    }
}

/// All the quantities, always the same ones in the same order. Displays as a table.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct Diagnostics {
    /// One sentence on what the values were computed from.
    pub scope: String,
    pub values: Vec<Diagnostic>,
}

impl fmt::Display for Diagnostics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", self.scope)?;
        for entry in &self.values {
            writeln!(f, "  {:<14} {:>9}  {}", entry.symbol, entry.value_text(), entry.meaning)?;
        }
        Ok(())
    }
}

fn three_digits(value: f64) -> String {
    match value.abs() {
        0.0 => "0".into(),
        size @ 1e-3..1e5 => format!("{value:.*}", (2.0 - size.log10().floor()).max(0.0) as usize),
        _ => format!("{value:.2e}"),
    }
}

/// The diagnostics of a fit.
pub(crate) fn of_fit(_fit: &Fit, _control: &Control) -> Result<Diagnostics, FitError> {
    Err(FitError::Data("this build has no diagnostics".into()))
}
