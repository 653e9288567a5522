//! Numbers as people read them.

use std::fmt;

/// Digits shown of an error, as metrology advises.
const ERROR_DIGITS: i32 = 2;
/// Digits shown of a value that has no error.
const EXACT_DIGITS: usize = 6;
/// Digits that an `f64` always holds.
const MOST_DIGITS: i32 = 15;
/// Powers of ten that read more easily written out than with an exponent.
const WRITTEN_OUT: std::ops::RangeInclusive<i32> = -4..=6;

/// The same for a column, whose small values would suffer from the exponent of its largest.
const WRITTEN_OUT_IN_COLUMNS: std::ops::RangeInclusive<i32> = -3..=8;

/// The power of ten in which all numbers of one column are written.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Notation(i32);

impl Notation {
    pub fn of(values: impl Iterator<Item = f64>) -> Self {
        let largest = values.filter(|value| value.is_normal()).map(f64::abs).reduce(f64::max);
        let lead = largest.map_or(0, |largest| exponent(largest, MOST_DIGITS as usize));
        Self(if WRITTEN_OUT_IN_COLUMNS.contains(&lead) { 0 } else { 3 * lead.div_euclid(3) })
    }

    fn with_power(self, digits: String) -> String {
        if self.0 == 0 { digits } else { format!("{digits}e{}", self.0) }
    }

    /// Rounded to so many significant digits, without trailing zeros.
    pub fn significant(self, value: f64, digits: usize) -> String {
        let scaled = value / 10f64.powi(self.0);
        let rounded: f64 = format!("{scaled:.*e}", digits.max(1) - 1).parse().unwrap_or(scaled);
        match rounded.abs() {
            _ if !value.is_finite() => significant(value, digits),
            ..1e-15 => "0".into(),
            _ => self.with_power(rounded.to_string()),
        }
    }

    pub fn rounded(self, value: f64, error: f64) -> Rounded {
        if !(value.is_finite() && error.is_normal()) {
            return Rounded {
                value: self.significant(value, EXACT_DIGITS),
                ..Rounded::new(value, error)
            };
        }
        // An error beyond all measure is no more than that.
        if exponent(error, 1) > self.0 + MOST_DIGITS {
            return self.rounded(value, f64::INFINITY);
        }
        let last = last_place(value, error).max(self.0 - MOST_DIGITS);
        let write =
            |number: f64| self.with_power(to_place(number / 10f64.powi(self.0), last - self.0));
        Rounded { value: write(value), error: write(error) }
    }
}

/// The power of ten of the last digit that is worth writing.
fn last_place(value: f64, error: f64) -> i32 {
    let lead = exponent(value.abs().max(error), MOST_DIGITS as usize);
    (exponent(error, ERROR_DIGITS as usize) + 1 - ERROR_DIGITS).max(lead + 1 - MOST_DIGITS)
}

/// A peak's significance, in σ.
pub(crate) fn significance(value: f64) -> String {
    match value {
        ..10.0 => format!("{value:.1}"),
        ..1e5 => format!("{value:.0}"),
        _ => "> 99999".into(),
    }
}

/// A peak's share of the area. A dip among peaks has none.
pub(crate) fn percent(share: f64) -> String {
    if share == 0.0 { "–".into() } else { format!("{share:.2}") }
}

/// A value and its standard error, both rounded to the error's second digit.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Rounded {
    pub value: String,
    /// Empty for a value that was fixed.
    pub error: String,
}

impl Rounded {
    pub fn new(value: f64, error: f64) -> Self {
        if !(value.is_finite() && error.is_normal()) {
            let error = if error.is_finite() { "" } else { "?" };
            return Self { value: significant(value, EXACT_DIGITS), error: error.into() };
        }
        let lead = exponent(value.abs().max(error), MOST_DIGITS as usize);
        let last = last_place(value, error);
        // A large value known to the unit, such as a time stamp, gains nothing from an exponent.
        let power = if WRITTEN_OUT.contains(&lead) || (lead > 0 && last <= 0) { 0 } else { lead };
        let write = |number: f64| match power {
            0 => to_place(number, last),
            _ => format!("{}e{power}", to_place(number / 10f64.powi(power), last - power)),
        };
        let error = match power {
            0 => write(error),
            _ => format!("{error:.*e}", ERROR_DIGITS as usize - 1),
        };
        Self { value: write(value), error }
    }
}

impl fmt::Display for Rounded {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.error.as_str() {
            "" => f.pad(&self.value),
            error => f.pad(&format!("{} ± {error}", self.value)),
        }
    }
}

/// The power of ten of the first digit, after rounding to `digits` digits.
fn exponent(value: f64, digits: usize) -> i32 {
    let text = format!("{value:.*e}", digits - 1);
    text.rsplit('e').next().and_then(|power| power.parse().ok()).unwrap_or(0)
}

/// Written out, with its last digit at 10^`place`.
pub(super) fn to_place(value: f64, place: i32) -> String {
    let unit = 10f64.powi(place);
    match usize::try_from(-place) {
        _ if value.abs() < unit / 2.0 => format!("{:.*}", (-place).max(0) as usize, 0.0),
        Ok(decimals) => format!("{value:.decimals$}"),
        Err(_) => format!("{:.0}", (value / unit).round() * unit),
    }
}

/// Rounded to `digits` significant digits (at least one), without trailing zeros.
pub(crate) fn significant(value: f64, digits: usize) -> String {
    let digits = digits.max(1);
    let rounded = format!("{value:.*e}", digits - 1).parse().unwrap_or(value) + 0.0;
    if WRITTEN_OUT.contains(&exponent(value, digits)) {
        format!("{rounded}")
    } else {
        format!("{rounded:e}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_are_rounded_to_their_errors() {
        for (value, error, text) in [
            (13.720_134, 0.001_234, "13.7201 ± 0.0012"),
            (1.234_56, 0.099_96, "1.23 ± 0.10"),
            (123_456.0, 1_234.0, "123500 ± 1200"),
            (-0.001, 0.5, "0.00 ± 0.50"),
            (3.0, 1_234.0, "0 ± 1200"),
            (1.234_56e-9, 2.1e-12, "1.2346e-9 ± 2.1e-12"),
            (-4.567_8e12, 3.3e9, "-4.5678e12 ± 3.3e9"),
            (1_000_000_012.345, 0.25, "1000000012.35 ± 0.25"),
            (9.419_280_18, 0.0, "9.41928"),
            (2.0, f64::INFINITY, "2 ± ?"),
        ] {
            assert_eq!(Rounded::new(value, error).to_string(), text);
        }
    }

    #[test]
    fn a_column_has_one_notation() {
        let column = |values: [[f64; 2]; 3]| {
            let notation = Notation::of(values.iter().map(|pair| pair[0]));
            values.map(|[value, se]| notation.rounded(value, se).to_string())
        };
        assert_eq!(
            column([[1.1733e7, 4.5e4], [38_123.0, 15_000.0], [2.5e7, 0.0]]),
            ["11733000 ± 45000", "38000 ± 15000", "25000000"]
        );
        assert_eq!(
            column([[4.5678e-8, 3.3e-11], [1.2e-10, 2.0e-11], [3e-9, 1e40]]),
            ["45.678e-9 ± 0.033e-9", "0.120e-9 ± 0.020e-9", "3e-9 ± ?"]
        );
    }

    #[test]
    fn significant_digits_drop_needless_zeros() {
        let written = [0.0, 1.5, 1_234.5, 0.000_012_345, 9.999e8].map(|v| significant(v, 3));
        assert_eq!(written, ["0", "1.5", "1230", "1.23e-5", "1e9"]);
    }
}
