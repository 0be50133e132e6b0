from collections.abc import Callable, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, Self, TypeAlias, final

from ._types import Array

__all__ = [
    "FIELDS",
    "SMALL_WORK",
    "Solutions",
    "Solver",
    "Watch",
    "__version__",
    "adopt_thread",
    "check",
    "conflict",
    "families",
    "friction",
    "generate",
    "is_one_triangle",
    "keep_thread",
    "methods",
    "nearest_correlation",
    "read_mps",
    "save_comparison",
    "solve",
    "solve_small",
    "summarize",
    "write_tables",
]

_Observer: TypeAlias = Callable[[int, Array, float, int], bool]

__version__: str
FIELDS: tuple[str, ...]
SMALL_WORK: int

@final
class Watch:
    def __new__(cls) -> Self: ...
    def reset(self, followed: bool) -> None: ...
    def stop(self) -> None: ...
    @property
    def done(self) -> int: ...
    @property
    def residual(self) -> float: ...

@final
class Solutions:
    def __getitem__(self, field: str, /) -> Any: ...

@final
class Solver:
    def __new__(
        cls, form: str, data: dict[str, Any], settings: dict[str, Any], watch: Watch
    ) -> Self: ...
    def update(self, data: dict[str, Any]) -> None: ...
    def solve(self, observer: _Observer | None, limits: dict[str, Any] | None) -> Solutions: ...
    def gradient(self, g: Array, wanted: list[str]) -> tuple[dict[str, Any], bool]: ...
    def derivative(self, changes: dict[str, Any]) -> tuple[Array, bool]: ...
    def solve_all(self) -> tuple[str, list[Array], Array | None, float]: ...

def adopt_thread() -> bool: ...
def keep_thread() -> None: ...
def check(form: str, data: dict[str, Any], watch: Watch) -> tuple[list[Any], ...]: ...
def friction(
    data: dict[str, Any],
    layout: tuple[int | None, int, int],
    settings: dict[str, Any],
    watch: Watch | None,
    observer: _Observer | None,
) -> Solutions: ...
def nearest_correlation(
    given: Array,
    terms: tuple[float, Any, list[tuple[int, int]]],
    settings: dict[str, Any],
    watch: Watch,
    observer: _Observer | None,
) -> Solutions: ...
def solve(
    form: str,
    data: dict[str, Any],
    count: int | None,
    settings: dict[str, Any],
    watch: Watch | None,
    observer: _Observer | None,
) -> Solutions: ...
def solve_small(
    form: str, matrix: object, rhs: object, settings: Any, *terms: object
) -> Solutions | None: ...
def conflict(
    data: dict[str, Any], settings: dict[str, Any], watch: Watch
) -> tuple[list[int], list[int], list[int], bool] | None: ...
def is_one_triangle(matrix: object) -> bool: ...
def read_mps(path: str | PathLike[str]) -> dict[str, Any]: ...
def write_tables(
    path: str | PathLike[str], tables: list[tuple[str, Array, list[str], list[str]]]
) -> None: ...
def families() -> list[tuple[str, str, list[tuple[str, float]]]]: ...
def generate(family: str, parameters: list[tuple[str, float]], seed: int) -> dict[str, Any]: ...
def methods() -> list[tuple[str, str, list[str], str]]: ...
def summarize(trials: Sequence[object]) -> str: ...
def save_comparison(trials: Sequence[object], folder: str | PathLike[str]) -> list[Path]: ...
