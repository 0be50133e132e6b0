"""The examples in the docstrings, the manual and the README."""

import doctest
import importlib
import inspect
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


def without_code(page):
    return re.sub(r"```.*?```|`[^`\n]*\]\([^`\n]*`", "", page.read_text("utf-8"), flags=re.DOTALL)


def anchors(page):
    titles = re.findall(r"^#+ (.*)", without_code(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}


def test_every_link_leads_somewhere():
    broken = []
    for page in [*PAGES, ROOT / "CHANGELOG.md"]:
        for path, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", without_code(page)):
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.relative_to(ROOT)}: {path}#{anchor}")
    assert not broken


def public_functions():
    for module in plsolve, plsolve.scipy, plsolve.qpsolvers:
        for item in (getattr(module, name) for name in module.__all__):
            members = vars(item).items() if inspect.isclass(item) else [(item.__name__, item)]
            yield from (f for name, f in members if inspect.isfunction(f) and name[0] != "_")


@pytest.mark.parametrize("function", list(public_functions()), ids=lambda f: f.__qualname__)
def test_a_docstring_gives_the_arguments_the_result_and_an_example(function):
    text, signature = function.__doc__, inspect.signature(function)
    assert "Parameters" in text or not signature.parameters.keys() - {"self"}
    assert "Returns" in text or signature.return_annotation is None
    assert ">>>" in text
