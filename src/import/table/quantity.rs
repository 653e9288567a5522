//! What a column holds, by its name and its unit.

use crate::import::labels::is_among;
use crate::import::units::Unit;
use crate::signal::Axis;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Quantity {
    /// Worked out from the detector's readings, as absorbance is from counts.
    Ratio,
    /// Heat flow, or circular dichroism: what the instrument is there to measure.
    Result,
    /// Called a signal, of whatever kind.
    Signal,
    /// The result if the temperature is scanned, such as a mass or a power.
    Thermal,
    Current,
    Potential,
    Temperature,
    Time,
    /// Pressure, a flow of gas, the supply of a lamp.
    Condition,
    /// What a sample's readings are divided by.
    Reference,
    /// Errors, backgrounds, set points and bookkeeping.
    Sideline,
    Unknown,
}

const DEGREES: &str = "°C K °F";

// Words in lower case. One that ends in * may go on, also over the next word.
pub(super) const ERRORS: &str = "e s dy di err error errors yerr yerror sigma σ sig sd std stdev \
    stddev esd su se sem uncertainty unc";
const REFERENCES: &str = "reference ref referenz i0";
const BACKGROUNDS: &str = "dark background baseline bkg";
const CORRECTED: &str = "corrected subtracted processed";
const RESULTS: &str = "heatfl* dsc dta hrr heatrelease* wärmestrom wärmefluss fluxdechaleur \
    ellipticity dichroism circulardichroism";
const RATIOS: &str = "absorbanc* absorbanz extinktion transmittan* reflectan* reflect kubelka* \
    %t %r %tr t% r% xmu mutrans";
/// These may as well describe a cell or a temperature.
const LOOSE_RATIOS: &str = "abs absorption transmission od mu";
const SIGNALS: &str = "y signal intensity intensität intensité counts response yobs iobs cps";
const THERMALS: &str = "mass mass% masse weight weight% gewicht tg tga dtg hf cp heatcapacity";
/// What differential thermal analysis measures.
const DIFFERENCES: &str = "deltat δt temperaturedifference";
const CURRENTS: &str = "current strom courant";
const POTENTIALS: &str = "potential voltage spannung potentiel ewe";
const TEMPERATURES: &str = "temp temperatur* température ts tr";
const TIMES: &str = "time zeit temps timestamp date elapsed";
const CONDITIONS: &str = "pressure druck purge gas flow flowrate humidity heatingrate scanrate \
    heater furnace lamp ht hv";
const SET_POINTS: &str = "control setpoint set program* target applied";
const BOOKKEEPING: &str = "step interval flag segment cycle mode status range gain sensit* index";
const VALUES: &str = "value count";
const RAW: &str = "raw uncorrected scope";
/// Pulse voltammetry's result is the difference of two such currents.
const HALF_CURRENTS: &str = "forward reverse for rev fwd base pulse";

/// A heading, in words of lower case.
pub(super) struct Name {
    words: Vec<String>,
    unit: Option<&'static Unit>,
}

impl Name {
    pub fn of(axis: &Axis) -> Self {
        // What follows a colon is the name of a group of columns.
        let name = axis.name.split(':').next().unwrap_or_default();
        let is_gap = |c: char| !c.is_alphanumeric() && c != '%';
        let mut words: Vec<String> =
            name.split(is_gap).filter(|word| !word.is_empty()).map(str::to_lowercase).collect();
        // `T (%)` is transmittance, and `T (K)` is not.
        if let ([letter], "%") = (&mut words[..], axis.unit.as_str())
            && is_among(letter, "t r")
        {
            letter.push('%');
        }
        let unit = match axis.unit.as_str() {
            // A lone letter, such as C or K, is more often a name.
            "" if name.len() == 1 && name != "V" => None,
            "" => Unit::spelled(name).or_else(|| Unit::spelled(name.split_once('/')?.1)),
            // As in `V vs. Ag/AgCl` and `i/A`.
            unit => {
                Unit::spelled(unit.split(" vs").next().unwrap_or(unit).trim_start_matches("i/"))
            }
        };
        Self { words, unit }
    }

    /// Whether it has one of these words. A single letter counts only if it is the whole name.
    pub fn has(&self, list: &str) -> bool {
        let is_at = |index: usize, entry: &str| match entry.strip_suffix('*') {
            Some(stem) => self.words[index..].concat().starts_with(stem),
            None => {
                let (word, next) = (&self.words[index], self.words.get(index + 1));
                let rest = entry.strip_prefix(word.as_str());
                rest == Some("") && (word.len() > 1 || self.words.len() == 1)
                    || rest.is_some() && rest == next.map(String::as_str)
            }
        };
        (0..self.words.len()).any(|index| list.split(' ').any(|entry| is_at(index, entry)))
    }

    /// Whether it is what a result of the same kind is worked out from.
    pub fn is_raw(&self) -> bool {
        self.has(RAW) && !self.has(CORRECTED)
            || self.has(HALF_CURRENTS) && self.quantity() == Quantity::Current
    }

    /// The surest signs are asked first.
    pub fn quantity(&self) -> Quantity {
        let is_in = |bases: &str| self.unit.is_some_and(|unit| is_among(unit.base, bases));
        let is_set = self.has(SET_POINTS) || self.has("range");
        let unless_set = |quantity| if is_set { Quantity::Sideline } else { quantity };
        // `Baseline corrected` is the signal; `Reference corrected` is the corrected reference.
        let is_reference = self.has(REFERENCES) && !self.has("subtracted") && !self.has("vs");
        match () {
            // `E (V)` is no error.
            () if self.has(ERRORS) && !(self.has("e") && is_in("V")) => Quantity::Sideline,
            () if is_reference => Quantity::Reference,
            () if self.has(BACKGROUNDS) && !self.has(CORRECTED) => Quantity::Sideline,
            () if self.has(DIFFERENCES) => Quantity::Thermal,
            // Name and unit agree, as in `DSC temperature (°C)` and `Response time (s)`.
            () if self.has(TEMPERATURES) && is_in(DEGREES) => unless_set(Quantity::Temperature),
            () if self.has(TIMES) && is_in("s") => Quantity::Time,
            () if self.has(RESULTS) => Quantity::Result,
            () if self.has(RATIOS) => Quantity::Ratio,
            () if self.has(SIGNALS) => Quantity::Signal,
            () if self.has(CONDITIONS) => Quantity::Condition,
            () if self.has(THERMALS) => Quantity::Thermal,
            () if self.has(TEMPERATURES) => unless_set(Quantity::Temperature),
            () if self.has(TIMES) => Quantity::Time,
            () if self.has(LOOSE_RATIOS) => Quantity::Ratio,
            () if self.has(CURRENTS) || is_in("A A/cm²") => unless_set(Quantity::Current),
            () if self.has(POTENTIALS) || is_in("V") => unless_set(Quantity::Potential),
            () if is_in(DEGREES) => unless_set(Quantity::Temperature),
            () if self.has(BOOKKEEPING) => Quantity::Sideline,
            () if is_in("s") => Quantity::Time,
            () if is_in("g W W/g") => Quantity::Thermal,
            () if self.unit.is_some_and(|unit| unit.symbol == "mdeg") => Quantity::Result,
            () if self.has(VALUES) || self.has(CORRECTED) || is_in("AU") => Quantity::Signal,
            () => Quantity::Unknown,
        }
    }
}
