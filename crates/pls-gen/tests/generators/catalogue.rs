//! What holds for every family.

use pls_gen::{Error, Family, Instance};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::{largest, residual};

/// An instance with `size` for n or for m.
fn sized(family: &'static Family, size: f64, seed: u64) -> Result<Instance, Error> {
    let arguments = family.parameters().iter().filter_map(|parameter| match parameter.name() {
        name @ ("n" | "m") => Some((name, size)),
        "per-row" => Some(("per-row", (size / 4.0).floor())),
        "density" => Some(("density", 0.4)),
        _ => None,
    });
    family.generate(&arguments.collect::<Vec<_>>(), seed)
}

/// FNV-1a over the positions and bits of every number.
fn fingerprint(instance: &Instance) -> u64 {
    let mut hash = 0xcbf2_9ce4_8422_2325_u64;
    let mut add = |word: u64| {
        for byte in word.to_le_bytes() {
            hash = (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
        }
    };
    for (_, matrix) in instance.matrices() {
        matrix.for_each_entry(|i, j, entry| {
            [i as u64, j as u64, entry.to_bits()].into_iter().for_each(&mut add);
        });
    }
    instance.vectors().flat_map(|(_, vector)| vector).for_each(|entry| add(entry.to_bits()));
    hash
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 24,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn known_solutions_solve(size in 0..12_u8, seed: u64) {
        for family in Family::all() {
            let instance = sized(family, size.into(), seed).unwrap();
            if let Some(solution) = instance.solution() {
                let scale = largest(instance.rhs().iter().chain(solution).copied());
                prop_assert!(residual(&instance, solution) <= 1e-14 * scale, "{}", family.name());
            }
        }
    }
}

#[test]
fn orders_zero_and_one_work() {
    for family in Family::all().iter().filter(|family| !family.parameters().is_empty()) {
        for order in [0, 1] {
            let instance = sized(family, order as f64, 1).unwrap();
            assert_eq!(instance.problem().order(), order, "{}", family.name());
            assert!(instance.vectors().all(|(_, vector)| vector.len() == order));
        }
    }
}

/// A change here breaks the promise that a seed names the same problem for good.
#[test]
fn seeds_give_the_same_bits_everywhere() {
    let line = |family: &'static Family| {
        format!("{} {:016x}\n", family.name(), fingerprint(&sized(family, 33.0, 7).unwrap()))
    };
    let found: String = Family::all().iter().map(line).collect();
    assert!(found.lines().eq(include_str!("fingerprints.txt").lines()), "found\n{found}");
}

#[test]
fn seeds_and_not_threads_decide_the_bits() {
    let generate = |threads, seed| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        fingerprint(&pool.install(|| pls_gen::near_identity(400, 0.3, seed)).unwrap())
    };
    assert_eq!(generate(1, 5), generate(3, 5));
    assert_ne!(generate(1, 5), generate(1, 6));
}

#[test]
fn absurd_sizes_are_refused() {
    for family in Family::all().iter().filter(|family| !family.parameters().is_empty()) {
        for size in [3e9, 1e18, 1e19] {
            let error = sized(family, size, 1).unwrap_err();
            assert!(matches!(error, Error::TooLarge { .. }), "{}: {error}", family.name());
        }
    }
}

#[test]
fn extreme_parameters_give_an_error_or_finite_data() {
    for family in Family::all() {
        for parameter in family.parameters() {
            for value in [f64::NAN, f64::INFINITY, -1.0, 0.0, 1e-320, 0.5, f64::MAX] {
                let arguments = [(family.parameters()[0].name(), 9.0), (parameter.name(), value)];
                if let Ok(instance) = family.generate(&arguments, 1) {
                    assert!(value.is_finite(), "{} took {value}", family.name());
                    assert!(instance.problem().rhs().iter().all(|entry| entry.is_finite()));
                }
            }
        }
    }
}

#[test]
fn errors_name_the_cause_and_the_choices() {
    let message = |family, arguments: &[_]| {
        let instance = Family::named(family).and_then(|family| family.generate(arguments, 1));
        instance.unwrap_err().to_string()
    };
    assert!(
        message("grid", &[]).starts_with("there is no family `grid`; the families are dominant-")
    );
    assert_eq!(
        message("grid-lcp", &[("n", 9.0)]),
        "the family `grid-lcp` has no parameter `n`; it takes m, mu"
    );
    assert_eq!(message("spd", &[("n", 2.5)]), "`n` must be a whole number, 0 or more, not 2.5");
    assert_eq!(message("dominant-sparse", &[("n", 3.0)]), "`per-row` must be less than n, not 3");
}

#[test]
fn vectors_carry_the_names_of_their_files() {
    let names = |instance: Instance| -> Vec<&str> {
        let matrices = instance.matrices().map(|(name, _)| name);
        matrices.chain(instance.vectors().map(|(name, _)| name)).collect()
    };
    assert_eq!(names(pls_gen::grid_gave(2, 4.0).unwrap()), ["A", "B", "b", "x0", "solution"]);
    assert_eq!(names(pls_gen::american_put(4, 0.3, 0.05, 0.1).unwrap()), ["M", "q", "lower"]);
}
