//! The groups of rows and unknowns that a matrix's entries tie together.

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
        // Each node points to an earlier one of its group, or to itself.
        let mut parents: Vec<usize> = (0..nrows + ncols).collect();
        links(&mut |row, unknown| {
            let [a, b] = [row, nrows + unknown].map(|mut node| {
                while parents[node] != node {
                    parents[node] = parents[parents[node]];
                    node = parents[node];
                }
                node
            });
            parents[a.max(b)] = a.min(b);
        });
        let (mut labels, mut count) = (Vec::with_capacity(parents.len()), 0);
        for (node, &parent) in parents.iter().enumerate() {
            labels.push(if parent == node { count as u32 } else { labels[parent] });
            count += usize::from(parent == node);
        }
        Self { of_unknown: labels.split_off(nrows), of_row: labels, count }
    }
}
