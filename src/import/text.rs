//! From bytes to text, and from text to lines.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::error::{Problem, Result, quoted};
use super::number;
use super::selection::Selection;

/// Text has fewer control characters than one in so many; random bytes have one in ten.
const CHARACTERS_PER_CONTROL: usize = 50;
/// Unmarked UTF-16 is recognised from so many bytes.
const PROBE_BYTES: usize = 512;

pub(super) struct Decoded<'a> {
    pub text: Cow<'a, str>,
    /// Whether letters outside ASCII rest on a guess at the code page.
    pub is_guessed: bool,
}

pub(super) fn decode<'a>(bytes: &'a [u8], selection: &Selection) -> Result<Decoded<'a>> {
    let Some(label) = &selection.encoding else { return Ok(detect(bytes)) };
    let encoding = Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| {
        Problem::new(format!("--encoding {} is unknown; try windows-1252", quoted(label)))
    })?;
    Ok(Decoded { text: encoding.decode(bytes).0, is_guessed: false })
}

pub(super) fn detect(bytes: &[u8]) -> Decoded<'_> {
    let known = |text| Decoded { text, is_guessed: false };
    if let Some(rest) = bytes.strip_prefix(b"\xff\xfe\0\0") {
        return known(utf32(rest, u32::from_le_bytes));
    }
    if let Some(rest) = bytes.strip_prefix(b"\0\0\xfe\xff") {
        return known(utf32(rest, u32::from_be_bytes));
    }
    let marked = Encoding::for_bom(bytes).map(|(encoding, _)| encoding);
    if let Some(encoding) = marked.or_else(|| unmarked_utf16(bytes)) {
        return known(encoding.decode(bytes).0);
    }
    let text = utf8_or_western(bytes);
    Decoded { is_guessed: matches!(text, Cow::Owned(_)), text }
}

pub(super) fn utf8_or_western(bytes: &[u8]) -> Cow<'_, str> {
    let western = |_| WINDOWS_1252.decode_without_bom_handling(bytes).0;
    std::str::from_utf8(bytes).map_or_else(western, Cow::Borrowed)
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Cow<'static, str> {
    let letter = |&raw| char::from_u32(unit(raw)).unwrap_or(char::REPLACEMENT_CHARACTER);
    bytes.as_chunks().0.iter().map(letter).collect()
}

/// Digits and Latin letters leave every other byte of UTF-16 zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = bytes[..bytes.len().min(PROBE_BYTES)].as_chunks::<2>().0;
    let mostly = |low: usize| {
        let ascii = pairs.iter().filter(|pair| pair[1 - low] == 0 && matches!(pair[low], 9..=126));
        4 * ascii.count() > 3 * pairs.len()
    };
    mostly(0).then_some(UTF_16LE).or_else(|| mostly(1).then_some(UTF_16BE))
}

/// Whether the start of a file is text in some encoding.
pub(super) fn is_text(head: &[u8]) -> bool {
    let decoded = detect(head);
    let text = without_padding(&decoded.text);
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
