//! The built-in example of a calibration.

use std::sync::Arc;

use super::{Matched, SeriesChange, Source, Workbook};
use crate::control::Control;
use crate::import::{self, Selection};
use crate::project::{Document, SeriesPlan};
use crate::samples::{self, Sample};
use crate::series::{self, Run};

/// Its runs, with the components named and the standards' amounts filled in.
pub(crate) fn calibration_example(control: &Control) -> Result<Workbook, String> {
    let read = |sample: &Sample| {
        let source = Source::Example { name: sample.file_name, bytes: sample.bytes };
        source.read(&Selection::default(), control).map_err(|refusal| refusal.message)
    };
    let mut entries = samples::SERIES.iter().map(read).collect::<Result<Vec<_>, _>>()?;
    let run = |entry: &super::Entry| {
        let Document { signal, settings, edits, .. } = entry.document.clone();
        Run::new(signal, settings, edits)
    };
    let (runs, mut plan) = (entries.iter().map(run).collect::<Vec<_>>(), SeriesPlan::default());
    let table = series::measure(runs, &vec![false; entries.len()], &plan.calibration, control);
    let matched = Matched {
        runs: entries.iter().map(|entry| entry.id).collect(),
        table: Arc::new(table.map_err(|error| error.to_string())?),
    };
    let sheet =
        import::parse_amounts(samples::SERIES_AMOUNTS).map_err(|error| error.to_string())?;
    let (change, _) = SeriesChange::sheet(&matched, &entries, sheet)?;
    change.apply(&mut entries, &mut plan);
    Ok(Workbook::of_example(entries, plan))
}
