//! Products against plain loops. The data make every sum exact, so the results must be equal.

use pls_linalg::internal::Sliced;
use pls_linalg::{Matrix, Operator, Real};
use proptest::prelude::*;

use crate::table::{Table, convert, eighths, seeded};

fn check_products<T: Real>(table: &Table, seed: u64) {
    let (x, y) = (eighths(table.columns, seed), eighths(table.rows, !seed));
    let (ax, aty): (Vec<T>, Vec<T>) =
        (convert(&table.times(&x)), convert(&table.transpose().times(&y)));
    for (layout, matrix) in table.layouts::<T>().iter().enumerate() {
        let (mut long, mut short) = (vec![T::nan(); table.rows], vec![T::nan(); table.columns]);
        matrix.apply(&convert::<_, T>(&x), &mut long);
        matrix.apply_transpose(&convert::<_, T>(&y), &mut short);
        assert!(long == ax && short == aty, "layout {layout}");
    }
}

pub(crate) fn on_threads<R: Send>(threads: usize, job: impl FnOnce() -> R + Send) -> R {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(job)
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn small_products_are_right(m in 0..40_usize, n in 0..40_usize, seed: u64) {
        check_products::<f64>(&Table::random(m, n, seed), seed);
        check_products::<f32>(&Table::random(m, n, seed), seed);
    }

    #[test]
    fn gram_matrices_and_symmetric_parts_are_right(m in 0..40_usize, n in 0..40_usize, seed: u64) {
        let table = Table::random(m, n, seed);
        let gram = Table::from_fn(n, n, |i, j| (0..m).map(|k| table.at(k, i) * table.at(k, j)).sum());
        for matrix in table.layouts::<f64>() {
            gram.assert_equals(&matrix.gram(usize::MAX).unwrap());
        }
        let square = Table::random(n, n, seed);
        let part = Table::from_fn(n, n, |i, j| 0.5 * (square.at(i, j) + square.at(j, i)));
        for matrix in square.layouts::<f64>() {
            part.assert_equals(&matrix.symmetric_part().unwrap());
        }
    }
}

#[test]
fn products_on_threads_are_right() {
    for (threads, m, n) in [(2, 701, 599), (3, 599, 701), (4, 3, 200_003), (4, 200_003, 3)] {
        let table = Table::random(m, n, 1);
        on_threads(threads, || check_products::<f64>(&table, 2));
    }
    on_threads(3, || check_products::<f32>(&Table::random(701, 599, 3), 4));
}

#[test]
fn a_large_matrix_known_to_be_symmetric_multiplies_both_ways() {
    let (table, x) = (Table::definite(600, 1), eighths(600, 2));
    for matrix in table.layouts::<f64>() {
        assert!(matrix.is_symmetric());
        let (mut plain, mut transposed) = (vec![0.0; 600], vec![0.0; 600]);
        on_threads(2, || {
            matrix.apply(&x, &mut plain);
            matrix.apply_transpose(&x, &mut transposed);
        });
        assert!(plain == table.times(&x) && transposed == plain);
    }
}

#[test]
fn the_same_threads_give_the_same_bits() {
    let entries: Vec<f64> = (0..500 * 500).map(|at| f64::from(at).sin()).collect();
    let matrix = Matrix::from_rows(500, 500, &entries[..]).unwrap();
    let product = || {
        let mut y = vec![0.0; 500];
        on_threads(3, || matrix.apply_transpose(&entries[..500], &mut y));
        y
    };
    assert_eq!(product(), product());
}

#[test]
fn the_gradient_in_one_pass_equals_two_products() {
    for (threads, m, n) in [(1, 0, 70), (1, 5, 3), (1, 67, 131), (2, 701, 599), (3, 2, 200_003)] {
        let (table, x, y) = (Table::random(m, n, 1), eighths(n, 2), eighths(m, 3));
        let residual: Vec<f64> = table.times(&x).iter().zip(&y).map(|(ax, y)| ax - y).collect();
        for matrix in table.layouts::<f64>() {
            let (mut gradient, mut image) = (vec![f64::NAN; n], vec![f64::NAN; 7]);
            on_threads(threads, || matrix.gradient(&x, &y, &mut gradient, &mut image));
            assert!(image == residual && gradient == table.transpose().times(&residual), "{m}×{n}");
        }
    }
}

#[test]
fn a_product_from_one_triangle_does_not_read_the_other() {
    for (threads, n) in (0..30).map(|n| (1, n)).chain([(2, 601), (3, 702)]) {
        let (table, x) = (Table::definite(n, 1), eighths(n, 2));
        let entry = |at: usize| if at % n <= at / n { table.at(at / n, at % n) } else { f64::NAN };
        let matrix = Matrix::from_rows(n, n, (0..n * n).map(entry).collect::<Vec<_>>()).unwrap();
        let mut y = vec![f64::NAN; n];
        on_threads(threads, || matrix.apply_triangle(&x, &mut y, &mut vec![f64::NAN; 9]));
        assert_eq!(y, table.times(&x));
    }
}

#[test]
fn a_sliced_copy_has_the_same_products() {
    let mut sliced = Sliced::<f64>::default();
    for (threads, m, n) in [(2, 701, 899), (1, 256, 40), (1, 33, 513)] {
        let (table, x, y) = (Table::random(m, n, 1), eighths(n, 2), eighths(m, 3));
        for matrix in table.layouts::<f64>().iter().filter(|matrix| matrix.is_sparse()) {
            let (mut long, mut short) = (vec![f64::NAN; m], vec![f64::NAN; n]);
            on_threads(threads, || {
                assert!(sliced.load(matrix, true));
                sliced.apply(&x, &mut long);
                sliced.apply_transpose(&y, &mut short);
            });
            assert!(long == table.times(&x) && short == table.transpose().times(&y), "{m}×{n}");
        }
    }
}

#[test]
fn a_rough_gram_matrix_is_exact_where_single_precision_is() {
    for (threads, m, n) in [(1, 7, 5), (2, 2100, 50), (3, 1300, 130)] {
        let (table, scales) = (Table::random(m, n, 1), [0.5, 2.0, 1.0].repeat(n));
        let gram = Table::from_fn(n, n, |i, j| {
            scales[i] * scales[j] * (0..m).map(|k| table.at(k, i) * table.at(k, j)).sum::<f64>()
        });
        for matrix in table.layouts::<f64>().iter().filter(|matrix| !matrix.is_sparse()) {
            let rough = on_threads(threads, || matrix.rough_gram(&scales[..n], usize::MAX));
            gram.assert_equals(&rough.unwrap());
            assert!(matrix.rough_gram(&scales[..n], 8 * n * n).is_none());
        }
    }
}
