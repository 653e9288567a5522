//! `unsmear read`, and the options that say which part of a file to read.

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use super::axes::AxesArgs;
use super::values::one_of;
use super::{Failure, tell};
use crate::axes::Axes;
use crate::control::Control;
use crate::export::{axis_label, spreadsheet_text};
use crate::import::{
    self, Alternative, AudioForm, Content, Conversion, DateOrder, DecimalMark, ImportError, Layout,
    Loaded, Pick, Recording, Selection,
};
use crate::signal::Description;

#[derive(clap::Args)]
#[command(next_help_heading = "Reading")]
pub(super) struct SelectionArgs {
    /// Column of positions, by number from 1 or part of its name; 0 numbers the samples; `ppm` for NMR
    #[arg(long, value_name = "PICK")]
    x: Option<Pick>,
    /// Column, channel, section or spectrum of values; or `all`, a range such as 3:40, or `sum`; `mix` averages audio channels
    #[arg(long, value_name = "PICK")]
    y: Option<Pick>,
    /// Column of standard deviations; 0 ignores any
    #[arg(long, value_name = "PICK")]
    errors: Option<Pick>,
    /// Section or sheet that holds the columns
    #[arg(long, value_name = "PICK")]
    section: Option<Pick>,
    /// Sweep to read where x goes out and back; `all` reads them as one signal
    #[arg(long, value_name = "PICK")]
    sweep: Option<Pick>,
    /// Whether the traces of a table are its columns or its rows, or one runs on from line to line
    #[arg(long, value_parser = one_of::<Layout>(), hide_possible_values = true, value_name = "columns|rows|wrapped")]
    layout: Option<Layout>,
    /// Decimal mark, where 1,234 could mean two things
    #[arg(long, value_parser = one_of::<DecimalMark>(), hide_possible_values = true, value_name = "point|comma")]
    decimal: Option<DecimalMark>,
    /// Order of day and month, where 01/02/2024 could mean two things
    #[arg(long, value_parser = one_of::<DateOrder>(), hide_possible_values = true, value_name = "dmy|mdy")]
    dates: Option<DateOrder>,
    /// Code page of a text file that is not Unicode, such as windows-1251 or shift_jis
    #[arg(long, value_name = "NAME", value_parser = known_encoding)]
    encoding: Option<String>,
}

impl SelectionArgs {
    pub fn selection(&self) -> Selection {
        Selection {
            x: self.x.clone(),
            y: self.y.clone(),
            errors: self.errors.clone(),
            section: self.section.clone(),
            sweep: self.sweep.clone(),
            layout: self.layout,
            decimal: self.decimal,
            dates: self.dates,
            encoding: self.encoding.clone(),
            ..Selection::default()
        }
    }
}

fn known_encoding(label: &str) -> Result<String, &'static str> {
    match encoding_rs::Encoding::for_label_no_replacement(label.as_bytes()) {
        Some(_) => Ok(label.to_owned()),
        None => Err("try a name such as utf-8, windows-1252, windows-1251, gbk or shift_jis"),
    }
}

/// Prints a file's samples as they were understood: a header line, then x,y rows
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  unsmear read spectrum.jdx > spectrum.csv
  unsmear read run.txt --list
  unsmear read run.txt --y 'Detector B'")]
pub(super) struct Args {
    /// The file; - is the standard input
    file: PathBuf,
    /// List the file's traces, with the options that pick each, in place of the samples
    #[arg(long)]
    list: bool,
    #[command(flatten)]
    selection: SelectionArgs,
    #[command(flatten)]
    axes: AxesArgs,
}

pub(super) fn run(args: Args) -> Result<(), Failure> {
    let (selection, axes) = (args.selection.selection(), args.axes.over(&Axes::default()));
    let content = if axes.is_unset() && !selection.is_for_several() || args.list {
        let selection = Selection {
            y: selection.y.clone().filter(|_| !selection.is_for_several()),
            ..selection
        };
        import::start(&args.file, &selection, &Control::default()).map_err(refused)?
    } else {
        Content::Samples(Box::new(converted(&args.file, selection, &axes)?))
    };
    let mut out = BufWriter::new(io::stdout().lock());
    let warnings = match content {
        Content::Samples(loaded) if args.list => list(&mut out, *loaded)?,
        Content::Recording(loaded) if args.list => list(&mut out, *loaded)?,
        Content::Samples(loaded) => {
            begin(&mut out, &loaded.picked, &loaded.signal.about)?;
            write_rows(&mut out, loaded.signal.x().iter().copied(), loaded.signal.y())?;
            loaded.warnings
        }
        Content::Recording(mut loaded) => {
            write_recording(&mut out, &loaded.picked, &mut loaded.signal)?;
            [loaded.warnings, loaded.signal.warnings()].concat()
        }
    };
    out.flush()?;
    warnings.iter().for_each(|warning| tell(&format!("warning: {warning}")));
    Ok(())
}

fn converted(file: &Path, selection: Selection, axes: &Axes) -> Result<Loaded, Failure> {
    let selection = Selection { audio: AudioForm::Waveform, ..selection };
    let mut loaded = import::load(file, &selection, &Control::default()).map_err(refused)?;
    let (signal, warnings) = Conversion::new(&loaded.signal.about, axes)
        .and_then(|conversion| conversion.apply(&loaded.signal))
        .map_err(|error| Failure::File(format!("{}: {error}", import::name_of(file))))?;
    loaded.warnings.extend(warnings);
    loaded.signal = signal;
    Ok(loaded)
}

fn refused(error: ImportError) -> Failure {
    Failure::File(error.to_string())
}

/// Says what was picked, and writes the header line.
fn begin(out: &mut impl Write, picked: &str, about: &Description) -> io::Result<()> {
    if !picked.is_empty() {
        tell(&format!("read {picked}"));
    }
    let labels = [axis_label(&about.x_axis, "x"), axis_label(&about.y_axis, "y")];
    let mut writer = csv::Writer::from_writer(out);
    writer.write_record(labels.iter().map(|label| spreadsheet_text(label).into_owned()))?;
    writer.flush()
}

/// `Debug` writes the fewest digits that read back as the same number.
fn write_rows(out: &mut impl Write, x: impl Iterator<Item = f64>, y: &[f64]) -> io::Result<()> {
    x.zip(y).try_for_each(|(x, y)| writeln!(out, "{x:?},{y:?}"))
}

fn write_recording(
    out: &mut impl Write,
    picked: &str,
    recording: &mut Recording,
) -> Result<(), Failure> {
    let (rate, about) = (recording.sample_rate(), recording.about.clone());
    let mut written = 0;
    while let block @ [_, ..] = recording.next_block().map_err(refused)? {
        if written == 0 {
            begin(out, picked, &about)?;
        }
        write_rows(out, (written..).map(|index: u64| index as f64 / rate), block)?;
        written += block.len() as u64;
    }
    Ok(())
}

/// Stars what would be read, and hands back the warnings.
fn list<S>(out: &mut impl Write, loaded: Loaded<S>) -> io::Result<Vec<String>> {
    writeln!(out, "{}", loaded.format)?;
    let groups = [("Traces", &loaded.traces), ("Columns for x", &loaded.x_columns)];
    for (title, alternatives) in groups.into_iter().filter(|(_, group)| !group.is_empty()) {
        writeln!(out, "{title}:")?;
        for Alternative { label, selection, is_current } in alternatives {
            let picks = [
                ("section", &selection.section),
                ("x", &selection.x),
                ("y", &selection.y),
                ("sweep", &selection.sweep),
            ];
            let option = |(name, pick): &(&str, &Option<Pick>)| {
                Some(format!("--{name} {}", pick.as_ref()?.0))
            };
            let options = picks.iter().filter_map(option).collect::<Vec<_>>().join(" ");
            writeln!(out, "{} {options:<20} {label}", if *is_current { '*' } else { ' ' })?;
        }
    }
    Ok(loaded.warnings)
}
