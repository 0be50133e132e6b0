//! The applications agree with the physics and the finance behind them.

use pls_gen::Instance;

use crate::{dense, largest, lower_bounds, newton_step, residual, times};

/// Projected Gauss-Seidel on an LCP with an M-matrix, from `z`.
fn relax(instance: &Instance, q: &[f64], mut z: Vec<f64>, sweeps: usize) -> Vec<f64> {
    let mut rows = vec![Vec::new(); z.len()];
    instance.matrix().for_each_entry(|i, j, entry| rows[i].push((j, entry)));
    let lower = lower_bounds(instance);
    for _ in 0..sweeps {
        for (i, row) in rows.iter().enumerate() {
            let w = q[i] + row.iter().map(|&(j, entry)| entry * z[j]).sum::<f64>();
            z[i] = (z[i] - w / instance.matrix().get(i, i).unwrap()).max(lower[i]);
        }
    }
    z
}

#[test]
fn the_membrane_approaches_the_continuous_solution() {
    let error = |m: usize| {
        let instance = pls_gen::obstacle(m).unwrap();
        let z = relax(&instance, instance.rhs(), vec![0.0; m * m], 2 * m * m);
        assert!(residual(&instance, &z) < 1e-12);
        let coordinate = |i: usize| 4.0 * (i + 1) as f64 / (m + 1) as f64 - 2.0;
        largest((0..m * m).map(|k| {
            let r = coordinate(k / m).hypot(coordinate(k % m));
            let cap =
                if r < 0.9 { (1.0 - r * r).sqrt() } else { (1.0 - 0.9 * r) / 0.19_f64.sqrt() };
            let free = 0.680_259_411_9 * (2.0 / r).ln();
            z[k] - if r < 0.697_965_148_2 { 0.0 } else { free - cap }
        }))
    };
    let (coarse, fine) = (error(9), error(39));
    assert!(fine < coarse / 4.0 && fine < 0.01, "{coarse} {fine}");
}

#[test]
fn repeated_put_steps_match_a_binomial_tree() {
    let (volatility, rate, steps) = (0.3, 0.05, 200);
    let years = 1.0 / steps as f64;
    let instance = pls_gen::american_put(200, volatility, rate, years).unwrap();
    let mut values: Vec<f64> = instance.rhs().iter().map(|q| -q).collect();
    for _ in 0..steps {
        let q: Vec<f64> = values.iter().map(|value| -value).collect();
        values = relax(&instance, &q, values, 40);
    }

    let (up, growth) = ((volatility * years.sqrt()).exp(), (rate * years).exp());
    let chance = (growth - 1.0 / up) / (up - 1.0 / up);
    let mut tree = vec![0.0; steps + 2];
    for level in (0..=steps).rev() {
        for ups in 0..=level {
            let held = (chance * tree[ups + 1] + (1.0 - chance) * tree[ups]) / growth;
            tree[ups] = held.max(1.0 - up.powi(2 * ups as i32 - level as i32));
        }
    }
    // Early exercise is worth 5e-3 here, so a European price would fail.
    assert!((values[50] - tree[0]).abs() < 3e-4, "{} {}", values[50], tree[0]);
}

#[test]
fn the_put_has_an_m_matrix_even_when_drift_dominates() {
    let instance = pls_gen::american_put(50, 0.05, 0.2, 1.0).unwrap();
    instance.matrix().for_each_entry(|i, j, entry| assert!(i == j || entry <= 0.0));
    assert!(times(instance.matrix(), &[1.0; 50]).iter().all(|&sum| sum > 1.0));
}

#[test]
fn the_aquifer_loses_exactly_what_is_pumped() {
    let m = 15;
    let pore_area = 0.4 * (2000.0 / m as f64).powi(2);
    let volume_after = |days: f64| {
        let instance = pls_gen::aquifer(m, days).unwrap();
        let (t, n) = (dense(instance.matrix()), instance.rhs().len());
        assert!(t == t.transpose());
        assert!(largest(times(instance.matrix(), &vec![1.0; n])) < 1e-14 * t.norm_max());
        let x = (0..20).fold(vec![1.0; n], |x, _| newton_step(&instance, &x));
        assert!(residual(&instance, &x) < 1e-9);
        assert!(x.iter().any(|&depth| depth < 0.0));
        pore_area * x.iter().map(|depth| depth.max(0.0)).sum::<f64>()
    };
    let pumped_a_day = 864_000.0;
    assert!((volume_after(1.0) - volume_after(3.0) - 2.0 * pumped_a_day).abs() < 1e-3);
    let full = 0.4 * std::f64::consts::PI * 1e6 * 10.0 / 2.0;
    assert!(((volume_after(1.0) + pumped_a_day) / full - 1.0).abs() < 0.01);
}

/// Summing the rows gives Σx⁺ = Σb, so the sign of Σb decides whether there is a solution.
#[test]
fn the_aquifer_runs_dry_on_the_eighth_day() {
    let water = |days| pls_gen::aquifer(60, days).unwrap().rhs().iter().sum::<f64>();
    assert!(water(7.2) > 0.0 && water(7.3) < 0.0);
}
