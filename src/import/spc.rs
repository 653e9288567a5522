//! Galactic (Thermo GRAMS) SPC: the old format, and the new one in both byte orders.

use super::binary::{Endian, Fields, c_string};
use super::error::Result;
use super::labels::{self, PER_CM};
use super::trace::{self, Trace, spanning};
use super::{Format, Job, Loaded, Reader, text};
use crate::signal::{Axis, Description, SignalKind};

pub(super) const FORMAT: Format = Format { name: "SPC", recognises, reader: Reader::Whole(read) };

// The second byte of the file.
const NEW_LITTLE_ENDIAN: u8 = 0x4b;
const NEW_BIG_ENDIAN: u8 = 0x4c;
const OLD: u8 = 0x4d;

// The bits of the first byte.
const SHORT_Y: u8 = 1;
const MANY_SUBFILES: u8 = 4;
const TEXT_LABELS: u8 = 32;
const X_IN_EACH_SUBFILE: u8 = 64;
const X_LISTED: u8 = 128;

const OLD_HEADER_BYTES: usize = 224;
const NEW_HEADER_BYTES: usize = 512;
const SUBHEADER_BYTES: usize = 32;
const DIRECTORY_ENTRY_BYTES: usize = 12;
const LABEL_BYTES: usize = 30;
/// This exponent means that the values are IEEE floats.
const FLOATS: i32 = -128;
/// The old format's z type that stands for [`TEXT_LABELS`].
const OLD_TEXT_LABELS: u16 = 15;
/// Transmission, reflectance and single beam: the y types whose bands point down.
const VALLEYS: std::ops::RangeInclusive<u8> = 128..=130;

fn recognises(head: &[u8]) -> bool {
    matches!(head.get(1), Some(&(NEW_LITTLE_ENDIAN | NEW_BIG_ENDIAN | OLD))) && !text::is_text(head)
}

struct Header<'a> {
    is_old: bool,
    flags: u8,
    exponent: i32,
    /// With an x array in each subfile, this is the offset of their directory, or 0.
    points: usize,
    first_x: f64,
    last_x: f64,
    /// The old format does not say.
    subfiles: Option<usize>,
    x_type: u8,
    y_type: u8,
    labels: &'a [u8],
}

struct Subfile<'a> {
    exponent: i32,
    z: f32,
    points: usize,
    /// At the subfile's x values, if it has any, else at its y values.
    data: Fields<'a>,
}

fn read(bytes: &[u8], job: Job) -> Result<Loaded> {
    let endian = if bytes.get(1) == Some(&NEW_BIG_ENDIAN) { Endian::Big } else { Endian::Little };
    let file = Fields::new(bytes, endian);
    let is_old = bytes.get(1) == Some(&OLD);
    let header = if is_old { Header::old(file)? } else { Header::new(file)? };
    let subfiles = header.subfiles(file)?;
    // Evenly spaced files give z for their first subfile only.
    let has_z = subfiles.get(1).is_some_and(|second| second.z != 0.0);
    let name = |subfile: &Subfile| if has_z { format!("z = {}", subfile.z) } else { String::new() };
    let names: Vec<_> = subfiles.iter().map(name).collect();
    trace::picked(&names, "spectrum", job.selection, |index| {
        spectrum(file, &header, &subfiles[index], &names[index])
    })
}

fn spectrum(file: Fields, header: &Header, subfile: &Subfile, name: &str) -> Result<Trace> {
    let mut data = subfile.data;
    let float = |fields: &mut Fields| fields.f32().map(f64::from);
    let listed_x = if header.has(X_IN_EACH_SUBFILE) {
        Some(data.values(subfile.points, 4, float)?)
    } else if header.has(X_LISTED) {
        Some(file.at(NEW_HEADER_BYTES).values(subfile.points, 4, float)?)
    } else {
        None
    };
    let y = header.y_values(subfile, data)?;
    let x = listed_x.unwrap_or_else(|| spanning(header.first_x, header.last_x, y.len()));
    Ok(Trace::new(x, y, header.describe(name)))
}

impl<'a> Header<'a> {
    fn new(file: Fields<'a>) -> Result<Self> {
        let mut fields = file.at(3);
        Ok(Self {
            is_old: false,
            flags: file.at(0).u8()?,
            exponent: fields.i8()?.into(),
            points: fields.u32()? as usize,
            first_x: fields.f64()?,
            last_x: fields.f64()?,
            subfiles: Some(fields.u32()? as usize),
            x_type: fields.u8()?,
            y_type: fields.u8()?,
            labels: file.at(218).take(LABEL_BYTES)?,
        })
    }

    fn old(file: Fields<'a>) -> Result<Self> {
        let z_type = file.at(18).u16()? >> 12;
        let labelled = if z_type == OLD_TEXT_LABELS { TEXT_LABELS } else { 0 };
        let mut fields = file.at(2);
        Ok(Self {
            is_old: true,
            flags: file.at(0).u8()? & !(X_LISTED | X_IN_EACH_SUBFILE) | labelled,
            exponent: fields.i16()?.into(),
            points: fields.f32()? as usize,
            first_x: fields.f32()?.into(),
            last_x: fields.f32()?.into(),
            subfiles: None,
            x_type: fields.u8()?,
            y_type: fields.u8()?,
            labels: file.at(OLD_HEADER_BYTES - LABEL_BYTES).take(LABEL_BYTES)?,
        })
    }

    fn has(&self, flag: u8) -> bool {
        self.flags & flag != 0
    }

    fn y_bytes(&self, exponent: i32) -> usize {
        if self.has(SHORT_Y) && exponent != FLOATS { 2 } else { 4 }
    }

    fn subfiles(&self, file: Fields<'a>) -> Result<Vec<Subfile<'a>>> {
        let mut next = file.at(if self.is_old { OLD_HEADER_BYTES } else { NEW_HEADER_BYTES });
        let has_own_x = self.has(X_IN_EACH_SUBFILE);
        if self.has(X_LISTED) && !has_own_x {
            next.take(self.points.saturating_mul(4))?;
        }
        let y_bytes = self.points.saturating_mul(self.y_bytes(self.exponent));
        let as_many_as_fit = next.remaining() / y_bytes.saturating_add(SUBHEADER_BYTES);
        let count =
            if self.has(MANY_SUBFILES) { self.subfiles.unwrap_or(as_many_as_fit) } else { 1 };
        let has_directory = has_own_x && self.has(MANY_SUBFILES) && self.points != 0;
        let mut subfiles = Vec::new();
        for index in 0..count.max(1) {
            if has_directory {
                let mut entry = file.at(self.points.saturating_add(index * DIRECTORY_ENTRY_BYTES));
                next = file.at(entry.u32()? as usize);
            }
            subfiles.push(self.subfile(&mut next)?);
        }
        Ok(subfiles)
    }

    /// Reads a subfile's header and steps over its values.
    fn subfile(&self, next: &mut Fields<'a>) -> Result<Subfile<'a>> {
        let (header, start) = (*next, next.position);
        next.take(SUBHEADER_BYTES)?;
        let own_exponent = header.at(start + 1).i8()?.into();
        let is_own = self.has(MANY_SUBFILES) && self.exponent != FLOATS;
        let exponent = if is_own { own_exponent } else { self.exponent };
        let (points, x_bytes) = if self.has(X_IN_EACH_SUBFILE) {
            (header.at(start + 16).u32()? as usize, 4)
        } else {
            (self.points, 0)
        };
        let data = *next;
        next.take(points.saturating_mul(x_bytes + self.y_bytes(exponent)))?;
        Ok(Subfile { exponent, z: header.at(start + 4).f32()?, points, data })
    }

    /// Integers are fractions of 2^exponent.
    fn y_values(&self, subfile: &Subfile, mut data: Fields) -> Result<Vec<f64>> {
        let size = self.y_bytes(subfile.exponent);
        let scale = 2f64.powi(subfile.exponent - 8 * size as i32);
        data.values(subfile.points, size, |fields| {
            Ok(match size {
                _ if subfile.exponent == FLOATS => fields.f32()?.into(),
                2 => scale * f64::from(fields.i16()?),
                // The old format has the high word first.
                _ if self.is_old => scale * f64::from(fields.i32()?.rotate_left(16)),
                _ => scale * f64::from(fields.i32()?),
            })
        })
    }

    fn describe(&self, name: &str) -> Description {
        let mut texts = self.labels.split(|&byte| byte == 0).map(c_string);
        let [x_axis, y_axis] = [x_axis(self.x_type), y_axis(self.y_type)].map(|(name, unit)| {
            let text = texts.next().filter(|text| self.has(TEXT_LABELS) && !text.is_empty());
            text.map_or_else(|| Axis::new(name, unit), |text| labels::axis_of_heading(&text))
        });
        let mut about = labels::describe(name, x_axis, y_axis);
        about.reversed_x |= about.x_axis.name == "Wavenumber";
        if VALLEYS.contains(&self.y_type) {
            about.kind = SignalKind::Transmittance;
        }
        about
    }
}

fn x_axis(code: u8) -> (&'static str, &'static str) {
    match code {
        1 => ("Wavenumber", PER_CM),
        2 => ("Wavelength", "µm"),
        3 => ("Wavelength", "nm"),
        4 => ("Time", "s"),
        5 => ("Time", "min"),
        6 => ("Frequency", "Hz"),
        7 => ("Frequency", "kHz"),
        8 => ("Frequency", "MHz"),
        9 => ("m/z", ""),
        10 => ("Chemical shift", "ppm"),
        11 => ("Time", "days"),
        12 => ("Time", "years"),
        13 => ("Raman shift", PER_CM),
        14 => ("Energy", "eV"),
        16 => ("Diode", ""),
        17 => ("Channel", ""),
        18 => ("Angle", "°"),
        19 => ("Temperature", "°F"),
        20 => ("Temperature", "°C"),
        21 => ("Temperature", "K"),
        22 => ("Sample", ""),
        23 => ("Time", "ms"),
        24 => ("Time", "µs"),
        25 => ("Time", "ns"),
        26 => ("Frequency", "GHz"),
        27 => ("Distance", "cm"),
        28 => ("Distance", "m"),
        29 => ("Distance", "mm"),
        30 => ("Time", "h"),
        _ => ("", ""),
    }
}

fn y_axis(code: u8) -> (&'static str, &'static str) {
    match code {
        1 => ("Interferogram", ""),
        2 => ("Absorbance", ""),
        3 => ("Kubelka-Munk", ""),
        4 => ("Counts", ""),
        5 => ("Signal", "V"),
        6 => ("Angle", "°"),
        7 => ("Current", "mA"),
        8 => ("Distance", "mm"),
        9 => ("Signal", "mV"),
        10 => ("log(1/R)", ""),
        11 => ("Signal", "%"),
        13 => ("Relative intensity", ""),
        14 => ("Energy", ""),
        16 => ("Level", "dB"),
        19..=21 => x_axis(code),
        22 => ("Refractive index", ""),
        23 => ("Extinction coefficient", ""),
        128 => ("Transmittance", ""),
        129 => ("Reflectance", ""),
        130 => ("Single beam", ""),
        131 => ("Emission", ""),
        _ => ("Intensity", ""),
    }
}
