//! Decodes an `(X++(Y..Y))` table in any of its forms: AFFN, PAC, SQZ, DIF and DUP.

use super::{Lines, without_comment};
use crate::import::error::{Problem, Result, quoted};
use crate::import::{limits, text};

/// Sums of decimal differences may miss their check value by this share.
const CHECK_TOLERANCE: f64 = 1e-9;

/// Which lines open by repeating the last value of the line before.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Checks {
    /// The standard: those after a line that ends in a difference.
    AfterDifference,
    Never,
    Always,
}

#[derive(Clone, Copy)]
enum Token {
    Value(f64),
    Difference(f64),
    /// The token before stands so many times in all.
    Repeat(f64),
}

/// A line's own x, and the index of the value that it belongs to.
#[derive(Clone, Copy)]
pub(super) struct Anchor {
    pub x: f64,
    pub index: usize,
}

#[derive(Default)]
pub(super) struct Ordinates {
    /// Unscaled, with NaN for `?`.
    pub values: Vec<f64>,
    pub anchors: Vec<Anchor>,
    /// The lines whose check value is wrong.
    pub failed_checks: Vec<usize>,
}

pub(super) fn decode(table: Lines, checks: Checks) -> Result<Ordinates> {
    let lines = || (table.first..).zip(text::lines(table.text).map(without_comment));
    let is_compression =
        |b: u8| (b.is_ascii_alphabetic() || b == b'@' || b == b'%') && b | 32 != b'e';
    let is_compressed = lines().any(|(_, line)| line.bytes().any(is_compression));
    let mut decoded = Ordinates::default();
    // What a repeat adds each time; `None` after a whole value.
    let mut step = None;
    let mut last = f64::NAN;
    for (number, line) in lines() {
        let has_exponents = !is_compressed && line.contains([' ', '\t', ',']);
        let mut tokens = Tokens { rest: line.as_bytes(), has_exponents };
        let unreadable =
            || Problem::damaged(format!("line {number}: {} is not data", quoted(line)));
        let x = match tokens.next() {
            None => continue,
            Some(Some(Token::Value(x))) => x,
            Some(_) => return Err(unreadable()),
        };
        let mut expects_check = match checks {
            Checks::AfterDifference => step.is_some(),
            Checks::Never => false,
            Checks::Always => !decoded.values.is_empty(),
        };
        for (place, token) in tokens.enumerate() {
            let token = token.ok_or_else(unreadable)?;
            let is_check = std::mem::take(&mut expects_check) && matches!(token, Token::Value(_));
            if place == 0 {
                let index = decoded.values.len().saturating_sub(is_check.into());
                decoded.anchors.push(Anchor { x, index });
            }
            let count = match token {
                Token::Value(value) => {
                    if is_check && (value - last).abs() > CHECK_TOLERANCE * value.abs().max(1.0) {
                        decoded.failed_checks.push(number);
                    }
                    (last, step) = (value, None);
                    usize::from(!is_check)
                }
                Token::Difference(difference) => {
                    step = Some(difference);
                    1
                }
                Token::Repeat(times) => (times as usize).saturating_sub(1),
            };
            let total = decoded.values.len().saturating_add(count);
            limits::check_samples(total)?;
            limits::check_expansion(table.text.len() as u64, (total * size_of::<f64>()) as u64)?;
            decoded.values.extend((0..count).map(|_| {
                last += step.unwrap_or(0.0);
                last
            }));
        }
    }
    Ok(decoded)
}

struct Tokens<'a> {
    rest: &'a [u8],
    /// Whether an `E` without a sign is an exponent. In compressed data it is the digit 5.
    has_exponents: bool,
}

impl Iterator for Tokens<'_> {
    /// `None` is text that is no token.
    type Item = Option<Token>;

    fn next(&mut self) -> Option<Self::Item> {
        let start = self.rest.iter().position(|b| !b" \t,;".contains(b))?;
        self.rest = &self.rest[start..];
        Some(self.token())
    }
}

impl Tokens<'_> {
    fn token(&mut self) -> Option<Token> {
        let (&lead, tail) = self.rest.split_first()?;
        let is_digit = |b: &&u8| b.is_ascii_digit() || **b == b'.';
        let (digits, after) = tail.split_at(tail.iter().take_while(is_digit).count());
        let whole = std::mem::replace(&mut self.rest, after);
        // The letter stands for the first digit and the sign.
        let with_first =
            |digit: u8| fast_float2::parse::<f64, _>([&[b'0' + digit], digits].concat()).ok();
        Some(match lead {
            b'?' => Token::Value(f64::NAN),
            b'@'..=b'I' => Token::Value(with_first(lead - b'@')?),
            b'a'..=b'i' => Token::Value(-with_first(lead - b'a' + 1)?),
            b'%' => Token::Difference(with_first(0)?),
            b'J'..=b'R' => Token::Difference(with_first(lead - b'J' + 1)?),
            b'j'..=b'r' => Token::Difference(-with_first(lead - b'j' + 1)?),
            b'S'..=b'Z' => Token::Repeat(with_first(lead - b'S' + 1)?),
            b's' => Token::Repeat(with_first(9)?),
            _ => {
                let marks = match after {
                    [b'E' | b'e', b'+' | b'-', b'0'..=b'9', ..] => 2,
                    [b'E' | b'e', b'0'..=b'9', ..] if self.has_exponents => 1,
                    _ => 0,
                };
                let exponent =
                    marks + after[marks..].iter().take_while(|b| b.is_ascii_digit()).count();
                self.rest = &after[exponent..];
                Token::Value(fast_float2::parse(&whole[..1 + digits.len() + exponent]).ok()?)
            }
        })
    }
}
