//! EMSA/MAS (ISO 22029): `#KEY : value` lines, then values or pairs, any number to a line.

use std::collections::HashMap;

use crate::import::error::{Problem, Result};
use crate::import::trace::{self, Trace, stepped};
use crate::import::{Format, Job, Loaded, Reader, labels, number, text};
use crate::signal::Axis;

pub(in crate::import) const FORMAT: Format =
    Format { name: "EMSA/MAS", recognises, reader: Reader::Whole(read) };

fn recognises(head: &[u8]) -> bool {
    let first = text::line_at(text::of_head(head).trim_start(), 0).0.to_uppercase();
    first.starts_with("#FORMAT") && first.contains("EMSA")
}

fn read(bytes: &[u8], job: Job) -> Result<Loaded> {
    let decoded = text::decode(bytes, job.selection)?;
    let (mut header, mut values) = (HashMap::new(), Vec::new());
    for line in text::numbered_lines(&decoded) {
        if let Some(entry) = line.text.trim_start().strip_prefix('#') {
            // A unit may follow the key.
            let key = entry.split([' ', '\t', '-', ':']).next().unwrap_or_default().to_uppercase();
            header.insert(key, entry.split_once(':').map_or("", |(_, value)| value.trim()));
        } else if header.contains_key("SPECTRUM") && !header.contains_key("ENDOFDATA") {
            for word in line.text.split([' ', '\t', ',']).filter(|word| !word.is_empty()) {
                values.push(line.value(word)?);
            }
        }
    }
    let text = |key: &str| header.get(key).copied().unwrap_or_default();
    let (points, step) = (number::decimal(text("NPOINTS")), number::decimal(text("XPERCHAN")));
    let holds = |each: f64| points.is_some_and(|points| each * points == values.len() as f64);
    let (x, y) = if holds(2.0) || text("DATATYPE").eq_ignore_ascii_case("XY") && !holds(1.0) {
        let (pairs, []) = values.as_chunks::<2>() else {
            return Err(Problem::damaged("its data end inside a point"));
        };
        pairs.iter().map(|&[x, y]| (x, y)).unzip()
    } else {
        let step = step
            .filter(|&step| step != 0.0)
            .ok_or_else(|| Problem::damaged("it gives no #XPERCHAN"))?;
        (stepped(number::decimal(text("OFFSET")).unwrap_or(0.0), step, values.len()), values)
    };
    let axis = |label: &str, unit: &str| match text(label) {
        "" => labels::axis_of_unit(text(unit)),
        label => Axis::new(labels::axis_of_heading(label).name, text(unit)),
    };
    let mut trace =
        Trace::new(x, y, labels::describe("", axis("XLABEL", "XUNITS"), axis("YLABEL", "YUNITS")));
    trace.check_count(points);
    trace::one_of(vec![trace], "spectrum", job.selection)
}
