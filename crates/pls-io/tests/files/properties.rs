use std::io::{Cursor, Read};

use pls_io::{Axes, Matrix, Reader};
use proptest::collection::vec;
use proptest::num::f64::{INFINITE, NEGATIVE, NORMAL, POSITIVE, SUBNORMAL, ZERO};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;
use zip::ZipArchive;

use crate::{gzipped, matlab, numpy, octave, rows, workbooks, written, zipped};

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

/// Files of the formats that we read but do not write.
fn samples() -> impl Strategy<Value = (&'static str, Vec<u8>)> {
    select(vec![
        ("a.xlsx:library", workbooks::EXCEL.to_vec()),
        ("a.ods:library", workbooks::OPEN.to_vec()),
        ("a.mat:Problem.aux.B", matlab::STRUCTURE.to_vec()),
        ("a.mat:A", matlab::VERSION_7_3.to_vec()),
        ("a.mat:P.S", matlab::VERSION_7_3.to_vec()),
        ("a.txt:P.S", octave::SAVED.into()),
        ("a.txt:t", octave::SAVED.into()),
        ("a.npz", numpy::bsr(&[2, 0, 1])),
    ])
}

/// Changes the members of an archive rather than the archive, whose checksums would end the test.
fn mutated(mut bytes: Vec<u8>, changes: &[(Index, Index, u8)]) -> Vec<u8> {
    let Ok(mut zip) = ZipArchive::new(Cursor::new(bytes.clone())) else {
        changes.iter().for_each(|(_, place, byte)| *place.get_mut(&mut bytes) = *byte);
        return bytes;
    };
    let mut members = Vec::new();
    for name in Vec::from_iter(zip.file_names().flatten().map(String::from)) {
        let mut content = Vec::new();
        zip.by_name(&name).unwrap().read_to_end(&mut content).unwrap();
        members.push((name, content));
    }
    for (member, place, byte) in changes {
        *place.get_mut(&mut member.get_mut(&mut members).1) = *byte;
    }
    zipped(&members)
}

/// Rows of about equal length, of the cells that make a layout hard to tell.
fn odd_tables() -> impl Strategy<Value = String> {
    const CELLS: &[&str] = &[
        "0",
        "1",
        "2",
        "3",
        "0",
        "1",
        "2.5",
        "-4.0",
        "",
        "a",
        "b",
        "id",
        "#1",
        "% c",
        "n.d.",
        "\"",
        "\"1,5\"",
        "2031-05-17",
        "é",
        "nm",
    ];
    (vec(select(CELLS), 1..20), 1..5_usize, select(&[",", ";", " "][..])).prop_map(
        |(cells, width, mark)| cells.chunks(width).map(|row| row.join(mark) + "\n").collect(),
    )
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

    #[test]
    fn a_mutated_sample_gives_numbers_or_an_error_with_its_name(
        (name, bytes) in samples(),
        changes in vec(any::<(Index, Index, u8)>(), 1..6),
    ) {
        match reader().read_from(name, &mutated(bytes, &changes)[..]) {
            Ok(back) => prop_assert!(!rows(&back.matrix).concat().iter().any(|x| x.is_nan())),
            Err(error) => prop_assert!(error.to_string().starts_with(name)),
        }
    }

    #[test]
    fn tables_that_are_read_together_fit_each_other(
        (a, y) in (odd_tables(), odd_tables()),
        is_same: bool,
        name in select(&["a.csv", "a.csv", "a.csv:-1", "a.csv:b..", "a.csv:2,a"][..]),
        (transpose, columns) in (any::<bool>(), 0..2_usize),
    ) {
        let y = if is_same { &a } else { &y };
        let read = || {
            let a = reader().transpose(transpose).open_from(name, a.as_bytes())?;
            let y = reader().open_from("y.csv", y.as_bytes())?;
            pls_io::read_together([(a, Axes::Matrix(0, columns)), (y, Axes::Vectors(0))])
        };
        for files in read().iter() {
            for file in files {
                let (nrows, ncols) = (files[0].matrix.nrows(), file.matrix.ncols());
                prop_assert_eq!(file.matrix.nrows(), nrows);
                prop_assert_eq!(file.row_names.as_ref().map_or(nrows, Vec::len), nrows);
                prop_assert_eq!(file.column_names.as_ref().map_or(ncols, Vec::len), ncols);
            }
        }
    }

    #[test]
    fn written_tables_keep_their_numbers_beside_each_other(
        (first, others) in (vec(0..6, 2..8), vec(-2..4, 16)),
        is_sorted: bool,
    ) {
        let table = |others: &[i32]| {
            let key = |i: usize| if is_sorted { i as i32 } else { first[i] };
            let values = (0..first.len()).flat_map(|i| [key(i), others[i]]).map(f64::from);
            Matrix::from_rows(first.len(), 2, Vec::from_iter(values)).unwrap()
        };
        let (a, y) = (table(&others[..8]), table(&others[8..]));
        let open = |name, matrix| reader().open_from(name, &written(name, matrix)[..]);
        let sources = [(open("a.csv", &a)?, Axes::Matrix(0, 1)), (open("y.csv", &y)?, Axes::Vectors(0))];
        let back = pls_io::read_together(sources)?;
        prop_assert_eq!((bits(&back[0].matrix), bits(&back[1].matrix)), (bits(&a), bits(&y)));
    }
}
