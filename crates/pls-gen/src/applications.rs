//! Problems from mechanics, finance and hydrology.

use pls_core::Form;

use crate::Instance;
use crate::assemble::{Sparse, five_point, grid_order, stencil};
use crate::error::{Result, require};
use crate::gram::bisect;

/// A membrane stretched over the unit hemisphere ψ, on m × m inner points of [−2, 2]², as an LCP.
///
/// z is the membrane's height above ψ, and M is the unscaled five-point Laplacian. Past the radius
/// 0.9, ψ follows its tangent. The edge is held at the exact solution of the continuous problem,
/// which touches ψ within the radius a = 0.698 and is a² ln(2/r)/√(1 − a²) outside it.
pub fn obstacle(m: usize) -> Result<Instance> {
    let matrix = five_point(m, 4.0)?;
    let contact = bisect(0.5, 0.9, |a| a * a * (1.0 + libm::log(2.0 / a)) > 1.0);
    let amplitude = contact * contact / (1.0 - contact * contact).sqrt();
    let coordinate = |i: usize| 4.0 * i as f64 / (m + 1) as f64 - 2.0;
    let height = |i: usize, j: usize| {
        let (x, y) = (coordinate(i), coordinate(j));
        let radius = (x * x + y * y).sqrt();
        if i.min(j) == 0 || i.max(j) == m + 1 {
            return amplitude * libm::log(2.0 / radius);
        }
        let on_sphere = radius.min(0.9);
        let top = (1.0 - on_sphere * on_sphere).sqrt();
        top - (radius - on_sphere) * on_sphere / top
    };
    let q = (1..=m).flat_map(|i| (1..=m).map(move |j| (i, j))).map(|(i, j)| {
        4.0 * height(i, j)
            - height(i + 1, j)
            - height(i - 1, j)
            - height(i, j + 1)
            - height(i, j - 1)
    });
    Instance::new(Form::Lcp, vec![matrix], q.collect())
}

/// One implicit Euler step of `years` back from an American put's expiry, as an LCP with a bound.
///
/// The strike is 1, and zᵢ is the put's value when the asset costs 4i/n. The lower bound is the
/// payoff, and q is minus the values before the step, so q = −z takes the next step on the same
/// M. The Black-Scholes drift is differenced upwind where central differences would cost the
/// M-matrix property.
pub fn american_put(n: usize, volatility: f64, rate: f64, years: f64) -> Result<Instance> {
    const LARGEST_PRICE: f64 = 4.0;
    require("volatility", volatility, volatility >= 0.0, "at least 0")?;
    require("rate", rate, rate >= 0.0, "at least 0")?;
    require("years", years, years > 0.0, "positive")?;
    let mut matrix = Sparse::with_room(n, 3)?;
    for i in 0..n {
        let spread = volatility * i as f64;
        let (diffusion, drift) = (0.5 * years * spread * spread, years * rate * i as f64);
        let down = if diffusion >= 0.5 * drift { diffusion - 0.5 * drift } else { diffusion };
        let up = down + drift;
        let row = [-down, 1.0 + years * rate + down + up, -up];
        matrix.push_row(stencil(i, 1, n).map(|j| (j, row[j + 1 - i])));
    }
    let payoff: Vec<f64> =
        (0..n).map(|i| (1.0 - LARGEST_PRICE * i as f64 / n as f64).max(0.0)).collect();
    let q = payoff.iter().map(|value| -value).collect();
    Ok(Instance::new(Form::Lcp, vec![matrix.finish()?], q)?.with_lower(payoff))
}

/// One implicit step of `days` of pumping from an unconfined aquifer, as x⁺ + Tx = b.
///
/// The aquifer is a paraboloid bowl, 10 m deep and 2 km across, with porosity 0.4 and conductivity
/// 1 m/s, and starts full. A well at its centre draws 10 m³/s. Of the m × m cells, those that are
/// wet or beside a wet one have an unknown: the height of the water table above the bottom, which
/// is negative in a dry cell.
///
/// T is symmetric and singular, with zero row sums. A solution exists until the bowl is empty,
/// which takes about 7.27 days.
pub fn aquifer(m: usize, days: f64) -> Result<Instance> {
    const RADIUS: f64 = 1000.0;
    const DEPTH: f64 = 10.0;
    const POROSITY: f64 = 0.4;
    const CONDUCTIVITY: f64 = 1.0;
    const PUMPING: f64 = 10.0;
    require("days", days, days > 0.0, "positive")?;
    let cells = grid_order(m)?;
    let mut t = Sparse::with_room(cells, 5)?;

    let width = 2.0 * RADIUS / m as f64;
    let seconds_per_pore_area = 86_400.0 * days / (POROSITY * width * width);
    let centre = |i: usize| (2 * i + 1) as f64 / m as f64 - 1.0;
    let bottom =
        |k: usize| DEPTH * (1.0 - centre(k / m) * centre(k / m) - centre(k % m) * centre(k % m));
    let water = |k: usize| bottom(k).max(0.0);
    let active: Vec<usize> =
        (0..cells).filter(|&k| stencil(k, m, m).any(|l| water(l) > 0.0)).collect();
    let well = m / 2 * m + m / 2;

    let mut b = Vec::with_capacity(active.len());
    for &k in &active {
        let coupling =
            |l: usize| seconds_per_pore_area * CONDUCTIVITY * 0.5 * (water(k) + water(l));
        let connected = stencil(k, m, m).filter(|&l| l == k || water(k) + water(l) > 0.0);
        let neighbours = connected.clone().filter(|&l| l != k);
        let diagonal = neighbours.clone().fold(0.0, |sum, l| sum + coupling(l));
        let unknown = |l: usize| active.partition_point(|&cell| cell < l);
        t.push_row(connected.map(|l| (unknown(l), if l == k { diagonal } else { -coupling(l) })));
        // Water follows the table's level, x − bottom, which moves T · bottom to this side.
        let slope: f64 = neighbours.map(|l| coupling(l) * (bottom(k) - bottom(l))).sum();
        let pumped = if k == well { seconds_per_pore_area * PUMPING } else { 0.0 };
        b.push(water(k) + slope - pumped);
    }
    Instance::new(Form::Pls, vec![t.finish()?], b)
}
