//! An exact solver for NNLS, the non-negative lasso and the lasso:
//! min ‖y − Xβ‖²/n + λ‖β‖₁.
//!
//! It is Lawson and Hanson's method, with many columns entering and leaving in each iteration.
//! Inside, y and each column have length 1, so that no tolerance depends on units.

use super::basis::{Basis, Entrant, Member};
use super::descent::descend;
use super::kernels::{add_scaled, long_dot, norm, sup_norm};
use super::{Matrix, Solution};
use crate::control::Control;

/// The rounding error of a slope, for each unit of the coefficients' length.
const ROUNDING: f64 = 4.0 * f64::EPSILON;
/// Iterations without a lower objective, after which rounding is taken to be the cause.
const PATIENCE: usize = 12;
/// Columns that are tried in one iteration: more spoil each other's slopes, fewer leave the
/// matrix product slow.
const BLOCK: std::ops::RangeInclusive<usize> = 16..=128;

/// The signs that coefficients may have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Signs {
    NonNegative,
    Any,
}

/// A problem and its latest solution, from which the next λ starts.
#[derive(Clone)]
pub struct ActiveSet<'a> {
    pub(super) basis: Basis<'a>,
    /// Of the basis's members; all above zero.
    pub(super) values: Vec<f64>,
    /// The length of y, or 1 if that is zero.
    pub(super) scale: f64,
    /// y / scale.
    target: Vec<f64>,
    signs: Signs,
    max_iterations: usize,
    control: Control,
}

/// The first-order picture at one point.
struct Slopes {
    objective: f64,
    of_members: Vec<f64>,
    /// Steepest first.
    entrants: Vec<Entrant>,
    /// The largest breach of the optimality conditions.
    violation: f64,
}

impl<'a> ActiveSet<'a> {
    /// Starts from zero. `y` is finite and has one value for each row.
    pub fn new(matrix: &'a Matrix, y: &[f64], signs: Signs) -> Self {
        let scale = Some(norm(y)).filter(|&length| length > 0.0).unwrap_or(1.0);
        Self {
            basis: Basis::new(matrix),
            values: Vec::new(),
            scale,
            target: y.iter().map(|value| value / scale).collect(),
            signs,
            control: Control::default(),
            // Far more than even one column at a time would take.
            max_iterations: 100 + 30 * matrix.row_count().min(matrix.column_count()),
        }
    }

    pub fn limited_to(self, iterations: Option<usize>) -> Self {
        Self { max_iterations: iterations.unwrap_or(self.max_iterations), ..self }
    }

    pub fn cancelled_by(self, control: &Control) -> Self {
        Self { control: control.clone(), ..self }
    }

    /// Finds the optimum for this λ, or, out of iterations or cancelled, the best point so far.
    pub fn minimise(&mut self, lambda: f64) -> Solution {
        let matrix = self.basis.matrix;
        let costs = self.costs(lambda);
        let mut slopes = self.slopes(&costs);
        let mut best = (slopes.objective, slopes.violation, self.coefficients());
        let mut idle = 0;
        for _ in 0..self.max_iterations {
            let tolerance = ROUNDING * (1.0 + norm(&self.values));
            if idle > PATIENCE || self.control.is_cancelled() {
                break;
            } else if slopes.violation > tolerance {
                self.improve(slopes, tolerance, lambda > 0.0);
            } else if lambda > 0.0 || !self.polish(tolerance) {
                break;
            }
            slopes = self.slopes(&costs);
            idle = if slopes.objective < best.0 { 0 } else { idle + 1 };
            // Near the optimum the objective no longer tells points apart, but the slopes do.
            let level = slopes.objective <= best.0 + tolerance * best.0.sqrt();
            if idle == 0 || (level && slopes.violation < best.1) {
                best = (slopes.objective.min(best.0), slopes.violation, self.coefficients());
            }
        }
        Solution::judged(best.2, best.1, &matrix.correlations(&self.target))
    }

    pub(super) fn coefficients(&self) -> Vec<f64> {
        self.basis.coefficients(&self.values, self.scale)
    }

    /// The penalty on a unit of each scaled coefficient, beside half the squared residual.
    pub(super) fn costs(&self, lambda: f64) -> Vec<f64> {
        let matrix = self.basis.matrix;
        let weight = lambda / self.scale * matrix.row_count() as f64 / 2.0;
        (0..matrix.column_count()).map(|j| weight * matrix.unit_scale(j)).collect()
    }

    pub(super) fn residual(&self) -> Vec<f64> {
        let mut residual = self.target.clone();
        add_scaled(&mut residual, -1.0, &self.basis.combine(&self.values));
        residual
    }

    fn slopes(&self, costs: &[f64]) -> Slopes {
        let residual = self.residual();
        let mut correlations = self.basis.matrix.correlations(&residual);
        // Taking a member's correlation keeps it from entering again.
        let slope_of = |member: &Member| {
            member.sign * std::mem::take(&mut correlations[member.column]) - costs[member.column]
        };
        let of_members: Vec<f64> = self.basis.members.iter().map(slope_of).collect();
        let entrants = self.entrants(&correlations, |column| costs[column]);
        let penalty: f64 = self.basis.columns().zip(&self.values).map(|(j, v)| costs[j] * v).sum();
        Slopes {
            objective: long_dot(&residual, &residual) / 2.0 + penalty,
            violation: sup_norm(
                of_members.iter().copied().chain(entrants.first().map(|e| e.slope)),
            ),
            of_members,
            entrants,
        }
    }

    /// The columns whose correlation with the residual exceeds their cost, steepest first.
    fn entrants(&self, correlations: &[f64], cost: impl Fn(usize) -> f64) -> Vec<Entrant> {
        let entrant = |(column, &correlation): (usize, &f64)| {
            let sign = if self.signs == Signs::Any { correlation.signum() } else { 1.0 };
            Entrant { member: Member { column, sign }, slope: sign * correlation - cost(column) }
        };
        let mut entrants: Vec<Entrant> =
            correlations.iter().enumerate().map(entrant).filter(|e| e.slope > 0.0).collect();
        entrants.sort_by(|a, b| b.slope.total_cmp(&a.slope));
        entrants
    }

    /// A column very near the span of the members can lower the residual by far more than
    /// rounding while its slope is lost in it. Its slope against the part of the residual across
    /// that span still shows it. Takes in one such column, and says whether there was one.
    fn polish(&mut self, tolerance: f64) -> bool {
        let (matrix, residual) = (self.basis.matrix, self.residual());
        let across = self.basis.split(&residual).residual;
        let (length, mut correlations) = (norm(&across), matrix.correlations(&across));
        self.basis.columns().for_each(|column| correlations[column] = 0.0);
        for entrant in self.entrants(&correlations, |_| ROUNDING * length) {
            if length <= tolerance || !self.basis.push(entrant.member) {
                continue;
            }
            let last = self.values.len();
            if self.basis.split(&across).coordinates[last] > tolerance {
                let slope = |m: &Member| m.sign * matrix.correlation(m.column, &residual);
                let slopes = self.basis.members.iter().map(slope).collect();
                self.values.push(0.0);
                descend(&mut self.basis, &mut self.values, slopes, tolerance);
                return true;
            }
            self.basis.remove(last);
        }
        false
    }

    fn improve(&mut self, slopes: Slopes, tolerance: f64, penalised: bool) {
        let Slopes { mut of_members, mut entrants, .. } = slopes;
        // What is left of the members' slopes shows how far any slope can be trusted.
        let trusted = tolerance.max(sup_norm(of_members.iter().copied()));
        entrants.truncate((self.basis.len() / 2).clamp(*BLOCK.start(), *BLOCK.end()));
        entrants.retain(|entrant| entrant.slope > trusted);
        of_members.extend(self.basis.push_best(&entrants, tolerance));
        if self.basis.len() == self.values.len() {
            for entrant in entrants {
                if self.basis.push(entrant.member) {
                    of_members.push(entrant.slope);
                    break;
                }
                if penalised && self.exchange(entrant.member) {
                    return;
                }
            }
        }
        self.values.resize(self.basis.len(), 0.0);
        descend(&mut self.basis, &mut self.values, of_members, tolerance);
    }

    /// A column within the span of the members cannot improve the fit, but may give the same fit
    /// for a lower penalty. It then takes the place of the first member that it drives to zero.
    fn exchange(&mut self, member: Member) -> bool {
        /// A smaller share would leave the new basis dependent.
        const LEAST_SHARE: f64 = 1e-9;
        let shares = self.basis.split(&self.basis.unit(member).collect::<Vec<_>>()).coefficients;
        let reach = |i: usize| self.values[i] / shares[i];
        let shrinking = (0..shares.len()).filter(|&i| shares[i] > LEAST_SHARE);
        let Some(leaving) = shrinking.min_by(|&a, &b| reach(a).total_cmp(&reach(b))) else {
            return false;
        };
        let value = reach(leaving);
        for (old, share) in self.values.iter_mut().zip(&shares) {
            *old = (*old - value * share).max(0.0);
        }
        self.values.remove(leaving);
        self.basis.remove(leaving);
        if self.basis.push(member) {
            self.values.push(value);
        }
        true
    }
}

/// Non-negative least squares. `y` is finite and has one value for each row.
pub fn nnls(matrix: &Matrix, y: &[f64]) -> Solution {
    ActiveSet::new(matrix, y, Signs::NonNegative).minimise(0.0)
}
