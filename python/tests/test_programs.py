"""Constraints, weights and the ridge."""

from typing import Any

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse as sp
from planted import close, definite

import plsolve


@pytest.mark.parametrize("store", [np.array, sp.csr_array, sp.csc_matrix])
def test_a_planted_program_gives_its_point_and_multipliers(store: Any) -> None:
    rng = np.random.default_rng(3)
    quadratic, c = definite(rng, 8), rng.standard_normal((3, 8))
    z, w = np.array([0, 0, 1, 2, 3, 1, 2, 3.0]), np.array([1, 2, 0, 0, 0, 0, 0, 0.0])
    y = np.array([1.5, -2, 0, 0.5])
    q = w - quadratic @ z + c.T @ y[:3] + y[3]
    at_least, at_most = c @ z - [0, np.inf, 1], c @ z + [np.inf, 0, 1]
    result = plsolve.qp(
        store(quadratic), q, constraints=store(c), at_least=at_least, at_most=at_most, sum_to=12
    )
    close(result.x, z)
    close(result.multipliers, y)
    close(result.w, w)


def test_weights_and_a_ridge_are_those_of_the_stated_objective() -> None:
    rng = np.random.default_rng(4)
    a, y, weights = rng.standard_normal((12, 5)), rng.standard_normal(12), rng.random(12)
    root = np.sqrt(weights)
    stacked = np.vstack([root[:, None] * a, np.sqrt(0.3) * np.eye(5)])
    expected, _ = scipy.optimize.nnls(stacked, np.r_[root * y, np.zeros(5)])
    close(plsolve.nnls(a, y, weights=weights, ridge=0.3).x, expected)


def test_fractions_sum_to_one_in_each_column() -> None:
    rng = np.random.default_rng(5)
    spectra, fractions = rng.random((30, 4)), rng.dirichlet(np.ones(4), 50).T
    result = plsolve.nnls(spectra, spectra @ fractions, sum_to=1)
    close(result.x, fractions)
    assert np.shape(result.multipliers) == (1, 50)  # type: ignore[arg-type]


def test_an_infeasible_program_has_a_proof() -> None:
    c, at_least = np.array([[1.0, 1.0], [-1.0, -1.0]]), np.array([2.0, -1.0])
    proof = plsolve.qp(np.eye(2), [0, 0], constraints=c, at_least=at_least).certificate
    assert proof.kind == "infeasible" and proof.direction is None
    assert np.all(proof.y >= 0) and np.all(c.T @ proof.y <= 1e-12) and at_least @ proof.y > 0


def test_an_unbounded_program_has_a_direction() -> None:
    proof = plsolve.qp(np.zeros((2, 2)), [-1, 0], constraints=[1, -1], equal_to=1).certificate
    assert proof.kind == "unbounded" and proof.direction[0] > 0
    close(proof.direction[0], proof.direction[1])
