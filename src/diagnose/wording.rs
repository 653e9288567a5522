//! Says what each constant means for the problem at hand.

use super::constants::SupportConstants;
use super::{CONDITION_H, Diagnostic, Diagnostics, Verdict, three_digits};

/// The KKT residual up to which a solution is called exact.
const EXACT: f64 = 1e-6;
/// A τ²(S) below this is drawn as near failure in the paper's plots: 2⁻¹⁰.
const NARROW_SEPARATION: f64 = 1.0 / 1024.0;
/// Overlap that multiplies errors by more than this deserves a caution.
const LARGE_GROWTH: f64 = 10.0;

/// What the coefficients stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Subject {
    Columns,
    Peaks,
}

/// Why there are no constants of the support.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum NoSupport {
    Empty,
    Dependent,
}

/// The sup-norm bound, beside the weakest coefficient, which it must stay under to apply; both in
/// that coefficient's units.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Bound {
    pub error: f64,
    pub least_coefficient: f64,
}

impl Bound {
    /// The bound applies if this is below 1.
    pub fn share(&self) -> f64 {
        self.error / self.least_coefficient
    }
}

pub(super) struct Findings {
    pub subject: Subject,
    pub tau0_squared: f64,
    /// Of the matrix that `tau0_squared` is for.
    pub column_count: usize,
    pub support: Result<(SupportConstants, Bound), NoSupport>,
    pub kkt_residual: f64,
}

type Reading = (f64, Verdict, String);

impl Findings {
    pub fn explain(&self, scope: String) -> Diagnostics {
        let of_support = |read: fn(&Self, &SupportConstants, &Bound) -> Reading| match &self.support
        {
            Ok((constants, bound)) => read(self, constants, bound),
            Err(NoSupport::Empty) => {
                (f64::NAN, Verdict::Neutral, format!("There are no {} to judge.", self.chosen()))
            }
            Err(NoSupport::Dependent) => (
                f64::NAN,
                Verdict::Caution,
                format!("The {} depend on each other, so the data do not fix them.", self.chosen()),
            ),
        };
        let entries = [
            ("tau0_squared", "τ₀²", self.self_regularisation()),
            (CONDITION_H, "condition (H)", self.half_space()),
            ("tau_squared", "τ²(S)", of_support(Self::separation)),
            ("iota", "ι(S)", of_support(Self::irrepresentable)),
            ("phi_min", "φ_min(S)", of_support(Self::least_eigenvalue)),
            ("k", "K(S)", of_support(Self::amplification)),
            ("sup_norm_bound", "error bound", of_support(Self::bound)),
            ("kkt_residual", "KKT residual", self.optimality()),
        ];
        let values = entries.map(|(name, symbol, (value, verdict, meaning))| {
            let value = Some(value).filter(|value| value.is_finite());
            Diagnostic { name, symbol, value, verdict, meaning }
        });
        Diagnostics { scope, values: values.into() }
    }

    fn by_subject(&self, columns: &'static str, peaks: &'static str) -> &'static str {
        if self.subject == Subject::Columns { columns } else { peaks }
    }

    fn chosen(&self) -> &'static str {
        self.by_subject("chosen columns", "peaks")
    }

    fn all(&self) -> &'static str {
        self.by_subject("columns", "shifted PSFs")
    }

    fn half_space(&self) -> Reading {
        let all = self.all();
        if self.tau0_squared > 0.0 {
            let meaning =
                format!("No positive mix of {all} cancels, so non-negativity constrains the fit.");
            (1.0, Verdict::Good, meaning)
        } else {
            let meaning = format!(
                "A positive mix of {all} is zero, so NNLS has many solutions and may overfit."
            );
            (0.0, Verdict::Caution, meaning)
        }
    }

    fn self_regularisation(&self) -> Reading {
        let (value, all) = (self.tau0_squared, self.all());
        // Orthogonal columns give 1/p, and NNLS then fits half of the noise.
        let times = value * self.column_count as f64;
        let (verdict, meaning) = if value == 0.0 {
            (
                Verdict::Caution,
                "Non-negativity does nothing here to keep noise out of the fit.".into(),
            )
        } else if times >= 2.0 {
            let times = three_digits(times);
            let meaning = format!(
                "This is {times} times what unrelated {all} give, so non-negativity itself keeps \
                 noise out of the fit."
            );
            (Verdict::Good, meaning)
        } else {
            let meaning = format!(
                "This is about what unrelated {all} give, or less, so it takes a threshold to keep \
                 noise out of the fit."
            );
            (Verdict::Neutral, meaning)
        };
        (value, verdict, meaning)
    }

    fn others(&self) -> &'static str {
        self.by_subject("other columns", "peaks elsewhere")
    }

    fn separation(&self, constants: &SupportConstants, _: &Bound) -> Reading {
        let (value, chosen, others) = (constants.separation, self.chosen(), self.others());
        let (verdict, meaning) = match value {
            f64::INFINITY => (Verdict::Neutral, format!("There are no {others} to tell apart.")),
            0.0 => (
                Verdict::Caution,
                format!("A mix of {others} can stand in for the {chosen}, even without noise."),
            ),
            ..NARROW_SEPARATION => (
                Verdict::Caution,
                format!(
                    "A mix of {others} can nearly stand in for the {chosen}, so noise can swap them."
                ),
            ),
            _ => (
                Verdict::Good,
                format!(
                    "No mix of {others} can stand in for the {chosen}, so without noise NNLS finds just them."
                ),
            ),
        };
        (value, verdict, meaning)
    }

    fn irrepresentable(&self, constants: &SupportConstants, _: &Bound) -> Reading {
        let (value, chosen, others) = (constants.irrepresentable, self.chosen(), self.others());
        let meaning = match value {
            f64::NEG_INFINITY => format!("There are no {others} for a lasso to pick."),
            ..1.0 => {
                format!("Below 1, so the non-negative lasso too could pick just the {chosen}.")
            }
            _ => {
                format!("Not below 1, so the non-negative lasso and OMP would also pick {others}.")
            }
        };
        (value, Verdict::Neutral, meaning)
    }

    fn least_eigenvalue(&self, constants: &SupportConstants, _: &Bound) -> Reading {
        let growth = constants.least_eigenvalue.sqrt().recip();
        let meaning = format!(
            "Overlap among the {} multiplies the noise in their {} by at most {}.",
            self.chosen(),
            self.by_subject("coefficients", "heights"),
            three_digits(growth)
        );
        (constants.least_eigenvalue, growth_verdict(growth), meaning)
    }

    fn amplification(&self, constants: &SupportConstants, _: &Bound) -> Reading {
        let meaning = format!(
            "What is wrongly given to {} shifts a {} by at most {} times as much.",
            self.others(),
            self.by_subject("chosen coefficient", "height"),
            three_digits(constants.amplification)
        );
        // K(S) grows as 1/φ_min(S), the square of the growth of noise.
        (constants.amplification, growth_verdict(constants.amplification.sqrt()), meaning)
    }

    fn bound(&self, _: &SupportConstants, bound: &Bound) -> Reading {
        let (each, least) = (
            self.by_subject("chosen coefficient", "height"),
            three_digits(bound.least_coefficient),
        );
        let (verdict, meaning) = if bound.error.is_infinite() {
            (Verdict::Caution, "With τ²(S) at zero, the error of NNLS has no bound.".into())
        } else if bound.share() < 1.0 {
            let meaning = format!(
                "NNLS very likely gets the weakest {each}, {least}, right to within this, and \
                 misses none."
            );
            (Verdict::Good, meaning)
        } else {
            let meaning = format!(
                "This worst case exceeds the weakest {each}, {least}, so the theorem promises \
                 nothing, though real errors are mostly far smaller."
            );
            (Verdict::Neutral, meaning)
        };
        (bound.error, verdict, meaning)
    }

    fn optimality(&self) -> Reading {
        let (verdict, meaning) = if self.kkt_residual <= EXACT {
            (Verdict::Good, "The solver reached its optimum.")
        } else {
            (Verdict::Caution, "The solver stopped short of its optimum, so a better fit exists.")
        };
        (self.kkt_residual, verdict, meaning.into())
    }
}

fn growth_verdict(growth: f64) -> Verdict {
    if growth > LARGE_GROWTH { Verdict::Caution } else { Verdict::Good }
}
