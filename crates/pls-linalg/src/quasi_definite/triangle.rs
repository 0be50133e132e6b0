//! The entries below the diagonal of a sparse symmetric matrix.

use faer::sparse::SymbolicSparseColMatRef;

use crate::Error;

/// Compressed rows, in each of which the columns come in any order.
#[derive(Clone, Debug, Default)]
pub struct LowerTriangle {
    offsets: Vec<u32>,
    columns: Vec<u32>,
    pub(super) values: Vec<f64>,
}

impl LowerTriangle {
    /// From one of each pair of entries off the diagonal, as (row, column, value).
    pub fn new(
        order: usize,
        entries: impl ExactSizeIterator<Item = (u32, u32, f64)> + Clone,
    ) -> Result<Self, Error> {
        let count = entries.len();
        // The ordering works in signed indices, on both triangles and some room to spare.
        i32::try_from(3 * count + 2 * order).map_err(|_| Error::TooLarge)?;
        let mut offsets = vec![0_u32; order + 2];
        entries.clone().for_each(|(i, j, _)| offsets[i.max(j) as usize + 2] += 1);
        (2..order + 2).for_each(|i| offsets[i] += offsets[i - 1]);
        let (mut columns, mut values) = (vec![0; count], vec![0.0; count]);
        for (i, j, value) in entries {
            let next = &mut offsets[i.max(j) as usize + 1];
            (columns[*next as usize], values[*next as usize]) = (i.min(j), value);
            *next += 1;
        }
        offsets.pop();
        Ok(Self { offsets, columns, values })
    }

    /// The number of rows.
    pub fn order(&self) -> usize {
        self.offsets.len().saturating_sub(1)
    }

    /// Whether both have their entries in the same places, and in the same order.
    pub fn has_pattern_of(&self, other: &Self) -> bool {
        self.offsets == other.offsets && self.columns == other.columns
    }

    #[inline(always)]
    pub(super) fn row(&self, i: usize) -> impl Iterator<Item = (usize, f64)> {
        let span = self.offsets[i] as usize..self.offsets[i + 1] as usize;
        self.columns[span.clone()].iter().zip(&self.values[span]).map(|(&j, &v)| (j as usize, v))
    }

    /// The same as the columns of the upper triangle.
    pub(super) fn pattern(&self) -> SymbolicSparseColMatRef<'_, u32> {
        let n = self.order();
        SymbolicSparseColMatRef::new_unsorted_checked(n, n, &self.offsets, None, &self.columns)
    }

    /// Overwrites `out` with the product of `x` and the symmetric matrix that has this `diagonal`.
    pub fn apply(&self, diagonal: &[f64], x: &[f64], out: &mut [f64]) {
        self.sum_terms(diagonal, x, out, |term| term);
    }

    /// The same with the magnitude of every term.
    pub fn apply_magnitudes(&self, diagonal: &[f64], x: &[f64], out: &mut [f64]) {
        self.sum_terms(diagonal, x, out, f64::abs);
    }

    #[inline(always)]
    fn sum_terms(&self, diagonal: &[f64], x: &[f64], out: &mut [f64], map: impl Fn(f64) -> f64) {
        let out = &mut out[..x.len()];
        for (i, (&own, &diagonal)) in x.iter().zip(diagonal).enumerate() {
            let mut sum = map(diagonal * own);
            for (j, value) in self.row(i) {
                sum += map(value * x[j]);
                out[j] += map(value * own);
            }
            out[i] = sum;
        }
    }
}
