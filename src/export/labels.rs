//! Audacity's label track: a start, an end and a text on each line. An onset is a point.

use super::ExportError;
use super::list::Entry;

pub(super) fn write(entries: &[Entry]) -> Result<String, ExportError> {
    let mut text = String::new();
    for entry in entries {
        let Entry::Fitted(list) = entry else { continue };
        if list.x_axis.unit != "s" {
            let reason =
                format!("x of {} is not in seconds; convert it with --x-as s", list.source);
            return Err(ExportError::encoding("labels", reason));
        }
        let source = if entries.len() > 1 { format!("{} ", list.source) } else { String::new() };
        for (peak, number) in list.peaks.iter().zip(1..) {
            let name = peak.name.clone().unwrap_or_else(|| format!("{number}"));
            text += &format!("{0:.6}\t{0:.6}\t{source}{name}\n", peak.position);
        }
    }
    Ok(text)
}
