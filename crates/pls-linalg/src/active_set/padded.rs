//! Kernels for short dense rows that are padded with zeros to whole blocks, so that no loop has a ragged end.

use crate::vector::threads::{LANES, Lanes, lanes};

pub(super) const BLOCK: usize = 2 * LANES;
/// The rows that are read side by side. A processor cannot fetch ahead along many more.
const GROUP: usize = 8;

/// Overwrites `out` with the products of `x` and the first rows, four at a time.
#[inline(always)]
pub(super) fn dot_rows((rows, stride): (&[f64], usize), x: &[f64], out: &mut [f64]) {
    let x = x.as_chunks::<LANES>().0;
    for (out, group) in out.as_chunks_mut::<4>().0.iter_mut().zip(rows.chunks_exact(4 * stride)) {
        let [a, b, c, d] = lanes(|k| &group[k * stride..].as_chunks::<LANES>().0[..x.len()]);
        let mut sums = [[0.0; LANES]; 4];
        for ((((x, a), b), c), d) in x.iter().zip(a).zip(b).zip(c).zip(d) {
            let add = |sum: Lanes<f64>, row: &Lanes<f64>| lanes(|k| sum[k] + row[k] * x[k]);
            sums = [add(sums[0], a), add(sums[1], b), add(sums[2], c), add(sums[3], d)];
        }
        // Hidden from the optimiser, which would otherwise vectorise across the rows and not along them.
        let sums = std::hint::black_box(sums);
        *out = lanes(|k| (sums[k][0] + sums[k][1]) + (sums[k][2] + sums[k][3]));
    }
}

/// Adds the rows, times their weights, to `out`.
#[inline(always)]
pub(super) fn add_rows((rows, stride): (&[f64], usize), weights: &[f64], out: &mut [f64]) {
    let (width, (wide, rest)) = (out.len(), out.as_chunks_mut::<{ 2 * BLOCK }>());
    for (first, weights) in (0..).step_by(GROUP).zip(weights.chunks(GROUP)) {
        let rows = (&rows[first * stride..], stride);
        for (k, out) in wide.iter_mut().enumerate() {
            add_strip(rows, 2 * BLOCK * k, weights, out);
        }
        if let Some(out) = rest.first_chunk_mut::<BLOCK>() {
            add_strip(rows, width - BLOCK, weights, out);
        }
    }
}

/// The sums stay in registers.
#[inline(always)]
fn add_strip<const N: usize>(
    (rows, stride): (&[f64], usize),
    first: usize,
    weights: &[f64],
    out: &mut [f64; N],
) {
    let mut sums = *out;
    for (k, weight) in weights.iter().enumerate() {
        let row = &rows[k * stride + first..][..N];
        for lane in 0..N {
            sums[lane] += weight * row[lane];
        }
    }
    *out = sums;
}

/// Adds `x`, times `factor` and its weight, to each row.
#[inline(always)]
pub(super) fn add_outer_product(
    factor: f64,
    weights: &[f64],
    x: &[f64],
    (rows, stride): (&mut [f64], usize),
) {
    for (row, weight) in rows.chunks_exact_mut(stride).zip(weights) {
        let (weight, row) = (factor * weight, row.as_chunks_mut::<LANES>().0);
        for (own, x) in
            row.as_chunks_mut::<2>().0.iter_mut().zip(x.as_chunks::<LANES>().0.as_chunks::<2>().0)
        {
            let sum = |half: usize| lanes(|lane| own[half][lane] + weight * x[half][lane]);
            // Hidden from the optimiser, which would otherwise vectorise across the blocks.
            *own = [sum(0), sum(1)];
            std::hint::black_box(());
        }
    }
}
