//! The reductions. A row that cannot be met is left as it is, for the solver to prove that.

use pls_linalg::internal::scatter_value;

use super::program::{Program, Step, add_to};

/// Lines are read at most this many times over, so that a long chain of reductions cannot take quadratic time.
const PASSES: usize = 30;

impl Program {
    /// Applies the rules until none applies. The data have a relative precision of `epsilon`.
    pub(super) fn reduce(&mut self, epsilon: f64) {
        let (n, size) = (self.cost.len(), self.lower.len());
        let mut work = PASSES * (0..size).map(|k| self.lines.line(k).len() + 1).sum::<usize>();
        for is_first in [true, false] {
            while !self.queue.is_empty() && work > 0 {
                for k in std::mem::take(&mut self.queue) {
                    (self.is_queued[k], work) =
                        (false, work.saturating_sub(self.lines.line(k).len()));
                    match (self.is_live(k), k < n) {
                        (true, true) => self.reduce_column(k),
                        (true, false) => self.reduce_row(k, 8.0 * epsilon),
                        (false, _) => {}
                    }
                }
            }
            if is_first {
                self.merge_duplicates(8.0 * epsilon);
            }
        }
    }

    fn reduce_row(&mut self, row: usize, rounding: f64) {
        // The least and the most that the row can be, and the rounding in each.
        let first = self.entries(row).next();
        let (mut range, mut doubt, mut count) = ([0.0; 2], [self.moved[row]; 2], 0);
        for (j, entry) in self.entries(row) {
            let ends = self.scaled_ends(j, entry);
            (range, doubt) = (
                [range[0] + ends[0], range[1] + ends[1]],
                [doubt[0] + ends[0].abs(), doubt[1] + ends[1].abs()],
            );
            count += 1;
        }
        let [below, above] =
            doubt.map(|terms| if terms.is_finite() { rounding * terms } else { 0.0 });
        let (lower, upper) = (self.lower[row], self.upper[row]);
        let is_implied = [range[0] >= lower - below, range[1] <= upper + above];
        if is_implied == [true; 2] {
            self.remove(row);
        } else if (range[1] - lower).abs() <= above || (range[0] - upper).abs() <= below {
            let sign = if (range[1] - lower).abs() <= above { 1.0 } else { -1.0 };
            self.steps.push(Step::ForcingRow { row, sign, rounding });
            self.remove(row);
            for (j, entry) in Vec::from_iter(self.entries(row)) {
                self.fix(j, if sign * entry > 0.0 { self.upper[j] } else { self.lower[j] });
            }
        } else if range[1] < lower || range[0] > upper {
        } else if let Some((column, entry)) = first.filter(|_| count == 1) {
            let ends = if entry > 0.0 {
                [lower / entry, upper / entry]
            } else {
                [upper / entry, lower / entry]
            };
            let [least, most] = ends.map(|end| end.max(self.lower[column]).min(self.upper[column]));
            let if_new = |new: f64, old: f64| if new == old { f64::NAN } else { new };
            let bounds = [if_new(least, self.lower[column]), if_new(most, self.upper[column])];
            (self.lower[column], self.upper[column]) = (least, most);
            self.steps.push(Step::SingletonRow { row, column, entry, bounds });
            self.remove(row);
            self.touch(column);
        } else if lower < upper
            && ((is_implied[0] && lower.is_finite()) || (is_implied[1] && upper.is_finite()))
        {
            *if is_implied[0] { &mut self.lower[row] } else { &mut self.upper[row] } =
                if is_implied[0] { f64::NEG_INFINITY } else { f64::INFINITY };
            self.touch(row);
        }
    }

    /// The diagonal entry of Q, unless the column is tied to another there.
    fn own_curvature(&self, j: usize) -> Option<f64> {
        let mut live = self.quadratic.as_ref()?.line(j).iter().filter(|&&(k, _)| self.is_live(k));
        live.try_fold(0.0, |_, &(k, entry)| (k == j).then_some(entry))
    }

    fn reduce_column(&mut self, column: usize) {
        let (lower, upper, cost) = (self.lower[column], self.upper[column], self.cost[column]);
        if lower == upper {
            return self.fix(column, lower);
        }
        let Some(curvature) = self.own_curvature(column) else { return };
        // Whether some row stops the unknown from falling, and from rising.
        let (mut is_stopped, mut count) = ([false; 2], 0);
        for (i, entry) in self.entries(column) {
            let ends = self.scaled_ends(i, entry);
            (is_stopped, count) = (
                [is_stopped[0] | ends[0].is_finite(), is_stopped[1] | ends[1].is_finite()],
                count + 1,
            );
        }
        // Where the unknown would be by itself.
        let best = if cost == 0.0 { 0.0 } else { -cost / curvature }.max(lower).min(upper);
        // It stays there if no row would gain by a move that the bounds allow.
        let stays = (best == upper || !is_stopped[0]) && (best == lower || !is_stopped[1]);
        if curvature >= 0.0 && best.is_finite() && stays {
            return self.fix(column, best);
        }
        let Some((row, entry)) =
            self.entries(column).next().filter(|_| count == 1 && curvature == 0.0)
        else {
            return;
        };
        let (mut limits, price) = ([self.lower[row], self.upper[row]], cost / entry);
        if price != 0.0 {
            limits = [limits[usize::from(price < 0.0)]; 2];
            if lower.is_finite() || upper.is_finite() || limits[0].is_infinite() {
                return;
            }
            for (j, value) in Vec::from_iter(self.entries(row)) {
                add_to(&mut self.cost[j], -price * value);
                self.passed_cost[j] -= price * value;
            }
        }
        let own = self.scaled_ends(column, entry);
        (self.lower[row], self.upper[row]) = (limits[0] - own[1], limits[1] - own[0]);
        self.steps.push(Step::SingletonColumn { column, row, entry, limits, price });
        self.remove(column);
        self.touch(row);
    }

    /// Merges rows that are multiples of each other, and linear columns that are, with their costs.
    fn merge_duplicates(&mut self, rounding: f64) {
        let n = self.cost.len();
        let fingerprint = |k: usize| {
            let first = self
                .entries(k)
                .next()
                .filter(|_| self.is_live(k) && (k >= n || self.own_curvature(k) == Some(0.0)))?;
            let sum: f64 = self.entries(k).map(|(i, entry)| scatter_value::<f64>(i) * entry).sum();
            let cost =
                self.cost.get(k).map_or(0.0, |cost| cost * scatter_value::<f64>(self.lower.len()));
            Some((u64::from((((sum + cost) / first.1) as f32).to_bits()) << 32) | k as u64)
        };
        let mut lines: Vec<u64> = (0..self.lower.len()).filter_map(fingerprint).collect();
        lines.sort_unstable();
        for alike in lines.chunk_by(|a, b| a >> 32 == b >> 32) {
            alike[1..].iter().for_each(|&other| {
                self.merge(alike[0] as u32 as usize, other as u32 as usize, rounding)
            });
        }
    }

    fn merge(&mut self, kept: usize, removed: usize, rounding: f64) {
        let (Some(first), Some(other)) = (self.entries(kept).next(), self.entries(removed).next())
        else {
            return;
        };
        let (ratio, ends) = (other.1 / first.1, [self.lower[kept], self.upper[kept]]);
        let with_cost = |k: usize| {
            self.entries(k).chain([(usize::MAX, self.cost.get(k).copied().unwrap_or_default())])
        };
        if !with_cost(kept)
            .zip(with_cost(removed))
            .all(|(a, b)| a.0 == b.0 && (ratio * a.1 - b.1).abs() <= 0.25 * rounding * b.1.abs())
        {
            return;
        }
        let [lower, upper] = if kept < self.cost.len() {
            let added = self.scaled_ends(removed, ratio);
            [ends[0] + added[0], ends[1] + added[1]]
        } else {
            let other = self.scaled_ends(removed, ratio.recip());
            self.moved[kept] = self.moved[kept].max(self.moved[removed] / ratio.abs());
            [ends[0].max(other[0]), ends[1].min(other[1])]
        };
        if lower - upper > rounding * (upper.abs() + self.moved[kept]) {
            return;
        }
        (self.lower[kept], self.upper[kept]) = (lower, upper.max(lower));
        self.steps.push(Step::Duplicate { kept, removed, ratio, ends });
        self.remove(removed);
        self.touch(first.0);
    }
}
