"""The optional modules for scikit-learn and PyTorch."""

import doctest
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.utils.estimator_checks import check_estimator

import plsolve
from plsolve.sklearn import ConstrainedRegression


def test_neither_library_is_imported_unasked():
    code = "import sys, plsolve; sys.exit(bool({'torch', 'sklearn'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize("fit_intercept", [True, False])
def test_the_regressor_passes_the_checks_of_scikit_learn(fit_intercept):
    check_estimator(ConstrainedRegression(fit_intercept=fit_intercept), on_skip=None)


def test_the_regressor_keeps_its_constraints_and_leaves_the_intercept_free():
    X = np.random.default_rng(0).normal(size=(50, 3))
    model = ConstrainedRegression(upper=0.6, sum_to=1).fit(X, X @ [0.6, 0.4, 0] - 7)
    assert_allclose([*model.coef_, model.intercept_], [0.6, 0.4, 0, -7], atol=1e-9)
    assert model.fit(X, 3 * X[:, 0]).coef_[0] == 0.6


def test_the_layer_has_the_gradients_of_finite_differences():
    torch = pytest.importorskip("torch")
    assert doctest.testmod(plsolve.torch) == (0, 4)
    torch.manual_seed(0)
    shapes = (4, 4), (3, 4), (3, 2, 4), (2,), ()
    inputs = [torch.randn(shape, dtype=torch.float64, requires_grad=True) for shape in shapes]
    layer = plsolve.torch.Layer("qp", lower=-1)

    def solve(B, q, C, most, total):
        return layer(
            B.T @ B + torch.eye(4), q, constraints=C, at_most=most**2 + 1, sum_to=total / 4
        )

    assert solve(*inputs).shape == (3, 4) and torch.autograd.gradcheck(solve, inputs)
