//! Parsers for the values of flags.

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};

use crate::choice::Choice;
use crate::deconvolve::{FitError, GivenPeak, Interval, Multiplet, Noise};

const AUTO: &str = "auto";

/// A setting's value; `None` was typed as `auto`.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct OrAuto<T>(pub Option<T>);

impl<T: Clone> OrAuto<T> {
    pub fn choose(flag: &Option<Self>, otherwise: &Option<T>) -> Option<T> {
        flag.as_ref().map_or(otherwise, |Self(given)| given).clone()
    }

    /// Flags that may be repeated replace the whole list.
    pub fn list<U: Clone>(flags: &[Self], otherwise: &[U], item: fn(T) -> U) -> Vec<U> {
        if flags.is_empty() {
            otherwise.to_vec()
        } else {
            flags.iter().filter_map(|flag| flag.0.clone()).map(item).collect()
        }
    }
}

fn names<T: Choice>() -> impl Iterator<Item = PossibleValue> {
    T::ALL.iter().map(|value| PossibleValue::new(value.name()).help(value.help()))
}

pub(super) fn one_of<T: Choice + Send + Sync>() -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(names::<T>())
        .try_map(|name| T::from_name(&name).ok_or("unknown value"))
}

pub(super) fn auto_or_one_of<T: Choice + Send + Sync>() -> impl TypedValueParser<Value = OrAuto<T>>
{
    PossibleValuesParser::new([PossibleValue::new(AUTO)].into_iter().chain(names::<T>()))
        .map(|name| OrAuto(T::from_name(&name)))
}

pub(super) fn is_auto(text: &std::ffi::OsStr) -> bool {
    text.eq_ignore_ascii_case(AUTO)
}

pub(super) fn auto_or<T>(
    parse: fn(&str) -> Result<T, String>,
) -> impl Fn(&str) -> Result<OrAuto<T>, String> + Clone {
    move |text| Ok(OrAuto(if is_auto(text.as_ref()) { None } else { Some(parse(text)?) }))
}

pub(super) fn number(text: &str) -> Result<f64, String> {
    let number = text.trim().parse().ok().filter(|number: &f64| number.is_finite());
    number.ok_or_else(|| "give a number such as 0.25 or 1e-3, with no unit".into())
}

/// `X` or `NAME@X`.
pub(super) fn given_peak(text: &str) -> Result<GivenPeak, String> {
    let (name, position) = text.rsplit_once('@').unwrap_or(("", text));
    Ok(GivenPeak {
        name: Some(name.trim().to_owned()).filter(|name| !name.is_empty()),
        ..GivenPeak::at(number(position)?)
    })
}

/// `A:B`, where an empty end is open.
pub(super) fn interval(text: &str) -> Result<Interval, String> {
    let end = |text: &str, open: f64| match text.trim() {
        "" => Some(open),
        text => text.parse().ok().filter(|end: &f64| !end.is_nan()),
    };
    let ends = text.split_once(':').and_then(|(low, high)| {
        Some(Interval::new(end(low, f64::NEG_INFINITY)?, end(high, f64::INFINITY)?))
    });
    ends.ok_or_else(|| {
        "give two positions such as 400:1800 or -2.5:3; 400: and :1800 leave an end open".into()
    })
}

pub(super) fn noise(text: &str) -> Result<Noise, String> {
    match text.to_ascii_lowercase().as_str() {
        "constant" => Ok(Noise::Constant),
        "poisson" => Ok(Noise::Poisson),
        "varying" => Ok(Noise::Varying),
        "column" => Ok(Noise::Column),
        _ => number(text).map(Noise::Sd).map_err(|_| {
            "give auto, constant, poisson, varying, column, or a standard deviation".into()
        }),
    }
}

pub(super) fn multiplet(text: &str) -> Result<Multiplet, String> {
    text.parse().map_err(|error: FitError| error.to_string())
}

pub(super) fn switch(text: &str) -> Result<bool, String> {
    text.to_ascii_lowercase().parse().map_err(|_| "give true, false or auto".into())
}
