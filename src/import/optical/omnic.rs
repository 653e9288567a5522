//! Thermo OMNIC spectra (.spa) and groups (.spg): a table of keyed records, in which each spectrum
//! starts with its header.

use super::{laser, raman_shift, singles};
use crate::import::binary::{Endian, Fields, c_string};
use crate::import::error::{Problem, Result};
use crate::import::trace::{Chosen, Trace, spanning};
use crate::import::{Format, Job, Loaded, Reader, foreign, labels};
use crate::signal::{Axis, Description};

pub(in crate::import) const FORMAT: Format = Format {
    name: "Thermo OMNIC",
    recognises: |head| head.starts_with(b"Spectral Data File"),
    reader: Reader::Whole(read),
};

const HEADER: u8 = 2;
const VALUES: u8 = 3;
const TITLE: u8 = 107;
const MAP_POINT: u8 = 148;

struct Spectrum<'a> {
    header: Fields<'a>,
    values: Option<Fields<'a>>,
    title: String,
}

fn read(bytes: &[u8], job: Job) -> Result<Loaded> {
    let (file, mut spectra) = (Fields::new(bytes, Endian::Little), Vec::new());
    for entry in (0..usize::from(file.at(294).u16()?)).map(|index| 304 + 16 * index) {
        let record =
            || file.at(file.at(entry + 2).u32()? as usize).take(file.at(entry + 6).u32()? as usize);
        let fields = || record().map(|record| Fields::new(record, Endian::Little));
        match (file.at(entry).u8()?, spectra.last_mut()) {
            (HEADER, _) => {
                spectra.push(Spectrum { header: fields()?, values: None, title: String::new() })
            }
            (VALUES, Some(last)) if last.values.is_none() => last.values = Some(fields()?),
            (TITLE, Some(last)) => {
                last.title = c_string(record()?.chunks(256).next().unwrap_or_default())
            }
            (MAP_POINT, _) => {
                return Err(foreign::refusal(
                    "a Thermo OMNIC map",
                    "save its spectra as .spa or .spg",
                ));
            }
            _ => {}
        }
    }
    let names: Vec<String> = spectra.iter().map(|spectrum| spectrum.title.clone()).collect();
    let chosen = Chosen::among(&names, 0, "spectrum", job.selection)?;
    let Spectrum { header, values, title } = &spectra[chosen.index];
    let values = values.ok_or_else(|| Problem::damaged("its spectrum has no values"))?;
    let y = singles(values, header.at(4).u32()? as usize)?;
    let x_axis = match header.at(8).u8()? {
        1 => Axis::new("Wavenumber", labels::PER_CM),
        2 => Axis::new("Point", ""),
        3 => Axis::new("Wavelength", "nm"),
        4 => Axis::new("Wavelength", "µm"),
        32 => raman_shift(),
        _ => Axis::default(),
    };
    let y_axis = match header.at(12).u8()? {
        11 => Axis::new("Reflectance", "%"),
        12 => Axis::new("log(1/R)", ""),
        15 => Axis::new("Single beam", ""),
        16 => Axis::new("Transmittance", "%"),
        17 => Axis::new("Absorbance", ""),
        20 => Axis::new("Kubelka-Munk", ""),
        21 => Axis::new("Reflectance", ""),
        22 => Axis::new("Signal", "V"),
        _ => Axis::new("Intensity", ""),
    };
    let excitation =
        laser(header.at(96).f32().ok().map(f64::from).filter(|_| x_axis == raman_shift()));
    let x = spanning(header.at(16).f32()?.into(), header.at(20).f32()?.into(), y.len());
    chosen.load(Trace::new(
        x,
        y,
        Description { excitation, ..labels::describe(title, x_axis, y_axis) },
    ))
}
