//! Exact NNLS by an active-set method that admits many columns a round.
//!
//! A bold round admits every local maximum of the gradient and drops all that turn negative at
//! once. Where that fails to lower the residual, a round of Lawson and Hanson's method, which
//! cannot fail to, takes its place.

use std::ops::Range;

use multiversion::multiversion;

use super::{Run, Skyline, dot};

/// Columns of unit norm, in rough order of their rows.
#[derive(Default)]
pub struct Columns {
    entries: Vec<Entry>,
    pool: Vec<f64>,
}

struct Entry {
    start: usize,
    stored: Range<usize>,
    /// The norm that the column was given with.
    norm: f64,
}

impl Columns {
    pub fn push(&mut self, start: usize, values: impl Iterator<Item = f64>) {
        let from = self.pool.len();
        self.pool.extend(values);
        let values = &mut self.pool[from..];
        let mut norm = dot(values, values).sqrt();
        if !(1e-100..1e100).contains(&norm) {
            // The squares left the range of a float.
            let largest = values.iter().fold(f64::MIN_POSITIVE, |most: f64, v| most.max(v.abs()));
            norm =
                largest * values.iter().map(|value| (value / largest).powi(2)).sum::<f64>().sqrt();
        }
        scale(values, if norm >= f64::MIN_POSITIVE { norm.recip() } else { 0.0 });
        self.entries.push(Entry { start, stored: from..self.pool.len(), norm });
    }

    pub(crate) fn len(&self) -> usize {
        self.entries.len()
    }

    #[inline(always)]
    pub fn unit(&self, j: usize) -> Run<'_> {
        let entry = &self.entries[j];
        Run { start: entry.start, values: &self.pool[entry.stored.clone()] }
    }

    pub fn norm(&self, j: usize) -> f64 {
        self.entries[j].norm
    }

    #[inline(always)]
    fn correlate(&self, with: &[f64], products: &mut [f64]) {
        for (j, product) in products.iter_mut().enumerate() {
            *product = self.unit(j).dot_full(with);
        }
    }
}

fn scale(values: &mut [f64], factor: f64) {
    values.iter_mut().for_each(|value| *value *= factor);
}

#[multiversion(targets("x86_64+avx2"))]
fn correlate(columns: &Columns, with: &[f64], products: &mut [f64]) {
    columns.correlate(with, products);
}

/// The best point that a solver reached.
#[derive(Clone, Debug, Default)]
pub struct Solution {
    pub coefficients: Vec<f64>,
    /// The largest violation of the optimality conditions, over the scale that the solver names.
    pub kkt_residual: f64,
    pub converged: bool,
}

/// When to stop.
#[derive(Clone, Copy)]
pub(super) struct Limits {
    /// On the product of a unit column with the residual.
    pub tolerance: f64,
    pub rounds: usize,
}

/// The positive coefficients of the unit columns, by rising column.
type Support = Vec<(usize, f64)>;

/// Improves `coefficients` until they are optimal, and keeps `residual` = y − A·coefficients.
/// The KKT residual is absolute.
pub(super) fn improve(
    columns: &Columns,
    coefficients: &[f64],
    residual: &mut Vec<f64>,
    limits: Limits,
) -> Solution {
    let mut support: Support = (coefficients.iter().enumerate())
        .map(|(j, value)| (j, value * columns.norm(j)))
        .filter(|&(_, value)| value > 0.0)
        .collect();
    let mut y = residual.clone();
    support.iter().for_each(|&(j, value)| columns.unit(j).add_to(value, &mut y));
    let problem = Problem { columns, y: &y };
    let mut gradient = vec![0.0; columns.len()];
    // Columns that rounding keeps from entering, although their gradient asks for it.
    let mut stuck: Vec<usize> = Vec::new();
    let mut rounds = 0;
    let (kkt_residual, converged) = loop {
        correlate(columns, residual, &mut gradient);
        let mut inside: f64 = 0.0;
        for &(j, _) in &support {
            inside = inside.max(std::mem::take(&mut gradient[j]).abs());
        }
        let violation = gradient.iter().fold(inside, |most, &g| most.max(g));
        stuck.iter().for_each(|&j| gradient[j] = 0.0);
        let entering = local_maxima(&gradient, limits.tolerance);
        // Only a given start can be off its own optimum.
        let settled = rounds > 0 || inside <= limits.tolerance;
        if entering.is_empty() && settled || rounds == limits.rounds {
            break (violation, entering.is_empty() && settled);
        }
        rounds += 1;
        let bold = problem.bold_round(&support, &entering);
        let after = problem.residual(&bold);
        if dot(&after, &after) < dot(residual, residual) && !same_columns(&bold, &support) {
            (support, *residual) = (bold, after);
            continue;
        }
        let safe = problem.safe_round(&support, &entering);
        if same_columns(&safe, &support) && settled {
            stuck.extend(entering);
        }
        support = safe;
        *residual = problem.residual(&support);
    };
    let mut coefficients = vec![0.0; columns.len()];
    support.iter().for_each(|&(j, value)| coefficients[j] = value / columns.norm(j));
    Solution { coefficients, kkt_residual, converged }
}

fn same_columns(a: &Support, b: &Support) -> bool {
    a.iter().map(|entry| entry.0).eq(b.iter().map(|entry| entry.0))
}

fn local_maxima(gradient: &[f64], above: f64) -> Vec<usize> {
    // Neighbours this close are too alike to enter together.
    const APART: usize = 3;
    (0..gradient.len())
        .filter(|&j| {
            let g = gradient[j];
            g > above
                && gradient[j + 1..].iter().take(APART).all(|&other| other <= g)
                && gradient[j.saturating_sub(APART)..j].iter().all(|&other| other < g)
        })
        .collect()
}

struct Problem<'a> {
    columns: &'a Columns,
    y: &'a [f64],
}

/// The normal equations of the columns in play during one round.
struct Round {
    start: Support,
    gram: Skyline,
    products: Vec<f64>,
}

impl Round {
    fn least_squares(&self, kept: &[usize]) -> Vec<f64> {
        let gram =
            if kept.len() == self.start.len() { self.gram.clone() } else { self.gram.select(kept) };
        gram.factorise().solve(kept.iter().map(|&k| self.products[k]).collect())
    }

    fn support(&self, kept: &[usize], values: Vec<f64>) -> Support {
        kept.iter().map(|&k| self.start[k].0).zip(values).collect()
    }
}

impl Problem<'_> {
    fn residual(&self, support: &Support) -> Vec<f64> {
        let mut residual = self.y.to_vec();
        support.iter().for_each(|&(j, value)| self.columns.unit(j).add_to(-value, &mut residual));
        residual
    }

    fn round(&self, support: &Support, entering: &[usize]) -> Round {
        let mut start = support.clone();
        start.extend(entering.iter().map(|&j| (j, 0.0)));
        start.sort_by_key(|entry| entry.0);
        let runs: Vec<Run> = start.iter().map(|&(j, _)| self.columns.unit(j)).collect();
        let products = runs.iter().map(|run| run.dot_full(self.y)).collect();
        Round { gram: Skyline::gram(&runs), products, start }
    }

    fn bold_round(&self, support: &Support, entering: &[usize]) -> Support {
        let round = self.round(support, entering);
        let mut kept: Vec<usize> = (0..round.start.len()).collect();
        loop {
            let values = round.least_squares(&kept);
            if values.iter().all(|&value| value > 0.0) {
                return round.support(&kept, values);
            }
            // Of a run of neighbours that overshoot together, only the worst must go.
            let leaves = |k: usize| {
                let near = &values[k.saturating_sub(2)..values.len().min(k + 3)];
                values[k].is_nan()
                    || values[k] <= 0.0 && !near.iter().any(|&other| other < values[k])
            };
            kept = (0..kept.len()).filter(|&k| !leaves(k)).map(|k| kept[k]).collect();
        }
    }

    /// Walks towards each least-squares solution only as far as all coefficients stay positive.
    fn safe_round(&self, support: &Support, entering: &[usize]) -> Support {
        let round = self.round(support, entering);
        let mut kept: Vec<usize> = (0..round.start.len()).collect();
        let mut point: Vec<f64> = round.start.iter().map(|entry| entry.1).collect();
        loop {
            let goal = round.least_squares(&kept);
            let blocking = (0..kept.len())
                .filter(|&k| goal[k] <= 0.0)
                .map(|k| (k, if point[k] > 0.0 { point[k] / (point[k] - goal[k]) } else { 0.0 }))
                .min_by(|a, b| a.1.total_cmp(&b.1));
            let Some((blocked, share)) = blocking else {
                return round.support(&kept, goal);
            };
            point.iter_mut().zip(&goal).for_each(|(now, goal)| *now += share * (goal - *now));
            // Entering columns that would start by falling leave together. One always rises.
            let stays = |&k: &usize| k != blocked && (point[k] > 0.0 || goal[k] > 0.0);
            (kept, point) = (0..kept.len()).filter(stays).map(|k| (kept[k], point[k])).unzip();
        }
    }
}
