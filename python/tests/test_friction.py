"""Coulomb friction, against the closed forms of mechanics."""

import pickle
import runpy
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose

import plsolve

G, STEP = 9.81, 0.01
#: The normal and the two tangents of a contact with the floor, as columns.
FLOOR = np.array([[0, 1, 0], [0, 0, 1], [1, 0, 0.0]])
CORNERS = [np.array([x, y, 0.0]) for x in (-0.5, 0.5) for y in (-0.5, 0.5)]


def jacobian(arm):
    """From a reaction at `arm` from the centre to the force and the torque on the body."""
    return np.vstack([FLOOR, np.cross(arm, FLOOR.T).T])


def solve_both(M, H, f, mu, **keywords):
    """The velocities by the local form and by the global one, each with its result."""
    inverse = np.linalg.inv(M)
    local = plsolve.friction(H.T @ inverse @ H, H.T @ inverse @ f, mu, **keywords)
    whole = plsolve.global_friction(sp.csr_array(M), sp.csc_array(H), f, 0, mu, **keywords)
    return (inverse @ (H @ local.x + f), local), (whole.velocities, whole)


@pytest.mark.parametrize("degrees", [5, 21.7, 21.9, 40])
@pytest.mark.parametrize("heading", [0, 0.6])
def test_a_block_on_a_slope_slides_only_above_the_friction_angle(degrees, heading):
    mass, mu, angle = 3.0, 0.4, np.radians(degrees)  # The friction angle is 21.8 degrees.
    down = np.array([np.cos(heading), np.sin(heading), 0])
    gravity = G * (np.sin(angle) * down - [0, 0, np.cos(angle)])
    H = np.hstack([jacobian(corner - [0, 0, 0.1]) for corner in CORNERS])
    M, f = mass * np.diag([1, 1, 1, 0.09, 0.09, 0.17]), np.r_[mass * STEP * gravity, 0, 0, 0]
    acceleration = max(0, G * (np.sin(angle) - mu * np.cos(angle)))
    for v, result in solve_both(M, H, f, mu):
        assert_allclose(v / STEP, np.r_[acceleration * down, 0, 0, 0], atol=1e-6)
        assert ("sliding" in result.contacts) == (acceleration > 0)


def test_a_ball_starts_to_roll_at_five_sevenths_of_its_speed():
    radius, mu, speed = 0.1, 0.2, np.array([3.0, -4.0])
    M, H = np.diag([1, 1, 1, *[0.4 * radius**2] * 3]), jacobian([0, 0, -radius])
    v, solver, sliding = np.r_[speed, 0, 0, 0, 0], plsolve.FrictionSolver(), 0
    for _ in range(100):
        result = solver.solve(M, H, M @ v - [0, 0, STEP * G, 0, 0, 0], 0, mu, ids=["floor"])
        v, sliding = result.velocities, sliding + (result.contacts[0] == "sliding")
    assert_allclose(v[:3], [*(5 / 7 * speed), 0], atol=1e-6)
    assert sliding == int(2 * 5 / (7 * mu * G) / STEP) and result.contacts[0] == "sticking"


@pytest.mark.parametrize("masses", [np.ones(12), np.logspace(0, 4, 5), np.logspace(6, 0, 4)])
def test_a_stack_stays_at_rest(masses):
    count, half = len(masses), np.array([0, 0, 0.5])
    H = np.zeros((6 * count, 12 * count))
    for k, (box, corner) in enumerate((box, c) for box in range(count) for c in CORNERS):
        H[6 * box : 6 * box + 6, 3 * k : 3 * k + 3] = jacobian(corner - half)
        if box:
            H[6 * box - 6 : 6 * box, 3 * k : 3 * k + 3] = -jacobian(corner + half)
    M = np.kron(np.diag(masses), np.diag([1, 1, 1, 1 / 6, 1 / 6, 1 / 6]))
    for v, result in solve_both(M, H, np.kron(masses, [0, 0, -STEP * G, 0, 0, 0]), 0.5):
        carried = result.x[::3].reshape(count, 4).sum(axis=1)
        assert_allclose(carried, STEP * G * np.cumsum(masses[::-1])[::-1], rtol=1e-6)
        assert abs(v).max() < 1e-6 * STEP * G and "sliding" not in result.contacts


def test_a_planar_block_pulled_by_a_hanging_mass():
    # The velocities are the block's, up and along, and the hanging mass's, down. A rope joins them.
    M, H = np.diag([2.0, 2, 1]), np.array([[1.0, 0, 0], [0, 1, 1], [0, 0, -1]])
    for mu, acceleration in (0.2, G * (1 - 0.2 * 2) / 3), (0.6, 0), (0, G / 3):
        for v, _ in solve_both(M, H, G * np.array([-2, 0, 1]), mu, dimension=2, bilateral=1):
            assert_allclose(v, [0, acceleration, acceleration], atol=1e-6)


def test_a_heavy_body_does_not_hide_the_error_of_a_light_one():
    light = 1e10 * np.array([[2, 0.5, 0], [0.5, 1, 0], [0, 0, 1]])
    result = plsolve.friction(sp.block_diag([np.eye(3), light]), [-1, 0, 0, -1, 0, 0], 1.0)
    assert_allclose(1e10 * result.x[3:], [4 / 7, -2 / 7, 0], atol=1e-5)
    assert_allclose(result.w[3:], 0, atol=1e-5)


def test_a_stack_of_problems_agrees_with_each_alone():
    rng = np.random.default_rng(0)
    H, q, mu = rng.normal(size=(30, 12, 6)), rng.normal(size=(30, 6)), rng.uniform(0, 0.5, (30, 2))
    W = H.transpose(0, 2, 1) @ H
    result = pickle.loads(pickle.dumps(plsolve.friction(W, q, mu)))
    assert result.x.shape == result.w.shape == (30, 6) and result.contacts.shape == (30, 2)
    for k in range(30):
        alone = plsolve.friction(W[k], q[k], mu[k])
        assert_allclose(result.x[k], alone.x, atol=1e-7)
        assert_allclose(result.w[k], W[k] @ alone.x + q[k], atol=1e-7)
        assert list(result.contacts[k]) == list(alone.contacts)


def test_a_problem_with_no_solution_keeps_its_best_iterate():
    result = plsolve.friction(np.diag([0.0, 1, 1]), [-1, 0, 0], 0.3)
    assert result.status == "stalled" and np.isfinite(result.best.x).all()


@pytest.mark.parametrize(
    ("W", "q", "mu", "cause"),
    [
        (np.eye(3), [-1, 0, 0], -0.1, "mu"),
        (np.eye(3), [-1, 0, 0], np.nan, "mu is NaN"),
        (np.eye(3), [-1, 0, 0], [0.1, 0.2], "mu"),
        (np.eye(4), [-1, 0, 0, 0], 0.1, "contacts"),
        (np.eye(3), [-1, 0], 0.1, "q"),
        (np.ones((3, 6)), [-1, 0, 0], 0.1, "W"),
        (np.eye(3), [-1, np.inf, 0], 0.1, r"q\[1\] is inf"),
    ],
)
def test_bad_input_is_named(W, q, mu, cause):
    with pytest.raises(ValueError, match=cause):
        plsolve.friction(W, q, mu)


def test_the_dominoes_of_the_manual_fall_and_stay_above_the_floor():
    example = runpy.run_path(str(Path(__file__).parents[1] / "examples/topple.py"))
    last = example["simulate"](400)[-1]
    assert (np.degrees(-last[:, 2]) > 70).all()
    assert min(example["corners"](pose)[:, 1].min() for pose in last) > -0.01
