//! Undoing the reductions, the last one first.

use super::program::{Program, Step};

impl Program {
    /// Puts the values of the fixed columns into `point`.
    pub(super) fn restore_fixed(&self, point: &mut [f64]) {
        (0..self.cost.len())
            .filter(|&j| !self.is_live(j) && self.lower[j] == self.upper[j])
            .for_each(|j| point[j] = self.lower[j]);
    }

    /// Completes a point, given the objective's `gradient` there. Without one it completes a certificate: a ray among
    /// the unknowns, or multipliers among the rows. For those, finite ends count as 0 and there is no objective.
    pub(super) fn postsolve(&self, point: &mut [f64], gradient: Option<Vec<f64>>) {
        let (n, is_point) = (self.cost.len(), gradient.is_some());
        let mut costs = gradient.map_or(vec![0.0; n], |gradient| {
            gradient.iter().zip(&self.passed_cost).map(|(a, b)| a + b).collect()
        });
        let ends =
            |ends: [f64; 2]| ends.map(|end| if is_point || end.is_infinite() { end } else { 0.0 });
        let clamp = |value: f64, [lower, upper]: [f64; 2]| value.max(lower).min(upper);
        for (earlier, &step) in self.steps.iter().enumerate().rev() {
            let reduced_cost = |j: usize| {
                costs[j]
                    - self.lines.line(j).iter().map(|&(i, entry)| entry * point[i]).sum::<f64>()
            };
            match step {
                Step::SingletonRow { row, column, entry, bounds } => {
                    let w = reduced_cost(column);
                    let bound = bounds[usize::from(w < 0.0)];
                    if point[column] == bound || !(is_point || bound.is_nan()) {
                        point[row] = w / entry;
                    }
                }
                Step::ForcingRow { row, sign, rounding } => {
                    let ratios = self
                        .entries_at(row, earlier + 1)
                        .map(|(j, entry)| sign * reduced_cost(j) / entry);
                    point[row] = sign * (1.0 + rounding) * ratios.fold(0.0, f64::max);
                }
                Step::SingletonColumn { column, row, entry, limits, price } => {
                    let others = self.entries_at(row, earlier + 1).filter(|&(j, _)| j != column);
                    let rest: f64 = others.map(|(j, value)| value * point[j]).sum();
                    let own = ends([self.lower[column], self.upper[column]]);
                    let nearest = entry * clamp(0.0, own) + rest;
                    point[column] = match point[row] * entry {
                        0.0 if clamp(nearest, ends(limits)) == nearest => clamp(0.0, own),
                        0.0 => clamp((clamp(nearest, ends(limits)) - rest) / entry, own),
                        pull => own[usize::from(pull > 0.0)],
                    };
                    if is_point && price != 0.0 {
                        point[row] = price;
                        self.entries_at(row, earlier + 1)
                            .for_each(|(j, value)| costs[j] += price * value);
                    }
                }
                Step::Duplicate { kept, removed, ratio, ends: before } if kept >= n => {
                    let side = usize::from(point[kept] < 0.0);
                    let other = self.scaled_ends(removed, ratio.recip());
                    if point[kept] * (other[side] - before[side]) > 0.0 {
                        (point[kept], point[removed]) = (0.0, point[kept] / ratio);
                    }
                }
                Step::Duplicate { kept, removed, ratio, ends: before } => {
                    let (sum, before) = (point[kept], ends(before));
                    let own = ends([self.lower[removed], self.upper[removed]]);
                    let added = ends(self.scaled_ends(removed, ratio));
                    (point[kept], point[removed]) =
                        match (0..2).find(|&side| sum == before[side] + added[side]) {
                            Some(side) => (before[side], own[side ^ usize::from(ratio < 0.0)]),
                            None => match sum - ratio * clamp(0.0, own) {
                                first if clamp(first, before) == first => (first, clamp(0.0, own)),
                                first => (
                                    clamp(first, before),
                                    clamp((sum - clamp(first, before)) / ratio, own),
                                ),
                            },
                        };
                }
            }
        }
    }
}
