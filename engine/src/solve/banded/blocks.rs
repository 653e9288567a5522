//! NNLS of any length: overlapping blocks are solved in turn, each against what the others
//! leave, until none can improve. That is the optimum of the whole, and no more than a few
//! blocks' columns ever exist at once.

use std::ops::Range;

use rayon::prelude::*;

use super::nnls::{Limits, improve};
use super::{Columns, Solution, dot};

/// Columns that a block owns: few enough that its values stay in the cache.
const BLOCK_COLUMNS: usize = 448;
/// Columns that it shares with each neighbour.
const SHARED_COLUMNS: usize = 40;
/// The KKT residual that counts as optimal.
const TOLERANCE: f64 = 1e-9;
const MOST_ROUNDS: usize = 400;
const MOST_VISITS: usize = 24;

/// A matrix that makes its columns on demand.
pub trait ColumnSource: Sync {
    fn count(&self) -> usize;

    /// The rows that these columns cover.
    fn rows(&self, columns: Range<usize>) -> Range<usize>;

    /// These columns, with their rows counted from the start of `rows(columns)`.
    fn build(&self, columns: Range<usize>) -> Columns;
}

struct Block {
    columns: Range<usize>,
    rows: Range<usize>,
    stale: bool,
    visits: usize,
    last: Solution,
}

/// Minimises ‖y − Aβ‖ over β ≥ 0. The KKT residual is relative to the largest norm of `y` over
/// one block. A unit column whose product with the residual is under `slack` need not enter.
/// Once `stop` says so, returns the best point so far.
pub fn solve_in_blocks(
    source: &impl ColumnSource,
    y: Vec<f64>,
    slack: f64,
    stop: &(impl Fn() -> bool + Sync),
) -> Solution {
    let count = source.count();
    let mut blocks: Vec<Block> = (0..count.div_ceil(BLOCK_COLUMNS))
        .into_par_iter()
        .map(|index| {
            let start = index * BLOCK_COLUMNS;
            let columns = start.saturating_sub(SHARED_COLUMNS)
                ..count.min(start + BLOCK_COLUMNS + SHARED_COLUMNS);
            let rows = source.rows(columns.clone());
            Block { columns, rows, stale: true, visits: 0, last: Solution::default() }
        })
        .collect();
    let norms = blocks.iter().map(|block| &y[block.rows.clone()]).map(|y| dot(y, y).sqrt());
    let scale = norms.fold(f64::MIN_POSITIVE, f64::max);
    let limits = Limits { tolerance: slack.max(TOLERANCE * scale), rounds: MOST_ROUNDS };
    let reach = furthest_overlap(&blocks);
    let (mut coefficients, mut residual) = (vec![0.0; count], y);
    loop {
        let turn = independent_stale_blocks(&blocks);
        if turn.is_empty() || stop() {
            break;
        }
        let solved: Vec<(Solution, Vec<f64>)> = (turn.par_iter().map(|&index| &blocks[index]))
            .map(|block| {
                let mut local = residual[block.rows.clone()].to_vec();
                let limits = if stop() { Limits { rounds: 0, ..limits } } else { limits };
                let columns = source.build(block.columns.clone());
                (improve(&columns, &coefficients[block.columns.clone()], &mut local, limits), local)
            })
            .collect();
        for (index, (mut solution, local)) in turn.into_iter().zip(solved) {
            let rows = blocks[index].rows.clone();
            for other in index.saturating_sub(reach)..blocks.len().min(index + reach + 1) {
                if blocks[other].stale || other == index {
                    continue;
                }
                // The columns that both hold have just been made optimal.
                let (own, solved) = (&blocks[other].columns, &blocks[index].columns);
                let watched = source.rows(match other < index {
                    true => own.start..own.end.min(solved.start),
                    false => own.start.max(solved.end).min(own.end - 1)..own.end,
                });
                let shared = watched.start.max(rows.start)..watched.end.min(rows.end);
                // No unit column's gradient can change by more than the residual does.
                let change: f64 =
                    shared.map(|i| (local[i - rows.start] - residual[i]).powi(2)).sum();
                blocks[other].stale |= change.sqrt() > limits.tolerance;
            }
            residual[rows].copy_from_slice(&local);
            let block = &mut blocks[index];
            coefficients[block.columns.clone()]
                .copy_from_slice(&std::mem::take(&mut solution.coefficients));
            (block.stale, block.visits, block.last) = (false, block.visits + 1, solution);
        }
    }
    for block in blocks.iter_mut().filter(|block| block.stale && !stop()) {
        let (columns, mut local) = (block.columns.clone(), residual[block.rows.clone()].to_vec());
        let check = Limits { rounds: 0, ..limits };
        block.last =
            improve(&source.build(columns.clone()), &coefficients[columns], &mut local, check);
    }
    Solution {
        coefficients,
        kkt_residual: blocks
            .iter()
            .map(|block| block.last.kkt_residual / scale)
            .fold(0.0, f64::max),
        converged: blocks.iter().all(|block| block.last.converged),
    }
}

/// Stale blocks that share no row and no column, the least visited first.
fn independent_stale_blocks(blocks: &[Block]) -> Vec<usize> {
    let waiting = || blocks.iter().enumerate().filter(|(_, b)| b.stale && b.visits < MOST_VISITS);
    let fewest = waiting().map(|(_, block)| block.visits).min();
    let (mut free_row, mut free_column) = (0, 0);
    let mut chosen = Vec::new();
    for (index, block) in waiting().filter(|(_, block)| Some(block.visits) == fewest) {
        if block.rows.start >= free_row && block.columns.start >= free_column {
            (free_row, free_column) = (block.rows.end, block.columns.end);
            chosen.push(index);
        }
    }
    chosen
}

/// The most places by which two blocks that share a row are apart.
fn furthest_overlap(blocks: &[Block]) -> usize {
    let mut furthest = 0;
    let ends: Vec<usize> = blocks
        .iter()
        .map(|block| {
            furthest = block.rows.end.max(furthest);
            furthest
        })
        .collect();
    let apart = |(index, block): (usize, &Block)| {
        index - ends[..index].partition_point(|&end| end <= block.rows.start)
    };
    blocks.iter().enumerate().map(apart).max().unwrap_or(0)
}

#[cfg(test)]
mod tests;
