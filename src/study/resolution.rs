//! Could these peaks be resolved at this noise? Fits many simulated signals to see.

use rand::RngExt;

use super::outcome::{Cell, Mean, Outcome, Table, series};
use super::simulate::SimulationError;
use super::{Plan, Simulated, Simulation, simulate};
use crate::deconvolve::{Fit, Peak, Settings, Spike, fit};
use crate::export::chart::{Chart, ChartAxis, Panel, Scale, Style};

/// A peak stands for a spike if each is the other's nearest, and at most this many FWHM from it.
pub(super) const NEAR: f64 = 0.5;

pub(crate) fn resolution(
    simulation: &Simulation,
    settings: &Settings,
    plan: &Plan,
) -> Result<Outcome, SimulationError> {
    let example = simulate(&Simulation { seed: plan.seed, ..simulation.clone() })?;
    let truth = &example.truth;
    let trials = plan.replicate(&[()], |(), rng| {
        let made = simulate(&Simulation { seed: rng.random(), ..simulation.clone() }).ok()?;
        Some(fit(&made.signal, settings).ok()?.peaks)
    });
    let lists: Vec<Vec<Peak>> = trials.into_iter().flatten().flatten().collect();
    let partner = |peaks, index| partner(truth, index, peaks, NEAR * simulation.fwhm);

    let row = |(index, spike): (usize, &Spike)| {
        let found: Vec<&Peak> = lists.iter().filter_map(|peaks| partner(peaks, index)).collect();
        let rms = |error: &dyn Fn(&Peak) -> f64| {
            Mean::of(found.iter().map(|peak| error(peak).powi(2))).mean.sqrt()
        };
        vec![
            Cell::Text(format!("{}:{}", spike.position, spike.height)),
            Cell::Number(found.len() as f64 / plan.replications as f64),
            Cell::Number(rms(&|peak| peak.position - spike.position)),
            Cell::Number(rms(&|peak| peak.height - spike.height)),
        ]
    };
    let title = format!(
        "{} peaks, FWHM {}, noise {}",
        simulation.shape, simulation.fwhm, simulation.noise_sd
    );
    let columns = ["spike", "share found", "rms error of position", "rms error of height"];
    let table = Table::new(&title, columns, truth.iter().enumerate().map(row));
    let exact = lists.iter().filter(|peaks| {
        peaks.len() == truth.len() && (0..truth.len()).all(|index| partner(peaks, index).is_some())
    });
    let mut notes = vec![format!(
        "{} of {} fits found each spike and nothing else.",
        exact.count(),
        plan.replications
    )];
    let shown = fit(&example.signal, settings);
    if lists.len() < plan.replications {
        let reason = shown.as_ref().err().map(|error| format!(": {error}")).unwrap_or_default();
        notes.push(format!("{} fits failed{reason}.", plan.replications - lists.len()));
    }
    Ok(Outcome { tables: vec![table], notes, chart: chart(title, &example, shown.ok()) })
}

pub(super) fn partner<'a>(
    truth: &[Spike],
    index: usize,
    peaks: &'a [Peak],
    near: f64,
) -> Option<&'a Peak> {
    let distance = |peak: &Peak, spike: &Spike| (peak.position - spike.position).abs();
    let own = |peak: &Peak| distance(peak, &truth[index]);
    let peak = peaks.iter().min_by(|a, b| own(a).total_cmp(&own(b)))?;
    let nearest = (0..truth.len())
        .min_by(|&a, &b| distance(peak, &truth[a]).total_cmp(&distance(peak, &truth[b])));
    (nearest == Some(index) && own(peak) <= near).then_some(peak)
}

/// One signal, with the truth drawn over what was found in it.
fn chart(title: String, example: &Simulated, fit: Option<Fit>) -> Chart {
    let curve =
        |y: &[f64]| example.signal.x().iter().zip(y).map(|(&x, &y)| [x, y]).collect::<Vec<_>>();
    let stem =
        |spike: &Spike| [[spike.position, 0.0], [spike.position, spike.height], [f64::NAN; 2]];
    let peaks = fit.iter().flat_map(Fit::peaks);
    let drawn = vec![
        series("signal", Style::ThinLine, 5, curve(example.signal.y())),
        series("without noise", Style::Dashed, 6, curve(&example.clean)),
        series("true spikes", Style::Line, 2, example.truth.iter().flat_map(stem)),
        series("found", Style::Dots, 1, peaks.map(|peak| [peak.position, peak.height])),
    ];
    let panel = Panel::new(ChartAxis::new("signal", Scale::Linear), drawn);
    Chart { title, x: ChartAxis::new("x", Scale::Linear), panels: vec![panel] }
}
