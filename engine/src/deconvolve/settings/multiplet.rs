//! Lines that always come together.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::choice;
use crate::choice::Choice;
use crate::deconvolve::error::FitError;

/// The weaker line's share of the stronger for each level: the ratio of their 2j + 1.
pub const SPIN_ORBIT: [(&str, f64); 3] = [("p", 1.0 / 2.0), ("d", 2.0 / 3.0), ("f", 3.0 / 4.0)];
const MOST_LINES: usize = 32;

choice! {
    /// The Kα doublet of an X-ray tube, on an axis of 2θ in degrees.
    #[doc(hidden)]
    pub enum Anode {
        /// The Kα doublet of copper.
        Copper = "cu-ka" as "Cu Kα",
        /// The Kα doublet of cobalt.
        Cobalt = "co-ka" as "Co Kα",
        /// The Kα doublet of iron.
        Iron = "fe-ka" as "Fe Kα",
        /// The Kα doublet of chromium.
        Chromium = "cr-ka" as "Cr Kα",
        /// The Kα doublet of molybdenum.
        Molybdenum = "mo-ka" as "Mo Kα",
        /// The Kα doublet of silver.
        Silver = "ag-ka" as "Ag Kα",
    }
}

impl Anode {
    /// Kα₂'s share of Kα₁.
    pub const RATIO: f64 = 0.5;

    /// The wavelengths of Kα₁ and Kα₂, in ångströms.
    pub fn wavelengths(self) -> [f64; 2] {
        match self {
            Self::Copper => [1.540_593, 1.544_427],
            Self::Cobalt => [1.788_996, 1.792_835],
            Self::Iron => [1.936_041, 1.939_973],
            Self::Chromium => [2.289_726, 2.293_651],
            Self::Molybdenum => [0.709_317, 0.713_607],
            Self::Silver => [0.559_422, 0.563_813],
        }
    }

    /// From Kα₁ at `two_theta` to Kα₂, in degrees, by Bragg's law.
    pub fn splitting(self, two_theta: f64) -> f64 {
        let [first, second] = self.wavelengths();
        let sine = (0.5 * two_theta).to_radians().sin() * second / first;
        2.0 * sine.clamp(-1.0, 1.0).asin().to_degrees() - two_theta
    }
}

/// The lines that go with every peak.
///
/// It is parsed from the text that `--multiplet` takes: `OFFSET:RATIO[,...]`, with the offsets in
/// x units and `p`, `d` or `f` for a spin-orbit ratio, or an anode such as `cu-ka`.
///
/// ```
/// # use unsmear_engine::deconvolve as unsmear;
/// let mut settings = unsmear::Settings::default();
/// settings.multiplet = Some("1.75:d".parse()?);
/// # Ok::<(), unsmear::FitError>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Multiplet(pub Group);

#[derive(Clone, Debug, PartialEq)]
pub enum Group {
    Anode(Anode),
    Lines(Vec<Companion>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Companion {
    /// In x units.
    pub offset: f64,
    /// Of the main line.
    pub ratio: f64,
}

fn companion(text: &str) -> Option<Companion> {
    let (offset, ratio) = text.split_once(':')?;
    let level = SPIN_ORBIT.iter().find(|(name, _)| name.eq_ignore_ascii_case(ratio.trim()));
    let ratio: f64 = level.map(|level| level.1).or_else(|| ratio.trim().parse().ok())?;
    let offset: f64 = offset.trim().parse().ok()?;
    (offset.is_normal() && (1e-6..=1e3).contains(&ratio)).then_some(Companion { offset, ratio })
}

impl FromStr for Multiplet {
    type Err = FitError;

    fn from_str(text: &str) -> Result<Self, FitError> {
        let lines = || {
            text.split(',')
                .map(companion)
                .collect::<Option<Vec<_>>>()
                .filter(|lines| lines.len() <= MOST_LINES)
        };
        let group =
            Anode::from_name(text.trim()).map(Group::Anode).or_else(|| lines().map(Group::Lines));
        group.map(Self).ok_or_else(|| {
            let anodes: Vec<_> = Anode::ALL.iter().map(|anode| anode.name()).collect();
            FitError::Setting(format!(
                "a multiplet is up to {MOST_LINES} lines OFFSET:RATIO, with commas between, such as 5.7:0.5; no offset is 0, and a ratio is from 1e-6 to 1000, or p, d or f. Or it is one of {}",
                anodes.join(", ")
            ))
        })
    }
}

impl fmt::Display for Multiplet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = |&Companion { offset, ratio }: &Companion| match SPIN_ORBIT
            .iter()
            .find(|level| level.1 == ratio)
        {
            // Two thirds has no short decimal.
            Some((level, _)) if (100.0 * ratio).fract() != 0.0 => format!("{offset}:{level}"),
            _ => format!("{offset}:{ratio}"),
        };
        match &self.0 {
            Group::Anode(anode) => anode.fmt(f),
            Group::Lines(lines) => f.pad(&lines.iter().map(text).collect::<Vec<_>>().join(",")),
        }
    }
}

impl TryFrom<String> for Multiplet {
    type Error = FitError;

    fn try_from(text: String) -> Result<Self, FitError> {
        text.parse()
    }
}

impl From<Multiplet> for String {
    fn from(multiplet: Multiplet) -> Self {
        multiplet.to_string()
    }
}
