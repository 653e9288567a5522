//! Reads a matrix from a text file, a block of lines at a time and each block in parallel.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use rayon::prelude::*;

use super::layout::{Hints, Layout};

/// Small enough to stay in the cache between reading, parsing and sorting into columns.
const BLOCK_BYTES: usize = 1 << 21;
/// 2 GB of numbers. A line or a UTF-16 file, which are held whole, may have as many bytes.
const MOST_CELLS: usize = 250_000_000;
/// Cells worth handing to another thread.
const CELLS_A_TASK: usize = 10_000;

/// Finite numbers, in at least one row and one column.
#[derive(Debug)]
pub(super) struct Table {
    pub columns: Vec<Vec<f64>>,
    pub names: Option<Vec<String>>,
    pub decimal_comma: bool,
}

/// `-` is the standard input. An error names the file, the place and the remedy.
pub(super) fn read(path: &Path, hints: Hints) -> Result<Table, String> {
    let table = if path.as_os_str() == "-" {
        parse(&mut io::stdin(), 0, hints)
    } else {
        File::open(path).map_err(unreadable).and_then(|mut file| {
            let size = file.metadata().map_or(0, |found| found.len() as usize);
            parse(&mut file, size, hints)
        })
    };
    table.map_err(|reason| format!("{}: {reason}", path.display()))
}

fn unreadable(error: io::Error) -> String {
    match error.kind() {
        io::ErrorKind::NotFound => "there is no such file; check its name".into(),
        io::ErrorKind::IsADirectory => "it is a folder; give a CSV file".into(),
        _ => format!("cannot read it: {error}"),
    }
}

fn too_large() -> String {
    format!("it is larger than the limit of {MOST_CELLS} numbers; split the problem")
}

/// `size` is the expected number of bytes, or zero if that is unknown.
fn parse(source: &mut (dyn Read + Send), size: usize, hints: Hints) -> Result<Table, String> {
    let mut start = Vec::with_capacity(2 * BLOCK_BYTES);
    source.take(BLOCK_BYTES as u64).read_to_end(&mut start).map_err(unreadable)?;
    match encoding_rs::Encoding::for_bom(&start) {
        Some((encoding, length)) if encoding == encoding_rs::UTF_8 => drop(start.drain(..length)),
        Some((encoding, _)) => {
            if source.take(MOST_CELLS as u64).read_to_end(&mut start).map_err(unreadable)?
                == MOST_CELLS
            {
                return Err("it is too large for UTF-16; save it as UTF-8".into());
            }
            start = encoding.decode(&start).0.into_owned().into_bytes();
        }
        None => {}
    }
    if memchr::memchr(0, &start).is_some() {
        return Err("it is not a text file; export the numbers as CSV".into());
    }
    let has = |byte| memchr::memchr(byte, &start).is_some();
    let line_end = if has(b'\r') && !has(b'\n') { b'\r' } else { b'\n' };
    let mut blocks = Blocks { source, line_end, rest: start };
    let mut rows = Rows { line_end, size, hints, ..Rows::default() };
    let (mut block, mut next) = (Vec::new(), Vec::new());
    blocks.fill(&mut block)?;
    while !block.is_empty() {
        let (added, filled) = rayon::join(|| rows.add(&block), || blocks.fill(&mut next));
        added.and(filled)?;
        std::mem::swap(&mut block, &mut next);
    }
    match rows.layout {
        Some(Layout { names, decimal_comma, .. }) if !rows.columns[0].is_empty() => {
            Ok(Table { columns: rows.columns, names, decimal_comma })
        }
        _ => Err("it holds no rows of numbers; give one row for each observation".into()),
    }
}

struct Blocks<'a> {
    source: &'a mut (dyn Read + Send),
    line_end: u8,
    /// Read, but not yet handed out.
    rest: Vec<u8>,
}

impl Blocks<'_> {
    /// Replaces `block` by the next whole lines; by nothing at the end.
    fn fill(&mut self, block: &mut Vec<u8>) -> Result<(), String> {
        block.clear();
        block.reserve(self.rest.len() + BLOCK_BYTES);
        block.append(&mut self.rest);
        while block.len() < MOST_CELLS {
            let count =
                self.source.take(BLOCK_BYTES as u64).read_to_end(block).map_err(unreadable)?;
            if count < BLOCK_BYTES {
                return Ok(());
            }
            if let Some(back) = memchr::memrchr(self.line_end, &block[block.len() - count..]) {
                self.rest.extend(block.drain(block.len() - count + back + 1..));
                return Ok(());
            }
        }
        Err(too_large())
    }
}

/// The rows so far.
#[derive(Default)]
struct Rows {
    line_end: u8,
    size: usize,
    hints: Hints,
    lines_seen: usize,
    layout: Option<Layout>,
    columns: Vec<Vec<f64>>,
    /// One block's numbers, row by row.
    cells: Vec<f64>,
}

impl Rows {
    fn add(&mut self, block: &[u8]) -> Result<(), String> {
        let (numbers, lines) = self.lines_with_content(block);
        if lines.is_empty() {
            return Ok(());
        }
        let mut header = 0;
        let layout = match &mut self.layout {
            Some(layout) => layout,
            unknown => {
                let layout = unknown.insert(Layout::detect(&lines, self.hints)?);
                header = usize::from(layout.names.is_some());
                let expected =
                    (self.size as f64 / block.len() as f64 * lines.len() as f64) as usize;
                // A number takes two bytes at the least.
                let room =
                    (expected + expected / 64).min((self.size / 2).min(MOST_CELLS) / layout.width);
                self.columns.resize_with(layout.width, || Vec::with_capacity(room + 1));
                layout
            }
        };
        let (layout, width) = (&*layout, layout.width);
        let (numbers, lines) = (&numbers[header..], &lines[header..]);
        let fault = |index: usize, row: &mut [f64]| {
            layout.parse(lines[index], row).err().map(|why| format!("line {}{why}", numbers[index]))
        };
        // Room is made only for numbers that the block can hold, whatever its first line claims.
        let count = lines.iter().position(|line| line.len() < width).map_or(lines.len(), |i| i + 1);
        if (self.columns[0].len() + count) * width > MOST_CELLS {
            return Err(too_large());
        }
        self.cells.resize(count * width, 0.0);
        let rows = self.cells.par_chunks_mut(width).with_min_len(CELLS_A_TASK / width + 1);
        if let Some(fault) = rows.enumerate().find_map_first(|(index, row)| fault(index, row)) {
            return Err(fault);
        }
        let columns = self.columns.par_iter_mut().with_min_len(CELLS_A_TASK / (count + 1) + 1);
        columns.enumerate().for_each(|(j, column)| {
            column.extend(self.cells.chunks_exact(width).map(|row| row[j]));
        });
        Ok(())
    }

    /// Those that are neither blank nor comments, with their numbers in the file.
    fn lines_with_content<'a>(&mut self, block: &'a [u8]) -> (Vec<usize>, Vec<&'a [u8]>) {
        let unfinished = (block.last() != Some(&self.line_end)).then_some(block.len());
        let mut start = 0;
        let numbered = memchr::memchr_iter(self.line_end, block).chain(unfinished).map(|end| {
            self.lines_seen += 1;
            (self.lines_seen, block[std::mem::replace(&mut start, end + 1)..end].trim_ascii_end())
        });
        let is_comment = |line: &[u8]| line.starts_with(b"#") && !line.starts_with(b"#N/A");
        let is_blank = |line: &[u8]| line.iter().all(|byte| b",; \t".contains(byte));
        numbered.filter(|(_, line)| !is_comment(line) && !is_blank(line)).unzip()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn table(bytes: impl AsRef<[u8]>) -> Result<Table, String> {
        let mut bytes = bytes.as_ref();
        let size = bytes.len();
        parse(&mut bytes, size, Hints::default())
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
            ("a\tb\n1,234\t5\n", "line 2, column 1: \"1,234\""),
            ("a,b\n1x,2\n3,4\n", "line 2, column 1: \"1x\""),
            ("1;2\n1,5;1.234\n", "line 2, column 2: \"1.234\""),
            ("PK\x03\x04\0\0", "not a text file"),
        ] {
            let error = table(file).unwrap_err();
            assert!(error.contains(message), "{file:?}: {error}");
        }
    }

    #[test]
    fn rows_and_line_numbers_carry_across_blocks() {
        let count = 3 * BLOCK_BYTES / 60;
        let mut file: String = (0..count).map(|i| format!("{i},{:050}\r\n", i + 1)).collect();
        let read = table(&file).unwrap();
        assert!(read.columns[0].iter().copied().eq((0..count).map(|i| i as f64)));
        assert!(read.columns[1].iter().copied().eq((1..=count).map(|i| i as f64)));
        file.push_str("1,x");
        assert!(table(&file).unwrap_err().contains(&format!("line {}, column 2", count + 1)));
    }
}
