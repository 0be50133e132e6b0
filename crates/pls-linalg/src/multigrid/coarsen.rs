//! One level of classical coarsening (Ruge and Stüben, "Algebraic multigrid").

use std::ops::Range;

use crate::matrix::{Compressed, Index, Lines, Rows};
use crate::{Matrix, Real};

/// A neighbour is strong if its entry is at least this share of the row's most negative one.
const STRENGTH: f64 = 0.25;
const NONE: u32 = u32::MAX;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Undecided,
    Coarse,
    Fine,
}

struct Strength<'a, I: Index, T: Real> {
    rows: &'a Compressed<'a, I, T>,
    columns: &'a Compressed<'a, I, T>,
    /// The entry below which a neighbour in each row is strong.
    cutoffs: Vec<T>,
}

impl<'a, I: Index, T: Real> Strength<'a, I, T> {
    fn new([rows, columns]: [&'a Compressed<'a, I, T>; 2]) -> Self {
        let cutoff = |i| {
            let least = rows
                .values(i)
                .iter()
                .fold(T::zero(), |least, &v| if v < least { v } else { least });
            T::of(STRENGTH) * least
        };
        Self { rows, columns, cutoffs: (0..rows.length()).map(cutoff).collect() }
    }

    /// Visits the points on which i depends strongly.
    #[inline(always)]
    fn influences(&self, i: usize, mut visit: impl FnMut(usize, T)) {
        self.rows.each(i, |j, value| {
            if value < self.cutoffs[i] {
                visit(j, value)
            }
        });
    }

    /// Visits the points that depend strongly on i.
    #[inline(always)]
    fn dependants(&self, i: usize, mut visit: impl FnMut(usize)) {
        self.columns.each(i, |j, value| {
            if value < self.cutoffs[j] {
                visit(j)
            }
        });
    }
}

/// Picks coarse points greedily, always one on which the most fine and undecided points depend.
fn split<I: Index, T: Real>(strength: &Strength<'_, I, T>) -> Vec<Role> {
    let n = strength.cutoffs.len();
    let (mut roles, mut weights) = (vec![Role::Undecided; n], vec![0_u32; n]);
    // One queue for each weight. A point is queued again when its weight changes, and stale entries are skipped.
    let mut queues: Vec<std::collections::VecDeque<u32>> = Vec::new();
    let enqueue = |queues: &mut Vec<std::collections::VecDeque<u32>>, i: usize, weight: u32| {
        if queues.len() <= weight as usize {
            queues.resize_with(weight as usize + 1, Default::default);
        }
        queues[weight as usize].push_back(i as u32);
    };
    for i in 0..n {
        strength.dependants(i, |_| weights[i] += 1);
        if strength.cutoffs[i].is_zero() {
            roles[i] = Role::Fine;
        } else {
            enqueue(&mut queues, i, weights[i]);
        }
    }
    let mut top = queues.len();
    while top > 0 {
        let Some(i) = queues[top - 1].pop_front().map(|i| i as usize) else {
            top -= 1;
            continue;
        };
        if roles[i] != Role::Undecided || weights[i] as usize != top - 1 {
            continue;
        }
        roles[i] = Role::Coarse;
        strength.dependants(i, |j| {
            if roles[j] == Role::Undecided {
                roles[j] = Role::Fine;
                strength.influences(j, |k, _| {
                    if roles[k] == Role::Undecided {
                        weights[k] += 1;
                        top = top.max(weights[k] as usize + 1);
                        enqueue(&mut queues, k, weights[k]);
                    }
                });
            }
        });
    }
    roles
}

/// The coarse points, and the interpolation from them: each fine point takes from its strong coarse
/// neighbours, with its strong fine neighbours' entries shared out among those.
pub(super) fn interpolation<I: Index, T: Real>(
    lines @ [rows, _]: [&Compressed<'_, I, T>; 2],
) -> Option<(Vec<u32>, Matrix<'static, T>)> {
    let strength = Strength::new(lines);
    let roles = split(&strength);
    let n = roles.len();
    let mut coarse: Vec<u32> =
        (0..n as u32).filter(|&i| roles[i as usize] == Role::Coarse).collect();
    coarse.shrink_to_fit();
    let mut numbers = vec![NONE; n];
    coarse.iter().enumerate().for_each(|(number, &i)| numbers[i as usize] = number as u32);

    let interpolate = |rows: Range<usize>, own: &mut Rows<T>| {
        weigh(&strength, (&roles, &numbers), rows, own);
        true
    };
    let interpolation = Rows::build((n, coarse.len()), 4 * rows.start(n), interpolate).ok()?;
    Some((coarse, interpolation))
}

/// Appends the weights of these `points`, given each point's role and coarse number.
fn weigh<I: Index, T: Real>(
    strength: &Strength<'_, I, T>,
    (roles, numbers): (&[Role], &[u32]),
    points: Range<usize>,
    Rows { ends, indices, values: weights }: &mut Rows<T>,
) {
    // Where each coarse point stands among the weights; stale unless within the current row.
    let (rows, mut slots) = (strength.rows, vec![NONE; roles.len()]);
    for i in points {
        let start = indices.len();
        if roles[i] == Role::Coarse {
            indices.push(numbers[i]);
            weights.push(T::one());
        } else {
            strength.influences(i, |j, _| {
                if roles[j] == Role::Coarse {
                    slots[j] = indices.len() as u32;
                    indices.push(numbers[j]);
                    weights.push(T::zero());
                }
            });
            let slot =
                |j: usize| Some(slots[j] as usize).filter(|&at| slots[j] != NONE && at >= start);
            let mut diagonal = T::zero();
            rows.each(i, |k, value| {
                if let Some(at) = slot(k) {
                    return weights[at] += value;
                }
                let mut shared = T::zero();
                if value < strength.cutoffs[i] {
                    rows.each(k, |j, link| {
                        if link < T::zero() && slot(j).is_some() {
                            shared += link
                        }
                    });
                }
                if shared.is_zero() {
                    return diagonal += value;
                }
                rows.each(k, |j, link| {
                    if let Some(at) = slot(j).filter(|_| link < T::zero()) {
                        weights[at] += value * (link / shared);
                    }
                });
            });
            weights[start..].iter_mut().for_each(|weight| *weight /= -diagonal);
        }
        ends.push(indices.len());
    }
}
