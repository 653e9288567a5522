//! The one objective: misfit under the noise model, plus the priors. Here it is minimised, and
//! turned into evidence and errors.

mod bins;
mod links;
mod penalty;
mod posterior;
mod problem;
mod unknowns;

pub(super) use bins::{Bins, Feature, Samples};
pub(super) use posterior::{Assessment, Errors};
pub(super) use problem::{Outside, Problem, Scope};

use super::model::Model;
use crate::control::Control;
use crate::solve::nonlinear::{Effort, Termination};

/// Fits the model and chooses its classes in turn, until they agree or `turns` are spent.
pub(super) fn settle(
    model: &mut Model,
    scope: Scope<'_>,
    effort: Effort,
    turns: usize,
    control: &Control,
) -> (Assessment, Termination) {
    let mut turn = 1;
    loop {
        scope.bins.weigh(&mut model.peaks);
        model.tie();
        let (problem, end) = Problem::new(model.clone(), scope).minimised(effort, control);
        let assessment;
        (*model, assessment) = problem.assess();
        model.background.update_rate();
        if scope.outside.is_none() {
            model.population.learn_scatter(&assessment.scatter_costs);
        }
        if turn == turns || !assessment.reclassified || control.is_cancelled() {
            return (assessment, end);
        }
        turn += 1;
    }
}
