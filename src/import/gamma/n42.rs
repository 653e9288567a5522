//! ANSI N42.42, in its editions of 2006 and 2012.

use super::{Energies, Spectrum};
use crate::import::error::{Problem, Result};
use crate::import::xml::{self, Element};
use crate::import::{Format, Job, Loaded, Reader, labels, limits, text};

pub(in crate::import) const FORMAT: Format = Format {
    name: "N42",
    recognises: |head| xml::mentions(head, &["radinstrumentdata", "n42instrumentdata"]),
    reader: Reader::Whole(read),
};

/// Measurements of these classes are not of the sample.
const SIDELINES: &str = "Background Calibration IntrinsicActivity Stabilization";

/// The counts of one detector in one measurement.
struct Found<'a> {
    spectrum: &'a Element,
    counts: &'a Element,
    name: String,
    is_sideline: bool,
}

fn read(bytes: &[u8], job: Job) -> Result<Loaded> {
    let document = xml::parse(&text::decode(bytes, job.selection)?)?;
    let mut found = Vec::new();
    for measurement in document.all("RadMeasurement").chain(document.all("Measurement")) {
        let class = measurement.text_of("MeasurementClassCode");
        for spectrum in measurement.all("Spectrum") {
            let class = if class.is_empty() { spectrum.text_of("SourceType") } else { class };
            let detector =
                ["Detector", "radDetectorInformationReference"].map(|key| spectrum.attribute(key));
            let parts = [measurement.attribute("id"), detector[0], detector[1], class];
            let name = parts.map(labels::tidy).join(" ");
            let is_sideline = labels::is_among(class, SIDELINES);
            let one = |counts| Found { spectrum, counts, name: labels::tidy(&name), is_sideline };
            found.extend(spectrum.children("ChannelData").map(one));
        }
    }
    let names: Vec<String> = found.iter().map(|one| one.name.clone()).collect();
    let usual = found.iter().position(|one| !one.is_sideline).unwrap_or(0);
    super::load(&names, usual, job.selection, |index| {
        let mut spectrum =
            Spectrum { counts: counts(found[index].counts, bytes.len())?, ..Spectrum::default() };
        if let Some(calibration) = calibration(&document, found[index].spectrum) {
            calibrate(&mut spectrum, calibration)?;
            let pairs = calibration.all("EnergyDeviationValues").chain(document.all("Deviation"));
            if pairs.filter_map(|pair| pair.numbers().ok()?.pop()).any(|offset| offset != 0.0) {
                spectrum.warnings.push(
                    "the calibration's deviation pairs are not applied; correct x with --x-line"
                        .into(),
                );
            }
        }
        Ok(spectrum)
    })
}

fn counts(data: &Element, file_bytes: usize) -> Result<Vec<f64>> {
    let numbers = data.numbers()?;
    if !["Compression", "compressionCode"]
        .iter()
        .any(|key| data.attribute(key).starts_with("Counted"))
    {
        return Ok(numbers);
    }
    // Each zero is followed by the length of its run.
    let (mut counts, mut numbers) = (Vec::new(), numbers.into_iter());
    while let Some(count) = numbers.next() {
        let run = if count == 0.0 { numbers.next() } else { Some(1.0) };
        let run = run.ok_or_else(|| Problem::damaged("its counts end inside a run of zeros"))?;
        let total = counts.len().saturating_add(run as usize);
        limits::check_samples(total)?;
        limits::check_expansion(file_bytes as u64, (total * size_of::<f64>()) as u64)?;
        counts.resize(total, count);
    }
    Ok(counts)
}

/// The spectrum's own, the one that it names, or the only one in the file.
fn calibration<'a>(document: &'a Element, spectrum: &'a Element) -> Option<&'a Element> {
    let of_energy = |element: &&Element| element.attribute("Type") != "FWHM";
    let all =
        || document.all("EnergyCalibration").chain(document.all("Calibration").filter(of_energy));
    let wanted = ["energyCalibrationReference", "CalibrationIDs"]
        .map(|key| labels::tidy(spectrum.attribute(key)))
        .join(" ");
    let is_named = |element: &&Element| {
        ["id", "ID"]
            .iter()
            .any(|key| wanted.split_whitespace().any(|id| id == element.attribute(key)))
    };
    let only = || all().next().filter(|_| all().count() == 1);
    spectrum.all("Calibration").find(of_energy).or_else(|| all().find(is_named)).or_else(only)
}

fn calibrate(spectrum: &mut Spectrum, calibration: &Element) -> Result<()> {
    let unit =
        Some(calibration.attribute("EnergyUnits")).filter(|unit| !unit.is_empty()).unwrap_or("keV");
    let numbers = |name| calibration.first(name).map(Element::numbers).transpose();
    let (count, model) = (
        spectrum.counts.len(),
        calibration.first("Equation").map_or("", |equation| equation.attribute("Model")),
    );
    let coefficients =
        numbers("CoefficientValues")?.or(numbers("Coefficients")?).unwrap_or_default();
    let mut values = match model {
        _ if coefficients.is_empty() => numbers("EnergyBoundaryValues")?.unwrap_or_default(),
        "" | "Polynomial" => {
            spectrum.calibrate(&coefficients, unit);
            return Ok(());
        }
        "FullRangeFraction" => {
            let term = |k: usize| coefficients.get(k).copied().unwrap_or(0.0);
            let energy = |t: f64| {
                term(0) + t * (term(1) + t * (term(2) + t * term(3))) + term(4) / (1.0 + 60.0 * t)
            };
            (0..count).map(|channel| energy(channel as f64 / count as f64)).collect()
        }
        // Other models list the lower edge of each channel.
        _ => coefficients,
    };
    if values.len() >= count {
        values.truncate(count);
        spectrum.calibrations.push(Energies { values, unit: unit.into() });
    }
    Ok(())
}
