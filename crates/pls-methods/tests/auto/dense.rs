//! Random numbers and plain dense arithmetic, which share no code with the solver.

use std::ops::RangeInclusive;

pub(crate) type Rows = Vec<Vec<f64>>;

/// SplitMix64.
pub(crate) struct Rng(pub(crate) u64);

impl Rng {
    fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        z ^ (z >> 31)
    }

    pub(crate) fn uniform(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * (self.next() >> 11) as f64 / (1_u64 << 53) as f64
    }

    pub(crate) fn pick(&mut self, range: RangeInclusive<usize>) -> usize {
        range.start() + self.next() as usize % (range.end() - range.start() + 1)
    }

    pub(crate) fn chance(&mut self, probability: f64) -> bool {
        self.uniform(0.0, 1.0) < probability
    }

    pub(crate) fn integer(&mut self, most: usize) -> f64 {
        self.pick(0..=2 * most) as f64 - most as f64
    }

    /// Mostly small, where degenerate cases are likely, and now and then large enough for the iterative routes.
    pub(crate) fn order(&mut self) -> usize {
        match self.pick(0..=199) {
            0 => self.pick(150..=220),
            1..=20 => self.pick(21..=70),
            _ => self.pick(1..=20),
        }
    }

    pub(crate) fn vector(&mut self, n: usize) -> Vec<f64> {
        (0..n).map(|_| self.uniform(-1.0, 1.0)).collect()
    }

    /// Real or small integer entries, full or sparse.
    pub(crate) fn matrix(&mut self, m: usize, n: usize) -> Rows {
        let (integers, density) =
            (self.chance(0.4), if self.chance(0.3) { (3.0 / n as f64).min(0.6) } else { 1.0 });
        table(m, n, |_, _| match (self.chance(density), integers) {
            (false, _) => 0.0,
            (true, true) => self.integer(2),
            (true, false) => self.uniform(-1.0, 1.0),
        })
    }

    pub(crate) fn orthogonal(&mut self, n: usize) -> Rows {
        let mut rows: Rows = Vec::new();
        while rows.len() < n {
            let mut row = self.vector(n);
            for other in rows.iter().chain(&rows) {
                let overlap = dot(&row, other);
                row.iter_mut().zip(other).for_each(|(x, y)| *x -= overlap * y);
            }
            rows.push(row.iter().map(|x| x / length(&row)).collect());
        }
        rows
    }

    /// U·diag(`values`)·Vᵀ, with V = U if `symmetric`.
    pub(crate) fn with_spectrum(
        &mut self,
        (m, n): (usize, usize),
        values: &[f64],
        symmetric: bool,
    ) -> Rows {
        let u = self.orthogonal(m);
        let v = if symmetric { u.clone() } else { self.orthogonal(n) };
        table(m, n, |i, j| {
            values.iter().enumerate().map(|(k, value)| value * (u[k][i] * v[k][j])).sum()
        })
    }
}

pub(crate) fn table(m: usize, n: usize, mut entry: impl FnMut(usize, usize) -> f64) -> Rows {
    (0..m).map(|i| (0..n).map(|j| entry(i, j)).collect()).collect()
}

pub(crate) fn dot(x: &[f64], y: &[f64]) -> f64 {
    x.iter().zip(y).map(|(x, y)| x * y).sum()
}

pub(crate) fn length(x: &[f64]) -> f64 {
    dot(x, x).sqrt()
}

pub(crate) fn times(a: &Rows, x: &[f64]) -> Vec<f64> {
    a.iter().map(|row| dot(row, x)).collect()
}

/// BBᵀ.
pub(crate) fn gram(b: &Rows) -> Rows {
    table(b.len(), b.len(), |i, j| dot(&b[i], &b[j]))
}

/// `count` values falling evenly in the logarithm from 1 to 1/`condition`.
pub(crate) fn graded(count: usize, condition: f64) -> Vec<f64> {
    (0..count).map(|k| condition.powf(-(k as f64) / (count.max(2) - 1) as f64)).collect()
}
