//! Finds each label a place beside its peak, clear of the curves and of the labels before it.
//! Figures and the window share this. y grows downwards.

use super::{Point, Side};

/// How much a step sideways counts, beside the distance from the curve.
const SIDEWAYS_COST: f64 = 0.4;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Area {
    pub min: Point,
    pub max: Point,
}

impl Area {
    fn spanning(a: Point, b: Point) -> Self {
        Self { min: [0, 1].map(|k| a[k].min(b[k])), max: [0, 1].map(|k| a[k].max(b[k])) }
    }

    fn around(centre: Point, size: Point) -> Self {
        let corner = |side: f64| [0, 1].map(|k| centre[k] + side * size[k]);
        Self { min: corner(-0.5), max: corner(0.5) }
    }

    pub fn middle_x(&self) -> f64 {
        self.min[0].midpoint(self.max[0])
    }

    fn nearest(&self, to: Point) -> Point {
        [0, 1].map(|k| to[k].max(self.min[k]).min(self.max[k]))
    }

    fn distance(&self, to: Point) -> f64 {
        let near = self.nearest(to);
        (near[0] - to[0]).hypot(near[1] - to[1])
    }

    fn holds(&self, other: &Self) -> bool {
        (0..2).all(|k| self.min[k] <= other.min[k] && other.max[k] <= self.max[k])
    }

    fn overlaps(&self, other: &Self, gap: Point) -> bool {
        (0..2).all(|k| self.min[k] < other.max[k] + gap[k] && other.min[k] < self.max[k] + gap[k])
    }
}

pub(crate) struct Spacing {
    /// From the curves to a label.
    pub clearance: f64,
    /// Between two labels, across and down.
    pub gap: Point,
    /// The places tried: sideways in widths of the label, and outwards in its heights.
    pub shifts: &'static [f64],
    pub tiers: &'static [f64],
}

/// A label that wants a place.
pub(crate) struct Wanted {
    pub apex: Point,
    /// The y of the curve at the apex, which for a shoulder lies far from it.
    pub curve: f64,
    pub size: Point,
    pub side: Side,
    /// From the apex or the curve; further away, a label no longer reads as its peak's.
    pub farthest: f64,
}

struct Placed {
    label: Area,
    leader: Area,
    apex_x: f64,
    side: Side,
}

pub(crate) struct Placer {
    bounds: Area,
    spacing: Spacing,
    placed: Vec<Placed>,
}

impl Placer {
    pub fn new(bounds: Area, spacing: Spacing) -> Self {
        Self { bounds, spacing, placed: Vec::new() }
    }

    /// Takes the nearest free place, if there is one. `edge` gives the outermost y of the curves
    /// between two x.
    pub fn place(&mut self, wanted: &Wanted, edge: impl Fn([f64; 2]) -> f64) -> Option<Area> {
        let Wanted { apex, curve, size, side, farthest } = *wanted;
        let Spacing { clearance, shifts, tiers, .. } = self.spacing;
        let (outwards, half) = (if side == Side::Above { -1.0 } else { 1.0 }, size[0] / 2.0);
        let places = |shift: &f64| {
            let x = apex[0] + shift * size[0];
            let x = x.min(self.bounds.max[0] - half).max(self.bounds.min[0] + half);
            let start = outwards * (outwards * edge([x - half, x + half])).max(outwards * apex[1]);
            tiers.iter().map(move |tier| {
                let label = Area::around(
                    [x, start + outwards * (clearance + (tier + 0.5) * size[1])],
                    size,
                );
                let leader = Area::spanning(apex, label.nearest(apex));
                Placed { label, leader, apex_x: apex[0], side }
            })
        };
        let distance =
            |one: &Placed| one.label.distance([apex[0], curve]).min(one.label.distance(apex));
        let cost =
            |one: &Placed| distance(one) + SIDEWAYS_COST * (one.label.middle_x() - apex[0]).abs();
        let best = (shifts.iter().flat_map(places))
            .filter(|one| self.bounds.holds(&one.label) && distance(one) <= farthest)
            .filter(|one| !self.placed.iter().any(|other| self.clash(one, other)))
            .min_by(|a, b| cost(a).total_cmp(&cost(b)))?;
        let label = best.label;
        self.placed.push(best);
        Some(label)
    }

    /// Labels keep the order of their peaks, so that no leader lines cross.
    fn clash(&self, a: &Placed, b: &Placed) -> bool {
        let is_swapped = (a.label.middle_x() - b.label.middle_x()) * (a.apex_x - b.apex_x) < 0.0;
        a.label.overlaps(&b.label, self.spacing.gap)
            || a.label.overlaps(&b.leader, [0.0; 2])
            || a.leader.overlaps(&b.label, [0.0; 2])
            || is_swapped && a.side == b.side
    }
}
