//! A shape with its parameters chosen, as a table: height 1, apex at 0, FWHM 1.
//!
//! Every shape then costs the same few operations a sample, and its slopes come with it. The
//! nodes are even in s = |u| / (WARP + |u|), which reaches to infinity, and each side has its
//! own, which keeps a cusp sharp. The table is within 10⁻⁷ of a smooth formula.

use std::sync::{Arc, OnceLock};

use super::formula::Parameter;
use super::{Measured, Shape};

/// Intervals on each side.
const NODES: usize = 256;
/// Half of the nodes lie within this many FWHM of the apex.
const WARP: f64 = 1.5;
/// The change in a parameter over which slopes are taken.
const NUDGE: f64 = 1e-4;
pub(crate) const MOST_PARAMETERS: usize = 5;

/// Where shapes come from.
#[derive(Clone, Debug)]
pub(crate) enum Family {
    Formula(Shape),
    Measured(Arc<Measured>),
}

impl Family {
    pub fn shape(&self) -> Option<Shape> {
        match self {
            Self::Formula(shape) => Some(*shape),
            Self::Measured(_) => None,
        }
    }

    pub fn parameters(&self) -> &'static [Parameter] {
        self.shape().map_or(&[], |shape| shape.formula().parameters)
    }

    pub fn typical_parameters(&self) -> Vec<f64> {
        self.parameters().iter().map(|parameter| parameter.typical).collect()
    }

    /// The width that a measured PSF came with, in its x units.
    pub fn measured_fwhm(&self) -> Option<f64> {
        let Self::Measured(measured) = self else { return None };
        Some(Form::new(self, &[]).natural_fwhm * measured.unit)
    }
}

/// A place in a table.
#[derive(Clone, Copy)]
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
pub(crate) struct Form {
    family: Family,
    parameters: Vec<f64>,
    cubics: [[f64; 4]; 2 * NODES],
    /// The largest magnitude at or beyond each node.
    ceilings: [[f64; NODES + 1]; 2],
    /// The half widths, left and right, which add up to 1.
    pub(super) halves: [f64; 2],
    pub(super) areas: [f64; 2],
    /// In the formula's own t.
    natural_fwhm: f64,
    nudged: OnceLock<Vec<Nudged>>,
}

/// The form with one parameter changed a little.
#[derive(Debug)]
pub(super) struct Nudged {
    pub form: Form,
    /// One over the change.
    pub per_step: f64,
}

impl Form {
    pub fn new(family: &Family, parameters: &[f64]) -> Self {
        let raw = |t: f64| match family {
            Family::Formula(shape) => (shape.formula().value)(t, parameters),
            Family::Measured(measured) => measured.value(t),
        };
        let apex = maximum(
            &raw,
            match family {
                Family::Formula(shape) => shape.formula().apex_within,
                Family::Measured(measured) => measured.apex_within(),
            },
        );
        let height = raw(apex);
        let side = |side: usize, distance: f64| {
            // Never quite the apex, so that each side of an instant rise keeps its own value.
            raw(apex + [-1.0, 1.0][side] * distance.max(1e-300)) / height
        };
        let halves = [0, 1].map(|which| half_point(|distance| side(which, distance)));
        let natural_fwhm = halves[0] + halves[1];
        let nodes = [0, 1].map(|which| {
            let mut values = [0.0; NODES + 1];
            for (k, value) in values.iter_mut().enumerate().take(NODES) {
                *value = side(which, natural_fwhm * distance_at(k as f64));
                // A formula falls all the way; samples may rise again.
                if value.abs() < 1e-16 && family.shape().is_some() {
                    break;
                }
            }
            values
        });
        let mut form = Self {
            family: family.clone(),
            parameters: parameters.to_vec(),
            cubics: std::array::from_fn(|cell| cubic(&nodes[cell / NODES], cell % NODES)),
            ceilings: nodes.map(|mut side| {
                (0..NODES).rev().for_each(|k| side[k] = side[k].abs().max(side[k + 1]));
                side
            }),
            halves: halves.map(|half| half / natural_fwhm),
            areas: [0.0; 2],
            natural_fwhm,
            nudged: OnceLock::new(),
        };
        form.areas = [0, 1].map(|side| form.integrate(side));
        form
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

    /// One for each parameter.
    pub(super) fn nudged(&self) -> &[Nudged] {
        let nudge = |(index, bounds): (usize, &Parameter)| {
            let mut parameters = self.parameters.clone();
            let step = if parameters[index] + NUDGE > bounds.most { -NUDGE } else { NUDGE };
            parameters[index] += step;
            Nudged { form: Self::new(&self.family, &parameters), per_step: step.recip() }
        };
        self.nudged.get_or_init(|| self.family.parameters().iter().enumerate().map(nudge).collect())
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
fn cubic(nodes: &[f64; NODES + 1], cell: usize) -> [f64; 4] {
    let first = cell.saturating_sub(1).min(NODES - 3);
    let [p, q, r, s] = [0, 1, 2, 3].map(|k| nodes[first + k]);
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
fn half_point(function: impl Fn(f64) -> f64) -> f64 {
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
