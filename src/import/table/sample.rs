//! What a sample list says of a run, beside its amounts.

use serde::{Deserialize, Serialize};

use crate::choice;

choice! {
    /// The part that a run plays in a calibration.
    pub(crate) enum RunType {
        /// Its amounts are known, and make the curve.
        Standard = "standard",
        /// Its amounts are read off the curve.
        Unknown = "unknown",
        /// It should hold none of the analytes.
        Blank = "blank",
        /// Its amounts are known, and test the curve without being part of it.
        Control = "control",
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Sample {
    /// Runs of one name are replicates.
    pub name: String,
    /// With `None`, a run with a known amount is a standard.
    #[serde(rename = "type")]
    pub run_type: Option<RunType>,
    /// The amount in the sample over that in what was measured.
    pub dilution: Option<f64>,
}

impl RunType {
    /// From the words that instruments and people use, such as "Std 3" or "QC low".
    pub(super) fn of_cell(cell: &str) -> Option<Self> {
        // A "control sample" is a control, and a "blank standard" a blank.
        const WORDS: [(RunType, &[&str]); 4] = [
            (RunType::Blank, &["blank", "blk"]),
            (
                RunType::Control,
                &["control", "ctrl", "qc", "check", "lqc", "mqc", "hqc", "ccv", "icv"],
            ),
            (
                RunType::Standard,
                &["standard", "std", "cal", "calibration", "calibrator", "calibrant"],
            ),
            (RunType::Unknown, &["unknown", "unk", "sample"]),
        ];
        let cell = cell.to_lowercase();
        let has = |words: &[&str]| {
            cell.split(|c: char| !c.is_alphabetic()).any(|word| words.contains(&word))
        };
        WORDS.into_iter().find(|(_, words)| has(words)).map(|(run_type, _)| run_type)
    }
}
