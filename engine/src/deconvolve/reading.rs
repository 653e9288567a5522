//! Chooses how a signal is read: as a train of pulses, by formulas or, if those are strained, by
//! its outline.

use super::error::FitError;
use super::estimate::{Estimate, Task, check};
use super::given;
use super::list::{Drawn, List, Reading};
use super::noise::NoiseModel;
use super::outline::{self, Traced};
use super::polish::Polished;
use super::propose::Sparse;
use super::runner_up::{self, RunnerUp, Unexplained};
use super::search::{Patience, Search};
use super::settings::{Polarity, Settings};
use super::survey::{self, Bump, Survey};
use super::train::{self, Train};
use super::tuning::HOPELESS;
use crate::control::Control;
use crate::signal::Signal;

/// In samples: the search of a longer signal leaves no core idle.
const MOST_DRAWN_AHEAD: usize = 20_000;

/// What a search comes to.
enum Searched<'a> {
    Train(Box<Train>),
    Formulas {
        search: Box<Search<'a>>,
        sparse: Sparse,
        /// If it is to decide the reading.
        strain: Option<f64>,
    },
}

impl Searched<'_> {
    /// A search may have lost its strain only by taking peaks for noise. The outline will show that.
    fn calls_for_outline(&self) -> bool {
        matches!(self, Self::Formulas { search, strain: Some(strain), .. }
            if strain.max(search.worst_strain) > 1.0 || runner_up::closeness(*strain) > 0.0
                || Unexplained::by(&search.estimate, &search.task.data, search.threshold).is_some())
    }
}

/// The reading by the outline.
struct Outlined {
    traced: Traced,
    fitted: Estimate,
    polished: Polished,
}

pub(super) fn read(
    signal: &Signal,
    settings: &Settings,
    control: &Control,
) -> Result<(Task, List), FitError> {
    let family = given::family(settings)?;
    let Survey { data, polarity, polarity_odds, noise, bumps } =
        survey::survey(signal, settings, |data| given::fwhm(data, settings, &family))?;
    // Anchors come last, so that placing one never changes the reading.
    let unanchored = Settings { anchors: Vec::new(), ..settings.clone() };
    let mut task = Task::new(data, unanchored, polarity, polarity_odds);
    let train = match train::read(&task, settings, &noise, control)? {
        Some(train) if train.is_sure() => return Ok(List::of_train(train)),
        other => other,
    };
    if train.is_none()
        && let Some(other) = survey::other_polarity(signal, settings, task.packing, polarity)
    {
        let turned = Settings { polarity: Some(other), ..settings.clone() };
        let (task, list) = read(signal, &turned, control)?;
        if matches!(list.reading, Reading::Formulas) && list.estimate.is_packed(&task) {
            return Ok((task, list));
        }
    }

    // An idle core draws the outline meanwhile. With none idle, it is drawn only if called for.
    let search = Search::new(&task, noise.clone(), &bumps, control)?;
    let (first_threshold, aside) = (search.threshold, control.part());
    let is_ahead =
        is_open(&task) && settings.anchors.is_empty() && task.data.len() <= MOST_DRAWN_AHEAD;
    let ((searched, calls_for_outline), ahead) = rayon::join(
        || {
            let searched = by_formulas(search, &noise, bumps, train);
            let calls_for_outline = searched.as_ref().is_ok_and(Searched::calls_for_outline);
            if !calls_for_outline {
                aside.cancel();
            }
            (searched, calls_for_outline)
        },
        || is_ahead.then(|| by_outline(&task, &noise, first_threshold, &aside)),
    );
    let (Search { estimate, threshold, rejected, .. }, sparse, mut strain) = match searched? {
        Searched::Train(train) => return Ok(List::of_train(*train)),
        Searched::Formulas { search, sparse, strain } => (*search, sparse, strain),
    };
    task.settings.anchors.clone_from(&settings.anchors);
    check(control, 0.7)?;

    let mut runner_up = None;
    if calls_for_outline
        && let Some(outlined) =
            ahead.unwrap_or_else(|| by_outline(&task, &noise, first_threshold, &aside))?
    {
        let crests = &outlined.traced.estimate.model;
        let missed = runner_up::missed(&estimate.model, crests, first_threshold);
        strain = strain.map(|strain| strain.hypot(missed));
        if Unexplained::by(&estimate, &task.data, threshold)
            .is_some_and(|left| left.favours(crests))
        {
            strain = strain.map(|strain| strain.max(HOPELESS));
        }
        let closeness = strain.map_or(0.0, runner_up::closeness);
        let second = |model| (closeness > 0.0).then_some(RunnerUp { model, closeness });
        if strain > Some(1.0) {
            let list = outlined.into_list(first_threshold);
            return Ok((task, List { strain, runner_up: second(estimate.model), ..list }));
        }
        runner_up = second(outlined.fitted.model);
    }
    let mut search = Search { rejected, ..Search::resume(&task, estimate, threshold, control) };
    if !settings.anchors.is_empty() {
        search.impose_anchors()?;
    }
    if settings.bind_peaks() {
        search.impose_peaks()?;
    }
    let Search { estimate, threshold, rejected: spare, .. } = search;
    let reading = Reading::Formulas;
    Ok((task, List { estimate, threshold, sparse, spare, reading, strain, runner_up }))
}

/// Whether the outline may take the formulas' place.
fn is_open(task: &Task) -> bool {
    task.polarity != Polarity::Both && task.settings.leave_the_model_open()
}

/// A `train` that is not sure of itself stands if it beats the formulas.
fn by_formulas<'a>(
    mut search: Search<'a>,
    noise: &NoiseModel,
    bumps: Vec<Bump>,
    train: Option<Train>,
) -> Result<Searched<'a>, FitError> {
    let task = search.task;
    let patience = if is_open(task) { Patience::UntilStrained } else { Patience::Endless };
    let sparse = search.run(bumps.clone(), patience)?;
    if let Some(train) = train.filter(|train| train.beats(task, &search.estimate)) {
        return Ok(Searched::Train(Box::new(train)));
    }
    let mut strain = is_open(task).then(|| search.estimate.strain(&task.data.x));
    // Packed peaks have no feet, so the outline would take most of them for noise.
    if strain > Some(1.0)
        && (search.is_packed
            || search.read_as_alike(noise, bumps)?
            || search.estimate.is_packed(task))
    {
        strain = None;
    }
    Ok(Searched::Formulas { search: Box::new(search), sparse, strain })
}

/// `None` if the signal has no crest.
fn by_outline(
    task: &Task,
    noise: &NoiseModel,
    threshold: f64,
    control: &Control,
) -> Result<Option<Outlined>, FitError> {
    check(control, 0.0)?;
    let Some(traced) = outline::trace(task, noise, threshold, control)? else { return Ok(None) };
    check(control, 0.5)?;
    let mut fitted = traced.estimate.clone();
    let polished = traced.outline.polish(task, &mut fitted, control);
    Ok(Some(Outlined { traced, fitted, polished }))
}

impl Outlined {
    fn into_list(self, threshold: f64) -> List {
        let Traced { outline, estimate, sparse, rejected: spare } = self.traced;
        let drawn = Drawn { outline, estimate: self.fitted, polished: self.polished };
        let reading = Reading::Outline(Box::new(drawn));
        List { estimate, threshold, sparse, spare, reading, strain: None, runner_up: None }
    }
}
