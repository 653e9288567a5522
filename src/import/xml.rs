//! An XML document as a tree. Its depth and size are bounded, and no entity is ever expanded.

use quick_xml::XmlVersion;
use quick_xml::events::{BytesStart, Event};

use super::error::{Problem, Result, quoted};
use super::{limits, number, text};

/// Instruments nest about twenty deep.
const DEEPEST: usize = 100;
const MOST_ELEMENTS: usize = 5_000_000;

/// Names are without their namespaces.
#[derive(Default)]
pub(super) struct Element {
    pub name: String,
    attributes: Vec<(String, String)>,
    pub text: String,
    children: Vec<Element>,
}

/// Whether the start of a file is XML that has one of these names, in lower case, in it.
pub(super) fn mentions(head: &[u8], names: &[&str]) -> bool {
    let head = text::of_head(head);
    head.trim_start().starts_with('<') && {
        let head = head.to_lowercase();
        names.iter().any(|name| head.contains(name))
    }
}

/// The parent of the document's root.
pub(super) fn parse(text: &str) -> Result<Element> {
    let mut reader = quick_xml::Reader::from_str(text::without_padding(text));
    reader.config_mut().expand_empty_elements = true;
    let (mut parents, mut open, mut count) = (Vec::new(), Element::default(), 0);
    loop {
        match reader.read_event() {
            Ok(Event::Start(tag)) => {
                count += 1;
                if parents.len() == DEEPEST || count > MOST_ELEMENTS {
                    return Err(Problem::new(format!(
                        "its XML has over {MOST_ELEMENTS} elements or {DEEPEST} levels, which is the limit; export the one signal that you need"
                    )));
                }
                parents.push(std::mem::replace(&mut open, Element::new(&tag)));
            }
            Ok(Event::End(_)) => {
                let child = std::mem::replace(&mut open, parents.pop().unwrap_or_default());
                open.children.push(child);
            }
            Ok(Event::Text(part)) => open.text.push_str(&part),
            Ok(Event::CData(part)) => open.text.push_str(&part),
            Ok(Event::GeneralRef(entity)) => {
                open.text.push(entity.resolve_char_ref().ok().flatten().unwrap_or('&'))
            }
            Ok(Event::Eof) if parents.is_empty() => return Ok(open),
            Ok(Event::Eof) => {
                return Err(Problem::damaged(format!(
                    "its XML ends inside {}",
                    quoted(&open.name)
                )));
            }
            Ok(_) => {}
            Err(error) => {
                let byte = reader.error_position();
                return Err(Problem::damaged(format!("its XML breaks at byte {byte}: {error}")));
            }
        }
    }
}

impl Element {
    fn new(tag: &BytesStart) -> Self {
        let mut all = tag.attributes();
        let attributes = all.with_checks(false).map_while(|attribute| {
            let attribute = attribute.ok()?;
            let value = attribute.normalized_value(XmlVersion::Implicit1_0).unwrap_or_default();
            Some((attribute.key.local_name().as_ref().to_owned(), value.into_owned()))
        });
        Self {
            name: tag.local_name().as_ref().to_owned(),
            attributes: attributes.collect(),
            ..Self::default()
        }
    }

    /// Empty if there is none.
    pub fn attribute(&self, name: &str) -> &str {
        self.attributes.iter().find(|(key, _)| key == name).map_or("", |(_, value)| value)
    }

    pub fn children<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Self> {
        self.children.iter().filter(move |child| child.name == name)
    }

    /// The elements of this name within it, in the document's order, but none within another.
    pub fn all<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Self> {
        let mut levels = vec![self.children.iter()];
        std::iter::from_fn(move || {
            loop {
                match levels.last_mut()?.next() {
                    Some(next) if next.name == name => return Some(next),
                    Some(next) => levels.push(next.children.iter()),
                    None => drop(levels.pop()),
                }
            }
        })
    }

    pub fn first<'a>(&'a self, name: &'a str) -> Option<&'a Self> {
        self.all(name).next()
    }

    /// That of the first element of this name; empty if there is none.
    pub fn text_of<'a>(&'a self, name: &'a str) -> &'a str {
        self.first(name).map_or("", |element| element.text.trim())
    }

    pub fn number_of(&self, name: &str) -> Option<f64> {
        number::decimal(self.text_of(name))
    }

    /// Its text, as numbers with spaces or commas between them.
    pub fn numbers(&self) -> Result<Vec<f64>> {
        let words = self
            .text
            .split(|c: char| c.is_whitespace() || c == ',')
            .filter(|word| !word.is_empty());
        let number = |word: &str| {
            number::decimal(word).ok_or_else(|| {
                Problem::damaged(format!(
                    "{} in {} is not a number",
                    quoted(word),
                    quoted(&self.name)
                ))
            })
        };
        words.take(limits::MOST_SAMPLES + 1).map(number).collect()
    }
}
