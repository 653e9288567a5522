//! Turns the blocks that are worth reading into sections of named columns.

use super::block::{Block, FEW_ROWS, MANY_ROWS, RawColumn};
use super::cell::{Cell, Separator, Splitter, is_comment};
use super::clock::{self, Stamp, UnclearOrder};
use super::dialect::Dialect;
use super::order::Steps;
use super::preamble::{Grid, Preamble};
use super::{heading, scan};
use crate::import::error::{Problem, Result};
use crate::import::selection::{Layout, Selection};
use crate::import::{Job, labels, limits, text};
use crate::signal::{Axis, Excitation};
use crate::words::counted;

/// A block so many times shorter than the longest is a header's numbers or a peak table...
const MINOR_RATIO: usize = 20;
/// ...unless it has this many samples.
const ENOUGH_SAMPLES: usize = 100;
/// Without a row in order, traces run in rows only if a row is this many times the height.
const WIDE_RATIO: usize = 16;
/// So many lines before a block are searched for what they say of it.
const MOST_PREAMBLE_LINES: usize = 400;

#[derive(Clone, Default)]
pub(super) struct Column {
    pub axis: Axis,
    /// For a row: the numbers before its samples, such as a time or the coordinates on a map.
    pub place: String,
    pub values: Vec<f64>,
    pub is_time: bool,
    /// Set for dates in which day and month cannot be told apart.
    pub unclear_order: Option<UnclearOrder>,
    /// The first line without a number.
    pub first_hole: Option<usize>,
}

/// The columns that a format reads unless others are picked.
#[derive(Clone, Copy)]
pub(super) struct Usual {
    pub x: Option<usize>,
    pub y: usize,
}

pub(super) struct Section {
    pub name: String,
    pub columns: Vec<Column>,
    pub layout: Layout,
    pub grid: Option<Grid>,
    pub y_factor: Option<f64>,
    /// The axes of x and y by the preamble.
    pub stated_axes: [Axis; 2],
    pub usual: Option<Usual>,
    pub excitation: Excitation,
    pub warnings: Vec<String>,
}

impl Section {
    pub fn of(columns: Vec<Column>, layout: Layout) -> Self {
        Self {
            name: String::new(),
            columns,
            layout,
            grid: None,
            y_factor: None,
            stated_axes: Default::default(),
            usual: None,
            excitation: Excitation::Unknown,
            warnings: Vec::new(),
        }
    }

    pub fn samples(&self) -> usize {
        self.columns.first().map_or(0, |column| column.values.len())
    }
}

pub(super) fn find(text: &str, dialect: &Dialect, job: Job) -> Result<Vec<Section>> {
    let blocks = scan::blocks(text, dialect, job.control)?;
    let reader = SectionReader { text, dialect, selection: job.selection };
    let layouts: Vec<_> = (0..blocks.len()).map(|index| reader.layout(&blocks, index)).collect();
    let size =
        |index| if is_heading(&blocks, index) { 0 } else { size(&blocks[index], layouts[index]) };
    let sizes: Vec<_> = (0..blocks.len()).map(size).collect();
    let Some((main, &largest)) = sizes.iter().enumerate().max_by_key(|&(_, size)| size) else {
        return Ok(Vec::new());
    };
    let main_is_lone = blocks[main].value_columns() == 1;
    let mut sections: Vec<Section> = Vec::new();
    let (mut preamble_start, mut left_out, mut first_left_out) = (0, 0, None);
    for (index, (block, size)) in blocks.into_iter().zip(sizes).enumerate() {
        let is_major = size >= ENOUGH_SAMPLES
            || size >= FEW_ROWS && size * MINOR_RATIO >= largest
            || size == largest;
        let is_settings = block.value_columns() == 1
            && (!main_is_lone || block.has_labels() || size < largest / 2);
        if index == main || is_major && !is_settings {
            let end = block.span.end;
            sections.push(reader.section(block, layouts[index], preamble_start)?);
            preamble_start = end;
        } else if !block.has_labels() {
            left_out += block.rows * block.value_columns();
            first_left_out.get_or_insert(block.first_line);
        }
    }
    let taken: usize =
        sections.iter().map(|section| section.samples() * section.columns.len()).sum();
    if let Some(line) = first_left_out.filter(|_| left_out > taken.max(ENOUGH_SAMPLES)) {
        let warning = format!(
            "most of its numbers, {left_out} from line {line} on, are in no table and were left out; if they are the signal, export x and y as two columns"
        );
        sections.iter_mut().for_each(|section| section.warnings.push(warning.clone()));
    }
    Ok(sections)
}

/// Whether a block is one line, such as `Time,220,254`, that heads the next.
fn is_heading(blocks: &[Block], index: usize) -> bool {
    matches!(&blocks[index..], [line, next, ..] if line.rows == 1 && line.span.end == next.span.start && line.columns.len() == next.columns.len())
}

/// About how many samples it holds; settings and lone numbers count for less than pairs.
fn size(block: &Block, layout: Layout) -> usize {
    match block.value_columns() {
        1 if block.has_labels() => block.rows / WIDE_RATIO,
        1 => block.rows / FEW_ROWS,
        width if layout == Layout::Rows => width,
        _ => block.rows,
    }
}

struct SectionReader<'a> {
    text: &'a str,
    dialect: &'a Dialect,
    selection: &'a Selection,
}

impl SectionReader<'_> {
    fn layout(&self, blocks: &[Block], index: usize) -> Layout {
        let block = &blocks[index];
        let width = block.value_columns();
        let runs_in_rows = || {
            let row = |index: usize| -> Vec<f64> {
                block
                    .columns
                    .iter()
                    .filter_map(|column| column.values.get(index).copied())
                    .collect()
            };
            let key = Steps::of(&block.columns[block.key].values);
            let is_headed = index > 0 && is_heading(blocks, index - 1);
            let numbers_traces = is_headed && key.is_counter();
            let has_x_column = block.rows >= FEW_ROWS && key.is_strict() && !numbers_traces;
            Steps::of(&row(0)).is_strict()
                || block.rows == 2 && Steps::of(&row(1)).is_strict()
                || !has_x_column
                    && (is_headed || width >= WIDE_RATIO * block.rows || width >= ENOUGH_SAMPLES)
        };
        let is_wide = width > block.rows && width > FEW_ROWS;
        self.selection.layout.unwrap_or_else(|| {
            if is_wide && runs_in_rows() { Layout::Rows } else { Layout::Columns }
        })
    }

    fn section(&self, block: Block, layout: Layout, preamble_start: usize) -> Result<Section> {
        let mut lines: Vec<_> = text::lines(&self.text[preamble_start..block.span.start]).collect();
        lines.drain(..lines.len().saturating_sub(MOST_PREAMBLE_LINES));
        let preamble = Preamble::new(&lines);
        let heading = heading::find(&lines, &block, self.dialect.separator);
        let caption = lines[..heading.lines_above]
            .iter()
            .rev()
            .find(|line| line.contains(char::is_alphabetic));
        let name = preamble.title.or(caption.copied()).unwrap_or_default();
        let mut section = Section {
            name: labels::tidy(name.trim_matches(['#', ',', ';', '"'])),
            y_factor: preamble.y_factor(),
            stated_axes: preamble.axes(),
            ..Section::of(Vec::new(), layout)
        };
        if let Some(line) = block.skipped.first_junk {
            let lines = counted(block.skipped.texts + block.skipped.misfits, "line");
            section
                .warnings
                .push(format!("skipped {lines} that did not fit the table, first line {line}"));
        }
        if heading.hides_row {
            section.warnings.push(format!(
                "skipped line {}, which does not fit the table",
                block.first_line - 1
            ));
        }
        if let Some((grid, columns)) = self.wrapped(&block, &preamble) {
            (section.grid, section.layout, section.columns) =
                (Some(grid), Layout::Columns, columns);
            section.usual = Some(Usual { x: None, y: 0 });
            if section.columns.len() > 1 {
                section.warnings.clear();
            }
        } else if section.layout == Layout::Rows {
            section.columns = self.rows(&block, lines.last().copied())?;
        } else {
            self.check_commas(&block, &lines)?;
            let listed = preamble.column_names(block.columns.len(), heading.axes.is_empty());
            let axes = listed.unwrap_or(heading.axes);
            section.columns = self.columns(block, axes, &mut section.warnings);
        }
        section.unfold(self.selection);
        let held = section.samples();
        if let Some(claimed) =
            preamble.points().filter(|&claimed| claimed != held as f64 && section.grid.is_none())
        {
            section.warnings.push(format!(
                "the header claims {claimed} points but the table has {held}; check what was read with --list, and try --layout"
            ));
        }
        Ok(section)
    }

    /// Values that run on from line to line, with their positions in the header. As many errors may
    /// follow them.
    fn wrapped(&self, block: &Block, preamble: &Preamble) -> Option<(Grid, Vec<Column>)> {
        let width = block.value_columns();
        if width > 1
            && block.rows >= FEW_ROWS
            && Steps::of(&block.columns[block.key].values).is_strict()
        {
            return None;
        }
        let (mut splitter, mut cells) = (Splitter::new(self.dialect.separator), Vec::new());
        let mut values_of = |line: &str| -> Option<Vec<f64>> {
            splitter.cells(line.trim_end_matches('/'), &mut cells);
            cells.retain(|cell| *cell != Cell::Missing);
            (cells.len() <= width && !cells.contains(&Cell::Text))
                .then(|| cells.iter().map(|cell| self.dialect.value(cell)).collect())
        };
        let next_line = text::lines(&self.text[block.span.end..])
            .next()
            .and_then(&mut values_of)
            .unwrap_or_default();
        let in_last_row =
            block.columns.iter().filter(|column| column.values[block.rows - 1].is_finite()).count();
        let count = width * (block.rows - 1) + in_last_row;
        let column =
            |name: &str, values| Column { axis: Axis::new(name, ""), values, ..Column::default() };
        if let Some(grid) = preamble.grid(count + next_line.len()) {
            let filled: Vec<_> = block.columns.iter().filter(|column| column.has_values).collect();
            let values = (0..block.rows).flat_map(|row| filled.iter().map(move |c| c.values[row]));
            return Some((grid, vec![column("", values.take(count).chain(next_line).collect())]));
        }
        // The values' short last line may have been skipped, and is as long as that of the errors.
        let half = [0, next_line.len()].map(|skipped| (count + next_line.len() + skipped) / 2);
        let (grid, half) = half
            .into_iter()
            .filter(|_| width > 1)
            .find_map(|half| Some((preamble.grid(half)?, half)))?;
        let mut values: Vec<f64> = text::lines(&self.text[block.span.clone()])
            .filter_map(values_of)
            .flatten()
            .chain(next_line)
            .collect();
        let errors = (values.len() == 2 * half).then(|| values.split_off(half))?;
        Some((grid, vec![column("", values), column("sigma", errors)]))
    }

    /// Each line is a trace, named by the text that it starts with.
    fn rows(&self, block: &Block, line_above: Option<&str>) -> Result<Vec<Column>> {
        let mut splitter = Splitter::new(self.dialect.separator);
        let lines = text::lines(&self.text[block.span.clone()]).filter(|line| !is_comment(line));
        let width = block.columns.len();
        let (mut columns, mut start) = (Vec::new(), None);
        for (is_above, line) in
            line_above.map(|line| (true, line)).into_iter().chain(lines.map(|line| (false, line)))
        {
            let texts = splitter.texts(line);
            let cell_of =
                |text| if is_above { Cell::with_unit(text) } else { self.dialect.cell(text) };
            let cells: Vec<_> = texts.iter().map(|text| cell_of(text)).collect();
            let count = cells.iter().filter(|cell| cell.has_value()).count();
            // Positions may stand above the block, with a label or blanks of their own.
            if count == 0 || is_above && 2 * count <= width {
                continue;
            }
            let label = texts
                .iter()
                .zip(&cells)
                .take_while(|(_, cell)| !cell.has_value())
                .map(|(text, _)| text.as_str());
            let axis = labels::axis_of_heading(&label.collect::<Vec<_>>().join(" "));
            let end = if is_above {
                cells.iter().rposition(Cell::has_value).map_or(0, |last| last + 1)
            } else {
                width
            };
            let cell_at =
                |index: usize| (index + end).checked_sub(width).and_then(|at| cells.get(at));
            // What stands before the first position, such as a map's coordinates, is no sample.
            let first_value =
                || (0..width).position(|index| cell_at(index).is_some_and(Cell::has_value));
            let start = *start.get_or_insert_with(|| first_value().unwrap_or(0));
            let cells = (start..width).map(|index| cell_at(index).unwrap_or(&Cell::Missing));
            limits::check_samples(columns.len() * width)?;
            let place = match &texts[..start.min(texts.len())] {
                [x, y] => format!("x={x} y={y}"),
                before => before.join(" "),
            };
            columns.push(Column {
                place: labels::tidy(&place),
                ..self.column(RawColumn::of(cells, self.dialect), axis)
            });
        }
        Ok(columns)
    }

    /// Refuses `400,5,12,25` under two names, which would silently give 5 for y.
    fn check_commas(&self, block: &Block, lines: &[&str]) -> Result<()> {
        let names = lines.last().map_or(0, |line| line.trim_end_matches(',').split(',').count());
        let is_whole = |column: &RawColumn| column.values.iter().all(|value| value.fract() == 0.0);
        let is_doubled =
            names > 1 && 2 * names == block.columns.len() && block.columns.iter().all(is_whole);
        if self.dialect.separator == Separator::Byte(b',')
            && is_doubled
            && self.selection.decimal.is_none()
        {
            return Err(Problem::new(format!(
                "line {} has twice as many cells as its heading, so commas seem to be both separators and \
                 decimal marks; export it with semicolons, or give --decimal point if the numbers are whole",
                block.first_line
            )));
        }
        Ok(())
    }

    fn columns(
        &self,
        mut block: Block,
        mut axes: Vec<Axis>,
        warnings: &mut Vec<String>,
    ) -> Vec<Column> {
        let first = &block.columns[block.key].values;
        if axes.is_empty() && block.rows > 1 && block.value_columns() > 1 {
            // `,220,254` names the columns; `601 2` before x = 0 counts them.
            let is_names = first[0].is_nan() && first[1].is_finite();
            let is_stray = block.rows >= 2 * MANY_ROWS && starts_astray(first);
            if is_names {
                let name =
                    |value: f64| if value.is_nan() { String::new() } else { value.to_string() };
                axes = block
                    .columns
                    .iter()
                    .map(|column| heading::named(&name(column.values[0])))
                    .collect();
            } else if is_stray {
                warnings.push(format!(
                    "skipped line {}, which is out of order: it seems to be a header",
                    block.first_line
                ));
            }
            if is_names || is_stray {
                block.columns.iter_mut().for_each(RawColumn::drop_first);
            }
        }
        join_dates_and_times(&mut block.columns);
        // Named columns count even if they are empty, so that numbers agree with the file.
        let named =
            axes.iter().rposition(|axis| *axis != Axis::default()).map_or(0, |last| last + 1);
        let rows = block.columns[0].values.len();
        if named == block.columns.len() + 1 {
            block
                .columns
                .push(RawColumn::of(std::iter::repeat_n(&Cell::Missing, rows), self.dialect));
        }
        let axes = axes.into_iter().chain(std::iter::repeat_with(Axis::default));
        block.columns.into_iter().zip(axes).map(|(raw, axis)| self.column(raw, axis)).collect()
    }

    fn column(&self, raw: RawColumn, mut axis: Axis) -> Column {
        let RawColumn { mut values, stamps, unit, first_hole, .. } = raw;
        if let Some(unit) = unit {
            axis.unit = unit.symbol.into();
            if axis.name.is_empty() {
                axis.name = labels::axis_of_unit(unit.symbol).name;
            }
        }
        let (rows, stamps): (Vec<usize>, Vec<Stamp>) = stamps.into_iter().unzip();
        if rows.is_empty()
            || 2 * rows.len() <= values.iter().filter(|value| value.is_finite()).count()
        {
            // A spreadsheet has turned a number such as 1.5 into a date.
            rows.iter().for_each(|&row| values[row] = f64::NAN);
            return Column { axis, values, first_hole, ..Column::default() };
        }
        let elapsed = clock::elapsed(&stamps, self.selection.dates);
        if let Ok(seconds) = &elapsed {
            values.fill(f64::NAN);
            rows.iter().zip(seconds).for_each(|(&row, &seconds)| values[row] = seconds);
        }
        let name = if axis.name.is_empty() { "Time".into() } else { axis.name };
        Column {
            axis: Axis::new(name, "s"),
            values,
            is_time: true,
            unclear_order: elapsed.err(),
            first_hole,
            place: String::new(),
        }
    }
}

/// Whether the first value goes against the even steps of the others, or is their number.
fn starts_astray(values: &[f64]) -> bool {
    let start = Steps::of(&values[..3]);
    let is_count = values[0] == (values.len() - 1) as f64 && !start.is_even();
    (start.reversals() > 0 || is_count) && Steps::of(&values[1..]).is_even()
}

/// Moves a column of dates into the clock times after it.
fn join_dates_and_times(columns: &mut [RawColumn]) {
    for index in 1..columns.len() {
        let Ok([dates, times]) = columns.get_disjoint_mut([index - 1, index]) else { continue };
        let is_pair = dates.stamps.first().is_some_and(|(_, stamp)| stamp.is_midnight())
            && times.stamps.first().is_some_and(|(_, stamp)| stamp.day.is_none())
            && dates.stamps.iter().all(|(_, stamp)| stamp.day.is_some());
        if is_pair {
            let mut days = std::mem::take(&mut dates.stamps).into_iter().peekable();
            let mut day = None;
            for (row, time) in &mut times.stamps {
                while let Some((_, date)) = days.next_if(|(dated, _)| dated <= row) {
                    day = date.day;
                }
                time.day = day;
            }
            dates.values.fill(f64::NAN);
        }
    }
}
