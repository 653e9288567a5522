//! The sample list: what the user knows of each run.

use std::collections::BTreeMap;

use crate::import::{RunType, Sample};

/// What one run is known to hold, by the labels of the components.
pub(crate) type Amounts = BTreeMap<String, f64>;

/// One run.
#[derive(Clone, Copy)]
pub(crate) struct SampleRow<'a> {
    pub source: &'a str,
    pub amounts: &'a Amounts,
    pub sample: &'a Sample,
}

impl SampleRow<'_> {
    /// Unless it is stated, a run with an amount of this component is a standard.
    pub fn run_type(&self, label: &str) -> RunType {
        let usual =
            if self.amounts.contains_key(label) { RunType::Standard } else { RunType::Unknown };
        self.sample.run_type.unwrap_or(usual)
    }

    pub fn dilution(&self) -> f64 {
        self.sample.dilution.unwrap_or(1.0)
    }
}

/// Which runs are standards, from each one's sample and its number of known amounts. Where an
/// internal standard is used, a run may be given the amount of that alone.
pub(crate) fn leading<'a>(
    runs: impl Iterator<Item = (&'a Sample, usize)>,
    has_internal_standard: bool,
) -> Vec<bool> {
    let runs: Vec<_> = runs.collect();
    let most = runs.iter().map(|run| run.1).max().unwrap_or(0);
    let least = if has_internal_standard { most.clamp(1, 2) } else { 1 };
    let leads = |(sample, count): (&Sample, usize)| {
        sample.run_type.map_or(count >= least, |own| own == RunType::Standard)
    };
    runs.into_iter().map(leads).collect()
}

/// The standards or, if there are none, all runs. Those that have failed do not count.
pub(crate) fn leaders<'a, T>(
    outcomes: &'a [Result<T, String>],
    are_standards: &'a [bool],
) -> impl Iterator<Item = &'a T> + Clone {
    let all = || outcomes.iter().zip(are_standards);
    let has_standards = all().any(|(outcome, &is_standard)| is_standard && outcome.is_ok());
    all().filter(move |pair| *pair.1 || !has_standards).flat_map(|pair| pair.0)
}
