//! The part of the signal that is in view.

use super::spans::{is_drawable, padded, shifted, zoomed};
use crate::deconvolve::Interval;
use crate::export::FigureStyle;
use crate::project::session::{Entry, Span};

/// Beside the data, as a share of their extent.
const MARGIN: f64 = 0.01;
/// Signals whose extents overlap by this share are runs of one kind, and keep the zoom.
const SAME_KIND_OVERLAP: f64 = 0.7;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct View {
    /// `None` shows everything.
    x: Option<Span>,
    /// `None` follows the data in view. On a log scale, these are logarithms.
    pub y: Option<Span>,
    pub is_log_y: bool,
    pub is_reversed_x: bool,
    /// The extent of the signal on show, and the way that its field draws x.
    signal: (Span, bool),
    /// The extent of all that is drawn.
    whole: Span,
}

impl Default for View {
    fn default() -> Self {
        let (signal, whole) = ((Span::EMPTY, false), Span::between(0.0, 1.0));
        Self { x: None, y: None, is_log_y: false, is_reversed_x: false, signal, whole }
    }
}

impl View {
    /// Starts afresh when a signal of another kind comes on show.
    pub fn follow(&mut self, entry: &Entry) {
        let (extent, is_reversed) =
            (entry.trace.series().x_span(), entry.document.signal.about.reversed_x);
        let (before, was_reversed) = std::mem::replace(&mut self.signal, (extent, is_reversed));
        let shared = extent.high.min(before.high) - extent.low.max(before.low);
        if is_reversed != was_reversed || shared < SAME_KIND_OVERLAP * extent.union(before).width()
        {
            self.reset();
            self.is_reversed_x = is_reversed;
        }
    }

    pub fn cover<'a>(&mut self, others: impl Iterator<Item = &'a Entry>) {
        let extents = others.map(|entry| entry.trace.series().x_span());
        self.whole = padded(extents.fold(self.signal.0, Span::union), MARGIN, MARGIN);
    }

    /// As [`Self::cover`], for extents that need not be in the unit of the signal on show.
    pub fn cover_only(&mut self, extents: impl Iterator<Item = Span>) {
        self.whole = padded(extents.reduce(Span::union).unwrap_or(self.signal.0), MARGIN, MARGIN);
    }

    pub fn x(&self) -> Span {
        self.x.unwrap_or(self.whole)
    }

    pub fn is_zoomed(&self) -> bool {
        self.x.is_some() || self.y.is_some()
    }

    pub fn reset(&mut self) {
        (self.x, self.y) = (None, None);
    }

    /// Shows this stretch, moved as far as it takes to stay on the data.
    pub fn set_x(&mut self, wanted: Span) {
        if wanted.width() >= self.whole.width() {
            self.x = None;
        } else if is_drawable(wanted) {
            let shift =
                (self.whole.low - wanted.low).max(0.0) + (self.whole.high - wanted.high).min(0.0);
            self.x = Some(shifted(wanted, shift));
        }
    }

    pub fn set_y(&mut self, wanted: Span) {
        if is_drawable(wanted) {
            self.y = Some(wanted);
        }
    }

    /// By this share of its width, to the right.
    pub fn pan(&mut self, share: f64) {
        let share = if self.is_reversed_x { -share } else { share };
        self.set_x(shifted(self.x(), share * self.x().width()));
    }

    pub fn zoom(&mut self, factor: f64) {
        self.set_x(zoomed(self.x(), self.x().at(0.5), factor));
    }

    /// Gives a figure the stretch and the scale that are in view.
    pub fn frame(&self, style: &mut FigureStyle) {
        let value = |y: f64| if self.is_log_y { 10.0_f64.powf(y) } else { y };
        // Ends with no more digits than the eye can tell.
        let rounded = |low: f64, high: f64| {
            let unit = 10.0_f64.powf(
                ((high - low).min(if low > 0.0 && self.is_log_y { low } else { high - low })
                    / 300.0)
                    .log10()
                    .floor(),
            );
            Interval::new((low / unit).round() * unit, (high / unit).round() * unit)
        };
        style.x_range = self.x.map(|x| rounded(x.low, x.high));
        style.y_range = self.y.map(|y| rounded(value(y.low), value(y.high)));
        style.log_y = self.is_log_y;
    }

    /// Brings `x` to the middle, unless it is in view.
    pub fn reveal(&mut self, x: f64) {
        if !self.x().contains(x) {
            self.set_x(shifted(self.x(), x - self.x().at(0.5)));
        }
    }
}
