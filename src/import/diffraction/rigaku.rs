//! Rigaku's RAS text and RASX archives. Each row holds a position, a count and the attenuator's factor.

use super::{counting_errors, describe, drive, factor_or_one};
use crate::import::archive::Archive;
use crate::import::error::{Problem, Result};
use crate::import::text::{self, Line};
use crate::import::trace::{self, Chosen, Trace};
use crate::import::{Format, Job, Loaded, Reader, number, xml};

pub(in crate::import) const FORMAT: Format = Format {
    name: "Rigaku RAS",
    recognises: |head| {
        text::lines(&text::of_head(head)).take(3).any(|line| line.starts_with("*RAS_"))
    },
    reader: Reader::Whole(read),
};

/// What the header of a scan says.
#[derive(Default)]
struct Header<'a> {
    sample: &'a str,
    drive: &'a str,
    x_unit: &'a str,
    y_unit: &'a str,
    wavelength: Option<f64>,
    points: Option<f64>,
}

impl Header<'_> {
    fn trace<'a>(&self, rows: impl Iterator<Item = Line<'a>>) -> Result<Trace> {
        let about =
            describe(self.sample, drive(self.drive, self.x_unit), self.y_unit, self.wavelength);
        let (mut trace, mut factors) = (Trace { about, ..Trace::default() }, Vec::new());
        let mut are_counts = true;
        for row in rows {
            let values = row.values()?;
            match values[..] {
                [] => {}
                [_] => return Err(row.damaged("a position has no count")),
                [x, y, ..] => {
                    let factor = values.get(2).copied().map_or(1.0, factor_or_one);
                    are_counts &= y.fract() == 0.0;
                    trace.x.push(x);
                    trace.y.push(y * factor);
                    factors.push(factor);
                }
            }
        }
        trace.errors = counting_errors(&trace.y, &factors).filter(|_| are_counts);
        trace.check_count(self.points);
        Ok(trace)
    }
}

fn read(bytes: &[u8], job: Job) -> Result<Loaded> {
    let decoded = text::decode(bytes, job.selection)?;
    let (mut lines, mut header, mut traces) =
        (text::numbered_lines(&decoded), Header::default(), Vec::new());
    while let Some(line) = lines.next() {
        let (key, value) = line.text.trim().split_once(' ').unwrap_or((line.text.trim(), ""));
        let value = value.trim_matches([' ', '"']);
        match key {
            "*FILE_SAMPLE" => header.sample = value,
            "*MEAS_SCAN_AXIS_X" => header.drive = value,
            "*MEAS_SCAN_UNIT_X" => header.x_unit = value,
            "*MEAS_SCAN_UNIT_Y" => header.y_unit = value,
            "*HW_XG_WAVE_LENGTH_ALPHA1" => header.wavelength = number::decimal(value),
            "*MEAS_DATA_COUNT" => header.points = number::decimal(value),
            "*RAS_INT_START" => {
                let mut has_ended = false;
                let rows = lines.by_ref().take_while(|row| {
                    has_ended = row.text.starts_with('*');
                    !has_ended
                });
                traces.push(header.trace(rows)?);
                if !has_ended {
                    return Err(Problem::damaged("it ends before *RAS_INT_END"));
                }
            }
            _ => {}
        }
    }
    trace::one_of(traces, "scan", job.selection)
}

pub(in crate::import) fn is_profile(entry: &str) -> bool {
    entry.starts_with("Data") && entry.contains("/Profile") && entry.ends_with(".txt")
}

pub(in crate::import) fn read_archive(archive: &mut Archive, job: Job) -> Result<Loaded> {
    let entries = archive.names(is_profile);
    let chosen = Chosen::among(&vec![String::new(); entries.len()], 0, "scan", job.selection)?;
    let entry = &entries[chosen.index];
    // The vendor spells it so.
    let conditions = entry.replace("Profile", "MesurementConditions").replace(".txt", ".xml");
    let conditions = xml::parse(&archive.text(&conditions)?)?;
    let scan = conditions.first("ScanInformation").unwrap_or(&conditions);
    let header = Header {
        sample: conditions.text_of("SampleName"),
        drive: scan.text_of("AxisName"),
        x_unit: scan.text_of("PositionUnit"),
        y_unit: scan.text_of("IntensityUnit"),
        wavelength: conditions.number_of("WavelengthKalpha1"),
        points: scan.number_of("DataCount"),
    };
    chosen.load(header.trace(text::numbered_lines(&archive.text(entry)?))?)
}
