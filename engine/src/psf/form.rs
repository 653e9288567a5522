//! A shape with its parameter chosen, as a table: height 1, apex at 0, FWHM 1.
//!
//! Every shape then costs the same few operations a sample, and its slopes come with it. The
//! nodes are even in s = |u| / (WARP + |u|), which reaches to infinity, and each side has its
//! own, which keeps a cusp sharp. The table is within 10⁻⁷ of a smooth formula.

/// Intervals on each side.
const NODES: usize = 256;
/// Half of the nodes lie within this many FWHM of the apex.
const WARP: f64 = 1.5;
/// A shape that falls from this height to zero within four nodes has a kink, as at an onset.
const KINK: f64 = 1e-3;

/// A place in a table.
#[derive(Clone, Copy, Default)]
pub(super) struct Place {
    cell: usize,
    within: f64,
    /// d(within) / d|u|
    rate: f64,
}

impl Place {
    /// `distance` is |u|; side 0 is the left.
    #[inline(always)]
    pub fn new(side: usize, distance: f64) -> Self {
        /// Adding this rounds to a whole number, which then stands in the low bits; far quicker than a cast.
        const ROUNDER: f64 = (3_u64 << 51) as f64;
        let distance = if distance < 1e9 { distance } else { 1e9 };
        let reciprocal = (WARP + distance).recip();
        let s = NODES as f64 * distance * reciprocal;
        let rounded = (s - 0.5) + ROUNDER;
        let rate = NODES as f64 * WARP * reciprocal * reciprocal;
        Self {
            cell: side * NODES + rounded.to_bits() as usize % NODES,
            within: s - (rounded - ROUNDER),
            rate,
        }
    }
}

fn distance_at(node: f64) -> f64 {
    WARP * node / (NODES as f64 - node)
}

#[derive(Debug)]
pub struct Form {
    cubics: [[f64; 4]; 2 * NODES],
    /// The largest magnitude at or beyond each node.
    ceilings: [[f64; NODES + 1]; 2],
    /// The |u| beyond which each side is nothing.
    pub(super) ends: [f64; 2],
    pub(super) area: f64,
    /// In the function's own t.
    pub(super) natural_fwhm: f64,
    pub(super) apex: f64,
    /// The function's own value at its apex.
    pub(super) height: f64,
}

impl Form {
    /// `raw` has its apex within `apex_within` of zero.
    pub(super) fn new(raw: impl Fn(f64) -> f64, apex_within: f64) -> Self {
        let apex = maximum(&raw, apex_within);
        let height = raw(apex);
        let side = |side: usize, distance: f64| {
            // Never quite the apex, so that each side of an instant rise keeps its own value.
            raw(apex + [-1.0, 1.0][side] * distance.max(1e-300)) / height
        };
        let halves = [0, 1].map(|which| half_point(|distance| side(which, distance)));
        let natural_fwhm = halves[0] + halves[1];
        let nodes: [[f64; NODES + 1]; 2] = [0, 1].map(|which| {
            let value = |node: usize| side(which, natural_fwhm * distance_at(node as f64));
            std::array::from_fn(|node| if node < NODES { value(node) } else { 0.0 })
        });
        // Subnormal numbers would slow every sum that they enter.
        let nodes = nodes.map(|side| side.map(|y| if y.abs() < 1e-16 { 0.0 } else { y }));
        let mut form = Self {
            cubics: std::array::from_fn(|cell| cubic(&nodes[cell / NODES], cell % NODES)),
            ceilings: nodes.map(|mut side| {
                (0..NODES).rev().for_each(|k| side[k] = side[k].abs().max(side[k + 1]));
                side
            }),
            ends: [0.0; 2],
            area: 0.0,
            natural_fwhm,
            apex,
            height,
        };
        form.ends = [0, 1].map(|side| form.reach(side, 1e-13));
        form.area = form.integrate(0) + form.integrate(1);
        form
    }

    /// The sum of these tables, each times its factor.
    pub(super) fn sum(terms: &[(f64, &Self)]) -> Self {
        let sum =
            |of: &dyn Fn(&Self) -> f64| terms.iter().map(|(by, form)| by * of(form)).sum::<f64>();
        let most =
            |of: &dyn Fn(&Self) -> f64| terms.iter().map(|(_, form)| of(form)).fold(0.0, f64::max);
        Self {
            cubics: std::array::from_fn(|cell| {
                [0, 1, 2, 3].map(|k| sum(&|form| form.cubics[cell][k]))
            }),
            ceilings: [0, 1]
                .map(|side| std::array::from_fn(|node| most(&|form| form.ceilings[side][node]))),
            ends: [0, 1].map(|side| most(&|form| form.ends[side])),
            area: sum(&|form| form.area),
            ..*terms[0].1
        }
    }

    #[inline(always)]
    pub(super) fn value(&self, place: Place) -> f64 {
        let ([a, b, c, d], t) = (self.cubics[place.cell % (2 * NODES)], place.within);
        a + t * (b + t * (c + t * d))
    }

    /// d(value) / d|u|
    #[inline(always)]
    pub(super) fn slope(&self, place: Place) -> f64 {
        let ([_, b, c, d], t) = (self.cubics[place.cell % (2 * NODES)], place.within);
        (b + t * (2.0 * c + t * 3.0 * d)) * place.rate
    }

    /// The |u| beyond which this side stays below `level`.
    pub(super) fn reach(&self, side: usize, level: f64) -> f64 {
        let node = self.ceilings[side].partition_point(|&ceiling| ceiling > level);
        distance_at(node.min(NODES - 1) as f64)
    }

    pub(super) fn rises_at_once(&self) -> bool {
        self.ceilings[0][0] == 0.0
    }

    /// By two-point Gauss quadrature in each interval.
    fn integrate(&self, side: usize) -> f64 {
        let offset = 0.5 / 3.0_f64.sqrt();
        let points = (0..NODES).flat_map(|k| [-offset, offset].map(|by| k as f64 + 0.5 + by));
        let places = points.map(|node| Place::new(side, distance_at(node)));
        places.map(|place| 0.5 * self.value(place) / place.rate).sum()
    }
}

/// The cubic through the four nodes around `cell`, in the distance from that cell's start.
/// Beside a kink it would dip below zero, so there it is a straight line.
fn cubic(nodes: &[f64; NODES + 1], cell: usize) -> [f64; 4] {
    let first = cell.saturating_sub(1).min(NODES - 3);
    let [p, q, r, s] = [0, 1, 2, 3].map(|k| nodes[first + k]);
    if [p, s].contains(&0.0) && p.max(s) > KINK {
        return [nodes[cell], nodes[cell + 1] - nodes[cell], 0.0, 0.0];
    }
    let d = (s - 3.0 * r + 3.0 * q - p) / 6.0;
    let c = 0.5 * (r - 2.0 * q + p) - 3.0 * d;
    let b = q - p - c - d;
    let t = (cell - first) as f64;
    [nodes[cell], b + t * (2.0 * c + 3.0 * d * t), c + 3.0 * d * t, d]
}

/// The maximum within ±`within`, by bisection on the slope.
fn maximum(function: &impl Fn(f64) -> f64, within: f64) -> f64 {
    let step = 1e-5 * within;
    bisect(-within, within, |t| function(t + step) > function(t - step))
}

/// The first distance at which a falling function of height 1 passes 1/2.
pub(super) fn half_point(function: impl Fn(f64) -> f64) -> f64 {
    let mut beyond = 0.25;
    while function(beyond) > 0.5 && beyond < 1e6 {
        beyond *= 1.5;
    }
    bisect(0.0, beyond, |distance| function(distance) > 0.5)
}

fn bisect(mut low: f64, mut high: f64, is_before: impl Fn(f64) -> bool) -> f64 {
    let enough = 1e-11 * (high - low);
    while high - low > enough {
        let middle = 0.5 * (low + high);
        *(if is_before(middle) { &mut low } else { &mut high }) = middle;
    }
    low
}
