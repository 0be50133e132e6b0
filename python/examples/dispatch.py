"""The README's three power plants, with a picture. Usage: python dispatch.py PICTURE.svg"""

import sys

import matplotlib.pyplot as plt
import numpy as np

import plsolve

HOURS = np.arange(24)
DEMAND = 620 + 160 * np.sin((HOURS - 9) * np.pi / 12) + 90 * np.sin(HOURS * np.pi / 6 - 3)


def cheapest_plan() -> plsolve.Result:
    supply, ramp = np.tile(np.eye(24), 3), np.diff(np.eye(24, 72), axis=0)
    return plsolve.qp(
        np.diag(np.repeat([0.01, 0.04, 0.1], 24)),
        np.repeat([20, 32, 55], 24),
        upper=np.repeat([560, 120, 200], 24),
        constraints=np.vstack([supply, ramp]),
        at_least=np.r_[DEMAND, [-40] * 23],
        at_most=np.r_[DEMAND, [40] * 23],
    )


def draw(plan: plsolve.Result, path: str) -> None:
    assert plan.multipliers is not None
    plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "pls"})
    figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3), layout="constrained")
    names = ["cheap and slow", "middle", "expensive"]
    left.stackplot(HOURS, plan.x.reshape(3, 24), labels=names, alpha=0.85)
    left.set(xlabel="hour", ylabel="output, MW", xlim=(0, 23))
    left.legend(loc="lower right", reverse=True)
    right.step(HOURS, plan.multipliers[:24], where="mid", color="black")
    right.set(xlabel="hour", ylabel="price of one MWh", xlim=(0, 23))
    figure.savefig(path, metadata={"Date": None, "Creator": None})


if __name__ == "__main__":
    draw(cheapest_plan(), sys.argv[1])
