//! The names and units of a block's columns, from the lines above it.

use super::block::Block;
use super::cell::{Cell, Separator, Splitter};
use super::scan::title;
use crate::import::labels::{self, axis_of_heading, is_among};
use crate::import::number;
use crate::import::units::Unit;
use crate::signal::Axis;

/// Group names, names, units and comments.
const MOST_ROWS: usize = 4;
/// So many lines are searched for them.
const MOST_LINES: usize = 12;
/// A line with more bytes than this for each column is no heading.
const LONGEST_CELL: usize = 1000;
/// Lines that only announce the data, in lower case and without punctuation.
const MARKERS: &str =
    "data xydata rawdata begindata datastart startofdata scandata spectrum csv tsv text";

#[derive(Default)]
pub(super) struct Heading {
    /// One for each of the file's columns; none if there is no heading.
    pub axes: Vec<Axis>,
    /// How many of the lines come before it.
    pub lines_above: usize,
    /// Whether the line just above the block is a damaged row.
    pub hides_row: bool,
}

pub(super) fn find(lines: &[&str], block: &Block, separator: Separator) -> Heading {
    let mut splitter = Splitter::new(separator);
    let mut rows: Vec<Vec<String>> = Vec::new();
    let mut heading = Heading { lines_above: lines.len(), ..Heading::default() };
    let mut above = lines.iter().enumerate().rev().take(MOST_LINES).peekable();
    while let Some((mut index, &line)) = above.next() {
        if line.len() > LONGEST_CELL * (block.columns.len().max(block.fields) + 1) {
            break;
        }
        let mut line = line.to_owned();
        // A cell with a line break in it.
        if line.matches('"').count() % 2 == 1
            && let Some((earlier, start)) = above.next_if(|(_, start)| start.contains('"'))
        {
            (index, line) = (earlier, format!("{start} {line}"));
        }
        if is_decoration(&line) && (rows.is_empty() || !line.trim().is_empty()) {
            continue;
        }
        if title(&line).is_some() {
            break;
        }
        let row = cells(&line, block, &mut splitter).or_else(|| {
            units_under(above.peek()?.1, &line).filter(|units| units.len() == block.columns.len())
        });
        let Some(row) = row.filter(|_| rows.len() < MOST_ROWS) else { break };
        rows.push(row);
        heading.lines_above = index;
    }
    rows.reverse();
    if block.columns.len() <= 2 {
        // With two columns, `name,number` is a damaged row or the last of several settings.
        let has_units = block.columns.iter().any(|column| column.unit.is_some());
        let cell_of = if has_units { Cell::with_unit } else { Cell::of };
        let has_value = |row: &Vec<String>| row.iter().any(|cell| cell_of(cell).has_value());
        match &rows[..] {
            [names, last] if has_value(last) && !has_value(names) => {
                heading.hides_row = true;
                rows.pop();
            }
            [only] if Cell::of(&only[0]).has_value() => {
                heading.hides_row = block.columns.len() == 2;
                rows.clear();
            }
            [.., before, last] if has_value(last) && has_value(before) => rows.clear(),
            _ => {}
        }
    } else if let [.., names, last] = &rows[..]
        && is_damaged_row(last)
        && !names.iter().any(|cell| Cell::of(cell).has_value())
    {
        heading.hides_row = true;
        rows.pop();
    }
    // Any line fits a single column, but only a plain name just above it is its heading.
    let is_remark =
        |line: &&str| line.contains(['=', '<', '>']) || line.contains(": ") || is_decoration(line);
    let is_unnamed = block.columns.len() == 1 && lines.last().is_some_and(is_remark);
    if is_unnamed || rows.last().is_some_and(|row| row[0].ends_with([':', '='])) {
        rows.clear();
    }
    if rows.is_empty() {
        heading.lines_above = lines.len();
    }
    Heading { axes: axes(rows), ..heading }
}

/// Whether it is all numbers, but for a word beside the first, as in `about 340,5,7`.
fn is_damaged_row(row: &[String]) -> bool {
    let has_value = |text: &str| Cell::of(text).has_value();
    row.split_first().is_some_and(|(first, rest)| {
        !has_value(first)
            && first.split(' ').any(has_value)
            && rest.iter().all(|cell| has_value(cell))
    })
}

fn is_decoration(line: &str) -> bool {
    let letters = line.chars().filter(|c| c.is_alphanumeric()).collect::<String>().to_lowercase();
    letters.is_empty() && !line.contains(['%', '°'])
        || line.starts_with(">>>")
        || is_among(&letters, MARKERS) && !line.trim().chars().all(char::is_lowercase)
}

/// The line's cells, if it can be split into one for each column.
fn cells(line: &str, block: &Block, splitter: &mut Splitter) -> Option<Vec<String>> {
    let width = block.columns.len();
    let bare = line.trim_start_matches(['#', '!', '/']);
    let bare = bare.strip_prefix("% ").unwrap_or(bare);
    if splitter.separator != Separator::Space {
        let mut cells = splitter.texts(bare);
        // Doubled tabs line the names up with their numbers.
        if cells.len() > block.fields.max(width)
            && cells.iter().filter(|cell| !cell.is_empty()).count() == width
        {
            cells.retain(|cell| !cell.is_empty());
        }
        let fields = cells.len();
        // A sheet's rows stop at their last cell, but a lone cell there is a title.
        let is_short_sheet_row = block.fields == 0 && fields > 1;
        if fields == block.fields
            || is_short_sheet_row
            || (width..=block.fields.max(width) + 1).contains(&fields)
        {
            cells.resize(fields.max(width), String::new());
            return Some(cells);
        }
        // R writes no name over its row names.
        if fields + 1 == width && width > 2 {
            cells.insert(0, String::new());
            return Some(cells);
        }
    }
    let trimmed = |parts: &mut dyn Iterator<Item = &str>| -> Vec<String> {
        parts
            .map(|part| part.trim().trim_matches('"').to_owned())
            .filter(|part| !part.is_empty())
            .collect()
    };
    let ways = [
        trimmed(&mut bare.split('\t')),
        trimmed(&mut bare.split("  ")),
        trimmed(&mut bare.split([',', ';'])),
        words_with_units(bare),
    ];
    ways.into_iter().find_map(|mut cells| {
        if cells.len() > width && cells[0].ends_with(':') {
            cells.remove(0);
        }
        let fits = cells.len() == width || cells.len() == block.fields && cells.len() > width;
        (fits && !bare.contains('=')).then_some(cells)
    })
}

/// `Time (min) Signal (mV)` is two cells.
fn words_with_units(line: &str) -> Vec<String> {
    let mut cells: Vec<String> = Vec::new();
    Splitter::new(Separator::Space).each(line, |word| match cells.last_mut() {
        Some(last) if word.starts_with(['(', '[']) && !last.starts_with(['(', '[']) => {
            *last += &format!(" {word}")
        }
        _ => cells.push(word.to_owned()),
    });
    cells
}

/// A cell for each of the names, where spaces line up units in brackets under only some of them.
fn units_under(names: &str, units: &str) -> Option<Vec<String>> {
    // Each word, and twice the place of its middle.
    let words = |line: &str| -> Vec<(usize, String)> {
        let mut start = 0;
        let placed = line.split(' ').map(|word| {
            let (length, at) = (word.chars().count(), start);
            start += length + 1;
            (2 * at + length, word.to_owned())
        });
        placed.filter(|(_, word)| !word.is_empty()).collect()
    };
    let (names, mut next) = (words(names), 0);
    let mut cells = vec![String::new(); names.len()];
    for (middle, unit) in words(units) {
        let distance = |index: usize| names.get(index).map(|name| name.0.abs_diff(middle));
        while distance(next + 1).is_some_and(|further| Some(further) < distance(next)) {
            next += 1;
        }
        let cell = cells.get_mut(next).filter(|_| unit.starts_with(['[', '(']))?;
        *cell = unit;
        next += 1;
    }
    (next > 0).then_some(cells)
}

fn is_units(row: &[String]) -> bool {
    let is_unit = |cell: &&String| cell.starts_with(['(', '[']) || labels::is_unit(cell);
    // Letters such as A and C are names too, so they count only beside a plain unit.
    let may_be_unit = |cell: &&String| {
        is_unit(cell) || *cell == "#" || cell.split(' ').next().and_then(Unit::spelled).is_some()
    };
    row.iter().any(|cell| is_unit(&cell))
        && 2 * row.iter().filter(may_be_unit).count()
            >= row.iter().filter(|cell| Cell::of(cell) != Cell::Missing).count()
}

/// Reads the rows from the bottom: units, if any; names; and groups, if the names repeat.
fn axes(mut rows: Vec<Vec<String>>) -> Vec<Axis> {
    let is_setting = |cell: &String| Cell::of(cell).has_value() || cell.ends_with(':');
    let units_at = match &rows[..] {
        [.., names, units] if is_units(units) && !names.iter().any(is_setting) => {
            Some(rows.len() - 1)
        }
        // Origin writes a row of comments under the units.
        [_, units, _] if is_units(&units[..1]) => Some(1),
        _ => None,
    };
    let units = units_at.and_then(|at| rows.drain(at..).next()).unwrap_or_default();
    let Some(mut names) = rows.pop() else { return Vec::new() };
    // One name over each pair of x and y is the name of y.
    if !units.is_empty() && names.len() > 2 && names.iter().skip(1).step_by(2).all(String::is_empty)
    {
        names.chunks_exact_mut(2).for_each(<[String]>::reverse);
    }
    let mut axes: Vec<Axis> = names.iter().map(|name| named(name)).collect();
    for (axis, unit) in
        axes.iter_mut().zip(&units).filter(|(_, unit)| Cell::of(unit) != Cell::Missing)
    {
        axis.unit = labels::tidy(unit.trim_matches(['(', ')', '[', ']']));
    }
    let repeats = |axis: &Axis| {
        !axis.name.is_empty() && axes.iter().filter(|other| *other == axis).count() > 1
    };
    let first_named = axes.iter().skip_while(|axis| axis.name.is_empty());
    if let Some(groups) = rows.pop().filter(|_| first_named.take(2).any(repeats)) {
        let mut group = "";
        for (axis, cell) in axes.iter_mut().zip(&groups) {
            group = if cell.is_empty() { group } else { cell };
            // A name of one word stands alone in the upper row.
            axis.name = labels::tidy(&match axis.name.as_str() {
                "" => cell.clone(),
                name => format!("{name}: {group}"),
            });
        }
    }
    axes
}

/// A heading that is a number, such as a wavelength, is written plainly.
pub(super) fn named(cell: &str) -> Axis {
    match number::decimal(cell).filter(|_| !cell.ends_with([')', '%'])) {
        Some(value) => Axis::new(format!("{value:?}").trim_end_matches(".0"), ""),
        None => axis_of_heading(cell.trim_start_matches('#')),
    }
}
