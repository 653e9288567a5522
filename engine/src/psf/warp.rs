//! Shape corrections one side of a profile by changing the pace at which its table is read.
//!
//! The pace is e^correction at each node and linear between nodes. It is always positive, so a corrected
//! profile still has one top.

/// Distances from the apex, in FWHM. The pace is constant before the first.
const NODES: [f64; 6] = [0.15, 0.45, 0.8, 1.3, 2.2, 4.2];
/// Half the rate at which the pace grows after the last node. It ends any tail, which could
/// otherwise pass for a step in the baseline.
const ENDING: f64 = 0.015;
/// Shape corrections on each side.
pub const NODES_PER_SIDE: usize = NODES.len();

#[derive(Clone, Debug)]
pub(super) struct Warp {
    paces: [f64; NODES_PER_SIDE],
    /// One before the first node, and one after each.
    pieces: [Piece; NODES_PER_SIDE + 1],
}

#[derive(Clone, Copy, Debug, Default)]
struct Piece {
    start: f64,
    warped_start: f64,
    pace: f64,
    /// Half of the pace's slope.
    curve: f64,
}

/// The area under each node's share of the pace, up to that node and up to the next.
const SHARES: [[f64; 2]; NODES_PER_SIDE] = {
    let mut shares = [[0.0; 2]; NODES_PER_SIDE];
    let mut node = 0;
    while node < NODES_PER_SIDE {
        let before = if node == 0 { NODES[0] } else { 0.5 * (NODES[node] - NODES[node - 1]) };
        let after =
            if node + 1 < NODES_PER_SIDE { 0.5 * (NODES[node + 1] - NODES[node]) } else { 0.0 };
        shares[node] = [before, before + after];
        node += 1;
    }
    shares
};

/// Every node lies on such a step.
const STEPS_PER_FWHM: f64 = 20.0;
/// The piece that holds each step. Looking it up is quicker than comparing with every node.
const PIECES: [u8; 256] = {
    let (mut pieces, mut step, mut piece) = ([0; 256], 0, 0);
    while step < pieces.len() {
        if piece < NODES_PER_SIDE && step as f64 + 0.5 > NODES[piece] * STEPS_PER_FWHM {
            let off = step as f64 - NODES[piece] * STEPS_PER_FWHM;
            assert!(off.abs() < 1e-9, "a node lies between two steps");
            piece += 1;
        }
        pieces[step] = piece as u8;
        step += 1;
    }
    assert!(piece == NODES_PER_SIDE, "a node lies beyond the last step");
    pieces
};

impl Warp {
    pub fn new(shape_corrections: &[f64]) -> Self {
        let paces: [f64; NODES_PER_SIDE] = std::array::from_fn(|node| {
            if shape_corrections[node] == 0.0 { 1.0 } else { shape_corrections[node].exp() }
        });
        let mut pieces = [Piece { pace: paces[0], ..Piece::default() }; NODES_PER_SIDE + 1];
        for node in 0..NODES_PER_SIDE {
            let (before, start, pace) = (pieces[node], NODES[node], paces[node]);
            let curve = match NODES.get(node + 1) {
                Some(next) => 0.5 * (paces[node + 1] - pace) / (next - start),
                None => ENDING,
            };
            let warped_start =
                before.warped_start + 0.5 * (before.pace + pace) * (start - before.start);
            pieces[node + 1] = Piece { start, warped_start, pace, curve };
        }
        Self { paces, pieces }
    }

    #[inline(always)]
    fn piece_at(distance: f64) -> usize {
        usize::from(PIECES[usize::from((distance * STEPS_PER_FWHM) as u8)])
    }

    /// Where the table is read for this distance, and the pace there.
    #[inline(always)]
    pub fn at(&self, distance: f64) -> (f64, f64) {
        let piece = &self.pieces[Self::piece_at(distance)];
        let beyond = distance - piece.start;
        let gain = beyond * piece.curve;
        (piece.warped_start + beyond * (piece.pace + gain), piece.pace + 2.0 * gain)
    }

    /// Writes `factor` · d(warped distance) / d(correction) over zeros.
    #[inline(always)]
    pub fn slopes(&self, distance: f64, factor: f64, slopes: &mut [f64]) {
        let Some(last) = Self::piece_at(distance).checked_sub(1) else {
            slopes[0] = factor * self.paces[0] * distance;
            return;
        };
        for node in 0..last {
            slopes[node] = factor * self.paces[node] * SHARES[node][1];
        }
        let (beyond, mut handed_on) = (distance - NODES[last], 0.0);
        if let Some(next) = NODES.get(last + 1) {
            handed_on = 0.5 * beyond * beyond / (next - NODES[last]);
            slopes[last + 1] = factor * self.paces[last + 1] * handed_on;
        }
        slopes[last] = factor * self.paces[last] * (SHARES[last][0] + beyond - handed_on);
    }

    /// The distance that is read at `warped`.
    pub fn inverse(&self, warped: f64) -> f64 {
        let piece = self.pieces.iter().rfind(|piece| piece.warped_start <= warped);
        let piece = piece.unwrap_or(&self.pieces[0]);
        let beyond = warped - piece.warped_start;
        let pace = (piece.pace * piece.pace + 4.0 * piece.curve * beyond).max(0.0).sqrt();
        piece.start + 2.0 * beyond / (piece.pace + pace)
    }
}
