//! Between the problem as it was stated and the system in which the route works.

use super::data::{Data, Entries};
use super::referee::Referee;
use super::units::Units;
use crate::Real;
use crate::driver::{Context, Flow};
use crate::model::Model;
use crate::verify::Evidence;

pub(super) fn is_free<T: Real>(model: &Model<'_, T>, i: usize) -> bool {
    model.bounds.lower(i).is_infinite() && model.bounds.upper(i).is_infinite()
}

/// Reads K. Equalities are often written [Q Aᵀ; A 0]: their rows are `negated`, which changes no solution.
pub(super) fn read_entries<T: Real>(model: &Model<'_, T>, negated: &mut Vec<usize>) -> Entries {
    let (signs, is_sparse) = (model.negated_rows().unwrap_or_default(), model.matrix.is_sparse());
    let signed = |i: usize, value: T| if signs[i] { -value.widen() } else { value.widen() };
    let diagonal: Vec<f64> =
        (0..).zip(model.rows()).map(|(i, row)| signed(i, row.diagonal)).collect();
    let mut off_diagonal = Vec::with_capacity(model.matrix.stored_entries() / 2);
    let mut is_dual = signs.to_vec();
    negated.clear();
    model.matrix.for_each_entry(|i, j, value| {
        // Stored zeros stay, so that new values on the same pattern keep the analysis.
        if i <= j || (value.is_zero() && !is_sparse) {
            return;
        }
        off_diagonal.push((i as u32, j as u32, signed(i, value)));
        if is_dual[i] == is_dual[j] && signs[i] == signs[j] && !value.is_zero() {
            let is_multiplier =
                |&k: &usize| diagonal[k] == 0.0 && is_dual[k] == signs[k] && is_free(model, k);
            if let Some(k) = [i, j].into_iter().find(is_multiplier) {
                is_dual[k] = !signs[k];
                negated.push(k);
            }
        }
    });
    Entries { off_diagonal, diagonal, is_dual }
}

pub(super) struct Translator<'t, 'c, T: Real> {
    pub(super) context: &'t mut Context<'c, T>,
    pub(super) units: &'t Units,
    pub(super) negated: &'t [usize],
    pub(super) point: &'t mut [T],
}

impl<T: Real> Translator<'_, '_, T> {
    pub(super) fn read_data(&self, data: &mut Data) {
        let model = self.context.model();
        for vector in [&mut data.q, &mut data.lower, &mut data.upper] {
            vector.resize(self.point.len(), 0.0);
        }
        for (i, (place, scale)) in self.units.iter().enumerate() {
            data.q[place] = model.rhs[i].widen() * scale;
            data.lower[place] = model.bounds.lower(i).widen() / scale;
            data.upper[place] = model.bounds.upper(i).widen() / scale;
        }
        self.negated.iter().for_each(|&i| data.q[self.units.places[i] as usize] *= -1.0);
    }

    pub(super) fn read_point(&self, z: &mut Vec<f64>) {
        z.resize(self.point.len(), 0.0);
        self.units
            .iter()
            .zip(&*self.point)
            .for_each(|((place, scale), value)| z[place] = value.widen() / scale);
    }

    fn write_point(&mut self, z: &[f64]) {
        let bounds = self.context.model().bounds;
        for (i, (place, scale)) in self.units.iter().enumerate() {
            self.point[i] = bounds.clamp(i, T::of(z[place] * scale));
        }
    }
}

impl<T: Real> Referee for Translator<'_, '_, T> {
    fn count_step(&mut self, z: &[f64]) -> Flow {
        let permit = self.context.permit_step();
        if permit.is_break() || self.context.is_watched() {
            self.write_point(z);
        }
        permit?;
        self.context.count_measured_step(self.point)
    }

    fn offer(&mut self, z: &[f64], is_exact: bool) -> Flow {
        self.write_point(z);
        let evidence = if is_exact { Evidence::BackwardStable } else { Evidence::None };
        self.context.offer(self.point, evidence).map_continue(drop)
    }

    fn offer_ray(&mut self, ray: &[f64]) -> Flow {
        let mut y: Vec<T> =
            self.units.iter().map(|(place, scale)| T::of(ray[place] * scale)).collect();
        self.negated.iter().for_each(|&i| y[i] = -y[i]);
        self.context.offer_farkas_vector(&y)
    }
}
