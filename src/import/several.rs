//! Several traces of one file: all of them, a range of their numbers, or their sum.

use std::ops::RangeInclusive;

use rayon::prelude::*;

use super::error::Problem;
use super::selection::{Alternative, Likeness, Selection};

use super::{ImportError, Loaded, coordinates};
use crate::signal::{Description, Signal};
use crate::words::counted;

/// What `--y` asks for, if that is more than one trace.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Several {
    All,
    Sum,
    /// From 1.
    Numbers(RangeInclusive<usize>),
}

impl Several {
    /// `None` also if one of these traces has that very name, as a column `Sum` has.
    pub fn of(selection: &Selection, names: &[String]) -> Option<Self> {
        let pick = selection.y.as_ref()?;
        let end = |text: &str, open| {
            if text.trim().is_empty() { Some(open) } else { text.trim().parse().ok() }
        };
        let several = match pick.0.split_once(':') {
            Some((first, last)) => Self::Numbers(end(first, 1)?..=end(last, usize::MAX)?),
            None if pick.is("all") => Self::All,
            None => pick.is("sum").then_some(Self::Sum)?,
        };
        let is_named =
            |(index, name): (usize, &String)| pick.fit(index, name) >= Some(Likeness::Whole);
        (!names.iter().enumerate().any(is_named)).then_some(several)
    }

    /// `index` counts from 0.
    pub fn includes(&self, index: usize) -> bool {
        !matches!(self, Self::Numbers(numbers) if !numbers.contains(&(index + 1)))
    }

    pub fn is_range(&self) -> bool {
        matches!(self, Self::Numbers(_))
    }
}

impl Selection {
    /// Whether it may give several traces, or their sum.
    pub fn is_for_several(&self) -> bool {
        Several::of(self, &[]).is_some()
    }
}

impl Loaded {
    /// One of several. `label` names it, and `selection` reads it again by itself.
    pub(super) fn among_several(mut self, label: String, selection: Selection) -> Self {
        (self.traces, self.x_columns) =
            (vec![Alternative { label, selection, is_current: true }], Vec::new());
        self.picked.clear();
        self
    }

    /// What a reader returns for these traces.
    pub(super) fn of_several(several: Vec<Self>) -> super::Result<Self> {
        let first = several.first().cloned().ok_or_else(|| Problem::new(NO_TRACE))?;
        Ok(Self { several, ..first })
    }
}

const NO_TRACE: &str =
    "--y takes in none of its traces; give numbers that --list shows, the lower first";

type Read<'a> = &'a (dyn Fn(&Selection) -> Result<Loaded, ImportError> + Sync);

/// The traces that `selection` picks from the file of this name, which `read` reads.
pub(super) fn load(
    file: &str,
    selection: &Selection,
    read: Read,
) -> Result<Vec<Loaded>, ImportError> {
    let Some(several) = Several::of(selection, &[]) else {
        let mut loaded = read(selection)?;
        let warning = selection.y.is_none().then(|| blank_warning(&loaded, read)).flatten();
        loaded.warnings.extend(warning);
        return Ok(vec![loaded]);
    };
    let mut all = match read(selection) {
        Ok(named) if named.several.is_empty() => return Ok(vec![named]),
        Ok(loaded) => loaded.several,

        Err(_) => one_by_one(file, selection, &several, read)?,
    };
    for loaded in &mut all {
        loaded.signal.about.name.clone_from(&loaded.traces[0].label);
    }
    if all.iter().all(|loaded| loaded.signal.about.coordinates.is_empty()) {
        place_by_headings(&mut all);
    }
    match several {
        Several::Sum => sum(all).map(|sum| vec![sum]).map_err(|problem| problem.in_file(file)),
        _ => Ok(all),
    }
}

/// For the formats whose readers give one trace at a time.
fn one_by_one(
    file: &str,
    selection: &Selection,
    several: &Several,
    read: Read,
) -> Result<Vec<Loaded>, ImportError> {
    /// The time grows with the square of their number.
    const MOST_TRACES: usize = 10_000;
    let traces = read(&Selection { y: None, ..selection.clone() })?.traces;
    let refusal = |text: String| Err(Problem::new(text).in_file(file));
    if traces.len() > MOST_TRACES
        && (MOST_TRACES..traces.len()).any(|index| several.includes(index))
    {
        return refusal(format!("it has over {MOST_TRACES} traces; give --y a range within those"));
    }
    // A recording also offers the mix of its channels, which has no number.
    let is_wanted = |trace: &Alternative| {
        let pick = trace.selection.y.as_ref().or(trace.selection.section.as_ref());
        pick.and_then(|pick| pick.number()?.checked_sub(1))
            .is_some_and(|index| several.includes(index))
    };
    let wanted: Vec<Alternative> = traces.into_iter().filter(is_wanted).collect();
    if wanted.is_empty() {
        return refusal(NO_TRACE.into());
    }
    let again = |Alternative { label, selection, .. }| {
        Ok(read(&selection)?.among_several(label, selection))
    };
    wanted.into_par_iter().map(again).collect()
}

/// A heading such as `30 s` tells the trace's place in the series, and nothing of y.
fn place_by_headings(all: &mut [Loaded]) {
    let headings: Vec<&str> = all.iter().map(|loaded| &loaded.signal.about.name[..]).collect();
    for (loaded, coordinates) in
        coordinates::of_headings(&headings).into_iter().zip(all).map(|(a, b)| (b, a))
    {
        let about = &mut loaded.signal.about;
        if about.name.starts_with(&about.y_axis.name) {
            about.y_axis.name.clear();
        }
        if coordinates.iter().any(|one| one.axis.unit == about.y_axis.unit) {
            about.y_axis.unit.clear();
        }
        about.coordinates = coordinates;
    }
}

fn sum(mut all: Vec<Loaded>) -> super::Result<Loaded> {
    let (count, first) = (all.len(), &all[0].signal);
    let is_other = |one: &&Loaded| {
        one.signal.x() != first.x() || one.signal.about.y_axis.unit != first.about.y_axis.unit
    };
    if let Some(other) = all.iter().find(is_other) {
        return Err(Problem::new(format!(
            "the traces “{}” and “{}” differ in their x or their unit, so they have no sum; give --y all to fit each",
            first.about.name, other.signal.about.name
        )));
    }
    let total = |of: &dyn Fn(&Signal, usize) -> Option<f64>| -> Option<Vec<f64>> {
        (0..first.x().len()).map(|row| all.iter().map(|one| of(&one.signal, row)).sum()).collect()
    };
    let mut signal =
        Signal::new(first.x().to_vec(), total(&|one, row| Some(one.y()[row])).unwrap_or_default())?;
    if let Some(variances) = total(&|one, row| Some(one.errors()?[row].powi(2))) {
        signal = signal.with_errors(variances.into_iter().map(f64::sqrt).collect())?;
    }
    let mut about =
        Description { name: "sum".into(), coordinates: Vec::new(), ..first.about.clone() };
    if all.iter().any(|one| one.signal.about.y_axis.name != about.y_axis.name) {
        about.y_axis.name.clear();
    }
    let picked = format!("the sum of {}", counted(count, "trace"));
    Ok(Loaded { signal: signal.described(about), picked, traces: Vec::new(), ..all.swap_remove(0) })
}

/// The first trace of a kinetic run, or the corner of a map, often holds nothing.
fn blank_warning(loaded: &Loaded, read: Read) -> Option<String> {
    let others: Vec<&Alternative> =
        loaded.traces.iter().filter(|trace| !trace.is_current).collect();
    (!others.is_empty() && is_blank(loaded.signal.y())).then_some(())?;
    let tried = [2, 4, 1, 3].map(|quarters| others[quarters * (others.len() - 1) / 4]);
    let other = tried
        .into_iter()
        .find(|trace| read(&trace.selection).is_ok_and(|other| !is_blank(other.signal.y())))?;
    Some(format!(
        "the trace that was read looks blank, but “{}” does not; pick another, `all` or `sum` with --y",
        other.label
    ))
}

/// Whether it keeps to a straight line, within its noise.
fn is_blank(y: &[f64]) -> bool {
    /// In the median step from one sample to the next, which is about σ.
    const FARTHEST: f64 = 5.0;
    let count = y.len() as f64;
    let offset = |k: usize| k as f64 - 0.5 * (count - 1.0);
    let mean = y.iter().sum::<f64>() / count;
    let slope = y.iter().enumerate().map(|(k, y)| offset(k) * y).sum::<f64>() * 12.0
        / (count * (count * count - 1.0)).max(1.0);
    let mut steps: Vec<f64> = y.windows(2).map(|pair| (pair[1] - pair[0] - slope).abs()).collect();
    let middle = steps.len() / 2;
    let noise = if steps.is_empty() {
        0.0
    } else {
        *steps.select_nth_unstable_by(middle, f64::total_cmp).1
    };
    let rounding = 1e-9 * (mean.abs() + (slope * count).abs());
    y.iter()
        .enumerate()
        .all(|(k, y)| (y - mean - slope * offset(k)).abs() <= FARTHEST * noise + rounding)
}
