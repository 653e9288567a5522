//! What the names and units in a file say about its signal.

use super::error::printable;
use super::number::to_ascii;
use crate::signal::{Axis, Description, SignalKind};

pub(super) const PER_CM: &str = "cm⁻¹";
/// Longer names are cut.
const LONGEST_NAME: usize = 200;

/// Units that are recognised without brackets, in lower case.
const UNITS: &str = "s sec seconds ms us µs μs ns ps min mins minutes h hours hz khz mhz ghz nm nm. um \
    µm μm mm cm m å cm-1 cm^-1 1/cm cm⁻¹ 1/nm 1/å ev kev mev deg degree degrees ° rad ppm v mv uv \
    µv μv ma na pa ml au mau a.u. arb. counts cts cps % °c k da";

/// Units that formats spell out: the word in lower case, the quantity, the symbol.
const SPELLED_UNITS: &[(&str, &str, &str)] = &[
    ("1/cm", "Wavenumber", PER_CM),
    ("cm-1", "Wavenumber", PER_CM),
    ("micrometer", "Wavelength", "µm"),
    ("nanometer", "Wavelength", "nm"),
    ("nm", "Wavelength", "nm"),
    ("millisecond", "Time", "ms"),
    ("second", "Time", "s"),
    ("minute", "Time", "min"),
    ("hz", "Frequency", "Hz"),
    ("ppm", "Chemical shift", "ppm"),
    ("m/z", "m/z", ""),
    ("%t", "Transmittance", "%"),
    ("%r", "Reflectance", "%"),
    ("transmittance", "Transmittance", ""),
    ("reflectance", "Reflectance", ""),
    ("absorbance", "Absorbance", ""),
    ("arbitrary unit", "Intensity", ""),
    ("count", "Counts", ""),
];

/// A name from a file, fit to show.
pub(super) fn tidy(name: &str) -> String {
    let short: String = name.trim().chars().take(LONGEST_NAME).collect();
    printable(&short).split_whitespace().collect::<Vec<_>>().join(" ")
}

/// The axis that a format's unit field stands for, such as `NANOMETERS`.
pub(super) fn axis_of_unit(field: &str) -> Axis {
    let word = field.trim().to_lowercase();
    let word = word.strip_suffix('s').unwrap_or(&word);
    match SPELLED_UNITS.iter().find(|(spelled, ..)| *spelled == word) {
        Some(&(_, name, unit)) => Axis::new(name, unit),
        None if is_unit(field) => Axis::new("", field.trim()),
        None => axis_of_heading(field),
    }
}

/// A label that was typed: a heading, or a unit alone.
pub(super) fn axis_of_label(label: &str) -> Axis {
    if is_unit(label) && label.trim().len() > 1 {
        axis_of_unit(label)
    } else {
        axis_of_heading(label)
    }
}

/// Splits `Time (min)`, `Time [min]`, `Time / min` and `time_min`.
pub(super) fn axis_of_heading(heading: &str) -> Axis {
    let heading: String = tidy(heading).chars().map(to_ascii).collect();
    let bracketed = [('(', ')'), ('[', ']')].into_iter().find_map(|(open, close)| {
        let inside = heading.strip_suffix(close)?;
        // The opening bracket that matches, so that `I (W/(m² nm))` keeps its unit whole.
        let mut depth = 1;
        let at = inside.rfind(|c| {
            depth += i32::from(c == close) - i32::from(c == open);
            depth == 0
        })?;
        Some((&inside[..at], &inside[at + 1..]))
    });
    let trailing = || {
        let mut splits = heading.match_indices(['/', '_', ' ', ',']);
        let at = splits.find(|(at, _)| is_unit(&heading[at + 1..]))?.0;
        // One letter after a space is more often a name, as in "Sample K".
        let is_letter = heading.len() - at == 2 && heading[at..].starts_with(' ');
        (!is_letter).then(|| (&heading[..at], &heading[at + 1..]))
    };
    let (name, unit) = bracketed.or_else(trailing).unwrap_or((&heading, ""));
    Axis::new(name.trim_end_matches([' ', '/', ',']), unit.trim())
}

pub(super) fn is_unit(text: &str) -> bool {
    is_among(&text.trim().to_lowercase(), UNITS)
}

/// Whether `word` is in a list that spaces separate.
pub(super) fn is_among(word: &str, list: &str) -> bool {
    list.split(' ').any(|entry| entry == word)
}

/// `Name (unit)`.
pub(super) fn heading(axis: &Axis) -> String {
    match (axis.name.as_str(), axis.unit.as_str()) {
        (only, "") | ("", only) => only.to_owned(),
        (name, unit) => format!("{name} ({unit})"),
    }
}

/// Works out from the axes which way the bands point and which way x is drawn.
pub(super) fn describe(name: &str, x_axis: Axis, y_axis: Axis) -> Description {
    let [x_axis, y_axis] =
        [x_axis, y_axis].map(|axis| Axis::new(tidy(&axis.name), tidy(&axis.unit)));
    let [x, y] = [&x_axis, &y_axis].map(|axis| heading(axis).to_lowercase());
    // After these come a scan's number or a sample's name.
    let y = y.split(['#', ':']).next().unwrap_or_default();
    let has = |text: &str, parts: &[&str]| parts.iter().any(|part| text.contains(part));
    let compact: String = y.chars().filter(|c| !" ()".contains(*c)).collect();
    let is_percent = is_among(&compact, "%t t% %r r% %tr");
    let points_down = is_percent
        || has(y, &["transmitt", "transmiss", "reflectance"]) && !has(y, &["log", "loss"]);
    let is_infrared = has(&x, &["wavenumber", "cm-1", "cm^-1", "1/cm", PER_CM])
        && !has(&x, &["raman", "shift"])
        && (points_down || y.starts_with("abs"));
    let is_nmr = has(&x, &["chemical shift"]) || x == "ppm";
    Description {
        name: tidy(name),
        kind: if points_down { SignalKind::Transmittance } else { SignalKind::Plain },
        reversed_x: is_infrared || is_nmr || has(&x, &["binding"]),
        x_axis,
        y_axis,
        ..Description::default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn headings_tell_which_way_bands_point_and_x_runs() {
        use SignalKind::{Plain, Transmittance};
        let cases = [
            ("Wavenumber (cm-1)", "%T", Transmittance, true),
            ("Wavenumber (cm-1)", "Abs: transmission cell", Plain, true),
            ("Wavelength [nm]", "Reflectance (%)", Transmittance, false),
            ("Wavelength [nm]", "log(1/reflectance)", Plain, false),
            ("Raman shift / cm-1", "Counts", Plain, false),
            ("ppm", "Intensity", Plain, true),
        ];
        for (x, y, kind, reversed_x) in cases {
            let about = describe("", axis_of_heading(x), axis_of_heading(y));
            assert_eq!((about.kind, about.reversed_x), (kind, reversed_x), "{x}, {y}");
        }
    }
}
