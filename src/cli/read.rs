//! `unsmear read`, and the options that say which part of a file to read.

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};

use super::Failure;
use crate::choice::Choice;
use crate::import::{DateOrder, DecimalMark, Layout, Pick, Selection};

#[derive(clap::Args)]
#[command(next_help_heading = "Reading")]
pub(super) struct SelectionArgs {
    /// Column of positions, by number from 1 or part of its name; 0 numbers the samples
    #[arg(long, value_name = "PICK")]
    x: Option<Pick>,
    /// Column, channel, section or spectrum of values; `mix` averages audio channels
    #[arg(long, value_name = "PICK")]
    y: Option<Pick>,
    /// Column of standard deviations; 0 ignores any
    #[arg(long, value_name = "PICK")]
    errors: Option<Pick>,
    /// Section or sheet that holds the columns
    #[arg(long, value_name = "PICK")]
    section: Option<Pick>,
    /// Whether the traces of a table are its columns or its rows
    #[arg(long, value_parser = one_of::<Layout>(), hide_possible_values = true, value_name = "columns|rows")]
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
            layout: self.layout,
            decimal: self.decimal,
            dates: self.dates,
            encoding: self.encoding.clone(),
            ..Selection::default()
        }
    }
}

fn one_of<T: Choice + Send + Sync>() -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(T::ALL.iter().map(|value| PossibleValue::new(value.name())))
        .try_map(|name| T::from_name(&name).ok_or("unknown value"))
}

fn known_encoding(label: &str) -> Result<String, &'static str> {
    match encoding_rs::Encoding::for_label_no_replacement(label.as_bytes()) {
        Some(_) => Ok(label.to_owned()),
        None => Err("try a name such as utf-8, windows-1252, windows-1251, gbk or shift_jis"),
    }
}

#[derive(clap::Args)]
pub(super) struct Args {}

pub(super) fn run(_args: Args) -> Result<(), Failure> {
    Err(Failure::Usage("`read` is not built yet".into()))
}
