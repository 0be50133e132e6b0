use pls_io::{Matrix, Reader};
use proptest::collection::vec;
use proptest::num::f64::{INFINITE, NEGATIVE, NORMAL, POSITIVE, SUBNORMAL, ZERO};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use crate::{gzipped, matlab, numpy, rows, written};

const NAMES: &[&str] = &["a.mtx", "a.npy", "a.csv", "a.mat"];

fn reader() -> Reader {
    // A mutated shape may be valid and large.
    Reader::new().allow_infinity(true).max_dimension(1000)
}

/// Dense by rows, dense by columns, or sparse.
fn matrices(least: usize) -> impl Strategy<Value = Matrix<'static, f64>> {
    let value = prop_oneof![
        POSITIVE | NEGATIVE | NORMAL | SUBNORMAL | ZERO | INFINITE,
        (-2..4).prop_map(f64::from),
    ];
    (least..5, least..5, vec(value, 16), 0..3).prop_map(|(m, n, mut values, layout)| {
        values.truncate(m * n);
        match layout {
            0 => Matrix::from_rows(m, n, values),
            1 => Matrix::from_columns(m, n, values),
            _ => {
                let entries = values.iter().enumerate().map(|(k, &value)| (k / n, k % n, value));
                Matrix::from_triplets(m, n, &Vec::from_iter(entries.filter(|e| e.2.abs() > 1.0)))
            }
        }
        .unwrap()
    })
}

fn bits(matrix: &Matrix<'_, f64>) -> (usize, usize, Vec<u64>) {
    (matrix.nrows(), matrix.ncols(), rows(matrix).concat().iter().map(|x| x.to_bits()).collect())
}

/// Files in which a checksum covers every number.
fn checksummed_files() -> impl Strategy<Value = (&'static str, Vec<u8>)> {
    prop_oneof![
        (matrices(1), select(NAMES)).prop_map(|(a, name)| (name, gzipped(written(name, &a)))),
        matrices(1).prop_map(|a| ("a.mat", matlab::compressed(&written("a.mat", &a)))),
        Just(("a.npz", numpy::sample_archive())),
    ]
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_round_trip_keeps_every_bit(matrix in matrices(0), name in select(NAMES)) {
        // A table without a cell has no shape.
        prop_assume!(name != "a.csv" || matrix.nrows() * matrix.ncols() > 0);
        let back = reader().read_from(name, &written(name, &matrix)[..])?;
        prop_assert_eq!(bits(&back.matrix), bits(&matrix));
        let stays_sparse = matrix.is_sparse() && matches!(name, "a.mtx" | "a.mat");
        prop_assert_eq!(back.matrix.is_sparse(), stays_sparse);
        prop_assert_eq!(back.notes, []);
    }

    #[test]
    fn a_truncated_file_is_never_read_silently(
        matrix in matrices(1),
        name in select(&["a.mtx", "a.npy", "a.mat"][..]),
        cut: Index,
    ) {
        let bytes = written(name, &matrix);
        if let Ok(back) = reader().read_from(name, &bytes[..cut.index(bytes.len())]) {
            prop_assert!(!back.notes.is_empty() || bits(&back.matrix) == bits(&matrix));
        }
    }

    #[test]
    fn damage_under_a_checksum_changes_no_number(
        (name, mut bytes) in checksummed_files(),
        place: Index,
        flip: u8,
    ) {
        let whole = reader().read_from(name, &bytes[..])?;
        match flip {
            0..64 => bytes.truncate(place.index(bytes.len())),
            _ => *place.get_mut(&mut bytes) ^= flip,
        }
        if let Ok(back) = reader().read_from(name, &bytes[..]) {
            prop_assert_eq!(bits(&back.matrix), bits(&whole.matrix));
        }
    }

    #[test]
    fn a_mutated_file_gives_numbers_or_an_error_with_its_name(
        matrix in matrices(1),
        name in select(NAMES),
        changes in vec(any::<(Index, u8)>(), 1..4),
    ) {
        let mut bytes = written(name, &matrix);
        for (place, byte) in changes {
            *place.get_mut(&mut bytes) = byte;
        }
        match reader().read_from(name, &bytes[..]) {
            Ok(back) => prop_assert!(!rows(&back.matrix).concat().iter().any(|x| x.is_nan())),
            Err(error) => prop_assert!(error.to_string().starts_with(name)),
        }
    }
}
