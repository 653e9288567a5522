//! Units of measure: how they are spelled, and their sizes.

use std::f64::consts::PI;

use super::labels::PER_CM;

/// Units with the same base convert into each other.
#[derive(Debug, PartialEq)]
pub(super) struct Unit {
    pub symbol: &'static str,
    pub base: &'static str,
    /// In units of the base.
    pub size: f64,
    /// Other than the symbol, with spaces between them, as [`plain`] leaves them.
    spellings: &'static str,
}

const fn unit(
    symbol: &'static str,
    size: f64,
    base: &'static str,
    spellings: &'static str,
) -> Unit {
    Unit { symbol, base, size, spellings }
}

/// No longer text is a unit.
const LONGEST_UNIT: usize = 24;
const RADIAN: f64 = 180.0 / PI;

/// Of two that differ only in letter case, the likelier comes first.
static UNITS: &[Unit] = &[
    unit("s", 1.0, "s", "sec secs second seconds"),
    unit("ms", 1e-3, "s", "msec"),
    unit("µs", 1e-6, "s", "us"),
    unit("ns", 1e-9, "s", ""),
    unit("ps", 1e-12, "s", ""),
    unit("min", 60.0, "s", "mins minute minutes"),
    unit("h", 3600.0, "s", "hr hour hours"),
    unit("Hz", 1.0, "Hz", ""),
    unit("kHz", 1e3, "Hz", ""),
    unit("MHz", 1e6, "Hz", ""),
    unit("GHz", 1e9, "Hz", ""),
    unit("THz", 1e12, "Hz", ""),
    unit("nm", 1.0, "nm", "nanometer nanometers nanometre nanometres"),
    unit("pm", 1e-3, "nm", ""),
    unit("Å", 0.1, "nm", "Ang Angstrom Angstroms Ångström"),
    unit("µm", 1e3, "nm", "um micron microns micrometer micrometers"),
    unit("mm", 1e6, "nm", ""),
    unit(PER_CM, 1.0, PER_CM, "cm-1 1/cm /cm Rcm-1 wavenumber wavenumbers"),
    unit("1/m", 1e-2, PER_CM, "m-1"),
    unit("1/µm", 1e4, PER_CM, "µm-1 um-1 1/um"),
    unit("1/nm", 1e7, PER_CM, "nm-1"),
    unit("1/Å", 1e8, PER_CM, "Å-1 A-1 1/A Ang-1 1/Ang Angstrom-1 1/Angstrom"),
    unit("eV", 1.0, "eV", ""),
    unit("meV", 1e-3, "eV", ""),
    unit("keV", 1e3, "eV", ""),
    unit("MeV", 1e6, "eV", ""),
    unit("°", 1.0, "°", "deg degs degree degrees Grad"),
    unit("°2θ", 1.0, "°", "°2Th °2Theta deg2theta"),
    unit("mdeg", 1e-3, "°", ""),
    unit("arcmin", 1.0 / 60.0, "°", ""),
    unit("arcsec", 1.0 / 3600.0, "°", ""),
    unit("rad", RADIAN, "°", "radian radians"),
    unit("mrad", 1e-3 * RADIAN, "°", ""),
    unit("ppm", 1.0, "ppm", ""),
    unit("V", 1.0, "V", "volt volts"),
    unit("mV", 1e-3, "V", ""),
    unit("µV", 1e-6, "V", "uV"),
    unit("A", 1.0, "A", "amp amps"),
    unit("mA", 1e-3, "A", ""),
    unit("µA", 1e-6, "A", "uA"),
    unit("nA", 1e-9, "A", ""),
    unit("pA", 1e-12, "A", ""),
    unit("A/cm²", 1.0, "A/cm²", "A/cm2 Acm-2"),
    unit("mA/cm²", 1e-3, "A/cm²", "mA/cm2 mAcm-2"),
    unit("µA/cm²", 1e-6, "A/cm²", "µA/cm2 uA/cm2 µAcm-2"),
    unit("W", 1.0, "W", ""),
    unit("mW", 1e-3, "W", ""),
    unit("µW", 1e-6, "W", "uW"),
    unit("W/g", 1.0, "W/g", "mW/mg Wg-1"),
    unit("g", 1.0, "g", ""),
    unit("mg", 1e-3, "g", ""),
    unit("µg", 1e-6, "g", "ug"),
    // Each scale of temperature has its own zero. U+FFFD is a degree sign that was garbled.
    unit("°C", 1.0, "°C", "C ℃ oC degC Cel Celsius \u{fffd}C"),
    unit("K", 1.0, "K", "kelvin"),
    unit("°F", 1.0, "°F", "degF"),
    unit("mL", 1.0, "mL", "ml"),
    unit("µL", 1e-3, "mL", "µl uL ul"),
    unit("AU", 1.0, "AU", ""),
    unit("mAU", 1e-3, "AU", ""),
    unit("counts", 1.0, "counts", "cts"),
    unit("cps", 1.0, "cps", ""),
    unit("dB", 1.0, "dB", ""),
];

/// Without spaces and the marks of exponents, and with one form of letters that look alike.
fn plain(text: &str) -> String {
    let letter = |c: char| match c {
        ' ' | '^' | '{' | '}' | '(' | ')' | '[' | ']' | '.' | '$' | '*' | '·' | 'Δ' => None,
        '⁻' | '−' | '–' => Some('-'),
        '¹' => Some('1'),
        '²' => Some('2'),
        'μ' => Some('µ'),
        'º' | '˚' => Some('°'),
        '\u{212b}' => Some('Å'),
        _ => Some(c),
    };
    text.trim().trim_start_matches("rel.").chars().filter_map(letter).collect()
}

impl Unit {
    fn find(is_it: impl Fn(&str) -> bool) -> Option<&'static Self> {
        UNITS
            .iter()
            .find(|unit| is_it(unit.symbol) || unit.spellings.split_whitespace().any(&is_it))
    }

    /// With the right letter case, which tells meV from MeV and nA from sodium.
    pub fn spelled(text: &str) -> Option<&'static Self> {
        let text = (1..=LONGEST_UNIT).contains(&text.len()).then(|| plain(text))?;
        Self::find(|spelling| spelling == text)
    }

    /// In any letter case, for text that is known to be a unit.
    pub fn named(text: &str) -> Option<&'static Self> {
        Self::spelled(text).or_else(|| {
            let text = plain(text).to_lowercase();
            Self::find(|spelling| spelling.to_lowercase() == text)
        })
    }

    /// The last word of a name that is a unit, as in `Energy in meV, corrected` or `q/nm-1`. One
    /// letter counts only at the end, after a slash.
    pub fn within(name: &str) -> Option<&'static Self> {
        let after_slash = name.split_once('/').and_then(|(_, unit)| Self::named(unit));
        let words = name.rsplit([' ', '_', ',', '(', ')', '[', ']']);
        after_slash.or_else(|| words.filter(|word| word.chars().count() > 1).find_map(Self::named))
    }
}
