//! How right are the lists, and how honest their errors, with no setting given?

use super::Plan;
use super::families::{Drawn, FAMILIES, Family, TruePeak};
use super::outcome::{Cell, Mean, Outcome, Table, quantile, series};
use super::resolution::{NEAR, partner};
use crate::deconvolve::{Peak, Settings, Spike, fit};
use crate::export::chart::{Chart, ChartAxis, Panel, Scale, Style};
use crate::signal::Signal;

/// In standard errors: half of a 95% interval.
const INTERVAL: f64 = 1.96;
const COLUMNS: [&str; 7] = [
    "family",
    "lists right",
    "peaks found",
    "false rows a signal",
    "median area error, %",
    "position cover",
    "area cover",
];

/// One signal's list beside its truth. A fit that fails has found nothing.
struct Trial {
    found: Vec<(TruePeak, Peak)>,
    missed: usize,
    false_rows: usize,
}

impl Trial {
    fn new(Drawn { y, peaks: truth }: Drawn) -> Self {
        let signal = Signal::new((0..y.len()).map(|i| i as f64).collect(), y).ok();
        let fitted = signal.and_then(|signal| fit(&signal, &Settings::default()).ok());
        let rows = fitted.map(|fit| fit.peaks).unwrap_or_default();
        let spike = |peak: &TruePeak| Spike { position: peak.position, height: peak.height };
        let spikes: Vec<Spike> = truth.iter().map(spike).collect();
        let paired = |(index, peak): (usize, &TruePeak)| {
            Some((*peak, partner(&spikes, index, &rows, NEAR * peak.fwhm)?.clone()))
        };
        let found: Vec<_> = truth.iter().enumerate().filter_map(paired).collect();
        Self { missed: truth.len() - found.len(), false_rows: rows.len() - found.len(), found }
    }
}

pub(crate) fn accuracy(plan: &Plan) -> Outcome {
    let trials = plan.replicate(&FAMILIES, |family, rng| Trial::new(family.draw(rng)));
    let rows = FAMILIES.iter().zip(&trials).map(|(family, trials)| row(family, trials));
    let dots = FAMILIES.iter().zip(&trials).enumerate().map(|(index, (family, trials))| {
        let pairs = trials.iter().flat_map(|trial| &trial.found);
        series(family.name, Style::Dots, index, pairs.map(|pair| [pair.0.height, area_error(pair)]))
    });
    let dots = dots.filter(|series| !series.points.is_empty()).collect();
    let title = "Fits with no settings";
    Outcome {
        tables: vec![Table::new(title, COLUMNS, rows)],
        notes: vec!["A list is right if it has every peak and no other row. Cover is how often the 95% interval holds the truth.".into()],
        chart: Chart {
            title: title.into(),
            x: ChartAxis::new("height / noise", Scale::Log),
            panels: vec![Panel::new(ChartAxis::new("area error, %", Scale::Log), dots)],
        },
    }
}

/// In percent.
fn area_error((truth, peak): &(TruePeak, Peak)) -> f64 {
    100.0 * (peak.area / truth.area - 1.0).abs()
}

fn row(family: &Family, trials: &[Trial]) -> Vec<Cell> {
    let pairs: Vec<_> = trials.iter().flat_map(|trial| &trial.found).collect();
    let missed: usize = trials.iter().map(|trial| trial.missed).sum();
    let cover = |holds: fn(&TruePeak, &Peak) -> bool| {
        Mean::of(pairs.iter().map(|(truth, peak)| holds(truth, peak).into())).mean
    };
    let figures = [
        Mean::of(trials.iter().map(|trial| (trial.missed + trial.false_rows == 0).into())).mean,
        pairs.len() as f64 / (pairs.len() + missed) as f64,
        Mean::of(trials.iter().map(|trial| trial.false_rows as f64)).mean,
        quantile(&pairs.iter().copied().map(area_error).collect::<Vec<_>>(), 0.5),
        cover(|truth, peak| (peak.position - truth.position).abs() <= INTERVAL * peak.position_se),
        cover(|truth, peak| (peak.area - truth.area).abs() <= INTERVAL * peak.area_se),
    ];
    std::iter::once(Cell::Text(family.name.into())).chain(figures.map(Cell::Number)).collect()
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;

    #[test]
    fn a_trial_counts_what_is_missed_and_what_is_false() {
        let mut drawn = FAMILIES[0].draw(&mut rand_chacha::ChaCha8Rng::seed_from_u64(1));
        // The truth now claims a peak where there is none, and lacks one that is there.
        drawn.peaks[0].position = 1.0;
        let trial = Trial::new(drawn);
        assert_eq!((trial.found.len(), trial.missed, trial.false_rows), (9, 1, 1));
        assert!(trial.found.iter().all(|pair| area_error(pair) < 15.0));
        assert_eq!(row(&FAMILIES[0], &[trial])[1..4], [0.0, 0.9, 1.0].map(Cell::Number));
    }
}
