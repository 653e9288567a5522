//! What instruments say about a table in the lines before it.

use super::scan::title;
use crate::import::labels::{self, is_among};
use crate::import::number;
use crate::signal::Axis;

/// A header's start, step and end are rounded; they agree with the count to within this many steps.
const COUNT_SLACK: f64 = 0.25;

// Keys, in lower case and without punctuation.
const X_UNIT: &str = "xunits xunit xaxisunit xaxisunits xaxistitle axisunit1 xlabel";
const Y_UNIT: &str =
    "yunits yunit yaxisunit yaxisunits yaxistitle intensityunits signalunit ylabel";
const Y_FACTOR: &str = "intensitymultiplier yaxismultiplier";
const START: &str = "start startangle startx xstart firstx offset dataanglerange";
const STEP: &str = "step stepsize scanstepsize stepwidth xstep deltax xperchan";
const END: &str = "stop end endangle stopangle endx xend lastx";
const COUNT: &str = "count npoints points totaldatapoints size";

/// Those that can mean nothing else.
const POINTS: &str = "npoints numpoints numberofpoints nrofpoints ofpoints datapoints totaldatapoints numberofdatapoints";

/// Even positions for a table that has only y.
#[derive(Clone, Copy)]
pub(super) struct Grid {
    pub first: f64,
    pub step: f64,
}

pub(super) struct Preamble<'a> {
    pub title: Option<&'a str>,
    lines: &'a [&'a str],
    /// Keys and values, the nearest first.
    entries: Vec<(String, &'a str)>,
}

impl<'a> Preamble<'a> {
    pub fn new(lines: &'a [&'a str]) -> Self {
        let is_name =
            |line: &&str| title(line).is_some_and(|name| !name.eq_ignore_ascii_case("data"));
        let titled = lines.iter().rposition(is_name);
        let lines = &lines[titled.unwrap_or(0)..];
        let entry = |line: &&'a str| {
            let (key, value) = line.split_once(['\t', ':', '=', ';', ','])?;
            let key = key.chars().filter(char::is_ascii_alphanumeric).collect::<String>();
            Some((key.to_lowercase(), value.trim_matches([' ', '\t', ',', ';', '"'])))
        };
        let entries = lines.iter().rev().filter_map(entry).collect();
        Self { title: titled.and_then(|_| title(lines[0])), lines, entries }
    }

    fn text(&self, keys: &str) -> Option<&'a str> {
        self.entries.iter().find(|(key, _)| is_among(key, keys)).map(|entry| entry.1)
    }

    fn number(&self, keys: &str) -> Option<f64> {
        let word = self.text(keys)?.split_whitespace().next()?;
        number::decimal(word).or_else(|| number::decimal(word.split(',').next()?))
    }

    /// How many samples the header promises.
    pub fn points(&self) -> Option<f64> {
        self.number(POINTS).filter(|&points| points > 0.0)
    }

    pub fn y_factor(&self) -> Option<f64> {
        self.number(Y_FACTOR).filter(|&factor| factor != 0.0 && factor != 1.0)
    }

    /// The axes of x and y; empty where the file does not say.
    pub fn axes(&self) -> [Axis; 2] {
        // PerkinElmer writes the two units on the lines after #GR.
        let graph = self.lines.iter().position(|line| line.trim() == "#GR");
        [(X_UNIT, 1), (Y_UNIT, 2)].map(|(keys, after)| {
            let field = self.text(keys).or_else(|| self.lines.get(graph? + after).copied());
            labels::axis_of_unit(field.unwrap_or_default())
        })
    }

    /// The names of just `count` columns, where the header lists them one to a line. TA Instruments
    /// writes `Sig1`. `Column 1` may be a chromatographer's, so it counts only if `is_unheaded`.
    pub fn column_names(&self, count: usize, is_unheaded: bool) -> Option<Vec<Axis>> {
        let listed = |stem: &str| {
            let name = |number: usize| self.text(&format!("{stem}{number}"));
            let names = (1..=count).map(|number| name(number).map(labels::axis_of_heading));
            names.collect::<Option<_>>().filter(|_| name(count + 1).is_none())
        };
        let others = ["column", "col"].into_iter().filter(|_| is_unheaded);
        std::iter::once("sig").chain(others).find_map(listed)
    }

    /// The positions of `count` values, if the header gives some that come to just that many.
    pub fn grid(&self, count: usize) -> Option<Grid> {
        let ends_at = |grid: &Grid, end: f64| {
            ((end - grid.first) / grid.step + 1.0 - count as f64).abs() < COUNT_SLACK
        };
        // Bruker's UXD gives neither an end nor a count, but announces values without positions.
        let is_announced =
            self.lines.last().is_some_and(|line| is_among(line.trim(), "_COUNTS _CPS"));
        let is_counted = is_announced || self.number(COUNT) == Some(count as f64);
        let by_keys = || {
            let grid = Grid { first: self.number(START)?, step: self.number(STEP)? };
            let range_end = || number::decimal(self.text("dataanglerange")?.rsplit(',').next()?);
            let end = self.number(END).or_else(range_end);
            (is_counted || ends_at(&grid, end?)).then_some(grid)
        };
        let by_rate = || {
            let step = self.number("xaxismultiplier")? / self.number("samplingrate")?;
            is_counted.then_some(Grid { first: 0.0, step })
        };
        // Rietveld programs open a line with the start, the step and the end.
        let by_line = |line: &&str| {
            let mut numbers = line.split_whitespace().map(number::decimal);
            let grid = Grid { first: numbers.next()??, step: numbers.next()?? };
            ends_at(&grid, numbers.next()??).then_some(grid)
        };
        // Sietronics CPI has the start, the end and the step on lines of their own.
        let by_lines = |lines: &[&str]| {
            let grid = Grid { first: number::decimal(lines[0])?, step: number::decimal(lines[2])? };
            ends_at(&grid, number::decimal(lines[1])?).then_some(grid)
        };
        // TopSpin writes `LEFT = 9.5 ppm. RIGHT = -0.5 ppm.`
        let by_edges = || {
            let (first, last) = (self.number("left")?, self.text("left")?.split_once("RIGHT =")?.1);
            let last = number::decimal(last.split_whitespace().next()?)?;
            is_counted.then_some(Grid { first, step: (last - first) / (count as f64 - 1.0) })
        };
        let grid = (by_keys().or_else(by_rate).or_else(by_edges))
            .or_else(|| self.lines.iter().rev().find_map(by_line))
            .or_else(|| self.lines.windows(3).find_map(by_lines));
        grid.filter(|grid| grid.step.is_finite() && grid.step != 0.0)
    }
}
