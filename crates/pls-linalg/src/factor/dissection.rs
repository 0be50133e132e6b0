//! Nested dissection by levels of a breadth-first search (George and Liu, "An automatic nested dissection algorithm for
//! irregular finite element problems"). On a mesh in three dimensions it leaves less fill than minimum degree.

/// It takes about as long as this many operations of a factorization for each entry of the matrix, and is then shared by
/// the ten or so factorizations of a solve.
const FLOPS_PER_ENTRY: f64 = 1000.0;

/// A part of up to this many vertices keeps the order that it had.
const LEAF: usize = 100;

/// A row with more entries than this times the root of the order is put last at once.
pub(crate) const DENSE_ROW: f64 = 5.0;

/// Whether factors that take this many `flops` in the order of minimum degree are worth a second order.
pub(crate) fn may_pay(flops: f64, entries: usize) -> bool {
    flops > 4.0 * FLOPS_PER_ENTRY * entries as f64 && flops > 1e8
}

/// The place of each vertex of the graph whose `edges` are given once each. `rank` orders those of one part.
pub(crate) fn nested_dissection(
    edges: impl Iterator<Item = (usize, usize)> + Clone,
    rank: &[u32],
) -> Vec<u32> {
    let n = rank.len();
    let mut starts = vec![0; n + 2];
    edges.clone().for_each(|(i, j)| [i, j].into_iter().for_each(|end| starts[end + 2] += 1));
    (2..n + 2).for_each(|i| starts[i] += starts[i - 1]);
    let mut neighbours = vec![0; starts[n + 1]];
    for (from, to) in edges.flat_map(|(i, j)| [(i, j), (j, i)]) {
        neighbours[starts[from + 1]] = to as u32;
        starts[from + 1] += 1;
    }
    let is_dense = |&v: &u32| {
        (starts[v as usize + 1] - starts[v as usize]) as f64 > DENSE_ROW * (n as f64).sqrt()
    };
    let (dense, rest): (Vec<u32>, Vec<u32>) = (0..n as u32).partition(is_dense);
    let mut graph = Graph { starts, neighbours, levels: vec![OUTSIDE; n] };
    // Places are handed out from the last, so a separator comes after its parts.
    let (mut places, mut next, mut parts) = (vec![0; n], n as u32, vec![rest]);
    let mut place = |mut vertices: Vec<u32>| {
        vertices.sort_unstable_by_key(|&v| rank[v as usize]);
        vertices.into_iter().rev().for_each(|v| (places[v as usize], next) = (next - 1, next - 1));
    };
    place(dense);
    while let Some(part) = parts.pop() {
        place(if part.len() <= LEAF { part } else { graph.split(part, &mut parts) });
    }
    places
}

const OUTSIDE: u32 = u32::MAX;
const UNREACHED: u32 = u32::MAX - 1;

struct Graph {
    starts: Vec<usize>,
    neighbours: Vec<u32>,
    /// The distance of each vertex from the root of the search.
    levels: Vec<u32>,
}

impl Graph {
    /// The vertices that can be reached from `root`, nearest first.
    fn search(&mut self, root: u32) -> Vec<u32> {
        let (mut found, mut at) = (vec![root], 0);
        self.levels[root as usize] = 0;
        while let Some(v) = found.get(at).map(|&v| v as usize) {
            for &next in &self.neighbours[self.starts[v]..self.starts[v + 1]] {
                if self.levels[next as usize] == UNREACHED {
                    self.levels[next as usize] = self.levels[v] + 1;
                    found.push(next);
                }
            }
            at += 1;
        }
        found
    }

    fn mark(&mut self, vertices: &[u32], level: u32) {
        vertices.iter().for_each(|&v| self.levels[v as usize] = level);
    }

    /// Adds the pieces of `part` to `parts`, and returns the vertices that separate them.
    fn split(&mut self, part: Vec<u32>, parts: &mut Vec<Vec<u32>>) -> Vec<u32> {
        self.mark(&part, UNREACHED);
        let mut found = self.search(part[0]);
        if found.len() < part.len() {
            parts.push(found);
            for &v in &part {
                parts.extend((self.levels[v as usize] == UNREACHED).then(|| self.search(v)));
            }
            self.mark(&part, OUTSIDE);
            return Vec::new();
        }
        // A search from the far end has more levels, and so thinner ones.
        self.mark(&part, UNREACHED);
        found = self.search(found[found.len() - 1]);
        let (mut before, mut best) = (0, (f64::INFINITY, 0..found.len()));
        for level in found.chunk_by(|&a, &b| self.levels[a as usize] == self.levels[b as usize]) {
            let smaller = before.min(found.len() - before - level.len());
            let cost = level.len() as f64 / (smaller as f64 * (found.len() - smaller) as f64);
            if cost < best.0 && 8 * smaller > found.len() {
                best = (cost, before..before + level.len());
            }
            before += level.len();
        }
        self.mark(&part, OUTSIDE);
        parts.extend([found[..best.1.start].to_vec(), found[best.1.end..].to_vec()]);
        found[best.1].to_vec()
    }
}
