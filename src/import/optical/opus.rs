//! Bruker OPUS: a directory of blocks. Each block of data has one of parameters with its x axis.

use std::cmp::Reverse;
use std::collections::HashMap;

use super::{laser, raman_shift};
use crate::import::binary::{Endian, Fields, c_string};
use crate::import::error::{Problem, Result};
use crate::import::trace::{Chosen, Trace, spanning};
use crate::import::{Format, Job, Loaded, Reader, labels};
use crate::signal::{Axis, Description};

pub(in crate::import) const FORMAT: Format = Format {
    name: "Bruker OPUS",
    recognises: |head| head.starts_with(b"\x0a\x0a\xfe\xfe"),
    reader: Reader::Whole(read),
};

/// Real files have some dozens of blocks, with some dozens of parameters each.
const MOST_BLOCKS: u32 = 1024;
const MOST_PARAMETERS: usize = 256;
const MOST_SPECTRA: usize = 1_000_000;

// Values of the fields of a block's type.
const RESULT: u32 = 3;
const DATA_STATUS: u32 = 1;
const INSTRUMENT: u32 = 2;
const INTERFEROGRAM: u32 = 2;
const PHASE: u32 = 3;
const RAMAN: u32 = 10;
const DIRECTORY: u32 = 13;
/// From here on, quantities are by-products of an evaluation.
const FIRST_BY_PRODUCT: u32 = 20;
const SERIES: u32 = 2;
const COMPACT: u32 = 4;

#[derive(Clone, Copy)]
struct Block<'a> {
    kind: u32,
    offset: usize,
    content: Fields<'a>,
}

impl<'a> Block<'a> {
    /// 1 for the sample, 2 for the reference, 3 for their ratio.
    fn role(&self) -> u32 {
        self.kind >> 2 & 3
    }

    /// Which parameters it holds; 0 for data.
    fn group(&self) -> u32 {
        self.kind >> 4 & 63
    }

    fn quantity(&self) -> u32 {
        self.kind >> 10 & 31
    }

    fn form(&self) -> u32 {
        self.kind >> 19 & 7
    }

    fn y_axis(&self) -> Axis {
        let name = match self.quantity() {
            1 => "Single beam",
            INTERFEROGRAM => "Interferogram",
            PHASE => "Phase",
            4 | 19 => "Absorbance",
            5 | 18 => "Transmittance",
            6 => "Kubelka-Munk",
            12 => "Reflectance",
            15 => "log(1/R)",
            16 => "Absorbance, ATR",
            22 => "Match",
            _ => "Intensity",
        };
        Axis::new(if self.kind >> 17 & 3 == 0 { name } else { "Derivative" }, "")
    }

    /// Each has a name of three letters, a type, and a length in 16-bit words.
    fn parameters(&self) -> Parameters<'a> {
        let mut at = self.content;
        let next = || {
            let name = at.take(4).ok().map(c_string).filter(|name| name != "END")?;
            let (kind, words) = (at.u16().ok()?, at.u16().ok()?);
            Some((name, (kind, at.take(2 * usize::from(words)).ok()?)))
        };
        Parameters(std::iter::from_fn(next).take(MOST_PARAMETERS).collect())
    }
}

struct Parameters<'a>(HashMap<String, (u16, &'a [u8])>);

impl Parameters<'_> {
    fn number(&self, name: &str) -> Option<f64> {
        let &(kind, bytes) = self.0.get(name)?;
        let mut value = Fields::new(bytes, Endian::Little);
        if kind == 0 { value.i32().map(f64::from) } else { value.f64() }.ok().filter(|_| kind < 2)
    }

    fn required(&self, name: &str) -> Result<f64> {
        self.number(name)
            .ok_or_else(|| Problem::damaged(format!("its spectrum has no parameter {name}")))
    }
}

struct Spectra<'a> {
    data: Block<'a>,
    status: Parameters<'a>,
}

impl Spectra<'_> {
    fn count(&self) -> usize {
        let claimed = self.data.content.at(4).u32().unwrap_or(0) as usize;
        if self.data.form() == SERIES { claimed.min(self.data.content.remaining() / 8) } else { 1 }
    }

    fn values(&self, index: usize) -> Result<Vec<f64>> {
        let (content, points) = (self.data.content, self.status.required("NPT")? as usize);
        let start = match self.data.form() {
            SERIES => {
                let [first, values, notes] =
                    [8, 12, 16].map(|at| content.at(at).u32().map(|size| size as usize));
                first?.saturating_add(index.saturating_mul(values?.saturating_add(notes?)))
            }
            COMPACT => content.remaining().saturating_sub(points.saturating_mul(4)),
            _ => 0,
        };
        let (factor, are_whole) = (
            self.status.number("CSF").filter(|&by| by != 0.0),
            self.status.number("DPF") == Some(2.0),
        );
        let value = |at: &mut Fields| {
            Ok(factor.unwrap_or(1.0)
                * if are_whole { f64::from(at.i32()?) } else { at.f32()?.into() })
        };
        content.at(start).values(points, 4, value)
    }

    /// Whether the parameters give the extremes of these very data.
    fn is_matched(&self) -> bool {
        let (values, factor) =
            (self.values(0).unwrap_or_default(), self.status.number("CSF").unwrap_or(1.0));
        let most = values.into_iter().fold(f64::NAN, f64::max);
        let is_near = |stated: f64| (stated - most).abs() <= 1e-5 * most.abs();
        self.status.number("MXY").is_some_and(|stated| is_near(stated) || is_near(stated * factor))
    }
}

fn directory<'a>(file: Fields<'a>) -> Result<Vec<Block<'a>>> {
    let (mut entries, mut blocks) = (file.at(file.at(12).u32()? as usize), Vec::new());
    for _ in 0..file.at(16).u32()?.min(MOST_BLOCKS) {
        let (kind, words, offset) =
            (entries.u32()?, entries.u32()? as usize, entries.u32()? as usize);
        if offset == 0 {
            break;
        }
        let content = Fields::new(file.at(offset).take(words.saturating_mul(4))?, Endian::Little);
        blocks.push(Block { kind, offset, content });
    }
    Ok(blocks)
}

fn read(bytes: &[u8], job: Job) -> Result<Loaded> {
    let blocks = directory(Fields::new(bytes, Endian::Little))?;
    let mut data: Vec<Block> = blocks.clone();
    data.retain(|block| {
        block.group() == 0 && !matches!(block.quantity(), 0 | DIRECTORY) && block.form() < 5
    });
    // Results come first. Processing appends a block, so the later one is the current one.
    data.sort_by_key(|block| {
        (
            block.quantity() >= FIRST_BY_PRODUCT,
            block.role() != RESULT,
            matches!(block.quantity(), INTERFEROGRAM | PHASE),
            block.role(),
            block.form(),
            block.kind >> 17 & 3,
            Reverse(block.offset),
        )
    });
    let mut sets: Vec<Spectra> = Vec::new();
    for data in data {
        let belongs = |status: &&Block| (status.kind ^ data.kind) & 0x3f_ffff == DATA_STATUS << 4;
        // Processed copies share a type, and are told apart by their extremes.
        let mut pairs: Vec<Spectra> = blocks
            .iter()
            .filter(belongs)
            .take(8)
            .map(|status| Spectra { data, status: status.parameters() })
            .collect();
        let matched =
            if pairs.len() == 1 { Some(0) } else { pairs.iter().position(Spectra::is_matched) };
        sets.extend(matched.map(|index| pairs.swap_remove(index)));
    }
    let each = sets.iter().flat_map(|set| (0..set.count()).map(move |index| (set, index)));
    let each: Vec<(&Spectra, usize)> = each.take(MOST_SPECTRA).collect();
    let name = |&(set, index): &(&Spectra, usize)| {
        let role = ["", " of the sample", " of the reference", ""][set.data.role() as usize];
        let number = if set.count() > 1 { format!(" #{}", index + 1) } else { String::new() };
        format!("{}{role}{number}", set.data.y_axis().name)
    };
    let names: Vec<String> = each.iter().map(name).collect();
    let chosen = Chosen::among(&names, 0, "spectrum", job.selection)?;
    let (set, index) = each[chosen.index];
    let (y, is_raman) = (set.values(index)?, set.data.quantity() == RAMAN);
    let x_axis = match set.status.0.get("DXU").map(|unit| c_string(unit.1)).as_deref() {
        Some("WN") if is_raman => raman_shift(),
        Some("WN") => Axis::new("Wavenumber", labels::PER_CM),
        Some("MI") => Axis::new("Wavelength", "µm"),
        Some("NM") => Axis::new("Wavelength", "nm"),
        Some("MIN") => Axis::new("Time", "min"),
        Some("PNT") => Axis::new("Point", ""),
        _ => Axis::default(),
    };
    let mut instrument = blocks.iter().filter(|block| is_raman && block.group() == INSTRUMENT);
    let about = Description {
        excitation: laser(instrument.find_map(|block| block.parameters().number("RLW"))),
        ..labels::describe(&names[chosen.index], x_axis, set.data.y_axis())
    };
    let x = spanning(set.status.required("FXV")?, set.status.required("LXV")?, y.len());
    chosen.load(Trace::new(x, y, about))
}
