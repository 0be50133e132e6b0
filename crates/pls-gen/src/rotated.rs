//! Sparse matrices with set singular values, made by plane rotations.

use std::cmp::Ordering;
use std::f64::consts::TAU;

use crate::assemble::Sparse;
use crate::error::{Result, require};
use crate::{Instance, Random};

/// A row or a column, as (index, value) pairs in ascending order.
type Line = Vec<(usize, f64)>;

/// Each round rotates one line in this many and then turns to the other side of the matrix.
/// Few lines a round come close to alternating at every rotation, yet the entries still grow
/// geometrically, so all the transposes together cost a fixed multiple of the last.
const LINES_PER_ROTATED_LINE: usize = 8;

/// Once lines average this many entries, a round rotates them all. Otherwise a matrix that is
/// nearly full would be transposed a hundred times while its last few lines wait their turn.
const LONG_LINE: usize = 128;

/// Ax − |x| = b with a sparse A of set density and singular values (BFP §3, CYH Examples 5.2, 5.3).
///
/// The singular values are uniform from `sigma_min` to `condition` · `sigma_min`, both ends
/// included. Random plane rotations act on the rows and columns of their diagonal matrix until at
/// least `density` · n² entries are filled. The solution and the start are uniform on (−100, 100);
/// the solution is unique if `sigma_min` > 1.
pub fn rotated(
    n: usize,
    density: f64,
    sigma_min: f64,
    condition: f64,
    seed: u64,
) -> Result<Instance> {
    require("density", density, (0.0..=1.0).contains(&density), "from 0 to 1")?;
    require("sigma-min", sigma_min, sigma_min > 0.0, "positive")?;
    require("condition", condition, condition >= 1.0, "at least 1")?;
    // The last rotation may overshoot the density by up to two full rows.
    let mut a = Sparse::with_room(n, ((density * n as f64).ceil() as usize).saturating_add(2))?;
    let target = (density * n as f64 * n as f64).ceil() as usize;

    let mut random = Random::new(seed);
    let mut singular_values = random.vector(n, 1.0, condition);
    singular_values.iter_mut().zip([1.0, condition]).for_each(|(value, end)| *value = end);
    random.shuffle_front(&mut singular_values, n);
    let diagonal =
        singular_values.iter().enumerate().map(|(i, value)| vec![(i, sigma_min * value)]);

    fill_by_rotations(diagonal.collect(), target, &mut random)
        .into_iter()
        .for_each(|row| a.push_row(row));
    let solution = random.vector(n, -100.0, 100.0);
    Ok(Instance::planted_ave(a.finish()?, solution)?.with_start(random.vector(n, -100.0, 100.0)))
}

/// Rotates a diagonal matrix from both sides until it has `target` entries.
fn fill_by_rotations(mut lines: Vec<Line>, target: usize, random: &mut Random) -> Vec<Line> {
    let n = lines.len();
    let mut order: Vec<usize> = (0..n).collect();
    let mut entries = n;
    while entries < target {
        let per_round =
            if entries / n < LONG_LINE { (n / LINES_PER_ROTATED_LINE).max(2) } else { n };
        lines = transpose(lines);
        random.shuffle_front(&mut order, per_round);
        for pair in order[..per_round].chunks_exact(2) {
            let (i, j) = (pair[0], pair[1]);
            let (first, second) = rotate(&lines[i], &lines[j], random.uniform(0.0, TAU));
            entries += 2 * first.len() - lines[i].len() - lines[j].len();
            (lines[i], lines[j]) = (first, second);
            if entries >= target {
                break;
            }
        }
    }
    lines
}

/// Both results have the union of the two patterns.
fn rotate(mut first: &[(usize, f64)], mut second: &[(usize, f64)], angle: f64) -> (Line, Line) {
    let (sin, cos) = libm::sincos(angle);
    let head = |line: &[(usize, f64)]| line.first().map_or(usize::MAX, |entry| entry.0);
    let pop = |line: &mut &[(usize, f64)]| line.split_off_first().map_or(0.0, |entry| entry.1);
    let room = first.len() + second.len();
    let mut rotated = (Vec::with_capacity(room), Vec::with_capacity(room));
    while !(first.is_empty() && second.is_empty()) {
        let index = head(first).min(head(second));
        let (x, y) = match head(first).cmp(&head(second)) {
            Ordering::Less => (pop(&mut first), 0.0),
            Ordering::Equal => (pop(&mut first), pop(&mut second)),
            Ordering::Greater => (0.0, pop(&mut second)),
        };
        rotated.0.push((index, cos * x + sin * y));
        rotated.1.push((index, cos * y - sin * x));
    }
    rotated
}

fn transpose(lines: Vec<Line>) -> Vec<Line> {
    let mut lengths = vec![0; lines.len()];
    lines.iter().flatten().for_each(|&(j, _)| lengths[j] += 1);
    let mut transposed: Vec<Line> = lengths.into_iter().map(Vec::with_capacity).collect();
    for (i, line) in lines.into_iter().enumerate() {
        line.into_iter().for_each(|(j, value)| transposed[j].push((i, value)));
    }
    transposed
}
