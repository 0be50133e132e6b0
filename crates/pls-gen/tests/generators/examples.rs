//! The worked examples behave as their papers say.

use pls_gen::{Instance, examples};

use crate::{dense, distance, newton_step};

fn assert_newton_visits(instance: &Instance, points: &[&[f64]], tolerance: f64) {
    let mut x = instance.start().unwrap().to_vec();
    for point in points {
        x = newton_step(instance, &x);
        assert!(distance(&x, point) < tolerance, "{x:?} is not {point:?}");
    }
}

#[test]
fn the_definite_example_cycles_through_the_printed_points() {
    let instance = examples::spd_cycle();
    let x = [319.0 / 1435.0, -1849.0 / 6379.0, 190.0 / 1191.0];
    let y = [-527.0 / 2978.0, -1490.0 / 923.0, -81.0 / 2777.0];
    assert_newton_visits(&instance, &[&x, &y, instance.start().unwrap()], 1e-5);
    assert!(dense(instance.matrix()).llt(faer::Side::Lower).is_ok());
}

#[test]
fn the_two_cycles_are_reached_from_their_starts() {
    let dominant = examples::dominant_unsolvable();
    let y = [498.0 / 1055.0, 18.0 / 1055.0];
    assert_newton_visits(&dominant, &[&y, dominant.start().unwrap()], 1e-14);
    assert_newton_visits(
        &examples::pls_cycle(),
        &[&[-1.0, -2.0], &[4.0, 1.0], &[-1.0, -2.0]],
        1e-14,
    );
    let x = [-1.0 / 3.0, 1.0];
    assert_newton_visits(&examples::ave_cycle(), &[&x, &[1.0, 3.0], &x], 1e-14);
}

#[test]
fn the_printed_start_converges_instead() {
    assert_newton_visits(&examples::pls_cycle_as_printed(), &[&[1.0, -1.0], &[2.0, -1.0]], 1e-14);
}

#[test]
fn the_borderline_examples_have_a_unit_singular_value() {
    for instance in
        [examples::continuum(), examples::unit_singular_value(), examples::ave_unsolvable()]
    {
        let values = dense(instance.matrix()).singular_values().unwrap();
        assert!((values[values.len() - 1] - 1.0).abs() < 1e-14, "{values:?}");
    }
}
