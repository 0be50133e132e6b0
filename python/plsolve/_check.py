"""What can be known of a problem before it is solved."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Unpack

from . import _native
from ._keywords import Terms
from ._problem import state
from ._records import Leg
from ._run import Runner, require_memory, runs_here
from ._types import Form, MatrixLike


@dataclass(frozen=True)
class Finding:
    """One line of a `Report`.

    Attributes
    ----------
    value : bool, int, float or None
        None if nothing is known. A count is ``inf`` for a continuum.
    bound : {"upper", "lower", None}
        Whether the value only bounds the true one.
    evidence : {"proved", "estimated", "unknown"}
    reason : str
        Why it holds, for people.
    """

    value: bool | int | float | None
    bound: str | None
    evidence: str
    reason: str


@dataclass(frozen=True)
class Guarantee:
    """Whether a published method converges from every start, in exact arithmetic.

    Attributes
    ----------
    evidence : {"proved", "estimated", "unknown"}
    condition : str
        The condition that holds, or the one that would be needed.
    parameters : dict
        The keywords with which it holds.
    factor : float or None
        Each step multiplies the error by at most this.
    theta_limit : float or None
        Every `theta` below this is admissible.
    """

    evidence: str
    condition: str
    parameters: dict[str, float]
    factor: float | None
    theta_limit: float | None


@dataclass(frozen=True, repr=False)
class Report:
    """What `check` found. It prints as tables.

    Attributes
    ----------
    properties : dict of str to Finding
        Properties and norms of the matrices.
    solutions : dict of str to Finding
        ``"exists"``, ``"unique"`` and, where they apply, ``"count"`` and ``"error_bound"``.
    structure : dict of str to Finding
        The structure from which the default method makes its plan.
    plan : list of Leg
        The routes that it would try, in order, and those that it would skip.
    methods : dict of str to Guarantee
        The published methods that apply.
    """

    properties: dict[str, Finding]
    solutions: dict[str, Finding]
    structure: dict[str, Finding]
    plan: list[Leg]
    methods: dict[str, Guarantee]

    def __repr__(self) -> str:
        tables = {
            "properties": map(_row, self.properties.items()),
            "solutions": map(_row, self.solutions.items()),
            "structure": map(_row, self.structure.items()),
            "plan": (
                (leg.name, f"skipped: {leg.skipped}" * bool(leg.skipped)) for leg in self.plan
            ),
            "methods": ((name, g.evidence, g.condition) for name, g in self.methods.items()),
        }
        texts = {title: _table(rows) for title, rows in tables.items()}
        return "\n".join(f"{title}\n{text}" for title, text in texts.items() if text)


def check(form: Form, /, *data: MatrixLike, **terms: Unpack[Terms]) -> Report:
    """Say whether a solution exists and is unique, and which methods are sure to converge.

    Each line is proved, estimated or unknown. The conditions are sufficient, and not necessary.

    Parameters
    ----------
    form : str
        The name of the function that would solve the problem.
    *data, **terms
        That function's matrices, right-hand side and bounds.

    Returns
    -------
    Report

    Examples
    --------
    >>> report = plsolve.check("ave", [[8, -1], [-1, 8]], [1, 2])
    >>> report.solutions["unique"].value, report.methods["newton"].evidence
    (True, 'proved')
    """
    keywords = dict(terms)
    problem = state(form, data, keywords)
    if keywords:
        raise TypeError(f"check of {form} got an unexpected keyword argument {min(keywords)!r}")
    require_memory(problem)
    runner = Runner()
    try:
        *groups, plan, methods = runner.run(
            lambda _: _native.check(form, problem.data, runner.watch),
            (form, None),
            runs_here(problem),
        )
    except ValueError:
        problem.refuse_non_finite()
        raise
    properties, solutions, structure = ({k: Finding(*v) for k, *v in group} for group in groups)
    guarantees = {name: Guarantee(e, c, dict(p), f, t) for name, e, c, p, f, t in methods}
    return Report(properties, solutions, structure, [Leg(*leg) for leg in plan], guarantees)


def _row(item: tuple[str, Finding]) -> tuple[str, ...]:
    key, finding = item
    value = finding.value
    if isinstance(value, float):
        text = {"upper": "<= ", "lower": ">= "}.get(finding.bound or "", "") + f"{value:.5g}"
    elif value is not None and value > 2**53:
        text = f"2**{value.bit_length() - 1}"
    else:
        text = "?" if value is None else str(value)
    return key, text, finding.evidence, finding.reason


def _table(rows: Iterable[tuple[str, ...]]) -> str:
    rows = list(rows)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(("  " + "  ".join(map(str.ljust, row, widths))).rstrip() for row in rows)
