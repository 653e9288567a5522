//! Ortec and IAEA .Spe: counts by channel in `$NAME:` sections, with an energy calibration.

use super::Spectrum;
use crate::import::error::{Problem, Result, quoted};
use crate::import::{Format, Job, Loaded, Reader, labels, limits, number, text};

pub(in crate::import) const FORMAT: Format =
    Format { name: "Ortec Spe", recognises, reader: Reader::Whole(read) };

fn recognises(head: &[u8]) -> bool {
    let is_ours = |line: &str| ["$SPEC_ID:", "$MEAS_TIM:", "$DATA:"].contains(&line.trim());
    let head = text::of_head(head);
    head.trim_start().starts_with('$') && text::lines(&head).any(is_ours)
}

fn read(bytes: &[u8], job: Job) -> Result<Loaded> {
    let decoded = text::decode(bytes, job.selection)?;
    let text = text::without_padding(&decoded);
    let (first_channel, counts) = counts(text)?;
    let mut spectrum = Spectrum { first_channel, counts, ..Spectrum::default() };
    calibrate(&mut spectrum, text);
    super::load(&["Counts".into()], 0, job.selection, |_| Ok(spectrum))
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

fn calibrate(spectrum: &mut Spectrum, text: &str) {
    let words = |name| section(text, name).map(|(_, word)| word);
    let numbers =
        |name, skipped| words(name).skip(skipped).map_while(number::decimal).collect::<Vec<_>>();
    // $MCA_CAL opens with the count of its coefficients, which some programs garble.
    for (name, skipped) in [("$MCA_CAL:", 1), ("$ENER_FIT:", 0)] {
        let unit = words(name).skip(skipped).find(|word| labels::is_unit(word));
        spectrum.calibrate(&numbers(name, skipped), unit.unwrap_or("keV"));
    }
    // A count, then pairs of channel and energy: take the line through the outer two.
    for name in ["$ENER_DATA_X:", "$ENER_DATA:"] {
        if let [channel, energy, .., last_channel, last_energy] = numbers(name, 1)[..] {
            let gain = (last_energy - energy) / (last_channel - channel);
            spectrum.calibrate(&[energy - gain * channel, gain], "keV");
        }
    }
}
