//! Renishaw WiRE (.wdf): named blocks, with one x axis for all spectra of a series or a map.

use super::{laser, raman_shift, singles};
use crate::import::binary::{Endian, Fields, c_string};
use crate::import::error::{Problem, Result};
use crate::import::trace::{self, Trace};
use crate::import::{Format, Job, Loaded, Reader, labels};
use crate::signal::{Axis, Coordinate, Description};

pub(in crate::import) const FORMAT: Format = Format {
    name: "Renishaw WiRE",
    recognises: |head| head.starts_with(b"WDF1"),
    reader: Reader::Whole(read),
};

/// A block opens with its name, a number and its whole length.
const BLOCK_HEADER: usize = 16;

fn block<'a>(mut file: Fields<'a>, name: &str) -> Result<Fields<'a>> {
    while file.remaining() >= BLOCK_HEADER {
        let length = usize::try_from(file.at(file.position + 8).u64()?).unwrap_or(usize::MAX);
        let block = file.take(length.max(BLOCK_HEADER))?;
        if block.starts_with(name.as_bytes()) {
            return Ok(Fields::new(&block[BLOCK_HEADER..], Endian::Little));
        }
    }
    Err(Problem::damaged(format!("it has no {name} block")))
}

fn read(bytes: &[u8], job: Job) -> Result<Loaded> {
    let file = Fields::new(bytes, Endian::Little);
    let (points, measured) = (file.at(60).u32()? as usize, file.at(72).u64()?);
    let (data, positions) = (block(file, "DATA")?, block(file, "XLST")?);
    if points < 2 || measured > (data.remaining() / 4 / points) as u64 {
        return Err(Problem::damaged(format!(
            "it lacks some of its {measured} spectra of {points} points"
        )));
    }
    let x_axis = match positions.at(4).u32()? {
        1 => raman_shift(),
        2 => Axis::new("Wavenumber", labels::PER_CM),
        3 => Axis::new("Wavelength", "nm"),
        4 => Axis::new("Energy", "eV"),
        5 => Axis::new("Wavelength", "µm"),
        _ => Axis::default(),
    };
    let about = Description {
        excitation: laser(file.at(156).f32().ok().map(f64::from)),
        ..labels::describe("", x_axis, Axis::new("Intensity", "counts"))
    };
    let (x, count) = (singles(positions.at(8), points)?, measured as usize);
    let origins = block(file, "ORGN").and_then(|block| origins(block, file.at(64).u64()?, count));
    let origins = origins.unwrap_or_default();
    trace::picked(&vec![String::new(); count], "spectrum", job.selection, |index| {
        let coordinate =
            |(axis, values): &Origin| Coordinate { axis: axis.clone(), value: values[index] };
        let about =
            Description { coordinates: origins.iter().map(coordinate).collect(), ..about.clone() };
        Ok(Trace::new(x.clone(), singles(data.at(4 * points * index), points)?, about))
    })
}

/// A quantity, and its value for each spectrum.
type Origin = (Axis, Vec<f64>);

/// The one or two quantities that the measurement stepped through. Each list has room for
/// `capacity` values.
fn origins(mut block: Fields, capacity: u64, count: usize) -> Result<Vec<Origin>> {
    const IS_PRIMARY: u32 = 1 << 31;
    const TIME: u32 = 11;
    const MICROMETRES: u32 = 5;
    const TICKS_PER_SECOND: f64 = 1e7;
    let mut origins = Vec::new();
    for _ in 0..block.u32()? {
        let (kind, unit, name) = (block.u32()?, block.u32()?, c_string(block.take(16)?));
        let length = usize::try_from(capacity).unwrap_or(usize::MAX).saturating_mul(8);
        let mut list = Fields::new(block.take(length)?, Endian::Little);
        let (unit, values) = if kind & !IS_PRIMARY == TIME {
            let start = list.at(0).u64()?;
            (
                "s",
                list.values(count, 8, |at| {
                    Ok(at.u64()?.saturating_sub(start) as f64 / TICKS_PER_SECOND)
                })?,
            )
        } else {
            (if unit == MICROMETRES { "µm" } else { "" }, list.values(count, 8, Fields::f64)?)
        };
        if kind & IS_PRIMARY != 0
            && values.iter().all(|value| value.is_finite())
            && values.iter().any(|value| *value != values[0])
        {
            origins.push((Axis::new(labels::tidy(&name), unit), values));
        }
    }
    Ok(if origins.len() <= 2 { origins } else { Vec::new() })
}
