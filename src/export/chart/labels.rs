//! A figure's labels, and the outline of the curves that they must clear.

use std::ops::Range;

use super::placing::{Area, Placer, Spacing, Wanted};
use super::svg::{Anchor, INK, Lettering, Svg, is_drawable, text_length};
use super::{Label, Point, Side};

const SIZE: f64 = 6.5;
/// The room that a label takes across its line.
const PITCH: f64 = 7.0;
/// Between the curves and a label; its leader line crosses this.
const CLEARANCE: f64 = 7.0;
const HORIZONTAL: Spacing = Spacing {
    clearance: CLEARANCE,
    gap: [2.5, 1.0],
    shifts: &[0.0, 0.25, -0.25, 0.5, -0.5],
    tiers: &[0.0, 1.2, 2.4],
};
const UPRIGHT: Spacing = Spacing {
    clearance: CLEARANCE,
    gap: [0.0, CLEARANCE],
    shifts: &[0.0, 0.35, -0.35, 0.7, -0.7, 1.05, -1.05],
    tiers: &[0.0],
};
/// How far beyond its peak a label may stand, to clear a taller neighbour.
const MOST_LIFT: f64 = 45.0;

/// The page that a panel must keep free on one side of its curves.
pub(super) fn headroom(labels: &[Label], side: Side, is_upright: bool) -> f64 {
    let on_side = labels.iter().filter(|label| label.side == side);
    on_side.map(|label| CLEARANCE + size(&label.text, is_upright)[1]).fold(0.0, f64::max)
}

fn size(text: &str, is_upright: bool) -> Point {
    let length = text_length(text, SIZE);
    if is_upright { [PITCH, length] } else { [length, PITCH] }
}

/// The top and bottom of all that is drawn, in each point-wide column of a panel.
pub(super) struct Skyline {
    left: f64,
    columns: Vec<[f64; 2]>,
}

impl Skyline {
    const NOTHING: [f64; 2] = [f64::INFINITY, f64::NEG_INFINITY];

    pub fn new([left, right]: [f64; 2]) -> Self {
        Self { left, columns: vec![Self::NOTHING; (right - left) as usize + 1] }
    }

    fn column(&self, x: f64) -> usize {
        ((x - self.left) as usize).min(self.columns.len() - 1)
    }

    pub fn add(&mut self, line: &[Point]) {
        for pair in line.windows(2).filter(|pair| pair.iter().all(is_drawable)) {
            let ([x0, y0], [x1, y1]) = (pair[0], pair[1]);
            let (first, last) = (self.column(x0), self.column(x1));
            let steps = first.abs_diff(last).max(1);
            for share in (0..=steps).map(|step| step as f64 / steps as f64) {
                let (column, y) = (self.column(x0 + share * (x1 - x0)), y0 + share * (y1 - y0));
                let [top, bottom] = self.columns[column];
                self.columns[column] = [top.min(y), bottom.max(y)];
            }
        }
    }

    /// The outermost y, on one side, between two x.
    fn edge(&self, [left, right]: [f64; 2], side: Side, start: f64) -> f64 {
        let under = &self.columns[self.column(left)..=self.column(right)];
        under.iter().fold(start, |edge, [top, bottom]| match side {
            Side::Above => edge.min(*top),
            Side::Below => edge.max(*bottom),
        })
    }

    /// Draws each label that finds room between these heights. Their `at` is on the page.
    pub fn draw(
        &self,
        svg: &mut Svg,
        labels: impl Iterator<Item = Label>,
        heights: Range<f64>,
        is_upright: bool,
    ) {
        let right = self.left + self.columns.len() as f64;
        let bounds = Area {
            min: [self.left + 0.2 * PITCH, heights.start],
            max: [right - 0.2 * PITCH, heights.end],
        };
        let mut placer = Placer::new(bounds, if is_upright { UPRIGHT } else { HORIZONTAL });
        for Label { text, at: apex @ [peak_x, peak_y], side } in labels {
            let (size, farthest) = (size(&text, is_upright), CLEARANCE + MOST_LIFT);
            let wanted = Wanted { apex, curve: peak_y, size, side, farthest };
            let Some(place) = placer.place(&wanted, |under| self.edge(under, side, peak_y)) else {
                continue;
            };
            let (foot, outwards, anchor) = match side {
                Side::Above => (place.max[1], -CLEARANCE, Anchor::Start),
                Side::Below => (place.min[1], CLEARANCE, Anchor::End),
            };
            let (x, edge) = (place.middle_x(), foot - outwards);
            svg.line(&[[peak_x, peak_y + 0.25 * outwards], [x, edge + 0.8 * outwards]], INK, 0.3);
            if is_upright {
                svg.text(&text, [x, foot], Lettering::new(SIZE, anchor).upright());
            } else {
                svg.text(
                    &text,
                    [x, place.min[1].midpoint(place.max[1])],
                    Lettering::new(SIZE, Anchor::Middle),
                );
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The x and y at which each label starts.
    fn places(curve: &[Point], peaks: impl Iterator<Item = Point>) -> Vec<Point> {
        let (mut skyline, mut svg) = (Skyline::new([0.0, 400.0]), Svg::default());
        skyline.add(curve);
        skyline.draw(
            &mut svg,
            peaks.map(|at| Label { text: "1".into(), at, side: Side::Above }),
            0.0..200.0,
            true,
        );
        let svg = svg.finish([400.0, 200.0], 1.0).document();
        let place = |rest: &str| {
            let mut numbers = rest.split([' ', ')']).map(|number| number.parse().unwrap());
            [numbers.next().unwrap(), numbers.next().unwrap()]
        };
        svg.split("translate(").skip(1).map(place).collect()
    }

    #[test]
    fn crowded_labels_are_thinned_and_never_touch() {
        let peaks = (0..200).map(|step| [f64::from(step * 37 % 200) * 2.0, 100.0]);
        let mut places = places(&[[0.0, 100.0], [400.0, 100.0]], peaks);
        places.sort_by(|a, b| a[0].total_cmp(&b[0]));
        assert!(places.len() > 35, "{}", places.len());
        assert!(places.windows(2).all(|pair| pair[1][0] - pair[0][0] > SIZE));
    }

    #[test]
    fn a_label_stands_clear_of_a_taller_neighbour() {
        let curve = [[0.0, 100.0], [101.0, 100.0], [102.0, 70.0], [103.0, 100.0]];
        let [x, y] = places(&curve, [[100.0, 100.0]].into_iter())[0];
        assert!(x < 101.0 && y == 100.0 - CLEARANCE, "{x} {y}");
    }
}
