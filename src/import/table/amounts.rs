//! A table of amounts: a column of file names, and a column for each component.

use super::cell::{Cell, Separator, Splitter, is_comment};
use crate::import::error::{Problem, Result, quoted};
use crate::import::number::{self, Spelled};
use crate::import::selection::DecimalMark;
use crate::import::text;

const FILE_HEADINGS: [&str; 8] =
    ["file", "filename", "file name", "file_name", "files", "source", "run", "sample"];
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
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct AmountRow {
    /// From 1.
    pub line: usize,
    pub file: String,
    /// One for each heading.
    pub amounts: Vec<Option<f64>>,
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
        // A position may have its own unit, as in "13.7 min".
        let position = |text: &str| number::decimal(text.split_whitespace().next()?);
        let (name, position) = match (
            rest.rsplit_once('@').and_then(|(name, at)| Some((name.trim(), position(at)?))),
            position(rest),
        ) {
            (Some((name, at)), _) => ((!name.is_empty()).then_some(name), Some(at)),
            (None, Some(at)) => (None, Some(at)),
            (None, None) => (Some(rest), None),
        };
        Self { text: text.into(), name: name.map(str::to_owned), position, unit }
    }
}

pub(in crate::import) fn read(text: &str) -> Result<AmountSheet> {
    let lines = || {
        (1..)
            .zip(text::lines(text::without_padding(text)))
            .filter(|(_, line)| !line.trim().is_empty())
    };
    let mut splitters = SEPARATORS.map(Splitter::new);
    let mut is_heading = |(number, line): (usize, &str)| {
        splitters.iter_mut().find_map(|splitter| {
            let separator = splitter.separator;
            let cells = splitter.texts(line.trim_start_matches('#'));
            let column = FILE_HEADINGS
                .iter()
                .find_map(|name| cells.iter().position(|cell| cell.eq_ignore_ascii_case(name)))?;
            // In a remark, "file" is only a word.
            (cells.len() > 1 && (separator != Separator::Space || column == 0))
                .then_some((number, separator, column, cells))
        })
    };
    let plain = lines().filter(|(_, line)| !is_comment(line)).find_map(&mut is_heading);
    let Some((first, separator, file_column, titles)) =
        plain.or_else(|| lines().find_map(is_heading))
    else {
        return Err(Problem::new(
            "no line has the heading `file`; start with one such as `file,13.7`, with a component's name or position over each further column",
        ));
    };
    let mut splitter = Splitter::new(separator);
    let body =
        lines().filter(|&(number, line)| number > first && !line.trim_start().starts_with('#'));
    let body: Vec<(usize, Vec<String>)> =
        body.map(|(number, line)| (number, splitter.texts(line))).collect();
    let columns: Vec<usize> = (0..titles.len())
        .filter(|&column| column != file_column && !titles[column].is_empty())
        .collect();
    let shows = |mark: DecimalMark| {
        let mut cells = body
            .iter()
            .flat_map(|(_, cells)| columns.iter().filter_map(|&column| cells.get(column)));
        cells.any(
            |cell| matches!(number::parse(cell), Some(Spelled::Sure(_, Some(own))) if own == mark),
        )
    };
    let has_points = separator == Separator::Byte(b',') && !shows(DecimalMark::Comma)
        || shows(DecimalMark::Point);
    let thousands = if has_points {
        Some(DecimalMark::Comma)
    } else {
        shows(DecimalMark::Comma).then_some(DecimalMark::Point)
    };

    let mut rows = Vec::new();
    for (line, cells) in body.iter().filter(|(_, cells)| cells.iter().any(|cell| !cell.is_empty()))
    {
        let refusal = |what: String| Problem::new(format!("line {line}: {what}"));
        let is_stray = |&(column, cell): &(usize, &String)| {
            !cell.is_empty() && column != file_column && !columns.contains(&column)
        };
        if let Some((_, cell)) = cells.iter().enumerate().find(is_stray) {
            return Err(refusal(format!(
                "{} has no heading over it; add one, or quote a number that holds the separator",
                quoted(cell)
            )));
        }
        let amount = |&column: &usize| {
            let cell = cells.get(column).map_or("", String::as_str);
            let value = match Cell::of(cell) {
                Cell::Number(Spelled::Doubtful { mark, as_grouped, .. })
                    if Some(mark) == thousands =>
                {
                    as_grouped
                }
                Cell::Number(
                    Spelled::Sure(value, _) | Spelled::Doubtful { as_decimal: value, .. },
                ) => value,
                Cell::Missing => return Ok(None),
                _ if cell.eq_ignore_ascii_case("unknown") => return Ok(None),
                _ => f64::NAN,
            };
            let what = || {
                format!(
                    "{} under {} is no amount; give a number that is not negative, with no unit, or leave it blank",
                    quoted(cell),
                    quoted(&titles[column])
                )
            };
            if value >= 0.0 { Ok(Some(value)) } else { Err(refusal(what())) }
        };
        let file = cells
            .get(file_column)
            .filter(|name| !name.is_empty())
            .ok_or_else(|| refusal("it names no file; add the name".into()))?;
        rows.push(AmountRow {
            line: *line,
            file: file.clone(),
            amounts: columns.iter().map(amount).collect::<Result<_>>()?,
        });
    }
    Ok(AmountSheet {
        headings: columns.iter().map(|&column| Heading::parse(&titles[column])).collect(),
        rows,
    })
}
