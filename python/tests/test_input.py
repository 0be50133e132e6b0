"""Whatever users hold is read, left alone and copied only if need be; bad data are named."""

import pickle
import subprocess
import sys
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from planted import FORMS, Array, close, membrane, planted
from scipy.sparse.linalg import LinearOperator, aslinearoperator

import plsolve

M = np.array([[4.0, -1.0, 0.0], [2.0, 5.0, 1.0], [0.0, -3.0, 6.0]])
Z = np.array([1.0, 0.0, 2.0])
Q = np.array([0.0, 3.0, 0.0]) - M @ Z


def read_only(array: Array) -> Array:
    array = array.copy()
    array.flags.writeable = False
    return array


def unaligned(array: Array) -> Array:
    return np.frombuffer(b"." + array.tobytes(), offset=1).reshape(array.shape)


LAYOUTS: dict[str, Callable[[Array], Any]] = {
    "fortran": np.asfortranarray,
    "strided": lambda a: np.repeat(a, 2, axis=-1)[..., ::2],
    "reversed": lambda a: a[::-1].copy()[::-1],
    "read-only": read_only,
    "unaligned": unaligned,
    "big-endian": lambda a: a.astype(">f8"),
    "list": lambda a: a.tolist(),
    "int8": lambda a: a.astype(np.int8),
    "float32": lambda a: a.astype(np.float32),
    "longdouble": lambda a: a.astype(np.longdouble),
    "unpickled": lambda a: pickle.loads(pickle.dumps(a)),
    "fractions": np.vectorize(Fraction, otypes=[object]),
    "pandas": lambda a: pd.DataFrame(a) if a.ndim == 2 else pd.Series(a),
    "nullable": lambda a: (pd.DataFrame(a) if a.ndim == 2 else pd.Series(a)).astype("Int64"),
    "sparse": sp.coo_array,
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_answer(layout: str) -> None:
    convert = LAYOUTS[layout]
    result = plsolve.lcp(convert(M), convert(Q), upper=convert(Z + 1), x0=convert(0 * Z))
    assert type(result.x) is np.ndarray
    close(result.x, Z)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_answer_with_no_keywords(layout: str) -> None:
    convert = LAYOUTS[layout]
    close(plsolve.lcp(convert(M), Q).x, Z)
    close(plsolve.lcp(M, convert(Q)).x, Z)


@pytest.mark.parametrize("kind", ["array", "matrix"])
@pytest.mark.parametrize("name", ["csr", "csc", "coo", "bsr", "dia", "dok", "lil"])
@pytest.mark.parametrize("dtype", [np.float64, np.float32, np.int8])
def test_every_sparse_format_is_read(name: str, kind: str, dtype: type) -> None:
    close(plsolve.lcp(getattr(sp, f"{name}_{kind}")(M.astype(dtype)), Q).x, Z)


@pytest.mark.parametrize("index", [np.int32, np.int64])
@pytest.mark.parametrize("dtype", [np.float64, np.int8])
@pytest.mark.parametrize("name", ["csr", "csc", "coo"])
def test_unsorted_and_repeated_entries_add_up_and_stay(name: str, dtype: type, index: type) -> None:
    # Each entry is given twice, in falling order, and some sums are too large for int8.
    lines = 20 * (M.T if name == "csc" else M)
    values: Any = np.tile(lines[:, ::-1], 2).ravel().astype(dtype)
    indices: Any = np.tile([2, 1, 0], 6).astype(index)
    offsets: Any = np.arange(0, 19, 6).astype(index)
    if name == "coo":
        matrix = sp.coo_array((values, (np.repeat([0, 1, 2], 6), indices)))
    else:
        matrix = getattr(sp, f"{name}_array")((values, indices, offsets))
    before = pickle.dumps(matrix)
    close(plsolve.lcp(matrix, 40 * Q).x, Z)
    assert pickle.dumps(matrix) == before


def test_a_corrupt_sparse_matrix_is_refused() -> None:
    for index in (7, -1):
        matrix = sp.csr_array(M)
        matrix.indices[2] = index
        with pytest.raises(ValueError, match="M: invalid matrix"):
            plsolve.lcp(matrix, Q)


PEAK = """
import resource, sys, numpy as np, scipy.sparse as sp, plsolve
peak = lambda: resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024
n, layout = 3000, sys.argv[1]
m = np.full((n, n), 1e-5, order="F" if layout == "F" else "C")
np.fill_diagonal(m, 4)
if len(layout) > 1:
    index = np.int64 if layout.endswith("64") else np.int32
    indices, offsets = np.tile(np.arange(n, dtype=index), n), np.arange(n + 1, dtype=index) * n
    m = getattr(sp, layout[:3] + "_array")((m.ravel(), indices, offsets))
before = peak()
# Threads cannot share a product by sparse columns, so the solver would make a working copy by rows.
threads = 1 if layout.startswith("csc") else None
assert plsolve.ave(m, np.ones(n), method="fixed-point", nu=0.3, threads=threads)
print((peak() - before) / (8 * n * n))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the unit of ru_maxrss differs")
@pytest.mark.parametrize("layout", ["C", "F", "csr32", "csc64"])
def test_a_matrix_in_a_native_layout_is_not_copied(layout: str) -> None:
    # A new process's peak starts at its parent's size, unless a small shell comes between them.
    command = ["sh", "-c", '"$@"; exit', "sh", sys.executable, "-c", PEAK, layout]
    assert float(subprocess.check_output(command)) < 0.3


@pytest.mark.parametrize("form", FORMS)
def test_an_operator_stands_in_for_each_matrix(form: str) -> None:
    (*matrices, rhs), answer = planted(form, 12)
    close(getattr(plsolve, form)(*map(aslinearoperator, matrices), rhs).x, answer, 1e-7)


def test_a_symmetric_operator_needs_no_rmatvec() -> None:
    m, q, z = membrane(70)
    close(plsolve.qp(LinearOperator(m.shape, m.dot), q).x, z, 1e-7)
    with pytest.raises(TypeError, match="Q is not symmetric, so it needs an rmatvec"):
        plsolve.qp(LinearOperator(M.shape, M.dot), Q)


def test_an_operator_that_gives_nan_is_named() -> None:
    broken = LinearOperator((3, 3), lambda x: x * [1, np.nan, 1], dtype=float)
    with pytest.raises(ValueError, match=r"M\.matvec\(x\)\[1\] is NaN"):
        plsolve.lcp(broken, Q)


def spoilt(array: Any, index: Any, value: Any) -> Any:
    array = np.array(array, dtype=type(value) if isinstance(value, float | complex) else object)
    array[index] = value
    return array


STACK, COLUMNS = np.tile(M, (4, 1, 1)), np.tile(Q, (20, 1)).T
REFUSED: list[tuple[dict[str, Any], type[Exception], str]] = [
    ({"A": spoilt(M, (2, 1), np.nan)}, ValueError, "A[2, 1] is NaN"),
    ({"A": np.asfortranarray(spoilt(M, (0, 2), np.inf))}, ValueError, "A[0, 2] is inf"),
    ({"A": sp.csr_array(spoilt(M, (2, 1), np.nan))}, ValueError, "A[2, 1] is NaN"),
    ({"A": sp.csc_array(spoilt(M, (2, 1), np.nan))}, ValueError, "A[2, 1] is NaN"),
    ({"A": spoilt(STACK, (3, 0, 1), np.nan)}, ValueError, "A[3, 0, 1] is NaN"),
    ({"y": spoilt(Q, 1, -np.inf)}, ValueError, "y[1] is -inf"),
    ({"y": spoilt(COLUMNS, (1, 17), np.nan)}, ValueError, "y[1, 17] is NaN"),
    ({"lower": [0, np.nan, 0]}, ValueError, "lower[1] is NaN"),
    ({"upper": np.nan}, ValueError, "upper is NaN"),
    ({"x0": [0, 0, np.nan]}, ValueError, "x0[2] is NaN"),
    ({"weights": [1, np.nan, 1]}, ValueError, "weights[1] is NaN"),
    ({"weights": [1, -2, 1]}, ValueError, "weights[1] is -2"),
    ({"ridge": -1}, ValueError, "ridge is -1"),
    ({"sum_to": np.nan}, ValueError, "sum_to is NaN"),
    ({"constraints": M, "equal_to": [0, np.nan, 0]}, ValueError, "equal_to[1] is NaN"),
    ({"constraints": [[1, np.nan, 0]], "at_most": 1}, ValueError, "constraints[0, 1] is NaN"),
    ({"A": spoilt(M, (1, 2), 1j)}, TypeError, "A[1, 2] is complex"),
    ({"A": sp.csr_array(spoilt(M, (1, 2), 1j))}, TypeError, "A[1, 2] is complex"),
    ({"A": aslinearoperator(M + 1j)}, TypeError, "A is complex"),
    ({"y": Q + 0j}, TypeError, "y is complex"),
    ({"A": np.ma.masked_equal(M, 5)}, TypeError, "A[1, 1] is masked"),
    ({"A": list(np.ma.masked_equal(M, -1))}, TypeError, "A[0][1] is masked"),
    ({"y": np.ma.array(Q)}, TypeError, "y is a masked array"),
    ({"y": [1, None, 2]}, TypeError, "y[1] is None"),
    ({"A": pd.DataFrame(spoilt(M, (1, 0), None)).astype("Int64")}, TypeError, "A[1, 0] is <NA>"),
    ({"y": ["1", "2", "3"]}, TypeError, "y holds <U1"),
    ({"y": [1, 10**400, 1]}, ValueError, "y holds a number that is too large"),
    ({"A": [[1, 2], [3]]}, ValueError, "A is not a rectangular array"),
    ({"A": Q}, ValueError, "A has shape (3,), but must be a matrix"),
    ({"y": [1, 2]}, ValueError, "y has shape (2,), but must have shape (3,)"),
    ({"y": 1}, ValueError, "y has shape (), but must have shape (3,)"),
    ({"y": COLUMNS.T}, ValueError, "y has shape (20, 3), but must have shape (3,) or (3, k)"),
    ({"A": STACK, "y": COLUMNS}, ValueError, "must have shape (3,) or (4, 3)"),
    ({"lower": [0, 2, 0], "upper": 1}, ValueError, "lower[1] = 2 and upper[1] = 1"),
    ({"lower": None}, TypeError, "-inf for no bound"),
    ({"constraints": M}, ValueError, "go together"),
    ({"at_most": 1}, ValueError, "go together"),
    ({"constraints": M, "equal_to": 1, "at_most": 1}, ValueError, "give equal_to, or"),
    ({"constraints": M[:, :2], "at_most": 1}, ValueError, "must have 3 columns"),
    ({"constraints": M, "at_least": 2, "at_most": 1}, ValueError, "at_least[0] = 2"),
]


@pytest.mark.parametrize(("arguments", "error", "words"), REFUSED, ids=[r[2] for r in REFUSED])
def test_bad_data_are_named(arguments: dict[str, Any], error: type[Exception], words: str) -> None:
    with pytest.raises(error) as caught:
        plsolve.nnls(**{"A": M, "y": Q} | arguments)
    assert words in str(caught.value)


def test_a_matrix_that_must_be_square_is_named() -> None:
    with pytest.raises(ValueError, match=r"T has shape \(2, 3\), but must be square"):
        plsolve.pls(M[:2], Q[:2])


def test_empty_problems_are_solved() -> None:
    assert plsolve.lcp(np.empty((0, 0)), []).x.shape == (0,)
    close(plsolve.nnls(np.empty((0, 2)), []).x, [0, 0])
    assert plsolve.nnls(np.empty((2, 0)), [3, 4]).distance == 5


def test_an_answer_too_large_to_hold_is_a_memory_error() -> None:
    with pytest.raises(MemoryError):
        plsolve.nnls(sp.csr_array((1, 10**15)), [1])
