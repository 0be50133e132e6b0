"""Test problems, and the record that holds one."""

import operator
from dataclasses import dataclass, field
from typing import Any, Unpack

from . import _forms, _native
from ._cones import SecondOrder, Semidefinite
from ._keywords import Options
from ._problem import SYMBOLS, number, require_form
from ._result import Result
from ._types import Array, Form


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """A problem with a name. `generate` returns one, and `compare` takes a list of them.

    Attributes
    ----------
    name : str
    form : str
        The name of the function that solves it, such as ``"lcp"``.
    data : tuple
        That function's positional arguments, such as ``(M, q)``.
    keywords : dict
        Its further arguments: bounds, cones, or the start `x0`.
    solution : ndarray or None
        A solution, if one is known.

    Examples
    --------
    >>> plsolve.Instance("mine", "lcp", ([[2]], [-8]), {"upper": 3}).solve().x
    array([3.])
    """

    name: str
    form: Form
    data: tuple[Any, ...]
    keywords: dict[str, Any] = field(default_factory=dict)
    solution: Array | None = None

    def __post_init__(self) -> None:
        require_form(self.form)

    def solve(self, **options: Unpack[Options]) -> Result:
        """Solve the problem.

        Parameters
        ----------
        **options
            The method, tolerances and limits: see `Options`. They take precedence over `keywords`.

        Returns
        -------
        Result

        Examples
        --------
        >>> plsolve.generate("example-spd-cycle").solve(method="newton").status
        'cycle'
        """
        return getattr(_forms, self.form)(*self.data, **(self.keywords | dict(options)))

    def __repr__(self) -> str:
        return f"<plsolve.Instance {self.name!r} of {self.form}>"


@dataclass(frozen=True)
class Family:
    """A family of test problems, as `families` lists it.

    Attributes
    ----------
    description : str
    parameters : dict of str to float
        The keywords that `generate` takes for it, with their defaults.
    """

    description: str
    parameters: dict[str, float]


def families() -> dict[str, Family]:
    """List the families of test problems that `generate` can make.

    Returns
    -------
    dict of str to Family
        The families by name.

    Examples
    --------
    >>> plsolve.families()["grid-lcp"].parameters
    {'m': 60.0, 'mu': 4.0}
    """
    return {
        name: Family(text, {key.replace("-", "_"): value for key, value in defaults})
        for name, text, defaults in _native.families()
    }


def generate(family: str, *, seed: int = 0, **parameters: float) -> Instance:
    """Generate a test problem: one of those of the papers, or one from an application.

    Parameters
    ----------
    family : str
        One of the names that `families` lists. A sparse family needs SciPy.
    seed : int
        The same seed gives the same problem on every platform, and the same as ``pls gen``.
    **parameters
        The family's parameters, such as the number of unknowns `n`.

    Returns
    -------
    Instance
        The problem, with its `solution` if that is known. If a paper prescribes a start, that is
        `x0` among its `keywords`.

    Examples
    --------
    >>> problem = plsolve.generate("rotated", n=200, density=0.05, seed=1)
    >>> A, b = problem.data
    >>> np.allclose(plsolve.ave(A, b).x, problem.solution)
    True
    """
    if not 0 <= operator.index(seed) < 2**64:
        raise ValueError(f"seed is {seed}, but must be from 0 to 2**64 - 1")
    given = [(name.replace("_", "-"), number(value, name)) for name, value in parameters.items()]
    made = _native.generate(family.replace("_", "-"), given, seed)
    form = made["form"]
    keywords: dict[str, Any] = {name: made[name] for name in ("lower", "x0") if name in made}
    if made["cones"]:
        kinds = {"soc": SecondOrder, "psd": Semidefinite}
        cones = (cone.split(":") for cone in made["cones"])
        keywords["cones"] = [kinds[kind](int(size)) for kind, size in cones]
    data = (*map(_matrix, made["matrices"]), made[SYMBOLS[form][-1]])
    name = ":".join([family, *(f"{key}={value:.15g}" for key, value in given), f"seed={seed}"])
    return Instance(name, form, data, keywords, made.get("solution"))


def _matrix(entries: Any) -> Any:
    if not isinstance(entries, tuple):
        return entries
    from scipy.sparse import csr_array

    return csr_array(*entries)
