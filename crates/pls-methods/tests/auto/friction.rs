//! Coulomb friction, on planted problems.

use pls_methods::{Contact, Coulomb, Friction, FrictionSolver, Matrix, Options, Status};

use crate::case::for_seeds;
use crate::dense::{Rng, length, table, times};

/// A reaction, a velocity and the state that they make.
fn contact(rng: &mut Rng, mu: f64, dimension: usize) -> (Vec<f64>, Vec<f64>, Contact) {
    let (tangent, normal, speed) =
        (rng.vector(dimension - 1), rng.uniform(0.2, 1.0), rng.uniform(0.2, 1.0));
    let along = |first: f64, size: f64| {
        [vec![first], Vec::from_iter(tangent.iter().map(|t| size * t / length(&tangent)))].concat()
    };
    match rng.pick(0..=2) {
        0 => (along(0.0, 0.0), along(speed, normal), Contact::Open),
        1 => (along(normal, 0.7 * mu * normal), along(0.0, 0.0), Contact::Sticking),
        _ => (along(normal, -mu * normal), along(0.0, speed), Contact::Sliding),
    }
}

#[test]
fn weakly_coupled_contacts_have_their_planted_solution_in_both_forms() {
    for_seeds(|rng| {
        let (count, dimension, bilateral) = (rng.pick(0..=40), rng.pick(2..=3), rng.pick(0..=2));
        let mu = Vec::from_iter((0..count).map(|_| rng.uniform(-0.1, 0.8).max(0.0)));
        let planted = Vec::from_iter(mu.iter().map(|&mu| contact(rng, mu, dimension)));
        let r =
            Vec::from_iter(planted.iter().flat_map(|c| c.0.clone()).chain(rng.vector(bilateral)));
        let u =
            Vec::from_iter(planted.iter().flat_map(|c| c.1.clone()).chain(vec![0.0; bilateral]));
        // So near to the identity, the solution is unique.
        let n = r.len();
        let noise = rng.vector(n * n);
        let h = table(n, n, |i, j| f64::from(i == j) + 0.05 * noise[i * n + j] / (n as f64).sqrt());
        let w = table(n, n, |i, j| h.iter().map(|row| row[i] * row[j]).sum());
        let q = Vec::from_iter(u.iter().zip(times(&w, &r)).map(|(u, pushed)| u - pushed));
        let law = Coulomb::new(&mu[..]).bilateral(bilateral);
        let law = if dimension == 2 { law.planar() } else { law };
        let [w, m, coupling] = [w, table(n, n, |i, j| f64::from(i == j)), h.clone()]
            .map(|rows| Matrix::from_rows(n, n, rows.concat()).unwrap());
        let f = vec![0.0; n];
        for (problem, velocities) in [
            (Friction::new(&w, &q, law), Vec::new()),
            (Friction::global(&m, &coupling, &f, &q, law), times(&h, &r)),
        ] {
            let found = problem.unwrap().solve(&Options::new()).unwrap();
            let is_near = |a: &[f64], b: &[f64]| {
                a.len() == b.len() && a.iter().zip(b).all(|(a, b)| (a - b).abs() < 1e-6)
            };
            let has_states = found.contacts.iter().eq(planted.iter().map(|c| &c.2));
            if !(found.is_solved()
                && has_states
                && is_near(&found.x, &r)
                && is_near(&found.velocities, &velocities))
            {
                return Err(format!("{} after {:?}", found.status, found.route));
            }
        }
        Ok(())
    });
}

#[test]
fn a_contact_that_nothing_can_open_is_not_called_solved() {
    let w = Matrix::from_rows(3, 3, &[0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0]).unwrap();
    let problem = Friction::new(&w, &[-1.0_f64, 0.0, 0.0], Coulomb::new(0.3)).unwrap();
    let solution = problem.solve(&Options::new()).unwrap();
    assert!(solution.status == Status::Stalled && solution.x.iter().all(|r| r.is_finite()));
}

#[test]
fn a_kept_solver_finds_each_contact_by_its_id() {
    let identity = |n: usize| {
        Matrix::from_triplets(n, n, &Vec::from_iter((0..n).map(|i| (i, i, 1.0)))).unwrap()
    };
    let (law, mut solver, options) =
        (Coulomb::new(0.5).planar(), FrictionSolver::new(), Options::new());
    let mut step = |q: &[f64], ids: &[u64]| {
        solver.solve(&Friction::new(&identity(q.len()), q, law).unwrap(), ids, &options)
    };
    assert!(step(&[-1.0, 2.0, -3.0, 0.0], &[7, 8]).unwrap().iterations > 0);
    let next = step(&[1.0, 0.0, -1.0, 2.0], &[9, 7]).unwrap();
    assert_eq!((next.iterations, next.x), (0, vec![0.0, 0.0, 1.0, -0.5]));
    assert!(step(&[-1.0, 2.0], &[1, 2]).is_err());
}
