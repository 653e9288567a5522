//! The factor between two units of one quantity, such as AU and mAU.

/// Each unit's spellings in lower case, its quantity, and its size in that quantity's first unit.
const WHOLE_UNITS: &[(&str, &str, f64)] = &[
    ("sec secs second seconds", "s", 1.0),
    ("msec millisecond milliseconds", "s", 1e-3),
    ("min mins minute minutes", "s", 60.0),
    ("h hr hrs hour hours", "s", 3600.0),
    ("å angstrom angstroms", "m", 1e-10),
    ("cm", "m", 1e-2),
    ("cm-1 cm^-1 cm⁻¹ 1/cm", "1/cm", 1.0),
    ("° deg degree degrees", "°", 1.0),
    ("count counts cts", "counts", 1.0),
    ("counts/s cts/s c/s 1/s", "cps", 1.0),
    ("cpm counts/min", "cps", 1.0 / 60.0),
];
/// The spellings of units that take a prefix, in lower case, each with its quantity.
const BASES: &[(&str, &str)] = &[
    ("au abs od absorbance", "AU"),
    ("riu", "RIU"),
    ("cps", "cps"),
    ("hz", "Hz"),
    ("ev", "eV"),
    ("v volt volts", "V"),
    ("a", "A"),
    ("w", "W"),
    ("w/g", "W/g"),
    ("g", "g"),
    ("l", "l"),
    ("m", "m"),
    ("s", "s"),
    ("s/cm", "S/cm"),
];
const PREFIXES: &[(&str, f64)] = &[
    ("", 1.0),
    ("f", 1e-15),
    ("p", 1e-12),
    ("n nano", 1e-9),
    ("u µ μ micro", 1e-6),
    ("m milli", 1e-3),
    ("k kilo", 1e3),
];
/// Labels that stand where a unit would, and give none.
const ARBITRARY: [&str; 6] = ["", "a.u.", "a.u", "arb.", "arb", "arbitrary"];

pub(super) fn is_stated(unit: &str) -> bool {
    let unit = unit.to_lowercase().replace("units", "").replace("unit", "").replace(' ', "");
    !ARBITRARY.contains(&&unit[..])
}

pub(super) fn is_known(unit: &str) -> bool {
    quantity(unit).is_some()
}

/// What a number in `from` is multiplied by, to be in `to`.
pub(super) fn factor(from: &str, to: &str) -> Option<f64> {
    match (quantity(from), quantity(to)) {
        (Some(from), Some(to)) => (from.0 == to.0).then_some(from.1 / to.1),
        (None, None) => (folded(from) == folded(to)).then_some(1.0),
        _ => None,
    }
}

/// The same for the variable of a series, where M is molar and K is no multiple of °C.
pub(super) fn of_variable(from: &str, to: &str) -> Option<f64> {
    let as_volts = |unit: &str| unit.strip_suffix('M').map(|prefix| format!("{prefix}V"));
    match (as_volts(from), as_volts(to)) {
        (Some(from), Some(to)) => factor(&from, &to),
        (None, None) => factor(from, to),
        _ => None,
    }
}

fn folded(unit: &str) -> String {
    unit.trim_end_matches('.').replace(' ', "").replace('μ', "µ").to_lowercase()
}

fn quantity(unit: &str) -> Option<(&'static str, f64)> {
    let lower = folded(unit);
    if let Some(&(_, name, size)) =
        WHOLE_UNITS.iter().find(|(spellings, ..)| spellings.split(' ').any(|one| one == lower))
    {
        return Some((name, size));
    }
    let with_base = |(spelling, name): (&str, &'static str)| {
        let prefix = lower.strip_suffix(spelling)?;
        // Some programs write MV and MAU in capitals, but no detector gives megavolts.
        if prefix == "m" && unit.starts_with('M') && ["Hz", "eV"].contains(&name) {
            return Some((name, 1e6));
        }
        // In lower case the pascal would pass for the picoampere, and the siemens for the second.
        let is_other = unit == "Pa" || spelling == "s" && unit.ends_with('S');
        let size = PREFIXES.iter().find(|(all, _)| all.split(' ').any(|one| one == prefix))?.1;
        (!is_other || name == "s").then_some((if is_other { "S" } else { name }, size))
    };
    let mut bases =
        BASES.iter().flat_map(|&(all, name)| all.split(' ').map(move |one| (one, name)));
    bases.find_map(with_base)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn units_of_one_quantity_convert_and_others_do_not() {
        for (from, to, expected) in [
            ("AU", "mAU", 1e3),
            ("uAU", "mAu", 1e-3),
            ("µV", "MV", 1e-3),
            ("Volts", "mV", 1e3),
            ("pA", "nA", 1e-3),
            ("nRIU", "μRIU", 1e-3),
            ("s", "Minutes", 1.0 / 60.0),
            ("ms", "sec", 1e-3),
            ("MeV", "keV", 1e3),
            ("meV", "eV", 1e-3),
            ("Å", "nm", 0.1),
            ("mS", "µS", 1e3),
            ("cm-1", "cm⁻¹", 1.0),
            ("LSU", "lsu", 1.0),
        ] {
            let found = factor(from, to).unwrap_or_else(|| panic!("{from} to {to}"));
            assert!((found / expected - 1.0).abs() < 1e-12, "{from} to {to}: {found}");
        }
        for (from, to) in [("mV", "mAU"), ("counts", "cps"), ("Pa", "pA"), ("mS", "ms")] {
            assert_eq!(factor(from, to), None, "{from} to {to}");
        }
        assert!(is_stated("AU") && !is_stated("a.u.") && !is_stated("arb. units"));
    }
}
