//! The time, temperature or place that the names of traces or of files tell, as `30 s` and
//! `film_300K.csv` do. A mere serial number, as in `run_7`, is none.

use super::labels::{is_among, is_unit};
use crate::signal::{Axis, Coordinate};

/// In lower case, beside the units of signals.
const MORE_UNITS: &str = "c hr hrs days gpa mpa kpa bar mbar torr mw w kv ppb mg µg ug";
/// Words after which a number needs no unit.
const QUANTITIES: &str = "ph t time temp temperature x y z";

/// A number in a name, with the text on each side as far as the next number.
struct Token<'a> {
    before: &'a str,
    value: f64,
    after: &'a str,
}

fn tokens(name: &str) -> Vec<Token<'_>> {
    let (bytes, mut spans, mut at) = (name.as_bytes(), Vec::new(), 0);
    let digits_end =
        |from: usize| from + bytes[from..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    while let Some(first) =
        bytes[at..].iter().position(u8::is_ascii_digit).map(|skipped| at + skipped)
    {
        at = digits_end(first);
        if matches!(bytes[at..], [b'.' | b',', b'0'..=b'9', ..]) {
            at = digits_end(at + 1);
        }
        // A hyphen after a letter or a digit is no minus.
        let is_negative = matches!(bytes[..first], [b'-'] | [.., b' ' | b'_' | b'=' | b'(', b'-']);
        spans.push(first - usize::from(is_negative)..at);
    }
    let token = |k: usize| Token {
        before: &name[k.checked_sub(1).map_or(0, |last| spans[last].end)..spans[k].start],
        value: name[spans[k].clone()].replace(',', ".").parse().unwrap_or(f64::NAN),
        after: &name[spans[k].end..spans.get(k + 1).map_or(name.len(), |next| next.start)],
    };
    (0..spans.len()).map(token).collect()
}

impl Token<'_> {
    fn coordinate(&self, needs_no_unit: bool) -> Option<Coordinate> {
        let unit = self
            .after
            .trim_start_matches([' ', '_', '(', '['])
            .split([' ', '_', '-', ',', ';', ':', ')', ']'])
            .next()?;
        let unit =
            if is_unit(unit) || is_among(&unit.to_lowercase(), MORE_UNITS) { unit } else { "" };
        let word = self
            .before
            .trim_end_matches([' ', '_', '=', '-'])
            .rsplit(|c: char| !c.is_alphabetic())
            .next()?;
        let is_named =
            self.before.trim_end().ends_with('=') || is_among(&word.to_lowercase(), QUANTITIES);
        let name = match unit {
            "K" | "C" | "°C" => "Temperature",
            _ if is_among(
                unit,
                "ps ns us µs μs ms s sec seconds min mins minutes h hr hrs hours days",
            ) =>
            {
                "Time"
            }
            _ if is_named => word,
            "nm" => "Wavelength",
            _ => "",
        };
        let is_meant = needs_no_unit || is_named || !unit.is_empty();
        (is_meant && self.value.is_finite())
            .then(|| Coordinate { axis: Axis::new(name, unit), value: self.value })
    }
}

/// For each name, the one or two numbers in which the names differ; nothing if there are none such.
fn differing(names: &[&str], are_headings: bool) -> Option<Vec<Vec<Coordinate>>> {
    let all: Vec<Vec<Token>> = names.iter().map(|name| tokens(name)).collect();
    let count = all.first()?.len();
    all.iter().all(|own| own.len() == count).then_some(())?;
    let column = |k: usize| {
        all.iter().any(|own| own[k].value != all[0][k].value).then_some(())?;
        let coordinate = |own: &Vec<Token>| {
            own[k].coordinate(
                are_headings && count == 1 && own[k].before.is_empty() && own[k].after.is_empty(),
            )
        };
        all.iter().map(coordinate).collect::<Option<Vec<_>>>()
    };
    let columns: Vec<Vec<Coordinate>> = (0..count).filter_map(column).collect();
    let of_name = |name: usize| columns.iter().map(|column| column[name].clone()).collect();
    (1..=2).contains(&columns.len()).then(|| (0..names.len()).map(of_name).collect())
}

/// One entry for each heading, or none at all.
pub(crate) fn of_headings(headings: &[&str]) -> Vec<Vec<Coordinate>> {
    differing(headings, true).unwrap_or_default()
}

/// One entry for each path, or none at all.
pub(crate) fn of_paths(paths: &[&str]) -> Vec<Vec<Coordinate>> {
    fn stem(path: &str) -> &str {
        let name = path
            .trim_end_matches(['/', '\\'])
            .rsplit(['/', '\\'])
            .next()
            .unwrap_or(path)
            .trim_end_matches(".gz");
        let split = name
            .rsplit_once('.')
            .filter(|(_, extension)| extension.starts_with(char::is_alphabetic));
        split.map_or(name, |(stem, _)| stem)
    }
    differing(&paths.iter().map(|path| stem(path)).collect::<Vec<_>>(), false).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn second(found: Vec<Vec<Coordinate>>) -> String {
        let written =
            |one: &Coordinate| format!("{}={}{}", one.axis.name, one.value, one.axis.unit);
        found.get(1).into_iter().flatten().map(written).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn names_tell_a_quantity_and_never_a_serial_number() {
        for (headings, expected) in [
            (["0 s", "30 s"], "Time=30s"),
            (["0", "2.5"], "=2.5"),
            (["A1 at 250 (nm)", "A1 at 254 (nm)"], "Wavelength=254nm"),
            (["x=0 y=-2", "x=1 y=-1,5"], "x=1 y=-1.5"),
            (["column 2", "column 3"], ""),
        ] {
            assert_eq!(second(of_headings(&headings)), expected);
        }
        for (paths, expected) in [
            (["day1/07_film-80K.csv", "day2/08_film-300K.csv.gz"], "Temperature=300K"),
            (["gel_pH7.txt", "gel_pH7.4.txt"], "pH=7.4"),
            (["a_5C.xy", "a_-10C.xy"], "Temperature=-10C"),
            (["1.csv", "2.csv"], ""),
        ] {
            assert_eq!(second(of_paths(&paths)), expected);
        }
    }
}
