//! AIA/ANDI .cdf: chromatograms (ASTM E1947) and runs of mass spectra (ASTM E2077).

mod netcdf;

use netcdf::{Dataset, Variable};

use super::error::{Problem, Result};
use super::trace::{Chosen, STICKS_WARNING, Trace, stepped};
use super::{Format, Job, Loaded, Reader, foreign, labels};
use crate::signal::Axis;

pub(super) const FORMAT: Format = Format {
    name: "AIA/ANDI",
    recognises: |head| matches!(head, [b'C', b'D', b'F', 1 | 2 | 5, ..]),
    reader: Reader::Whole(read),
};

/// ANDI writes this for a number that it does not have.
const NOT_GIVEN: f64 = -9999.0;

fn read(bytes: &[u8], job: Job) -> Result<Loaded> {
    let dataset = Dataset::parse(bytes)?;
    if let Some(values) = dataset.variable("ordinate_values") {
        let name = dataset.attributes.text("detector_name");
        let trace = chromatogram(&dataset, values, &name)?;
        return Chosen::among(&[name], 0, "trace", job.selection)?.load(trace);
    }
    let Some(times) = dataset.variable("scan_acquisition_time") else {
        return Err(foreign::refusal(
            "a netCDF file with neither an ANDI chromatogram nor ANDI mass spectra",
            "export it again with its raw data, or as text",
        ));
    };
    let times = without_nulls(dataset.all(times)?);
    let scans = (1..).zip(&times).map(|(number, time)| format!("scan {number} at {time:.3} s"));
    // The total comes last, so that a number picks that scan.
    let names: Vec<_> = scans.chain(["TIC (total ion current)".to_owned()]).collect();
    let usual = if times.len() == 1 { 0 } else { times.len() };
    let chosen = Chosen::among(&names, usual, "trace", job.selection)?;
    let name = &names[chosen.index];
    let trace = if chosen.index == times.len() {
        let totals = totals(&dataset, times.len())?;
        let about =
            labels::describe(name, Axis::new("Time", "s"), Axis::new("Total ion current", ""));
        Trace::new(times, totals, about)
    } else {
        mass_spectrum(&dataset, chosen.index, name)?
    };
    chosen.load(trace)
}

fn required<'a>(dataset: &'a Dataset, name: &str) -> Result<&'a Variable<'a>> {
    dataset.variable(name).ok_or_else(|| Problem::damaged(format!("it has no {name}")))
}

fn without_nulls(mut values: Vec<f64>) -> Vec<f64> {
    values.iter_mut().filter(|value| **value == NOT_GIVEN).for_each(|value| *value = f64::NAN);
    values
}

/// The total of each scan, as given or else as the sum of its intensities.
fn totals(dataset: &Dataset, scans: usize) -> Result<Vec<f64>> {
    let given =
        dataset.variable("total_intensity").map(|totals| dataset.all(totals)).transpose()?;
    let mut totals = without_nulls(given.unwrap_or_else(|| vec![NOT_GIVEN; scans]));
    if totals.iter().all(|total| total.is_finite()) {
        return Ok(totals);
    }
    let [starts, counts, intensities] = ["scan_index", "point_count", "intensity_values"]
        .map(|name| dataset.all(required(dataset, name)?));
    let (intensities, mut sums) = (intensities?, vec![0.0]);
    intensities.iter().for_each(|value| {
        sums.push(sums[sums.len() - 1] + if value.is_finite() { *value } else { 0.0 })
    });
    for ((total, start), count) in totals.iter_mut().zip(starts?).zip(counts?) {
        if let (Some(before), Some(after)) =
            (sums.get(start as usize), sums.get((start + count) as usize))
            && total.is_nan()
            && start >= 0.0
            && count >= 0.0
        {
            *total = after - before;
        }
    }
    Ok(totals)
}

fn chromatogram(dataset: &Dataset, values: &Variable, name: &str) -> Result<Trace> {
    let y = without_nulls(dataset.all(values)?);
    let given = |name| dataset.value(name, 0).filter(|&value| value != NOT_GIVEN);
    let from_run_time = || Some(given("actual_run_time_length")? / (y.len() as f64 - 1.0));
    let step = given("actual_sampling_interval").filter(|&step| step > 0.0).or_else(from_run_time);
    let is_uneven = values.attributes.text("uniform_sampling_flag").starts_with(['N', 'n']);
    let x = match (dataset.variable("raw_data_retention"), step.filter(|&step| step > 0.0)) {
        (Some(times), step) if is_uneven || step.is_none() => dataset.all(times)?,
        (_, Some(step)) => stepped(given("actual_delay_time").unwrap_or(0.0), step, y.len()),
        (_, None) => return Err(Problem::damaged("it gives no sampling interval")),
    };
    let unit = |name: &str| {
        let spellings = [name, &format!("{name}s")].map(|name| dataset.attributes.text(name));
        spellings.into_iter().find(|unit| !unit.is_empty()).unwrap_or_default()
    };
    let in_minutes = unit("retention_unit").to_lowercase().contains("min");
    let x_axis = Axis::new("Time", if in_minutes { "min" } else { "s" });
    let y_axis = Axis::new("Signal", unit("detector_unit"));
    Ok(Trace::new(x, y, labels::describe(name, x_axis, y_axis)))
}

fn mass_spectrum(dataset: &Dataset, scan: usize, name: &str) -> Result<Trace> {
    let (Some(start), Some(count)) =
        (dataset.value("scan_index", scan), dataset.value("point_count", scan))
    else {
        return Err(Problem::damaged(format!("it does not say where {name} is")));
    };
    let range = start as usize..(start + count) as usize;
    let x = dataset.part(required(dataset, "mass_values")?, range.clone())?;
    let y = dataset.part(required(dataset, "intensity_values")?, range)?;
    let about = labels::describe(name, Axis::new("m/z", ""), Axis::new("Intensity", ""));
    let mut trace = Trace::new(x, y, about);
    if dataset.attributes.text("experiment_type").starts_with("Centroid") {
        trace.warnings.push(STICKS_WARNING.into());
    }
    Ok(trace)
}
