//! mzML spectra and chromatograms, in one pass that keeps only the best candidate's arrays.

mod array;
mod numpress;

use std::collections::HashMap;
use std::io::{self, BufReader, Read};

use array::{Array, Role};
use quick_xml::XmlVersion;
use quick_xml::events::{BytesStart, Event};

use super::error::{Problem, Result, quoted};
use super::selection::{Likeness, Pick};
use super::source::Source;
use super::trace::{self, Chosen, STICKS_WARNING, Trace};
use super::{Format, Job, Loaded, Reader, labels};

pub(super) const FORMAT: Format =
    Format { name: "mzML", recognises, reader: Reader::Streamed(read) };

/// Real groups hold a handful of terms, and every spectrum may refer to them.
const MOST_TERMS_IN_GROUP: usize = 64;

fn recognises(head: &[u8]) -> bool {
    let has = |tag: &[u8]| memchr::memmem::find(head, tag).is_some();
    has(b"<mzML") || has(b"<indexedmzML")
}

/// Hides all but ASCII, so that the declared encoding does not matter. Only remarks need more.
struct Ascii<'a>(Source<'a>);

impl Read for Ascii<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(buffer)?;
        buffer[..count]
            .iter_mut()
            .for_each(|byte| *byte = if byte.is_ascii() { *byte } else { b'?' });
        Ok(count)
    }
}

/// A `cvParam`.
struct Term {
    accession: String,
    name: String,
    value: String,
    unit: String,
    unit_accession: String,
}

/// How fit a trace is to be read, worst first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Merit {
    Unwanted,
    Centroids,
    Chromatogram,
    Profile,
    Picked(Likeness),
}

/// A spectrum or a chromatogram.
#[derive(Default)]
struct Entry {
    id: String,
    details: Vec<String>,
    is_chromatogram: bool,
    is_centroided: bool,
    claimed_points: Option<usize>,
    arrays: Vec<Array>,
}

#[derive(Default)]
struct Walk<'a> {
    pick: Option<&'a Pick>,
    groups: HashMap<String, Vec<Term>>,
    open_group: Option<String>,
    entry: Option<Entry>,
    is_in_binary: bool,
    names: Vec<String>,
    best: Option<(Merit, usize, Entry)>,
    is_complete: bool,
}

fn read(source: Source, job: Job) -> Result<Loaded> {
    let mut reader = quick_xml::Reader::from_reader(BufReader::new(Ascii(source)));
    reader.config_mut().expand_empty_elements = true;
    let mut walk = Walk { pick: trace::wanted(job.selection), ..Walk::default() };
    let mut buffer = Vec::new();
    let mut fault = "it ends before its run does".to_owned();
    while !walk.is_complete {
        buffer.clear();
        match reader.read_event_into(&mut buffer) {
            Ok(Event::Start(tag)) => walk.open(&tag),
            Ok(Event::End(tag)) => walk.close(tag.local_name().as_ref()),
            Ok(Event::Text(text)) => walk.text(&text),
            Ok(Event::Eof) => break,
            Ok(_) => {}
            Err(quick_xml::Error::Io(error)) => return Err(error.as_ref().into()),
            Err(error) => {
                fault = format!("its XML breaks at byte {}: {error}", reader.error_position());
                break;
            }
        }
    }
    if !walk.is_complete {
        return Err(Problem::damaged(fault));
    }
    let Some((_, index, entry)) = walk.best else {
        return Err(Problem::new(
            "this mzML file has no spectra or chromatograms; convert it again",
        ));
    };
    let chosen = Chosen::among(&walk.names, index, "trace", job.selection)?;
    chosen.load(entry.trace(&walk.names[index])?)
}

fn attribute(tag: &BytesStart, name: &str) -> String {
    let found = tag.try_get_attribute(name).ok().flatten();
    let value = found.and_then(|found| found.normalized_value(XmlVersion::Implicit1_0).ok());
    value.map(|value| labels::tidy(&value)).unwrap_or_default()
}

impl Walk<'_> {
    fn open(&mut self, tag: &BytesStart) {
        match (tag.local_name().as_ref(), &mut self.entry) {
            (kind @ ("spectrum" | "chromatogram"), _) => {
                self.entry = Some(Entry {
                    id: attribute(tag, "id"),
                    is_chromatogram: kind == "chromatogram",
                    claimed_points: attribute(tag, "defaultArrayLength").parse().ok(),
                    ..Entry::default()
                });
            }
            ("referenceableParamGroup", _) => self.open_group = Some(attribute(tag, "id")),
            ("referenceableParamGroupRef", Some(entry)) => {
                let terms = self.groups.get(&attribute(tag, "ref")).into_iter().flatten();
                terms.take(MOST_TERMS_IN_GROUP).for_each(|term| entry.note(term));
            }
            ("cvParam", entry) => {
                let [accession, name, value, unit, unit_accession] =
                    ["accession", "name", "value", "unitName", "unitAccession"]
                        .map(|key| attribute(tag, key));
                let term = Term { accession, name, value, unit, unit_accession };
                match (entry, &self.open_group) {
                    (Some(entry), _) => entry.note(&term),
                    (None, Some(id)) => self.groups.entry(id.clone()).or_default().push(term),
                    (None, None) => {}
                }
            }
            ("binaryDataArray", Some(entry)) => entry.arrays.push(Array::default()),
            ("binary", _) => self.is_in_binary = true,
            _ => {}
        }
    }

    fn text(&mut self, text: &str) {
        let array = self.entry.as_mut().and_then(|entry| entry.arrays.last_mut());
        if let Some(array) = array.filter(|_| self.is_in_binary) {
            array.base64.extend(text.as_bytes());
        }
    }

    fn close(&mut self, tag: &str) {
        match tag {
            "binary" => self.is_in_binary = false,
            "referenceableParamGroup" => self.open_group = None,
            "run" => self.is_complete = true,
            "spectrum" | "chromatogram" => {
                let Some(entry) = self.entry.take() else { return };
                let (index, name) = (self.names.len(), entry.name());
                let merit = match self.pick {
                    Some(pick) => pick.fit(index, &name).map_or(Merit::Unwanted, Merit::Picked),
                    None if entry.claimed_points == Some(0) => Merit::Unwanted,
                    None if entry.is_chromatogram => Merit::Chromatogram,
                    None if entry.is_centroided => Merit::Centroids,
                    None => Merit::Profile,
                };
                if self.best.as_ref().is_none_or(|(best, ..)| merit > *best) {
                    self.best = Some((merit, index, entry));
                }
                self.names.push(name);
            }
            _ => {}
        }
    }
}

impl Entry {
    fn note(&mut self, term: &Term) {
        if let Some(array) = self.arrays.last_mut() {
            return array.note(term);
        }
        match term.accession.as_str() {
            "MS:1000127" => self.is_centroided = true,
            "MS:1000511" => self.details.push(format!("MS{}", term.value)),
            "MS:1000016" => {
                self.details.push(format!(
                    "{} {}",
                    term.value,
                    labels::axis_of_unit(&term.unit).unit
                ));
            }
            _ => {}
        }
    }

    fn name(&self) -> String {
        match self.details.join(", ") {
            details if details.is_empty() => self.id.clone(),
            details => labels::tidy(&format!("{} ({details})", self.id)),
        }
    }

    fn trace(&self, name: &str) -> Result<Trace> {
        let array = |role| {
            let found = self.arrays.iter().find(|array| array.role == Some(role));
            found.filter(|_| self.claimed_points != Some(0)).ok_or_else(|| {
                Problem::new(format!("{} holds no samples; pick another with --y", quoted(name)))
            })
        };
        let (x, y) =
            (array(Role::Position)?, array(Role::Intensity).or_else(|_| array(Role::Other))?);
        let about = labels::describe(name, x.axis.clone(), y.axis.clone());
        let mut trace = Trace::new(x.values()?, y.values()?, about);
        let (positions, values) = (trace.x.len(), trace.y.len());
        if positions != values {
            let name = quoted(name);
            return Err(Problem::damaged(format!(
                "{name} has {positions} x and {values} y values"
            )));
        }
        if let Some(claimed) = self.claimed_points.filter(|&claimed| claimed != values) {
            trace
                .warnings
                .push(format!("the header claims {claimed} points but there are {values}"));
        }
        if self.is_centroided {
            trace.warnings.push(STICKS_WARNING.into());
        }
        Ok(trace)
    }
}
