//! IEC 61455: 58 lines of header, then a channel's number and five counts on each line.

use super::Spectrum;
use crate::import::error::Result;
use crate::import::text::{self, Line};
use crate::import::{Format, Job, Loaded, Reader, number};

pub(in crate::import) const FORMAT: Format =
    Format { name: "IEC 61455", recognises, reader: Reader::Whole(read) };

/// Opens every line.
const MARK: &str = "A004";
const HEADER_LINES: usize = 58;

fn recognises(head: &[u8]) -> bool {
    text::lines(&text::of_head(head)).take(5).filter(|line| line.starts_with(MARK)).count() == 5
}

/// Fixed widths leave no space before a minus sign.
fn spaced(line: &str) -> String {
    line.replace('-', " -").replace("E -", "E-").replace("e -", "e-")
}

fn read(bytes: &[u8], job: Job) -> Result<Loaded> {
    let decoded = text::decode(bytes, job.selection)?;
    let (mut spectrum, mut claimed, mut coefficients) = (Spectrum::default(), None, Vec::new());
    for line in text::numbered_lines(&decoded) {
        let line = Line { text: line.text.strip_prefix(MARK).unwrap_or(line.text), ..line };
        match line.number {
            2 => claimed = line.text.split_whitespace().nth(2).and_then(number::decimal),
            4 => coefficients = Line { text: &spaced(line.text), ..line }.values()?,
            ..=HEADER_LINES => {}
            _ => {
                let values = line.values()?;
                let Some((&channel, counts)) = values.split_first() else { continue };
                if spectrum.counts.is_empty() {
                    spectrum.first_channel = channel;
                }
                let next = spectrum.first_channel + spectrum.counts.len() as f64;
                if channel != next {
                    return Err(
                        line.damaged(format!("channel {channel} stands where {next} is due"))
                    );
                }
                spectrum.counts.extend(counts);
            }
        }
    }
    // The last line is filled up with zeros.
    let held = spectrum.counts.len();
    match claimed.map(|claimed| claimed as usize).filter(|&claimed| claimed > 0) {
        Some(claimed) if (claimed..claimed.saturating_add(5)).contains(&held) => {
            spectrum.counts.truncate(claimed)
        }
        Some(claimed) => spectrum
            .warnings
            .push(format!("the header claims {claimed} channels but there are {held}")),
        None => {}
    }
    spectrum.calibrate(&coefficients, "keV");
    super::load(&["Counts".into()], 0, job.selection, |_| Ok(spectrum))
}
