//! A matrix of numbers. A signal's reader passes over the lines that it cannot use; here that would
//! shift X against y, so each of them is an error.

use super::block::{Block, RawColumn};
use super::cell::{Cell, Splitter};
use super::dialect::Dialect;
use super::plain::{MOST_CHUNKS, PlainRows, Run};
use crate::import::error::{Problem, Result, quoted};
use crate::import::selection::{DecimalMark, Selection};
use crate::import::{limits, text};

/// So many rows show whether the first column holds labels.
const ROWS_TRIED: usize = 20;

/// Finite numbers, in at least one row and one column.
#[derive(Debug)]
pub(crate) struct NumberTable {
    pub columns: Vec<Vec<f64>>,
    pub names: Option<Vec<String>>,
    /// The decimal mark, if that is a comma.
    pub decimal: Option<DecimalMark>,
    pub warnings: Vec<String>,
}

fn has_content(line: &str) -> bool {
    let is_comment = line.starts_with('#') && !line.starts_with("#N/A");
    !is_comment && line.contains(|c| !",; \t".contains(c))
}

/// Without the empty cells that some programs end each line with.
fn cells(splitter: &mut Splitter, line: &str) -> Vec<String> {
    let mut cells = splitter.texts(line);
    cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(1, |last| last + 1));
    cells
}

/// With `has_header`, the first line holds names even if they look like numbers.
pub(in crate::import) fn read(
    text: &str,
    has_header: bool,
    selection: &Selection,
) -> Result<NumberTable> {
    let mut warnings = Vec::new();
    let dialect = Dialect::of_matrix(text, selection, &mut warnings)?;
    let mut splitter = Splitter::new(dialect.separator);
    let lines: Vec<&str> =
        text::lines(text).filter(|line| has_content(line)).take(ROWS_TRIED).collect();
    let (first_line, mut rows) =
        (lines.first().ok_or_else(no_rows)?, lines.iter().map(|line| cells(&mut splitter, line)));
    let (first, body): (Vec<String>, Vec<Vec<String>>) =
        (rows.next().unwrap_or_default(), rows.collect());
    let is_name = |cell: &String| !matches!(Cell::of(cell), Cell::Number(_) | Cell::Missing);
    let second = body.first().unwrap_or(&first);
    let has_corner = !body.is_empty() && first.len() > 1 && first[0].is_empty();
    let has_header = has_header
        || has_corner
        || first[1..].iter().any(is_name)
        || is_name(&first[0]) && (first.len() == 1 || !is_name(&second[0]));
    // R writes no name above its row labels, and quotes them.
    let lacks_corner = has_header
        && first.len() + 1 == second.len()
        && lines.get(1).unwrap_or(first_line).starts_with('"');
    let all_named = body.iter().chain([second]).all(|row| is_name(&row[0]));
    let labels = usize::from(second.len() > 1 && (has_corner || lacks_corner || all_named));
    let names = &first[if lacks_corner { 0 } else { labels.min(first.len() - 1) }..];

    let mut block =
        Block { columns: names.iter().map(|_| RawColumn::default()).collect(), ..Block::default() };
    let plain =
        PlainRows { bytes: text.as_bytes(), separator: dialect.separator, width: names.len() };
    let decimal = (dialect.thousands == Some(DecimalMark::Point)).then_some(DecimalMark::Comma);
    let (mut at, mut number, mut awaits_header) = (0, 0, has_header);
    while at < text.len() {
        let line;
        ((line, at), number) = (text::line_at(text, at), number + 1);
        if !has_content(line) || std::mem::take(&mut awaits_header) {
            continue;
        }
        add_row(&mut block, &cells(&mut splitter, line), labels, &dialect)
            .map_err(|fault| Problem::new(format!("line {number}{fault}")))?;
        let mut runs = vec![Run::default()];
        while labels == 0 && decimal.is_none() {
            let read = plain.read(at, &mut runs);
            (number, at) = (number + block.extend(read), block.span.end);
            if read.last().is_none_or(|run| run.is_last)
                || block.rows * names.len() > limits::MOST_CELLS
            {
                break;
            }
            runs.resize_with(MOST_CHUNKS.min(4 * runs.len()), Run::default);
        }
        if block.rows * names.len() > limits::MOST_CELLS {
            return Err(Problem::new(format!(
                "it holds more than {} numbers, which is the limit; split the problem",
                limits::MOST_CELLS
            )));
        }
    }
    let columns = block.columns.into_iter().map(|column| column.values).collect();
    let names = has_header.then(|| names.to_vec());
    (block.rows > 0)
        .then_some(NumberTable { columns, names, decimal, warnings })
        .ok_or_else(no_rows)
}

fn no_rows() -> Problem {
    Problem::new("it holds no rows of numbers; give one row for each observation")
}

/// An error is in words that follow "line N".
fn add_row(
    block: &mut Block,
    cells: &[String],
    labels: usize,
    dialect: &Dialect,
) -> std::result::Result<(), String> {
    for ((column, text), place) in block.columns.iter_mut().zip(&cells[labels..]).zip(labels + 1..)
    {
        let cell = Cell::of(text);
        if !matches!(cell, Cell::Number(_)) || !dialect.value(&cell).is_finite() {
            let remedy = if cell == Cell::Missing {
                "fill it in, or remove its row from both files"
            } else {
                "write plain numbers, with no units"
            };
            return Err(format!(
                ", column {place}: {} is not a finite number; {remedy}",
                quoted(text)
            ));
        }
        column.values.push(dialect.value(&cell));
    }
    block.rows += 1;
    let (count, width) = (cells.len() - labels, block.columns.len());
    (count == width).then_some(()).ok_or_else(|| {
        format!(" holds {count} values, but the first line has {width} columns; make them equal")
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn table(bytes: impl AsRef<[u8]>) -> std::result::Result<NumberTable, String> {
        read(&text::detect(bytes.as_ref()), false, &Selection::default())
            .map_err(|problem| problem.to_string())
    }

    #[test]
    fn one_matrix_reads_the_same_however_it_was_saved() {
        let utf16 =
            "\u{feff}a\tb\r\n1.5\t-2\r\n3\t0.4\r\n".encode_utf16().flat_map(u16::to_le_bytes);
        let utf16: Vec<u8> = utf16.collect();
        let named: [&[u8]; 8] = [
            b"a,b\n1.5,-2\n3,0.4",
            b"\xef\xbb\xbf\"a\",\"b\"\r\n\"1.5\",\"-2\"\r\n3,4e-1\r\n,\r\n",
            b"a;b\n1,5;-2\n3;0,4\n",
            b",a,b\n0,1.5,-2\n1,3,0.4\n",
            b"\ta\tb\n0\t1,5\t-2\n1\t3\t0,4\n",
            b"\"a\" \"b\"\n\"1\" 1.5 -2\n\"2\" 3 0.4\n",
            b"pool,a,b\n\"one, two\",1.5,-2\nthree,3,0.4\n",
            &utf16,
        ];
        let bare: [&[u8]; 4] = [
            b"1.5,-2\r3,0.4\r",
            b"# a comment\n\n  1.5   -2\n  +3.  .4\n",
            b"1.5, -2,\n3, 0.4,\n",
            b"one,1.5,-2\ntwo,3,0.4\n",
        ];
        for (files, names) in [(&named[..], Some(vec!["a".into(), "b".into()])), (&bare, None)] {
            for file in files {
                let read = table(file).unwrap();
                let shown = String::from_utf8_lossy(file);
                assert_eq!(read.columns, [[1.5, 3.0], [-2.0, 0.4]], "{shown}");
                assert_eq!(read.names, names, "{shown}");
            }
        }
    }

    #[test]
    fn a_name_with_blanks_heads_one_column() {
        let read = table("peak area, total\n1\n2\n").unwrap();
        assert_eq!(read.columns, [[1.0, 2.0]]);
        assert_eq!(read.names.unwrap(), ["peak area, total"]);
    }

    #[test]
    fn faults_are_named_with_their_place() {
        for (file, message) in [
            ("", "no rows"),
            ("a,b\n", "no rows"),
            ("1,2\n\n3\n", "line 3 holds 1 values"),
            ("1,2\n3,4,5\n", "line 2 holds 3 values"),
            ("a,b\n1,2,3\n", "line 2 holds 3 values"),
            ("1,NA\n3,4\n", "line 1, column 2: \"NA\""),
            ("1,2,3\n4,,6\n", "line 2, column 2: \"\""),
            ("1,2\n3,inf\n", "line 2, column 2: \"inf\""),
            ("1,2\n3,4kg\n", "line 2, column 2: \"4kg\""),
            ("a\tb\n1,234\t5\n987\t6\n", "--decimal"),
            ("a,b\n1x,2\n3,4\n", "line 2, column 1: \"1x\""),
        ] {
            let error = table(file).unwrap_err();
            assert!(error.contains(message), "{file:?}: {error}");
        }
    }

    #[test]
    fn rows_and_line_numbers_carry_across_runs_of_plain_rows() {
        let count = 100_000;
        let mut file: String = (0..count).map(|i| format!("{i},{:050}\r\n", i + 1)).collect();
        let read = table(&file).unwrap();
        assert!(read.columns[0].iter().copied().eq((0..count).map(|i| i as f64)));
        assert!(read.columns[1].iter().copied().eq((1..=count).map(|i| i as f64)));
        file.push_str("1,x");
        assert!(table(&file).unwrap_err().contains(&format!("line {}, column 2", count + 1)));
    }
}
