//! Arithmetic on the stretches that axes show.

use crate::export::significant;
use crate::project::session::Span;

/// A view narrower than this share of its values would show rounding error.
const NARROWEST_SHARE: f64 = 1e-12;

/// The span, widened by these shares of its width; never empty or flat.
pub(crate) fn padded(span: Span, below: f64, above: f64) -> Span {
    let wide = Span { low: span.at(-below), high: span.at(1.0 + above) };
    if span.is_empty() {
        Span::between(0.0, 1.0)
    } else if is_drawable(wide) {
        wide
    } else {
        let reach = if span.low == 0.0 { 1.0 } else { span.low.abs() / 10.0 };
        Span::between(span.low - reach, span.high + reach)
    }
}

pub(super) fn is_drawable(span: Span) -> bool {
    span.width().is_normal() && span.width() > NARROWEST_SHARE * span.low.abs().max(span.high.abs())
}

pub(super) fn shifted(span: Span, by: f64) -> Span {
    Span { low: span.low + by, high: span.high + by }
}

/// Magnified by `factor`, with `about` staying where it is.
pub(super) fn zoomed(span: Span, about: f64, factor: f64) -> Span {
    Span::between(about + (span.low - about) / factor, about + (span.high - about) / factor)
}

/// Rounds away the digits that a point of the screen cannot tell apart.
pub(super) fn tidy(x: f64, x_per_point: f64) -> f64 {
    let digits = (x.abs() / x_per_point).log10().ceil().clamp(0.0, 15.0) as usize + 1;
    significant(x, digits).parse().unwrap_or(x)
}
