"""The published methods, and races between them."""

import operator
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from os import PathLike
from pathlib import Path
from typing import Any, Unpack

from . import _native
from ._generate import Instance
from ._keywords import Settings


@dataclass(frozen=True)
class Method:
    """A published method, as `methods` lists it.

    Attributes
    ----------
    step : str
        One iteration, for the equation F(x) = Ax - B|x| - b = 0.
    parameters : tuple of str
        The keywords of `Options` that tune it.
    reference : str
        The authors and the title of the paper whose statement of the method is followed.
    """

    step: str
    parameters: tuple[str, ...]
    reference: str


def methods() -> dict[str, Method]:
    """List the published methods, which the keyword `method` selects in place of ``"auto"``.

    Returns
    -------
    dict of str to Method
        The methods by name, each with its step, its parameters and its reference.

    Examples
    --------
    >>> method = plsolve.methods()["douglas-rachford"]
    >>> method.parameters, method.reference.split(",")[0]
    (('gamma',), 'Chen')
    """
    return {name: Method(step, tuple(keys), paper) for name, step, keys, paper in _native.methods()}


@dataclass(frozen=True)
class Trial:
    """The outcome of one method on one problem.

    Attributes
    ----------
    problem, method : str
        Their names.
    status, iterations, inner_iterations, factorizations, residual, seconds, history
        As in a `Result`.
    """

    problem: str
    method: str
    status: str
    iterations: int
    inner_iterations: int
    factorizations: int
    residual: float
    seconds: float
    history: list[float] = field(repr=False)


@dataclass(frozen=True, repr=False)
class Comparison:
    """What `compare` found. It prints as a summary with a line for each method.

    Attributes
    ----------
    trials : list of Trial
        One for each method on each problem.
    """

    trials: list[Trial]

    def save(self, folder: str | PathLike[str]) -> list[Path]:
        """Write the table, the performance profiles and the convergence plots.

        Parameters
        ----------
        folder : str or path
            It is created if need be.

        Returns
        -------
        list of Path
            ``table.csv``, then ``profile-seconds.svg`` and ``profile-iterations.svg``, and then
            ``convergence-1.svg`` and so on, for the first 20 problems.

        Examples
        --------
        >>> import tempfile
        >>> race = plsolve.compare([plsolve.generate("spd", n=5)])
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     print(race.save(folder)[-1].name)
        convergence-1.svg
        """
        return list(map(Path, _native.save_comparison(self.trials, folder)))

    def to_pandas(self) -> Any:
        """Put the trials in a table.

        Returns
        -------
        DataFrame
            A row for each trial, with all of its attributes but `history`.

        Examples
        --------
        >>> race = plsolve.compare([plsolve.generate("example-spd-cycle")], ["auto", "newton"])
        >>> race.to_pandas()["status"].tolist()
        ['solved', 'cycle']
        """
        import pandas

        names = [column.name for column in fields(Trial) if column.repr]
        return pandas.DataFrame(map(operator.attrgetter(*names), self.trials), columns=names)

    def __repr__(self) -> str:
        return _native.summarize(self.trials)


def compare(
    problems: Iterable[Instance],
    methods: Iterable[str] | Mapping[str, Settings] | None = None,
    *,
    repeats: int = 3,
    **settings: Unpack[Settings],
) -> Comparison:
    """Run several methods on several problems.

    Parameters
    ----------
    problems : iterable of Instance
        From `generate`, or made of your own data. Their names must differ.
    methods : list of str, or dict
        The names of the methods. To set parameters, give a dict from a label to keywords, such as
        ``{"damped": {"method": "sor-like", "omega": 0.9}}``. The default is ``"auto"`` and every
        published method that applies.
    repeats : int
        How often each solve is timed. The least time counts.
    **settings
        The tolerances, limits and threads of every solve: see `Options`.

    Returns
    -------
    Comparison
        It prints as a summary, and its `save` writes the table and the plots.

    Examples
    --------
    >>> problems = [plsolve.generate("tridiagonal", n=100, seed=seed) for seed in range(5)]
    >>> race = plsolve.compare(problems, ["newton", "picard"])
    >>> [(trial.method, trial.status) for trial in race.trials[:2]]
    [('newton', 'solved'), ('picard', 'solved')]
    """
    if operator.index(repeats) < 1:
        raise ValueError(f"repeats is {repeats}, but must be at least 1")
    if "method" in settings:
        raise TypeError("compare takes a list of `methods`, and no `method`")
    contenders, names, trials = _contenders(methods), set(), []
    for problem in [problems] if isinstance(problems, Instance) else problems:
        if not isinstance(problem, Instance):
            raise TypeError(f"a problem is {problem!r:.40}, but must be a plsolve.Instance")
        if problem.name in names:
            raise ValueError(f"two problems have the name {problem.name!r}")
        names.add(problem.name)
        for label, own in contenders.items():
            try:
                trials.append(_trial(problem, label, {**settings, **own}, repeats))
            except ValueError:
                # The default method comes first, and has accepted the data and the settings.
                if methods is not None or label == "auto":
                    raise
    return Comparison(trials)


def _contenders(chosen: Any) -> dict[str, Any]:
    if isinstance(chosen, Mapping):
        return {label: {"method": label, **own} for label, own in chosen.items()}
    if chosen is None:
        chosen = ["auto", *methods()]
    return {name: {"method": name} for name in ([chosen] if isinstance(chosen, str) else chosen)}


def _trial(problem: Instance, label: str, options: Any, repeats: int) -> Trial:
    options |= {"history": True}
    result = problem.solve(**options)
    if result.solved.ndim:
        raise ValueError(f"{problem.name!r} holds many problems; make an Instance of each")
    # The time of a failure enters no profile.
    again = [problem.solve(**options).seconds for _ in range(repeats - 1) if result.success]
    counts = result.iterations, result.inner_iterations, result.factorizations
    seconds, history = min([result.seconds, *again]), list(map(float, result.history))
    return Trial(problem.name, label, result.status, *counts, result.residual, seconds, history)
