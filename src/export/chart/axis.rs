//! Where values fall along an axis, and its ticks.

use super::{ChartAxis, Scale};
use crate::export::number::{significant, to_place};

/// Powers of ten that ticks carry themselves; others move into the axis label.
const WRITTEN_OUT: std::ops::RangeInclusive<i32> = -3..=5;
/// Ranges narrower than this share of their values are rounding error.
const NARROWEST_SHARE: f64 = 1e-13;

/// A range of values laid along a stretch of the page.
pub(super) struct Ruler<'a> {
    axis: &'a ChartAxis,
    /// On a log scale, these are logarithms.
    low: f64,
    high: f64,
    /// Where `low` and `high` fall on the page.
    page: [f64; 2],
}

pub(crate) struct Ticks {
    /// Each value with its text.
    pub marks: Vec<(f64, String)>,
    /// The axis label, with any power of ten that the marks leave out.
    pub label: String,
}

impl<'a> Ruler<'a> {
    /// Spans the values, and leaves `margins` of the page free at the ends of `page`.
    pub fn new(
        axis: &'a ChartAxis,
        values: impl Iterator<Item = f64>,
        page: [f64; 2],
        margins: [f64; 2],
    ) -> Self {
        let page = if matches!(axis.scale, Scale::Reversed) { [page[1], page[0]] } else { page };
        if let Some([low, high]) = axis.span.map(|span| span.map(|end| along(axis, end))) {
            return Self { axis, low, high, page };
        }
        let values = values.map(|value| along(axis, value)).filter(|value| value.is_finite());
        let (low, high) = match (&axis.scale, values.fold(None, widened)) {
            (Scale::Categories(names), _) => (-0.5, names.len().max(1) as f64 - 0.5),
            (_, None) => (0.0, 1.0),
            (_, Some((low, high))) if high - low > NARROWEST_SHARE * high.abs() => (low, high),
            (_, Some((0.0, _))) => (-1.0, 1.0),
            (_, Some((only, _))) => (only - only.abs() / 10.0, only + only.abs() / 10.0),
        };
        let per_point = (high - low) / ((page[1] - page[0]).abs() - margins[0] - margins[1]);
        Self { axis, low: low - margins[0] * per_point, high: high + margins[1] * per_point, page }
    }

    /// The place of a value on the page; not finite if it has none.
    pub fn place(&self, value: f64) -> f64 {
        let share = (along(self.axis, value) - self.low) / (self.high - self.low);
        self.page[0] + share * (self.page[1] - self.page[0])
    }

    /// As many round ticks as fit, when a tick's text takes `room(text)` of the page.
    pub fn ticks(&self, room: impl Fn(&str) -> f64) -> Ticks {
        const MOST_TICKS: u32 = 10;
        let fits = |ticks: &Ticks| {
            ticks.marks.windows(2).all(|pair| {
                let distance = (self.place(pair[1].0) - self.place(pair[0].0)).abs();
                distance >= (room(&pair[0].1) + room(&pair[1].1)) / 2.0
            })
        };
        let mut tries = (3..=MOST_TICKS).rev().map(|most| self.at_most(most.into()));
        let ticks = tries.clone().find(fits).unwrap_or_else(|| self.at_most(2.0));
        // One tick alone gives no scale, so a tight fit is the lesser evil.
        let tells = |ticks: &Ticks| ticks.marks.len() > 1;
        if tells(&ticks) { ticks } else { tries.rfind(tells).unwrap_or(ticks) }
    }

    fn at_most(&self, count: f64) -> Ticks {
        let label = self.axis.label.clone();
        match &self.axis.scale {
            Scale::Categories(names) => {
                Ticks { marks: (0..).map(f64::from).zip(names.iter().cloned()).collect(), label }
            }
            scale => ticks(self.low, self.high, count, matches!(scale, Scale::Log), label),
        }
    }
}

/// About `count` round ticks. On a log scale `low` and `high` are logarithms; the marks are not.
pub(crate) fn ticks(low: f64, high: f64, count: f64, is_log: bool, label: String) -> Ticks {
    match is_log {
        true if high - low >= 1.0 => Ticks { marks: decades(low, high, count), label },
        true => round_ticks(10f64.powf(low), 10f64.powf(high), count, label),
        false => round_ticks(low, high, count, label),
    }
}

fn along(axis: &ChartAxis, value: f64) -> f64 {
    if matches!(axis.scale, Scale::Log) { value.log10() } else { value }
}

fn widened(range: Option<(f64, f64)>, value: f64) -> Option<(f64, f64)> {
    Some(range.map_or((value, value), |(low, high)| (low.min(value), high.max(value))))
}

/// Multiples of 1, 2 or 5 times a power of ten.
fn round_ticks(low: f64, high: f64, count: f64, label: String) -> Ticks {
    let least_step = (high - low) / count;
    if !least_step.is_normal() {
        return Ticks { marks: Vec::new(), label };
    }
    let place = least_step.log10().floor() as i32;
    let steps = [(1.0, place), (2.0, place), (5.0, place)].into_iter();
    let (digit, place) = steps
        .into_iter()
        .find(|&(digit, place)| digit * 10f64.powi(place) >= least_step)
        .unwrap_or((1.0, place + 1));
    let step = digit * 10f64.powi(place);
    let lead = low.abs().max(high.abs()).log10().floor() as i32;
    let power = if WRITTEN_OUT.contains(&lead) || (lead > 0 && place < 3) { 0 } else { lead };
    let multiples = (low / step).ceil() as i64..=(high / step).floor() as i64;
    let marks = multiples
        .map(|multiple| multiple as f64 * step)
        .map(|value| (value, to_place(value / 10f64.powi(power), place - power).replace('-', "−")));
    let label = if power == 0 { label } else { format!("{label}  ×{}", power_of_ten(power)) };
    Ticks { marks: marks.collect(), label }
}

/// Powers of ten between two logarithms, with their doubles and fivefolds where there is room.
fn decades(low: f64, high: f64, count: f64) -> Vec<(f64, String)> {
    let digits: &[f64] = if 3.0 * (high - low) <= count { &[1.0, 2.0, 5.0] } else { &[1.0] };
    let stride = ((high - low) / count).ceil().max(1.0) as usize;
    let short = low >= -4.0 && high <= 5.0;
    let mut marks = Vec::new();
    for power in (low.floor() as i32..=high.floor() as i32).step_by(stride) {
        for digit in digits {
            let value = digit * 10f64.powi(power);
            let text = match digit {
                _ if short => significant(value, 1),
                1.0 => power_of_ten(power),
                _ => format!("{digit}×{}", power_of_ten(power)),
            };
            marks.extend((low..=high).contains(&value.log10()).then_some((value, text)));
        }
    }
    marks
}

fn power_of_ten(power: i32) -> String {
    const RAISED: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let raise = |sign: char| sign.to_digit(10).map_or('⁻', |digit| RAISED[digit as usize]);
    format!("10{}", power.to_string().chars().map(raise).collect::<String>())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ticks(scale: Scale, values: [f64; 2]) -> (Vec<String>, String) {
        let axis = ChartAxis::new("x", scale);
        let ruler = Ruler::new(&axis, values.into_iter(), [0.0, 300.0], [1.0; 2]);
        let ticks = ruler.ticks(|text| 40.0 + 5.0 * text.chars().count() as f64);
        (ticks.marks.into_iter().map(|(_, text)| text).collect(), ticks.label)
    }

    #[test]
    fn ticks_are_round_and_distinct_at_any_scale() {
        assert_eq!(ticks(Scale::Linear, [-0.2, 0.4]).0, ["−0.2", "0.0", "0.2", "0.4"]);
        let (marks, label) = ticks(Scale::Reversed, [0.0, 3e-12]);
        assert_eq!(marks, ["0", "1", "2", "3"]);
        assert_eq!(label, "x  ×10⁻¹²");
        let offset = ticks(Scale::Linear, [1e9, 1e9 + 2.0]).0;
        assert_eq!(offset, ["1000000000", "1000000001", "1000000002"]);
        assert_eq!(ticks(Scale::Log, [0.01, 10.0]).0, ["0.01", "0.1", "1", "10"]);
    }
}
