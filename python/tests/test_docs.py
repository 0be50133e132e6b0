"""The examples in the docstrings, the manual and the README."""

import doctest
import importlib
import re
from pathlib import Path

import numpy as np
import pytest

import plsolve

ROOT = Path(__file__).parents[2]


PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


@pytest.fixture(autouse=True)
def in_the_root(monkeypatch):
    monkeypatch.chdir(ROOT)


@pytest.mark.parametrize(
    "name", ["plsolve", "plsolve.scipy", "plsolve.cvxpy", "plsolve.qpsolvers", "plsolve.sklearn"]
)
def test_the_docstrings(name: str) -> None:
    module = importlib.import_module(name)
    failed, tried = doctest.testmod(module, globs={"np": np, "plsolve": plsolve})
    assert tried > 0 and failed == 0


@pytest.mark.parametrize(
    "page", [str(p.relative_to(ROOT)) for p in PAGES if "```pycon" in p.read_text("utf-8")]
)
def test_the_pages(page: str) -> None:
    blocks = re.findall(r"```pycon\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)
    session = doctest.DocTestParser().get_doctest("\n".join(blocks), {}, page, page, 0)
    failed, tried = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(session)
    assert tried > 0 and failed == 0
