//! What the pattern of a square matrix says: its bandwidth, its separators and its triangular blocks.

use super::kind::System;
use crate::Real;

const UNSEEN: u32 = u32::MAX;

impl<T: Real> System<'_, T> {
    /// Visits the entries of row i in both matrices.
    #[inline]
    pub(crate) fn for_each_in_row(&self, i: usize, mut visit: impl FnMut(usize, T)) {
        self.matrix.for_each_in_row(i, &mut visit);
        if let Some(second) = self.second {
            second.for_each_in_row(i, &mut visit);
        }
    }
}

/// An order of the indices that keeps the entries near the diagonal.
#[derive(Debug, PartialEq)]
pub(crate) struct Band {
    /// The half bandwidth.
    pub(crate) width: usize,
    /// Empty for the order that the indices came in.
    pub(crate) order: Vec<u32>,
}

/// The half bandwidth with index i at `place(i)`, unless it is above `widest`.
fn bandwidth<T: Real>(
    system: &System<'_, T>,
    widest: usize,
    place: impl Fn(usize) -> usize,
) -> Option<usize> {
    (0..system.matrix.nrows()).try_fold(0, |mut width, i| {
        system.for_each_in_row(i, |j, _| width = width.max(place(i).abs_diff(place(j))));
        (width <= widest).then_some(width)
    })
}

/// A breadth-first search of each component from one of its far ends (Cuthill and McKee).
struct Levels {
    order: Vec<u32>,
    places: Vec<u32>,
    widest: usize,
}

impl Levels {
    /// Gives up at a level of more than `limit` points. Rows for which `is_hub` holds lead nowhere.
    fn search<T: Real>(
        system: &System<'_, T>,
        limit: usize,
        is_hub: impl Fn(usize) -> bool,
    ) -> Option<Self> {
        let n = system.matrix.nrows();
        u32::try_from(n).ok()?;
        let mut levels = Self { order: Vec::new(), places: vec![UNSEEN; n], widest: 0 };
        for root in 0..n {
            // In a pattern that is not symmetric, the far end may not lead back to the root.
            for from_far_end in [true, false] {
                let first = levels.order.len();
                if levels.places[root] != UNSEEN {
                    break;
                }
                let mut widest = levels.spread_from(system, root, limit, &is_hub)?;
                if from_far_end {
                    let far_end = levels.order[levels.order.len() - 1] as usize;
                    levels.order.drain(first..).for_each(|i| levels.places[i as usize] = UNSEEN);
                    widest = levels.spread_from(system, far_end, limit, &is_hub)?;
                }
                levels.widest = levels.widest.max(widest);
            }
        }
        Some(levels)
    }

    fn spread_from<T: Real>(
        &mut self,
        system: &System<'_, T>,
        root: usize,
        limit: usize,
        is_hub: &impl Fn(usize) -> bool,
    ) -> Option<usize> {
        let (mut level, mut widest) = (self.order.len()..self.order.len() + 1, 1);
        self.places[root] = self.order.len() as u32;
        self.order.push(root as u32);
        while !level.is_empty() {
            for at in level.clone() {
                let i = self.order[at] as usize;
                if !is_hub(i) {
                    system.for_each_in_row(i, |j, _| {
                        if self.places[j] == UNSEEN {
                            self.places[j] = self.order.len() as u32;
                            self.order.push(j as u32);
                        }
                    });
                }
            }
            level = level.end..self.order.len();
            widest = Some(widest.max(level.len())).filter(|&widest| widest <= limit)?;
        }
        Some(widest)
    }
}

/// A band of half width at most `widest`, if the matrix's own order or a search shows one. Both stop at
/// the first sign that there is none.
pub(super) fn narrow_band<T: Real>(system: &System<'_, T>, widest: usize) -> Option<Band> {
    let at_a_glance = (system.second.is_none() && system.matrix.is_tridiagonal()).then_some(1);
    if let Some(width) = at_a_glance.or_else(|| bandwidth(system, widest, |i| i)) {
        return Some(Band { width, order: Vec::new() });
    }
    let Levels { order, places, .. } = Levels::search(system, 2 * widest, |_| false)?;
    Some(Band { width: bandwidth(system, widest, |i| places[i] as usize)?, order })
}

/// About the size of the separator that the last steps of a sparse factorization make dense.
pub(super) fn separator<T: Real>(system: &System<'_, T>) -> usize {
    let n = system.matrix.nrows();
    let mut lengths = vec![0_usize; n];
    (0..n).for_each(|i| system.for_each_in_row(i, |j, _| lengths[i] += usize::from(j != i)));
    let links: usize = lengths.iter().sum();
    // A few full rows join everything, but are simply eliminated last.
    let is_hub = |i: usize| lengths[i] > 20 * (1 + links / n.max(1));
    let widest = Levels::search(system, n, is_hub).map_or(n, |levels| levels.widest);
    // A tree has wide levels and no fill.
    let cycles = (links / 2 + 1).saturating_sub(n);
    widest.min(1 + cycles) + (0..n).filter(|&i| is_hub(i)).count()
}

/// A partition of the indices.
#[derive(Debug, Default, PartialEq)]
pub(crate) struct Blocks {
    indices: Vec<usize>,
    ends: Vec<usize>,
}

impl Blocks {
    /// From the number of the block that holds each index.
    pub(super) fn from_labels(labels: &[u32], count: usize) -> Self {
        let mut indices: Vec<usize> = (0..labels.len()).collect();
        indices.sort_by_key(|&i| labels[i]);
        let end = |block: usize| indices.partition_point(|&i| labels[i] as usize <= block);
        Self { ends: (0..count).map(end).collect(), indices }
    }

    /// The indices of each block, in increasing order.
    pub(crate) fn iter(&self) -> impl ExactSizeIterator<Item = &[usize]> + Clone {
        let start = |block: usize| block.checked_sub(1).map_or(0, |before| self.ends[before]);
        (0..self.ends.len()).map(move |block| &self.indices[start(block)..self.ends[block]])
    }
}

/// The strong components, each after those on which it depends, of the graph of the entries that are at
/// least `share` of their row's largest off the diagonal (Tarjan, "Depth-first search and linear graph algorithms").
pub(super) fn triangular_blocks<T: Real>(system: &System<'_, T>, share: T) -> Blocks {
    let n = system.matrix.nrows();
    let (mut labels, mut count) = (vec![UNSEEN; n], 0);
    let (mut visited, mut lowest, mut clock) = (vec![UNSEEN; n], vec![0_u32; n], 0);
    // The path holds each open index, and where its unexplored links begin in `links`.
    let (mut path, mut links, mut waiting) = (Vec::new(), Vec::<u32>::new(), Vec::new());
    for root in 0..n {
        let mut entering = (visited[root] == UNSEEN).then_some(root);
        loop {
            if let Some(i) = entering.take() {
                (visited[i], lowest[i], clock) = (clock, clock, clock + 1);
                path.push((i, links.len()));
                waiting.push(i);
                let mut largest = T::zero();
                if share > T::zero() {
                    system.for_each_in_row(i, |j, value| {
                        largest = if j == i { largest } else { largest.max(value.abs()) }
                    });
                }
                system.for_each_in_row(i, |j, value| {
                    if value.abs() < share * largest {
                    } else if visited[j] == UNSEEN {
                        links.push(j as u32);
                    } else if labels[j] == UNSEEN {
                        lowest[i] = lowest[i].min(visited[j]);
                    }
                });
            }
            let Some(&(i, first)) = path.last() else { break };
            if let Some(j) = (links.len() > first).then(|| links.pop()).flatten() {
                entering = (visited[j as usize] == UNSEEN).then_some(j as usize);
                continue;
            }
            path.pop();
            if let Some(&(parent, _)) = path.last() {
                lowest[parent] = lowest[parent].min(lowest[i]);
            }
            if lowest[i] == visited[i] {
                let from = waiting.iter().rposition(|&k| k == i).unwrap_or_default();
                waiting.drain(from..).for_each(|k| labels[k] = count);
                count += 1;
            }
        }
    }
    Blocks::from_labels(&labels, count as usize)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Matrix;
    use crate::model::kind::Kind;

    fn with_links<R>(
        n: usize,
        links: &[(usize, usize, f64)],
        ask: impl Fn(&System<'_, f64>) -> R,
    ) -> R {
        let (matrix, rhs) = (Matrix::from_triplets(n, n, links).unwrap(), vec![0.0; n]);
        let bounds = Default::default();
        ask(&System { kind: Kind::LCP, matrix: &matrix, second: None, rhs: &rhs, bounds })
    }

    #[test]
    fn a_shuffled_chain_is_a_band_of_width_one() {
        let at = |i: usize| (37 * i + 11) % 100;
        let links: Vec<_> =
            (0..99).flat_map(|i| [(at(i), at(i + 1), 1.0), (at(i + 1), at(i), 1.0)]).collect();
        assert_eq!(with_links(100, &links, |system| narrow_band(system, 4)).unwrap().width, 1);
    }

    #[test]
    fn a_grid_has_no_narrow_band_and_a_separator_of_its_side() {
        let forward = (0..400).flat_map(|i| [(i, i + 1, i % 20 < 19), (i, i + 20, i < 380)]);
        let links: Vec<_> = forward
            .filter(|link| link.2)
            .flat_map(|(i, j, _)| [(i, j, 1.0), (j, i, 1.0)])
            .collect();
        assert_eq!(with_links(400, &links, |system| narrow_band(system, 8)), None);
        assert_eq!(with_links(400, &links, separator), 20);
    }

    #[test]
    fn blocks_come_after_those_on_which_they_depend() {
        let links = [(0, 3, 1.0), (3, 0, 1.0), (0, 1, 1.0), (1, 2, 1.0), (2, 1, 1.0), (2, 3, 0.01)];
        let blocks = |share| {
            let found = with_links(4, &links, |system| triangular_blocks(system, share));
            found.iter().map(<[usize]>::to_vec).collect::<Vec<_>>()
        };
        assert_eq!(blocks(0.0), [[0, 1, 2, 3]]);
        assert_eq!(blocks(0.1), [[1, 2], [0, 3]]);
    }
}
