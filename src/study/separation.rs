//! How τ²(S) falls with the size of the support, for random non-negative designs.

use std::f64::consts::PI;

use super::designs::{Ensemble, Law};
use super::outcome::{Cell, Outcome, Table, quantile, series};
use super::{Plan, share_of};
use crate::diagnose;
use crate::export::chart::{Chart, ChartAxis, Panel, Scale, Style};

/// Each ensemble's name, its law, and the shares of its entries that are filled.
pub(super) const ENSEMBLES: [(&str, Law, &[f64]); 4] = [
    ("E1", Law::Uniform, &[2.0 / 15.0, 1.0 / 3.0, 2.0 / 3.0, 1.0]),
    ("E2", Law::Constant, &[0.1, 0.25, 0.5, 0.75, 0.9]),
    ("E3", Law::HalfNormal, &[PI / 20.0, PI / 8.0, PI / 4.0, 1.0]),
    ("E4", Law::Poisson, &[2.0 / 15.0, 1.0 / 3.0, 2.0 / 3.0, 1.0]),
];
/// Part of the paper's grid of p/n and s/n, which spans its contour plots.
const ASPECTS: [f64; 2] = [2.0, 10.0];
const SPARSITIES: [f64; 6] = [0.01, 0.05, 0.1, 0.2, 0.3, 0.5];
/// The paper plots this quantile.
const QUANTILE: f64 = 0.05;

/// One ensemble at one p/n.
struct Line {
    name: &'static str,
    ensemble: Ensemble,
    aspect: f64,
}

/// τ²(S) if the Gram matrix is exactly (1 − ρ)·I + ρ·11ᵀ.
pub(super) fn equicorrelated_separation(rho: f64, p: usize, s: usize) -> f64 {
    rho * (1.0 - rho) / (1.0 + (s as f64 - 1.0) * rho) + (1.0 - rho) / (p - s) as f64
}

pub(crate) fn separation(n: usize, plan: &Plan) -> Outcome {
    let mut lines = Vec::new();
    for (name, law, shares) in ENSEMBLES {
        for &filled in shares {
            lines.extend(ASPECTS.map(|aspect| Line {
                name,
                ensemble: Ensemble { law, filled },
                aspect,
            }));
        }
    }
    let sizes = SPARSITIES.map(|share| share_of(n, share));
    let trials = plan.replicate(&lines, |line, rng| {
        let design = line.ensemble.draw(n, share_of(n, line.aspect), rng);
        // A larger support holds the smaller ones, so τ²(S) stays at zero once it is there.
        let mut value = f64::INFINITY;
        sizes.map(|s| {
            if value > 0.0 {
                value = diagnose::separation(&design, &(0..s).collect::<Vec<_>>());
            }
            value
        })
    });
    let low_quantiles = |trials: &Vec<[f64; SPARSITIES.len()]>| {
        std::array::from_fn(|i| {
            quantile(&trials.iter().map(|trial| trial[i]).collect::<Vec<_>>(), QUANTILE)
        })
    };
    let measured: Vec<[f64; SPARSITIES.len()]> = trials.iter().map(low_quantiles).collect();
    let population = |line: &Line| {
        sizes.map(|s| equicorrelated_separation(line.ensemble.rho(), share_of(n, line.aspect), s))
    };

    let row = |name: &str, line: &Line, values: [f64; SPARSITIES.len()]| {
        let numbers = [line.ensemble.rho(), line.aspect].into_iter().chain(values);
        [Cell::Text(name.into())].into_iter().chain(numbers.map(Cell::Number)).collect()
    };
    let random = lines.iter().zip(&measured).map(|(line, &values)| row(line.name, line, values));
    let exact = lines.iter().filter(|line| line.ensemble.law == Law::Constant);
    let table = Table::new(
        format!("τ²(S), n = {n}: the {QUANTILE}-quantile over the replications"),
        ["design", "ρ", "p/n"]
            .map(String::from)
            .into_iter()
            .chain(SPARSITIES.map(|share| format!("s/n = {share}"))),
        random.chain(exact.map(|line| row("exact", line, population(line)))),
    );

    let panel = |aspect: f64| {
        let points =
            |values: [f64; SPARSITIES.len()]| SPARSITIES.into_iter().zip(values).map(Into::into);
        let is_shown =
            |line: &Line| line.aspect == aspect && (line.ensemble.rho() - 0.5).abs() < 1e-9;
        let shown = || lines.iter().zip(&measured).filter(|(line, _)| is_shown(line));
        let mut drawn: Vec<_> = (0..)
            .zip(shown())
            .map(|(colour, (line, &values))| {
                series(line.name, Style::LineAndDots, colour, points(values))
            })
            .collect();
        drawn.extend(
            shown()
                .next()
                .map(|(line, _)| series("exact", Style::Dashed, 6, points(population(line)))),
        );
        Panel::new(ChartAxis::new(format!("τ²(S), p/n = {aspect}"), Scale::Log), drawn)
    };
    let chart = Chart {
        title: format!("τ²(S) at ρ = 0.5, n = {n}"),
        x: ChartAxis::new("s/n", Scale::Log),
        panels: ASPECTS.map(panel).into(),
    };
    let note = "`exact` is the closed form for columns that all correlate by just ρ.".into();
    Outcome { tables: vec![table], notes: vec![note], chart }
}
