//! GSAS powder data: banks, each after a line `BANK number points records binning c1 c2 c3 c4 form`.

use super::{TWO_THETA, describe};
use crate::import::error::Result;
use crate::import::text::{self, Line};
use crate::import::trace::{self, Trace, stepped};
use crate::import::{Format, Job, Loaded, Reader, foreign, labels, number};
use crate::signal::Axis;

pub(in crate::import) const FORMAT: Format = Format {
    name: "GSAS",
    recognises: |head| text::lines(&text::of_head(head)).any(is_bank),
    reader: Reader::Whole(read),
};

/// The characters in a field of the fixed forms.
const FIELD: usize = 8;

fn is_bank(line: &str) -> bool {
    let mut words = line.split_whitespace();
    words.next() == Some("BANK")
        && words.by_ref().take(3).filter_map(number::decimal).count() == 3
        && words.next().is_some_and(|binning| binning.starts_with(char::is_alphabetic))
}

fn read(bytes: &[u8], job: Job) -> Result<Loaded> {
    let decoded = text::decode(bytes, job.selection)?;
    let lines = text::numbered_lines(&decoded).skip_while(|line| !is_bank(line.text));
    let lines: Vec<Line> = lines.filter(|line| !line.text.starts_with('#')).collect();
    let banks =
        lines.chunk_by(|_, next| !is_bank(next.text)).map(|lines| bank(lines[0], &lines[1..]));
    trace::one_of(banks.collect::<Result<_>>()?, "bank", job.selection)
}

fn bank(head: Line, rows: &[Line]) -> Result<Trace> {
    let words: Vec<&str> = head.text.split_whitespace().collect();
    let value = |index: usize| head.value(words.get(index).unwrap_or(&""));
    let form = words[5..]
        .iter()
        .copied()
        .find(|word| word.starts_with(char::is_alphabetic))
        .unwrap_or("STD");
    let (binning, points) = (words[4], value(2)?);
    let is_even = binning.starts_with("CON");
    let mut trace = match form {
        "FXY" | "FXYE" => listed(rows, if form == "FXY" { 2 } else { 3 })?,
        "STD" | "ESD" if is_even => {
            let mut trace = if form == "STD" { counted(rows)? } else { with_errors(rows)? };
            // The last line is filled up with zeros.
            if trace.y.len() as f64 - points < 10.0 {
                trace.y.truncate(points as usize);
                trace.errors.iter_mut().for_each(|errors| errors.truncate(points as usize));
            }
            Trace { x: stepped(value(5)?, value(6)?, trace.y.len()), ..trace }
        }
        _ => {
            let what = format!(
                "a GSAS bank of the form {} with {} bins",
                labels::tidy(form),
                labels::tidy(binning)
            );
            return Err(foreign::refusal(&what, "export it as FXYE"));
        }
    };
    // Angles are in hundredths of a degree, and times of flight in microseconds.
    let x_axis = match binning {
        "CONQ" => Axis::new("Q", "1/Å"),
        "COND" => Axis::new("d", "Å"),
        _ if is_even && trace.x.iter().all(|x| x.abs() <= 18_000.0) => {
            trace.x.iter_mut().for_each(|x| *x /= 100.0);
            Axis::new(TWO_THETA, "°")
        }
        _ => Axis::new("Time of flight", "µs"),
    };
    trace.check_count(Some(points));
    Ok(Trace { about: describe(&format!("bank {}", words[1]), x_axis, "", None), ..trace })
}

fn listed(rows: &[Line], width: usize) -> Result<Trace> {
    let (mut trace, mut errors) = (Trace::default(), Vec::new());
    for row in rows {
        match row.values()?[..] {
            [] => {}
            [x, y, ref rest @ ..] if rest.len() + 2 >= width => {
                trace.x.push(x);
                trace.y.push(y);
                errors.extend(rest.first());
            }
            _ => return Err(row.damaged(format!("it should hold {width} numbers"))),
        }
    }
    Ok(Trace { errors: (width == 3).then_some(errors), ..trace })
}

/// The fixed fields of a line, or its words if it does not keep to them.
fn fields<'a>(row: &Line<'a>) -> Vec<&'a str> {
    let text = row.text.trim_end();
    if !text.is_ascii()
        || !text.len().is_multiple_of(FIELD)
        || text.split_whitespace().count() > 2 * (text.len() / FIELD)
    {
        return text.split_whitespace().collect();
    }
    // Old files number their cards from column 81.
    (0..text.len().min(80)).step_by(FIELD).map(|at| &text[at..at + FIELD]).collect()
}

/// Each field has two characters for the number of counters, and six for their mean count.
fn counted(rows: &[Line]) -> Result<Trace> {
    let (mut y, mut counters) = (Vec::new(), Vec::new());
    for row in rows {
        for field in fields(row) {
            let (before, count) = if field.len() == FIELD && field.is_ascii() {
                field.split_at(2)
            } else {
                ("", field)
            };
            counters.push(if before.trim().is_empty() { 1.0 } else { row.value(before)?.max(1.0) });
            y.push(if count.trim().is_empty() { 0.0 } else { row.value(count)? });
        }
    }
    let errors =
        y.iter().zip(&counters).map(|(y, counters): (&f64, _)| (y.max(1.0) / counters).sqrt());
    let errors = counters.iter().any(|&counters| counters > 1.0).then(|| errors.collect());
    Ok(Trace { y, errors, ..Trace::default() })
}

fn with_errors(rows: &[Line]) -> Result<Trace> {
    let (mut y, mut errors) = (Vec::new(), Vec::new());
    for row in rows {
        for pair in fields(row).chunks(2) {
            let [value, error] = pair else { return Err(row.damaged("a value has no error")) };
            y.push(row.value(value)?);
            errors.push(row.value(error)?);
        }
    }
    Ok(Trace { y, errors: Some(errors), ..Trace::default() })
}
