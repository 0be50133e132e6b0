//! Strongly diagonally dominant systems.

use crate::assemble::{Dense, Sparse};
use crate::error::{Result, require};
use crate::{Instance, Random};

/// Strong dominance asks for a margin above 1.
const MARGIN: f64 = 1.001;

/// x⁺ + Tx = b with a dense, strongly diagonally dominant T (ABH §4.1).
///
/// The entries off the diagonal and the solution are uniform on (−1, 1). Each diagonal entry is
/// 1.001 plus the magnitudes of the rest of its row.
pub fn dominant_dense(n: usize, seed: u64) -> Result<Instance> {
    let mut random = Random::new(seed);
    let mut t = Dense::from_fn(n, |_, _| random.uniform(-1.0, 1.0))?;
    t.make_dominant(MARGIN);
    Instance::planted_pls(t.finish()?, random.vector(n, -1.0, 1.0))
}

/// As [`dominant_dense`], with `per_row` entries off the diagonal in each row (ABH §4.2).
///
/// Their columns are drawn uniformly. The paper's density of 0.3% is `per_row` = 0.003 n.
pub fn dominant_sparse(n: usize, per_row: usize, seed: u64) -> Result<Instance> {
    require("per-row", per_row as f64, per_row < n.max(1), "less than n")?;
    let mut random = Random::new(seed);
    let mut t = Sparse::with_room(n, per_row + 1)?;
    let (mut others, mut row) = (Vec::new(), Vec::new());
    for i in 0..n {
        random.choose(per_row, n - 1, &mut others);
        row.extend(others.iter().map(|&j| (j + usize::from(j >= i), random.uniform(-1.0, 1.0))));
        let diagonal = row.iter().fold(MARGIN, |sum, (_, entry)| sum + entry.abs());
        row.insert(others.partition_point(|&j| j < i), (i, diagonal));
        t.push_row(row.drain(..));
    }
    Instance::planted_pls(t.finish()?, random.vector(n, -1.0, 1.0))
}
