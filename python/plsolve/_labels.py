"""The labels of pandas objects, by which the arguments of a call are put in one order."""

import sys
from collections.abc import Iterable
from math import inf
from typing import Any

#: What a missing value stands for in a labelled vector. A lower bound has a default of its own.
_BLANKS = {"at_least": -inf, "at_most": inf, "upper": inf}


def has_labels(values: Iterable[object]) -> bool:
    # Nobody holds a pandas object without having imported pandas.
    pandas = sys.modules.get("pandas")
    kinds = (pandas.Series, pandas.DataFrame) if pandas else ()
    return bool(kinds) and any(isinstance(value, kinds) for value in values)


def _counts(index: Any) -> bool:
    """Whether these are the labels that pandas makes up."""
    return index.dtype.kind in "iu" and index.equals(sys.modules["pandas"].RangeIndex(len(index)))


def _order(own: Any, known: Any) -> Any:
    """The place in `own` of each label in `known`, or None unless they are the same labels."""
    if own.equals(known):
        return slice(None)
    for fold in None, lambda label: label.casefold() if isinstance(label, str) else label:
        ours, theirs = (index.to_flat_index() for index in (own, known))
        if fold:
            ours, theirs = ours.map(fold), theirs.map(fold)
        if len(ours) == len(theirs) and ours.is_unique and theirs.is_unique:
            places = ours.get_indexer(theirs)
            if (places >= 0).all():
                return places
    return None


def _difference(own: Any, name: str, known: Any, source: str) -> str:
    lone = []
    for ours, theirs, place in (own, set(known), name), (known, set(own), source):
        if odd := [label for label in ours if label not in theirs]:
            more = f" and {len(odd) - 5} more" if len(odd) > 5 else ""
            lone.append(f"only {place} has {', '.join(map(repr, odd[:5]))}{more}")
    repeated = [*own[own.duplicated()], *known[known.duplicated()]]
    return "; ".join(lone) or f"{repeated[0]!r} occurs twice, and the order is not the same"


class Labels:
    """The labels along each axis of a problem, in the order of the first argument that has them.

    The axes are "rows", "unknowns", "constraints" and "problems". In a square problem, the rows
    are the unknowns.
    """

    def __init__(self) -> None:
        #: Each list with its argument. A square matrix may call its rows and columns differently.
        self._known: dict[str, list[tuple[Any, str]]] = {}

    def copy(self) -> "Labels":
        other = Labels()
        other._known = {axis: list(known) for axis, known in self._known.items()}
        return other

    def of(self, axis: str) -> Any:
        known = [index for index, _ in self._known.get(axis, ())]
        return next((index for index in known if not _counts(index)), known[0] if known else None)

    def _fits(self, index: Any, axis: str) -> bool:
        known = self._known.get(axis, ())
        return not _counts(index) and any(_order(index, other) is not None for other, _ in known)

    def align(self, value: Any, name: str, *axes: str) -> Any:
        """`value` in the known order. `axes` are those of its rows and of its columns."""
        if not has_labels([value]):
            return value
        if value.ndim == 2 and len(set(axes)) == 2:
            pairs = [list(zip(value.axes, order, strict=True)) for order in (axes, axes[::-1])]
            straight, turned = (any(self._fits(*pair) for pair in both) for both in pairs)
            value = value.T if turned and not straight else value
        if name in _BLANKS:
            value = value.astype("float64").fillna(_BLANKS[name])
        places = [self._places(i, name, axis) for i, axis in zip(value.axes, axes, strict=False)]
        return value.iloc[tuple(places) if len(places) > 1 else places[0]]

    def _places(self, own: Any, name: str, axis: str) -> Any:
        known = self._known.setdefault(axis, [])
        for other, _ in known:
            if (places := _order(own, other)) is not None:
                return places
        for other, source in known:
            is_apart = (_counts(own) or _counts(other)) and set(own).isdisjoint(other)
            if source != name and not is_apart:
                difference = _difference(own, name, other, source)
                raise ValueError(
                    f"the labels of {name} differ from those of {source}: {difference}"
                )
        known.append((own, name))
        return slice(None)

    def align_all(self, form: str, arguments: dict[str, Any]) -> dict[str, Any]:
        """The arguments of a form, by their names and with the matrices first."""
        rows = "rows" if form in ("nnls", "cone") else "unknowns"
        aligned = {}
        for name, value in arguments.items():
            is_row = name == "constraints" and getattr(value, "ndim", 2) == 1
            if name == "constraints" or (form == "conic" and name == "A"):
                axes = ("unknowns",) if is_row else ("constraints", "unknowns")
            elif name in ("at_least", "at_most", "equal_to") or (form == "conic" and name == "b"):
                axes = "constraints", "problems"
            elif name.isupper():
                axes = rows, "unknowns"
            else:
                axes = "unknowns" if name in ("lower", "upper", "x0") else rows, "problems"
            if is_row and has_labels([value]) and value.name is not None:
                value, axes = value.to_frame().T, ("constraints", "unknowns")
            aligned[name] = self.align(value, name, *axes)
        return aligned
