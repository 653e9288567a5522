//! The quantities by which Slawski and Hein judge whether NNLS can be trusted.

mod constants;
mod fit;
mod stretch;
#[cfg(test)]
mod tests;
mod wording;

use std::fmt;

use serde::Serialize;

pub(crate) use constants::separation;
pub(crate) use fit::of_fit;

use crate::solve::kernels::norm;
use crate::solve::{DEFAULT_MARGIN, Matrix, Options, Solution};
use constants::SupportConstants;
use wording::{Bound, Findings, NoSupport, Subject};

/// The one value that is a yes, 1, or a no, 0.
const CONDITION_H: &str = "condition_h";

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
    /// The value to three digits, or a word or a dash.
    pub fn value_text(&self) -> String {
        match self.value {
            Some(value) if self.name == CONDITION_H => {
                if value > 0.0 { "holds" } else { "fails" }.into()
            }
            value => value.map_or_else(|| "–".into(), three_digits),
        }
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

/// The diagnostics of a design, with the columns that a solution uses as the support.
pub(crate) fn of_solution(
    matrix: &Matrix,
    y: &[f64],
    solution: &Solution,
    options: &Options,
) -> Diagnostics {
    let used = solution.coefficients.iter().filter(|&&value| value != 0.0).count();
    let freedom = y.len().saturating_sub(used).max(1) as f64;
    let from_residual = || norm(&matrix.residual(y, &solution.coefficients)) / freedom.sqrt();
    let sigma = options.sigma.unwrap_or_else(from_residual);
    let margin = options.margin.unwrap_or(DEFAULT_MARGIN);
    let findings = examine(matrix, &solution.coefficients, sigma, margin);
    let scope = format!(
        "For columns scaled to one length; S is the {used} chosen of {}, σ = {} and M = {margin}.",
        matrix.column_count(),
        three_digits(sigma)
    );
    Findings { kkt_residual: solution.kkt_residual, ..findings }.explain(scope)
}

/// All but the KKT residual. The support is where `coefficients` are not zero.
fn examine(matrix: &Matrix, coefficients: &[f64], sigma: f64, margin: f64) -> Findings {
    let design = matrix.normalised();
    let support: Vec<usize> = (0..coefficients.len()).filter(|&j| coefficients[j] != 0.0).collect();
    // What turns a coefficient of the normalised design into one of the given design.
    let unit = |j: usize| (matrix.row_count() as f64).sqrt() * matrix.unit_scale(j);
    let size = |j: usize| coefficients[j].abs() / unit(j);
    let least = support.iter().copied().min_by(|&a, &b| size(a).total_cmp(&size(b)));
    let of_support = |least: usize| {
        let constants = SupportConstants::new(&design, &support).ok_or(NoSupport::Dependent)?;
        let error = constants.sup_norm_bound(&design, sigma, margin) * unit(least);
        Ok((constants, Bound { error, least_coefficient: coefficients[least].abs() }))
    };
    Findings {
        subject: Subject::Columns,
        tau0_squared: separation(&design, &[]),
        column_count: design.column_count(),
        support: least.ok_or(NoSupport::Empty).and_then(of_support),
        kkt_residual: f64::NAN,
    }
}
