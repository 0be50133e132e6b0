"""The stand-ins for SciPy's functions, under SciPy's own installed tests and beside SciPy."""

import inspect
from typing import Any

import numpy as np
import pytest
import scipy.optimize
from planted import close
from scipy.optimize.tests import test_lsq_linear, test_nnls

from plsolve.scipy import lsq_linear, nnls


@pytest.fixture(autouse=True)
def swapped_in(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(test_nnls, "nnls", nnls)
    monkeypatch.setattr(test_lsq_linear, "lsq_linear", lsq_linear)


TestBVLS = test_lsq_linear.TestBVLS
TestErrorChecking = test_lsq_linear.TestErrorChecking


another_minimizer = pytest.mark.xfail(
    raises=AssertionError, reason="it requires a particular one of many minimizers", strict=False
)


class TestNNLS(test_nnls.TestNNLS):  # type: ignore[misc]
    @another_minimizer
    def test_nnls_gh21021_ex1(self) -> None:
        super().test_nnls_gh21021_ex1()

    @another_minimizer
    def test_gh_22791_32bit(self) -> None:
        super().test_gh_22791_32bit()


class TestTRF(test_lsq_linear.TestTRF):  # type: ignore[misc]
    @pytest.mark.xfail(
        raises=pytest.fail.Exception, reason="it requires the default answer to be inaccurate"
    )
    def test_sparse_ill_conditioned(self) -> None:
        super().test_sparse_ill_conditioned()


@pytest.mark.parametrize("ours", [nnls, lsq_linear])
def test_the_signatures_are_scipys(ours: Any) -> None:
    def outline(function: Any) -> list[Any]:
        parameters = inspect.signature(function).parameters.values()
        # SciPy lists maxiter as a keyword, and yet takes it in third place.
        kinds = {"maxiter": inspect.Parameter.POSITIONAL_OR_KEYWORD}
        listed = (p for p in parameters if p.name != "atol")
        return [(p.name, kinds.get(p.name, p.kind), p.default) for p in listed]

    assert outline(ours) == outline(getattr(scipy.optimize, ours.__name__))


@pytest.mark.parametrize("shape", [(20, 10), (60, 60), (900, 300)])
def test_the_results_are_scipys(shape: tuple[int, int]) -> None:
    rng = np.random.default_rng(8)
    a, b = rng.standard_normal(shape), rng.standard_normal(shape[0])
    (x, rnorm), expected = nnls(a, b), scipy.optimize.nnls(a, b)
    close(x, expected[0], 1e-11)
    close(rnorm, expected[1], 1e-11)
    assert type(rnorm) is float
    for bounds in ((-0.05, 0.05), (-np.inf, np.inf)):
        ours, theirs = (f(a, b, bounds, "bvls") for f in (lsq_linear, scipy.optimize.lsq_linear))
        assert ours.keys() == theirs.keys() and ours.success
        assert (ours.status == 3) == (theirs.status == 3)
        # With every entry on a bound, SciPy's "bvls" gives a violation below zero.
        theirs.optimality = max(theirs.optimality, 0)
        for name in ("x", "fun", "cost", "active_mask", "optimality"):
            close(ours[name], theirs[name], 1e-9)


@pytest.mark.parametrize("seed", range(20))
def test_a_wide_fit_has_scipys_fitted_values_and_norm(seed: int) -> None:
    rng = np.random.default_rng(seed)
    a, b = rng.standard_normal((5, 10)), rng.standard_normal(5)
    (x, rnorm), expected = nnls(a, b), scipy.optimize.nnls(a, b)
    assert x.min() == 0 and np.count_nonzero(x) <= 5 and (rnorm == 0) == (expected[1] == 0)
    close(a @ x, a @ expected[0], 1e-11)
    close(rnorm, expected[1], 1e-11)


def test_older_ways_of_calling_work() -> None:
    close(nnls(np.eye(2), [1, -1], 100)[0], [1, 0])
    close(lsq_linear(np.eye(2), [2, -1], (None, 1)).x, [1, -1])


def test_among_many_minimizers_the_one_of_least_norm_is_given() -> None:
    close(lsq_linear([[1, 1, 2]], [6]).x, [1, 1, 2])


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("nnls", ([1, 2], [1, 2])),
        ("nnls", (np.ones((2, 2, 2)), [1, 2])),
        ("nnls", (np.eye(2), [1, 2, 3])),
        ("nnls", (np.eye(2), [1, np.nan])),
        ("nnls", ([[np.inf]], [1])),
        ("lsq_linear", (np.eye(2), [1, 2, 3])),
        ("lsq_linear", (np.eye(2), np.eye(2))),
        ("lsq_linear", (np.eye(2), [1, 2], (1, 1))),
        ("lsq_linear", (np.eye(2), [1, 2], (0, 1, 2))),
        ("lsq_linear", (np.eye(2), [1, 2], ([0] * 3, [1] * 3))),
        ("lsq_linear", (np.eye(2), [1, 2], (0, 1), "newton")),
    ],
)
def test_what_scipy_refuses_is_refused(name: str, arguments: Any) -> None:
    for function in (getattr(scipy.optimize, name), globals()[name]):
        with pytest.raises(ValueError):
            function(*arguments)
