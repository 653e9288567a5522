//! One `binaryDataArray` of mzML: base64 around zlib around numbers.

use std::io::Read;

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use flate2::read::ZlibDecoder;

use super::Term;
use super::numpress::Numpress;
use crate::import::binary::{Endian, Fields};
use crate::import::error::{Problem, Result, quoted};
use crate::import::{foreign, labels, limits};
use crate::signal::Axis;

#[derive(Clone, Copy)]
enum Storage {
    F32,
    F64,
    I32,
    I64,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Position,
    Intensity,
    /// Some other quantity, which is the signal where there is no intensity.
    Other,
}

#[derive(Default)]
pub(super) struct Array {
    pub role: Option<Role>,
    pub axis: Axis,
    storage: Option<Storage>,
    is_deflated: bool,
    numpress: Option<Numpress>,
    unknown_compression: Option<String>,
    pub base64: Vec<u8>,
}

impl Array {
    /// Takes in a term of the PSI-MS vocabulary.
    pub fn note(&mut self, term: &Term) {
        let unit = match term.unit_accession.as_str() {
            "UO:0000010" => "s".into(),
            "UO:0000031" | "MS:1000038" => "min".into(),
            "MS:1000131" => "counts".into(),
            _ => labels::axis_of_unit(&term.unit).unit,
        };
        let mut is =
            |role, name: &str| (self.role, self.axis) = (Some(role), Axis::new(name, &unit));
        match term.accession.as_str() {
            "MS:1000514" => is(Role::Position, "m/z"),
            "MS:1000595" => is(Role::Position, "Time"),
            "MS:1000617" => is(Role::Position, "Wavelength"),
            "MS:1000515" => is(Role::Intensity, "Intensity"),
            "MS:1000820" => is(Role::Other, "Flow rate"),
            "MS:1000821" => is(Role::Other, "Pressure"),
            "MS:1000822" => is(Role::Other, "Temperature"),
            "MS:1000786" => is(Role::Other, &term.value),
            "MS:1000519" => self.storage = Some(Storage::I32),
            "MS:1000521" => self.storage = Some(Storage::F32),
            "MS:1000522" => self.storage = Some(Storage::I64),
            "MS:1000523" => self.storage = Some(Storage::F64),
            "MS:1000576" => {}
            "MS:1000574" => self.is_deflated = true,
            "MS:1002312" => self.numpress = Some(Numpress::Linear),
            "MS:1002313" => self.numpress = Some(Numpress::Integer),
            "MS:1002314" => self.numpress = Some(Numpress::Logarithm),
            "MS:1002746" => (self.numpress, self.is_deflated) = (Some(Numpress::Linear), true),
            "MS:1002747" => (self.numpress, self.is_deflated) = (Some(Numpress::Integer), true),
            "MS:1002748" => (self.numpress, self.is_deflated) = (Some(Numpress::Logarithm), true),
            _ if term.name.contains("compression") => {
                self.unknown_compression = Some(quoted(&term.name));
            }
            _ => {}
        }
    }

    pub fn values(&self) -> Result<Vec<f64>> {
        if let Some(name) = &self.unknown_compression {
            let advice = "convert it again with zlib or no compression";
            return Err(foreign::refusal(&format!("mzML with {name}"), advice));
        }
        let mut letters = self.base64.clone();
        letters.retain(|&b| !b.is_ascii_whitespace() && b != b'=');
        let mut bytes = STANDARD_NO_PAD
            .decode(letters)
            .map_err(|error| Problem::damaged(format!("an array is not base64: {error}")))?;
        if bytes.is_empty() {
            return Ok(Vec::new());
        }
        if self.is_deflated {
            let packed = std::mem::take(&mut bytes);
            let most = limits::expansion_of(packed.len() as u64).min(limits::MOST_BYTES);
            ZlibDecoder::new(&packed[..]).take(most + 1).read_to_end(&mut bytes)?;
            limits::check_expansion(packed.len() as u64, bytes.len() as u64)?;
        }
        if let Some(numpress) = self.numpress {
            return numpress.decode(&bytes);
        }
        let storage =
            self.storage.ok_or_else(|| Problem::damaged("an array has no number type"))?;
        let size = if matches!(storage, Storage::F32 | Storage::I32) { 4 } else { 8 };
        Fields::new(&bytes, Endian::Little).values(bytes.len().div_ceil(size), size, |fields| {
            Ok(match storage {
                Storage::F32 => fields.f32()?.into(),
                Storage::F64 => fields.f64()?,
                Storage::I32 => fields.i32()?.into(),
                Storage::I64 => fields.i64()? as f64,
            })
        })
    }
}
