//! Decides which columns are x, y and the errors of y.

use std::cell::OnceCell;

use super::order::{self, Steps};
use super::quantity::{ERRORS, Name, Quantity};
use super::section::Column;
use crate::import::labels;

// Words in headings, in lower case.
const POSITIONS: &str = "x t time times timestamp date rt retention wavelength wavelengths lambda λ wl wave \
    wavenumber wavenumbers shift raman energy angle theta 2theta twotheta 2th 2θ tth q mz mass \
    frequency freq ppm position distance volume nm min minutes seconds ev kev cm1";
const PHOTOELECTRONS: &str = "binding bindingenergy kinetic kineticenergy be ke";
const COUNTERS: &str =
    "index idx no nr n number row point pixel pixels channel ch id record scan pt";

/// For white noise, the median of |y₋ − 2y + y₊| is √6 × 0.6745 standard deviations.
const MEDIAN_CURVATURE: f64 = 1.652;
/// An unnamed third column is taken for errors if the scatter of y is within this factor of it.
const ERROR_AGREEMENT: f64 = 3.0;
/// Fewer rows do not show that.
const LEAST_ROWS_FOR_ERRORS: usize = 20;
/// A column with a number in fewer than one of so many rows is not taken for x.
const SPARSE_RATIO: usize = 10;

/// How fit a column is to be y, the fittest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    Result,
    Signal,
    /// The answer to a scan: a mass beside a temperature, or a current beside a potential.
    Response,
    Unknown,
    /// What the measurement was made under.
    Condition,
    Sideline,
}

pub(super) struct Columns<'a> {
    columns: &'a [Column],
    names: Vec<Name>,
    quantities: Vec<Quantity>,
    /// Worked out on demand: most tables need only those of x and y.
    steps: Vec<OnceCell<Steps>>,
    has_temperature: bool,
    has_potential: bool,
    /// Programs fill in absorbance even if no reference was taken, and it then means nothing. Beside
    /// photoelectrons, transmission is that of the analyser.
    are_ratios_results: bool,
}

impl<'a> Columns<'a> {
    pub fn new(columns: &'a [Column]) -> Self {
        let names: Vec<Name> = columns.iter().map(|column| Name::of(&column.axis)).collect();
        let quantities: Vec<Quantity> = names.iter().map(Name::quantity).collect();
        let is_flat_reference = |(column, quantity): (&Column, &Quantity)| {
            *quantity == Quantity::Reference && Steps::of(&column.values).is_constant()
        };
        Self {
            columns,
            steps: vec![OnceCell::new(); columns.len()],
            has_temperature: quantities.contains(&Quantity::Temperature),
            has_potential: quantities.contains(&Quantity::Potential),
            are_ratios_results: !columns.iter().zip(&quantities).any(is_flat_reference)
                && !names.iter().any(|name| name.has(PHOTOELECTRONS)),
            names,
            quantities,
        }
    }

    pub fn steps(&self, index: usize) -> &Steps {
        self.steps[index].get_or_init(|| Steps::of(&self.columns[index].values))
    }

    /// The columns with any number in them.
    pub fn filled(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.columns.len())
            .filter(|&index| self.columns[index].values.iter().any(|value| value.is_finite()))
    }

    fn is_named(&self, index: usize, words: &str) -> bool {
        self.names[index].has(words)
    }

    /// Whether its heading makes it what was measured.
    fn is_measured(&self, index: usize) -> bool {
        match self.quantities[index] {
            Quantity::Ratio | Quantity::Result | Quantity::Signal => true,
            // Without a temperature, a mass is the axis of a mass spectrum.
            Quantity::Thermal => self.has_temperature,
            Quantity::Current => self.has_potential && !self.is_regulated(index),
            _ => false,
        }
    }

    fn is_regulated(&self, index: usize) -> bool {
        self.steps(index).is_ramp() || order::is_held(&self.columns[index].values)
    }

    fn rank(&self, index: usize) -> Rank {
        match self.quantities[index] {
            Quantity::Ratio if !self.are_ratios_results => Rank::Response,
            Quantity::Ratio | Quantity::Result => Rank::Result,
            Quantity::Signal => Rank::Signal,
            _ if self.is_measured(index) => Rank::Response,
            Quantity::Current if self.has_potential => Rank::Condition,
            Quantity::Temperature | Quantity::Time | Quantity::Condition => Rank::Condition,
            Quantity::Reference | Quantity::Sideline => Rank::Sideline,
            _ if order::is_programmed(&self.columns[index].values) => Rank::Condition,
            _ => Rank::Unknown,
        }
    }

    fn is_position(&self, index: usize) -> bool {
        let is_weighed = || labels::is_among(&self.columns[index].axis.unit, "mg g %");
        self.columns[index].is_time
            || self.is_named(index, POSITIONS) && !self.is_measured(index) && !is_weighed()
    }

    /// Whether it is a temperature or a potential that is scanned.
    fn is_scanned(&self, index: usize) -> bool {
        matches!(self.quantities[index], Quantity::Temperature | Quantity::Potential)
            && (self.steps(index).is_nearly_strict()
                || order::is_programmed(&self.columns[index].values))
    }

    /// Notes beside a table leave most rows empty.
    fn is_sparse(&self, index: usize) -> bool {
        let values = &self.columns[index].values;
        values.iter().filter(|value| value.is_finite()).count() * SPARSE_RATIO < values.len()
    }

    fn is_unnamed(&self, index: usize) -> bool {
        labels::heading(&self.columns[index].axis).is_empty()
    }

    /// Whether it is more likely another form of x than a signal.
    fn is_axis(&self, index: usize) -> bool {
        let steps = self.steps(index);
        self.columns[index].is_time
            || !self.is_measured(index)
                && (steps.is_even() || steps.is_ordered() && self.is_position(index))
    }

    /// `None` means that the samples are to be numbered.
    pub fn x(&self, y: Option<usize>) -> Option<usize> {
        let mut others: Vec<_> = self.filled().filter(|&index| Some(index) != y).collect();
        if others.len() > 2 && others.iter().any(|&index| !self.is_sparse(index)) {
            others.retain(|&index| !self.is_sparse(index));
        }
        if others.len() < if y.is_some() { 1 } else { 2 } {
            return None;
        }
        // A mass that only falls is in order too, but is x only if it comes first.
        let is_ordered = |&index: &usize| {
            self.columns[index].is_time
                || self.steps(index).is_ordered()
                    && (index == others[0]
                        || !self.is_measured(index)
                        || self.steps(index).is_ramp())
        };
        let is_scanned = |&index: &usize| self.is_scanned(index);
        let is_position =
            |&index: &usize| self.is_position(index) && !self.steps(index).is_constant();
        let Some(first) = others.iter().copied().find(is_ordered) else {
            return others
                .iter()
                .copied()
                .find(is_position)
                .or_else(|| others.iter().copied().find(is_scanned))
                .or_else(|| self.shuffled_x(&others, y));
        };
        let later = || others.iter().copied().filter(|&index| index > first);
        let is_spare = others.len() > if y.is_some() { 1 } else { 2 };
        let is_named_axis = self.is_position(first)
            || is_spare && self.is_scanned(first) && self.steps(first).is_strict();
        let is_counter =
            self.steps(first).is_counter() && !is_named_axis || self.is_named(first, COUNTERS);
        let better = if is_counter && is_spare {
            // A calibrated axis beside row or pixel numbers; of several, the Raman shift.
            let mut axes = later().take_while(|&index| self.is_axis(index));
            axes.clone()
                .find(|&index| self.is_named(index, "raman"))
                .or_else(|| axes.next())
                .or_else(|| later().find(|index| is_position(index) && self.is_axis(*index)))
                .or_else(|| others.iter().copied().find(is_scanned))
        } else if is_named_axis || self.steps(first).is_even() {
            None
        } else {
            // A signal that mostly rises is in order too.
            let is_clearer =
                |&index: &usize| !self.steps(first).is_strict() && self.steps(index).is_even();
            let named = others
                .iter()
                .copied()
                .find(is_position)
                .filter(|&index| index < first || is_ordered(&index));
            let scanned =
                || others.iter().copied().take_while(|&index| index < first).find(is_scanned);
            named.or_else(scanned).or_else(|| later().find(is_clearer))
        };
        better.or(Some(first))
    }

    /// With no column in order, the first is x unless the rows are plainly in their own order.
    fn shuffled_x(&self, others: &[usize], y: Option<usize>) -> Option<usize> {
        let (first, y) = (others[0], y.or(others.get(1).copied())?);
        (self.steps(first).is_sweep() || !order::is_smooth(&self.columns[y].values))
            .then_some(first)
    }

    /// Where traces stand side by side, each with its own x, the one that belongs to `y`.
    pub fn own_x(&self, x: usize, y: usize) -> usize {
        (x..y).rev().find(|&index| self.is_like_x(x, index)).unwrap_or(x)
    }

    /// Whether the column at `index` is the x of a later pair.
    pub fn is_like_x(&self, x: usize, index: usize) -> bool {
        let kind = |index: usize| self.columns[index].axis.name.split([':', '.']).next();
        index >= x && (index - x).is_multiple_of(2) && kind(index) == kind(x) && self.is_axis(index)
    }

    /// A constant one may be: a map has blank places.
    pub fn may_be_signal(&self, index: usize) -> bool {
        !self.is_sparse(index)
            && (self.steps(index).is_constant()
                || !self.columns[index].is_time && !self.steps(index).is_even())
    }

    /// The likeliest signal: the first after x, among those that are most like one.
    pub fn y(&self, x: Option<usize>) -> Option<usize> {
        let after = x.map_or(0, |x| x + 1);
        let others =
            self.filled().filter(|&index| Some(index) != x && !self.columns[index].is_time);
        let (behind, ahead): (Vec<_>, Vec<_>) = others.partition(|&index| index < after);
        if behind.len() + ahead.len() == 1 {
            return behind.into_iter().chain(ahead).next();
        }
        let wanted = x.map_or(0, |x| self.steps(x).values);
        // Ocean Optics heads its columns W, D, R, S and P, for processed.
        let is_processed =
            |index| x.is_some_and(|x| self.is_named(x, "w")) && self.is_named(index, "p");
        ahead.into_iter().chain(behind).min_by_key(|&index| {
            let steps = self.steps(index);
            (
                steps.is_constant(),
                2 * steps.values < wanted,
                self.is_axis(index),
                if is_processed(index) { Rank::Signal } else { self.rank(index) },
                self.names[index].is_raw(),
            )
        })
    }

    /// The empty column, if any, that the heading promises as the signal in place of `y`.
    pub fn lost_signal(&self, y: usize) -> Option<usize> {
        let is_promised = |index| {
            self.rank(index) <= Rank::Signal
                || index == y + 1 && !self.is_unnamed(index) && self.steps(y).is_even()
        };
        let mut lost = (0..self.columns.len())
            .filter(|&index| is_promised(index) && self.steps(index).values == 0);
        lost.next().filter(|_| !self.is_measured(y))
    }

    /// The column after y, if it is named as its errors or behaves as them.
    pub fn errors(&self, x: Option<usize>, y: usize) -> Option<usize> {
        let index = y + 1;
        let errors = &self.columns.get(index).filter(|_| Some(index) != x)?.values;
        let is_usable = !errors.iter().any(|error| *error < 0.0)
            && errors.iter().any(|error| *error > 0.0)
            && 2 * self.steps(index).values > self.steps(y).values;
        let is_like_noise = || {
            let values = &self.columns[y].values;
            let curvature =
                |row: usize| (values[row - 1] - 2.0 * values[row] + values[row + 1]).abs();
            let scatter =
                order::typical(values.len(), |row| curvature(row) / errors[row] / MEDIAN_CURVATURE);
            // Errors change little from row to row; a second signal of that size is mostly noise.
            let jitter =
                order::typical(values.len(), |row| (errors[row + 1] / errors[row] - 1.0).abs());
            values.len() >= LEAST_ROWS_FOR_ERRORS
                && scatter.is_some_and(|ratio| ratio.max(1.0 / ratio) <= ERROR_AGREEMENT)
                && jitter.is_some_and(|jitter| jitter * ERROR_AGREEMENT < 1.0)
        };
        let is_third_of_three = index == 2 && self.columns.len() == 3 && self.is_unnamed(index);
        // One letter means errors only in x, y, e.
        let is_named = self.is_named(index, ERRORS)
            && self.quantities[index] == Quantity::Sideline
            && (self.columns[index].axis.name.len() > 1 || self.columns.len() == 3);
        (is_usable && (is_named || is_third_of_three && is_like_noise())).then_some(index)
    }
}
