//! Bruker BRML: an archive with an XML file for each scan, whose views say what its columns are.

use super::{counting_errors, describe, drive, factor_or_one};
use crate::import::archive::Archive;
use crate::import::error::{Problem, Result};
use crate::import::trace::{Chosen, Trace};
use crate::import::xml::{self, Element};
use crate::import::{Job, Loaded, foreign, number};

/// Stands for a step that was not measured.
const BLANK: f64 = -9999.0;

pub(in crate::import) fn is_scan(entry: &str) -> bool {
    entry.starts_with("Experiment") && entry.contains("/RawData") && entry.ends_with(".xml")
}

pub(in crate::import) fn read(archive: &mut Archive, job: Job) -> Result<Loaded> {
    let entries = archive.names(is_scan);
    let chosen = Chosen::among(&vec![String::new(); entries.len()], 0, "scan", job.selection)?;
    let document = xml::parse(&archive.text(&entries[chosen.index])?)?;
    // Where a scan has been processed, the final route holds the result.
    let routes = || document.all("DataRoute").filter(|route| route.first("Datum").is_some());
    let route =
        routes().find(|route| route.attribute("RouteFlag") == "Final").or_else(|| routes().next());
    let route =
        route.ok_or_else(|| Problem::new("this scan holds no data; pick another with --y"))?;
    let view = |kind: &str| {
        let found = route.all("RawDataView").find(|view| view.attribute("type") == kind);
        found.and_then(|view| Some((view, view.attribute("Start").parse::<usize>().ok()?)))
    };
    let (Some((drives, first_drive)), Some((_, counter))) = (
        view("VaryingRawDataView"),
        view("RecordedRawDataView").filter(|(view, _)| view.attribute("Length") == "1"),
    ) else {
        return Err(foreign::refusal(
            "a BRML file of still exposures or detector frames",
            "integrate them, and export the pattern as .xy or RAW",
        ));
    };
    let drives: Vec<&Element> = drives.all("FieldDefinitions").collect();
    let place =
        drives.iter().position(|drive| drive.attribute("AxisId") == "TwoTheta").unwrap_or(0);
    let scanned = drives.get(place).ok_or_else(|| Problem::damaged("its scan names no drive"))?;
    let x_axis = drive(
        scanned.attribute("AxisId"),
        scanned.first("Restriction").map_or("", |limits| limits.attribute("Unit")),
    );
    let wavelength = document
        .first("WaveLengthAlpha1")
        .and_then(|line| number::decimal(line.attribute("Value")));
    let mut trace = Trace { about: describe("", x_axis, "counts", wavelength), ..Trace::default() };
    // The counts have been multiplied by this already.
    let absorber = route
        .all("RawDataView")
        .find(|view| view.attribute("LogicName") == "AbsorptionFactor")
        .and_then(|view| view.attribute("Start").parse::<usize>().ok());
    let mut factors = Vec::new();
    for datum in route.children("Datum") {
        let row = datum.numbers()?;
        let value = |column: usize| match row.get(column) {
            Some(&value) => Ok(if value == BLANK { f64::NAN } else { value }),
            None => Err(Problem::damaged(format!("step {} has too few values", trace.y.len() + 1))),
        };
        let (x, y) = (value(first_drive.saturating_add(place))?, value(counter)?);
        factors.push(absorber.map(value).transpose()?.map_or(1.0, factor_or_one));
        trace.x.push(x);
        trace.y.push(y);
    }
    trace.errors = counting_errors(&trace.y, &factors);
    chosen.load(trace)
}
