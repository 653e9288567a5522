//! NumPy arrays (.npy) of real numbers, with one or two dimensions.
//!
//! The crate npyz would bring a parser of Python and big integers for this header of one line.

use super::binary::{Endian, Fields};
use super::error::{Problem, Result, quoted};
use super::selection::Layout;
use super::table;
use super::{Format, Job, Loaded, Reader, foreign, text};

pub(super) const FORMAT: Format = Format {
    name: "NumPy array",
    recognises: |head| head.starts_with(b"\x93NUMPY"),
    reader: Reader::Whole(read),
};

/// Bounds the bookkeeping for the traces of one array.
const MOST_TRACES: usize = 1_000_000;

fn read(bytes: &[u8], job: Job) -> Result<Loaded> {
    let mut file = Fields::new(bytes, Endian::Little).at(8);
    let length = if file.at(6).u8()? == 1 { file.u16()?.into() } else { file.u32()? as usize };
    let header = text::detect(file.take(length)?).replace(' ', "").replace('"', "'");
    let entry =
        |key: &str, end: char| header.split_once(key).and_then(|(_, rest)| rest.split(end).next());
    let refusal = |what: &str| {
        foreign::refusal(
            &format!("a NumPy array {what}"),
            "save real numbers, as numpy.column_stack([x, y])",
        )
    };
    let kind = entry("'descr':'", '\'').ok_or_else(|| refusal("of records"))?;
    let sides = entry("'shape':(", ')').unwrap_or("?").split(',').filter(|side| !side.is_empty());
    let sides: Option<Vec<usize>> =
        sides.map(|side| side.trim_end_matches('L').parse().ok()).collect();
    let mut sides = sides.ok_or_else(|| Problem::damaged("its header gives no shape"))?;
    sides.retain(|&side| side != 1);
    let (rows, columns) = match sides[..] {
        [rows] => (rows, 1),
        [rows, columns] => (rows, columns),
        _ => return Err(refusal(&format!("of {} dimensions", sides.len()))),
    };
    let code = kind.trim_start_matches(['<', '>', '|', '=']);
    let value: fn(&mut Fields) -> Result<f64> = match code {
        "f8" => |at| at.f64(),
        "f4" => |at| at.f32().map(f64::from),
        "i1" => |at| at.i8().map(f64::from),
        "u1" => |at| at.u8().map(f64::from),
        "i2" => |at| at.i16().map(f64::from),
        "u2" => |at| at.u16().map(f64::from),
        "i4" => |at| at.i32().map(f64::from),
        "u4" => |at| at.u32().map(f64::from),
        "i8" => |at| at.i64().map(|value| value as f64),
        "u8" => |at| at.u64().map(|value| value as f64),
        _ => return Err(refusal(&format!("of the type {}", quoted(kind)))),
    };
    let endian = if kind.starts_with('>') { Endian::Big } else { Endian::Little };
    let size = usize::from(code.as_bytes()[1] - b'0');
    let values = Fields::new(bytes, endian).at(file.position).values(
        rows.saturating_mul(columns),
        size,
        value,
    )?;
    let [down, across] =
        if header.contains("'fortran_order':True") { [1, rows] } else { [columns, 1] };
    // Traces run along the longer side.
    let are_rows = job.selection.layout.map_or(columns > rows, |layout| layout == Layout::Rows);
    let (count, length, between, along) =
        if are_rows { (rows, columns, down, across) } else { (columns, rows, across, down) };
    if values.is_empty() || count > MOST_TRACES {
        return Err(refusal(&format!("of {count} traces with {length} samples each")));
    }
    let trace =
        |index: usize| (0..length).map(|sample| values[index * between + sample * along]).collect();
    let layout = if are_rows { Layout::Rows } else { Layout::Columns };
    table::read_unnamed((0..count).map(trace).collect(), layout, job.selection)
}
