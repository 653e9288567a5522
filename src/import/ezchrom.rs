//! EZChrom ASCII: a header with an entry for each channel, then the channels one after another.

use super::error::{Problem, Result};
use super::trace::{self, Trace, stepped};
use super::{Format, Job, Loaded, Reader, labels, number, text};
use crate::signal::Axis;

pub(super) const FORMAT: Format =
    Format { name: "EZChrom", recognises, reader: Reader::Whole(read) };

const POINTS: &str = "Total Data Points";
const RATE: &str = "Sampling Rate";

fn recognises(head: &[u8]) -> bool {
    let head = text::of_head(head);
    [POINTS, RATE, "X Axis Multiplier"]
        .iter()
        .all(|key| text::lines(&head).any(|line| line.starts_with(key)))
}

fn read(bytes: &[u8], job: Job) -> Result<Loaded> {
    let decoded = text::decode(bytes, job.selection)?;
    let mut lines =
        text::numbered_lines(&decoded).filter(|line| !line.text.trim().is_empty()).peekable();
    let header: Vec<(&str, &str)> =
        std::iter::from_fn(|| lines.next_if(|line| line.text.contains(':'))?.text.split_once(':'))
            .collect();
    let entries = |key: &str| -> Vec<&str> {
        let values = header.iter().find(|entry| entry.0 == key).map_or("", |entry| entry.1);
        let separator =
            ['\t', ';', ','].into_iter().find(|&mark| values.contains(mark)).unwrap_or('\t');
        values.trim().trim_start_matches(separator).split(separator).map(str::trim).collect()
    };
    let numbers =
        |key: &str| entries(key).into_iter().map_while(number::decimal).collect::<Vec<f64>>();
    let [points, rates, x_factors, y_factors] =
        [POINTS, RATE, "X Axis Multiplier", "Y Axis Multiplier"].map(numbers);
    let [x_units, y_units] = ["X Axis Title", "Y Axis Title"].map(entries);
    let mut traces = Vec::new();
    for (channel, &count) in points.iter().enumerate().filter(|(_, count)| **count > 0.0) {
        let own = |values: &[f64]| values.get(channel).copied().filter(|value| value.is_normal());
        let rate = own(&rates).ok_or_else(|| {
            Problem::damaged(format!("channel {} has no sampling rate", channel + 1))
        })?;
        let value = |line: text::Line| {
            Ok(own(&y_factors).unwrap_or(1.0)
                * line.value(line.text.trim_end_matches([',', ';', '\t', ' ']))?)
        };
        // The last channel takes the rest, so that a wrong count shows.
        let most = if points[channel + 1..].iter().any(|&later| later > 0.0) {
            count as usize
        } else {
            usize::MAX
        };
        let y: Vec<f64> = lines.by_ref().take(most).map(value).collect::<Result<_>>()?;
        let [x_unit, y_unit] =
            [&x_units, &y_units].map(|units| units.get(channel).copied().unwrap_or_default());
        let about = labels::describe("", labels::axis_of_unit(x_unit), Axis::new("Signal", y_unit));
        let mut trace =
            Trace::new(stepped(0.0, own(&x_factors).unwrap_or(1.0) / rate, y.len()), y, about);
        trace.check_count(Some(count));
        traces.push(trace);
    }
    trace::one_of(traces, "channel", job.selection)
}
