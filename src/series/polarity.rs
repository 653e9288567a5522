//! One polarity for all runs. By itself, a weak run would follow a solvent's dip that is deeper
//! than its analyte is tall.

use crate::deconvolve::{Fit, Polarity, Settings};

/// In σ: a run with no clearer peak is a blank, and has no say beside runs that have one.
const CLEAR: f64 = 10.0;
/// A disturbance that all runs share keeps its height within this factor. An analyte does not.
const STEADY: f64 = 2.0;
/// The share of a run's tallest peak from which another counts as one of its main peaks.
const MAIN: f64 = 0.1;
/// In FWHM: a dip this near to a peak bends the baseline under it, unless it is fitted too.
const NEAR_DIP_FWHM: f64 = 12.0;

/// What a run makes of itself.
#[derive(Clone)]
pub(super) struct Vote {
    polarity: Polarity,
    is_given: bool,
    /// The absolute height of its tallest peak; 0 if it has none.
    tallest: f64,
    is_clear: bool,
    /// The position and the FWHM of each main peak, in rising order.
    main_peaks: Vec<[f64; 2]>,
    is_standard: bool,
}

impl Vote {
    pub fn of(fit: &Fit, settings: &Settings) -> Self {
        let tallest = fit.peaks.iter().map(|peak| peak.height.abs()).fold(0.0, f64::max);
        let main_peaks = fit.peaks.iter().filter(|peak| peak.height.abs() >= MAIN * tallest);
        Self {
            polarity: fit.found.polarity,
            is_given: settings.polarity.is_some(),
            tallest,
            main_peaks: main_peaks.map(|peak| [peak.position, peak.fwhm]).collect(),
            is_clear: fit.peaks.iter().any(|peak| peak.significance > CLEAR),
            is_standard: false,
        }
    }

    pub fn cast(&self, is_standard: bool) -> Self {
        Self { is_standard, ..self.clone() }
    }

    fn has_main_peak_near(&self, [position, fwhm]: [f64; 2]) -> bool {
        let next = self.main_peaks.partition_point(|peak| peak[0] < position);
        let mut beside = self.main_peaks.iter().skip(next.saturating_sub(1)).take(2);
        beside.any(|peak| (peak[0] - position).abs() < NEAR_DIP_FWHM * fwhm.max(peak[1]))
    }

    /// What to tell the user, if its run differs.
    pub fn remark(&self, common: Polarity) -> Option<String> {
        let own = self.polarity;
        match self {
            _ if own == common => None,
            Self { is_given: true, .. } => Some(format!(
                "its polarity is set to “{own}”, and that of the series is “{common}”; give all runs one --polarity"
            )),
            Self { is_clear: true, .. } => Some(format!(
                "it was fitted with the --polarity of the series, “{common}”, and not its own, “{own}”"
            )),
            _ => None,
        }
    }
}

/// `None` if there are no runs.
pub(super) fn common_polarity(votes: &[Vote]) -> Option<Polarity> {
    // The user decides, or else the standards, so that an unknown cannot turn a calibration.
    let standing = |vote: &Vote| (vote.is_given, vote.is_clear, vote.is_clear && vote.is_standard);
    let highest = votes.iter().map(standing).max()?;
    let voters = || votes.iter().filter(|vote| standing(vote) == highest);
    // A run follows a shared disturbance only where its analyte is the smaller of the two.
    let leader = voters().max_by(|a, b| a.tallest.total_cmp(&b.tallest))?;
    let (backers, others): (Vec<&Vote>, Vec<&Vote>) =
        voters().partition(|vote| vote.polarity == leader.polarity);
    let [least, most] =
        [f64::min, f64::max].map(|pick| others.iter().map(|one| one.tallest).fold(f64::NAN, pick));
    // One deep dip among runs that all point up may as well be a bubble.
    let is_no_accident = backers.len() > 1 || leader.polarity == Polarity::Up;
    let is_settled = backers.len() > others.len() || is_no_accident && most <= STEADY * least;
    let weakest = backers.iter().map(|one| one.tallest).fold(leader.tallest, f64::min);
    let is_in_the_way = |other: &&Vote| {
        other.tallest >= MAIN * weakest
            && other.main_peaks.iter().any(|&peak| leader.has_main_peak_near(peak))
    };
    Some(if is_settled && !others.iter().any(is_in_the_way) {
        leader.polarity
    } else {
        Polarity::Both
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each run by the signed height of its tallest peak; 0 is a blank that points down.
    fn votes(heights: &[f64]) -> Vec<Vote> {
        let vote = |&height: &f64| Vote {
            polarity: if height > 0.0 { Polarity::Up } else { Polarity::Down },
            is_given: false,
            tallest: height.abs(),
            is_clear: height != 0.0,
            main_peaks: vec![[if height > 0.0 { 4.0 } else { 1.0 }, 0.1]],
            is_standard: false,
        };
        heights.iter().map(vote).collect()
    }

    #[test]
    fn the_analyte_decides_and_neither_a_shared_dip_nor_one_bubble() {
        use Polarity::{Both, Down, Up};
        for (heights, expected) in [
            (&[-80.0, -81.0, -79.0, -80.0, 94.0, 188.0][..], Up),
            (&[-80.0, -81.0, -79.0, 94.0], Up),
            (&[80.0, 81.0, 79.0, -94.0, -188.0], Down),
            (&[0.0, 0.0, 0.0, 5.0], Up),
            (&[-10.0, -20.0, -50.0, 3.0], Down),
            (&[10.0, 20.0, 50.0, -900.0], Both),
        ] {
            assert_eq!(common_polarity(&votes(heights)), Some(expected), "{heights:?}");
        }
        let mut near = votes(&[-80.0, -81.0, 94.0, 188.0]);
        near[0].main_peaks = vec![[3.5, 0.1]];
        assert_eq!(common_polarity(&near), Some(Both));
        let mut all = votes(&[10.0, 20.0, -900.0, -800.0, -700.0]);
        (all[0].is_standard, all[1].is_standard) = (true, true);
        assert_eq!(common_polarity(&all), Some(Up));
        all[4].is_given = true;
        assert_eq!(common_polarity(&all), Some(Down));
    }
}
