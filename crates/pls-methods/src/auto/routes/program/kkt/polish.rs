//! The polish, and the warm start: guess the face, solve on it, and exchange the indices that come out wrong
//! (Hintermüller, Ito and Kunisch, "The primal-dual active set strategy as a semismooth Newton method").

use super::face::{Face, ROUNDING, floors};
use super::system::{Parts, System, larger, peak};

use crate::auto::route::*;

/// A face is solved this far before its signs are read, and they must be wrong by more than `CLEARLY`.
const ROUGHLY: f64 = 1e-11;
const CLEARLY: f64 = 1e-7;
/// A face with a larger error is taken to have no solution, and is not worth more digits.
const NEARLY_CONSISTENT: f64 = 1e-6;
/// Where no setback is allowed, exchanges go on only from a face within this error, and with this many wrong indices.
const HOPEFUL_ERROR: f64 = 1e-10;
const HOPEFUL_COUNT: usize = 10;
/// The most that one of the polish's few factorizations may take in doubled precision: under a minute.
const DOUBLED_FLOPS: f64 = 1e12;
/// Multipliers whose terms exceed the objective's gradient by this much mostly cancel.
const CANCELLING: f64 = 1e5;

/// How long to go on.
#[derive(Clone, Copy)]
pub(super) struct ExchangeLimits {
    pub(super) rounds: usize,
    /// The rounds that may fail to lower the least number of wrong indices so far.
    pub(super) setbacks: usize,
    /// Whether to pass over a face that cannot be solved to rounding, though it may meet the tolerance.
    pub(super) is_exacting: bool,
}

#[derive(Default)]
pub(super) struct Polish {
    /// The u from which each face is solved.
    centre: Vec<f64>,
    face: Face,
    /// Whether the multipliers began at zero, so that their size is no accident.
    is_lean: bool,
}

impl Polish {
    /// Begins a guess at this u, with every unknown free and no row but the equalities.
    pub(super) fn centre_on(&mut self, system: &System, u: impl Fn(usize) -> f64) {
        let Self { centre, face, .. } = self;
        centre.resize(system.order(), 0.0);
        face.theta.resize(system.order(), 0.0);
        face.constant.clone_from(&system.cost);
        for i in 0..system.order() {
            (centre[i], face.theta[i]) =
                match (i < system.columns, system.lower[i] == system.upper[i]) {
                    (true, is_fixed) => {
                        (system.clamp(i, u(i)), if is_fixed { f64::INFINITY } else { 0.0 })
                    }
                    (false, true) => {
                        face.constant[i] = -system.lower[i];
                        (u(i), 0.0)
                    }
                    (false, false) => (0.0, f64::INFINITY),
                };
        }
    }

    /// Guesses that index i rests on the end to which `multiplier` points.
    pub(super) fn activate(&mut self, system: &System, i: usize, multiplier: f64) {
        let end = system.pressed(i, multiplier);
        match i < system.columns {
            true => (self.centre[i], self.face.theta[i]) = (end, f64::INFINITY),
            false => {
                (self.centre[i], self.face.theta[i], self.face.constant[i]) =
                    (-multiplier, 0.0, -end)
            }
        }
    }

    /// Keeps entry i of u near the centre.
    pub(super) fn restrain(&mut self, i: usize, weight: f64) {
        self.face.theta[i] += weight;
    }

    pub(super) fn run<T: Real>(
        &mut self,
        (monitor, point): (&mut Monitor<T>, &mut Vec<T>),
        system: &mut System,
        mut proximal: Parts,
        mut exchanges: ExchangeLimits,
    ) -> Flow {
        let (model, mut fewest) = (monitor.model(), usize::MAX);
        for _ in 0..exchanges.rounds {
            monitor.permit_step()?;
            // A Q that is not convex needs a heavier term.
            for _ in 0..16 {
                if self.face.factor(system, proximal) {
                    break;
                }
                proximal[0] *= 10.0;
            }
            self.face.begin(system, &self.centre);
            self.face.refine(system, ROUGHLY);
            monitor.count_iterate(point, |point| {
                system.write(&model, |i| self.feasible(system, i), point)
            })?;
            if system.is_fit
                && peak(&self.face.u[model.size()..])
                    <= HOPEFUL_ERROR * system.peaks(&self.face.terms)[1]
            {
                // A perfect fit needs no multipliers, so their signs mean nothing.
                self.face.refine(system, ROUNDING);
                system.write(
                    &model,
                    |i| if i < system.columns { self.face.u[i] } else { 0.0 },
                    point,
                );
                monitor.offer(&point[..model.size()], Evidence::None)?;
            }
            let mut wrong = self.exchange(system, CLEARLY);
            if wrong == 0 {
                if !self.is_lean && self.multipliers_cancel(system) {
                    let lean = ExchangeLimits { rounds: 4, setbacks: 1, is_exacting: true };
                    self.without_multipliers(system).run(
                        (monitor, point),
                        system,
                        proximal,
                        lean,
                    )?;
                    self.face.factor(system, proximal);
                }
                wrong = self.conclude((monitor, point), system, &mut proximal, exchanges)?;
            }
            let is_hopeless = exchanges.setbacks == 0
                && (self.face.normwise_error > HOPEFUL_ERROR || wrong > HOPEFUL_COUNT);
            if wrong == 0 || is_hopeless || (wrong >= fewest && exchanges.setbacks == 0) {
                break;
            }
            exchanges.setbacks -= usize::from(wrong >= fewest);
            fewest = fewest.min(wrong);
        }
        Ok(())
    }

    /// Entry i of the face's point, moved into its bounds or given the sign that its limit allows.
    #[inline]
    fn feasible(&self, system: &System, i: usize) -> f64 {
        match self.face.u[i] {
            x if i < system.columns => system.clamp(i, x),
            v if system.pressed(i, -v) == -self.face.constant[i] => v,
            _ => 0.0,
        }
    }

    /// Multipliers that are not unique, as those of two opposite inequalities, can drift to a size whose rounding
    /// drowns the gradient.
    fn multipliers_cancel(&self, system: &System) -> bool {
        let (Face { u, terms, theta, .. }, curvature) = (&self.face, &system.kkt.matrix().diagonal);
        let free = (0..system.columns).filter(|&j| theta[j].is_finite());
        let own = |j: usize| curvature[j] * u[j].abs() + system.cost[j].abs();
        let Some(peak) = free.clone().max_by(|&i, &j| terms[i].total_cmp(&terms[j])) else {
            return false;
        };
        // An unknown with no curvature may well have no cost either.
        let gradient =
            if curvature[peak] > 0.0 { own(peak) } else { free.map(own).fold(0.0, larger) };
        !system.is_fit && terms[peak] > CANCELLING * gradient
    }

    /// The same face, with a centre that leads to its least multipliers.
    fn without_multipliers(&self, system: &System) -> Self {
        let mut lean = Self { centre: self.centre.clone(), face: Face::default(), is_lean: true };
        (lean.face.theta, lean.face.constant) =
            (self.face.theta.clone(), self.face.constant.clone());
        for i in (system.columns..system.order()).filter(|&i| self.face.theta[i].is_finite()) {
            (lean.centre[i], lean.face.theta[i]) = (0.0, 0.0);
        }
        lean
    }

    /// Solves to rounding a face whose signs look right, and offers it. Returns how many turn out wrong.
    fn conclude<T: Real>(
        &mut self,
        (monitor, point): (&mut Monitor<T>, &mut Vec<T>),
        system: &mut System,
        proximal: &mut Parts,
        exchanges: ExchangeLimits,
    ) -> Flow<usize> {
        self.face.refine(system, ROUNDING);
        self.face.accelerate(system, false);
        if system.is_fit {
            self.sharpen(system, proximal);
        }
        let clearly = match (system.is_fit, exchanges.is_exacting) {
            (true, _) => 64.0 * ROUNDING,
            (false, true) => ROUGHLY,
            (false, false) => 1e-2 * CLEARLY,
        };
        for is_last in [false, true] {
            match self.exchange(system, clearly) {
                0 if self.face.error.is_nan()
                    || (exchanges.is_exacting && !self.face.is_exact()) => {}
                0 => self.offer((monitor, point), system)?,
                wrong => return Ok(wrong),
            }
            if is_last
                || self.face.error <= 2.0 * ROUNDING
                || self.face.normwise_error > NEARLY_CONSISTENT
            {
                break;
            }
            self.sharpen(system, proximal);
            self.face.accelerate(system, true);
        }
        Ok(self.exchange(system, ROUNDING))
    }

    /// Goes on with a face that is too ill conditioned for its factors: with more digits, and less regularisation.
    fn sharpen(&mut self, system: &mut System, proximal: &mut Parts) {
        for _ in 0..4 {
            if self.face.is_exact()
                || !(system.double_precision(DOUBLED_FLOPS) || system.kkt.is_doubled())
            {
                return;
            }
            self.face.theta.iter_mut().for_each(|theta| *theta *= 1e-5);
            *proximal = proximal.map(|weight| (1e-5 * weight).max(1e-28));
            self.face.factor(system, *proximal);
            self.face.refine(system, ROUNDING);
            self.face.accelerate(system, false);
        }
    }

    /// Offers the face's point: first with what looks like rounding taken off, and then as it is. It becomes the centre.
    fn offer<T: Real>(
        &mut self,
        (monitor, point): (&mut Monitor<T>, &mut Vec<T>),
        system: &System,
    ) -> Flow {
        (0..system.order()).for_each(|i| self.centre[i] = self.feasible(system, i));
        let model = monitor.model();
        let centre = &self.centre;
        let noise = system.peaks(&self.centre).map(|peak| 64.0 * ROUNDING * peak);
        let is_noise = |i: usize| {
            centre[i] != 0.0
                && centre[i].abs() <= noise[system.part(i)]
                && self.face.theta[i].is_finite()
        };
        let evidence = if self.face.is_exact() { Evidence::BackwardStable } else { Evidence::None };
        if !system.is_fit && (0..centre.len()).any(is_noise) {
            system.write(&model, |i| if is_noise(i) { 0.0 } else { centre[i] }, point);
            monitor.offer(point, evidence)?;
        }
        system.write(&model, |i| centre[i], point);
        monitor.offer(point, evidence).map(drop)
    }

    /// Activates what has left its bounds, and releases what has a multiplier of the wrong sign, where that is by more
    /// than this `share` of its size. Returns how many.
    fn exchange(&mut self, system: &System, share: f64) -> usize {
        let Face { u, values, terms, theta, constant, .. } = &mut self.face;
        let centre = &mut self.centre;
        let (floors, mut wrong) = (floors(system.peaks(u)), 0);
        for i in 0..system.order() {
            match (i < system.columns, theta[i].is_finite()) {
                (true, true)
                    if (u[i] - system.clamp(i, u[i])).abs()
                        > share * (system.clamp(i, u[i]).abs() + floors[0]) =>
                {
                    (theta[i], centre[i]) = (f64::INFINITY, system.clamp(i, u[i]));
                }
                (true, false)
                    if values[i].abs() > share * terms[i]
                        && centre[i] != system.pressed(i, values[i]) =>
                {
                    theta[i] = 0.0
                }
                (false, true)
                    if u[i].abs() > share * floors[1]
                        && system.pressed(i, -u[i]) != -constant[i] =>
                {
                    (theta[i], centre[i], constant[i]) = (f64::INFINITY, 0.0, 0.0);
                }
                (false, false)
                    if (values[i] - system.clamp(i, values[i])).abs() > share * terms[i] =>
                {
                    (theta[i], constant[i]) = (0.0, -system.clamp(i, values[i]));
                }
                _ => continue,
            }
            wrong += 1;
        }
        wrong
    }
}
