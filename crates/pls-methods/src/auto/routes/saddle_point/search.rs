//! The order of work: interior points, with the exact finish whenever they seem to have found the free set, and a
//! look for a ray whenever they seem to run off.

use std::ops::ControlFlow::Continue;

use super::active_set::{ActiveSet, Patience};
use super::data::Data;
use super::interior::{DOUBLED_FLOPS, Interior, Strategy};
use super::ray::Ray;
use super::referee::Referee;
use super::system::System;
use crate::driver::Flow;

/// Each is tried if those before it fail, which few programs make the first do.
const STRATEGIES: [Strategy; 3] = [
    Strategy { same_lengths: false, balance: 0.3, inflation: 1.0, growth: 1e12 },
    Strategy { same_lengths: true, balance: 0.0, inflation: 1e3, growth: f64::INFINITY },
    Strategy { same_lengths: false, balance: 1.0, inflation: 10.0, growth: f64::INFINITY },
];

/// A path is given up after this many steps, or this many in which the gap has not fallen.
const STEPS: usize = 200;
const IDLE_STEPS: usize = 30;

/// Relative gaps: at which the finish is tried even though some bounds are in doubt; at which the interior point
/// is itself worth offering; and at which nothing more can come of it.
const RIPE: f64 = 1e-8;
const TINY: f64 = 1e-12;
const SPENT: f64 = 1e-25;

/// The exchanges after an interior point, which is cheaper to go on with than a poor guess, and after a warm start.
const FINISH: Patience = Patience { rounds: 4, setbacks: 0, is_exacting: false };
const WARM: Patience = Patience { rounds: 12, setbacks: 2, is_exacting: true };
const WARM_PROXIMAL: f64 = 1e-10;

#[derive(Default)]
pub(super) struct Search {
    pub(super) active_set: ActiveSet,
    interior: Interior,
    ray: Ray,
}

impl Search {
    /// Exchanges from the free set of the active set's centre.
    pub(super) fn resume(
        &mut self,
        system: &mut System,
        data: &Data,
        referee: &mut dyn Referee,
    ) -> Flow {
        self.active_set.hold_those_on_bounds(data);
        self.active_set.run((system, data), [WARM_PROXIMAL; 2], WARM, referee)
    }

    /// Starts from nothing.
    pub(super) fn run(
        &mut self,
        system: &mut System,
        data: &Data,
        referee: &mut dyn Referee,
    ) -> Flow {
        for (attempt, strategy) in STRATEGIES.into_iter().enumerate() {
            self.interior.reset(system, data, strategy);
            if self.interior.barriers.count() == 0 {
                return self.solve_equations(system, data, referee);
            }
            self.follow_path(system, data, referee)?;
            if attempt == 0 {
                STRATEGIES[..2]
                    .iter()
                    .try_for_each(|&way| self.look_for_rays((system, data), way, referee))?;
            }
            system.double_precision(DOUBLED_FLOPS);
        }
        Continue(())
    }

    /// Follows the path of a problem that has the same rays in one part, and none of the data that do not bear on
    /// them. Those can lead the iterates off toward a solution that is merely far away.
    fn look_for_rays(
        &mut self,
        (system, data): (&mut System, &Data),
        strategy: Strategy,
        referee: &mut dyn Referee,
    ) -> Flow {
        let sizes = system.peaks(&self.interior.z);
        let first = usize::from(sizes[1] > sizes[0]);
        for part in [first, 1 - first] {
            let mut bare = data.clone();
            for i in 0..system.order() {
                if system.part(i) != part {
                    bare.q[i] = 0.0;
                    continue;
                }
                for end in [&mut bare.lower[i], &mut bare.upper[i]] {
                    *end = if end.is_finite() { 0.0 } else { *end };
                }
            }
            self.interior.reset(system, &bare, strategy);
            match self.interior.barriers.count() {
                0 => self.solve_equations(system, &bare, referee)?,
                _ => self.follow_path(system, &bare, referee)?,
            }
        }
        Continue(())
    }

    /// With no inequality there is one piece. If that has no solution, its refinement drifts along a ray.
    fn solve_equations(
        &mut self,
        system: &mut System,
        data: &Data,
        referee: &mut dyn Referee,
    ) -> Flow {
        self.active_set.centre.clear();
        self.active_set.centre.resize(system.order(), 0.0);
        self.active_set.hold_those_on_bounds(data);
        self.active_set.run((system, data), [WARM_PROXIMAL; 2], FINISH, referee)?;
        (0..2).try_for_each(|part| {
            self.ray.offer((system, data), (&self.active_set.centre, part), 0.0, referee)
        })
    }

    fn follow_path(&mut self, system: &mut System, data: &Data, referee: &mut dyn Referee) -> Flow {
        let Self { active_set, interior, ray } = self;
        interior.start(system, data);
        let mut next_look = system.peaks(&interior.z).map(|size| 100.0 * size);
        let first_size =
            system.peaks(&interior.z).into_iter().chain(interior.least_sizes).fold(0.0, f64::max);
        let (mut next_try, mut least_mean) = (f64::INFINITY, f64::INFINITY);
        let (mut infeasibility, mut idle) = (1.0, 0);
        for step in 1..=STEPS {
            let is_stuck = !interior.advance(system, data);
            referee.count_step(&interior.z)?;
            infeasibility *= 1.0 - interior.lengths[0].min(interior.lengths[1]);
            idle = if interior.mean < 0.9 * least_mean { 0 } else { idle + 1 };
            least_mean = least_mean.min(interior.mean);
            let (sizes, least) = (system.peaks(&interior.z), interior.least_sizes);
            let objective = data.q.iter().zip(&interior.z).map(|(q, z)| (q * z).abs()).sum::<f64>();
            let gap = interior.mean * interior.barriers.count() as f64
                / (objective + 1e-6 * least[0] * least[1]);
            // So far out, rounding can hide the slope of a ray.
            let has_run_off = sizes[0].max(sizes[1]) > interior.strategy.growth * first_size;
            let is_last =
                is_stuck || has_run_off || step == STEPS || idle == IDLE_STEPS || gap < SPENT;
            let is_ripe = gap < RIPE || (infeasibility < 1e-3 && interior.barriers.are_decided());
            if !has_run_off && (is_last || (is_ripe && interior.mean < next_try)) {
                next_try = 1e-2 * interior.mean;
                interior.guess(data, active_set);
                let patience = Patience { is_exacting: system.is_fit && !is_last, ..FINISH };
                active_set.run((system, data), interior.proximal.weights(), patience, referee)?;
                if gap < TINY && !system.is_fit {
                    interior.guess(data, active_set);
                    referee.offer(&active_set.centre, false)?;
                }
            }
            for part in 0..2 {
                if is_last || sizes[part] > next_look[part] || idle % 5 == 4 {
                    next_look[part] = 10.0 * sizes[part];
                    for guess in [&interior.step, &interior.z] {
                        ray.offer((system, data), (guess, part), 10.0 * sizes[1 - part], referee)?;
                    }
                }
            }
            if is_last {
                break;
            }
        }
        Continue(())
    }
}
