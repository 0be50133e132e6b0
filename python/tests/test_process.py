"""Callbacks, threads, Ctrl-C, fork and progress. Order 3 is solved in place, and 400 is not."""

import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import pytest
import scipy.sparse as sp
from planted import Array, close, endless, planted
from scipy.sparse.linalg import LinearOperator

import plsolve
from plsolve import _native
from plsolve._problem import Problem

both_sizes = pytest.mark.parametrize("n", [3, 400])
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and fork")


def run_script(script: str) -> None:
    """A hang fails the test, and does not stop the others."""
    prelude = f"import sys; sys.path.append({str(Path(__file__).parent)!r})\n"
    subprocess.run([sys.executable, "-c", prelude + script], check=True, timeout=120)


@both_sizes
def test_a_callback_sees_each_iterate_on_the_callers_thread(n: int) -> None:
    data, x = planted("ave", n)
    seen, threads = [], set()

    def callback(iterate: plsolve.Iterate) -> str:
        seen.append(iterate)
        threads.add(threading.current_thread())
        return "only True stops"

    result = plsolve.ave(*data, method="picard", callback=callback, history=True)
    assert [iterate.index for iterate in seen] == list(range(result.iterations + 1))
    assert [iterate.residual for iterate in seen] == list(result.history)
    assert threads == {threading.current_thread()} and not seen[0].x.any()
    close(seen[-1].x, x)


@both_sizes
def test_a_callback_can_stop_or_raise_or_solve(n: int) -> None:
    a, b, options = endless(n)
    result = plsolve.ave(a, b, callback=lambda iterate: iterate.index == 4, **options)
    assert (result.status, result.iterations) == ("interrupted", 4)
    with pytest.raises(ZeroDivisionError):
        plsolve.ave(a, b, callback=lambda iterate: 1 / (iterate.index - 2), **options)
    inner = plsolve.ave(a, b, callback=lambda _: plsolve.ave(a, b).success, threads=1, **options)
    assert inner.status == "interrupted"


def test_an_operators_exception_comes_through_and_it_is_not_called_again() -> None:
    (m, q), _ = planted("lcp", 30)
    calls = 0

    def multiply(x: Array) -> Array:
        nonlocal calls
        if (calls := calls + 1) >= 9:
            raise LookupError("ninth")
        return m @ x

    with pytest.raises(LookupError, match="ninth"):
        plsolve.lcp(LinearOperator(m.shape, multiply, m.T.dot), q)
    assert calls == 9


@both_sizes
def test_threads_solve_side_by_side(n: int) -> None:
    problems = [planted("lcp", n, seed) for seed in range(8)]
    with ThreadPoolExecutor(4) as pool:
        results = pool.map(lambda problem: plsolve.lcp(*problem[0]), problems)
        for result, (_, z) in zip(results, problems, strict=True):
            close(result.x, z, 1e-7)


INTERRUPT = """
import os, signal, threading, numpy as np, plsolve
from planted import endless
signal.signal(signal.SIGINT, signal.default_int_handler)

def interrupted(solve):
    # The timer can fire only if the solve has released the interpreter.
    threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
    try:
        solve()
    except KeyboardInterrupt:
        return True

for n in (3, 400):
    a, b, options = endless(n)
    assert interrupted(lambda: plsolve.ave(a, b, **options))
    assert interrupted(lambda: plsolve.ave(a, np.tile(b, (20, 1)).T, **options))
    assert interrupted(lambda: plsolve.ave([a] * 5, b, **options))
    assert interrupted(lambda: plsolve.ave(a, b, callback=lambda _: None, **options))
    solver = plsolve.Solver("ave", a, b, **options)
    assert interrupted(solver.solve)
    assert solver.solve(x0=b / 3) and plsolve.ave(a, b)
for thread in threading.enumerate():
    if thread is not threading.current_thread():
        thread.join()
"""


@posix
def test_ctrl_c_raises_and_ends_the_work() -> None:
    run_script(INTERRUPT)


def scattered(n: int) -> Any:
    """Two entries a row, far apart."""
    columns = np.random.default_rng(0).permutation(n)
    return sp.csr_array((np.ones(n), (np.arange(n), columns))) + 4 * sp.eye_array(n)


def test_few_entries_make_a_problem_small_only_in_a_band() -> None:
    n = 3000
    band, b = sp.diags_array([1.0, 4.0, 1.0], offsets=[-2, 0, 1], shape=(n, n)), np.ones(n)
    assert Problem("ave", (band.tocsr(), b), {}).is_small()
    assert Problem("gave", (band.tocsc(), band, b), {}).is_small()
    assert not Problem("ave", (scattered(n), b), {}).is_small()
    assert not Problem("gave", (band, scattered(n), b), {}).is_small()
    assert not Problem("qp", (sp.eye_array(n), b), {"constraints": b, "at_most": 1}).is_small()

    solver = plsolve.Solver("ave", band, b)
    assert solver.update(b=2 * b).update(A=2 * band)._is_light
    assert not solver.update(A=scattered(n))._is_light


MANY_THREADS = """
import threading, numpy as np, plsolve
from concurrent.futures import ThreadPoolExecutor
from scipy.sparse.linalg import LinearOperator

def on_new_thread(job):
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(job).result()

mine, seen = threading.local(), []

def product(x):
    seen.append(hasattr(mine, "mark"))
    assert plsolve.lcp([[1]], [-1])
    return 2 * x

def marked(job):
    def run():
        mine.mark = True
        return job()
    return on_new_thread(run)

for _ in range(1030):
    assert on_new_thread(lambda: plsolve.lcp([[1]], [-1]))
m, q = LinearOperator((2, 2), product, product, dtype=float), -np.ones(2)
assert marked(lambda: plsolve.lcp(m, q))
assert np.allclose(marked(lambda: plsolve.lcp(m, np.tile(q, (9, 1)).T)).x, 0.5)
marked(lambda: plsolve.check("lcp", m, q))
solver = marked(lambda: plsolve.Solver("nnls", m, -q))
marked(lambda: solver.update(y=-2 * q, weights=[1, 2]))
assert np.allclose(marked(solver.solve).x, 1)
assert seen and all(seen)
"""


def test_an_operator_stays_on_its_thread_however_many_have_called() -> None:
    run_script(MANY_THREADS)


@both_sizes
def test_a_solve_needs_no_new_python_thread(n: int, capsys: Any) -> None:
    data, z = planted("lcp", n)
    a, b, options = endless(n)
    with mock.patch.object(threading.Thread, "start", side_effect=RuntimeError("no new thread")):
        close(plsolve.lcp(*data, callback=lambda _: None).x, z, 1e-7)
        close(plsolve.Solver("lcp", *data).solve().x, z, 1e-7)
        plsolve.ave(a, b, progress=True, time_limit=0.6, **options)
    assert capsys.readouterr().err.startswith("\rave: step ")


NO_WORKERS = """
import os
# No system has room for such a stack, so every thread that Rust starts is refused.
os.environ["RUST_MIN_STACK"] = str(2**60)
import plsolve
from planted import close, planted

data, z = planted("lcp", 400)
close(plsolve.lcp(*data).x, z, 1e-7)
close(plsolve.Solver("lcp", *data).update(q=data[1]).solve().x, z, 1e-7)
"""


@posix
def test_a_solve_needs_no_workers() -> None:
    run_script(NO_WORKERS)


FORK = """
import os, signal, plsolve
from planted import close, planted

def solve_all():
    for n in (3, 700):
        data, z = planted("lcp", n)
        close(plsolve.lcp(*data).x, z, 1e-7)
    close(solver.solve(x0=0 * z).x, z, 1e-7)

solver = plsolve.Solver("lcp", *planted("lcp", 700)[0])
solve_all()
for generation in range(2):
    if child := os.fork():
        assert os.waitpid(child, 0)[1] == 0
        break
    signal.alarm(100)
    solve_all()
solve_all()
"""


@posix
def test_a_forked_child_solves_after_its_parent() -> None:
    run_script(FORK)


def test_numpy_is_the_only_import() -> None:
    run_script(
        "import plsolve; plsolve.nnls([[1]], [1]); plsolve.scipy.nnls([[1]], [1])\n"
        "assert not {'scipy', 'pandas', 'cvxpy'} & sys.modules.keys()"
    )


def test_a_panic_is_an_ordinary_exception() -> None:
    # No user's input is known to cause one, so the compiled part is told of a stack that is short.
    data = {"matrix": np.ones((1, 1, 1)), "rhs": np.ones(1)}
    with pytest.raises(RuntimeError, match="a fault in plsolve"):
        _native.solve("lcp", data, 2, {}, None, None)


@both_sizes
def test_a_long_solve_shows_progress_if_asked(n: int, capsys: Any) -> None:
    a, b, options = endless(n)
    plsolve.ave(a, b, progress=True, time_limit=1, **options)
    shown = capsys.readouterr().err
    assert shown.startswith("\rave: step ") and "residual" in shown and shown.endswith("\n")
    plsolve.ave([a] * 4, b, progress=True, time_limit=1, **options)
    assert "] 4 of 4" in capsys.readouterr().err
