//! The inner loops, with vector instructions chosen at run time.

use multiversion::multiversion;
use nalgebra::{DMatrixView, DMatrixViewMut};
use rayon::prelude::*;

/// Multiplications below which waking another thread costs more than it saves.
pub(super) const PARALLEL_WORK: usize = 200_000;
/// Below this size nalgebra leaves its blocked product, and plain dot products are faster.
const LEAST_BLOCK: usize = 6;

/// Sums in eight fixed lanes, so that it vectorises and gives the same bits on every CPU.
#[inline(always)]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a_lanes, a_rest), (b_lanes, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (a, b) in a_lanes.iter().zip(b_lanes) {
        for lane in 0..8 {
            sums[lane] += a[lane] * b[lane];
        }
    }
    let rest: f64 = a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum();
    ((sums[0] + sums[4]) + (sums[2] + sums[6])) + ((sums[1] + sums[5]) + (sums[3] + sums[7])) + rest
}

/// [`dot`] with the processor's widest instructions. Choosing them pays off only for long columns.
#[multiversion(targets("x86_64+avx2"))]
pub fn long_dot(a: &[f64], b: &[f64]) -> f64 {
    let length = a.len().min(b.len());
    dot(&a[..length], &b[..length])
}

/// The Euclidean length, also where its square would overflow or underflow.
pub fn norm(values: &[f64]) -> f64 {
    let squares = long_dot(values, values);
    if squares.is_nan() || (1e-280..f64::INFINITY).contains(&squares) {
        return squares.sqrt();
    }
    let largest = sup_norm(values.iter().copied());
    if largest == 0.0 {
        return 0.0;
    }
    largest * values.iter().map(|v| (v / largest).powi(2)).sum::<f64>().sqrt()
}

/// The largest magnitude; zero if there are no values.
pub fn sup_norm(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(0.0, |largest, value| value.abs().max(largest))
}

/// `sum += factor · term`.
#[multiversion(targets("x86_64+avx2"))]
pub fn add_scaled(sum: &mut [f64], factor: f64, term: &[f64]) {
    for (sum, term) in sum.iter_mut().zip(term) {
        *sum += factor * term;
    }
}

/// Four [`add_scaled`] in one pass over `sum`.
#[multiversion(targets("x86_64+avx2"))]
pub(super) fn add_four_scaled(sum: &mut [f64], factors: [f64; 4], terms: [&[f64]; 4]) {
    let length = sum.len();
    let [a, b, c, d] = terms;
    let (a, b, c, d) = (&a[..length], &b[..length], &c[..length], &d[..length]);
    for i in 0..length {
        sum[i] += (factors[0] * a[i] + factors[1] * b[i]) + (factors[2] * c[i] + factors[3] * d[i]);
    }
}

/// Applies a Givens rotation to each pair of entries.
#[multiversion(targets("x86_64+avx2"))]
pub(super) fn rotate(a: &mut [f64], b: &mut [f64], cos: f64, sin: f64) {
    for (a, b) in a.iter_mut().zip(b) {
        (*a, *b) = (cos * *a + sin * *b, cos * *b - sin * *a);
    }
}

/// AᵀB. All three are stored column by column; those of A and B have `length` entries, above zero.
pub(super) fn inner_products(a: &[f64], b: &[f64], length: usize) -> Vec<f64> {
    let (a_count, b_count) = (a.len() / length, b.len() / length);
    if a_count.min(b_count).min(length) < LEAST_BLOCK {
        let column = |b| a.chunks_exact(length).map(move |a| long_dot(a, b));
        return b.chunks_exact(length).flat_map(column).collect();
    }
    let mut products = vec![0.0; a_count * b_count];
    let multiply = |(products, b): (&mut [f64], &[f64])| {
        let count = b.len() / length;
        let a_transposed = DMatrixView::from_slice_with_strides(a, a_count, length, length, 1);
        let b = DMatrixView::from_slice(b, length, count);
        DMatrixViewMut::from_slice(products, a_count, count).gemm(1.0, &a_transposed, &b, 0.0);
    };
    // Each part packs A anew, so parts must be wide. Their number does not follow the number of
    // threads, so that rounding does not either.
    if b_count >= 4 * LEAST_BLOCK && a.len() * b_count >= 10 * PARALLEL_WORK {
        let half = b_count.div_ceil(2).next_multiple_of(4);
        products.par_chunks_mut(half * a_count).zip(b.par_chunks(half * length)).for_each(multiply);
    } else {
        multiply((&mut products, b));
    }
    products
}

/// The transpose of a matrix that is stored column by column, each of `length` entries.
pub(super) fn transposed(columns: &[f64], length: usize) -> Vec<f64> {
    (0..length).flat_map(|row| columns.iter().skip(row).step_by(length)).copied().collect()
}
