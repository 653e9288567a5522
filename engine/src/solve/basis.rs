//! A changing set of independent columns, with the R of their QR decomposition.
//!
//! Q = X·R⁻¹ is never formed. Where that would cost digits, a second pass over the explicit
//! residual wins them back (the corrected semi-normal equations).

use super::Matrix;
use super::kernels::{add_scaled, inner_products, long_dot, norm, transposed};
use super::triangle::Triangle;

/// A column this close to the span of the others, for each unit of the coefficients that
/// express it in them, differs from it by rounding alone.
const DEPENDENT: f64 = 1e-12;
/// A squared pivot taken from inner products has ten good digits down to this size.
const LEAST_BLOCK_PIVOT_SQUARED: f64 = 1e-6;

/// A column of the matrix, as it enters the basis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Member {
    pub column: usize,
    /// 1, or −1 where the coefficient is negative.
    pub sign: f64,
}

impl Member {
    pub fn positive(column: usize) -> Self {
        Self { column, sign: 1.0 }
    }
}

/// A column that would lower the objective.
#[derive(Clone, Copy, Debug)]
pub(super) struct Entrant {
    pub member: Member,
    /// How fast the objective falls as its coefficient leaves zero.
    pub slope: f64,
}

/// A vector, split into its parts within and across the span of a basis.
pub struct Split {
    /// Qᵀ·vector.
    pub coordinates: Vec<f64>,
    /// Of the members, each at length 1.
    pub coefficients: Vec<f64>,
    pub residual: Vec<f64>,
}

#[derive(Clone)]
pub struct Basis<'a> {
    pub(super) matrix: &'a Matrix,
    pub(super) members: Vec<Member>,
    pub(super) factor: Triangle,
    /// The members at length 1, with their signs, one after the other.
    units: Vec<f64>,
}

impl<'a> Basis<'a> {
    pub fn new(matrix: &'a Matrix) -> Self {
        Self { matrix, members: Vec::new(), factor: Triangle::default(), units: Vec::new() }
    }

    /// The basis of these columns, in their order, less those that depend on earlier ones.
    pub fn spanning(matrix: &'a Matrix, columns: impl IntoIterator<Item = usize>) -> Self {
        let mut basis = Self::new(matrix);
        for column in columns {
            basis.push(Member::positive(column));
        }
        basis
    }

    pub fn is_empty(&self) -> bool {
        self.members.is_empty()
    }

    pub fn len(&self) -> usize {
        self.members.len()
    }

    pub fn columns(&self) -> impl Iterator<Item = usize> {
        self.members.iter().map(|member| member.column)
    }

    pub(super) fn unit(&self, member: Member) -> impl Iterator<Item = f64> + use<'a> {
        let scale = member.sign * self.matrix.unit_scale(member.column);
        self.matrix.column(member.column).iter().map(move |entry| entry * scale)
    }

    /// The sum of the members at length 1, each times its value.
    pub fn combine(&self, values: &[f64]) -> Vec<f64> {
        let mut sum = vec![0.0; self.matrix.row_count()];
        for (unit, &value) in self.units.chunks_exact(sum.len()).zip(values) {
            add_scaled(&mut sum, value, unit);
        }
        sum
    }

    /// G⁻¹·values, where G is the Gram matrix of the members at length 1.
    pub fn solve_gram(&self, values: Vec<f64>) -> Vec<f64> {
        self.factor.solve(self.factor.solve_transposed(values))
    }

    /// Least squares on the members.
    pub fn split(&self, vector: &[f64]) -> Split {
        let zeros = vec![0.0; self.len()];
        let mut split =
            Split { coordinates: zeros.clone(), coefficients: zeros, residual: vector.to_vec() };
        for _pass in 0..2 {
            let products = inner_products(&self.units, &split.residual, vector.len());
            let coordinates = self.factor.solve_transposed(products);
            add_scaled(&mut split.coordinates, 1.0, &coordinates);
            let coefficients = self.factor.solve(coordinates);
            add_scaled(&mut split.coefficients, 1.0, &coefficients);
            add_scaled(&mut split.residual, -1.0, &self.combine(&coefficients));
        }
        split
    }

    /// What the members leave of each of these columns of the matrix. In one pass, so with an
    /// error of the basis's condition number times rounding.
    pub fn residuals(&self, columns: &[usize]) -> Vec<Vec<f64>> {
        let rows = self.matrix.row_count();
        let mut residuals: Vec<f64> =
            columns.iter().flat_map(|&j| self.matrix.column(j)).copied().collect();
        if !self.is_empty() {
            // Qᵀ = R⁻ᵀ·Xᵀ, whose columns are the rows of Q.
            let q_transposed = self.factor.solve_transposed(transposed(&self.units, rows));
            let coordinates =
                inner_products(&transposed(&q_transposed, self.len()), &residuals, rows);
            add_scaled(
                &mut residuals,
                -1.0,
                &inner_products(&q_transposed, &coordinates, self.len()),
            );
        }
        residuals.chunks_exact(rows).map(<[f64]>::to_vec).collect()
    }

    /// The coefficient of each of the matrix's columns, from values for the members at length 1.
    pub fn coefficients(&self, values: &[f64], scale: f64) -> Vec<f64> {
        let mut coefficients = vec![0.0; self.matrix.column_count()];
        for (member, value) in self.members.iter().zip(values) {
            let size = value * scale / self.matrix.column_norm(member.column);
            coefficients[member.column] = member.sign * size;
        }
        coefficients
    }

    /// Adds a column, unless it depends on the members. Says whether it did.
    pub fn push(&mut self, member: Member) -> bool {
        if self.len() == self.matrix.row_count() {
            return false;
        }
        let unit: Vec<f64> = self.unit(member).collect();
        let split = self.split(&unit);
        let pivot = norm(&split.residual);
        let independent = pivot > DEPENDENT * (1.0 + norm(&split.coefficients));
        if independent {
            self.factor.push(split.coordinates, pivot);
            self.units.extend(unit);
            self.members.push(member);
        }
        independent
    }

    /// Adds many columns at the cost of two matrix products: each time the one that gains
    /// most, given those before it, for as long as a slope exceeds `tolerance`. Leaves out
    /// what is nearly dependent. Returns the given slopes of those added.
    pub(super) fn push_best(&mut self, entrants: &[Entrant], tolerance: f64) -> Vec<f64> {
        // Inner products with a nearly dependent basis would spoil the factor.
        if self.factor.pivots().any(|pivot| pivot * pivot < LEAST_BLOCK_PIVOT_SQUARED) {
            return Vec::new();
        }
        let (rows, old, count) = (self.matrix.row_count(), self.len(), entrants.len());
        let mut fresh = Vec::with_capacity(rows * count);
        for entrant in entrants {
            fresh.extend(self.unit(entrant.member));
        }
        let above = self.factor.solve_transposed(inner_products(&self.units, &fresh, rows));
        // The Gram matrix of what the members leave of the entrants.
        let mut schur = inner_products(&fresh, &fresh, rows);
        if old > 0 {
            add_scaled(&mut schur, -1.0, &inner_products(&above, &above, old));
        }
        let mut pivots_squared: Vec<f64> = (0..count).map(|j| schur[j * count + j]).collect();
        let mut slopes: Vec<f64> = entrants.iter().map(|entrant| entrant.slope).collect();
        // For each entrant, its entries in the rows of R that this call adds.
        let mut below = vec![Vec::new(); count];
        let mut added = Vec::new();
        while self.len() < rows {
            let gain = |j: usize| slopes[j] * slopes[j] / pivots_squared[j];
            let best = (0..count)
                .filter(|&j| slopes[j] > tolerance && pivots_squared[j] > LEAST_BLOCK_PIVOT_SQUARED)
                .max_by(|&a, &b| gain(a).total_cmp(&gain(b)).then(b.cmp(&a)));
            let Some(best) = best else { break };
            let pivot = pivots_squared[best].sqrt();
            let advance = slopes[best] / pivot;
            let own = below[best].clone();
            for j in 0..count {
                let entry = (schur[best * count + j] - long_dot(&own, &below[j])) / pivot;
                below[j].push(entry);
                pivots_squared[j] -= entry * entry;
                slopes[j] -= entry * advance;
            }
            self.factor.push(above[best * old..][..old].iter().copied().chain(own), pivot);
            self.units.extend_from_slice(&fresh[best * rows..][..rows]);
            self.members.push(entrants[best].member);
            added.push(entrants[best].slope);
        }
        added
    }

    pub(super) fn remove(&mut self, index: usize) {
        let mut factor = std::mem::take(&mut self.factor);
        factor.remove(index, 0.0, &mut vec![0.0; self.len()]);
        let kept: Vec<usize> = (0..self.len()).filter(|&i| i != index).collect();
        self.keep(&kept, factor);
    }

    /// Keeps the members with these rising indices, whose factor the caller has.
    pub(super) fn keep(&mut self, indices: &[usize], factor: Triangle) {
        let rows = self.matrix.row_count();
        for (to, &from) in indices.iter().enumerate().filter(|&(to, &from)| to != from) {
            self.members[to] = self.members[from];
            self.units.copy_within(from * rows..(from + 1) * rows, to * rows);
        }
        self.members.truncate(indices.len());
        self.units.truncate(indices.len() * rows);
        self.factor = factor;
    }
}
