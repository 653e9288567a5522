//! Which part of a file to read, and how to settle what the file leaves open.

use serde::{Deserialize, Serialize};

use super::error::{Problem, Result, quoted};
use crate::choice;
use crate::choice::Choice;

/// So many names fit in a message.
const MOST_NAMES_LISTED: usize = 12;

/// The user's choices. The default leaves everything to the reader.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Selection {
    /// The column of positions; `0` or `index` numbers the samples instead.
    pub x: Option<Pick>,
    /// The column, channel, section or spectrum of values; `mix` averages audio channels.
    pub y: Option<Pick>,
    /// The column of standard deviations; `0` or `none` ignores any.
    pub errors: Option<Pick>,
    /// The section or sheet, which leaves `y` to mean a column in it.
    pub section: Option<Pick>,
    /// The sweep, where x goes out and back; `all` reads them as one.
    pub sweep: Option<Pick>,
    pub layout: Option<Layout>,
    pub decimal: Option<DecimalMark>,
    pub dates: Option<DateOrder>,
    /// A WHATWG label, such as `windows-1251`.
    pub encoding: Option<String>,
    pub audio: AudioForm,
}

choice! {
    /// How the traces of a table run.
    pub(crate) enum Layout {
        /// Each trace is a column.
        Columns = "columns",
        /// Each trace is a row.
        Rows = "rows",
        /// One trace runs on from line to line.
        Wrapped = "wrapped",
    }
}

choice! {
    /// What stands before a number's fraction.
    pub(crate) enum DecimalMark {
        /// A decimal point, as in 1,234.5.
        Point = "point",
        /// A decimal comma, as in 1.234,5.
        Comma = "comma",
    }
}

choice! {
    /// How to read a date such as 01/02/2024.
    pub(crate) enum DateOrder {
        /// The day comes first.
        DayFirst = "dmy" as "day first",
        /// The month comes first.
        MonthFirst = "mdy" as "month first",
    }
}

/// What a recording is read as.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum AudioForm {
    #[default]
    Envelope,
    Waveform,
}

/// One of several things, by its number from 1 or by part of its name.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub(crate) struct Pick(pub String);

/// How a [`Pick`] fits a name, worst first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Likeness {
    Part,
    Words,
    Whole,
    Number,
}

impl From<&str> for Pick {
    fn from(text: &str) -> Self {
        Self(text.trim().to_owned())
    }
}

impl Pick {
    /// Picks the thing at `index`, counted from 0.
    pub fn at(index: usize) -> Self {
        Self((index + 1).to_string())
    }

    pub(super) fn number(&self) -> Option<usize> {
        self.0.parse().ok()
    }

    pub(super) fn is(&self, word: &str) -> bool {
        self.0.eq_ignore_ascii_case(word)
    }

    /// How well the thing at `index` fits, if at all.
    pub(super) fn fit(&self, index: usize, name: &str) -> Option<Likeness> {
        let (wanted, name) = (self.0.to_lowercase(), name.to_lowercase());
        if let Some(number) = self.number() {
            // 254 names "254 nm" and "254.0", but not "1254".
            let mut parts = name.split(|c: char| !c.is_ascii_digit() && c != '.');
            let is_named = parts.any(|part| part.parse() == Ok(number as f64));
            let by_name = is_named.then_some(Likeness::Words);
            return if number == index + 1 { Some(Likeness::Number) } else { by_name };
        }
        let likeness = |(at, _): (usize, &str)| {
            let (before, after) = (&name[..at], &name[at + wanted.len()..]);
            if before.is_empty() && (after.is_empty() || after.starts_with(" (")) {
                Likeness::Whole
            } else if before.ends_with(char::is_alphanumeric)
                || after.starts_with(char::is_alphanumeric)
            {
                Likeness::Part
            } else {
                Likeness::Words
            }
        };
        // `scan=19` does not name scan 190.
        let is_digit = |c: char| c.is_ascii_digit();
        let cuts_number = |&(at, _): &(usize, &str)| {
            wanted.ends_with(is_digit) && name[at + wanted.len()..].starts_with(is_digit)
                || wanted.starts_with(is_digit) && name[..at].ends_with(is_digit)
        };
        name.match_indices(&wanted).filter(|found| !cuts_number(found)).map(likeness).max()
    }

    /// The indices that fit best.
    pub(super) fn matches(&self, names: &[String]) -> Vec<usize> {
        let fits: Vec<_> = names.iter().enumerate().map(|(i, name)| self.fit(i, name)).collect();
        let best = fits.iter().flatten().max().copied();
        (0..names.len()).filter(|&index| best.is_some() && fits[index] == best).collect()
    }

    /// The one index that fits. `option` and `noun` word the refusal.
    pub(super) fn find(&self, names: &[String], option: &str, noun: &str) -> Result<usize> {
        let asked = format!("{option} {}", quoted(&self.0));
        match self.matches(names)[..] {
            [index] => Ok(index),
            [] => Err(Problem::new(format!(
                "{asked} matches no {noun}; there are {}",
                listed(names, 0..names.len())
            ))),
            ref several => Err(Problem::new(format!(
                "{asked} matches more than one {noun}: {}; give its number",
                listed(names, several.iter().copied())
            ))),
        }
    }
}

/// `1 "a", 2 "b" and 7 more`.
fn listed(names: &[String], indices: impl ExactSizeIterator<Item = usize>) -> String {
    let more = indices.len().saturating_sub(MOST_NAMES_LISTED);
    let shown: Vec<_> =
        indices.take(MOST_NAMES_LISTED).map(|index| numbered(index, &names[index])).collect();
    shown.join(", ") + &if more > 0 { format!(" and {more} more") } else { String::new() }
}

/// `3 "name"`, or `3` if there is no name.
pub(super) fn numbered(index: usize, name: &str) -> String {
    if name.is_empty() {
        (index + 1).to_string()
    } else {
        format!("{} {}", index + 1, quoted(name))
    }
}

impl Selection {
    /// One alternative for each value of an option that settles an ambiguity.
    pub(super) fn settled_by<T: Choice>(&self, set: fn(&mut Self, T)) -> Vec<Alternative> {
        let alternative = |&value: &T| {
            let mut selection = self.clone();
            set(&mut selection, value);
            Alternative { label: value.help().into(), selection, is_current: false }
        };
        T::ALL.iter().map(alternative).collect()
    }
}

/// Another way to read the same file, for a chooser.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Alternative {
    pub label: String,
    /// Load the file again with this.
    pub selection: Selection,
    /// Whether it is what was read.
    pub is_current: bool,
}
