//! From bytes to text, and from text to lines.

use std::borrow::Cow;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8};

use super::error::{Problem, Result, quoted};
use super::number;
use super::selection::Selection;

/// Text has fewer control characters than one in so many; random bytes have one in ten.
const CHARACTERS_PER_CONTROL: usize = 50;
/// The detector is slow, so it sees only so many bytes past the first that is not ASCII.
const DETECTED_BYTES: usize = 1 << 14;
/// The detector is made for prose, and takes a lone `µV` for Chinese or `cm²` for Cyrillic. This
/// domain rules those code pages out, and its own has °, µ and ² where Windows-1252 has them.
const DOMAIN_HINT: &[u8] = b"eg";

/// In the encoding that the user gives, or else the detected one.
pub(super) fn decode<'a>(bytes: &'a [u8], selection: &Selection) -> Result<Cow<'a, str>> {
    let Some(label) = &selection.encoding else { return Ok(detect(bytes)) };
    let encoding = Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| {
        Problem::new(format!("--encoding {} is unknown; try windows-1252", quoted(label)))
    })?;
    Ok(encoding.decode(bytes).0)
}

/// A byte-order mark overrules the detector.
pub(crate) fn detect(bytes: &[u8]) -> Cow<'_, str> {
    let end = bytes.len().min(Encoding::ascii_valid_up_to(bytes) + DETECTED_BYTES);
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&bytes[..end], end == bytes.len());
    detector.guess(Some(DOMAIN_HINT), Utf8Detection::Allow).decode(bytes).0
}

/// Whether letters outside ASCII rest on the detector's guess at a code page.
pub(super) fn is_guessed(bytes: &[u8], selection: &Selection) -> bool {
    selection.encoding.is_none()
        && Encoding::for_bom(bytes).is_none()
        && Encoding::utf8_valid_up_to(bytes) < bytes.len()
}

/// The start of a file, for recognising its format. That rests on ASCII, so no code page is needed.
pub(super) fn of_head(head: &[u8]) -> Cow<'_, str> {
    UTF_8.decode(head).0
}

/// Whether the start of a file is text in some encoding.
pub(super) fn is_text(head: &[u8]) -> bool {
    let decoded = of_head(head);
    let text = without_padding(&decoded);
    let controls = text.bytes().filter(|&b| b < b' ' && !b.is_ascii_whitespace()).count();
    controls * CHARACTERS_PER_CONTROL < text.len()
}

/// Drops the NULs and the Ctrl-Z with which old programs end a file.
pub(super) fn without_padding(text: &str) -> &str {
    text.trim_end_matches(['\0', '\x1a'])
}

/// The line that starts at `start`, and the start of the next. Lines end in LF, CR LF or CR.
pub(super) fn line_at(text: &str, start: usize) -> (&str, usize) {
    let (end, next) = line_end(text.as_bytes(), start);
    (&text[start..end], next)
}

/// Where the line that holds `at` ends, and where the next starts.
pub(super) fn line_end(bytes: &[u8], at: usize) -> (usize, usize) {
    match memchr::memchr2(b'\n', b'\r', &bytes[at..]) {
        Some(offset) => {
            let end = at + offset;
            (end, end + if bytes[end..].starts_with(b"\r\n") { 2 } else { 1 })
        }
        None => (bytes.len(), bytes.len()),
    }
}

/// With their numbers, from 1.
pub(super) fn numbered_lines(text: &str) -> impl Iterator<Item = Line<'_>> {
    (1..).zip(lines(without_padding(text))).map(|(number, text)| Line { number, text })
}

#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    pub number: usize,
    pub text: &'a str,
}

impl Line<'_> {
    /// One of its words as a number.
    pub fn value(&self, word: &str) -> Result<f64> {
        number::decimal(word)
            .ok_or_else(|| self.damaged(format!("{} is not a number", quoted(word.trim()))))
    }

    /// All of them.
    pub fn values(&self) -> Result<Vec<f64>> {
        self.text.split_whitespace().map(|word| self.value(word)).collect()
    }

    pub fn damaged(&self, what: impl std::fmt::Display) -> Problem {
        Problem::damaged(format!("line {}: {what}", self.number))
    }
}

pub(super) fn lines(text: &str) -> impl Iterator<Item = &str> {
    let mut start = 0;
    std::iter::from_fn(move || {
        let (line, next) = (start < text.len()).then(|| line_at(text, start))?;
        start = next;
        Some(line)
    })
}
