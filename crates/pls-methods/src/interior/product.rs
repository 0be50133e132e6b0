//! A product of orthants, second-order cones and semidefinite cones as one cone.

use std::cell::RefCell;
use std::ops::Range;

use super::cone::{Cone, Pair, correction, longest_nonnegative};
use super::second_order::{self, SecondOrder};
use super::semidefinite::{self, Semidefinite};
use crate::Cone as Kind;
use crate::model::cones::{Blocks, Product};

/// The entries of s and z that one cone takes, and the first of the values that they belong to.
type Part = (Range<usize>, usize);

#[derive(Default)]
pub(crate) struct ProductScaling {
    orthants: Vec<Part>,
    second_order: Vec<Part>,
    semidefinite: Vec<(Part, usize)>,
    /// z/s in an orthant, and 1 elsewhere.
    theta: Vec<f64>,
    /// In second-order cones, w and λ; in orthants, `w` is 1/s.
    w: Vec<f64>,
    lambda: Vec<f64>,
    numbers: Vec<[f64; 2]>,
    matrices: Vec<Semidefinite>,
    spare: RefCell<Vec<f64>>,
}

impl ProductScaling {
    /// For the cones of `product` that have an interior and a boundary. Returns e too.
    pub(super) fn new(product: &Product) -> (Self, Vec<f64>) {
        let (mut this, mut identity) = (Self::default(), Vec::new());
        for (cone, values) in product.iter() {
            let part = (identity.len()..identity.len() + values.len(), values.start);
            match cone {
                Kind::Nonnegative(size) => {
                    identity.extend(std::iter::repeat_n(1.0, size));
                    this.orthants.push(part);
                }
                Kind::SecondOrder(size) => {
                    identity.extend((0..size).map(|k| f64::from(k == 0)));
                    this.second_order.push(part);
                }
                Kind::Semidefinite(order) => {
                    identity.extend(pls_core::pack_symmetric(order, |i, j| f64::from(i == j)));
                    this.semidefinite.push((part, order));
                }
                _ => {}
            }
        }
        [this.theta, this.w, this.lambda, *this.spare.get_mut()] =
            [0; 4].map(|_| vec![1.0; identity.len()]);
        (this, identity)
    }

    fn orthants(&self) -> impl Iterator<Item = usize> {
        self.orthants.iter().flat_map(|part| part.0.clone())
    }

    #[inline(always)]
    fn for_each_second_order(&self, mut visit: impl FnMut(SecondOrder<'_>, Range<usize>)) {
        for ((range, _), &[eta, determinant]) in self.second_order.iter().zip(&self.numbers) {
            let mut visit = |range: Range<usize>| {
                visit(
                    SecondOrder {
                        w: &self.w[range.clone()],
                        lambda: &self.lambda[range.clone()],
                        eta,
                        determinant,
                    },
                    range,
                )
            };
            // With the size known, the commonest cone has no loops.
            if range.len() == 3 {
                visit(range.start..range.start + 3)
            } else {
                visit(range.clone())
            }
        }
    }

    fn matrices(&self) -> impl Iterator<Item = (&Semidefinite, Range<usize>, usize)> {
        self.matrices
            .iter()
            .zip(&self.semidefinite)
            .map(|(scaling, (part, order))| (scaling, part.0.clone(), *order))
    }

    /// Adds Θ to `blocks`, whose indices are those of the values.
    pub(crate) fn add_to(&self, blocks: &mut Blocks) {
        for (range, start) in &self.orthants {
            blocks.add_diagonal(*start, range.len(), |k| self.theta[range.start + k]);
        }
        for ((range, start), &[eta, determinant]) in self.second_order.iter().zip(&self.numbers) {
            SecondOrder { w: &self.w[range.clone()], lambda: &[], eta, determinant }
                .add_to(*start, blocks);
        }
        self.matrices
            .iter()
            .zip(&self.semidefinite)
            .for_each(|(scaling, (part, _))| scaling.add_to(part.1, blocks));
    }
}

impl Cone for ProductScaling {
    fn degree(&self) -> usize {
        let orders = self.semidefinite.iter().map(|part| part.1);
        self.orthants.iter().map(|part| part.0.len()).chain(orders).sum::<usize>()
            + self.second_order.len()
    }

    fn update_scaling(&mut self, Pair { s, z }: &Pair) {
        for k in self.orthants.iter().flat_map(|part| part.0.clone()) {
            self.w[k] = s[k].recip();
            self.theta[k] = z[k] * self.w[k];
        }
        self.numbers.clear();
        self.numbers.extend(self.second_order.iter().map(|(at, _)| {
            second_order::scale(
                (&s[at.clone()], &z[at.clone()]),
                &mut self.w[at.clone()],
                &mut self.lambda[at.clone()],
            )
        }));
        self.matrices = self
            .semidefinite
            .iter()
            .map(|((at, _), order)| Semidefinite::new(*order, &s[at.clone()], &z[at.clone()]))
            .collect();
    }

    fn scaling(&self) -> &[f64] {
        &self.theta
    }

    fn dual_step(&self, h: &[f64], ds: &[f64], dz: &mut [f64]) {
        self.orthants().for_each(|k| dz[k] = h[k] - self.theta[k] * ds[k]);
        self.for_each_second_order(
            #[inline(always)]
            |cone, at| cone.dual_step(&h[at.clone()], &ds[at.clone()], &mut dz[at]),
        );
        self.matrices()
            .for_each(|(cone, at, _)| cone.dual_step(&h[at.clone()], &ds[at.clone()], &mut dz[at]));
    }

    fn centring(
        &self,
        point: &Pair,
        target: f64,
        (Pair { s: ds, z: dz }, weight): (&Pair, f64),
        h: &mut [f64],
    ) {
        let (spare, factors) = (&mut *self.spare.borrow_mut(), [0.0, -weight, 1.0]);
        h.iter_mut().zip(&point.z).for_each(|(h, z)| *h = -z);
        self.orthants().for_each(|k| h[k] += (target - weight * ds[k] * dz[k]) * self.w[k]);
        self.for_each_second_order(
            #[inline(always)]
            |cone, at| {
                let change = &mut spare[at.clone()];
                cone.product((&ds[at.clone()], &dz[at.clone()]), factors, change);
                change[0] += target;
                cone.add_change(change, &mut h[at]);
            },
        );
        for (cone, at, order) in self.matrices() {
            let change = &mut spare[at.clone()];
            cone.product((&ds[at.clone()], &dz[at.clone()]), factors, change);
            (1..=order).for_each(|k| change[Kind::Semidefinite(k).size() - 1] += target);
            cone.add_change(change, &mut h[at]);
        }
    }

    fn recentre(
        &self,
        Pair { s, z }: &Pair,
        target: f64,
        (Pair { s: ds, z: dz }, [primal, dual]): (&Pair, [f64; 2]),
        h: &mut [f64],
    ) {
        let (spare, factors) = (&mut *self.spare.borrow_mut(), [1.0, primal, dual]);
        self.orthants().for_each(|k| {
            h[k] += correction((s[k] + primal * ds[k]) * (z[k] + dual * dz[k]), target) * self.w[k]
        });
        self.for_each_second_order(
            #[inline(always)]
            |cone, at| {
                let change = &mut spare[at.clone()];
                cone.product((&ds[at.clone()], &dz[at.clone()]), factors, change);
                second_order::correct(change, target);
                cone.add_change(change, &mut h[at]);
            },
        );
        for (cone, at, order) in self.matrices() {
            let change = &mut spare[at.clone()];
            cone.product((&ds[at.clone()], &dz[at.clone()]), factors, change);
            semidefinite::correct(order, change, target);
            cone.add_change(change, &mut h[at]);
        }
    }

    fn longest_step(&self, v: &[f64], dv: &[f64]) -> f64 {
        let orthants = self
            .orthants
            .iter()
            .map(|(at, _)| longest_nonnegative(&v[at.clone()], &dv[at.clone()]).recip());
        let mut rate =
            orthants
                .chain(self.matrices().map(|(_, at, order)| {
                    semidefinite::closing_rate(order, &v[at.clone()], &dv[at])
                }))
                .fold(0.0, f64::max);
        self.for_each_second_order(
            #[inline(always)]
            |_, at| rate = rate.max(second_order::closing_rate(&v[at.clone()], &dv[at])),
        );
        rate.recip()
    }
}
