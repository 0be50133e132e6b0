//! Any friction problem, however many of its contacts are redundant.
//!
//! - Step: the interior point, in coordinates in which each cone is Lorentz's: x = (r_n, r_t/μ), and y = (u_n + μ‖u_t‖,
//!   μu_t). The norm in De Saxcé's term is linearised with the rest, and may be smoothed by the present gap.
//! - Guarantee: none, since the problem is not monotone. A path that jams is begun again with other settings.
//! - Reference: Acary, Armand, Nguyen and Shpakovych, "Second order cone programming for frictional contact mechanics
//!   using interior point algorithm", for the convex relaxation.
//! - Storage: LU factors in blocks of three.

use std::array::from_fn;
use std::ops::ControlFlow;

use pls_linalg::internal::{Triple, TripleLu};

use super::search::Search;
use crate::driver::Record;
use crate::interior::{Equations, InteriorPoint, ProductScaling};
use crate::model::cones::Blocks as Scaling;
use crate::model::contacts::{Blocks, Contacts};
use crate::{Cone, Status};

const STEPS: usize = 100;
/// A path is given up after this many steps in which the residual has not fallen by a third.
const IDLE_STEPS: usize = 7;
/// The proximal weights of a contact and of a bilateral row.
const PROXIMAL: [f64; 2] = [1e-11, 1e-9];

/// One way to follow the path.
#[derive(Clone, Copy)]
pub(super) struct Strategy {
    /// The distance of the start from the apex.
    pub(super) start: f64,
    /// The multiple of the gap by which ‖u_t‖² is raised.
    pub(super) smoothing: f64,
    pub(super) reserve: f64,
}

struct Linearised<'l> {
    problem: &'l Contacts,
    factors: &'l mut TripleLu,
    state: &'l mut State,
}

#[derive(Default)]
struct State {
    /// r over x.
    units: Blocks,
    smoothing: f64,
    theta: Scaling,
    residual: Blocks,
    /// The derivative of y₀ − u_n in y.
    slopes: Vec<[f64; 2]>,
}

fn reactions(x: &[f64], units: &[[f64; 3]]) -> Blocks {
    x.as_chunks::<3>().0.iter().zip(units).map(|(x, unit)| from_fn(|k| x[k] * unit[k])).collect()
}

impl Equations<ProductScaling> for Linearised<'_> {
    fn load_scaling(&mut self, cone: &ProductScaling) {
        cone.add_to(self.state.theta.reset(3 * self.state.units.len()));
    }

    fn factor(&mut self, x: &mut [f64], y: &[f64], _: &[f64]) -> bool {
        let State { units, smoothing, theta, residual, slopes } = &mut *self.state;
        let count = self.problem.mu.len();
        *residual = reactions(self.problem.image(&reactions(x, units)).as_flattened(), units);
        let identity = |weight: f64| Triple::new(|a, b| if a == b { weight } else { 0.0 });
        let mut diagonal = vec![identity(PROXIMAL[1]); units.len()];
        for &(i, j, value) in &theta.entries {
            let (block, a, b) = (&mut diagonal[i as usize / 3].0, i as usize % 3, j as usize % 3);
            (block[a][b], block[b][a]) = (value, value);
        }
        let gap = pls_linalg::internal::dot(x, y) / count as f64;
        slopes.clear();
        for (k, y) in y.as_chunks::<3>().0[..count].iter().enumerate() {
            let square = y[1] * y[1] + y[2] * y[2];
            let inverse =
                (square + *smoothing * gap * y[0] / x[3 * k] + f64::MIN_POSITIVE).sqrt().recip();
            slopes.push([y[1] * inverse, y[2] * inverse]);
            residual[k] = [
                residual[k][0] - y[0] + square * inverse,
                residual[k][1] - y[1],
                residual[k][2] - y[2],
            ];
            let own = diagonal[k].0;
            let normal = |b: usize| own[0][b] - slopes[k][0] * own[1][b] - slopes[k][1] * own[2][b];
            diagonal[k] = Triple::new(|a, b| if a == 0 { normal(b) } else { own[a][b] } + if a == b { PROXIMAL[0] } else { 0.0 });
        }
        let left = Vec::from_iter(
            units.iter().map(|unit| Triple::new(|a, b| if a == b { unit[a] } else { 0.0 })),
        );
        self.factors.factor(&self.problem.matrix, &left, Some(units), &diagonal);
        true
    }

    fn solve(&mut self, _: &[f64], g: &[f64], step: &mut [f64]) {
        step.iter_mut()
            .zip(g)
            .zip(self.state.residual.as_flattened())
            .for_each(|((step, g), residual)| *step = g - residual);
        self.state.slopes.iter().enumerate().for_each(|(k, slope)| {
            step[3 * k] -= slope[0] * g[3 * k + 1] + slope[1] * g[3 * k + 2]
        });
        self.factors.solve(step.as_chunks_mut().0);
    }
}

pub(super) fn run(
    search: &mut Search,
    record: &mut Record<f64>,
    strategy: Strategy,
) -> ControlFlow<Status> {
    let (mu, order) = (&search.problem.mu, search.best.len());
    let cones = std::iter::repeat_n(Cone::SecondOrder(3), mu.len())
        .chain([Cone::Free(3 * (order - mu.len()))]);
    let mut path = InteriorPoint::centred(&cones.collect(), strategy.start);
    let units = (0..order).map(|k| mu.get(k).map_or([1.0; 3], |&mu| [1.0, mu, mu])).collect();
    let (mut state, mut least, mut idle) =
        (State { units, smoothing: strategy.smoothing, ..State::default() }, f64::INFINITY, 0);
    path.reserve = strategy.reserve;
    for _ in 0..STEPS {
        let (problem, factors) = search.for_step(record)?;
        let is_stuck = !path.advance(&mut Linearised { problem, factors, state: &mut state });
        let now = search.offer(record, &reactions(&path.values, &state.units))?;
        (least, idle) = if now < 0.67 * least { (now, 0) } else { (least, idle + 1) };
        if is_stuck || idle == IDLE_STEPS || now <= 1.0 {
            break;
        }
    }
    search.verdict()
}
