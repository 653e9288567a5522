//! One replication of section 6.2: each method on one random problem.

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::{Design, share_of, with_noise};
use crate::solve::kernels::{long_dot, norm, sup_norm};
use crate::solve::{
    ActiveSet, Basis, Matrix, Ranking, Signs, follow, lambda_zero, nnls, noise_level, omp,
    residual_rms,
};

/// The paper's names for the ways to recover the support, in the order of [`Trial::recovered`].
/// It does not say which M its data-driven rule had, so two are tried.
pub(super) const METHODS: [&str; 6] = ["tNNLS*", "tNNLS M=0", "tNNLS M=1", "tNNℓ1", "NNℓ1", "OMP"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Configuration {
    pub design: Design,
    pub rows: usize,
    /// p/n.
    pub aspect: f64,
    /// s/n.
    pub sparsity: f64,
    /// b.
    pub strength: f64,
}

pub(super) struct Trial {
    pub recovered: [bool; METHODS.len()],
    /// ‖β − β*‖∞ of NNLS and of the non-negative lasso at λ₀.
    pub sup_norm: [f64; 2],
    /// ‖β − β*‖₂ of the same two.
    pub l2_norm: [f64; 2],
    pub converged: bool,
}

pub(super) fn trial(configuration: &Configuration, rng: &mut ChaCha8Rng) -> Trial {
    let Configuration { design, rows: n, aspect, sparsity, strength } = *configuration;
    let (p, s) = (share_of(n, aspect), share_of(n, sparsity));
    let x = &design.draw(n, p, s, rng);
    let least = strength * design.unit_coefficient(n, p);
    let mut truth: Vec<f64> = (0..s).map(|_| least * (1.0 + rng.random::<f64>())).collect();
    truth.resize(p, 0.0);
    let y = &with_noise(&x.times(&truth), 1.0, rng);

    let plain = nnls(x, y);
    let (ranking, sigma) =
        (Ranking::new(x, y, &plain.coefficients), residual_rms(x, y, &plain.coefficients));
    let by_rule = |margin| {
        let support = ranking.support(noise_level(sigma, margin, p));
        support.len() == s && support.iter().all(|&j| j < s)
    };
    let ranks_support_first = |coefficients: &[f64]| {
        let largest_other = sup_norm(coefficients[s..].iter().copied());
        coefficients[..s].iter().all(|&value| value > largest_other)
    };

    // The thresholded lasso may choose any λ between λ₀ and its empirical counterpart.
    let noise = x.residual(y, &truth);
    let empirical = 2.0 * sup_norm((0..p).map(|j| long_dot(x.column(j), &noise))) / n as f64;
    let lambda = lambda_zero(x, 1.0);
    let (low, high) = (lambda.min(empirical), lambda.max(empirical));
    let mut solver = ActiveSet::new(x, y, Signs::NonNegative);
    let start = solver.minimise(high);
    let knots = follow(solver.clone(), high, low);
    let penalised = solver.minimise(lambda);

    let errors = [&plain, &penalised].map(|solution| {
        solution
            .coefficients
            .iter()
            .zip(&truth)
            .map(|(found, truth)| found - truth)
            .collect::<Vec<_>>()
    });
    Trial {
        recovered: [
            ranks_support_first(&plain.coefficients),
            by_rule(0.0),
            by_rule(1.0),
            knots.iter().flatten().any(|knot| ranks_support_first(&knot.coefficients)),
            lasso_selects_support(x, y, s, low),
            omp(x, y, 0.0, s).coefficients[..s].iter().all(|&value| value != 0.0),
        ],
        sup_norm: errors.each_ref().map(|error| sup_norm(error.iter().copied())),
        l2_norm: errors.each_ref().map(|error| norm(error)),
        converged: plain.converged && start.converged && penalised.converged && knots.is_some(),
    }
}

/// Whether the non-negative lasso uses just the first `s` columns at some λ from `least` on.
/// On a given support each optimality condition is linear in λ, so no path is needed.
pub(super) fn lasso_selects_support(x: &Matrix, y: &[f64], s: usize, least: f64) -> bool {
    let basis = Basis::spanning(x, 0..s);
    let cost = |j: usize| x.unit_scale(j) * x.row_count() as f64 / 2.0;
    let (fit, shrinkage) = (basis.split(y), basis.solve_gram(basis.columns().map(cost).collect()));
    let given_up = basis.combine(&shrinkage);
    // Each pair (a, b) demands a + b·λ ≥ 0.
    let positive = fit.coefficients.iter().zip(&shrinkage).map(|(&value, &rate)| (value, -rate));
    let unwanted = (s..x.column_count())
        .map(|j| (-x.correlation(j, &fit.residual), cost(j) - x.correlation(j, &given_up)));
    let (low, high) =
        positive.chain(unwanted).fold((least, f64::INFINITY), |(low, high), (a, b)| {
            if b >= 0.0 { (low.max(-a / b), high) } else { (low, high.min(-a / b)) }
        });
    basis.len() == s && low < high
}
