//! Follows the central path, with a polish whenever the face seems to be known, and a search for a certificate
//! whenever the iterates seem to run off.

use pls_linalg::internal::dot;

use super::newton::Newton;
use super::polish::{ExchangeLimits, Polish};
use super::start::start;
use super::system::{System, larger, peak};
use crate::auto::route::*;
use crate::auto::tools::Certificates;
use crate::interior::InteriorPoint;
use crate::verify::convexity_caveat;

/// A path is given up after this many steps, or this many in which μ has not fallen.
const STEPS: usize = 200;
const IDLE_STEPS: usize = 30;
/// This many steps in a row that are this short show a start that was too near the boundary. The path is then moved
/// inward by this factor, at most this many times.
const JAMMED_STEPS: usize = 3;
const JAMMED: f64 = 0.25;
const LIFT: f64 = 100.0;
const LIFTS: usize = 2;
/// Relative gaps: at which the polish is tried even though some bounds are in doubt; at which the interior point is
/// itself worth offering; and at which nothing more can come of it.
const POLISH_GAP: f64 = 1e-8;
const TINY: f64 = 1e-12;
const LEAST_GAP: f64 = 1e-25;
/// A certificate is sought once the iterate shows that any solution is this many times larger than itself.
const SUSPICIOUS: f64 = 30.0;
/// The exchanges after an interior point, which is cheaper to go on with than a poor guess.
pub(super) const POLISH: ExchangeLimits =
    ExchangeLimits { rounds: 4, setbacks: 0, is_exacting: false };

/// One way to run the method.
#[derive(Clone, Copy)]
pub(super) struct Strategy {
    pub(super) is_cautious: bool,
    /// The power for `Proximal::balance`.
    pub(super) balance: f64,
    /// How much further from the bounds to start.
    pub(super) inflation: f64,
}

/// Entry i of u at the iterate.
fn entry(path: &InteriorPoint, system: &System, i: usize) -> f64 {
    if i < system.columns { path.values[i] } else { -path.multipliers[i] }
}

pub(super) fn follow<T: Real>(
    (monitor, point): (&mut Monitor<T>, &mut Vec<T>),
    (system, polish): (&mut System, &mut Polish),
    certificates: &mut Certificates<T>,
    strategy: Strategy,
) -> Flow {
    let (model, n, mut path) = (monitor.model(), system.columns, InteriorPoint::default());
    let least = start(&mut path, system, strategy.inflation);
    path.is_cautious = strategy.is_cautious;
    let sizes = |path: &InteriorPoint| {
        [larger(peak(&path.values[..n]), least[0]), larger(peak(&path.multipliers[n..]), least[1])]
    };
    let limits = monitor.limits();
    let is_convex = || model.is_fit() || convexity_caveat(&model, &limits).is_none();
    let mut newton = Newton::new(system, &is_convex);
    newton.sizes = sizes(&path);
    let (mut next_look, mut next_try) = (newton.sizes.map(|size| 10.0 * size), f64::INFINITY);
    let (mut least_mu, mut infeasibility, mut idle) = (f64::INFINITY, 1.0, 0);
    let (mut short_steps, mut lifts) = (0, 0);
    for step in 1..=STEPS {
        // The residuals of a fit may vanish, which says nothing of its units.
        let ratio = newton.sizes[1] / newton.sizes[0];
        newton
            .proximal
            .balance(if model.is_fit() { larger(ratio, 1.0) } else { ratio }, strategy.balance);
        let is_stuck = !path.advance(&mut newton);
        let gap = path.mu * path.barriers.len() as f64;
        ease_proximal_term(&mut newton, gap);
        newton.sizes = sizes(&path);
        let system = &mut *newton.system;
        let write = |point: &mut Vec<T>| system.write(&model, |i| entry(&path, system, i), point);
        let counted = monitor.count_iterate(point, write).and_then(|()| monitor.permit_step());
        counted.inspect_err(|_| write(point))?;
        infeasibility *= 1.0 - path.alpha[0].min(path.alpha[1]);
        (idle, least_mu) =
            (if path.mu < 0.9 * least_mu { 0 } else { idle + 1 }, least_mu.min(path.mu));
        let term = |i: usize| {
            (path.values[i] * if i < n { system.cost[i] } else { path.multipliers[i] }).abs()
        };
        let gap = gap / ((0..system.order()).map(term).sum::<f64>() + 1e-6 * least[0] * least[1]);
        let is_last = is_stuck || step == STEPS || idle == IDLE_STEPS || gap < LEAST_GAP;
        let may_polish = gap < POLISH_GAP || (infeasibility < 1e-3 && path.is_decided());
        if is_last || (may_polish && path.mu < next_try) {
            next_try = 1e-2 * path.mu;
            guess_face(&path, system, polish);
            let exchanges = ExchangeLimits { is_exacting: system.is_fit && !is_last, ..POLISH };
            polish.run((monitor, point), system, newton.proximal.weights(), exchanges)?;
            if gap < TINY && !system.is_fit {
                write_rounded(&path, system, monitor, point);
                monitor.offer(point, Evidence::None)?;
            }
        }
        if is_last {
            break;
        }
        short_steps = if path.alpha[0].min(path.alpha[1]) < JAMMED && !may_polish {
            short_steps + 1
        } else {
            0
        };
        if short_steps >= JAMMED_STEPS && lifts < LIFTS {
            path.move_inward(LIFT);
            (short_steps, lifts, least_mu, infeasibility) = (0, lifts + 1, f64::INFINITY, 1.0);
        }
        for part in 0..2 {
            if newton.sizes[part] > next_look[part] || idle % 5 == 4 {
                next_look[part] = 3.0 * newton.sizes[part];
                match part {
                    0 if suggests_ray(&path, system) => certificates.seek_ray(monitor)?,
                    1 if suggests_contradiction(&path, system) => {
                        certificates.seek_contradiction(monitor)?
                    }
                    _ => {}
                }
            }
        }
    }
    Ok(())
}

/// Lowers a proximal weight that holds the iteration back: it then shows both in the residual and beside the `gap`.
fn ease_proximal_term(newton: &mut Newton<'_>, gap: f64) {
    let (top, bottom) = newton.step.split_at(newton.system.columns);
    for (part, (step, weight)) in
        [top, bottom].into_iter().zip(newton.proximal.weights()).enumerate()
    {
        if weight * peak(step) > 0.02 * newton.infeasibility[part]
            && weight * dot(step, step) > 1e-4 * gap
        {
            newton.proximal.lower(part, newton.system.kkt.is_doubled());
        }
    }
}

/// Activates the bounds that are closing. The rest may move in proportion to their distances from 0 (Mehrotra and Ye,
/// "Finding an interior point in the optimal face of linear programs").
fn guess_face(path: &InteriorPoint, system: &System, polish: &mut Polish) {
    polish.centre_on(system, |i| entry(path, system, i));
    for (k, barrier) in path.barriers.iter().enumerate() {
        let (i, s, z) = (barrier.index, path.point.s[k], path.point.z[k]);
        let is_closing = path.is_closing(k);
        if is_closing {
            let net = barrier.sign * path.multipliers[i];
            polish.activate(system, i, barrier.sign * if net > 0.0 { net } else { z });
        }
        match (i < system.columns, is_closing) {
            (true, false) => polish.restrain(i, 1e-3 * z / s),
            (false, true) => polish.restrain(i, 1e-3 * s / z),
            _ => {}
        }
    }
}

/// Overwrites `point` with the iterate, where each slack or its multiplier is put to 0.
fn write_rounded<T: Real>(
    path: &InteriorPoint,
    system: &System,
    monitor: &Monitor<T>,
    point: &mut Vec<T>,
) {
    let is_inequality = |i: usize| i >= system.columns && system.lower[i] < system.upper[i];
    let mut u = Vec::from_iter(
        (0..system.order()).map(|i| if is_inequality(i) { 0.0 } else { entry(path, system, i) }),
    );
    for (k, barrier) in path.barriers.iter().enumerate().filter(|&(k, _)| path.is_closing(k)) {
        let i = barrier.index;
        u[i] = if i < system.columns {
            system.pressed(i, barrier.sign)
        } else {
            u[i] - barrier.sign * path.point.z[k]
        };
    }
    system.write(&monitor.model(), |i| u[i], point);
}

/// K times one part of the iterate.
fn product(path: &InteriorPoint, system: &System, part: usize) -> Vec<f64> {
    let is_hard =
        |i: usize| system.part(i) == part && (part == 0 || system.kkt.matrix().diagonal[i] == 0.0);
    let u = Vec::from_iter(
        (0..system.order()).map(|i| if is_hard(i) { entry(path, system, i) } else { 0.0 }),
    );
    let mut product = vec![0.0; u.len()];
    system.kkt.matrix().apply(&u, &mut product);
    product
}

/// Whether y nearly combines the rows into a contradiction.
fn suggests_contradiction(path: &InteriorPoint, system: &System) -> bool {
    let (pull, mut margin, mut error) = (product(path, system, 1), 0.0, 0.0);
    let mut size = 0.0;
    for i in (0..system.order())
        .filter(|&i| i < system.columns || system.kkt.matrix().diagonal[i] == 0.0)
    {
        let multiplier = if i < system.columns { pull[i] } else { path.multipliers[i] };
        size = larger(size, path.values[i].abs());
        match system.pressed(i, multiplier) {
            end if end.abs() <= 1e6 * larger(size, 1.0) => margin += multiplier * end,
            _ => error += multiplier.abs(),
        }
    }
    margin > SUSPICIOUS * error * peak(&path.values[..system.columns])
}

/// Whether x is nearly a ray.
fn suggests_ray(path: &InteriorPoint, system: &System) -> bool {
    let (n, image) = (system.columns, product(path, system, 0));
    let stopped = |i: usize| {
        let change = if i < n { path.values[i] } else { image[i] };
        if system.pressed(i, -change).is_finite() { change.abs() } else { 0.0 }
    };
    let resistance = (0..system.order()).map(stopped).sum::<f64>() * peak(&path.multipliers)
        + dot(&path.values[..n], &image[..n]);
    -dot(&system.cost[..n], &path.values[..n]) > SUSPICIOUS * resistance
}
