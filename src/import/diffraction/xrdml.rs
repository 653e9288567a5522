//! Malvern Panalytical XRDML, versions 1 and 2.

use super::{describe, drive, unattenuate};
use crate::import::error::{Problem, Result};
use crate::import::trace::{Chosen, Trace, spanning};
use crate::import::xml::{self, Element};
use crate::import::{Format, Job, Loaded, Reader, text};

pub(in crate::import) const FORMAT: Format = Format {
    name: "XRDML",
    recognises: |head| xml::mentions(head, &["xrdmeasurement"]),
    reader: Reader::Whole(read),
};

fn read(bytes: &[u8], job: Job) -> Result<Loaded> {
    let document = xml::parse(&text::decode(bytes, job.selection)?)?;
    let scans: Vec<&Element> = document.all("scan").collect();
    let names: Vec<String> = scans.iter().map(|scan| scan.attribute("scanAxis").into()).collect();
    let chosen = Chosen::among(&names, 0, "scan", job.selection)?;
    let scan = scans[chosen.index];
    let values = scan.first("intensities").or_else(|| scan.first("counts"));
    let values = values.ok_or_else(|| Problem::damaged("its scan has no intensities"))?;
    let mut y = values.numbers()?;
    // Intensities have been corrected for the attenuator; counts have not.
    let factors = match scan.first("beamAttenuationFactors") {
        _ if values.name != "counts" => None,
        Some(factors) => Some(factors.numbers()?),
        None => scan.number_of("commonBeamAttenuationFactor").map(|factor| vec![factor; y.len()]),
    };
    if factors.as_ref().is_some_and(|factors| factors.len() != y.len()) {
        return Err(Problem::damaged("it has not one attenuation factor for each count"));
    }
    let errors = factors.and_then(|factors| unattenuate(&mut y, &factors));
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
    let about = describe("", x_axis, values.attribute("unit"), document.number_of("kAlpha1"));
    chosen.load(Trace { errors, ..Trace::new(x, y, about) })
}
