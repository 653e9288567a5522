//! Ortec and IAEA .Spe: counts by channel in `$NAME:` sections, with an energy calibration.

use super::error::{Problem, Result, quoted};
use super::trace::{Chosen, Trace, stepped};
use super::{Format, Job, Loaded, Reader, labels, limits, number, text};
use crate::signal::Axis;

pub(super) const FORMAT: Format =
    Format { name: "Ortec Spe", recognises, reader: Reader::Whole(read) };

/// Calibrations are quadratic, or a little more.
const MOST_COEFFICIENTS: usize = 8;

fn recognises(head: &[u8]) -> bool {
    let is_ours = |line: &str| ["$SPEC_ID:", "$MEAS_TIM:", "$DATA:"].contains(&line.trim());
    let head = text::detect(head).text;
    head.trim_start().starts_with('$') && text::lines(&head).any(is_ours)
}

fn read(bytes: &[u8], job: Job) -> Result<Loaded> {
    let decoded = text::decode(bytes, job.selection)?;
    let text = text::without_padding(&decoded.text);
    let (first_channel, counts) = counts(text)?;
    let channels = stepped(first_channel, 1.0, counts.len());
    let energies = calibrations(text).into_iter().flatten().find_map(|calibration| {
        let energies: Vec<_> = channels.iter().map(|&channel| calibration.at(channel)).collect();
        (energies.first() < energies.last()).then_some((energies, calibration.unit))
    });
    // `--x channel` asks for the spectrum as it was recorded.
    let mut selection = job.selection.clone();
    let wants_channels = selection.x.take_if(|x| x.is("channel") || x.is("0")).is_some();
    let mut warnings = Vec::new();
    let (x, x_axis) = match energies {
        Some((energies, unit)) if !wants_channels => (energies, Axis::new("Energy", unit)),
        _ => {
            if !wants_channels {
                warnings.push("there is no energy calibration, so x is the channel".into());
            }
            (channels, Axis::new("Channel", ""))
        }
    };
    let about = labels::describe("", x_axis, Axis::new("Counts", ""));
    let chosen = Chosen::among(&["Counts".into()], 0, "spectrum", &selection)?;
    chosen.load(Trace { warnings, ..Trace::new(x, counts, about) })
}

/// The words of the first section with this name, each with its line's number.
fn section<'a>(text: &'a str, name: &'a str) -> impl Iterator<Item = (usize, &'a str)> {
    (1..)
        .zip(text::lines(text))
        .skip_while(move |(_, line)| line.trim() != name)
        .skip(1)
        .take_while(|(_, line)| !line.trim_start().starts_with('$'))
        .flat_map(|(number, line)| line.split_whitespace().map(move |word| (number, word)))
}

fn counts(text: &str) -> Result<(f64, Vec<f64>)> {
    let mut numbers = section(text, "$DATA:").map(|(line, word)| {
        number::decimal(word).ok_or_else(|| {
            Problem::damaged(format!("line {line}: {} is not a count", quoted(word)))
        })
    });
    let (Some(first), Some(last)) = (numbers.next(), numbers.next()) else {
        return Err(Problem::damaged("it has no $DATA section with a range of channels"));
    };
    let (first, last) = (first?, last?);
    let counts: Vec<f64> = numbers.take(limits::MOST_SAMPLES + 1).collect::<Result<_>>()?;
    // Some programs write the number of channels in place of the last channel.
    if (counts.len() as f64) < last - first {
        let held = counts.len();
        return Err(Problem::damaged(format!(
            "$DATA claims channels {first} to {last} but holds {held}"
        )));
    }
    Ok((first, counts))
}

/// Energy as a polynomial of the channel, lowest power first.
struct Calibration<'a> {
    coefficients: Vec<f64>,
    unit: &'a str,
}

impl Calibration<'_> {
    fn at(&self, channel: f64) -> f64 {
        self.coefficients.iter().rev().fold(0.0, |sum, coefficient| sum * channel + coefficient)
    }
}

/// The file's calibrations, the most precise first. Unset ones are all zero.
fn calibrations(text: &str) -> [Option<Calibration<'_>>; 4] {
    let numbers = |name| section(text, name).map_while(|(_, word)| number::decimal(word));
    let polynomial = |name, skipped| {
        let unit = section(text, name).map(|(_, word)| word).find(|word| labels::is_unit(word));
        let coefficients = numbers(name).skip(skipped).take(MOST_COEFFICIENTS).collect();
        Some(Calibration { coefficients, unit: unit.unwrap_or("keV") })
    };
    // A count, then pairs of channel and energy: take the line through the outer two.
    let through_points = |name| match numbers(name).collect::<Vec<_>>()[..] {
        [_, channel, energy, .., last_channel, last_energy] => {
            let gain = (last_energy - energy) / (last_channel - channel);
            let coefficients = vec![energy - gain * channel, gain];
            gain.is_finite().then_some(Calibration { coefficients, unit: "keV" })
        }
        _ => None,
    };
    [
        polynomial("$MCA_CAL:", 1),
        polynomial("$ENER_FIT:", 0),
        through_points("$ENER_DATA_X:"),
        through_points("$ENER_DATA:"),
    ]
}
