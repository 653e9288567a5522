//! Bruker's processed NMR spectra (1r, 1i). They are bare numbers; the file `procs` beside them says the rest.

use std::path::Path;

use super::binary::{Endian, Fields};
use super::error::{Problem, Result};
use super::trace::{self, Trace, stepped};
use super::{Job, Loaded, foreign, labels, number, text};
use crate::signal::{Axis, Description, Excitation};

pub(super) const NAME: &str = "Bruker NMR";
/// A `procs` file is a few kilobytes.
const MOST_PARAMETER_BYTES: u64 = 1 << 20;

/// The text of the `procs` file, if `path` is one of the spectra that TopSpin keeps beside it.
pub(super) fn parameters_beside(path: &Path) -> Option<String> {
    let is_ours = labels::is_among(path.file_name()?.to_str()?, "1r 1i 2rr 2ri 2ir 2ii");
    let procs = path.with_file_name("procs");
    let is_there =
        procs.metadata().is_ok_and(|file| file.is_file() && file.len() < MOST_PARAMETER_BYTES);
    (is_ours && is_there)
        .then(|| std::fs::read(procs).ok())
        .flatten()
        .map(|bytes| text::detect(&bytes).into_owned())
}

pub(super) fn read(bytes: &[u8], parameters: &str, job: Job) -> Result<Loaded> {
    let optional = |key: &str| {
        let value = |line: &str| {
            number::decimal(line.strip_prefix("##$")?.strip_prefix(key)?.strip_prefix('=')?)
        };
        text::lines(parameters).find_map(value)
    };
    let number = |key: &str| {
        optional(key)
            .ok_or_else(|| Problem::damaged(format!("the procs file beside it gives no {key}")))
    };
    if optional("PPARMOD").is_some_and(|further_dimensions| further_dimensions != 0.0) {
        return Err(foreign::refusal(
            "a Bruker NMR spectrum of several dimensions",
            "extract a row in TopSpin",
        ));
    }
    let (count, are_doubles) = (number("SI")? as usize, optional("DTYPP") == Some(2.0));
    let size = if are_doubles { 8 } else { 4 };
    if bytes.len() != count.saturating_mul(size) {
        return Err(Problem::damaged(format!(
            "the procs file beside it claims {count} points, and it has {} bytes",
            bytes.len()
        )));
    }
    let endian = if optional("BYTORDP") == Some(1.0) { Endian::Big } else { Endian::Little };
    let factor = optional("NC_proc").unwrap_or(0.0).exp2();
    let value = |fields: &mut Fields| {
        Ok(factor * if are_doubles { fields.f64()? } else { fields.i32()?.into() })
    };
    let y = Fields::new(bytes, endian).values(count, size, value)?;
    let megahertz = number("SF")?;
    let x = stepped(number("OFFSET")?, -number("SW_p")? / megahertz / count as f64, count);
    let about = Description {
        excitation: Excitation::of(Some(megahertz), |megahertz| Excitation::Magnet {
            megahertz,
            ppm_at_zero: Some(0.0),
        }),
        ..labels::describe("", Axis::new("Chemical shift", "ppm"), Axis::new("Intensity", ""))
    };
    trace::one_of(vec![Trace::new(x, y, about)], "spectrum", job.selection)
}
