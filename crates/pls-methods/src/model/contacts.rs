//! A friction problem in blocks of three: the contacts, then the bilateral rows, and in the global form the bodies.
//!
//! The global form is the local one with the matrix [0 Hᵀ; −H M], in which the bodies' velocities are unknowns of bilateral
//! rows. A planar contact, and the last block of each other kind, are filled up with rows of the identity.

use std::array::from_fn;

use pls_core::{Coulomb, norm};
use pls_linalg::internal::{Budget, TripleMatrix, peak, power_of_two};
use pls_linalg::{Error, Factorization};

use crate::{Matrix, Real};

pub(crate) type Blocks = Vec<[f64; 3]>;

/// All is scaled by powers of two, with one for each contact, to a diagonal of W and a largest entry of q of about 1.
pub(crate) struct Contacts {
    pub(crate) matrix: TripleMatrix,
    pub(crate) constant: Blocks,
    pub(crate) mu: Vec<f64>,
    /// q, which in the local form is the `constant`.
    pub(crate) free_velocity: Blocks,
    /// A scaled reaction times its scale is r over `size`, and a scaled velocity over its scale is u over `size`.
    pub(crate) scales: Blocks,
    pub(crate) size: f64,
    layout: Layout,
    /// The factors of M.
    mass: Option<Factorization<f64>>,
}

#[derive(Clone, Copy)]
struct Layout {
    dimension: usize,
    contacts: usize,
    /// The lengths of r and of v.
    length: usize,
    freedoms: usize,
}

impl Layout {
    /// The place of entry i of r.
    fn place(self, i: usize) -> usize {
        if self.dimension == 3 { i } else { i + (i / 2).min(self.contacts) }
    }

    /// The blocks that r takes.
    fn rows(self) -> usize {
        self.place(self.length).div_ceil(3)
    }
}

impl Contacts {
    /// `matrix` and `constant` are W and q, or with `bodies` H and w. The law must have been checked.
    pub(crate) fn new<T: Real>(
        (matrix, constant): (&Matrix<T>, &[T]),
        bodies: Option<(&Matrix<T>, &[T])>,
        (law, contacts): (&Coulomb<T>, usize),
        budget: Budget,
    ) -> Result<Self, Error> {
        let layout = Layout {
            dimension: law.dimension(),
            contacts,
            length: constant.len(),
            freedoms: bodies.map_or(0, |bodies| bodies.1.len()),
        };
        let (first, order) = (3 * layout.rows(), layout.rows() + layout.freedoms.div_ceil(3));
        let (mut padded, mut is_filler) = (vec![[0.0; 3]; order], vec![true; 3 * order]);
        let forces =
            bodies.iter().flat_map(|bodies| bodies.1).zip(first..).map(|(&f, at)| (at, -f));
        for (at, value) in
            constant.iter().enumerate().map(|(i, &value)| (layout.place(i), value)).chain(forces)
        {
            (padded.as_flattened_mut()[at], is_filler[at]) = (value.widen(), false);
        }
        let mut diagonal = vec![[0.0; 3]; order];
        if let Some((mass, _)) = bodies {
            let inertia = Vec::from_iter(
                (0..layout.freedoms).map(|j| mass.get(j, j).unwrap_or_default().widen()),
            );
            diagonal.as_flattened_mut()[first..][..inertia.len()].copy_from_slice(&inertia);
            matrix.for_each_entry(|j, i, value| {
                diagonal.as_flattened_mut()[layout.place(i)] += value.widen().powi(2) / inertia[j]
            });
        } else {
            (0..layout.length).for_each(|i| {
                diagonal.as_flattened_mut()[layout.place(i)] =
                    matrix.get(i, i).unwrap_or_default().widen().abs()
            });
        }
        diagonal[..contacts]
            .iter_mut()
            .for_each(|own| *own = [own.iter().sum::<f64>() / layout.dimension as f64; 3]);
        let scales = Vec::from_iter(
            diagonal.iter().map(|own| own.map(|entry| power_of_two(entry.sqrt().recip()))),
        );
        let mut blocks = TripleMatrix::new(order, &|add| {
            (0..3 * order)
                .filter(|&at| is_filler[at])
                .for_each(|at| add(at, at, scales[at / 3][at % 3].powi(-2)));
            let mut add = |i: usize, j: usize, value: T| {
                if !value.is_zero() {
                    add(i, j, value.widen())
                }
            };
            let Some((mass, _)) = bodies else {
                return matrix
                    .for_each_entry(|i, j, value| add(layout.place(i), layout.place(j), value));
            };
            mass.for_each_entry(|i, j, value| add(first + i, first + j, value));
            matrix.for_each_entry(|j, i, value| add(layout.place(i), first + j, value));
            matrix.for_each_entry(|j, i, value| add(first + j, layout.place(i), -value));
        })?;
        blocks.scale(&scales);
        let mut mass = None;
        if let Some((given, _)) = bodies {
            mass.insert(Factorization::new()).factor_within(&given.cast()?, budget)?;
        }
        let constant = Vec::from_iter(
            padded.iter().zip(&scales).map(|(q, scale)| from_fn(|k| q[k] * scale[k])),
        );
        let mu = (0..contacts).map(|k| law.mu(k).widen()).collect();
        let mut this = Self {
            matrix: blocks,
            constant,
            mu,
            free_velocity: Vec::new(),
            scales,
            size: 1.0,
            layout,
            mass,
        };
        this.free_velocity = this.velocities(&mut vec![[0.0; 3]; order]);
        let size = power_of_two(peak(this.free_velocity.as_flattened()));
        this.constant.iter_mut().chain(&mut this.free_velocity).flatten().for_each(|q| *q /= size);
        Ok(Self { size, ..this })
    }

    pub(crate) fn is_global(&self) -> bool {
        self.mass.is_some()
    }

    /// The matrix times x, plus the constant.
    pub(crate) fn image(&self, x: &[[f64; 3]]) -> Blocks {
        self.constant
            .iter()
            .enumerate()
            .map(|(i, &constant)| self.matrix.add_row(i, x, constant))
            .collect()
    }

    /// u = Wr + q. The bodies in `point` get the velocities that its reactions give them.
    pub(crate) fn velocities(&mut self, point: &mut [[f64; 3]]) -> Blocks {
        let rows = self.layout.rows();
        if let Some(mass) = &mut self.mass {
            point[rows..].fill([0.0; 3]);
            let scales = self.scales[rows..].as_flattened();
            let forces =
                (rows..point.len()).flat_map(|i| self.matrix.add_row(i, point, self.constant[i]));
            let mut v = Vec::from_iter(
                forces.zip(scales).take(self.layout.freedoms).map(|(force, scale)| -force / scale),
            );
            if mass.solve(&mut v).is_err() {
                v.fill(f64::NAN);
            }
            point[rows..]
                .iter_mut()
                .flatten()
                .zip(v)
                .zip(scales)
                .for_each(|((out, v), scale)| *out = v / scale);
        }
        (0..rows).map(|i| self.matrix.add_row(i, point, self.constant[i])).collect()
    }

    /// The user's r for a scaled point, or if they `are_velocities`, the user's u.
    pub(crate) fn unscaled(&self, blocks: &[[f64; 3]], are_velocities: bool) -> Vec<f64> {
        let (entries, scales) = (blocks.as_flattened(), self.scales.as_flattened());
        let places = (0..self.layout.length).map(|i| self.layout.place(i));
        places
            .map(|at| {
                self.size
                    * if are_velocities {
                        entries[at] / scales[at]
                    } else {
                        entries[at] * scales[at]
                    }
            })
            .collect()
    }

    /// The scaled point with the reactions r.
    pub(crate) fn scaled(&mut self, r: &[f64]) -> Blocks {
        let mut point = vec![[0.0; 3]; self.scales.len()];
        for (at, r) in r.iter().enumerate().map(|(i, r)| (self.layout.place(i), r)) {
            point.as_flattened_mut()[at] = r / self.size / self.scales.as_flattened()[at];
        }
        if self.is_global() {
            self.velocities(&mut point);
        }
        point
    }

    /// The user's v for a scaled point.
    pub(crate) fn body_velocities(&self, point: &[[f64; 3]]) -> Vec<f64> {
        let v = point[self.layout.rows()..].as_flattened();
        let scales = self.scales[self.layout.rows()..].as_flattened();
        (0..self.layout.freedoms).map(|j| self.size * v[j] * scales[j]).collect()
    }

    /// The size of the terms in the velocity of block i.
    pub(crate) fn terms(&self, i: usize, point: &[[f64; 3]]) -> f64 {
        let magnitude = |block: &pls_linalg::internal::Triple, x: &[f64; 3]| {
            norm(&block.0.map(|row| (0..3).map(|k| (row[k] * x[k]).abs()).sum::<f64>()))
        };
        self.matrix
            .row(i)
            .fold(norm(&self.free_velocity[i]) + norm(&point[i]), |sum, (j, block)| {
                sum + magnitude(block, &point[j])
            })
    }
}
