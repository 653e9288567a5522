//! Signals whose x goes out and back, as in voltammetry and calorimetry. Each way is a trace.

use std::ops::Range;

use super::Loaded;
use super::error::{Problem, Result};
use super::selection::{Alternative, Pick, Selection, numbered};
use super::trace::MOST_ALTERNATIVES;
use crate::signal::Signal;

/// x has turned once it has gone back by this share of its range. Less is a controller's overshoot.
const TURNED: f64 = 0.1;
/// In samples. Where x goes back in fewer, a scan has started again or a row is out of place.
const SHORTEST: usize = 8;
/// The first sweep is read, unless it is so many times shorter than the longest.
const LESSER_RATIO: usize = 2;

/// The rows of each sweep; none unless there are several. Neighbours share their turning point.
pub(super) fn find(x: &[f64]) -> Vec<Range<usize>> {
    let finite = || x.iter().copied().filter(|x| x.is_finite());
    let least = TURNED * (finite().fold(f64::MIN, f64::max) - finite().fold(f64::MAX, f64::min));
    let Some(first) = finite().next() else { return Vec::new() };
    let Some(mut way) =
        finite().map(|x| x - first).find(|gone| gone.abs() > least).map(f64::signum)
    else {
        return Vec::new();
    };
    let (mut sweeps, mut start, mut furthest) = (Vec::new(), 0, 0);
    for row in 0..x.len() {
        let gone = way * (x[row] - x[furthest]);
        if gone > 0.0 || x[furthest].is_nan() {
            furthest = row;
        } else if -gone > least {
            if furthest - start < SHORTEST && start > 0 {
                return Vec::new();
            }
            sweeps.push(start..furthest + 1);
            (start, furthest, way) = (furthest, row, -way);
        }
    }
    sweeps.push(start..x.len());
    // A jump back is no sweep, however many rows follow it.
    let is_gradual = |rows: &Range<usize>| {
        let part = &x[rows.clone()];
        let length = (part[part.len() - 1] - part[0]).abs();
        part.windows(2).all(|pair| {
            (pair[1] - pair[0]).abs() <= 0.5 * length || pair[0].is_nan() || pair[1].is_nan()
        })
    };
    sweeps.retain(|rows| rows.len() >= SHORTEST);
    if sweeps.len() > 1 && sweeps.iter().all(is_gradual) { sweeps } else { Vec::new() }
}

/// Keeps the picked sweep, and lists the others among the traces.
pub(super) fn choose(mut loaded: Loaded, selection: &Selection) -> Result<Loaded> {
    let (signal, pick) = (&loaded.signal, selection.sweep.as_ref());
    let sweeps = find(signal.x());
    if pick.is_some_and(|pick| pick.is("all") || sweeps.is_empty() && pick.is("1"))
        || pick.is_none() && sweeps.is_empty()
    {
        return Ok(loaded);
    }
    if sweeps.is_empty() {
        return Err(Problem::new(
            "x does not go out and back, so there is one sweep; leave out --sweep",
        ));
    }
    let name = |rows: &Range<usize>| {
        if signal.x()[rows.start] < signal.x()[rows.end - 1] { "up" } else { "down" }.to_owned()
    };
    let names: Vec<String> = sweeps.iter().map(name).collect();
    let longest = sweeps.iter().map(Range::len).max().unwrap_or(0);
    let usual = sweeps.iter().position(|rows| LESSER_RATIO * rows.len() > longest).unwrap_or(0);
    let index = pick.map_or(Ok(usual), |pick| pick.find(&names, "--sweep", "sweep"))?;
    let part = |values: &[f64]| values[sweeps[index].clone()].to_vec();
    let mut sweep =
        Signal::new(part(signal.x()), part(signal.y()))?.described(signal.about.clone());
    if let Some(errors) = signal.errors() {
        sweep = sweep.with_errors(part(errors))?;
    }
    loaded.signal = sweep;
    let which = format!("sweep {} of {}", numbered(index, &names[index]), names.len());
    if pick.is_none() {
        loaded.warnings.push(format!(
            "x goes out and back, so only {which} is read; pick another with --sweep"
        ));
    }
    loaded.picked =
        if loaded.picked.is_empty() { which } else { format!("{}; {which}", loaded.picked) };
    if let Some(at) = loaded.traces.iter().position(|trace| trace.is_current) {
        let whole = loaded.traces[at].clone();
        let each = |(other, way): (usize, &String)| Alternative {
            label: format!("{}, sweep {} ({way})", whole.label, other + 1),
            selection: Selection { sweep: Some(Pick::at(other)), ..whole.selection.clone() },
            is_current: other == index,
        };
        loaded.traces.splice(at..=at, names.iter().enumerate().take(MOST_ALTERNATIVES).map(each));
    }
    Ok(loaded)
}
