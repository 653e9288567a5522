//! Amptek .mca: `<<NAME>>` sections, with the counts and with channels of known energy.

use super::Spectrum;
use crate::import::error::{Problem, Result};
use crate::import::text::{self, Line};
use crate::import::units::Unit;
use crate::import::{Format, Job, Loaded, Reader};

pub(in crate::import) const FORMAT: Format = Format {
    name: "Amptek MCA",
    recognises: |head| text::of_head(head).trim_start().starts_with("<<PMCA SPECTRUM>>"),
    reader: Reader::Whole(read),
};

fn read(bytes: &[u8], job: Job) -> Result<Loaded> {
    let decoded = text::decode(bytes, job.selection)?;
    let (mut spectrum, mut points) = (Spectrum::default(), Vec::new());
    let (mut section, mut label) = ("", "");
    for line in text::numbered_lines(&decoded) {
        match (section, line.text.trim()) {
            (_, "") => {}
            (_, name) if name.starts_with("<<") => section = name,
            ("<<CALIBRATION>>", text) if text.starts_with("LABEL") => label = text,
            ("<<CALIBRATION>>", _) => points.push(point(line)?),
            ("<<DATA>>", count) => spectrum.counts.push(line.value(count)?),
            _ => {}
        }
    }
    if section == "<<DATA>>" {
        return Err(Problem::damaged("it ends before <<END>>"));
    }
    if points.len() > 1 {
        // The label is typed by the user, and is often left at "Channel".
        let unit = Unit::within(label).filter(|unit| unit.base == "eV");
        spectrum.calibrate(&line_through(&points), unit.map_or("", |unit| unit.symbol));
    }
    super::load(&["Counts".into()], 0, job.selection, |_| Ok(spectrum))
}

fn point(line: Line) -> Result<[f64; 2]> {
    line.values()?.try_into().map_err(|_| line.damaged("it should hold a channel and its energy"))
}

/// The offset and the gain, by least squares.
fn line_through(points: &[[f64; 2]]) -> [f64; 2] {
    let mean =
        |of: &dyn Fn(&[f64; 2]) -> f64| points.iter().map(of).sum::<f64>() / points.len() as f64;
    let (channel, energy) = (mean(&|point| point[0]), mean(&|point| point[1]));
    let gain = mean(&|point| (point[0] - channel) * (point[1] - energy))
        / mean(&|point| (point[0] - channel).powi(2));
    [energy - gain * channel, gain]
}
