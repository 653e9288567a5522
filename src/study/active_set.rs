//! How many coefficients NNLS leaves above zero on an equi-correlated design, beside the
//! distribution that the paper derives.

use rand_chacha::ChaCha8Rng;

use super::designs::equicorrelated;
use super::outcome::{Cell, Mean, Outcome, Table, quantile, series};
use super::{Plan, share_of, standard_normal, with_noise};
use crate::export::chart::{Chart, ChartAxis, Panel, Scale, Style};
use crate::solve::{DEFAULT_MARGIN, nnls, noise_level};

const CORRELATIONS: [f64; 3] = [0.1, 0.5, 0.9];
const SPARSITIES: [f64; 6] = [0.0, 0.01, 0.05, 0.1, 0.2, 0.4];
const QUANTILES: [f64; 3] = [0.01, 0.5, 0.99];
/// Draws from the derived distribution for each problem solved, as in the paper.
const DRAWS: usize = 100;

/// The sizes of the active set at one ρ and s.
struct Sizes {
    rho: f64,
    s: usize,
    solved: Vec<f64>,
    derived: Vec<f64>,
}

/// `n` is also p.
pub(crate) fn active_set(n: usize, plan: &Plan) -> Outcome {
    let configurations = CORRELATIONS.map(|rho| SPARSITIES.map(|share| (rho, share_of(n, share))));
    let configurations = configurations.as_flattened();
    let trials = plan.replicate(configurations, |&(rho, s), rng| {
        let derived: Vec<f64> = (0..DRAWS).map(|_| derived_size(n, s, rho, rng) as f64).collect();
        (solved_size(n, s, rho, rng) as f64, derived)
    });
    let mut all = Vec::new();
    for (&(rho, s), trials) in configurations.iter().zip(trials) {
        let (solved, derived): (_, Vec<_>) = trials.into_iter().unzip();
        all.push(Sizes { rho, s, solved, derived: derived.concat() });
    }

    let row = |sizes: &Sizes| {
        let mut cells = vec![Cell::Number(sizes.rho), Cell::Number(sizes.s as f64)];
        cells.extend(
            [&sizes.solved, &sizes.derived].map(|all| Cell::Mean(Mean::of(all.iter().copied()))),
        );
        for all in [&sizes.solved, &sizes.derived] {
            cells.push(Cell::Text(
                QUANTILES.map(|share| quantile(all, share).to_string()).join(", "),
            ));
        }
        cells
    };
    let table = Table::new(
        format!("Size of the active set, n = p = {n}"),
        ["ρ", "s", "NNLS", "derived", "NNLS 1, 50, 99%", "derived 1, 50, 99%"],
        all.iter().map(row),
    );
    let chart = Chart {
        title: format!("Size of the active set, n = p = {n}"),
        x: ChartAxis::new("s", Scale::Linear),
        panels: all.chunks(SPARSITIES.len()).map(panel).collect(),
    };
    let note = "`derived` is drawn from the paper's distribution, without a solver.".into();
    Outcome { tables: vec![table], notes: vec![note], chart }
}

fn solved_size(n: usize, s: usize, rho: f64, rng: &mut ChaCha8Rng) -> usize {
    let design = equicorrelated(n, rho);
    // The least coefficient for which the paper shows that the support is active.
    let least = 3.0 * noise_level(1.0, DEFAULT_MARGIN, n) / (1.0 - rho) / (n as f64).sqrt();
    let y = with_noise(&design.times(&vec![least; s]), 1.0, rng);
    nnls(&design, &y).coefficients.iter().filter(|&&value| value > 0.0).count()
}

fn derived_size(p: usize, s: usize, rho: f64, rng: &mut ChaCha8Rng) -> usize {
    let theta = rho / (1.0 + (s as f64 - 1.0) * rho);
    // The paper's z, over √(1 − ρ), which its ratios do not see.
    let shared = theta.sqrt() * standard_normal(rng);
    let mut z: Vec<f64> = (s..p).map(|_| shared + standard_normal(rng)).collect();
    z.sort_by(|a, b| b.total_cmp(a));
    let mut sum = 0.0;
    let is_active = |&(before, &z): &(usize, &f64)| {
        let lead = sum - before as f64 * z;
        sum += z;
        z > theta * lead
    };
    s + z.iter().enumerate().take_while(is_active).count()
}

fn panel(all: &[Sizes]) -> Panel {
    let extra = |sizes: &Sizes, size: f64| [sizes.s as f64, size - sizes.s as f64];
    let solved =
        all.iter().flat_map(|sizes| sizes.solved.iter().map(move |&size| extra(sizes, size)));
    let mut drawn = vec![series("NNLS", Style::Dots, 0, solved)];
    drawn.extend(QUANTILES.map(|share| {
        let points = all.iter().map(|sizes| extra(sizes, quantile(&sizes.derived, share)));
        series("derived 1, 50 and 99% quantiles", Style::Dashed, 1, points)
    }));
    let axis = ChartAxis::new(format!("active beyond s, ρ = {}", all[0].rho), Scale::Linear);
    let panel = Panel::new(axis, drawn);
    Panel { height: panel.height * 0.6, ..panel }
}
