//! Bruker diffraction RAW files of versions 3 (`RAW1.01`) and 4: ranges, each with a header.

use super::{TWO_THETA, describe, drive};
use crate::import::binary::{Endian, Fields, c_string};
use crate::import::error::{Problem, Result};
use crate::import::trace::{self, Trace, stepped};
use crate::import::{Format, Job, Loaded, Reader};
use crate::signal::Axis;

pub(in crate::import) const FORMAT: Format = Format {
    name: "Bruker RAW",
    recognises: |head| head.starts_with(b"RAW1.01") || head.starts_with(b"RAW4.00"),
    reader: Reader::Whole(read),
};

/// Stands for a step that was not measured.
const BLANK: f32 = -9999.0;

struct Range {
    x_axis: Axis,
    start: f64,
    step: f64,
    points: usize,
    /// In bytes. Each record opens with its count.
    record: usize,
    /// Whether the measured angle follows that.
    has_angles: bool,
    wavelength: Option<f64>,
}

impl Range {
    fn read(&self, file: &mut Fields) -> Result<Trace> {
        if self.record < 4 || self.step == 0.0 && !self.has_angles && self.points > 1 {
            return Err(Problem::damaged(format!(
                "the range before byte {} has no step",
                file.position
            )));
        }
        let records = file.take(self.points.saturating_mul(self.record))?.chunks(self.record);
        let records = records.map(|record| Fields::new(record, Endian::Little));
        let count = |mut record: Fields| {
            record.f32().map(|count| if count == BLANK { f64::NAN } else { count.into() })
        };
        let x = if self.has_angles {
            records.clone().map(|record| record.at(4).f64()).collect::<Result<_>>()?
        } else {
            stepped(self.start, self.step, self.points)
        };
        let about = describe("", self.x_axis.clone(), "counts", self.wavelength);
        Ok(Trace::new(x, records.map(count).collect::<Result<_>>()?, about))
    }
}

fn read(bytes: &[u8], job: Job) -> Result<Loaded> {
    let file = Fields::new(bytes, Endian::Little);
    let traces = if bytes.starts_with(b"RAW4") { version_4(file)? } else { version_3(file)? };
    trace::one_of(traces, "range", job.selection)
}

fn version_3(mut file: Fields) -> Result<Vec<Trace>> {
    let (count, wavelength) = (file.at(12).u32()?, file.at(624).f64().ok());
    file.position = 712;
    let range = |_| {
        let length = file.at(file.position).u32()? as usize;
        let header = Fields::new(file.take(length)?, Endian::Little);
        file.take(header.at(256).u32()? as usize)?;
        // By the kind of scan: the drive, its unit, and where its start stands.
        let (drive, unit, start) = match header.at(196).u32()? {
            // The last two are the fixed and the fast scan of a position-sensitive detector.
            0..=2 | 20 | 129 | 130 => (TWO_THETA, "°", 16),
            3 => ("θ", "°", 8),
            4 => ("χ", "°", 24),
            5 => ("φ", "°", 32),
            6 => ("X", "mm", 40),
            7 => ("Y", "mm", 48),
            8 => ("Z", "mm", 56),
            kind => {
                return Err(Problem::new(format!(
                    "its scan is of kind {kind}, which Unsmear does not read; export it as text"
                )));
            }
        };
        let range = Range {
            x_axis: Axis::new(drive, unit),
            start: header.at(start).f64()?,
            step: header.at(176).f64()?,
            points: header.at(4).u32()? as usize,
            record: header.at(252).u32()? as usize,
            has_angles: drive == TWO_THETA && header.at(248).u32()? & 1 != 0,
            wavelength,
        };
        range.read(&mut file)
    };
    (0..count).map(range).collect()
}

/// A segment opens with its kind and its whole length.
fn segment<'a>(file: &mut Fields<'a>) -> Result<(u32, Fields<'a>)> {
    let (kind, length) = (file.at(file.position).u32()?, file.at(file.position + 4).u32()?);
    if length < 8 {
        return Err(Problem::damaged(format!(
            "the segment at byte {} has no length",
            file.position
        )));
    }
    Ok((kind, Fields::new(file.take(length as usize)?, Endian::Little)))
}

fn version_4(mut file: Fields) -> Result<Vec<Trace>> {
    const HARDWARE: u32 = 30;
    const DRIVE: u32 = 50;
    const RANGES: [u32; 2] = [0, 160];
    let (mut traces, mut wavelength) = (Vec::new(), None);
    file.position = 61;
    while file.remaining() > 0 {
        if !RANGES.contains(&file.at(file.position).u32()?) {
            if let (HARDWARE, hardware) = segment(&mut file)? {
                wavelength = hardware.at(80).f64().ok();
            }
            continue;
        }
        let header = Fields::new(file.take(160)?, Endian::Little);
        let (kind, start) = (c_string(header.at(32).take(24)?), header.at(72).f64()?);
        let mut details = Fields::new(file.take(header.at(140).u32()? as usize)?, Endian::Little);
        let is_coupled =
            ["coupled", "detector", "psd"].iter().any(|word| kind.to_lowercase().contains(word));
        let mut name = if is_coupled { TWO_THETA.into() } else { kind };
        while !is_coupled && details.remaining() > 0 {
            // The scanned drive is marked, and stands at the start of the range.
            if let (DRIVE, one) = segment(&mut details)?
                && one.at(8).u32()? != 0
                && (one.at(56).f64()? - start).abs() < 1e-3
            {
                name = c_string(one.at(12).take(24)?);
            }
        }
        let (step, points) = (header.at(80).f64()?, header.at(88).u32()? as usize);
        let record = header.at(136).u32()? as usize;
        traces.push(
            Range {
                x_axis: drive(&name, ""),
                start,
                step,
                points,
                record,
                has_angles: false,
                wavelength,
            }
            .read(&mut file)?,
        );
    }
    Ok(traces)
}
