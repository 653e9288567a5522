//! ANSI N42.42, in its editions of 2006 and 2012.

use super::{Energies, Spectrum, deviation, polynomial};
use crate::import::error::{Problem, Result};
use crate::import::units::Unit;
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
            let pairs = deviation_pairs(&document, found[index].spectrum, calibration)?;
            spectrum.calibrations.extend(energies(calibration, &pairs, spectrum.counts.len())?);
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

/// True energies and their deviations, in keV. The edition of 2012 has them in the calibration,
/// and that of 2006 in the spectrum or under the name of its detector.
fn deviation_pairs(
    document: &Element,
    spectrum: &Element,
    calibration: &Element,
) -> Result<Vec<[f64; 2]>> {
    let unpaired = || Problem::damaged("it has not one deviation for each energy");
    if let Some(deviations) = calibration.first("EnergyDeviationValues") {
        let energies = calibration.first("EnergyValues").ok_or_else(unpaired)?.numbers()?;
        let deviations = deviations.numbers()?;
        if energies.len() != deviations.len() {
            return Err(unpaired());
        }
        return Ok(energies.into_iter().zip(deviations).map(Into::into).collect());
    }
    let all = || document.all("NonlinearityCorrection");
    let detector = spectrum.attribute("Detector");
    let is_unnamed = |only: &&Element| detector.is_empty() || only.attribute("Detector").is_empty();
    let correction = spectrum
        .first("NonlinearityCorrection")
        .or_else(|| all().find(|one| !detector.is_empty() && one.attribute("Detector") == detector))
        .or_else(|| all().next().filter(|_| all().count() == 1).filter(is_unnamed));
    let pairs = correction.into_iter().flat_map(|correction| correction.all("Deviation"));
    pairs.map(|pair| pair.numbers()?.try_into().map_err(|_| unpaired())).collect()
}

/// The energy at the middle of each channel. Every model gives that of the channels' lower edges.
fn energies(calibration: &Element, pairs: &[[f64; 2]], count: usize) -> Result<Option<Energies>> {
    let unit =
        Some(calibration.attribute("EnergyUnits")).filter(|unit| !unit.is_empty()).unwrap_or("keV");
    let numbers = |name| calibration.first(name).map(Element::numbers).transpose();
    let model = calibration.first("Equation").map_or("", |equation| equation.attribute("Model"));
    let coefficients =
        numbers("CoefficientValues")?.or(numbers("Coefficients")?).unwrap_or_default();
    let by_equation = |energy: &dyn Fn(f64) -> f64| {
        let mut values: Vec<f64> = (0..count).map(|channel| energy(channel as f64 + 0.5)).collect();
        let kilovolts = Unit::named(unit).map_or(1.0, |unit| unit.size / 1e3);
        let pairs: Vec<_> = pairs.iter().map(|pair| pair.map(|part| part / kilovolts)).collect();
        deviation::apply(&pairs, &mut values);
        Some(values)
    };
    let term = |k: usize| coefficients.get(k).copied().unwrap_or(0.0);
    let values = match model {
        _ if coefficients.is_empty() => {
            middles(numbers("EnergyBoundaryValues")?.unwrap_or_default(), count)
        }
        "" | "Polynomial" => by_equation(&|channel| polynomial(&coefficients, channel)),
        "FullRangeFraction" => by_equation(&|channel| {
            let t = channel / count as f64;
            term(0) + t * (term(1) + t * (term(2) + t * term(3))) + term(4) / (1.0 + 60.0 * t)
        }),
        // Other models list the edges.
        _ => middles(coefficients.clone(), count),
    };
    Ok(values.map(|values| Energies { values, unit: unit.into() }))
}

/// Where the last channel's upper edge is not listed, it is as wide as the one before.
fn middles(mut edges: Vec<f64>, count: usize) -> Option<Vec<f64>> {
    if let [.., before, last] = edges[..]
        && edges.len() == count
    {
        edges.push(2.0 * last - before);
    }
    Some(edges.get(..=count)?.windows(2).map(|pair| pair[0].midpoint(pair[1])).collect())
}
