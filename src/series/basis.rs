//! The channel and the units that all runs of a series must share, if their areas are to compare.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::channel::{self, commonest, folded};
use super::run::Run;
use super::table::Scaling;
use super::units;
use crate::deconvolve::{Move, Noise};
use crate::signal::{Description, Signal, SignalKind};

/// What most of the standards have.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Basis {
    /// Of x and of y.
    pub units: [String; 2],
    kind: SignalKind,
    channel: Option<Name>,
    trace: Option<Name>,
    /// In nm.
    wavelength: Option<u32>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Name {
    written: String,
    /// Whether most runs have it. Names that differ from run to run are those of the samples.
    is_shared: bool,
}

/// A run on the basis.
pub(crate) struct Converted {
    pub run: Run,
    pub(super) scaling: Scaling,
    /// What was converted or is in doubt, in a sentence each.
    pub remarks: Vec<String>,
}

fn units_of(about: &Description) -> [&str; 2] {
    [&about.x_axis.unit, &about.y_axis.unit]
}

impl Basis {
    pub fn of(runs: &[&Description]) -> Self {
        let count = runs.len();
        let usual_name = |of: &dyn Fn(&Description) -> Option<&String>| {
            let names = || runs.iter().filter_map(|about| of(about));
            let (name, sharers) = commonest(names().map(|name| folded(name)))?;
            let written = names().find(|own| folded(own) == name)?.clone();
            // Of two runs, nothing shows whether they are named for their samples.
            (sharers > 1 || count == 2)
                .then_some(Name { written, is_shared: sharers > 1 && 2 * sharers > count })
        };
        let channel = usual_name(&|about| channel::name(about).map(|_| &about.y_axis.name));
        let trace = usual_name(&|about| Some(&about.name).filter(|name| !name.is_empty()));
        let wavelength = commonest(runs.iter().filter_map(|about| channel::wavelength(about)));
        let is_on_channel = |about: &Description| {
            let shared = channel.as_ref().filter(|name| name.is_shared);
            shared.is_none_or(|name| folded(&name.written) == folded(&about.y_axis.name))
        };
        let on_channel = || runs.iter().filter(|about| is_on_channel(about));
        let usual_unit = |axis: usize| {
            let stated = on_channel().map(|about| units_of(about)[axis]);
            let first = runs.first().map_or("", |about| units_of(about)[axis]);
            let usual = commonest(stated.filter(|unit| units::is_stated(unit)));
            usual.map_or(first, |usual| usual.0).to_owned()
        };
        let sharers = |kind: &SignalKind| on_channel().filter(|about| about.kind == *kind).count();
        let mut kinds: Vec<SignalKind> = Vec::new();
        for about in on_channel() {
            kinds.extend((!kinds.contains(&about.kind)).then_some(about.kind));
        }
        Self {
            units: [0, 1].map(usual_unit),
            kind: kinds.into_iter().rev().max_by_key(sharers).unwrap_or_default(),
            wavelength: wavelength.filter(|usual| 2 * usual.1 > count).map(|usual| usual.0),
            channel,
            trace,
        }
    }

    /// The error says why the run cannot be compared with the others.
    pub fn convert(&self, run: &Run) -> Result<Converted, String> {
        let about = &run.signal.about;
        self.check_channel(about)?;
        let (own, mut remarks, mut factors) = (units_of(about), Vec::new(), [1.0; 2]);
        for (axis, letter, remedy) in
            [(0, "x", "--x-as or --x-label"), (1, "y", "--y or --y-label")]
        {
            let (from, to) = (own[axis], &self.units[axis]);
            if !units::is_stated(from) || !units::is_stated(to) {
                continue;
            }
            factors[axis] = units::factor(from, to).ok_or_else(|| {
                format!(
                    "its {letter} is in “{from}”, which cannot be converted to the “{to}” of the other runs; leave it out, or correct it with {remedy}"
                )
            })?;
            if factors[axis] != 1.0 {
                remarks.push(format!(
                    "its {letter} was converted from {from} to {to}, the unit of the other runs"
                ));
            }
        }
        let scaling = Scaling { x: factors[0], y: factors[1] };
        let run = if remarks.is_empty() { run.clone() } else { self.scaled(run, scaling)? };
        remarks.extend(self.doubts(about));
        Ok(Converted { run, scaling, remarks })
    }

    fn check_channel(&self, about: &Description) -> Result<(), String> {
        if let Some((own, usual)) = channel::wavelength(about).zip(self.wavelength)
            && own != usual
        {
            return Err(format!(
                "it was recorded at {own} nm, and the other runs at {usual} nm; leave it out, or give its trace at {usual} nm"
            ));
        }
        if let Some(usual) = self.other_channel(about).filter(|usual| usual.is_shared) {
            return Err(format!(
                "it holds “{}”, and the other runs “{}”; leave it out or, if those are one channel, give all runs one name with --y-label",
                about.y_axis.name, usual.written
            ));
        }
        if about.kind != self.kind {
            return Err("its y is another quantity than that of the other runs; leave it out, or correct it with --absorbance or --y-label".into());
        }
        Ok(())
    }

    /// The usual channel, if this run names another.
    fn other_channel(&self, about: &Description) -> Option<&Name> {
        let own = channel::name(about)?;
        self.channel.as_ref().filter(|usual| !channel::are_one(&own, &folded(&usual.written)))
    }

    /// What may set this run apart from the others, where its file does not settle it.
    fn doubts(&self, about: &Description) -> Vec<String> {
        let mut doubts = Vec::new();
        for ((own, usual), letter) in units_of(about).into_iter().zip(&self.units).zip(["x", "y"]) {
            if !units::is_stated(own) && units::is_stated(usual) {
                doubts.push(format!(
                    "its {letter} has no unit, and was taken to be in {usual} like the other runs"
                ));
            }
        }
        let other_trace = self.trace.as_ref().filter(|usual| {
            let (own, name) = (folded(&about.name), folded(&usual.written));
            // A table's trace has the name of its y, which has been judged already.
            usual.is_shared && about.name != about.y_axis.name && !channel::are_one(&own, &name)
        });
        let names = (self.other_channel(about).map(|usual| (&about.y_axis.name, usual)))
            .or(other_trace.map(|usual| (&about.name, usual)));
        doubts.extend(names.map(|(own, usual)| {
            format!(
                "it holds “{own}”, which was compared with “{}” as if they were one channel",
                usual.written
            )
        }));
        doubts
    }

    /// Its settings and corrections stay on their peaks.
    fn scaled(&self, run: &Run, by: Scaling) -> Result<Run, String> {
        let Run { signal, mut settings, mut edits, .. } = run.clone();
        let times = |values: &[f64], factor: f64| values.iter().map(|v| v * factor).collect();
        let mut about = signal.about.clone();
        if by.x != 1.0 {
            let ends =
                [f64::min, f64::max].map(|pick| signal.x().iter().copied().fold(f64::NAN, pick));
            let way = Move { to: &|x| x * by.x, ends };
            way.settings(&mut settings);
            way.edits(&mut edits);
            about.x_axis.unit.clone_from(&self.units[0]);
        }
        if by.y != 1.0 {
            if let Some(Noise::Sd(sd)) = &mut settings.noise {
                *sd *= by.y;
            }
            about.y_axis.unit.clone_from(&self.units[1]);
        }
        let scaled = Signal::new(times(signal.x(), by.x), times(signal.y(), by.y));
        let scaled = scaled.and_then(|scaled| match signal.errors() {
            Some(errors) => scaled.with_errors(times(errors, by.y)),
            None => Ok(scaled),
        });
        let scaled = scaled.map_err(|error| format!("in the units of the other runs, {error}"))?;
        Ok(Run::new(Arc::new(scaled.described(about)), settings, edits))
    }
}
