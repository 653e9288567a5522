//! Agilent ChemStation and OpenLab signals (.ch) of versions 30, 81, 130, 179 and 181, and
//! OpenLab's instrument traces (.IT): alone, in a `.D` folder, or in a `.dx` archive.

use std::path::PathBuf;

use super::archive::Archive;
use super::binary::{Endian, Fields};
use super::error::{Problem, Result};
use super::source::Source;
use super::trace::{self, Trace, spanning};
use super::{Format, Job, Loaded, Reader, labels, limits, text};
use crate::signal::Axis;

pub(super) const FORMAT: Format = Format {
    name: "Agilent ChemStation",
    recognises: |head| Version::of(head).is_some(),
    reader: Reader::Whole(read),
};

const MILLISECONDS_PER_MINUTE: f64 = 60_000.0;

#[derive(Clone, Copy, PartialEq)]
enum Coding {
    /// Runs of 16-bit changes, for UV detectors.
    Changes,
    /// 16-bit changes of the change, for GC detectors.
    SecondChanges,
    Doubles,
}

#[derive(Clone, Copy)]
struct Version {
    coding: Coding,
    /// Versions from 130 on have a longer header, with UTF-16 text.
    is_wide: bool,
}

impl Version {
    fn of(head: &[u8]) -> Option<Self> {
        let (coding, is_wide) = match head.get(..4)? {
            b"\x0230\0" => (Coding::Changes, false),
            b"\x03130" => (Coding::Changes, true),
            b"\x0281\0" => (Coding::SecondChanges, false),
            b"\x03181" => (Coding::SecondChanges, true),
            b"\x03179" => (Coding::Doubles, true),
            _ => return None,
        };
        Some(Self { coding, is_wide })
    }

    /// Text with its length in the byte before it.
    fn text(self, mut at: Fields) -> Result<String> {
        let length = usize::from(at.u8()?);
        Ok(match self.is_wide {
            true => encoding_rs::UTF_16LE.decode(at.take(2 * length)?).0.into_owned(),
            false => text::detect(at.take(length)?).into_owned(),
        })
    }
}

fn read(bytes: &[u8], job: Job) -> Result<Loaded> {
    trace::one_of(vec![signal(bytes)?], "signal", job.selection)
}

/// The signals of a `.D` folder. Each is named as its file is, before the name that it gives itself.
pub(super) fn read_files(files: &[PathBuf], job: Job) -> Result<Loaded> {
    let read = |file: &PathBuf| {
        let name = file.file_stem().unwrap_or_default().display().to_string();
        let bytes = Source::open(file, job.control).and_then(Source::into_bytes);
        let mut trace = bytes
            .and_then(|bytes| signal(&bytes))
            .map_err(|problem| Problem::new(format!("{name}: {problem}")))?;
        if !trace.about.name.replace(' ', "").to_lowercase().starts_with(&name.to_lowercase()) {
            trace.about.name = labels::tidy(&format!("{name} {}", trace.about.name));
        }
        Ok(trace)
    };
    trace::one_of(files.iter().map(read).collect::<Result<_>>()?, "signal", job.selection)
}

/// The entry that every `.dx` archive has.
pub(super) fn is_injection(name: &str) -> bool {
    name.eq_ignore_ascii_case("injection.acmd")
}

/// The detectors' signals first, and then the instrument's traces. Spectra are left out.
pub(super) fn read_archive(archive: &mut Archive, job: Job) -> Result<Loaded> {
    let mut traces = Vec::new();
    for ending in [".ch", ".it"] {
        let names = archive.names(|name| name.to_lowercase().ends_with(ending));
        let mut own: Vec<Trace> =
            names.iter().map(|name| signal(&archive.bytes(name)?)).collect::<Result<_>>()?;
        own.sort_by(|a, b| a.about.name.cmp(&b.about.name));
        traces.append(&mut own);
    }
    trace::one_of(traces, "signal", job.selection)
}

fn signal(bytes: &[u8]) -> Result<Trace> {
    let version = Version::of(bytes).ok_or_else(super::foreign::unknown)?;
    let file = Fields::new(bytes, Endian::Big);
    let [unit, signal, scaling, start] = if version.is_wide {
        [0x104c, 0x1075, 0x1274, 0x1800]
    } else {
        [0x244, 0x254, 0x27c, 0x400]
    };
    let (offset, factor) = (file.at(scaling).f64()?, file.at(scaling + 8).f64()?);
    let milliseconds = |at: usize| -> Result<f64> {
        Ok(if version.coding == Coding::Changes {
            file.at(at).i32()?.into()
        } else {
            file.at(at).f32()?.into()
        })
    };
    let (first, last) = (milliseconds(0x11a)?, milliseconds(0x11e)?);
    if !(first < last && factor.is_normal() && offset.is_finite()) {
        return Err(Problem::damaged("its header gives no run time or no scale"));
    }
    let mut data = file.at(start);
    let values = match version.coding {
        Coding::Changes => changes(data)?,
        Coding::SecondChanges => second_changes(data, last - first)?,
        Coding::Doubles => {
            let count = data.remaining().div_ceil(8);
            Fields::new(data.take(8 * count)?, Endian::Little).values(count, 8, Fields::f64)?
        }
    };
    limits::check_samples(values.len())?;
    let (is_doubles, held) = (version.coding == Coding::Doubles, values.len());
    let (x, mut y) = is_doubles.then(|| timed(&values)).flatten().unwrap_or_else(|| {
        (spanning(first / MILLISECONDS_PER_MINUTE, last / MILLISECONDS_PER_MINUTE, held), values)
    });
    y.iter_mut().for_each(|y| *y = offset + factor * *y);
    let y_axis = Axis::new("Signal", version.text(file.at(unit))?);
    let about = labels::describe(&version.text(file.at(signal))?, Axis::new("Time", "min"), y_axis);
    let mut trace = Trace::new(x, y, about);
    // Times are spread over the samples, so a file that is cut short gets wrong ones. Not every
    // program writes this count, which is why a smaller one says nothing.
    let claimed = f64::from(file.at(0x116).u32()?);
    trace.check_count(Some(claimed).filter(|_| is_doubles && claimed > held as f64));
    Ok(trace)
}

/// The minutes and values of an instrument trace, such as a pump's pressure. Its header is that of
/// a signal, but each value follows its own time in milliseconds.
fn timed(values: &[f64]) -> Option<(Vec<f64>, Vec<f64>)> {
    /// In fewer, every other value of a signal may rise by chance.
    const LEAST_PAIRS: usize = 4;
    let (pairs @ [first, .., last], []) = values.as_chunks::<2>() else { return None };
    let is_clock = first[0] < last[0] && pairs.is_sorted_by_key(|[time, _]| *time);
    (pairs.len() >= LEAST_PAIRS && is_clock && !values.is_sorted())
        .then(|| pairs.iter().map(|&[time, value]| (time / MILLISECONDS_PER_MINUTE, value)).unzip())
}

/// Each run opens with 16 and its length, and zeros follow the last.
fn changes(mut data: Fields) -> Result<Vec<f64>> {
    let (mut values, mut level) = (Vec::new(), 0.0);
    loop {
        match data.u8()? {
            0 => return Ok(values),
            16 => {}
            _ => {
                return Err(Problem::damaged(format!(
                    "no run of samples starts at byte {}",
                    data.position - 1
                )));
            }
        }
        for _ in 0..data.u8()? {
            level = match data.i16()? {
                i16::MIN => data.i32()?.into(),
                change => level + f64::from(change),
            };
            values.push(level);
        }
    }
}

fn second_changes(mut data: Fields, milliseconds: f64) -> Result<Vec<f64>> {
    let (mut values, mut level, mut change, mut word) = (Vec::new(), 0.0, 0.0, None);
    while data.remaining() > 0 {
        (level, change) = match *word.insert(data.i16()?) {
            // A whole value of 48 bits follows.
            i16::MAX => (f64::from(data.i16()?) * 2.0_f64.powi(32) + f64::from(data.u32()?), 0.0),
            second => (level + change + f64::from(second), change + f64::from(second)),
        };
        values.push(level);
    }
    // A zero closes the data. It is a sample only if the run time needs one more.
    let fits = |count: usize| is_round_step(milliseconds / (count as f64 - 1.0));
    if word == Some(0) && (fits(values.len() - 1) || !fits(values.len())) {
        values.pop();
    }
    Ok(values)
}

/// Detectors sample at a whole number of hertz, or of milliseconds.
fn is_round_step(milliseconds: f64) -> bool {
    /// The header's times have seven digits.
    const ROUNDING: f64 = 3e-7;
    [milliseconds, 1000.0 / milliseconds]
        .iter()
        .any(|value| (value - value.round()).abs() < ROUNDING * value)
}
