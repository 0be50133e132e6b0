//! A program from which rows and columns are being removed. Indices run over the unknowns, and then over the rows.

/// Compressed lines of a matrix.
pub(super) struct Lines {
    offsets: Vec<usize>,
    entries: Vec<(usize, f64)>,
}

impl Lines {
    pub(super) fn with_capacity(lines: usize, entries: usize) -> Self {
        let mut offsets = Vec::with_capacity(lines + 1);
        offsets.push(0);
        Self { offsets, entries: Vec::with_capacity(entries) }
    }

    pub(super) fn push(&mut self, index: usize, value: f64) {
        self.entries.push((index, value));
    }

    pub(super) fn end_line(&mut self) {
        self.offsets.push(self.entries.len());
    }

    pub(super) fn line(&self, k: usize) -> &[(usize, f64)] {
        &self.entries[self.offsets[k]..self.offsets[k + 1]]
    }

    /// The lines of [0 Cᵀ; C 0], from the rows of a C with this many columns.
    fn with_columns(self, columns: usize) -> Self {
        let (mut offsets, count) = (vec![0; columns + 2], self.entries.len());
        self.entries.iter().for_each(|&(j, _)| offsets[j + 2] += 1);
        (2..columns + 2).for_each(|j| offsets[j] += offsets[j - 1]);
        let mut entries = Vec::with_capacity(2 * count);
        entries.resize(count, (0, 0.0));
        for i in 0..self.offsets.len() - 1 {
            for &(j, value) in self.line(i) {
                entries[offsets[j + 1]] = (columns + i, value);
                offsets[j + 1] += 1;
            }
        }
        offsets.pop();
        offsets.extend(self.offsets[1..].iter().map(|end| count + end));
        entries.extend(self.entries);
        Self { offsets, entries }
    }
}

/// One reduction, with what it takes to undo it.
#[derive(Clone, Copy, Debug)]
pub(super) enum Step {
    /// A row with one entry gave its column these bounds; NaN stands for one that was no tighter.
    SingletonRow { row: usize, column: usize, entry: f64, bounds: [f64; 2] },
    /// A row could be met only with every column on a bound. `sign` is that of its multiplier, which is
    /// raised by the share `rounding` so that no reduced cost is left with the wrong sign.
    ForcingRow { row: usize, sign: f64, rounding: f64 },
    /// A column with one entry took up the slack of a row that had these `limits`. If it had a cost, it was free, and
    /// the row's multiplier is `price`.
    SingletonColumn { column: usize, row: usize, entry: f64, limits: [f64; 2], price: f64 },
    /// Line `removed` is `ratio` times line `kept`, which had these `ends` before it took up the other's.
    Duplicate { kept: usize, removed: usize, ratio: f64, ends: [f64; 2] },
}

pub(super) const LIVE: usize = usize::MAX;

pub(super) struct Program {
    /// The columns of C, and then its rows.
    pub(super) lines: Lines,
    /// Q, if columns may be removed.
    pub(super) quadratic: Option<Lines>,
    pub(super) cost: Vec<f64>,
    /// What free columns have added to the costs of others.
    pub(super) passed_cost: Vec<f64>,
    pub(super) lower: Vec<f64>,
    pub(super) upper: Vec<f64>,
    /// The size of what fixed columns have moved into a row's limits.
    pub(super) moved: Vec<f64>,
    /// The number of steps that had been taken when each index was removed, or `LIVE`.
    pub(super) removed_at: Vec<usize>,
    pub(super) steps: Vec<Step>,
    /// The indices whose neighbours have changed since they were last looked at.
    pub(super) queue: Vec<usize>,
    pub(super) is_queued: Vec<bool>,
}

impl Program {
    pub(super) fn new(
        rows: Lines,
        quadratic: Option<Lines>,
        cost: Vec<f64>,
        (lower, upper): (Vec<f64>, Vec<f64>),
    ) -> Self {
        let (n, size) = (cost.len(), lower.len());
        Self {
            lines: rows.with_columns(n),
            quadratic,
            cost,
            passed_cost: vec![0.0; n],
            lower,
            upper,
            moved: vec![0.0; size],
            removed_at: vec![LIVE; size],
            steps: Vec::new(),
            queue: (0..size).collect(),
            is_queued: vec![true; size],
        }
    }

    pub(super) fn is_live(&self, i: usize) -> bool {
        self.removed_at[i] == LIVE
    }

    /// The entries of line k that had not been removed before this many steps were taken.
    pub(super) fn entries_at(
        &self,
        k: usize,
        steps: usize,
    ) -> impl Iterator<Item = (usize, f64)> + Clone {
        self.lines.line(k).iter().copied().filter(move |&(i, _)| self.removed_at[i] >= steps)
    }

    pub(super) fn entries(&self, k: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        self.entries_at(k, LIVE)
    }

    /// The ends of index i times `factor`, the lower first.
    pub(super) fn scaled_ends(&self, i: usize, factor: f64) -> [f64; 2] {
        let ends = [factor * self.lower[i], factor * self.upper[i]];
        if factor > 0.0 { ends } else { [ends[1], ends[0]] }
    }

    /// Has the neighbours of index k looked at again.
    pub(super) fn touch(&mut self, k: usize) {
        for &(i, _) in self.lines.line(k) {
            if !std::mem::replace(&mut self.is_queued[i], true) {
                self.queue.push(i);
            }
        }
    }

    pub(super) fn remove(&mut self, k: usize) {
        self.removed_at[k] = self.steps.len();
        self.touch(k);
    }

    pub(super) fn fix(&mut self, j: usize, value: f64) {
        (self.lower[j], self.upper[j]) = (value, value);
        for &(i, entry) in self.lines.line(j).iter().filter(|&&(i, _)| self.removed_at[i] == LIVE) {
            add_to(&mut self.lower[i], -entry * value);
            add_to(&mut self.upper[i], -entry * value);
            self.moved[i] += (entry * value).abs();
        }
        for &(k, entry) in self.quadratic.iter().flat_map(|quadratic| quadratic.line(j)) {
            add_to(&mut self.cost[k], entry * value);
        }
        self.remove(j);
    }
}

/// Adds `change` to a cost or a limit. What is left of two that cancel is taken for 0, since its sign means nothing.
pub(super) fn add_to(datum: &mut f64, change: f64) {
    *datum = Some(*datum + change)
        .filter(|sum| sum.abs() > 4.0 * f64::EPSILON * change.abs())
        .unwrap_or(0.0);
}
