"""The generators, the list of methods, and comparisons."""

import csv
import pickle
import re

import numpy as np
import pytest

import plsolve

SMALL = {"n": 12, "m": 4, "count": 3, "density": 0.3}


@pytest.mark.parametrize("name", [n for n in plsolve.families() if not n.startswith("example")])
def test_a_generated_problem_has_its_planted_solution(name):
    sizes = {key: SMALL[key] for key in plsolve.families()[name].parameters.keys() & SMALL.keys()}
    problem = plsolve.generate(name, seed=5, **sizes)
    x = problem.solve().x
    if problem.solution is not None:
        np.testing.assert_allclose(x, problem.solution, rtol=1e-6, atol=1e-6)
    assert np.array_equal(problem.data[-1], plsolve.generate(name, seed=5, **sizes).data[-1])


def test_a_generator_takes_its_parameters_and_its_seed():
    A, b = plsolve.generate("rotated", n=30, density=0.5, sigma_min=2, condition=5, seed=1).data
    np.testing.assert_allclose(np.linalg.svd(A.toarray())[1][[0, -1]], [10, 2])
    assert not np.array_equal(b, plsolve.generate("rotated", n=30, density=0.5, seed=2).data[1])
    for family, keywords in (
        ("none", {}),
        ("spd", {"k": 1}),
        ("spd", {"n": 1.5}),
        ("spd", {"seed": -1}),
    ):
        with pytest.raises(ValueError):
            plsolve.generate(family, **keywords)


def test_each_method_takes_the_parameters_that_are_listed_and_no_other():
    problem = plsolve.generate("tridiagonal", n=10)
    values = {"omega": 0.9, "gamma": 1.5, "theta": 0.1, "nu": 0.1, "inner": "lsqr"}
    assert len(plsolve.methods()) == 13
    for name, method in plsolve.methods().items():
        own = {key: values[key] for key in method.parameters}
        assert problem.solve(method=name, **own).success and method.step and method.reference
        for other in values.keys() - own.keys():
            with pytest.raises(ValueError, match="does not apply"):
                problem.solve(method=name, **own, **{other: values[other]})


def test_a_comparison_has_what_single_solves_report(tmp_path):
    problems = [plsolve.generate("tridiagonal", n=20), plsolve.generate("example-ave-cycle")]
    chosen = {"newton": {}, "=short": {"method": "douglas-rachford", "gamma": 1.0}}
    race = pickle.loads(pickle.dumps(plsolve.compare(problems, chosen, rtol=1e-6)))
    single = problems[0].solve(method="douglas-rachford", gamma=1.0, rtol=1e-6, history=True)
    assert race.trials[1].history == list(single.history) and race.trials[2].status == "cycle"
    assert re.search(r"newton +1 of 2", repr(race))
    table, *plots = race.save(tmp_path / "new")
    rows = list(csv.DictReader(table.read_text().splitlines()))
    assert [row["method"] for row in rows] == ["newton", "'=short"] * 2
    assert [float(row["seconds"]) for row in rows] == race.to_pandas()["seconds"].tolist()
    assert len(plots) == 4 and all("=short" in plot.read_text("utf-8") for plot in plots)


def test_the_summary_counts_wins_among_solved_problems_alone():
    def trial(problem, method, status, seconds):
        return plsolve.Trial(problem, method, status, 3, 0, 0, 0.0, seconds, [1.0, np.inf, np.nan])

    trials = [trial("a", "one", "solved", 2.0), trial("a", "two", "cycle", 1.0)]
    trials += [trial("b", "one", "solved", 4.0), trial("b", "two", "solved", 3.0)]
    lines = [" ".join(line.split()) for line in repr(plsolve.Comparison(trials)).splitlines()]
    assert lines[1:] == ["one 2 of 2 3 3 1", "two 1 of 2 3 3 1"]


def test_methods_that_do_not_apply_are_left_out_unless_they_were_named():
    problem = plsolve.generate("second-order", count=2)
    assert len(plsolve.compare([problem], repeats=1).trials) == 7
    with pytest.raises(ValueError, match="not defined over cones"):
        plsolve.compare([problem], ["sor-like"])
    with pytest.raises(ValueError, match="two problems"):
        plsolve.compare([problem, problem])
    with pytest.raises(ValueError, match="NaN"):
        plsolve.compare([plsolve.Instance("bad", "lcp", ([[np.nan]], [1]))])
