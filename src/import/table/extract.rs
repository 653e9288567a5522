//! Takes the picked columns out of a section, and says what they were.

use super::block::MANY_ROWS;
use super::order;
use super::roles::Columns;
use super::section::{Column, Section};
use crate::import::error::{Problem, Result};
use crate::import::selection::{Alternative, Layout, Pick, Selection, numbered};
use crate::import::several::Several;
use crate::import::trace::{MOST_ALTERNATIVES, Trace, stepped};
use crate::import::{Loaded, labels, sweeps};
use crate::signal::{Axis, Description};
use crate::words::counted;

/// The columns that are offered for x. Any other can still be picked by number.
const MOST_X_COLUMNS: usize = 1000;

/// Indices of columns. Without an x, the samples are numbered.
#[derive(Clone, Copy)]
struct Roles {
    x: Option<usize>,
    y: usize,
    errors: Option<usize>,
}

impl Section {
    pub fn column_names(&self) -> Vec<String> {
        self.columns.iter().map(|column| labels::heading(&column.axis)).collect()
    }

    fn noun(&self) -> &'static str {
        if self.layout == Layout::Rows { "row" } else { "column" }
    }

    /// Reads the columns that `selection` picks; its `section` already names this one.
    pub fn extract(mut self, selection: &Selection) -> Result<Loaded> {
        let names = self.column_names();
        if let Some(several) = Several::of(selection, &names) {
            return Loaded::of_several(self.extract_several(&several, selection)?);
        }
        let columns = Columns::new(&self.columns);
        let roles = self.roles(&columns, &names, selection)?;
        let doubts =
            [self.doubts(&columns, roles, selection), self.oddity(&columns, roles, selection)];
        let label = |index: usize| format!("{} {}", self.noun(), numbered(index, &names[index]));
        let choice = |index: usize, selection, current| Alternative {
            label: if names[index].is_empty() { label(index) } else { names[index].clone() },
            selection,
            is_current: Some(index) == current,
        };
        let filled: Vec<_> = columns.filled().take(MOST_ALTERNATIVES).collect();
        let as_y = |&index: &usize| {
            choice(
                index,
                Selection { y: Some(Pick::at(index)), ..selection.clone() },
                Some(roles.y),
            )
        };
        let as_x = |&index: &usize| {
            let y = selection.y.clone().filter(|_| index != roles.y);
            choice(index, Selection { x: Some(Pick::at(index)), y, ..selection.clone() }, roles.x)
        };
        let numbering = Alternative {
            label: "Sample number".into(),
            selection: Selection {
                x: Some("0".into()),
                y: Some(Pick::at(roles.y)),
                ..selection.clone()
            },
            is_current: roles.x.is_none(),
        };
        let traces = filled.iter().filter(|&&index| Some(index) != roles.x).map(as_y).collect();
        let x_columns = filled.iter().take(MOST_X_COLUMNS).map(as_x).chain([numbering]).collect();

        let x_source = match (roles.x, self.grid) {
            (Some(x), _) => label(x),
            (None, Some(_)) => "the header's start and step".into(),
            (None, None) => "the sample number".into(),
        };
        let mut picked = format!("x from {x_source}, y from {}", label(roles.y));
        picked.extend(roles.errors.map(|errors| format!(", errors from {}", label(errors))));
        picked.extend(self.y_factor.map(|factor| format!(", y multiplied by {factor}")));
        if filled.len() == 2
            && roles.x < Some(roles.y)
            && roles.x.is_some()
            && self.y_factor.is_none()
        {
            picked.clear();
        }
        self.warnings.extend(doubts.into_iter().flatten());
        let (signal, warnings) = self.take_trace(roles)?.into_signal()?;
        Ok(Loaded { signal, format: "", picked, warnings, traces, x_columns, several: Vec::new() })
    }

    /// Every column that is a signal, or all that a range takes in. None is the x or the errors of another.
    pub fn extract_several(
        mut self,
        several: &Several,
        selection: &Selection,
    ) -> Result<Vec<Loaded>> {
        let (names, columns) = (self.column_names(), Columns::new(&self.columns));
        let usual = self.roles(&columns, &names, &Selection { y: None, ..selection.clone() })?;
        let (mut x, mut all) = (usual.x, Vec::<Roles>::new());
        for y in columns.filled() {
            let is_taken = Some(y) == x || all.last().is_some_and(|last| last.errors == Some(y));
            if selection.x.is_none()
                && y + 1 < names.len()
                && x.is_some_and(|x| columns.is_like_x(x, y))
            {
                x = Some(y);
            } else if !is_taken
                && (several.is_range()
                    || columns.may_be_signal(y) && (self.usual.is_none() || y == usual.y))
            {
                let errors =
                    if selection.errors.is_some() { usual.errors } else { columns.errors(x, y) };
                all.push(Roles { x, y, errors });
            }
        }
        let load = |roles: Roles| {
            let place = std::mem::take(&mut self.columns[roles.y].place);
            let label = [names[roles.y].clone(), place, format!("{} {}", self.noun(), roles.y + 1)];
            let (signal, warnings) = self.take_trace(roles)?.into_signal()?;
            let loaded = Loaded {
                signal,
                format: "",
                picked: String::new(),
                warnings,
                traces: Vec::new(),
                x_columns: Vec::new(),
                several: Vec::new(),
            };
            let label = label.into_iter().find(|label| !label.is_empty()).unwrap_or_default();
            Ok(loaded.among_several(
                label,
                Selection { y: Some(Pick::at(roles.y)), ..selection.clone() },
            ))
        };
        all.into_iter().filter(|roles| several.includes(roles.y)).map(load).collect()
    }

    fn roles(&self, columns: &Columns, names: &[String], selection: &Selection) -> Result<Roles> {
        let noun = self.noun();
        let empty = |index: usize| {
            let name = numbered(index, &names[index]);
            Problem::new(format!(
                "{noun} {name} holds no numbers; export it again, or pick another with --x and --y"
            ))
        };
        let find = |pick: &Pick, option| {
            let index = pick.find(names, option, noun)?;
            if columns.steps(index).values == 0 { Err(empty(index)) } else { Ok(index) }
        };
        let optional = |pick: &Pick, option, none| {
            if pick.is("0") || pick.is(none) && pick.matches(names).is_empty() {
                Ok(None)
            } else {
                find(pick, option).map(Some)
            }
        };
        let y = selection.y.as_ref().map(|pick| find(pick, "--y")).transpose()?;
        let x = selection.x.as_ref().map_or_else(
            || Ok(self.usual.map_or_else(|| columns.x(y), |usual| usual.x)),
            |pick| optional(pick, "--x", "index"),
        )?;
        let y = y
            .or(self.usual.map(|usual| usual.y).filter(|&y| Some(y) != x))
            .or_else(|| columns.y(x))
            .ok_or_else(|| {
                Problem::new(format!(
                    "there is no {noun} of values beside x; export x and y together"
                ))
            })?;
        let x = x.map(|x| {
            if selection.x.is_none() && self.usual.is_none() { columns.own_x(x, y) } else { x }
        });
        if x == Some(y) {
            return Err(Problem::new(format!("--x and --y pick the same {noun}; change one")));
        }
        if let Some(lost) = (selection.y.is_none() && self.usual.is_none())
            .then(|| columns.lost_signal(y))
            .flatten()
        {
            return Err(empty(lost));
        }
        if x.is_some_and(|x| self.columns[x].unclear_order.is_some()) {
            let message = match selection.dates {
                None => {
                    "the dates do not show whether the day or the month comes first; give --dates dmy or --dates mdy"
                }
                Some(_) => {
                    "some of the dates are impossible in the order that --dates gives; try the other"
                }
            };
            return Err(Problem::new(message)
                .with_alternatives(selection.settled_by(|s, order| s.dates = Some(order))));
        }
        let errors = selection
            .errors
            .as_ref()
            .map_or_else(|| Ok(columns.errors(x, y)), |pick| optional(pick, "--errors", "none"))?;
        Ok(Roles { x, y, errors })
    }

    /// Warnings about guesses that may well be wrong.
    fn doubts(&self, columns: &Columns, roles: Roles, selection: &Selection) -> Option<String> {
        let noun = self.noun();
        if selection.x.is_some() || self.grid.is_some() || self.samples() < MANY_ROWS {
            return None;
        }
        match roles.x.map(|x| (x + 1, columns.steps(x))) {
            Some((x, steps))
                if steps.reversals() > 0
                    && !sweeps::find(&self.columns[x - 1].values).is_empty() =>
            {
                None
            }
            Some((x, steps)) if !steps.is_ordered() => Some(format!(
                "{noun} {x} is taken for x though it is not in order; if it is a signal, give --x 0"
            )),
            Some((_, steps)) if steps.reversals() > 0 => Some(format!(
                "x goes back {}; all samples are read as one signal",
                counted(steps.reversals(), "time")
            )),
            None if columns.filled().count() > 1 => Some(format!(
                "no {noun} is in order, so the samples are numbered; if one is x, give --x"
            )),
            None if columns.steps(roles.y).is_even() => Some(format!(
                "the only {noun} changes steadily, as x would; is the signal missing?"
            )),
            _ => None,
        }
    }

    /// A warning if y cannot be a signal.
    fn oddity(&self, columns: &Columns, roles: Roles, selection: &Selection) -> Option<String> {
        let (noun, y) = (self.noun(), roles.y + 1);
        if self.samples() < 2 * MANY_ROWS {
            None
        } else if order::alternates(&self.columns[roles.y].values) {
            Some(format!(
                "{noun} {y} alternates between two series; if they are two signals, export each by itself"
            ))
        } else if selection.y.is_none()
            && (roles.x.is_some() || self.grid.is_some())
            && columns.steps(roles.y).is_ramp()
        {
            Some(format!(
                "{noun} {y} is a straight ramp, as an axis would be; if the signal is another, give --y"
            ))
        } else {
            None
        }
    }

    /// Leaves the column of y empty, and takes the warnings with it.
    fn take_trace(&mut self, roles: Roles) -> Result<Trace> {
        let count = self.columns[roles.y].values.len();
        let errors = roles.errors.map(|index| &self.columns[index]);
        let (errors, error_hole) =
            (errors.map(|c| c.values.clone()), errors.and_then(|c| c.first_hole));
        let y = std::mem::take(&mut self.columns[roles.y]);
        let x = match (roles.x, self.grid) {
            (Some(index), _) => self.columns[index].clone(),
            (None, Some(grid)) => {
                Column { values: stepped(grid.first, grid.step, count), ..Column::default() }
            }
            (None, None) => {
                self.stated_axes[0] = Axis::default();
                Column {
                    axis: Axis::new("Sample", ""),
                    values: stepped(0.0, 1.0, count),
                    ..Column::default()
                }
            }
        };
        let first_hole = [x.first_hole, y.first_hole, error_hole].into_iter().flatten().min();
        let name = if self.columns.len() > 2 && self.usual.is_none() {
            y.axis.name.clone()
        } else {
            String::new()
        };
        let [stated_x, stated_y] = self.stated_axes.clone();
        let about = Description {
            excitation: self.excitation,
            ..labels::describe(&name, completed(x.axis, stated_x), completed(y.axis, stated_y))
        };
        let mut trace = Trace {
            errors,
            warnings: std::mem::take(&mut self.warnings),
            ..Trace::new(x.values, y.values, about)
        };
        if let Some(factor) = self.y_factor {
            trace
                .y
                .iter_mut()
                .chain(trace.errors.iter_mut().flatten())
                .for_each(|value| *value *= factor);
        }
        let dropped = trace.drop_gaps();
        if trace.y.is_empty() {
            return Err(Problem::new(
                "no row has a number for both x and y; pick others with --x and --y",
            ));
        }
        if dropped > 0 {
            let place =
                first_hole.map(|line| format!(", first on line {line}")).unwrap_or_default();
            trace.warnings.push(format!(
                "skipped {} with a blank or no number{place}",
                counted(dropped, "sample")
            ));
        }
        Ok(trace)
    }
}

/// Fills in from the preamble what the heading leaves out.
fn completed(axis: Axis, stated: Axis) -> Axis {
    // A heading such as `cm-1` is a unit and no name.
    let is_bare = axis.unit.is_empty()
        && axis.name.len() > 1
        && (labels::is_unit(&axis.name) || axis.name.starts_with('%'));
    let axis = if is_bare { labels::axis_of_unit(&axis.name) } else { axis };
    let either = |own: String, other| if own.is_empty() { other } else { own };
    Axis::new(either(axis.name, stated.name), either(axis.unit, stated.unit))
}
