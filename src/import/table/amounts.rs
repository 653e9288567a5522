//! A sample list: a column of file names, a column for each component, and perhaps each run's sample,
//! type and dilution.

use super::cell::{Cell, Separator, Splitter, is_comment};
use super::sample::{RunType, Sample};
use crate::import::error::{Problem, Result, quoted};
use crate::import::number::{self, Spelled};
use crate::import::selection::DecimalMark;
use crate::import::{labels, text};

/// Headings that surely stand over the names of files.
const FILE_HEADINGS: [&str; 7] =
    ["file", "filename", "file name", "file_name", "files", "data file", "source"];
/// Those that do if there is no other.
const RUN_HEADINGS: [&str; 3] = ["run", "sample", "sample name"];
/// The columns that describe a run's sample, if they do not name its file.
const NAME_HEADINGS: [&str; 4] = ["sample", "sample name", "sample id", "name"];
const TYPE_HEADINGS: [&str; 3] = ["type", "sample type", "run type"];
const DILUTION_HEADINGS: [&str; 4] = ["dilution", "dilution factor", "dilution_factor", "dil."];
/// Columns that hold no amounts, even if they hold numbers: those that tell runs apart, and text.
const LABEL_HEADINGS: [&str; 12] = [
    "#",
    "no",
    "no.",
    "id",
    "sample id",
    "name",
    "vial",
    "injection",
    "level",
    "batch",
    "date",
    "time",
];
const TEXT_HEADINGS: [&str; 8] =
    ["note", "notes", "comment", "comments", "remark", "remarks", "description", "operator"];
/// Units of a position, beside those that are known from the headings of signals.
const MORE_UNITS: [&str; 7] = ["m/z", "amu", "2θ", "2theta", "°2θ", "minute", "channel"];
/// So many lines that could be the heading are tried, since each try reads the whole table.
const MOST_TRIED: usize = 8;
const SEPARATORS: [Separator; 5] = [
    Separator::Byte(b'\t'),
    Separator::Byte(b';'),
    Separator::Byte(b','),
    Separator::Byte(b'|'),
    Separator::Space,
];

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct AmountSheet {
    pub headings: Vec<Heading>,
    pub rows: Vec<AmountRow>,
    pub doubt: Option<ThousandsDoubt>,
}

/// The other reading of a sheet in which nothing shows whether 1.250 is 1.25 or 1250.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct ThousandsDoubt {
    pub rows: Vec<AmountRow>,
    /// The first such amount, and its value in the sheet's own rows and in these.
    pub written: String,
    pub values: [f64; 2],
    /// Whether the sheet's own reading is the one that goes with its separator.
    pub is_customary: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct AmountRow {
    /// From 1.
    pub line: usize,
    pub file: String,
    /// One for each heading.
    pub amounts: Vec<Option<f64>>,
    pub sample: Sample,
}

/// A name, a position, or `NAME@POSITION`; a unit may follow in brackets.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Heading {
    pub text: String,
    pub name: Option<String>,
    pub position: Option<f64>,
    pub unit: Option<String>,
}

impl Heading {
    pub fn parse(text: &str) -> Self {
        let text = text.trim();
        let bracketed = text
            .strip_suffix([')', ']'])
            .and_then(|inner| inner.rsplit_once(['(', '[']))
            .filter(|(rest, _)| !rest.is_empty());
        let (rest, unit) = bracketed
            .map_or((text, None), |(rest, unit)| (rest.trim(), Some(unit.trim().to_owned())));
        // A position may have its own unit, as in "13.7 min". "7 hydroxycoumarin" is a name.
        let is_unit = |word: &str| {
            let word = word.trim().trim_end_matches('.');
            labels::is_unit(word) || is_among(word, &MORE_UNITS)
        };
        let is_bare = rest.split_once(char::is_whitespace).is_none_or(|(_, after)| is_unit(after));
        let position = |text: &str| number::decimal(text.split_whitespace().next()?);
        let (name, position) = match (
            rest.rsplit_once('@').and_then(|(name, at)| Some((name.trim(), position(at)?))),
            position(rest).filter(|_| is_bare),
        ) {
            (Some((name, at)), _) => ((!name.is_empty()).then_some(name), Some(at)),
            (None, Some(at)) => (None, Some(at)),
            (None, None) => (Some(rest), None),
        };
        Self { text: text.into(), name: name.map(str::to_owned), position, unit }
    }
}

fn is_among(cell: &str, words: &[&str]) -> bool {
    words.iter().any(|word| cell.eq_ignore_ascii_case(word))
}

/// Those that are not blank, with their numbers from 1.
fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    (1..).zip(text::lines(text::without_padding(text))).filter(|(_, line)| !line.trim().is_empty())
}

/// A line that may be the heading of the table.
struct Header {
    line: usize,
    separator: Separator,
    file_column: usize,
    titles: Vec<String>,
    /// A title such as "Run 12" can pass for a heading, but ranks below the true one.
    rank: [bool; 4],
}

pub(in crate::import) fn read(text: &str) -> Result<AmountSheet> {
    let mut splitters = SEPARATORS.map(Splitter::new);
    let mut best: Vec<Header> = Vec::new();
    for (number, line) in lines(text) {
        let found = splitters.iter_mut().find_map(|splitter| Header::of(number, line, splitter));
        let Some(header) = found else { continue };
        best.retain(|other| other.rank >= header.rank && !other.is_title_of(&header));
        if best.len() < MOST_TRIED && best.iter().all(|other| other.rank == header.rank) {
            best.push(header);
        }
    }
    let sheets = best.iter().map(|header| header.read(text));
    sheets.reduce(|first, next| if first.is_ok() || next.is_err() { first } else { next }).unwrap_or_else(|| {
        Err(Problem::new(
            "no line has the heading `file`; start with one such as `file,13.7`, with a component's name or position over each further column",
        ))
    })
}

type Body = [(usize, Vec<String>)];

fn cells_in(body: &Body, column: usize) -> impl Iterator<Item = &String> {
    body.iter().filter_map(move |(_, cells)| cells.get(column))
}

impl Header {
    fn of(line: usize, text: &str, splitter: &mut Splitter) -> Option<Self> {
        let (separator, titles) =
            (splitter.separator, splitter.texts(text.trim_start_matches('#')));
        let mut known = FILE_HEADINGS.iter().chain(&RUN_HEADINGS);
        let file_column = known
            .find_map(|name| titles.iter().position(|cell| cell.eq_ignore_ascii_case(name)))?;
        // In a remark, "file" is only a word.
        let is_spaced = separator == Separator::Space;
        if is_spaced && file_column > 0 || titles.iter().filter(|cell| !cell.is_empty()).count() < 2
        {
            return None;
        }
        let is_named_position =
            |title: &String| title.contains('@') && Heading::parse(title).position.is_some();
        let rank = [
            !is_comment(text),
            titles.iter().any(is_named_position),
            !is_spaced,
            is_among(&titles[file_column], &FILE_HEADINGS),
        ];
        Some(Self { line, separator, file_column, titles, rank })
    }

    /// As "Run,March" is, right above "Sample,13.7".
    fn is_title_of(&self, next: &Self) -> bool {
        let has_position =
            |header: &Self| header.titles.iter().any(|one| Heading::parse(one).position.is_some());
        (self.rank, self.file_column) == (next.rank, next.file_column)
            && next.line <= self.line + 2
            && has_position(next)
            && !has_position(self)
    }

    fn read(&self, text: &str) -> Result<AmountSheet> {
        let mut splitter = Splitter::new(self.separator);
        let body = lines(text)
            .filter(|&(number, line)| number > self.line && !line.trim_start().starts_with('#'))
            .map(|(number, line)| (number, splitter.texts(line)));
        let body: Vec<_> =
            body.filter(|(_, cells)| cells.iter().any(|cell| !cell.is_empty())).collect();
        let columns: Vec<usize> =
            (0..self.titles.len()).filter(|&column| self.holds_amounts(column, &body)).collect();
        let described =
            [&NAME_HEADINGS[..], &TYPE_HEADINGS, &DILUTION_HEADINGS].map(|all| self.column_of(all));
        if columns.is_empty() && described == [None; 3] {
            return Err(Problem::new(format!(
                "no column under line {} holds amounts; give numbers, under a component's name or position",
                self.line
            )));
        }
        let numbers = || {
            let cells =
                columns.iter().chain(&described[2]).flat_map(|&column| cells_in(&body, column));
            cells.filter_map(|cell| Some((cell, number::parse(cell)?)))
        };
        let shows = |mark: DecimalMark| {
            numbers()
                .any(|(_, number)| matches!(number, Spelled::Sure(_, Some(own)) if own == mark))
        };
        let shown = [DecimalMark::Point, DecimalMark::Comma].into_iter().find(|&mark| shows(mark));
        let has_commas = self.separator == Separator::Byte(b',');
        let thousands = match shown {
            Some(DecimalMark::Point) => Some(DecimalMark::Comma),
            Some(_) => Some(DecimalMark::Point),
            None => has_commas.then_some(DecimalMark::Comma),
        };
        let rows = self.rows(&body, &columns, thousands)?;
        let doubt = |(cell, number): (&String, Spelled)| {
            let Spelled::Doubtful { mark, as_decimal, as_grouped } = number else { return None };
            let is_grouped = thousands == Some(mark);
            let has_semicolons = self.separator == Separator::Byte(b';');
            Some(ThousandsDoubt {
                rows: self.rows(&body, &columns, (!is_grouped).then_some(mark)).ok()?,
                written: cell.clone(),
                values: if is_grouped {
                    [as_grouped, as_decimal]
                } else {
                    [as_decimal, as_grouped]
                },
                is_customary: if mark == DecimalMark::Point { has_commas } else { has_semicolons },
            })
        };
        Ok(AmountSheet {
            headings: columns.iter().map(|&column| Heading::parse(&self.titles[column])).collect(),
            rows,
            doubt: numbers().filter(|_| shown.is_none()).find_map(doubt),
        })
    }

    fn column_of(&self, headings: &[&str]) -> Option<usize> {
        let column = |heading: &&str| {
            (0..self.titles.len()).find(|&column| {
                column != self.file_column && self.titles[column].eq_ignore_ascii_case(heading)
            })
        };
        headings.iter().find_map(column)
    }

    fn sample(
        &self,
        cells: &[String],
        thousands: Option<DecimalMark>,
    ) -> std::result::Result<Sample, String> {
        let cell = |headings: &[&str]| {
            self.column_of(headings).and_then(|column| cells.get(column)).map_or("", String::as_str)
        };
        let written = cell(&DILUTION_HEADINGS);
        let factor =
            written.strip_prefix("1:").unwrap_or(written).trim_matches(['x', 'X', '×', ' ']);
        let dilution =
            amount(factor, thousands).filter(|factor| *factor != Some(0.0)).ok_or_else(|| {
                format!(
                    "{} is no dilution; give a positive factor such as 10, or leave it blank",
                    quoted(written)
                )
            })?;
        Ok(Sample {
            name: cell(&NAME_HEADINGS).into(),
            run_type: RunType::of_cell(cell(&TYPE_HEADINGS)),
            dilution,
        })
    }

    /// A column of numbers under an unknown heading does: it may be a weight or a volume, which must not
    /// be passed over in silence.
    fn holds_amounts(&self, column: usize, body: &Body) -> bool {
        let title = &self.titles[column];
        let others = [
            &FILE_HEADINGS[..],
            &RUN_HEADINGS,
            &LABEL_HEADINGS,
            &TEXT_HEADINGS,
            &TYPE_HEADINGS,
            &DILUTION_HEADINGS,
        ];
        // "5 mM" and "5mM" are amounts with a mistake, and "2nd try" is none.
        let is_numeric = |cell: &String| {
            let word = cell.split_once(' ').map(|(first, _)| first);
            number::decimal(word.unwrap_or(cell.trim_end_matches(char::is_alphabetic))).is_some()
        };
        !title.is_empty()
            && !others.iter().any(|headings| is_among(title, headings))
            && (Heading::parse(title).position.is_some() || cells_in(body, column).any(is_numeric))
    }

    fn rows(
        &self,
        body: &Body,
        columns: &[usize],
        thousands: Option<DecimalMark>,
    ) -> Result<Vec<AmountRow>> {
        let row = |(line, cells): &(usize, Vec<String>)| {
            let amount = |&column: &usize| {
                let cell = cells.get(column).map_or("", String::as_str);
                amount(cell, thousands).ok_or_else(|| {
                    format!(
                        "{} under {} is no amount; give a number that is not negative, with no unit, or leave it blank",
                        quoted(cell),
                        quoted(&self.titles[column])
                    )
                })
            };
            let read = || {
                self.check_split(cells, columns)?;
                let file = cells.get(self.file_column).filter(|name| !name.is_empty());
                Ok(AmountRow {
                    line: *line,
                    file: file.ok_or("it names no file; add the name")?.clone(),
                    amounts: columns.iter().map(amount).collect::<std::result::Result<_, _>>()?,
                    sample: self.sample(cells, thousands)?,
                })
            };
            read().map_err(|what: String| Problem::new(format!("line {line}: {what}")))
        };
        body.iter().map(row).collect()
    }

    /// Refuses a row with a cell too many, as a decimal comma between commas makes.
    fn check_split(&self, cells: &[String], columns: &[usize]) -> std::result::Result<(), String> {
        let title = |column: usize| self.titles.get(column).map_or("", String::as_str);
        let is_digits = |cell: &str| !cell.is_empty() && cell.bytes().all(|b| b.is_ascii_digit());
        let last_amount = columns.last().copied().unwrap_or_default();
        for (column, cell) in cells.iter().enumerate().filter(|(_, cell)| !cell.is_empty()) {
            if title(column).is_empty() {
                return Err(format!(
                    "{} has no heading over it; add one, or quote a cell that holds the separator",
                    quoted(cell)
                ));
            }
            let may_be_fraction = self.separator == Separator::Byte(b',')
                && column == last_amount + 1
                && !columns.is_empty()
                && is_digits(&cells[last_amount])
                && is_digits(cell);
            if may_be_fraction
                && (cells.len() > self.titles.len()
                    || is_among(title(column), &TEXT_HEADINGS)
                    || is_among(title(column), &TYPE_HEADINGS))
            {
                return Err(format!(
                    "{} under {} looks like the decimals of the amount before it; write that with a point",
                    quoted(cell),
                    quoted(title(column))
                ));
            }
        }
        Ok(())
    }
}

/// `None` for a cell that is neither an amount nor left open.
fn amount(cell: &str, thousands: Option<DecimalMark>) -> Option<Option<f64>> {
    let value = match Cell::of(cell) {
        Cell::Number(Spelled::Doubtful { mark, as_grouped, .. }) if Some(mark) == thousands => {
            as_grouped
        }
        Cell::Number(Spelled::Sure(value, _) | Spelled::Doubtful { as_decimal: value, .. }) => {
            value
        }
        Cell::Missing => return Some(None),
        _ => return cell.eq_ignore_ascii_case("unknown").then_some(None),
    };
    (value >= 0.0).then_some(Some(value))
}
