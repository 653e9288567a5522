//! From one JCAMP-DX data table and its header to samples.

use std::borrow::Cow;

use super::ordinates::{self, Anchor, Checks, Ordinates};
use super::{Lines, without_comment};
use crate::import::error::{Problem, Result, quoted};
use crate::import::trace::{STICKS_WARNING, Trace, spanning, stepped};
use crate::import::{labels, number, text};
use crate::signal::{Description, Excitation};
use crate::words::counted;

/// A line's own x is rounded, and some programs are one sample off; more is a real difference.
const ANCHOR_SLACK_STEPS: f64 = 1.5;

/// What the header says of x or y.
#[derive(Clone, Copy, Default)]
pub(super) struct Variable<'a> {
    pub units: &'a str,
    pub factor: Option<f64>,
    pub first: Option<f64>,
    pub last: Option<f64>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Form {
    /// `(X++(Y..Y))`
    Even,
    /// `(XY..XY)`, with so many values for each point.
    Points(usize),
}

/// A known chemical shift.
#[derive(Clone, Copy)]
pub(super) struct Reference {
    /// From 1. Zero says that x counts from the reference.
    pub point: f64,
    pub ppm: f64,
}

pub(super) struct Spectrum<'a> {
    pub name: String,
    pub data_type: &'a str,
    pub is_peak_table: bool,
    pub form: Form,
    pub x: Variable<'a>,
    pub y: Variable<'a>,
    pub points: Option<f64>,
    pub step: Option<f64>,
    pub has_decimal_commas: bool,
    pub megahertz: Option<f64>,
    pub reference: Option<Reference>,
    pub table: Lines<'a>,
    /// Whether the file stops inside the table.
    pub is_last_record: bool,
}

/// Which commas of a table are decimal marks.
#[derive(Clone, Copy, PartialEq)]
enum Commas {
    Separate,
    BetweenDigits,
    /// The first in each number, as in `400,25,40,5`.
    Alternate,
}

impl Commas {
    fn rewrite(self, text: &str) -> Cow<'_, str> {
        if self == Self::Separate {
            return text.into();
        }
        let (bytes, mut has_fraction) = (text.as_bytes(), false);
        let is_digit = |at: usize| bytes.get(at).is_some_and(u8::is_ascii_digit);
        let letter = |(at, c): (usize, char)| {
            let is_mark = c == ','
                && is_digit(at.wrapping_sub(1))
                && is_digit(at + 1)
                && !(self == Self::Alternate && has_fraction);
            has_fraction = is_mark || has_fraction && c.is_ascii_digit();
            if is_mark { '.' } else { c }
        };
        text.char_indices().map(letter).collect()
    }
}

impl Spectrum<'_> {
    /// Whether it is NMR in time. In chromatography, FID is a detector.
    pub fn is_fid(&self) -> bool {
        let data_type = self.data_type.to_uppercase();
        let is_in_time = labels::axis_of_unit(self.x.units).name == "Time";
        data_type.contains("NMR") && (data_type.contains("FID") || is_in_time)
    }

    pub fn read(&self) -> Result<Trace> {
        let mut trace = self.samples()?;
        let (held, factor) = (trace.y.len(), self.y.factor.unwrap_or(1.0));
        if let Some(claimed) = self.points.filter(|&claimed| claimed != held as f64) {
            let mismatch = format!("the header claims {claimed} points but the table holds {held}");
            if self.is_last_record && claimed > held as f64 {
                return Err(Problem::damaged(mismatch));
            }
            trace.warnings.push(mismatch);
        }
        trace.y.iter_mut().for_each(|y| *y *= factor);
        if self.is_peak_table {
            trace.warnings.push(STICKS_WARNING.into());
        }
        let about = Description { excitation: self.magnet(&trace.x), ..self.describe() };
        Ok(Trace { about, ..trace })
    }

    /// A comma may part numbers or start a fraction. The reading that fits best tells which.
    fn samples(&self) -> Result<Trace> {
        let read = |commas: Commas| {
            let text = commas.rewrite(self.table.text);
            let table = Lines { text: &text, first: self.table.first };
            match self.form {
                Form::Even => self.even(table),
                Form::Points(size) => self.listed(table, size),
            }
        };
        let usual = if self.has_decimal_commas { Commas::BetweenDigits } else { Commas::Separate };
        let first = read(usual);
        let lines = || text::lines(self.table.text).map(without_comment);
        if !lines().any(|line| line.contains(',')) || lines().any(|line| line.contains('.')) {
            return first;
        }
        let others = [Commas::BetweenDigits, Commas::Separate, Commas::Alternate]
            .into_iter()
            .filter(|&commas| commas != usual);
        let lines = lines().filter(|line| !line.is_empty()).count();
        let flaws = |trace: &Trace| self.flaws(&trace.x, lines);
        let Some(other) = others.filter_map(|commas| read(commas).ok()).min_by_key(flaws) else {
            return first;
        };
        // Only a reading with all its points shows that the table is not damaged after all.
        let is_better = match &first {
            Ok(first) => flaws(&other) < flaws(first),
            Err(_) => flaws(&other)[..2] == [false; 2],
        };
        if is_better { Ok(other) } else { first }
    }

    /// What speaks against these positions, the weightiest first.
    fn flaws(&self, x: &[f64], lines: usize) -> [bool; 4] {
        let is_off = |stated: Option<f64>, read: Option<&f64>| {
            stated.zip(read).is_some_and(|(stated, read)| (stated - read).abs() > 1e-6 * read.abs())
        };
        [
            self.points.is_some_and(|points| points != x.len() as f64),
            x.len() < lines,
            !x.is_sorted() && !x.iter().rev().is_sorted(),
            is_off(self.x.first, x.first()) || is_off(self.x.last, x.last()),
        ]
    }

    fn magnet(&self, x: &[f64]) -> Excitation {
        let is_in_hertz = labels::axis_of_unit(self.x.units).unit == "Hz";
        Excitation::of(self.megahertz, |megahertz| {
            let at_zero = |Reference { point, ppm }| match *x {
                [first, second, ..] if point >= 1.0 => {
                    ppm - (first + (point - 1.0) * (second - first)) / megahertz
                }
                _ => ppm,
            };
            let ppm_at_zero = if is_in_hertz { self.reference.map(at_zero) } else { Some(0.0) };
            Excitation::Magnet { megahertz, ppm_at_zero: ppm_at_zero.filter(|ppm| ppm.is_finite()) }
        })
    }

    fn even(&self, table: Lines) -> Result<Trace> {
        let mut decoded = ordinates::decode(table, Checks::AfterDifference)?;
        let has_all = |decoded: &Ordinates| self.points == Some(decoded.values.len() as f64);
        if !has_all(&decoded) {
            // Some programs leave the check values out, and some put one on every line.
            let other =
                if decoded.failed_checks.is_empty() { Checks::Always } else { Checks::Never };
            let retried = ordinates::decode(table, other).ok();
            decoded =
                retried.filter(|d| has_all(d) && d.failed_checks.is_empty()).unwrap_or(decoded);
        }
        let x = self.positions(&decoded)?;
        let mut trace = Trace::new(x, decoded.values, Description::default());
        if let Some(line) = decoded.failed_checks.first() {
            trace.warnings.push(format!(
                "the check value is wrong on {}, first on line {line}; the values just before may be damaged",
                counted(decoded.failed_checks.len(), "line")
            ));
        }
        Ok(trace)
    }

    /// Even steps from the first x to the last, unless the lines' own x values show otherwise.
    fn positions(&self, decoded: &Ordinates) -> Result<Vec<f64>> {
        let (count, factor) = (decoded.values.len(), self.x.factor.unwrap_or(1.0));
        let (Some(&start), Some(&end)) = (decoded.anchors.first(), decoded.anchors.last()) else {
            return Err(Problem::damaged(format!(
                "the table at line {} is empty",
                self.table.first
            )));
        };
        let first = self.x.first.unwrap_or(start.x * factor);
        let step_for = |points: f64| Some((self.x.last? - first) / (points - 1.0));
        let by_lines = (end.x - start.x) * factor / (end.index as f64 - start.index as f64);
        let is_usable = |step: &f64| step.is_finite() && *step != 0.0;
        let by_count = step_for(count as f64).filter(is_usable);
        // Some programs count the lines upwards while x runs down, so FIRSTX and LASTX say which way.
        let way =
            by_count.filter(|_| by_lines != 0.0).map_or(1.0, |step| (step * by_lines).signum());
        let way = if way.is_nan() { 1.0 } else { way };
        let by_lines = way * by_lines;
        // In steps.
        let miss = |anchor: &Anchor, step: f64| {
            (way * (anchor.x - start.x) * factor / step - anchor.index as f64).abs()
        };
        let is_off = |anchor: &Anchor, step: f64| miss(anchor, step) > ANCHOR_SLACK_STEPS;
        // Grating spectrometers write one value on each line, at uneven x.
        let is_listed = decoded.anchors.len() == count
            && by_count.is_none_or(|step| {
                !is_off(&end, step) && decoded.anchors.iter().any(|anchor| is_off(anchor, step))
            });
        if is_listed {
            return Ok(decoded.anchors.iter().map(|anchor| anchor.x * factor).collect());
        }
        let stated =
            [by_count, self.points.and_then(step_for), self.step, self.step.map(|step| -step)];
        let agreed =
            stated.into_iter().flatten().filter(|step| is_usable(step) && !is_off(&end, *step));
        let best = agreed.min_by(|&a, &b| miss(&end, a).total_cmp(&miss(&end, b)));
        let is_count_right = self.points == Some(count as f64);
        if let Some(last) = by_count.and(self.x.last).filter(|_| is_count_right || best == by_count)
        {
            return Ok(spanning(first, last, count));
        }
        let step = best.or(Some(by_lines).filter(is_usable));
        let step = step.ok_or_else(|| Problem::damaged("it gives neither LASTX nor DELTAX"))?;
        Ok(stepped(first, step, count))
    }

    fn listed(&self, table: Lines, size: usize) -> Result<Trace> {
        let mut trace = Trace::default();
        let mut values = Vec::new();
        for (line, content) in (table.first..).zip(text::lines(table.text).map(without_comment)) {
            for word in
                content.split([' ', '\t', ',', ';', '(', ')']).filter(|word| !word.is_empty())
            {
                // After x and y come widths and multiplicities, which need not be numbers.
                let is_spare = word == "?" || values.len() >= 2;
                values.push(number::decimal(word).or(is_spare.then_some(f64::NAN)).ok_or_else(
                    || Problem::damaged(format!("line {line}: {} is not a number", quoted(word))),
                )?);
                if values.len() == size {
                    trace.x.push(values[0] * self.x.factor.unwrap_or(1.0));
                    trace.y.push(values[1]);
                    values.clear();
                }
            }
        }
        if !values.is_empty() {
            return Err(Problem::damaged(format!(
                "the table at line {} ends inside a point",
                table.first
            )));
        }
        Ok(trace)
    }

    fn describe(&self) -> Description {
        let data_type = self.data_type.to_uppercase();
        let mut x_axis = labels::axis_of_unit(self.x.units);
        if data_type.contains("RAMAN") && x_axis.unit == labels::PER_CM {
            x_axis.name = "Raman shift".into();
        }
        let mut about = labels::describe(&self.name, x_axis, labels::axis_of_unit(self.y.units));
        about.reversed_x |= about.x_axis.name == "Wavenumber"
            || data_type.contains("NMR") && about.x_axis.name == "Frequency";
        about
    }
}
