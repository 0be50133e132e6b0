//! Every way in gives the same entries, borrows what it can, and refuses what is malformed.

use faer::Mat;
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use pls_core::RowMajor;
use pls_linalg::{Error, Matrix, Operator};
use proptest::prelude::*;
use sprs::CsMatI;

use crate::table::{Table, seeded};

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn every_layout_holds_the_same_entries(m in 0..7_usize, n in 0..7_usize, seed: u64) {
        let table = Table::random(m, n, seed);
        for matrix in table.layouts::<f64>() {
            table.assert_equals(&matrix);
            table.assert_equals(&matrix.cast::<f32>().unwrap());
        }
        let mut halves = Vec::new();
        table.sparse::<u32, f64>().for_each_entry(|i, j, value| halves.push((i, j, 0.5 * value)));
        let repeated: Vec<_> = halves.iter().rev().chain(&halves).copied().collect();
        table.assert_equals(&Matrix::from_triplets(m, n, &repeated).unwrap());
    }

    #[test]
    fn faer_and_sprs_matrices_come_in_as_they_are(m in 1..7_usize, n in 1..7_usize, seed: u64) {
        let table = Table::random(m, n, seed);
        let dense = Mat::from_fn(m, n, |i, j| table.at(i, j));
        table.assert_equals(&Matrix::from_faer(dense.as_ref()));
        table.transpose().assert_equals(&Matrix::from_faer(dense.transpose()));
        let reversed = Table::from_fn(m, n, |i, j| table.at(m - 1 - i, j));
        reversed.assert_equals(&Matrix::from_faer(dense.as_ref().reverse_rows()));
        let lower_rows = Table::from_fn(m - 1, n, |i, j| table.at(i + 1, j));
        lower_rows.assert_equals(&Matrix::from_faer(dense.as_ref().subrows(1, m - 1)));

        let (offsets, indices, values) = table.compressed::<u32, f64>();
        let pattern = SymbolicSparseColMatRef::new_checked(n, m, &offsets, None, &indices);
        let view = SparseColMatRef::new(pattern, &values);
        table.transpose().assert_equals(&Matrix::from_faer_sparse(view).unwrap());
        let csr = CsMatI::<f64, u32>::new((m, n), offsets, indices, values);
        table.assert_equals(&Matrix::from_sprs(csr.view()).unwrap());
        table.assert_equals(&Matrix::from_sprs(csr.to_csc().view()).unwrap());
        lower_rows.assert_equals(&Matrix::from_sprs(csr.slice_outer(1..m)).unwrap());
    }

    #[test]
    fn symmetry_is_exact(n in 2..70_usize, spot: (usize, usize), seed: u64) {
        let table = Table::definite(n, seed);
        prop_assert!(table.layouts::<f64>().iter().all(Matrix::is_symmetric));
        let (row, column) = (spot.0 % n, (spot.0 % n + 1 + spot.1 % (n - 1)) % n);
        let spoilt = Table::from_fn(n, n, |i, j| table.at(i, j) + 1e-9 * f64::from((i, j) == (row, column)));
        prop_assert!(!spoilt.layouts::<f64>().iter().any(Matrix::is_symmetric));
    }
}

#[test]
fn a_stored_zero_does_not_spoil_symmetry() {
    let entries = [(0, 0, 1.0), (0, 1, 0.0), (0, 2, 2.0), (2, 0, 2.0)];
    assert!(Matrix::from_triplets(3, 3, &entries).unwrap().is_symmetric());
}

#[test]
fn slices_and_views_are_borrowed() {
    let table = Table::random(30, 20, 1);
    let (offsets, indices, values) = table.compressed::<u32, f64>();
    let csr = CsMatI::<f64, u32>::new((30, 20), offsets.clone(), indices.clone(), values.clone());
    let pattern = SymbolicSparseColMatRef::new_checked(20, 30, &offsets, None, &indices);
    let (dense, entries) = (Mat::from_fn(30, 20, |i, j| table.at(i, j)), vec![1.0; 600]);
    let (offsets, indices, values) = (&offsets[..], &indices[..], &values[..]);
    let build = || {
        [
            Matrix::from_rows(30, 20, &entries[..]).unwrap(),
            Matrix::from_columns(30, 20, &entries[..]).unwrap(),
            Matrix::from_csr(30, 20, offsets, indices, values).unwrap(),
            Matrix::from_csc(20, 30, offsets, indices, values).unwrap(),
            Matrix::from_faer(dense.as_ref()),
            Matrix::from_faer(dense.transpose()),
            Matrix::from_faer_sparse(SparseColMatRef::new(pattern, values)).unwrap(),
            Matrix::from_sprs(csr.view()).unwrap(),
        ]
    };
    let allocations = allocation_counter::measure(|| assert_eq!(build()[7].nrows(), 30));
    assert_eq!(allocations.count_total, 0);
}

#[test]
fn one_bad_index_is_found_in_any_line() {
    // Lines of 0 to 3 entries, which begin below, at and above the end of the line before.
    let lines: Vec<Vec<u32>> =
        (0..700).map(|i| (0..i % 4).map(|k| i * i % 7 + 2 * k).collect()).collect();
    let build = |lines: &[Vec<u32>]| {
        let mut offsets = vec![0];
        lines.iter().for_each(|line| offsets.push(offsets[offsets.len() - 1] + line.len() as u32));
        let indices = lines.concat();
        Matrix::from_csr(700, 9, offsets, &indices[..], vec![1.0; indices.len()]).is_ok()
    };
    assert!(build(&lines));
    for (i, line) in lines.iter().enumerate() {
        for k in 0..line.len() {
            let repeated = k.checked_sub(1).map(|before| line[before]);
            for wrong in [9].into_iter().chain(repeated) {
                let mut spoilt = lines.clone();
                spoilt[i][k] = wrong;
                assert!(!build(&spoilt), "line {i}, entry {k} as {wrong}");
            }
        }
    }
}

#[test]
fn threads_miss_no_bad_index_where_their_shares_meet() {
    let n = 90_000;
    let offsets: Vec<i32> = (0..=n as i32).map(|i| 2 * i).collect();
    let (indices, values) = ([0i32, 1].repeat(n), vec![1.0; 2 * n]);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    let build = |indices: &[i32]| {
        pool.install(|| Matrix::from_csr(n, 2, &offsets[..], indices, &values[..]).is_ok())
    };
    assert!(build(&indices));
    for line in [0, n / 3 - 1, n / 3, 2 * n / 3 - 1, 2 * n / 3, n - 1] {
        for wrong in [-1, 0, 2] {
            let mut spoilt = indices.clone();
            spoilt[2 * line + 1] = wrong;
            assert!(!build(&spoilt), "line {line} with {wrong}");
        }
    }
}

#[test]
fn malformed_arrays_are_refused() {
    let csr = |offsets: &[u32], indices: &[u32]| {
        Matrix::from_csr(2, 2, offsets.to_vec(), indices.to_vec(), vec![1.0; 2]).map(|_| ())
    };
    assert_eq!(csr(&[0, 1, 2], &[1, 0]), Ok(()));
    let outcomes = [
        csr(&[], &[0, 1]),
        csr(&[0, 2], &[0, 1]),
        csr(&[1, 1, 2], &[0, 1]),
        csr(&[0, 3, 2], &[0, 1]),
        csr(&[0, 1, 1], &[0]),
        csr(&[0, 2, 2], &[1, 0]),
        csr(&[0, 2, 2], &[1, 1]),
        csr(&[0, 1, 2], &[0, 2]),
        Matrix::from_rows(2, 2, vec![1.0; 3]).map(|_| ()),
        Matrix::from_columns(usize::MAX, 2, vec![1.0; 2]).map(|_| ()),
        Matrix::from_triplets(2, 2, &[(2, 0, 1.0)]).map(|_| ()),
    ];
    for (case, outcome) in outcomes.iter().enumerate() {
        assert!(matches!(outcome, Err(Error::Invalid(_))), "case {case}");
    }
    let vast = Matrix::<f64>::from_triplets(usize::MAX, 1, &[]);
    assert_eq!(vast.unwrap_err(), Error::TooLarge);
}

#[test]
fn entries_that_are_not_finite_are_found() {
    for bad in [f64::NAN, f64::INFINITY] {
        let table = Table::from_fn(20, 40, |i, j| if (i, j) == (7, 33) { bad } else { 1.0 });
        for matrix in table.layouts::<f32>() {
            assert_eq!(matrix.find_non_finite(), Some((7, 33)));
        }
    }
    // The sums of these rows overflow, but no entry does.
    let large = Table::from_fn(2, 2, |_, _| f64::MAX);
    assert!(large.layouts::<f64>().iter().all(|matrix| matrix.find_non_finite().is_none()));
}

#[test]
fn a_matrix_free_matrix_offers_products_only() {
    let operator = RowMajor::new(2, 3, &[1.0, 2.0, 3.0, 4.0, 5.0, 6.0]).unwrap();
    let matrix = Matrix::from_operator(&operator);
    assert_eq!(matrix.to_columns().unwrap(), [1.0, 4.0, 2.0, 5.0, 3.0, 6.0]);
    let mut y = [0.0; 3];
    matrix.apply_transpose(&[1.0, -1.0], &mut y);
    assert_eq!(y, [-3.0; 3]);
    assert_eq!((matrix.get(0, 0), matrix.column(0)), (None, None));
    assert_eq!(matrix.cast::<f32>().unwrap_err(), Error::MatrixFree);
}
