//! Numbers as people, spreadsheets and Fortran spell them.

use super::selection::DecimalMark;

/// No longer text is a number.
const LONGEST_NUMBER: usize = 400;
/// Digits between thousands separators.
const GROUP_DIGITS: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Spelled {
    /// It has one meaning, and may show which decimal mark the file uses.
    Sure(f64, Option<DecimalMark>),
    /// Like 1,234: the mark is a decimal mark or a thousands separator.
    Doubtful { mark: DecimalMark, as_decimal: f64, as_grouped: f64 },
}

/// A number in a header field, where a lone mark is never a thousands separator.
pub(super) fn decimal(text: &str) -> Option<f64> {
    let (Spelled::Sure(value, _) | Spelled::Doubtful { as_decimal: value, .. }) =
        parse(text.trim())?;
    Some(value)
}

/// Splits `5.54(16)`, whose brackets hold the error of the last digits, into those two parts.
pub(super) fn split_error(text: &str) -> Option<(&str, &str)> {
    let (value, error) = text.strip_suffix(')')?.split_once('(')?;
    let is_number = value.ends_with(|c: char| c.is_ascii_digit() || c == '.');
    (is_number && !error.is_empty() && is_digits(error)).then_some((value, error))
}

/// A number, and its error if it has one in brackets.
pub(super) fn with_error(text: &str) -> Option<(f64, Option<f64>)> {
    let Some((value, error)) = split_error(text) else { return Some((decimal(text)?, None)) };
    let (mantissa, exponent) = value.split_once(['e', 'E']).unwrap_or((value, "0"));
    let places = mantissa.split_once('.').map_or(0, |(_, fraction)| fraction.len());
    Some((
        decimal(value)?,
        Some(decimal(error)? * 10.0_f64.powf(decimal(exponent)? - places as f64)),
    ))
}

/// Reads trimmed text as a finite number.
pub(super) fn parse(text: &str) -> Option<Spelled> {
    if text.len() > LONGEST_NUMBER || text.starts_with(char::is_alphabetic) {
        return None;
    }
    let folded: String;
    let mut text = text;
    if !text.is_ascii() {
        folded = text.chars().map(to_ascii).collect();
        text = &folded;
    }
    let (sign, unsigned) = split_sign(text.strip_suffix('%').map_or(text, str::trim_end));
    let (mantissa, exponent) = split_exponent(unsigned);
    let value = |whole: &str, fraction: &str| value(whole, fraction, exponent).map(|v| sign * v);

    let Some(at) = mantissa.rfind(['.', ',']) else {
        return Some(Spelled::Sure(value(grouped(mantissa)?, "")?, None));
    };
    let (whole, fraction) = (&mantissa[..at], &mantissa[at + 1..]);
    let symbol = char::from(mantissa.as_bytes()[at]);
    let (mark, other) = match symbol {
        '.' => (DecimalMark::Point, DecimalMark::Comma),
        _ => (DecimalMark::Comma, DecimalMark::Point),
    };
    if whole.contains(symbol) {
        return Some(Spelled::Sure(value(grouped(mantissa)?, "")?, Some(other)));
    }
    if !is_digits(fraction) {
        return None;
    }
    let as_decimal = value(grouped(whole)?, fraction)?;
    Some(if exponent.is_empty() && is_digits(whole) && grouped(mantissa).is_some() {
        Spelled::Doubtful { mark, as_decimal, as_grouped: value(mantissa, "")? }
    } else {
        Spelled::Sure(as_decimal, Some(mark))
    })
}

/// Maps full-width forms, typographic minus signs and narrow spaces to ASCII.
pub(super) fn to_ascii(c: char) -> char {
    const FULL_WIDTH_OFFSET: u32 = 0xfee0;
    match c {
        '\u{ff01}'..='\u{ff5e}' => char::from_u32(u32::from(c) - FULL_WIDTH_OFFSET).unwrap_or(c),
        '\u{2212}' | '\u{2010}'..='\u{2013}' => '-',
        '\u{2019}' => '\'',
        _ if c.is_whitespace() => ' ',
        _ => c,
    }
}

/// Also knows the accountants' `(5)` and `5-`.
fn split_sign(text: &str) -> (f64, &str) {
    let bracketed = || text.strip_prefix('(')?.strip_suffix(')');
    match text.strip_prefix('-').or_else(bracketed).or_else(|| text.strip_suffix('-')) {
        Some(rest) => (-1.0, rest),
        None => (1.0, text.strip_prefix('+').unwrap_or(text)),
    }
}

/// Fortran writes `1.5D+03`, and drops the letter before three digits: `1.5-103`.
fn split_exponent(text: &str) -> (&str, &str) {
    if let Some(at) = text.find(['e', 'E', 'd', 'D']).filter(|at| at + 1 < text.len()) {
        return (&text[..at], &text[at + 1..]);
    }
    match text.rfind(['+', '-']) {
        Some(at) if text.len() - at == "-103".len() && text.get(1..2) == Some(".") => {
            text.split_at(at)
        }
        _ => (text, ""),
    }
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|b| b.is_ascii_digit())
}

/// The text itself, if it is digits alone or digits in thousands.
fn grouped(text: &str) -> Option<&str> {
    let Some(separator) = text.chars().find(|c| !c.is_ascii_digit()) else { return Some(text) };
    let mut groups = text.split(separator);
    let first = groups.next()?;
    let is_valid = matches!(separator, ',' | '.' | ' ' | '\'')
        && (1..=GROUP_DIGITS).contains(&first.len())
        && !first.starts_with('0')
        && groups.all(|group| group.len() == GROUP_DIGITS && is_digits(group));
    is_valid.then_some(text)
}

/// Rounds once, from the digits, so that every spelling gives the same bits.
fn value(whole: &str, fraction: &str, exponent: &str) -> Option<f64> {
    let mut plain = Vec::with_capacity(whole.len() + fraction.len() + exponent.len() + 2);
    plain.extend(whole.bytes().filter(u8::is_ascii_digit));
    plain.push(b'.');
    plain.extend(fraction.bytes());
    if !exponent.is_empty() {
        plain.push(b'e');
        plain.extend(exponent.bytes());
    }
    fast_float2::parse(plain).ok().filter(|value: &f64| value.is_finite())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_give_their_value() {
        let spellings = [
            ("1,234.5", 1234.5),
            ("1.234,5", 1234.5),
            ("1\u{a0}234,5", 1234.5),
            ("1'234.5", 1234.5),
            ("1.234.567", 1_234_567.0),
            ("−0,125", -0.125),
            ("(12.5)", -12.5),
            ("12.5-", -12.5),
            ("１２.５", 12.5),
            ("1.5D+03", 1500.0),
            ("1.5-103", 1.5e-103),
            ("1,5E2", 150.0),
            ("45.5 %", 45.5),
            (".5", 0.5),
            ("5.", 5.0),
        ];
        for (text, expected) in spellings {
            assert!(matches!(parse(text), Some(Spelled::Sure(v, _)) if v == expected), "{text}");
        }
    }

    #[test]
    fn three_digits_after_a_lone_mark_are_doubtful() {
        let doubt =
            Spelled::Doubtful { mark: DecimalMark::Comma, as_decimal: 1.234, as_grouped: 1234.0 };
        assert_eq!(parse("1,234"), Some(doubt));
    }

    #[test]
    fn other_text_is_no_number() {
        for text in
            ["", "-", ".", "1e", "1e999", "01.02.2024", "2024-01", "1,23,4", "12 34", "5 nm"]
        {
            assert_eq!(parse(text), None, "{text}");
        }
    }
}
