//! How the lines of a matrix file divide into names and numbers. A signal's reader skips what it
//! cannot use, and here that would shift X against y; so only its parser of plain rows is shared.

use crate::import::decode_text;
use crate::import::read_plain_row;

/// How spreadsheets and statistics programs spell a missing value.
const MISSING: [&str; 6] = ["", "na", "n/a", "n.a.", "#n/a", "null"];
/// Characters of a bad cell that a message shows.
const SHOWN: usize = 30;

/// What the caller knows beforehand.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Hints {
    /// The first line holds names, even if they look like numbers.
    pub header: bool,
    /// A comma is a decimal mark, even if no other separator shows it.
    pub decimal_comma: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Layout {
    /// A space stands for any run of blanks.
    separator: u8,
    pub decimal_comma: bool,
    /// Whether each row starts with a label.
    labelled: bool,
    /// Numbers in a row.
    pub width: usize,
    /// One for each number of a row, if the first line is a header.
    pub names: Option<Vec<String>>,
}

impl Layout {
    /// From a file's first lines, of which there is at least one.
    pub fn detect(lines: &[&[u8]], hints: Hints) -> Result<Self, String> {
        let body = if lines.len() > 1 { &lines[1..] } else { lines };
        let divides = |&separator: &u8| split(body[0], separator).nth(1).is_some();
        let candidates: &[u8] = if hints.decimal_comma { b"\t; " } else { b"\t;, " };
        // Above a lone number, only a row of numbers is divided; a name may hold anything.
        let divides_numbers = |&separator: &u8| {
            split(lines[0], separator).all(|cell| fast_float2::parse::<f64, _>(cell).is_ok())
        };
        let mut separators = candidates.iter().copied();
        let separator = separators.clone().find(divides).or(separators.find(divides_numbers));
        let separator = separator.unwrap_or(b';');
        let mut layout =
            Self { separator, decimal_comma: false, labelled: false, width: 0, names: None };
        // Between tabs, 1,234 may as well be a thousand.
        let is_decimal = |cell: &[u8]| {
            let Some(comma) = memchr::memchr(b',', cell) else { return false };
            let unmistakable = cell.len() - comma != 4 || cell.starts_with(b"0,");
            (separator == b';' || hints.decimal_comma || unmistakable) && with_comma(cell).is_some()
        };
        layout.decimal_comma = separator != b','
            && lines
                .iter()
                .any(|line| line.contains(&b',') && split(line, separator).any(is_decimal));

        let (first, second) = (layout.cells(lines[0]), layout.cells(body[0]));
        let is_name = |cell: &[u8]| layout.number(cell).is_none() && !is_missing(cell);
        let starts_with_name = |cells: &[&[u8]]| cells.first().is_some_and(|cell| is_name(cell));
        let has_corner = lines.len() > 1 && first.len() > 1 && first[0].is_empty();
        let has_header = hints.header
            || has_corner
            || first.iter().skip(1).any(|cell| is_name(cell))
            || (starts_with_name(&first) && (first.len() == 1 || !starts_with_name(&second)));
        // R writes no name above its row labels, and quotes them.
        let lacks_corner = has_header && first.len() + 1 == second.len() && body[0][0] == b'"';
        // One mistyped number, or a column with thousands separators, must not pass for labels.
        let starts_with_label = |line: &&[u8]| {
            split(line, separator).next().is_some_and(|cell| {
                let digits = cell.strip_prefix(b"-").unwrap_or(cell);
                is_name(cell) && !digits.iter().all(|byte| b"0123456789.,' ".contains(byte))
            })
        };
        let labelled =
            second.len() > 1 && (has_corner || lacks_corner || body.iter().all(starts_with_label));
        let names = &first[usize::from(labelled && first.len() >= second.len())..];
        layout.labelled = labelled;
        layout.width = names.len();
        if has_header {
            layout.names =
                Some(names.iter().map(|name| decode_text(name).replace("\"\"", "\"")).collect());
        }
        if layout.width == 0 { Err("it holds no numbers".into()) } else { Ok(layout) }
    }

    /// Without the empty cells that some programs end each line with.
    fn cells<'a>(&self, line: &'a [u8]) -> Vec<&'a [u8]> {
        let mut cells: Vec<&[u8]> = split(line, self.separator).collect();
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(1, |last| last + 1));
        cells
    }

    fn number(&self, cell: &[u8]) -> Option<f64> {
        if self.decimal_comma { with_comma(cell) } else { fast_float2::parse(cell).ok() }
    }

    /// Fills `row`, or says what is wrong, in words that follow "line N".
    pub fn parse(&self, line: &[u8], row: &mut [f64]) -> Result<(), String> {
        if !self.labelled && !self.decimal_comma && read_plain_row(line, self.separator, row) {
            return Ok(());
        }
        let (cells, skipped) = (self.cells(line), usize::from(self.labelled));
        for ((value, cell), column) in row.iter_mut().zip(&cells[skipped..]).zip(skipped + 1..) {
            *value = self.number(cell).filter(|value| value.is_finite()).ok_or_else(|| {
                let shown: String = decode_text(cell).chars().take(SHOWN).collect();
                let remedy = if is_missing(cell) || self.number(cell).is_some() {
                    "fill it in, or remove its row from both files"
                } else {
                    "use one decimal mark throughout, and no thousands separators or units"
                };
                format!(", column {column}: \"{shown}\" is not a finite number; {remedy}")
            })?;
        }
        match cells.len() - skipped {
            count if count == self.width => Ok(()),
            count => Err(format!(
                " holds {count} values, but the first line has {} columns; make them equal",
                self.width
            )),
        }
    }
}

/// The cells of a line, without their quotes and the blanks around them.
fn split(line: &[u8], separator: u8) -> impl Iterator<Item = &[u8]> {
    let mut quoted = false;
    let divides = move |&byte: &u8| {
        quoted ^= byte == b'"';
        byte == separator && !quoted
    };
    let cells = line.split(divides).map(<[u8]>::trim_ascii);
    cells.filter(move |cell| separator != b' ' || !cell.is_empty()).map(|cell| match cell {
        [b'"', inner @ .., b'"'] => inner.trim_ascii(),
        _ => cell,
    })
}

fn with_comma(cell: &[u8]) -> Option<f64> {
    let swap = |&byte: &u8| match byte {
        b',' => b'.',
        b'.' => b',',
        other => other,
    };
    fast_float2::parse(cell.iter().map(swap).collect::<Vec<u8>>()).ok()
}

fn is_missing(cell: &[u8]) -> bool {
    MISSING.iter().any(|word| cell.eq_ignore_ascii_case(word.as_bytes()))
}
