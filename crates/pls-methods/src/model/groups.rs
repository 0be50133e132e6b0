//! The groups of rows and unknowns that a matrix's entries tie together.

/// Disjoint sets of indices. Each points to an earlier one of its set, or to itself.
#[derive(Clone, Debug, Default)]
pub(crate) struct Forest(Vec<usize>);

impl Forest {
    /// Makes each of `0..count` a set by itself.
    pub(crate) fn reset(&mut self, count: usize) {
        self.0.clear();
        self.0.extend(0..count);
    }

    /// The first index of the set.
    pub(crate) fn root(&mut self, mut node: usize) -> usize {
        while self.0[node] != node {
            self.0[node] = self.0[self.0[node]];
            node = self.0[node];
        }
        node
    }

    pub(crate) fn join(&mut self, a: usize, b: usize) {
        let (a, b) = (self.root(a), self.root(b));
        self.0[a.max(b)] = a.min(b);
    }
}

/// The number of the group that holds each row and each unknown.
#[derive(Debug)]
pub(crate) struct Groups {
    pub(crate) of_row: Vec<u32>,
    pub(crate) of_unknown: Vec<u32>,
    pub(crate) count: usize,
}

impl Groups {
    /// The components of the graph in which `links` calls `join(row, unknown)`.
    pub(super) fn new(
        (nrows, ncols): (usize, usize),
        links: impl FnOnce(&mut dyn FnMut(usize, usize)),
    ) -> Self {
        let mut forest = Forest::default();
        forest.reset(nrows + ncols);
        links(&mut |row, unknown| forest.join(row, nrows + unknown));
        let (mut labels, mut count) = (Vec::with_capacity(nrows + ncols), 0);
        for (node, &parent) in forest.0.iter().enumerate() {
            labels.push(if parent == node { count as u32 } else { labels[parent] });
            count += usize::from(parent == node);
        }
        Self { of_unknown: labels.split_off(nrows), of_row: labels, count }
    }
}
