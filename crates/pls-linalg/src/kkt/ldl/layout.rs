//! The symbolic phase: which columns of L are eliminated one by one and which in dense blocks, and where their entries lie.
//!
//! The short columns at the bottom of the elimination tree are its fringe. They are most of the columns and little of the
//! work, and come first. The others follow in postorder, as supernodes (Ashcraft and Grimes, "The influence of relaxed
//! supernode partitions on the multifrontal method").

use std::ops::Range;

use crate::Error;
use crate::budget::Budget;
use crate::kkt::ordering::Analysis;

/// A column of up to the first length may be in the fringe while the targets of so many updates fit the cache, and
/// otherwise one of up to the second.
const SHORT: [u32; 2] = [32, 12];
const CACHED_UPDATES: usize = 4_000_000;
/// So may one of up to this length, if it is too sparse beside its parent for a matrix product.
const LONG: u32 = 48;
/// Supernodes of up to so many columns may be merged if at most that fraction of their entries is then zero.
const RELAXATION: [(usize, f64); 3] = [(8, 0.3), (32, 0.15), (usize::MAX, 0.05)];
/// Wider supernodes are split, since the part above a block's diagonal is wasted.
pub(super) const WIDEST: usize = 96;

const NONE: u32 = u32::MAX;

pub(super) struct Block {
    pub(super) columns: Range<usize>,
    /// Its part of `rows`, which begins with its own columns.
    pub(super) rows: Range<usize>,
    /// Where its entries begin, column after column.
    pub(super) start: usize,
}

impl Block {
    pub(super) fn span(&self) -> Range<usize> {
        self.start..self.start + self.rows.len() * self.columns.len()
    }
}

pub(crate) struct Layout {
    /// The place of each unknown among the pivots, and that of each entry of the matrix among the values.
    pub(crate) places: Vec<u32>,
    pub(super) positions: Vec<u32>,
    pub(super) rows: Vec<u32>,
    /// Where each column of the fringe begins, in `rows` and among the values alike. Its diagonal comes first.
    pub(super) starts: Vec<u32>,
    /// For each pair of entries below the diagonal in such a column, the value that their product updates.
    pub(super) targets: Vec<u32>,
    pub(super) blocks: Vec<Block>,
    /// The number of values.
    pub(super) length: usize,
}

/// The elimination tree, in the order of the pivots.
struct Tree {
    parents: Vec<u32>,
    counts: Vec<u32>,
    fringe: usize,
}

/// The updates that a column of this length makes.
fn pairs(&count: &u32) -> usize {
    (count * (count - 1) / 2) as usize
}

/// A stable counting sort.
fn sorted_by(items: &[u32], key: impl Fn(usize) -> u32) -> Vec<u32> {
    let keys = Vec::from_iter(items.iter().map(|&item| key(item as usize) as usize));
    let mut next = vec![0; keys.iter().max().map_or(0, |most| most + 2)];
    keys.iter().for_each(|&key| next[key + 1] += 1);
    (1..next.len()).for_each(|key| next[key] += next[key - 1]);
    let mut sorted = vec![0; items.len()];
    for (&item, key) in items.iter().zip(keys) {
        sorted[next[key]] = item;
        next[key] += 1;
    }
    sorted
}

/// The columns in a new order with the same fill, and how many of them are the fringe. Those come by their heights and
/// lengths, so that neighbours do not wait for each other and their loops end alike.
fn arrange(parents: &[i32], counts: &[u32]) -> (Vec<u32>, usize) {
    let (n, parent) = (parents.len(), |j: usize| usize::try_from(parents[j]).ok());
    // Above the fringe, the size of each subtree, and the child with the longest column.
    let (mut heights, mut sizes, mut heirs) = (vec![0; n], vec![0; n], vec![NONE; n]);
    let updates: usize = counts.iter().filter(|&&count| count <= SHORT[0]).map(pairs).sum();
    let short = SHORT[usize::from(updates > CACHED_UPDATES)];
    let mut fringe = Vec::with_capacity(n);
    for (j, &count) in counts.iter().enumerate() {
        let is_short = count <= short
            || (count <= LONG && parent(j).is_some_and(|p| 2 * counts[p] >= 3 * count));
        if is_short && sizes[j] == 0 {
            fringe.push(j as u32);
        } else {
            sizes[j] += 1;
        }
        let Some(p) = parent(j) else { continue };
        (heights[p], sizes[p]) = (u32::max(heights[p], heights[j] + 1), sizes[p] + sizes[j]);
        if sizes[j] > 0 && (heirs[p] == NONE || count >= counts[heirs[p] as usize]) {
            heirs[p] = j as u32;
        }
    }
    let mut order = sorted_by(&sorted_by(&fringe, |j| counts[j]), |j| heights[j]);
    order.resize(n, 0);
    // Each node's place, and the end of the room that is left for its other children.
    let (mut places, mut ends, mut end) = (heights, vec![0; n], n as u32);
    for j in (0..n).rev().filter(|&j| sizes[j] > 0) {
        places[j] = match parent(j) {
            Some(p) if heirs[p] == j as u32 => places[p] - 1,
            other => {
                let end = other.map_or(&mut end, |p| &mut ends[p]);
                *end -= sizes[j];
                *end + sizes[j] - 1
            }
        };
        ends[j] = places[j] - sizes.get(heirs[j] as usize).unwrap_or(&0);
        order[places[j] as usize] = j as u32;
    }
    (order, fringe.len())
}

impl Tree {
    /// The columns of each supernode.
    fn supernodes(&self) -> Vec<Range<usize>> {
        let (Self { parents, counts, .. }, mut first) = (self, self.fringe);
        let mut found = Vec::<(Range<usize>, f64)>::new();
        for last in self.fringe..parents.len() {
            let end = last + 1;
            if parents[last] as usize == end && counts[last] == counts[end] + 1 {
                continue;
            }
            let mut entries: f64 = counts[first..end].iter().map(|&count| f64::from(count)).sum();
            while let Some((columns, own)) = found.pop_if(|(columns, own)| {
                let width = end - columns.start;
                let room = width as f64 * (f64::from(counts[last]) + 0.5 * (width - 1) as f64);
                let fits = |&(most, zeros): &(usize, f64)| {
                    width <= most && entries + *own >= (1.0 - zeros) * room
                };
                (parents[columns.end - 1] as usize) < end && RELAXATION.iter().any(fits)
            }) {
                (first, entries) = (columns.start, entries + own);
            }
            found.push((first..end, entries));
            first = end;
        }
        found.into_iter().map(|(columns, _)| columns).collect()
    }
}

/// A column of the fringe, or a supernode, while its rows are found.
#[derive(Clone, Copy)]
struct Node {
    /// The column after its last, and the node of its parent.
    end: u32,
    parent: u32,
    /// Its part of `rows` so far, and the last of those.
    start: u32,
    next: u32,
    visited: u32,
}

impl Layout {
    pub(crate) fn new(analysis: &Analysis, budget: Budget) -> Result<Self, Error> {
        let (order, fringe) = arrange(&analysis.parents, &analysis.counts);
        let (n, mut places) = (order.len(), vec![0; order.len()]);
        (0..).zip(&order).for_each(|(place, &j)| places[j as usize] = place);
        let parent =
            |j: &u32| places.get(analysis.parents[*j as usize] as usize).copied().unwrap_or(NONE);
        let counts = Vec::from_iter(order.iter().map(|&j| analysis.counts[j as usize]));
        let tree = Tree { parents: order.iter().map(parent).collect(), counts, fringe };

        // A column's value in the row at index r of `rows` is at its origin plus r.
        let (mut nodes, mut node_of, mut origins) = (Vec::with_capacity(n), vec![0; n], vec![0; n]);
        let (mut blocks, mut height, mut length) = (Vec::new(), 0, 0);
        for columns in (0..fringe).map(|j| j..j + 1).chain(tree.supernodes()) {
            let (start, last) = (height, columns.end - 1);
            height += columns.len() + tree.counts[last] as usize - 1;
            node_of[columns.clone()].fill(nodes.len() as u32);
            let (end, parent, next) =
                (columns.end as u32, tree.parents[last], (start + columns.len()) as u32);
            nodes.push(Node { end, parent, start: start as u32, next, visited: NONE });
            if last < fringe {
                length = height;
                continue;
            }
            for first in columns.clone().step_by(WIDEST) {
                let rows = start + first - columns.start..height;
                let block =
                    Block { columns: first..columns.end.min(first + WIDEST), rows, start: length };
                for j in block.columns.clone() {
                    (origins[j], length) =
                        ((length - block.rows.start) as u32, length + block.rows.len());
                }
                blocks.push(block);
            }
        }
        let updates: usize = tree.counts[..fringe].iter().map(pairs).sum();
        budget.admit::<f64>(
            (length + 2 * height + updates / 2) as f64,
            2.0 * analysis.multiplications,
        )?;
        u32::try_from(length.max(updates)).map_err(|_| Error::TooLarge)?;
        let mut rows = vec![0; height];
        for node in &mut nodes {
            node.parent = node_of.get(node.parent as usize).copied().unwrap_or(NONE);
            let own = rows[node.start as usize..node.next as usize].iter_mut().rev();
            own.zip((0..node.end).rev()).for_each(|(row, j)| *row = j);
        }

        // Row i of L is the part of the tree between i and the entries of the matrix in that row.
        let (matrix, mut positions) = (&analysis.permuted, vec![0; analysis.targets.len()]);
        let (mut met, mut met_ends) = (Vec::with_capacity(height), Vec::with_capacity(n));
        for (i, &old) in (0..).zip(&order) {
            let own = &mut positions[matrix.entries_before(old as usize)..];
            for (position, &j) in own.iter_mut().zip(matrix.line(old as usize).0) {
                let j = places[j as usize] as usize;
                let mut k = node_of[j];
                while let Some(node) =
                    nodes.get_mut(k as usize).filter(|node| node.end <= i && node.visited != i)
                {
                    rows[node.next as usize] = i;
                    if (k as usize) < fringe {
                        met.push((k, node.next));
                    }
                    (node.visited, node.next, k) = (i, node.next + 1, node.parent);
                }
                let node = &nodes[node_of[j] as usize];
                *position = origins[j]
                    + if i < node.end {
                        node.start + i - rows[node.start as usize]
                    } else {
                        node.next - 1
                    };
            }
            met_ends.push(met.len());
        }

        let (mut targets, mut local, mut first) = (vec![0; updates], vec![0; n], 0);
        let mut cursors = Vec::from_iter(
            tree.counts[..fringe]
                .iter()
                .scan(0, |sum, count| Some(std::mem::replace(sum, *sum + pairs(count)))),
        );
        for (i, &end) in met_ends.iter().enumerate() {
            let node = &nodes[node_of[i] as usize];
            if rows[node.start as usize] as usize == i {
                (node.start..node.next).for_each(|at| local[rows[at as usize] as usize] = at);
            }
            for &(k, at) in &met[std::mem::replace(&mut first, end)..end] {
                let below = &rows[at as usize..nodes[k as usize].next as usize];
                let cursor = &mut cursors[k as usize];
                let own = targets[*cursor..].iter_mut().zip(below);
                own.for_each(|(target, &row)| *target = origins[i] + local[row as usize]);
                *cursor += below.len();
            }
        }
        Ok(Self {
            places: analysis.places.iter().map(|&j| places[j as usize]).collect(),
            positions: analysis.targets.iter().map(|&at| positions[at as usize]).collect(),
            starts: [0].into_iter().chain(nodes[..fringe].iter().map(|node| node.next)).collect(),
            rows,
            targets,
            blocks,
            length,
        })
    }
}
