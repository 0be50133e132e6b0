//! Sparse matrices of 3×3 blocks with a symmetric pattern, and their LU factors without exchanges. Those are stable
//! enough where the symmetric part is definite, or nearly so.

use std::array::from_fn;

use super::Simplicial;
use crate::Error;
use crate::budget::Budget;
use crate::kkt::Symmetric;
use crate::kkt::ordering::Analysis;
use crate::vector::threads::simd;

/// A 3×3 matrix. Each row has a fourth entry of 0, so that it fills a vector register.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Triple(pub [[f64; 4]; 3]);

impl Triple {
    /// The matrix with these entries.
    #[inline(always)]
    pub fn new(entry: impl Fn(usize, usize) -> f64) -> Self {
        Self(from_fn(|i| [entry(i, 0), entry(i, 1), entry(i, 2), 0.0]))
    }

    /// The product with a vector.
    #[inline(always)]
    pub fn apply(&self, x: &[f64; 3]) -> [f64; 3] {
        from_fn(|i| self.0[i][0] * x[0] + self.0[i][1] * x[1] + self.0[i][2] * x[2])
    }

    /// The product with a matrix.
    #[inline(always)]
    pub fn times(&self, Self(b): &Self) -> Self {
        Self(from_fn(|i| {
            from_fn(|j| self.0[i][0] * b[0][j] + self.0[i][1] * b[1][j] + self.0[i][2] * b[2][j])
        }))
    }

    #[inline(always)]
    fn add(&mut self, factor: f64, other: &Self) {
        (0..3).for_each(|i| (0..4).for_each(|j| self.0[i][j] += factor * other.0[i][j]));
    }

    /// L⁻¹ and U⁻¹, which keep more digits apart than their product would.
    #[inline(always)]
    pub fn inverse_factors(&self) -> [Self; 2] {
        let [[a, b, c, _], [d, e, f, _], [g, h, i, _]] = self.0;
        let first = a.recip();
        let (l10, l20) = (d * first, g * first);
        let (second, u12) = ((e - l10 * b).recip(), f - l10 * c);
        let l21 = (h - l20 * b) * second;
        let third = (i - l20 * c - l21 * u12).recip();
        let (v01, v12) = (-first * b * second, -second * u12 * third);
        [
            Self([[1.0, 0.0, 0.0, 0.0], [-l10, 1.0, 0.0, 0.0], [l21 * l10 - l20, -l21, 1.0, 0.0]]),
            Self([
                [first, v01, -first * (b * v12 + c * third), 0.0],
                [0.0, second, v12, 0.0],
                [0.0, 0.0, third, 0.0],
            ]),
        ]
    }
}

/// Compressed rows of blocks. The diagonal is always stored.
#[derive(Clone, Debug, Default)]
pub struct TripleMatrix {
    starts: Vec<usize>,
    columns: Vec<u32>,
    blocks: Vec<Triple>,
}

/// Calls its argument with the row, the column and the value of each entry.
type Entries<'e> = &'e dyn Fn(&mut dyn FnMut(usize, usize, f64));

impl TripleMatrix {
    /// The matrix with this many rows of blocks, and the sums of these `entries`.
    pub fn new(order: usize, entries: Entries<'_>) -> Result<Self, Error> {
        u32::try_from(order).map_err(|_| Error::TooLarge)?;
        let key = |i: usize, j: usize| (i as u64) << 32 | j as u64;
        let mut keys = Vec::from_iter((0..order).map(|i| key(i, i)));
        let mut met = vec![[usize::MAX; 2]; order];
        entries(&mut |i, j, _| {
            // Whether the entries come by rows or by columns, most repeats are passed over.
            let (i, j) = (i / 3, j / 3);
            if i != j && met[j][0] != i && met[i][1] != j {
                (met[j][0], met[i][1]) = (i, j);
                keys.extend([key(i, j), key(j, i)]);
            }
        });
        keys.sort_unstable();
        keys.dedup();
        Budget::UNLIMITED.admit::<Triple>(keys.len() as f64, 0.0)?;
        let starts =
            Vec::from_iter((0..=order).map(|i| keys.partition_point(|&other| other < key(i, 0))));
        let mut matrix = Self {
            starts,
            columns: keys.iter().map(|&key| key as u32).collect(),
            blocks: vec![Triple::default(); keys.len()],
        };
        entries(&mut |i, j, value| {
            let at = matrix.place(i / 3, j / 3);
            matrix.blocks[at].0[i % 3][j % 3] += value;
        });
        Ok(matrix)
    }

    fn place(&self, i: usize, j: usize) -> usize {
        self.starts[i]
            + self.columns[self.starts[i]..self.starts[i + 1]]
                .partition_point(|&column| (column as usize) < j)
    }

    /// Block (i, i).
    pub fn diagonal(&self, i: usize) -> &Triple {
        &self.blocks[self.place(i, i)]
    }

    /// The blocks of row i, with their columns.
    #[inline(always)]
    pub fn row(&self, i: usize) -> impl Iterator<Item = (usize, &Triple)> {
        let span = self.starts[i]..self.starts[i + 1];
        self.columns[span.clone()].iter().map(|&j| j as usize).zip(&self.blocks[span])
    }

    /// `start` plus the product of row i with x.
    #[inline(always)]
    pub fn add_row(&self, i: usize, x: &[[f64; 3]], start: [f64; 3]) -> [f64; 3] {
        self.row(i).fold(start, |sum, (j, block)| {
            let term = block.apply(&x[j]);
            from_fn(|k| sum[k] + term[k])
        })
    }

    /// Multiplies both its rows and its columns by the `scales`.
    pub fn scale(&mut self, scales: &[[f64; 3]]) {
        for (ends, left) in self.starts.windows(2).zip(scales) {
            for (block, &j) in
                self.blocks[ends[0]..ends[1]].iter_mut().zip(&self.columns[ends[0]..])
            {
                *block = Triple::new(|a, b| left[a] * block.0[a][b] * scales[j as usize][b]);
            }
        }
    }
}

/// The factors, for one pattern.
pub struct TripleLu {
    pattern: Simplicial<f64>,
    places: Vec<u32>,
    /// Each entry of L with its mirror image in U, and then each pivot's inverse factors.
    pairs: Vec<[Triple; 2]>,
    /// The pair, and the side of it, to which each block of the matrix goes.
    targets: Vec<(u32, bool)>,
    work: Vec<[Triple; 2]>,
    vector: Vec<[f64; 3]>,
}

impl TripleLu {
    /// Lays out the factors, if one factorization fits the budget.
    pub fn new(matrix: &TripleMatrix, budget: Budget) -> Result<Self, Error> {
        /// A pair of block products, in operations of a dense factorization.
        const FLOPS: f64 = 300.0;
        let n = matrix.starts.len() - 1;
        let mut lower = Symmetric::with_capacity(n, matrix.blocks.len() / 2)?;
        for i in 0..n {
            matrix.row(i).filter(|&(j, _)| j < i).for_each(|(j, _)| lower.push(j, 0.0));
            lower.end_row(0.0);
        }
        let Analysis { places, permuted, parents, counts, multiplications, .. } =
            Analysis::best(&lower, FLOPS)?;
        budget.admit::<[Triple; 2]>(
            1.2 * counts.iter().map(|&count| f64::from(count)).sum::<f64>(),
            FLOPS * multiplications,
        )?;
        let pattern = Simplicial::<f64>::new(&permuted, &parents, &counts);
        let target = |i: u32, j: u32| {
            let first = pattern.column_starts[i.min(j) as usize];
            let end = pattern.column_starts[i.min(j) as usize + 1];
            let below = pattern.entries[first as usize..end as usize]
                .partition_point(|entry| entry.row < i.max(j));
            if i == j {
                (pattern.entries.len() as u32 + i, false)
            } else {
                (first + below as u32, i < j)
            }
        };
        let targets = (0..n)
            .flat_map(|i| matrix.row(i).map(move |(j, _)| (i, j)))
            .map(|(i, j)| target(places[i], places[j]))
            .collect();
        Ok(Self {
            pairs: vec![Default::default(); pattern.entries.len() + n],
            pattern,
            places,
            targets,
            work: vec![Default::default(); n],
            vector: vec![[0.0; 3]; n],
        })
    }

    /// Factors L·`matrix`·R + D, for the blocks of a block-diagonal L, R and D.
    pub fn factor(
        &mut self,
        matrix: &TripleMatrix,
        left: &[Triple],
        right: Option<&[[f64; 3]]>,
        diagonal: &[Triple],
    ) {
        let (entries, mut targets) = (&self.pattern.entries[..], self.targets.iter());
        self.pairs.fill(Default::default());
        simd(
            #[inline(always)]
            || {
                for (i, left) in left.iter().enumerate() {
                    for ((j, block), &(at, side)) in matrix.row(i).zip(&mut targets) {
                        let product = left.times(block);
                        self.pairs[at as usize][usize::from(side)] = right
                            .map_or(product, |right| {
                                Triple::new(|a, b| product.0[a][b] * right[j][b])
                            });
                    }
                    self.pairs[entries.len() + self.places[i] as usize][0].add(1.0, &diagonal[i]);
                }
                let (pairs, pivots) = self.pairs.split_at_mut(entries.len());
                let work = &mut self.work[..];
                for (i, ends) in self.pattern.row_starts.windows(2).enumerate() {
                    let row = &self.pattern.by_rows[ends[0] as usize..ends[1] as usize];
                    let mut pivot = pivots[i][0];
                    row.iter().for_each(|&at| {
                        work[entries[at as usize].column as usize] = pairs[at as usize]
                    });
                    for &at in row {
                        let (at, j) = (at as usize, entries[at as usize].column as usize);
                        let l = work[j][0].times(&pivots[j][1]);
                        let u = pivots[j][0].times(&work[j][1]);
                        let first = self.pattern.column_starts[j] as usize;
                        for (entry, above) in entries[first..at].iter().zip(&pairs[first..at]) {
                            let sums = &mut work[entry.row as usize];
                            sums[0].add(-1.0, &l.times(&above[1]));
                            sums[1].add(-1.0, &above[0].times(&u));
                        }
                        pivot.add(-1.0, &l.times(&u));
                        pairs[at] = [l, u];
                    }
                    pivots[i] = pivot.inverse_factors();
                }
            },
        );
    }

    /// Solves in place. A pivot of 0 leaves entries that are not finite.
    pub fn solve(&mut self, x: &mut [[f64; 3]]) {
        let (entries, starts, work) =
            (&self.pattern.entries, &self.pattern.column_starts, &mut self.vector);
        let (pairs, pivots) = self.pairs.split_at(entries.len());
        let column = |j: usize| {
            (starts[j] as usize..starts[j + 1] as usize)
                .map(|at| (entries[at].row as usize, &pairs[at]))
        };
        let less = |x: [f64; 3], y: [f64; 3]| from_fn(|k| x[k] - y[k]);
        self.places.iter().zip(&*x).for_each(|(&place, x)| work[place as usize] = *x);
        for (j, pivot) in pivots.iter().enumerate() {
            let own = pivot[0].apply(&work[j]);
            work[j] = own;
            column(j).for_each(|(i, pair)| work[i] = less(work[i], pair[0].apply(&own)));
        }
        for (j, pivot) in pivots.iter().enumerate().rev() {
            work[j] = pivot[1].apply(
                &column(j).fold(work[j], |rest, (i, pair)| less(rest, pair[1].apply(&work[i]))),
            );
        }
        self.places.iter().zip(x).for_each(|(&place, x)| *x = work[place as usize]);
    }
}
