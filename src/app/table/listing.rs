//! The table's columns, the order of its rows, and the text of its cells.

use std::sync::Arc;

use egui::Ui;

use crate::choice::Choice;
use crate::deconvolve::{Peak, Quantity, Suitability};
use crate::export::{Notation, Rounded, area_percents, percent, shape_text, significance};
use crate::project::session::Fitted;

/// So many rows, spread over the list, decide the widths of the columns.
const ROWS_MEASURED: usize = 200;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Field {
    #[default]
    Number,
    Position,
    Height,
    Area,
    Share,
    Fwhm,
    Significance,
    Shape,
    DecayTime,
    Centroid,
    /// This one of [`Suitability::values`].
    Figure(usize),
    Name,
    Flags,
}

pub(super) const FIELDS: [(Field, &str, &str); 18] = [
    (Field::Number, "#", "The peak's number, in order of position."),
    (Field::Name, "Name", "Double-click a row to name its peak."),
    (Field::Position, "Position", "The apex, or the onset of an instant rise."),
    (Field::Height, "Height", "Above the baseline."),
    (Field::Area, "Area", "In x units times y units."),
    (Field::Share, "Area %", "The peak's share of the area of all peaks."),
    (Field::Fwhm, "FWHM", "Full width at half maximum. It has no error if it is fixed."),
    (
        Field::Significance,
        "Significance",
        "How much the fit needs this peak, in σ of the noise. A peak must reach the threshold.",
    ),
    (Field::Shape, "Shape", "The number that the given shape has beside its width."),
    (Field::DecayTime, "Decay", "The time in which it falls by e."),
    (Field::Centroid, "Centroid", "Its brightness: the mean frequency of its power, in Hz."),
    (
        Field::Figure(4),
        "Drop area",
        "The data above the baseline, between perpendiculars at the valleys.",
    ),
    (Field::Figure(5), "Net counts", "The area over the width of a channel."),
    (
        Field::Figure(0),
        "Tailing",
        "The width at a twentieth of the height, over twice its leading part.",
    ),
    (Field::Figure(1), "Plates", "5.54·(position / FWHM)²"),
    (
        Field::Figure(2),
        "Resolution",
        "From the peak before: 1.18·distance / (the sum of the FWHM).",
    ),
    (Field::Figure(3), "S/N", "Twice the height, over 6 σ of the noise."),
    (Field::Flags, "Flags", "Cautions. Point at one for its meaning."),
];

impl Field {
    pub fn quantity(self) -> Option<Quantity> {
        match self {
            Self::Position => Some(Quantity::Position),
            Self::Height => Some(Quantity::Height),
            Self::Area => Some(Quantity::Area),
            Self::Fwhm => Some(Quantity::Fwhm),
            _ => None,
        }
    }

    /// The number that a peak has in this column, if it holds numbers with a unit.
    fn number(self, peak: &Peak, figures: Option<&Suitability>) -> Option<f64> {
        match self {
            Self::DecayTime => peak.decay_time(),
            Self::Centroid => peak.centroid,
            Self::Figure(which) => figures?.values()[which],
            _ => Some(self.quantity()?.of(peak)[0]),
        }
    }
}

/// A cell's text: a value and what follows it, each aligned down its column.
pub(super) struct Cell {
    pub value: String,
    pub error: String,
}

/// What is worked out once for each fit and sort order.
pub(super) struct Listing {
    pub fitted: Arc<Fitted>,
    /// The peak in each row.
    pub order: Vec<usize>,
    pub shares: Vec<f64>,
    pub has_names: bool,
    pub has_shapes: bool,
    /// For each peak; empty unless they are shown.
    pub figures: Vec<Suitability>,
    /// Of the value and of the error in each column.
    pub widths: [[f32; 2]; FIELDS.len()],
    notations: [(Field, Notation); FIELDS.len()],
}

impl Listing {
    pub fn new(
        ui: &Ui,
        fitted: &Arc<Fitted>,
        by: Field,
        is_descending: bool,
        has_figures: bool,
    ) -> Self {
        let (peaks, shares) = (fitted.peaks(), area_percents(&fitted.fit));
        let mut order: Vec<_> = (0..peaks.len()).collect();
        let figures: Vec<_> = (0..peaks.len())
            .filter(|_| has_figures)
            .map(|index| Suitability::of(&fitted.fit, index))
            .collect();
        order.sort_by(|&a, &b| match by {
            Field::Figure(which) => figure(&figures, a, which)
                .unwrap_or(f64::NAN)
                .total_cmp(&figure(&figures, b, which).unwrap_or(f64::NAN)),
            _ => compare(by, &peaks[a], &peaks[b]),
        });
        if is_descending {
            order.reverse();
        }
        let is_named = |&index: &usize| peaks[index].name.is_some();
        let named: Vec<_> = (0..peaks.len()).filter(is_named).take(ROWS_MEASURED).collect();
        let notations = FIELDS.map(|(field, ..)| {
            (
                field,
                Notation::of(
                    peaks
                        .iter()
                        .enumerate()
                        .filter_map(|(index, peak)| field.number(peak, figures.get(index))),
                ),
            )
        });
        let mut listing = Self {
            notations,
            fitted: fitted.clone(),
            order,
            shares,
            figures,
            has_names: !named.is_empty(),
            has_shapes: peaks.iter().any(|peak| !shape_text(peak).is_empty()),
            widths: Default::default(),
        };
        let font = egui::TextStyle::Body.resolve(ui.style());
        let width =
            |text| ui.painter().layout_no_wrap(text, font.clone(), Default::default()).size().x;
        let spread = (0..peaks.len()).rev().step_by(peaks.len().div_ceil(ROWS_MEASURED).max(1));
        for index in spread.chain(named) {
            for (column, &(field, ..)) in FIELDS.iter().enumerate() {
                let Cell { value, error } = listing.cell(field, index);
                let [widest_value, widest_error] = &mut listing.widths[column];
                *widest_value = widest_value.max(width(value));
                *widest_error = widest_error.max(width(error));
            }
        }
        listing
    }

    pub fn cell(&self, field: Field, index: usize) -> Cell {
        let peak = &self.fitted.peaks()[index];
        let plain = |value: String| Cell { value, error: String::new() };
        let notation =
            self.notations.iter().find(|one| one.0 == field).map(|one| one.1).unwrap_or_default();
        let optional = |digits| {
            let number = field.number(peak, self.figures.get(index));
            plain(number.map(|value| notation.significant(value, digits)).unwrap_or_default())
        };
        let rounded = |quantity: Quantity| {
            let [value, error] = quantity.of(peak);
            let Rounded { value, error } = notation.rounded(value, error);
            Cell { value, error: if error.is_empty() { error } else { format!(" ± {error}") } }
        };
        match field {
            Field::Number => plain((index + 1).to_string()),
            Field::Position => rounded(Quantity::Position),
            Field::Height => rounded(Quantity::Height),
            Field::Area => rounded(Quantity::Area),
            Field::Share => plain(percent(self.shares[index])),
            Field::Fwhm => rounded(Quantity::Fwhm),
            Field::Significance => plain(significance(peak.significance)),
            Field::DecayTime | Field::Centroid => optional(3),
            Field::Figure(_) => optional(4),
            Field::Shape => plain(shape_text(peak)),
            Field::Name => plain(peak.name.clone().unwrap_or_default()),
            Field::Flags => {
                plain(peak.flags.iter().map(|flag| flag.title()).collect::<Vec<_>>().join(", "))
            }
        }
    }
}

fn figure(figures: &[Suitability], index: usize, which: usize) -> Option<f64> {
    figures.get(index)?.values()[which]
}

fn compare(by: Field, a: &Peak, b: &Peak) -> std::cmp::Ordering {
    match by {
        Field::Number | Field::Position | Field::Figure(_) => a.position.total_cmp(&b.position),
        Field::Height => a.height.total_cmp(&b.height),
        Field::Area => a.area.total_cmp(&b.area),
        Field::Share => a.area.abs().total_cmp(&b.area.abs()),
        Field::Fwhm | Field::DecayTime => a.fwhm.total_cmp(&b.fwhm),
        Field::Centroid => a.centroid.unwrap_or(0.0).total_cmp(&b.centroid.unwrap_or(0.0)),
        Field::Significance => a.significance.total_cmp(&b.significance),
        Field::Shape => {
            let [a, b] =
                [a, b].map(|peak| peak.parameters.first().map_or(f64::NAN, |one| one.value));
            a.total_cmp(&b)
        }
        Field::Name => (a.name.is_none(), &a.name).cmp(&(b.name.is_none(), &b.name)),
        Field::Flags => (a.flags.is_empty(), &a.flags).cmp(&(b.flags.is_empty(), &b.flags)),
    }
}
