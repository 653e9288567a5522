//! When a search that another reading can replace is not worth going on with.

use crate::deconvolve::estimate::{Estimate, Task};
use crate::deconvolve::tuning::HOPELESS;

/// The loosest class of scatter in which values count as alike.
pub(super) const ALIKE: usize = 2;

#[derive(Clone, Copy, PartialEq)]
pub(in crate::deconvolve) enum Patience {
    /// No other reading is open.
    Endless,
    /// The outline takes over from strained formulas.
    UntilStrained,
    /// The reading stands only if its peaks are alike.
    UntilUnlike,
}

impl Patience {
    /// Whether a round's trials, its dearest step, could not bring the strain within hope.
    pub(super) fn spares_trials(self, task: &Task, estimate: &Estimate) -> bool {
        self == Self::UntilStrained
            && estimate.strain(&task.data.x) > HOPELESS * HOPELESS
            && !estimate.may_be_read_again(task)
    }

    /// `width_classes` holds the usual class of scatter after each round so far.
    pub(super) fn is_spent(self, strain: f64, width_classes: &[usize]) -> bool {
        match self {
            Self::Endless => false,
            Self::UntilStrained => strain > HOPELESS,
            // Fused peaks look unlike until a round has parted them.
            Self::UntilUnlike => {
                matches!(*width_classes, [.., before, now] if before.min(now) > ALIKE)
                    || strain > 2.0 * HOPELESS
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn like_peaks_are_given_up_after_two_unlike_rounds_running() {
        let histories: [&[usize]; 4] = [&[3], &[3, 2, 3], &[3, 3], &[1, 3, 4]];
        let spent = histories.map(|classes| Patience::UntilUnlike.is_spent(1.0, classes));
        assert_eq!(spent, [false, false, true, true]);
    }
}
