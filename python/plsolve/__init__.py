"""Checked solutions of complementarity problems, convex programs and bounded least squares.

=========  ===============================================
``nnls``   minimize ||Az - y|| over z >= 0
``qp``     minimize z'Qz/2 + q'z over z >= 0
``lp``     minimize c'z over z >= 0
``conic``  minimize x'Qx/2 + q'x with b - Ax in cones
``lcp``    z >= 0, w = Mz + q >= 0, z'w = 0
``cone``   the point of {Az : z >= 0} nearest to y
``pls``    max(x, 0) + Tx = b
``ave``    Ax - |x| = b
``gave``   Ax - B|x| = b
=========  ===============================================

Each of these takes the keywords in `Options`, and returns a `Result`. To solve a problem again as
its data change, or to differentiate its solution, make a `Solver`. `check` says what is known of a
problem before it is solved, and `read_mps` reads a program from a file.

`nearest_correlation` repairs a correlation matrix, and `friction` solves contact with Coulomb
friction. `compare` races the published `methods` on your problems, or on those of `generate`.

The modules `plsolve.scipy`, `plsolve.cvxpy`, `plsolve.qpsolvers`, `plsolve.sklearn` and
`plsolve.torch` connect pls to those libraries.

>>> import plsolve
>>> plsolve.nnls([[1, 0], [1, 0], [0, 1]], [2, 1, -1]).x
array([1.5, 0. ])
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from ._check import Finding, Guarantee, Report, check
from ._compare import Comparison, Method, Trial, compare, methods
from ._cones import (
    Free,
    Nonnegative,
    SecondOrder,
    Semidefinite,
    Zero,
    pack_symmetric,
    unpack_symmetric,
)
from ._correlation import nearest_correlation
from ._derivatives import NotDifferentiableWarning
from ._forms import ave, cone, conic, gave, lcp, lp, nnls, pls, qp
from ._friction import FrictionSolver, friction, global_friction
from ._generate import Family, Instance, families, generate
from ._keywords import Options
from ._mps import Program, read_mps
from ._native import __version__ as __version__
from ._records import AllSolutions, Certificate, Iterate, Leg, Point
from ._result import NotSolvedError, Result
from ._solver import Solver
from ._tables import Conflict, Table

__all__ = [
    "AllSolutions",
    "Certificate",
    "Comparison",
    "Conflict",
    "Family",
    "Finding",
    "Free",
    "FrictionSolver",
    "Guarantee",
    "Instance",
    "Iterate",
    "Leg",
    "Method",
    "Nonnegative",
    "NotDifferentiableWarning",
    "NotSolvedError",
    "Options",
    "Point",
    "Program",
    "Report",
    "Result",
    "SecondOrder",
    "Semidefinite",
    "Solver",
    "Table",
    "Trial",
    "Zero",
    "ave",
    "check",
    "compare",
    "cone",
    "conic",
    "families",
    "friction",
    "gave",
    "generate",
    "global_friction",
    "lcp",
    "lp",
    "methods",
    "nearest_correlation",
    "nnls",
    "pack_symmetric",
    "pls",
    "qp",
    "read_mps",
    "unpack_symmetric",
]

# Tracebacks, help and pickles then give the public name, and not that of a private module.
for _name in __all__:
    globals()[_name].__module__ = __name__

if not _TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """Imports an adapter when it is first used, since NumPy is all that the rest needs."""
        if name in ("scipy", "cvxpy", "qpsolvers", "sklearn", "torch"):
            return _import_module(f"{__name__}.{name}")
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
