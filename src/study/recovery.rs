//! Section 6.2: recovery of the support, and the errors of the coefficients.

use super::outcome::{Cell, Mean, Outcome, Table, series};
use super::published::{self, ASPECTS, Norm};
use super::trial::{Configuration, METHODS, Trial, trial};
use super::{Design, PAPER_ROWS, Plan};
use crate::export::chart::{Chart, ChartAxis, Panel, Scale, Style};

/// Standard errors within which a mean counts as agreeing with the published one.
const AGREEMENT: f64 = 3.0;

/// The paper's two series: s/n varies at one strength b, and b varies at one s/n.
struct Grid {
    sparsities: &'static [f64],
    strength: f64,
    /// The paper gives these only in a figure.
    strengths: &'static [f64],
    sparsity: f64,
}

fn grid(design: Design) -> Grid {
    match design {
        Design::Uniform => Grid {
            sparsities: &[0.05, 0.1, 0.15, 0.2, 0.25, 0.3],
            strength: 0.5,
            strengths: &[0.2, 0.35, 0.65],
            sparsity: 0.2,
        },
        Design::Localised => Grid {
            sparsities: &[0.02, 0.04, 0.06, 0.08, 0.1],
            strength: 0.55,
            strengths: &[0.25, 0.4, 0.7],
            sparsity: 0.05,
        },
    }
}

/// A configuration and its replications.
struct Run {
    at: Configuration,
    trials: Vec<Trial>,
}

impl Run {
    fn success(&self, method: usize) -> f64 {
        Mean::of(self.trials.iter().map(|trial| f64::from(trial.recovered[method]))).mean
    }

    fn errors(&self, norm: Norm) -> [Mean; 2] {
        let of = |trial: &Trial| if norm == Norm::Sup { trial.sup_norm } else { trial.l2_norm };
        [0, 1].map(|method| Mean::of(self.trials.iter().map(|trial| of(trial)[method])))
    }
}

/// `rows` is n, from 50 on.
pub(crate) fn recovery(design: Design, rows: usize, plan: &Plan) -> Outcome {
    let grid = grid(design);
    let at =
        |aspect, sparsity, strength| Configuration { design, rows, aspect, sparsity, strength };
    let mut configurations = Vec::new();
    for aspect in ASPECTS {
        configurations.extend(grid.sparsities.iter().map(|&s| at(aspect, s, grid.strength)));
    }
    let first_series = configurations.len();
    for aspect in ASPECTS {
        configurations.extend(grid.strengths.iter().map(|&b| at(aspect, grid.sparsity, b)));
    }
    let trials = plan.replicate(&configurations, trial);
    let runs: Vec<Run> =
        configurations.into_iter().zip(trials).map(|(at, trials)| Run { at, trials }).collect();

    let success_row = |run: &Run| {
        let shares = (0..METHODS.len()).map(|method| run.success(method));
        [run.at.aspect, run.at.sparsity, run.at.strength]
            .into_iter()
            .chain(shares)
            .map(Cell::Number)
            .collect()
    };
    let mut tables = vec![Table::new(
        format!("{design}, n = {rows}: share of replications that recover the support"),
        ["p/n", "s/n", "b"].into_iter().chain(METHODS),
        runs.iter().map(success_row),
    )];
    let by_aspect: Vec<&[Run]> = runs[..first_series].chunks(grid.sparsities.len()).collect();
    tables.extend([Norm::Sup, Norm::L2].map(|norm| error_table(&by_aspect, norm)));
    let mut notes = vec![if rows == PAPER_ROWS {
        format!(
            "`differs` names a mean that is more than {AGREEMENT} standard errors from the \
             published one, beyond that one's rounding."
        )
    } else {
        format!("The published errors are for n = {PAPER_ROWS}, and are left out.")
    }];
    let unfinished =
        runs.iter().flat_map(|run| &run.trials).filter(|trial| !trial.converged).count();
    if unfinished > 0 {
        notes.push(format!("In {unfinished} trials a solver stopped before its optimum."));
    }
    let chart = Chart {
        title: format!("{design}: recovery of the support, n = {rows}, b = {}", grid.strength),
        x: ChartAxis::new("s/n", Scale::Linear),
        panels: by_aspect.iter().map(|runs| success_panel(runs)).collect(),
    };
    Outcome { tables, notes, chart }
}

fn error_table(by_aspect: &[&[Run]], norm: Norm) -> Table {
    const NAMES: [&str; 2] = ["NNLS", "NNℓ1"];
    let Configuration { design, rows, strength, .. } = by_aspect[0][0].at;
    let row = |aspect: usize, sparsity: usize| {
        let run = &by_aspect[aspect][sparsity];
        let ours = run.errors(norm);
        let mut cells = vec![Cell::Number(run.at.aspect), Cell::Number(run.at.sparsity)];
        cells.extend(ours.map(Cell::Mean));
        if rows == PAPER_ROWS {
            let theirs = published::errors(design, norm, sparsity, aspect);
            let differs = |&i: &usize| {
                let allowed =
                    AGREEMENT * ours[i].se.hypot(theirs[i].se) + norm.printed_step() / 2.0;
                (ours[i].mean - theirs[i].mean).abs() > allowed
            };
            let names: Vec<&str> = (0..NAMES.len()).filter(differs).map(|i| NAMES[i]).collect();
            cells.extend(theirs.map(|published| Cell::Number(published.mean)));
            cells.push(Cell::Text(names.join(", ")));
        }
        cells
    };
    let comparison = ["published NNLS", "published NNℓ1", "differs"];
    let comparison = comparison.into_iter().filter(|_| rows == PAPER_ROWS);
    let name = if norm == Norm::Sup { "sup-norm" } else { "ℓ₂" };
    Table::new(
        format!("{design}, n = {rows}, b = {strength}: {name} error of the coefficients"),
        ["p/n", "s/n"].into_iter().chain(NAMES).chain(comparison),
        (0..by_aspect.len())
            .flat_map(|aspect| (0..by_aspect[aspect].len()).map(move |s| row(aspect, s))),
    )
}

fn success_panel(runs: &[Run]) -> Panel {
    let line = |(method, name): (usize, &str)| {
        let points = runs.iter().map(|run| [run.at.sparsity, run.success(method)]);
        series(name, Style::LineAndDots, method, points)
    };
    let axis = ChartAxis::new(format!("recovered, p/n = {}", runs[0].at.aspect), Scale::Linear);
    let panel = Panel::new(axis, METHODS.into_iter().enumerate().map(line).collect());
    Panel { height: panel.height / 2.0, ..panel }
}
