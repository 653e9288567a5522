//! VAMAS (ISO 14976). Each item has a line and no name, so the modes say which items there are.

use crate::import::error::{Problem, Result};
use crate::import::labels::is_among;
use crate::import::table::{self, Known, Named};
use crate::import::text::{self, Line};
use crate::import::trace::stepped;
use crate::import::{Format, Job, Loaded, Reader, foreign, labels};
use crate::signal::{Axis, Excitation};

pub(in crate::import) const FORMAT: Format = Format {
    name: "VAMAS",
    recognises: |head| text::of_head(head).trim_start().starts_with("VAMAS Surface Chemical"),
    reader: Reader::Whole(read),
};

/// Numbers from here up stand for "not known".
const UNKNOWN: f64 = 1e36;

struct Items<'a>(Box<dyn Iterator<Item = Line<'a>> + 'a>);

impl<'a> Items<'a> {
    fn line(&mut self) -> Result<Line<'a>> {
        self.0.next().ok_or_else(|| Problem::damaged("it ends inside a block"))
    }

    fn text(&mut self) -> Result<&'a str> {
        Ok(self.line()?.text.trim())
    }

    fn number(&mut self) -> Result<f64> {
        let line = self.line()?;
        line.value(line.text).map(|value| if value < UNKNOWN { value } else { f64::NAN })
    }

    fn count(&mut self) -> Result<usize> {
        let line = self.line()?;
        line.text.trim().parse().map_err(|_| line.damaged("a count is due here"))
    }

    fn skip(&mut self, count: usize) -> Result<()> {
        (0..count).try_for_each(|_| self.line().map(drop))
    }

    /// A count, and then `each` lines for each thing counted. Returns the count.
    fn skip_list(&mut self, each: usize) -> Result<usize> {
        let count = self.count()?;
        self.skip(count.saturating_mul(each)).map(|()| count)
    }

    /// A label and its unit, in which `d` is none.
    fn axis(&mut self) -> Result<Axis> {
        let (label, unit) = (self.text()?, self.text()?);
        // Some instruments put the place of the analysed area first, as in `0,0 Counts`.
        let is_place =
            |word: &str| word.contains(',') && word.chars().all(|c| c == ',' || c.is_ascii_digit());
        let label = label
            .split_once(' ')
            .filter(|(first, _)| is_place(first))
            .map_or(label, |parts| parts.1);
        Ok(Axis::new(labels::tidy(label), labels::tidy(if unit == "d" { "" } else { unit })))
    }
}

struct Experiment<'a> {
    mode: &'a str,
    /// Whether x is given by a start and a step. If not, it is the first variable.
    is_regular: bool,
    variables: usize,
    future_items: usize,
}

fn read(bytes: &[u8], job: Job) -> Result<Loaded> {
    let decoded = text::decode(bytes, job.selection)?;
    let mut items = Items(Box::new(
        text::numbered_lines(&decoded).skip_while(|line| line.text.trim().is_empty()),
    ));
    items.skip(5)?;
    items.skip_list(1)?;
    let (mode, scan) = (items.text()?, items.text()?);
    if !is_among(mode, "MAP MAPDP NORM SDP SDPSV") || !is_among(scan, "REGULAR IRREGULAR") {
        let what =
            format!("a VAMAS file of the mode {} {}", labels::tidy(mode), labels::tidy(scan));
        return Err(foreign::refusal(&what, foreign::AS_TEXT));
    }
    items.skip(usize::from(mode != "SDPSV") + if mode.starts_with("MAP") { 3 } else { 0 })?;
    let variables = items.skip_list(2)?;
    if items.text()? != "0" {
        return Err(foreign::refusal(
            "a VAMAS file of 1988 whose blocks leave items out",
            foreign::AS_TEXT,
        ));
    }
    items.skip_list(1)?;
    let (future_here, future_items) = (items.count()?, items.count()?);
    items.skip(future_here)?;
    let experiment = Experiment { mode, is_regular: scan == "REGULAR", variables, future_items };
    let blocks =
        (0..items.count()?).map(|_| experiment.block(&mut items)).collect::<Result<_>>()?;
    table::read_known(blocks, job.selection)
}

impl Experiment<'_> {
    fn block(&self, items: &mut Items) -> Result<Known> {
        let name = labels::tidy(items.text()?);
        // The sample, and the date.
        items.skip(8)?;
        items.skip_list(1)?;
        let technique = items.text()?;
        let (is_map, is_profile) = (self.mode.starts_with("MAP"), self.mode.contains("DP"));
        let uses_ions =
            ["FABMS", "ISS", "SIMS", "SNMS"].iter().any(|name| technique.starts_with(name));
        let only = |is_there: bool, count: usize| if is_there { count } else { 0 };
        // The place on the map, the variables, the source, and its ions.
        items.skip(only(is_map, 2))?;
        items.skip(self.variables)?;
        items.skip(1 + only(is_profile || uses_ions, 3))?;
        let energy = items.number().ok().filter(|_| is_among(technique, "XPS UPS"));
        // The beam, the field of view, the analyser, and the species.
        items.skip(3 + only(is_map, 2) + 4 + only(technique == "AES diff", 1) + 10)?;
        let abscissa = self
            .is_regular
            .then(|| Ok::<_, Problem>((items.axis()?, items.number()?, items.number()?)))
            .transpose()?;
        let variables =
            (0..items.count()?).map(|_| Ok(Named { axis: items.axis()?, values: Vec::new() }));
        let mut columns: Vec<Named> = variables.collect::<Result<_>>()?;
        // The signal's mode and times, the sputtering source, and the sample's angles.
        items.skip(4 + only(is_profile && !uses_ions, 7) + 3)?;
        items.skip_list(3)?;
        items.skip(self.future_items)?;
        let (line, width) = (items.line()?, columns.len());
        let count = line.value(line.text)? as usize;
        if width <= usize::from(!self.is_regular) || !count.is_multiple_of(width) {
            return Err(line.damaged(format!("{count} values do not fill {width} variables")));
        }
        // The least and the most of each variable.
        items.skip(2 * width)?;
        for index in 0..count {
            columns[index % width].values.push(items.number()?);
        }
        if let Some((axis, first, step)) = abscissa {
            columns.insert(0, Named { axis, values: stepped(first, step, count / width) });
        }
        let excitation =
            Excitation::of(energy, |electronvolts| Excitation::Photons { electronvolts });
        Ok(Known { name, columns, x: Some(0), y: 1, excitation })
    }
}
