//! Malvern Panalytical XRDML, versions 1 and 2.

use super::{counting_errors, describe, drive, factor_or_one};
use crate::import::error::{Problem, Result};
use crate::import::trace::{Chosen, Trace, spanning};
use crate::import::xml::{self, Element};
use crate::import::{Format, Job, Loaded, Reader, text};

pub(in crate::import) const FORMAT: Format = Format {
    name: "XRDML",
    recognises: |head| xml::mentions(head, &["xrdmeasurement"]),
    reader: Reader::Whole(read),
};

/// Counts per second.
const RATE: &str = "cps";

fn read(bytes: &[u8], job: Job) -> Result<Loaded> {
    let document = xml::parse(&text::decode(bytes, job.selection)?)?;
    let scans: Vec<&Element> = document.all("scan").collect();
    let names: Vec<String> = scans.iter().map(|scan| scan.attribute("scanAxis").into()).collect();
    let chosen = Chosen::among(&names, 0, "scan", job.selection)?;
    let scan = scans[chosen.index];
    let Intensities { y, errors, unit } = intensities(scan)?;
    let moves = |drive: &&Element| {
        drive.first("listPositions").is_some()
            || drive.number_of("startPosition") != drive.number_of("endPosition")
    };
    let moving = || scan.all("positions").filter(moves);
    let scanned =
        moving().find(|drive| drive.attribute("axis") == "2Theta").or_else(|| moving().next());
    let scanned = scanned
        .ok_or_else(|| Problem::new("no drive moves in this scan; pick another with --y"))?;
    let end = |name| {
        scanned.number_of(name).ok_or_else(|| Problem::damaged(format!("its scan has no {name}")))
    };
    let x = match scanned.first("listPositions") {
        Some(list) => list.numbers()?,
        None => spanning(end("startPosition")?, end("endPosition")?, y.len()),
    };
    let x_axis = drive(scanned.attribute("axis"), scanned.attribute("unit"));
    let about = describe("", x_axis, unit, document.number_of("kAlpha1"));
    chosen.load(Trace { errors, ..Trace::new(x, y, about) })
}

struct Intensities<'a> {
    y: Vec<f64>,
    errors: Option<Vec<f64>>,
    unit: &'a str,
}

/// Corrected for the attenuator, and per second if the steps were not all counted equally long.
fn intensities(scan: &Element) -> Result<Intensities<'_>> {
    let values = scan.first("intensities").or_else(|| scan.first("counts"));
    let values = values.ok_or_else(|| Problem::damaged("its scan has no intensities"))?;
    let (mut y, mut unit) = (values.numbers()?, values.attribute("unit"));
    let count = y.len();
    let for_each_step = |listed: &str, common: &str| match scan.first(listed) {
        Some(list) => Some(list.numbers()?)
            .filter(|numbers| numbers.len() == count)
            .ok_or_else(|| Problem::damaged(format!("it has not one of {listed} for each count"))),
        None => Ok(vec![scan.number_of(common).unwrap_or(1.0); count]),
    };
    let mut factors = for_each_step("beamAttenuationFactors", "commonBeamAttenuationFactor")?;
    factors.iter_mut().for_each(|factor| *factor = factor_or_one(*factor));
    let seconds = for_each_step("countingTimes", "commonCountingTime")?;
    // Intensities have been corrected for the attenuator; counts have not.
    if values.name == "counts" {
        y.iter_mut().zip(&factors).for_each(|(y, factor)| *y *= factor);
    }
    let per_second = |values: &mut [f64]| {
        values.iter_mut().zip(&seconds).for_each(|(value, seconds)| *value /= seconds);
    };
    if unit != RATE && seconds.iter().any(|time| *time != seconds[0]) {
        per_second(&mut y);
        unit = RATE;
    }
    if unit == RATE {
        per_second(&mut factors);
    }
    Ok(Intensities { errors: counting_errors(&y, &factors), y, unit })
}
