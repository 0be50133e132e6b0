"""A scikit-learn regressor with bounds and linear constraints on its coefficients.

>>> from plsolve.sklearn import ConstrainedRegression
>>> model = ConstrainedRegression(sum_to=1, fit_intercept=False)
>>> model.fit([[1, 0], [0, 1], [1, 1]], [0.9, 0.3, 1.0]).coef_.round(6)
array([0.8, 0.2])
"""

from typing import Any, Self

import numpy as np
import scipy.sparse
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from ._arrays import dense, refuse_non_finite
from ._forms import nnls
from ._problem import BOUNDS, CONSTRAINTS
from ._types import Array

__all__ = ["ConstrainedRegression"]


class ConstrainedRegression(RegressorMixin, BaseEstimator):
    """Linear least squares with bounds, constraints and a ridge on the coefficients.

    Parameters
    ----------
    lower, upper, constraints, at_least, at_most, equal_to, sum_to, ridge
        As for `plsolve.nnls`, so the coefficients are at least 0 by default.
    fit_intercept : bool
        The intercept has no bound and no ridge. For it, a sparse X is made dense.

    Attributes
    ----------
    coef_ : (n_features,) or (n_targets, n_features) ndarray
    intercept_ : float or (n_targets,) ndarray
    """

    def __init__(
        self,
        *,
        lower: Any = 0.0,
        upper: Any = None,
        constraints: Any = None,
        at_least: Any = None,
        at_most: Any = None,
        equal_to: Any = None,
        sum_to: float | None = None,
        ridge: float = 0.0,
        fit_intercept: bool = True,
    ) -> None:
        self.lower, self.upper, self.constraints = lower, upper, constraints
        self.at_least, self.at_most, self.equal_to = at_least, at_most, equal_to
        self.sum_to, self.ridge, self.fit_intercept = sum_to, ridge, fit_intercept

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Fit the coefficients.

        Parameters
        ----------
        X : (n_samples, n_features) array_like or sparse matrix
        y : (n_samples,) or (n_samples, n_targets) array_like
        sample_weight : (n_samples,) array_like

        Returns
        -------
        ConstrainedRegression
            This estimator.

        Raises
        ------
        plsolve.NotSolvedError
            If no coefficients satisfy the constraints.

        Examples
        --------
        >>> from plsolve.sklearn import ConstrainedRegression
        >>> ConstrainedRegression(upper=1).fit([[0], [1], [2]], [0, 2, 4]).coef_
        array([1.])
        """
        checks = {"accept_sparse": ["csr", "csc"], "dtype": np.float64, "multi_output": True}
        X, y = validate_data(self, X, y, y_numeric=True, **checks)
        weights = (
            np.ones(len(y)) if sample_weight is None else dense(sample_weight, "sample_weight")
        )
        refuse_non_finite(weights, "sample_weight", infinity_allowed=False)
        if weights.shape != (len(y),) or weights.min() < 0 or not weights.any():
            raise ValueError("sample_weight needs a weight from 0 up for each sample, not all zero")
        centre, level = np.zeros(X.shape[1]), np.zeros(y.shape[1:])
        if self.fit_intercept:
            X = X.toarray() if scipy.sparse.issparse(X) else X
            centre, level = np.average(X, 0, weights), np.average(y, 0, weights)
            X, y = X - centre, y - level
        if hasattr(self, "feature_names_in_") and not scipy.sparse.issparse(X):
            import pandas

            X = pandas.DataFrame(X, columns=self.feature_names_in_)
        terms = {name: getattr(self, name) for name in (*BOUNDS, *CONSTRAINTS, "ridge")}
        self.coef_ = nnls(X, y, weights=None if sample_weight is None else weights, **terms).x.T
        self.intercept_ = level - self.coef_ @ centre
        return self

    def predict(self, X: Any) -> Array:
        """Evaluate the fitted model.

        Parameters
        ----------
        X : (n_samples, n_features) array_like or sparse matrix

        Returns
        -------
        (n_samples,) or (n_samples, n_targets) ndarray

        Examples
        --------
        >>> from plsolve.sklearn import ConstrainedRegression
        >>> ConstrainedRegression().fit([[0], [1], [2]], [1, 3, 5]).predict([[3]]).round(9)
        array([7.])
        """
        check_is_fitted(self)
        X = validate_data(self, X, accept_sparse=["csr", "csc"], reset=False)
        return X @ self.coef_.T + self.intercept_

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = tags.target_tags.multi_output = True
        return tags
