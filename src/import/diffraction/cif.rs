//! Powder CIF: the loops of each data block that hold a pattern.

use std::collections::HashMap;

use super::TWO_THETA;
use crate::import::error::{Problem, Result};
use crate::import::table::{self, Known, Named};
use crate::import::trace::stepped;
use crate::import::{Format, Job, Loaded, Reader, foreign, labels, number, text};
use crate::signal::{Axis, Excitation};

pub(in crate::import) const FORMAT: Format =
    Format { name: "Powder CIF", recognises, reader: Reader::Whole(read) };

/// The best first.
const INTENSITIES: [&str; 6] = [
    "_pd_meas_counts_total",
    "_pd_meas_intensity_total",
    "_pd_proc_intensity_total",
    "_pd_proc_intensity_net",
    "_pd_calc_intensity_total",
    "_pd_calc_intensity_net",
];
/// Tag, name and unit.
const POSITIONS: [[&str; 3]; 5] = [
    ["_pd_meas_2theta_scan", TWO_THETA, "°"],
    ["_pd_proc_2theta_corrected", TWO_THETA, "°"],
    ["_pd_meas_time_of_flight", "Time of flight", "µs"],
    ["_pd_proc_d_spacing", "d", "Å"],
    ["_pd_proc_recip_len_q", "Q", "1/Å"],
];

fn recognises(head: &[u8]) -> bool {
    let head = text::of_head(head);
    let mut lines =
        text::lines(&head).map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#'));
    lines.next().is_some_and(|line| line.starts_with("data_"))
        && lines.any(|line| line.starts_with('_'))
}

/// The words of the file. Quoted and long texts are of no use here, and come as `?`.
fn words(text: &str) -> impl Iterator<Item = &str> {
    let mut is_in_text = false;
    text::lines(text).flat_map(move |line| {
        let opens_or_closes = line.starts_with(';');
        is_in_text ^= opens_or_closes;
        let mut rest = match (is_in_text, opens_or_closes) {
            (true, true) => "?",
            (true, false) => "",
            (false, true) => &line[1..],
            (false, false) => line,
        };
        std::iter::from_fn(move || {
            rest = rest.trim_start();
            let first = rest.chars().next().filter(|&first| first != '#')?;
            if matches!(first, '\'' | '"') {
                let closes = |&(at, _): &(usize, &str)| {
                    at > 0 && !rest[at + 1..].starts_with(|c: char| !c.is_whitespace())
                };
                rest = rest.match_indices(first).find(closes).map_or("", |(at, _)| &rest[at + 1..]);
                return Some("?");
            }
            let word;
            (word, rest) = rest.split_once(char::is_whitespace).unwrap_or((rest, ""));
            Some(word)
        })
    })
}

/// The values of each tag of a data block. A lone value is a column of one.
#[derive(Default)]
struct Block<'a> {
    name: &'a str,
    columns: HashMap<String, Vec<&'a str>>,
}

fn blocks(text: &str) -> Result<Vec<Block<'_>>> {
    let (mut blocks, mut words) = (Vec::<Block>::new(), words(text).peekable());
    let is_value =
        |word: &&str| !word.starts_with('_') && !word.starts_with("data_") && *word != "loop_";
    let tag = |word: &str| word.to_lowercase().replace('.', "_");
    while let Some(word) = words.next() {
        blocks.extend(word.strip_prefix("data_").map(|name| Block { name, ..Block::default() }));
        let tags: Vec<String> = match word {
            "loop_" => std::iter::from_fn(|| words.next_if(|word| word.starts_with('_')))
                .map(tag)
                .collect(),
            _ if word.starts_with('_') => vec![tag(word)],
            _ => continue,
        };
        let values: Vec<&str> = std::iter::from_fn(|| words.next_if(is_value)).collect();
        if tags.iter().any(|tag| INTENSITIES.contains(&tag.as_str()))
            && !values.len().is_multiple_of(tags.len())
        {
            return Err(Problem::damaged("the loop of its pattern ends inside a row"));
        }
        let count = tags.len();
        let column =
            |(index, tag)| (tag, values.iter().copied().skip(index).step_by(count).collect());
        if let Some(block) = blocks.last_mut() {
            block.columns.extend(tags.into_iter().enumerate().map(column));
        }
    }
    Ok(blocks)
}

impl Block<'_> {
    fn number(&self, tag: &str) -> Option<f64> {
        Some(number::with_error(self.columns.get(tag)?.first()?)?.0)
    }

    fn pattern(&self) -> Option<Known> {
        let parsed = |tag: &str| -> Option<Vec<(f64, Option<f64>)>> {
            let value = |word: &&str| number::with_error(word).unwrap_or((f64::NAN, None));
            let values: Vec<_> = self.columns.get(tag)?.iter().map(value).collect();
            values.iter().any(|value| value.0.is_finite()).then_some(values)
        };
        let count = INTENSITIES.iter().find_map(|tag| parsed(tag))?.len();
        let fitting = |tag: &str| parsed(tag).filter(|values| values.len() == count);
        let column = |name: &str, unit: &str, values: Vec<f64>| Named {
            axis: Axis::new(name, unit),
            values,
        };
        let listed = |[tag, name, unit]: &[&str; 3]| {
            Some(column(name, unit, fitting(tag)?.iter().map(|value| value.0).collect()))
        };
        let ranged = |kind: &str| {
            let [first, step] =
                ["min", "inc"].map(|end| self.number(&format!("_pd_{kind}_2theta_range_{end}")));
            let last = self.number(&format!("_pd_{kind}_2theta_range_max"));
            // The step is rounded, so the ends decide if they agree with it.
            let (first, step) = (first?, step?);
            let exact = last.map(|last| (last - first) / (count as f64 - 1.0));
            let step = exact
                .filter(|exact| (exact / step - 1.0).abs() * (count as f64) < 0.5)
                .unwrap_or(step);
            Some(column(TWO_THETA, "°", stepped(first, step, count)))
        };
        let mut columns: Vec<Named> =
            ["meas", "proc"].into_iter().find_map(ranged).into_iter().collect();
        columns.splice(0..0, POSITIONS[..3].iter().filter_map(listed));
        columns.extend(POSITIONS[3..].iter().filter_map(listed));
        let (x, y) = ((!columns.is_empty()).then_some(0), columns.len());
        for (tag, values) in INTENSITIES.iter().filter_map(|tag| Some((tag, fitting(tag)?))) {
            columns.push(column(
                &tag["_pd_".len()..],
                "",
                values.iter().map(|value| value.0).collect(),
            ));
            if values.iter().all(|value| value.1.is_some() || value.0.is_nan()) {
                columns.push(column(
                    "sigma",
                    "",
                    values.iter().map(|value| value.1.unwrap_or(f64::NAN)).collect(),
                ));
            }
        }
        let wavelength = ["_diffrn_radiation_wavelength", "_pd_proc_wavelength"]
            .iter()
            .find_map(|tag| self.number(tag));
        let excitation = Excitation::of(wavelength, |angstroms| Excitation::Beam { angstroms });
        Some(Known { name: labels::tidy(self.name), columns, x, y, excitation })
    }
}

fn read(bytes: &[u8], job: Job) -> Result<Loaded> {
    let decoded = text::decode(bytes, job.selection)?;
    let patterns: Vec<Known> =
        blocks(text::without_padding(&decoded))?.iter().filter_map(Block::pattern).collect();
    if patterns.is_empty() {
        return Err(foreign::refusal(
            "a CIF with a structure but no powder pattern",
            "open the measured pattern",
        ));
    }
    table::read_known(patterns, job.selection)
}
