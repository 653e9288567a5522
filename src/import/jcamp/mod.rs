//! JCAMP-DX: labelled records in blocks, with plain tables or pages of NTUPLES.

mod ordinates;
mod spectrum;

use std::collections::HashMap;

use spectrum::{Form, Reference, Spectrum, Variable};

use super::error::{Problem, Result};
use super::trace::Chosen;
use super::{Format, Job, Loaded, Reader, foreign, labels, number, text};

pub(super) const FORMAT: Format =
    Format { name: "JCAMP-DX", recognises, reader: Reader::Whole(read) };

/// A longer header value is cut, because every page reads it again.
const LONGEST_VALUE: usize = 1024;

fn recognises(head: &[u8]) -> bool {
    let head = text::of_head(head);
    let has =
        |wanted: &[&str]| records(&head).any(|record| wanted.contains(&record.label.as_str()));
    has(&["JCAMPDX"]) || has(&["TITLE"]) && has(&["XYDATA", "XYPOINTS", "NTUPLES", "PEAKTABLE"])
}

/// Part of the file, and the number of its first line.
#[derive(Clone, Copy)]
struct Lines<'a> {
    text: &'a str,
    first: usize,
}

/// `##LABEL= value`, and the lines up to the next label.
struct Record<'a> {
    /// In capitals, without the spaces, dashes, slashes and underscores that the standard ignores.
    label: String,
    value: &'a str,
    /// The value and the lines that continue it, with their comments.
    continued: &'a str,
    body: Lines<'a>,
    is_last: bool,
}

fn without_comment(line: &str) -> &str {
    line.split_once("$$").map_or(line, |(content, _)| content).trim()
}

fn records(text: &str) -> impl Iterator<Item = Record<'_>> {
    let (mut at, mut line_number) = (0, 1);
    // Moves on to the next label; gives where its line starts, and the line, if there is one.
    let mut advance = move || {
        while at < text.len() {
            let (start, (line, next)) = (at, text::line_at(text, at));
            (at, line_number) = (next, line_number + 1);
            if let Some(labelled) = line.trim_start().strip_prefix("##") {
                return Some((start..next, labelled, line_number));
            }
        }
        None
    };
    let mut upcoming = advance();
    std::iter::from_fn(move || {
        let (span, line, first) = std::mem::replace(&mut upcoming, advance())?;
        let end = upcoming.as_ref().map_or(text.len(), |(next, ..)| next.start);
        let (label, value) = without_comment(line).split_once('=').unwrap_or((line, ""));
        let continued = text[span.start..end].split_once('=').map_or("", |(_, rest)| rest);
        Some(Record {
            continued: &continued[..continued.floor_char_boundary(LONGEST_VALUE)],
            label: label.replace([' ', '\t', '-', '/', '_'], "").to_uppercase(),
            value: value[..value.floor_char_boundary(LONGEST_VALUE)].trim(),
            body: Lines { text: &text[span.end..end], first },
            is_last: upcoming.is_none(),
        })
    })
}

fn read(bytes: &[u8], job: Job) -> Result<Loaded> {
    let decoded = text::decode(bytes, job.selection)?;
    let mut spectra = Vec::new();
    let mut header = Header::default();
    for record in records(text::without_padding(&decoded)) {
        match record.label.as_str() {
            "XYDATA" | "XYPOINTS" | "PEAKTABLE" | "DATATABLE" => {
                spectra.extend(header.spectrum(&record));
            }
            "END" => header = Header::default(),
            _ => {
                header.0.insert(record.label, record.continued);
            }
        }
    }
    if spectra.is_empty() {
        return Err(Problem::new(
            "this JCAMP-DX file has no table of data, only parameters, assignments or a structure; \
             export the spectrum itself",
        ));
    }
    spectra.sort_by_key(|spectrum| spectrum.is_peak_table);
    let names: Vec<_> = spectra.iter().map(|spectrum| spectrum.name.clone()).collect();
    // A file with both a free induction decay and its spectrum is opened for the spectrum.
    let is_spectrum = |spectrum: &Spectrum| !spectrum.is_peak_table && !spectrum.is_fid();
    let usual = spectra.iter().position(is_spectrum).unwrap_or(0);
    let chosen = Chosen::among(&names, usual, "spectrum", job.selection)?;
    if spectra[chosen.index].is_fid() {
        return Err(foreign::fid());
    }
    let trace = spectra[chosen.index].read()?;
    chosen.load(trace)
}

/// The values of the block so far, by label.
#[derive(Default)]
struct Header<'a>(HashMap<String, &'a str>);

impl<'a> Header<'a> {
    fn lines(&self, label: &str) -> impl Iterator<Item = &'a str> + use<'a> {
        let value = self.0.get(label).copied().unwrap_or_default();
        text::lines(value).map(without_comment).filter(|line| !line.is_empty())
    }

    fn text(&self, label: &str) -> &'a str {
        self.lines(label).next().unwrap_or_default()
    }

    /// The entries of a list. A line may break before or after a comma, or in place of one.
    fn entries(&self, label: &str) -> impl Iterator<Item = &'a str> + use<'a> {
        let entries = |(index, line): (usize, &'a str)| {
            let line = line.strip_suffix(',').unwrap_or(line);
            line.strip_prefix(',').filter(|_| index > 0).unwrap_or(line).split(',').map(str::trim)
        };
        self.lines(label).enumerate().flat_map(entries)
    }

    /// Bruker's offset is the shift of the first point; the standard names a point and its shift.
    fn reference(&self) -> Option<Reference> {
        let field =
            |index| number::decimal(self.entry(".SHIFTREFERENCE", index).trim_matches(['(', ')']));
        let standard = || Some(Reference { point: field(2)?, ppm: field(3)? });
        self.number("$OFFSET").map(|ppm| Reference { point: 1.0, ppm }).or_else(standard)
    }

    fn number(&self, label: &str) -> Option<f64> {
        number::decimal(self.text(label).split_whitespace().next()?)
    }

    /// One variable's entry in a list of NTUPLES attributes.
    fn entry(&self, label: &str, column: usize) -> &'a str {
        self.entries(label).nth(column).unwrap_or_default()
    }

    fn variable(&self, axis: char) -> Variable<'a> {
        Variable {
            units: self.text(&format!("{axis}UNITS")),
            factor: self.number(&format!("{axis}FACTOR")).filter(|&factor| factor != 0.0),
            first: self.number(&format!("FIRST{axis}")),
            last: self.number(&format!("LAST{axis}")),
        }
    }

    fn ntuple_variable(&self, column: usize) -> Variable<'a> {
        let number = |label| number::decimal(self.entry(label, column));
        Variable {
            units: self.entry("UNITS", column),
            factor: number("FACTOR").filter(|&factor| factor != 0.0),
            first: number("FIRST"),
            last: number("LAST"),
        }
    }

    fn spectrum(&self, record: &Record<'a>) -> Option<Spectrum<'a>> {
        let list = record.value.replace(' ', "").to_uppercase();
        let (variables, plot) = list.rsplit_once(')').unwrap_or(("", &list));
        let symbols = symbols(variables);
        let is_even = variables.contains("++") || variables.is_empty() && record.label == "XYDATA";
        let mut spectrum = Spectrum {
            name: labels::tidy(self.text("TITLE")),
            data_type: self.lines("DATATYPE").chain(self.lines("NTUPLES")).next().unwrap_or(""),
            is_peak_table: record.label == "PEAKTABLE" || plot.contains("PEAK"),
            form: if is_even { Form::Even } else { Form::Points(symbols.len().max(2)) },
            x: self.variable('X'),
            y: self.variable('Y'),
            points: self.number("NPOINTS"),
            step: self.number("DELTAX"),
            has_decimal_commas: !record.body.text.contains('.')
                && ["FIRSTX", "LASTX", "YFACTOR"]
                    .iter()
                    .any(|label| self.text(label).contains(',')),
            megahertz: self.number("$SF").or_else(|| self.number(".OBSERVEFREQUENCY")),
            reference: self.reference(),
            table: record.body,
            is_last_record: record.is_last,
        };
        if record.label == "DATATABLE" {
            let column = |place: usize| {
                let mut known = self.entries("SYMBOL");
                let symbol = symbols.get(place).copied().unwrap_or_default();
                known.position(|known| known.eq_ignore_ascii_case(symbol)).unwrap_or(place)
            };
            let (x, y) = (column(0), column(1));
            (spectrum.x, spectrum.y) = (self.ntuple_variable(x), self.ntuple_variable(y));
            spectrum.points = spectrum.points.or_else(|| number::decimal(self.entry("VARDIM", x)));
            spectrum.name =
                labels::tidy(&format!("{} {}", self.entry("VARNAME", y), self.text("PAGE")));
        }
        (!record.body.text.trim().is_empty()).then_some(spectrum)
    }
}

/// The symbols of a variable list: `(F2++(Y..Y)` gives F2 and Y, `(XYW..XYW` gives X, Y and W.
fn symbols(variables: &str) -> Vec<&str> {
    let once = variables.split("..").next().unwrap_or_default();
    let words: Vec<_> =
        once.split(|c: char| !c.is_ascii_alphanumeric()).filter(|w| !w.is_empty()).collect();
    match words[..] {
        [letters] => (0..letters.len()).map(|at| &letters[at..=at]).collect(),
        _ => words,
    }
}
