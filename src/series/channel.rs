//! Tells the channels of a detector apart by their names.

use super::units;
use crate::import::Alternative;
use crate::signal::Description;

/// Names that any channel may have.
const GENERAL_NAMES: [&str; 9] =
    ["", "y", "signal", "value", "values", "intensity", "response", "counts", "data"];
/// A heading with one of these names what was measured, and not the detector.
const SAMPLE_WORDS: [&str; 5] = ["sample", "standard", "std", "blank", "unknown"];

/// The value that comes most often, with its count; of equals, the first.
pub(super) fn commonest<T: Ord + Clone>(values: impl Iterator<Item = T>) -> Option<(T, usize)> {
    let mut counts = std::collections::BTreeMap::new();
    for (place, value) in values.enumerate() {
        counts.entry(value).or_insert((0, std::cmp::Reverse(place))).0 += 1;
    }
    counts.into_iter().max_by_key(|(_, rank)| *rank).map(|(value, (count, _))| (value, count))
}

/// In lower case, with letters and digits only.
pub(super) fn folded(name: &str) -> String {
    name.to_lowercase().chars().filter(|c| c.is_alphanumeric()).collect()
}

/// A trace's label, without its unit.
fn bare(label: &str) -> String {
    let split = label.strip_suffix([')', ']']).and_then(|inner| inner.rsplit_once(['(', '[']));
    folded(split.filter(|(_, unit)| units::is_known(unit)).map_or(label, |(name, _)| name))
}

/// The label of the one that was read.
pub(crate) fn trace_read(traces: &[Alternative]) -> Option<&str> {
    traces.iter().find(|trace| trace.is_current).map(|trace| &trace.label[..])
}

/// The label that most of these runs were read at.
pub(crate) fn usual_trace<'a>(labels: impl Iterator<Item = &'a str>) -> Option<String> {
    let labels: Vec<&str> = labels.collect();
    let (name, _) = commonest(labels.iter().map(|label| bare(label)))?;
    labels.into_iter().find(|label| bare(label) == name).map(str::to_owned)
}

pub(crate) fn is_trace(trace: &Alternative, label: &str) -> bool {
    bare(&trace.label) == bare(label)
}

/// The trace of a file that has the name of `usual`, if another was read.
pub(crate) fn trace_like<'a>(traces: &'a [Alternative], usual: &str) -> Option<&'a Alternative> {
    let like: Vec<_> = traces.iter().filter(|trace| is_trace(trace, usual)).collect();
    let closest = like.iter().find(|trace| trace.label == usual).or(like.first()).copied();
    closest.filter(|_| !bare(usual).is_empty() && like.iter().all(|trace| !trace.is_current))
}

/// The name of y, [`folded`], if it says which channel this is.
pub(super) fn name(about: &Description) -> Option<String> {
    let name = folded(&about.y_axis.name);
    let is_of_sample = SAMPLE_WORDS.iter().any(|word| name.contains(word));
    (!is_of_sample && !GENERAL_NAMES.contains(&&name[..])).then_some(name)
}

/// Whether one name is the other or shortens it, as "abs" does "absorbance". UV25 is not UV254.
pub(super) fn are_one(a: &str, b: &str) -> bool {
    let shortens = |short: &str, long: &str| {
        long.starts_with(short) && !short.ends_with(|c: char| c.is_ascii_digit())
    };
    a == b || shortens(a, b) || shortens(b, a)
}

/// In whole nm, from a trace's name such as `254 nm` or Agilent's `DAD1 A, Sig=254,4`.
pub(super) fn wavelength(about: &Description) -> Option<u32> {
    let name = about.name.to_lowercase();
    let is_other = |c: char| !c.is_ascii_digit() && c != '.';
    let after_sig = || name.split_once("sig=")?.1.split(is_other).next();
    let before_nm = || name.split_once("nm")?.0.trim_end().rsplit(is_other).next();
    let nanometres: f64 = after_sig().or_else(before_nm)?.parse().ok()?;
    // In lower case, a concentration of 50 nM would pass for one.
    (!about.name.contains("nM")).then_some(nanometres.round() as u32)
}
