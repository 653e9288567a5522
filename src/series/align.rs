//! Pairs the peaks of one run with those of a reference, when the whole run may have drifted by
//! more than the gap between neighbours.
//!
//! The pairs keep their order. Each earns a reward, and pays for how far its offset differs from
//! that of the pair before. Dynamic programming finds the best chain, for each of a few stretches.
//! A pair with a large offset stands only if its neighbours have drifted alike.

use std::collections::BTreeSet;

/// The stretches that are tried, and their usual size.
const STRETCHES: [f64; 11] =
    [0.0, 0.015, -0.015, 0.03, -0.03, 0.05, -0.05, 0.075, -0.075, 0.1, -0.1];
const USUAL_STRETCH: f64 = 0.04;
/// The usual offset of a whole run: in FWHM, or as a share of its length.
const USUAL_WIDTHS: f64 = 3.0;
const USUAL_SHARE: f64 = 0.02;
/// In those: the largest offset.
const MOST_OFFSET: f64 = 8.0;
/// The usual change of the offset: in FWHM for one peak, and as a share of the way to the next.
const JITTER: f64 = 0.5;
const WANDER: f64 = 0.012;
/// Peaks whose widths differ by more than this factor are not one.
const MOST_WIDENING: f64 = 4.0;
/// Peaks on each side of its own place that a peak may be paired with, and peaks that a chain may skip.
const CANDIDATES: usize = 16;
const SKIPS: usize = 12;
/// In FWHM: how far a peak may lie from its own place, or from where its neighbours put it.
pub(super) const WINDOW: f64 = 1.5;
/// The least weight of a peak that says where its run lies; fainter ones pair off by chance.
pub(super) const TELLING: f64 = 0.5;
/// Pairs on each side of a place that give the drift there.
const NEAREST: usize = 3;
/// Times that a chain is sought, each time without the pairs that had no support.
const ROUNDS: usize = 3;

/// A peak, as far as matching goes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Mark {
    pub position: f64,
    pub fwhm: f64,
    pub height: f64,
    /// From 0 to 1: how surely it is in every run.
    pub weight: f64,
    /// The offsets from its place between which its peak may lie, if a method says.
    pub window: Option<[f64; 2]>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Pair {
    pub own: usize,
    pub reference: usize,
}

impl Mark {
    /// In the narrower's FWHM; infinite if they cannot be one peak.
    pub fn distance(&self, other: &Self) -> f64 {
        if self.is_like(other) {
            (self.position - other.position).abs() / self.fwhm.min(other.fwhm)
        } else {
            f64::INFINITY
        }
    }

    pub fn is_like(&self, other: &Self) -> bool {
        (self.fwhm / other.fwhm).ln().abs() < MOST_WIDENING.ln() && self.height * other.height > 0.0
    }

    /// Amounts change from run to run, so like heights count for only a part.
    fn reward(&self, other: &Self) -> f64 {
        let likeness = |a: f64, b: f64, sd: f64| (-0.5 * ((a / b).ln() / sd).powi(2)).exp();
        let heights = 0.5
            * (likeness(self.height, other.height, 0.3) + likeness(self.height, other.height, 1.5));
        (self.weight * other.weight).sqrt()
            * (0.6 + 0.6 * likeness(self.fwhm, other.fwhm, 0.3) + heights)
    }
}

struct Node {
    pair: Pair,
    offset: f64,
    fwhm: f64,
    reward: f64,
    score: f64,
    before: Option<usize>,
}

/// Both lists are sorted. `length` is that of a run, in x units.
pub(super) fn align(own: &[Mark], reference: &[Mark], length: f64) -> Vec<Pair> {
    let (mut barred, mut chain) = (BTreeSet::new(), Vec::new());
    for _ in 0..ROUNDS {
        chain = best_chain(own, reference, length, &barred);
        let lone = unsupported(own, reference, &chain);
        if lone.is_empty() {
            break;
        }
        barred.extend(lone);
        chain.retain(|pair| !barred.contains(pair));
    }
    chain
}

/// The pairs whose offset no other pair explains. Such a peak is more likely another compound.
fn unsupported(own: &[Mark], reference: &[Mark], chain: &[Pair]) -> Vec<Pair> {
    /// A change of flow moves peaks in proportion to their place. This bounds that ratio, which
    /// would magnify the jitter of an early peak.
    const MOST_RATIO: f64 = 4.0;
    let place = |pair: &Pair| reference[pair.reference].position;
    let offset = |pair: &Pair| own[pair.own].position - place(pair);
    let is_telling =
        |pair: &&Pair| (own[pair.own].weight * reference[pair.reference].weight).sqrt() >= TELLING;
    let witnesses: Vec<Pair> = chain.iter().filter(is_telling).copied().collect();
    let is_lone = |pair: &&Pair| {
        let window = WINDOW * own[pair.own].fwhm.midpoint(reference[pair.reference].fwhm);
        let [below, above] = reference[pair.reference].window.unwrap_or([-window, window]);
        if (below..=above).contains(&offset(pair)) {
            return false;
        }
        let before = &witnesses[..witnesses.partition_point(|other| other.own < pair.own)];
        let after = &witnesses[witnesses.partition_point(|other| other.own <= pair.own)..];
        let near =
            [&before[before.len().saturating_sub(NEAREST)..], &after[..after.len().min(NEAREST)]];
        let mut expected = vec![Drift::new(own, reference, &near.concat()).at(place(pair))];
        for other in before.last().into_iter().chain(after.first()) {
            let ratio = (place(pair) / place(other)).clamp(0.0, MOST_RATIO);
            expected.extend([offset(other), ratio * offset(other)]);
        }
        let [low, high] =
            [f64::min, f64::max].map(|pick| expected.iter().copied().fold(f64::NAN, pick));
        !(low + below..=high + above).contains(&offset(pair))
    };
    chain.iter().filter(is_lone).copied().collect()
}

fn best_chain(own: &[Mark], reference: &[Mark], length: f64, barred: &BTreeSet<Pair>) -> Vec<Pair> {
    let usual = |fwhm: f64| (USUAL_WIDTHS * fwhm).max(USUAL_SHARE * length);
    let mut nodes = Vec::new();
    // For each peak, its first node.
    let mut starts = Vec::new();
    for (i, mark) in own.iter().enumerate() {
        starts.push(nodes.len());
        let next = reference.partition_point(|other| other.position < mark.position);
        for (j, other) in reference
            .iter()
            .enumerate()
            .take(next + CANDIDATES)
            .skip(next.saturating_sub(CANDIDATES))
        {
            let (offset, fwhm) = (mark.position - other.position, mark.fwhm.midpoint(other.fwhm));
            let (pair, is_near) =
                (Pair { own: i, reference: j }, offset.abs() < MOST_OFFSET * usual(fwhm));
            if mark.is_like(other) && is_near && !barred.contains(&pair) {
                nodes.push(Node {
                    pair,
                    offset,
                    fwhm,
                    reward: mark.reward(other),
                    score: 0.0,
                    before: None,
                });
            }
        }
    }
    let (mut best, mut chain) = (0.0, Vec::new());
    for stretch in STRETCHES {
        for k in 0..nodes.len() {
            let (earlier, node) = (&nodes[..starts[nodes[k].pair.own]], &nodes[k]);
            let follow = |(index, before): (usize, &Node)| {
                let way = own[node.pair.own].position - own[before.pair.own].position;
                let sd = (JITTER * node.fwhm.max(before.fwhm)).hypot(WANDER * way);
                (
                    before.score
                        - 0.5 * ((node.offset - before.offset - stretch * way) / sd).powi(2),
                    Some(index),
                )
            };
            let near = earlier.iter().enumerate().skip(starts[node.pair.own.saturating_sub(SKIPS)]);
            let first = -0.5
                * ((node.offset / usual(node.fwhm)).powi(2) + (stretch / USUAL_STRETCH).powi(2));
            let links =
                near.filter(|(_, before)| before.pair.reference < node.pair.reference).map(follow);
            let (score, before) = links.fold((first, None), |a, b| if b.0 > a.0 { b } else { a });
            (nodes[k].score, nodes[k].before) = (score + nodes[k].reward, before);
        }
        let last = (0..nodes.len()).max_by(|&a, &b| nodes[a].score.total_cmp(&nodes[b].score));
        if let Some(last) = last.filter(|&k| nodes[k].score > best) {
            best = nodes[last].score;
            chain = std::iter::successors(Some(last), |&k| nodes[k].before)
                .map(|k| nodes[k].pair)
                .collect();
        }
    }
    chain.reverse();
    chain
}

/// How far a run lies from the reference, along x.
#[derive(Clone, Default)]
pub(super) struct Drift {
    /// The paired peaks: each one's place in the reference, its offset and its weight.
    knots: Vec<[f64; 3]>,
}

impl Drift {
    pub fn new(own: &[Mark], reference: &[Mark], pairs: &[Pair]) -> Self {
        let knot = |pair: &Pair| {
            let (mark, other) = (own[pair.own], reference[pair.reference]);
            [
                other.position,
                mark.position - other.position,
                (mark.weight * other.weight).powi(2) / mark.fwhm,
            ]
        };
        Self { knots: pairs.iter().map(knot).collect() }
    }

    /// The offset at a place in the reference: a line through the nearest pairs, which keeps within
    /// their own offsets but for a stretch.
    pub fn at(&self, x: f64) -> f64 {
        let next = self.knots.partition_point(|knot| knot[0] < x);
        let near = &self.knots[next.saturating_sub(NEAREST)..self.knots.len().min(next + NEAREST)];
        let Some(farthest) = near.iter().map(|knot| (knot[0] - x).abs()).reduce(f64::max) else {
            return 0.0;
        };
        let weight = |knot: &[f64; 3]| {
            knot[2] / (0.05 + ((knot[0] - x) / farthest.max(f64::MIN_POSITIVE)).powi(2))
        };
        let mean = |of: &dyn Fn(&[f64; 3]) -> f64| {
            near.iter().map(|knot| weight(knot) * of(knot)).sum::<f64>()
                / near.iter().map(weight).sum::<f64>()
        };
        let (centre, offset) = (mean(&|knot| knot[0]), mean(&|knot| knot[1]));
        let spread = mean(&|knot| (knot[0] - centre).powi(2)) + (0.1 * (x - centre)).powi(2);
        let slope =
            mean(&|knot| (knot[0] - centre) * (knot[1] - offset)) / spread.max(f64::MIN_POSITIVE);
        offset + slope.clamp(-0.1, 0.1) * (x - centre)
    }

    /// The place in the reference of a position in the run.
    pub fn undo(&self, position: f64) -> f64 {
        (0..3).fold(position, |x, _| position - self.at(x))
    }
}
