//! One pass over the text that gathers its rows of numbers into blocks.

use super::block::{Block, FEW_ROWS, Gap, Row};
use super::cell::{Cell, Splitter, is_comment};
use super::dialect::Dialect;
use super::plain::{MOST_CHUNKS, PlainRows, Run};
use crate::control::Control;
use crate::import::error::{Problem, Result};
use crate::import::selection::DecimalMark;
use crate::import::source::check_cancelled;
use crate::import::{limits, text};

/// More changes of shape than this are no table.
const MOST_BLOCKS: usize = 200_000;
/// Bounds the bookkeeping for one line; a longer trace has to be a column.
const MOST_COLUMNS: usize = 2_000_000;

struct Scan<'a> {
    text: &'a str,
    dialect: &'a Dialect,
    control: &'a Control,
    blocks: Vec<Block>,
    /// Since the last row.
    gap: Gap,
    /// The start of the next line, and the number of the one before it.
    at: usize,
    line: usize,
    cells: usize,
}

pub(super) fn blocks(text: &str, dialect: &Dialect, control: &Control) -> Result<Vec<Block>> {
    let mut scan = Scan {
        text,
        dialect,
        control,
        blocks: Vec::new(),
        gap: Gap::default(),
        at: 0,
        line: 0,
        cells: 0,
    };
    let mut splitter = Splitter::new(dialect.separator);
    let mut cells = Vec::new();
    while scan.at < text.len() {
        check_cancelled(control)?;
        let (start, (line, next)) = (scan.at, text::line_at(text, scan.at));
        (scan.at, scan.line) = (next, scan.line + 1);
        if is_comment(line) {
            scan.gap.comments += 1;
            continue;
        }
        cells.clear();
        splitter.each(line, |text| {
            cells.extend((cells.len() <= MOST_COLUMNS).then(|| dialect.cell(text)))
        });
        if cells.len() > MOST_COLUMNS {
            return Err(Problem::new(format!(
                "line {} has more than {MOST_COLUMNS} cells, which is the limit; write one sample on each line",
                scan.line
            )));
        }
        let title = title(line);
        match cells.iter().rposition(Cell::has_value).filter(|_| title.is_none()) {
            Some(last) => {
                let fields = if dialect.is_sheet { 0 } else { cells.len() };
                scan.add(&Row {
                    cells: &cells[..=last],
                    fields,
                    line: scan.line,
                    span: start..next,
                })?;
                scan.add_plain_rows()?;
            }
            None if !line.contains(char::is_alphanumeric) => scan.gap.blanks += 1,
            // A row of NaN is a hole in the data, however many follow each other.
            None if !cells.contains(&Cell::Text)
                && scan.blocks.last().is_some_and(|b| b.span.end == start) =>
            {
                let fields = scan.blocks.last().map_or(0, |block| block.fields);
                scan.push(
                    &Row { cells: &[], fields, line: scan.line, span: start..next },
                    Gap::default(),
                )?;
            }
            None => {
                let first_junk = Some(scan.line);
                scan.gap = scan.gap.then(Gap {
                    texts: 1,
                    has_title: title.is_some(),
                    first_junk,
                    ..Gap::default()
                });
            }
        }
    }
    Ok(scan.blocks)
}

/// The name in a line like `[LC Chromatogram(Detector A)]`.
pub(super) fn title(line: &str) -> Option<&str> {
    let name =
        line.trim_matches([' ', '\t', ',', ';', '"']).strip_prefix('[')?.strip_suffix(']')?;
    (!name.contains('[')).then_some(name)
}

impl Scan<'_> {
    fn add(&mut self, row: &Row) -> Result<()> {
        let gap = std::mem::take(&mut self.gap);
        if self.blocks.last().is_some_and(|last| last.accepts(row, gap, self.dialect)) {
            return self.push(row, gap);
        }
        // A few rows of another shape in the midst of a block are junk.
        if let [.., earlier, odd] = &self.blocks[..]
            && odd.rows < FEW_ROWS
        {
            let misfits =
                Gap { misfits: odd.rows, first_junk: Some(odd.first_line), ..Gap::default() };
            let gap = odd.gap_before.then(misfits).then(odd.skipped).then(gap);
            if earlier.accepts(row, gap, self.dialect) {
                self.blocks.pop();
                return self.push(row, gap);
            }
        }
        if self.blocks.len() == MOST_BLOCKS {
            return Err(Problem::new(
                "its lines keep changing shape; give every row the same columns",
            ));
        }
        self.blocks.push(Block::new(row, gap));
        self.push(row, Gap::default())
    }

    fn push(&mut self, row: &Row, gap: Gap) -> Result<()> {
        self.cells += self.blocks.last().map_or(0, |block| block.growth(row));
        self.check_size()?;
        if let Some(block) = self.blocks.last_mut() {
            block.push(row, gap, self.dialect);
        }
        Ok(())
    }

    fn add_plain_rows(&mut self) -> Result<()> {
        let mut runs = vec![Run::default()];
        while let Some(block) = self.blocks.last_mut()
            && self.dialect.thousands != Some(DecimalMark::Point)
            && block.rows >= FEW_ROWS
            && block.takes_plain_rows()
        {
            let (bytes, separator) = (self.text.as_bytes(), self.dialect.separator);
            let reader = PlainRows { bytes, separator, width: block.columns.len() };
            let read = reader.read(self.at, &mut runs);
            let rows = block.extend(read);
            (self.at, self.line) = (block.span.end, self.line + rows);
            self.cells += rows * block.columns.len();
            self.check_size()?;
            check_cancelled(self.control)?;
            if read.last().is_none_or(|run| run.is_last) {
                break;
            }
            runs.resize_with(MOST_CHUNKS.min(4 * runs.len()), Run::default);
        }
        Ok(())
    }

    fn check_size(&self) -> Result<()> {
        self.control.report(self.at as f32 / self.text.len() as f32);
        limits::check_samples(self.blocks.last().map_or(0, |block| block.rows))?;
        // Short rows are filled up to the widest, which must not multiply a small file.
        let most = limits::expansion_of(self.at as u64) / size_of::<f64>() as u64;
        if self.cells as u64 > most.min(limits::MOST_CELLS as u64) {
            return Err(Problem::new(format!(
                "by line {} the table is too wide for its length; save only the columns that you need",
                self.line
            )));
        }
        Ok(())
    }
}
