//! The KKT systems, through each back end.

use pls_linalg::internal::{Budget, Kkt, Symmetric, is_definite, scatter_value};

/// [Q Cᵀ; C −G] with a dominant Q, about this `share` of its entries, and G = 1 on the last `soft` rows.
fn saddle((columns, rows, soft): (usize, usize, usize), share: f64) -> Symmetric {
    let order = columns + rows;
    let mut matrix = Symmetric::with_capacity(order, 0).unwrap();
    for i in 0..order {
        for j in (0..i.min(columns))
            .filter(|j| scatter_value::<f64>(i * order + j).abs() < 0.5 + share / 2.0)
        {
            matrix.push(j, scatter_value(j * order + i));
        }
        matrix.end_row(if i < columns { columns as f64 } else { -f64::from(i + soft >= order) });
    }
    matrix
}

#[test]
fn every_back_end_recovers_a_planted_solution_with_some_indices_left_out() {
    let shapes = [(30, 10, 0), (8, 40, 0), (10, 35, 30), (150, 90, 20), (400, 250, 100)];
    for (shape, share) in
        shapes.into_iter().flat_map(|shape| [0.005, 0.02, 0.2, 1.0].map(|share| (shape, share)))
    {
        let mut kkt = Kkt::new(saddle(shape, share), shape.0, None, Budget::UNLIMITED).unwrap();
        let theta = |i: usize| {
            if i + shape.2 >= shape.0 + shape.1 {
                0.0
            } else if i % 7 == 3 {
                f64::INFINITY
            } else {
                0.5 + (i % 3) as f64
            }
        };
        let planted = Vec::from_iter(
            (0..shape.0 + shape.1)
                .map(|i| if theta(i).is_finite() { scatter_value(i) } else { 0.0 }),
        );
        for factorizations in [1, 2] {
            let mut x = vec![0.0; planted.len()];
            kkt.matrix().apply(&planted, &mut x);
            for i in (0..x.len()).filter(|&i| theta(i).is_finite()) {
                x[i] += if i < shape.0 { theta(i) } else { -theta(i) } * planted[i];
            }
            assert!(kkt.factor(theta) && kkt.factor(theta));
            kkt.solve(&mut x);
            assert!(
                x.iter().zip(&planted).all(|(a, b)| (a - b).abs() < 1e-12),
                "{shape:?} {share}"
            );
            assert_eq!(kkt.factorizations, factorizations);
            kkt.double_precision(Budget::UNLIMITED);
        }
    }
}

/// The pivots form normal equations here, whose condition number is 1e19.
#[test]
fn doubled_precision_solves_with_nearly_parallel_rows() {
    let (mut matrix, tilt) = (Symmetric::with_capacity(4, 4).unwrap(), 2_f64.powi(-30));
    (0..2).for_each(|_| matrix.end_row(1.0));
    for second in [1.0, 1.0 + tilt] {
        matrix.push(0, 1.0);
        matrix.push(1, second);
        matrix.end_row(0.0);
    }
    let mut kkt = Kkt::new(matrix, 2, None, Budget::UNLIMITED).unwrap();
    assert!(kkt.double_precision(Budget::UNLIMITED) && kkt.factor(|_| 1e-28));
    let mut x = [0.0, 0.0, 0.0, tilt];
    kkt.solve(&mut x);
    assert!((x[0] + 1.0).abs() < 1e-6 && (x[1] - 1.0).abs() < 1e-6, "{x:?}");
}

#[test]
fn the_pivots_tell_a_definite_matrix_from_one_that_is_not() {
    let definite = |coupling: f64| {
        let mut matrix = Symmetric::with_capacity(2, 1).unwrap();
        matrix.end_row(1.0);
        matrix.push(0, coupling);
        matrix.end_row(1.0);
        is_definite(&matrix, Budget::UNLIMITED).unwrap()
    };
    assert_eq!([0.999, 1.0, 1.001].map(definite), [true, false, false]);
}
