"""The warnings about a program's Q."""

import sys
import warnings
from typing import Any

import numpy as np

from . import _native
from ._result import Result


def warn_if_one_triangle(Q: Any) -> None:
    if 0 not in Q.shape and isinstance(Q, np.ndarray | tuple) and _native.is_one_triangle(Q):
        frame, level = sys._getframe(), 1
        while frame.f_back and frame.f_globals.get("__package__") == __package__:
            frame, level = frame.f_back, level + 1
        advice = "if it stands for a symmetric matrix, give Q + Q.T - diag(Q)"
        warnings.warn(f"Q has only one triangle, which is not mirrored; {advice}", stacklevel=level)


def warn_if_not_convex(result: Result) -> Result:
    """Returns `result`. A warning points to the caller of the function that calls this one."""
    if result._form in ("qp", "conic") and result._get("caveats"):
        if explanation := result.caveats.get("not_convex"):
            warnings.warn(explanation, RuntimeWarning, stacklevel=3)
    return result
