//! Renishaw WiRE (.wdf): named blocks, with one x axis for all spectra of a series or a map.

use super::{laser, raman_shift, singles};
use crate::import::binary::{Endian, Fields};
use crate::import::error::{Problem, Result};
use crate::import::trace::{Chosen, Trace};
use crate::import::{Format, Job, Loaded, Reader, labels};
use crate::signal::{Axis, Description};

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
    let chosen =
        Chosen::among(&vec![String::new(); measured as usize], 0, "spectrum", job.selection)?;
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
    let y = singles(data.at(4 * points * chosen.index), points)?;
    chosen.load(Trace::new(singles(positions.at(8), points)?, y, about))
}
