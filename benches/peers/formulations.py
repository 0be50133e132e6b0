"""Programs from finance, robotics, statistics and planning, in the form that their users write.

`MODELS[name](rng, size)` builds one, with about `size` times its usual number of unknowns, and
`.solve()` gives it to `plsolve`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import scipy.linalg
import scipy.sparse as sp
from numpy.random import Generator
from scipy.interpolate import BSpline
from scipy.spatial.distance import cdist
from sklearn.svm import SVC, SVR, OneClassSVM

import control
import plsolve
from fits import gaussian_kernel
from programs import Box, Polyhedron
from workloads import Vector, laplacian, lattice, scaled

DENSE = ("daqp", "piqp-dense")
INTERIOR = ("piqp", "clarabel")
SPARSE = ("piqp", "osqp", "clarabel")
LINEAR = ("highs", "highs-ipm", "piqp")


@dataclass
class Model:
    """min x'(matrix)x/2 + vector'x, or for a fit |(matrix)x - vector|²/2, within the limits."""

    matrix: Any
    vector: Vector
    peers: tuple[str, ...] = ()
    lower: Any = 0.0
    upper: Any = np.inf
    rows: Any = None
    at_least: Any = -np.inf
    at_most: Any = np.inf
    is_fit: bool = False
    libsvm: Callable[[float], Vector] | None = None  # from a tolerance to x

    def __post_init__(self) -> None:
        self.matrix, self.rows = (
            sp.csr_matrix(M, dtype=float).sorted_indices() if sp.issparse(M) else M
            for M in (self.matrix, self.rows)
        )

    @cached_property
    def region(self) -> Polyhedron:
        def box(count: int, *sides: Any) -> Box:
            return Box(*(np.full(count, side, float) for side in sides))

        n = self.matrix.shape[1]
        rows = sp.csr_matrix((0, n)) if self.rows is None else self.rows
        sides = box(rows.shape[0], self.at_least, self.at_most)
        return Polyhedron(rows, sides, box(n, self.lower, self.upper))

    def solve(self, **options: Any) -> plsolve.Result:
        if self.rows is not None:
            options.update(constraints=self.rows, at_least=self.at_least, at_most=self.at_most)
        form = plsolve.nnls if self.is_fit else plsolve.qp
        return form(self.matrix, self.vector, lower=self.lower, upper=self.upper, **options)

    def objective(self, x: Vector) -> float:
        image = self.matrix @ x
        if self.is_fit:
            return float(np.sum((image - self.vector) ** 2) / 2)
        return float(x @ (image / 2 + self.vector))

    def infeasibility(self, x: Vector) -> float:
        """The largest excess, relative to the largest entry of x and to the row's 1-norm."""
        region, tiny = self.region, np.finfo(float).tiny
        norms = abs(region.rows) @ np.ones(len(x))
        rows = region.sides.excess(region.rows @ x) / np.where(norms > 0, norms, 1)
        return float(np.r_[rows, region.bounds.excess(x), 0].max() / (abs(x).max() + tiny))


def stack(*blocks: tuple[Any, Any, Any]) -> dict[str, Any]:
    """A model's constraints, from blocks of rows with their lower and upper sides."""
    matrices = [block[0] for block in blocks]
    at_least, at_most = (
        np.concatenate([np.full(block[0].shape[0], block[side], float) for block in blocks])
        for side in (1, 2)
    )
    rows = sp.vstack(matrices) if any(map(sp.issparse, matrices)) else np.vstack(matrices)
    return {"rows": rows, "at_least": at_least, "at_most": at_most}


def difference(n: int, order: int = 1) -> Any:
    first = sp.diags([-1.0, 1.0], [0, 1], (n - 1, n), "csr")
    return first if order == 1 else difference(n - 1, order - 1) @ first


def grid_edges(m: int) -> Any:
    """The differences between neighbours on an m x m grid."""
    line, eye = difference(m), sp.identity(m)
    return sp.vstack([sp.kron(eye, line, "csr"), sp.kron(line, eye, "csr")], "csr")


def sparse_normal(rng: Generator, m: int, n: int, density: float) -> Any:
    return sp.random(m, n, density, random_state=rng, data_rvs=rng.standard_normal)


def daily_returns(rng: Generator, days: int, assets: int) -> Vector:
    """Five factors, of which the first is the market."""
    betas = rng.normal([[1], [0], [0], [0], [0]], 0.4, (5, assets))
    common, own = rng.standard_normal((days, 5)) @ betas, rng.standard_normal((days, assets))
    return 4e-4 + (common + own * rng.uniform(0.5, 2, assets)) / 100


def markowitz(assets: int, days: int, rng: Generator, size: float) -> Model:
    """Mean and variance without short sales, and at most 15% in each of ten sectors."""
    n = scaled(assets, size, least=10)
    history = daily_returns(rng, scaled(days, size, least=20), n)
    sectors = np.eye(10)[np.arange(n) % 10].T
    limits = stack((np.ones((1, n)), 1, 1), (sectors, 0, 0.15))
    risk, gain = np.cov(history, rowvar=False), history.mean(axis=0)
    return Model(risk, -0.02 * gain, (*DENSE, "osqp"), upper=max(0.02, 5 / n), **limits)


def factor_portfolio(rng: Generator, size: float) -> Model:
    """The exposures to the factors follow the holdings as unknowns, which keeps Q diagonal."""
    n, k = scaled(10_000, size), scaled(100, size, 2)
    loadings = sparse_normal(rng, k, n, 0.5)
    risk = sp.diags(np.r_[k**0.5 * rng.random(n), np.ones(k)])
    is_asset = np.arange(n + k) < n
    limits = stack((sp.hstack([loadings, -sp.identity(k)]), 0, 0), (1.0 * is_asset[None], 1, 1))
    gain = np.pad(rng.standard_normal(n), (0, k))
    return Model(risk, -gain, SPARSE, lower=np.where(is_asset, 0, -np.inf), **limits)


def index_tracking(rng: Generator, size: float) -> Model:
    """Follows an index over three years with half of its members, and stays neutral by sector."""
    n = scaled(300, size, least=30)
    history, index = daily_returns(rng, 5 * n // 2, 2 * n), rng.lognormal(0, 1, 2 * n)
    index /= index.sum()
    sectors = np.eye(8)[:, np.sort(np.arange(n) % 8)]
    shares = sectors @ (index[:n] + index[n:])
    limits = stack((sectors, shares - 0.005, shares + 0.005), (np.ones((1, n)), 1, 1))
    held, peers = history[:, :n].copy(), (*DENSE, "osqp")
    return Model(held, history @ index, peers, upper=12 / n, is_fit=True, **limits)


def dual_coefficients(machine: Any, kernel: Vector, targets: Vector | None = None) -> Vector:
    machine.set_params(kernel="precomputed").fit(kernel, targets)
    coefficients = np.zeros(len(kernel))
    coefficients[machine.support_] = machine.dual_coef_[0]
    return coefficients


def svm_with_offset(rng: Generator, size: float) -> Model:
    """The dual of a classifier with a Gaussian kernel. Its offset adds an equality to the box."""
    n = scaled(3000, size, least=20)
    features = rng.standard_normal((n, 8))
    classes = np.sign(rng.normal(features[:, :2].prod(axis=1) + features[:, 2], 0.4))
    kernel = gaussian_kernel(features, 8)
    return Model(
        classes[:, None] * kernel * classes,
        np.full(n, -1.0),
        upper=10.0,
        libsvm=lambda tolerance: abs(dual_coefficients(SVC(C=10, tol=tolerance), kernel, classes)),
        **stack((classes[None], 0, 0)),
    )


def svr(rng: Generator, size: float) -> Model:
    """The dual of support vector regression. Each sample has two unknowns, so Q is singular."""
    n, tube, penalty = scaled(1000, size, least=20), 0.1, 3.0
    features = rng.uniform(-2, 2, (n, 4))
    targets = rng.normal(np.sin(2 * features[:, 0]) + features[:, 1] * features[:, 2] / 2, 0.2)
    kernel = gaussian_kernel(features, 3)

    def libsvm(tolerance: float) -> Vector:
        signed = dual_coefficients(SVR(C=penalty, epsilon=tube, tol=tolerance), kernel, targets)
        return np.r_[signed, -signed].clip(min=0)

    Q, q = np.block([[kernel, -kernel], [-kernel, kernel]]), tube - np.r_[targets, -targets]
    balance = stack((np.repeat([[1.0, -1.0]], n, axis=1), 0, 0))
    return Model(Q, q, upper=penalty, libsvm=libsvm, **balance)


def one_class_svm(rng: Generator, size: float) -> Model:
    """Encloses three clusters and leaves a tenth of the samples out. There is no linear term."""
    n, share = scaled(2000, size, least=20), 0.1
    kernel = gaussian_kernel(rng.normal(rng.normal(0, 2, (3, 5))[rng.integers(3, size=n)]), 10)
    return Model(
        kernel,
        np.zeros(n),
        upper=1.0,
        libsvm=lambda tolerance: dual_coefficients(OneClassSVM(nu=share, tol=tolerance), kernel),
        **stack((np.ones((1, n)), share * n, share * n)),
    )


def trend_filter(rng: Generator, size: float) -> Model:
    """The dual of fitting a broken line with 50 pieces. Its condition number grows as n⁴."""
    slopes = rng.normal(0, 0.01, 50).repeat(scaled(1000, size, least=1))
    series, bends = rng.normal(slopes.cumsum()), difference(len(slopes), 2)
    return Model(bends @ bends.T, -bends @ series, INTERIOR, lower=-500.0, upper=500.0)


def total_variation(rng: Generator, size: float) -> Model:
    """The dual of anisotropic denoising of an image, with an unknown for each pair of pixels."""
    m = scaled(128, size, 2)
    pixels, edges = lattice(np.linspace(0, 1, m), 2), grid_edges(m)
    discs = cdist(pixels, rng.random((6, 2))) < rng.uniform(0.1, 0.3, 6)
    image = rng.normal(discs @ rng.uniform(0.2, 0.6, 6), 0.1)
    return Model(edges.T, image, SPARSE, lower=-0.15, upper=0.15, is_fit=True)


def isotonic(rng: Generator, size: float) -> Model:
    """A noisy logarithm, fitted by a sequence that never falls. Only general solvers are peers."""
    n = scaled(100_000, size)
    series, rising = rng.normal(np.log1p(np.arange(n) / 100)), stack((difference(n), 0, np.inf))
    return Model(sp.identity(n), series, INTERIOR, lower=-np.inf, is_fit=True, **rising)


def weighted_isotonic(rng: Generator, size: float) -> Model:
    """Survival rates that fall with the dose, each weighted by its number of trials."""
    n = scaled(20_000, size, least=20)
    trials = 1.0 * rng.geometric(0.05, n)
    survivors = rng.binomial(trials.astype(int), 1 / (1 + np.exp(np.linspace(-4, 4, n))))
    falling = stack((difference(n), -np.inf, 0))
    return Model(sp.diags(trials), -survivors.astype(float), INTERIOR, upper=1.0, **falling)


def shaped_spline(rng: Generator, size: float) -> Model:
    """A cubic spline that rises and is concave, because its coefficients do and are."""
    n = scaled(60, size, least=8)
    inputs, knots = rng.random(40 * n), np.arange(-3.0, n + 1) / (n - 3)
    basis = BSpline.design_matrix(inputs, knots, 3).toarray()
    outputs = rng.normal(np.tanh(4 * inputs), 0.1)
    shape = stack((difference(n).toarray(), 0, np.inf), (difference(n, 2).toarray(), -np.inf, 0))
    return Model(basis, outputs, DENSE, lower=-np.inf, is_fit=True, **shape)


def convex_regression(rng: Generator, size: float) -> Model:
    """A value and a slope at each point of a plane, with a row for each pair of points."""
    n = scaled(100, size, least=10)
    points = rng.uniform(-1, 1, (n, 2))
    heights = rng.normal((points**2).sum(axis=1), 0.15)
    here, there = np.nonzero(~np.eye(n, dtype=bool))
    values = np.c_[np.tile([1.0, -1.0], (len(here), 1)), points[there] - points[here]]
    columns = np.c_[here, there, n + 2 * here, n + 2 * here + 1]
    tangents = sp.csr_matrix((values.ravel(), columns.ravel(), 4 * np.arange(len(here) + 1)))
    below = stack((tangents, -np.inf, 0))
    return Model(sp.eye(n, 3 * n), heights, SPARSE, lower=-np.inf, is_fit=True, **below)


def synthetic_control(rng: Generator, size: float) -> Model:
    """Matches 60 periods of one region by a convex combination of many more regions."""
    n = scaled(400, size)
    trends = rng.standard_normal((60, 4)).cumsum(axis=0)
    regions = rng.normal(100 + trends @ rng.standard_normal((4, n + 1)))
    treated, budget = rng.normal(regions[:, 0], 2), stack((np.ones((1, n)), 1, 1))
    return Model(regions[:, 1:].copy(), treated, (*DENSE, "osqp"), is_fit=True, **budget)


def lasso(rng: Generator, size: float) -> Model:
    """The epigraph form. The unknowns are the misfits, the coefficients and their magnitudes."""
    m, n = scaled(2000, size, least=100), scaled(400, size, least=20)
    design, eye = sparse_normal(rng, m, n, 0.05), sp.identity(n)
    truth = rng.standard_normal(n) * (rng.random(n) < 0.2)
    outputs = rng.normal(design @ truth)
    misfits = sp.hstack([-sp.identity(m), design, sp.csr_matrix((m, n))])
    magnitudes = sp.hstack([sp.csr_matrix((2 * n, m)), sp.bmat([[eye, eye], [-eye, eye]])])
    limits = stack((misfits, outputs, outputs), (magnitudes, 0, np.inf))
    Q = sp.diags(np.repeat([1.0, 0.0], [m, 2 * n]))
    q = np.repeat([0, abs(outputs @ design).max() / 10], [m + n, n])
    return Model(Q, q, SPARSE, lower=-np.inf, **limits)


def kinematics(joints: int, loops: int, obstacles: int, rng: Generator, size: float) -> Model:
    """Damped joint speeds that follow a task, keep closed chains shut and avoid obstacles."""
    n, fixed = scaled(joints, size), int(loops * size)
    task = rng.standard_normal((max(6, n // 2), n))
    rows = rng.standard_normal((fixed + scaled(obstacles, size, least=1), n))
    goal, clearances = rng.standard_normal(len(task)), rng.uniform(0.1, 1, len(rows) - fixed)
    limits = stack((rows[:fixed], 0, 0), (rows[fixed:], -np.inf, clearances))
    Q = task.T @ task + np.eye(n) / 1000
    return Model(Q, -goal @ task, DENSE, lower=-0.5, upper=0.5, **limits)


def pyramid(friction: float) -> Vector:
    """Rows that are at most zero for a force, normal part last, inside the friction pyramid."""
    return np.c_[np.kron(np.eye(2), [[1], [-1]]), np.full(4, -friction)]


def wrenches(points: Vector) -> Vector:
    """From a force at each point to the total force and torque."""
    return np.hstack([np.vstack([np.eye(3), np.cross(point, np.eye(3)).T]) for point in points])


def whole_body(rng: Generator, size: float) -> Model:
    """A quadruped's accelerations, foot forces and torques. Only the first have a cost."""
    joints = scaled(18, size, least=12)
    n, feet = 6 + joints, lattice(np.array([-1.0, 1.0]), 2) * [0.35, 0.2]
    links = rng.normal(0, 0.1, (2 * n, n))
    inertia = links.T @ links + np.diag(np.r_[30, 30, 30, 1, 2, 2, np.full(joints, 0.05)])
    legs = scipy.linalg.block_diag(*rng.normal(0.3 * np.eye(3), 0.05, (4, 3, 3)))
    contact = np.c_[wrenches(np.c_[feet, np.full(4, -0.45)]).T, legs, np.zeros((12, joints - 12))]
    weight = np.r_[0, 0, 300, 0, 0, 0, rng.normal(0, 2, joints)]
    limits = stack(
        (np.c_[inertia, -contact.T, -np.eye(n)[:, 6:]], -weight, -weight),
        (np.pad(contact, ((0, 0), (0, 12 + joints))), 0, 0),
        (np.pad(np.kron(np.eye(4), pyramid(0.5)), ((0, 0), (n, joints))), -np.inf, 0),
    )
    priorities = np.repeat([10, 0.1, 0], [6, joints, 12 + joints])
    wanted = rng.normal(0, 6, len(priorities))
    most = np.repeat([np.inf, 40], [n + 12, joints])
    return Model(np.diag(priorities), -priorities * wanted, DENSE, -most, most, **limits)


def grasp(rng: Generator, size: float) -> Model:
    """The gentlest fingertip forces that hold a ball, each in the frame of its own contact."""
    fingers = scaled(5, size, least=3)
    angles = 2 * np.pi * (np.arange(fingers) + rng.uniform(-0.1, 0.1, fingers)) / fingers
    outward, up = np.c_[np.cos(angles), np.sin(angles), 0 * angles], np.eye(3)[2]
    frames = [np.c_[np.cross(up, normal), up, -normal] for normal in outward]
    total = wrenches(0.04 * outward) @ scipy.linalg.block_diag(*frames)
    load = rng.normal([0, 0, 5, 0, 0, 0], [1, 1, 0.5, 0.02, 0.02, 0.02])
    limits = stack((total, load, load), (np.kron(np.eye(fingers), pyramid(0.4)), -np.inf, 0))
    lower = np.tile([-np.inf, -np.inf, 0.5], fingers)
    return Model(np.eye(3 * fingers), np.zeros(3 * fingers), DENSE, lower, **limits)


def condensed_mpc(rng: Generator, size: float) -> Model:
    """Eight shaken masses with the states eliminated, and limits on how fast the forces change."""
    horizon, (a, b) = scaled(25, size), control.plant(8)
    c = control.controller(a, b, horizon)
    response, from_sides = (part[~c.is_force] for part in c.condensed())
    drift = from_sides[:, : len(a)] @ a @ rng.uniform(-1, 1, len(a))
    slew = np.kron(difference(horizon).toarray(), np.eye(b.shape[1]))
    limits = stack((response, -4 - drift, 4 - drift), (slew, -0.25, 0.25))
    Q = response.T @ response + 0.1 * np.eye(response.shape[1])
    return Model(Q, drift @ response, (*DENSE, "osqp"), lower=-0.5, upper=0.5, **limits)


def transport(rng: Generator, size: float) -> Model:
    """Moves mass between two sets of points in a square. One equality follows from the rest."""
    n = scaled(200, size, 2)
    costs = cdist(rng.random((n, 2)), rng.random((n, 2)), "sqeuclidean").ravel()
    supply, demand = rng.dirichlet(np.full(n, 5), 2)
    eye, ones = sp.identity(n), np.ones((1, n))
    limits = stack((sp.kron(eye, ones), supply, supply), (sp.kron(ones, eye), demand, demand))
    return Model(sp.csr_matrix((n * n, n * n)), costs, LINEAR, **limits)


def network_flow(rng: Generator, size: float) -> Model:
    """The cheapest flow on a grid of two-way streets, which are listed in no order."""
    edges = grid_edges(scaled(60, size, 2))
    arcs = sp.vstack([edges, -edges], "csr")[rng.permutation(2 * edges.shape[0])]
    n = arcs.shape[0]
    capacities = 1.0 * rng.integers(5, 30, n)
    demand = rng.binomial(capacities.astype(int), 0.5) @ arcs  # so that some flow meets it
    costs, balance = 1.0 * rng.integers(1, 100, n), stack((arcs.T, demand, demand))
    return Model(sp.csr_matrix((n, n)), costs, LINEAR, upper=capacities, **balance)


def dispatch(rng: Generator, size: float) -> Model:
    """Hourly outputs of power stations that meet a week's demand, and can only change slowly."""
    plants, hours = scaled(60, size), 168
    rated = rng.uniform(50, 600, plants)
    demand = rated.sum() * rng.normal(0.6 + 0.2 * np.sin(2 * np.pi * np.arange(hours) / 24), 0.01)
    ramps = np.tile(rated * rng.uniform(0.04, 0.4, plants), hours - 1)
    curvature = np.tile(rng.uniform(0.002, 0.03, plants), hours)
    price = np.tile(rng.uniform(10, 60, plants), hours)
    limits = stack(
        (sp.kron(sp.identity(hours), np.ones((1, plants))), demand, demand),
        (sp.kron(difference(hours), sp.identity(plants)), -ramps, ramps),
    )
    most = np.tile(rated, hours)
    return Model(sp.diags(curvature), price, SPARSE, most / 10, most, **limits)


def droplet(rng: Generator, size: float) -> Model:
    """The flattest surface above a wavy floor that encloses a given volume."""
    m = scaled(200, size, 2)
    across, along = np.sin(np.outer(rng.uniform([8, 5], [12, 9]), np.linspace(0, 1, m)))
    volume = stack((np.ones((1, m * m)), 0.04 * m * m, 0.04 * m * m))
    return Model(laplacian(m), np.zeros(m * m), INTERIOR, np.kron(across, along) / 10, **volume)


def rough_contact(rng: Generator, size: float) -> Model:
    """The pressures under a self-affine punch on an elastic half space, which sum to the load."""
    m = scaled(56, size, 2)
    wavenumbers = np.hypot.outer(np.fft.fftfreq(m), np.fft.fftfreq(m))
    spectrum = np.fft.fft2(rng.standard_normal((m, m))) / (wavenumbers + 2 / m) ** 1.8
    heights, cells = np.fft.ifft2(spectrum).real.ravel(), lattice(np.arange(float(m)), 2)
    compliance = 1 / cdist(cells, cells).clip(min=0.2837)  # a square cell's effect on itself
    load = stack((np.ones((1, m * m)), m / 2, m / 2))
    return Model(compliance, -heights / heights.std(), DENSE, **load)


MODELS: dict[str, Callable[[Generator, float], Model]] = {
    "markowitz-50": partial(markowitz, 50, 750),
    "markowitz-1000": partial(markowitz, 1000, 2500),
    "factor-portfolio": factor_portfolio,
    "svm-with-offset": svm_with_offset,
    "trend-filter": trend_filter,
    "isotonic": isotonic,
    "kinematics-12": partial(kinematics, 12, 0, 4),
    "kinematics-50": partial(kinematics, 50, 12, 30),
    "transport": transport,
    "droplet": droplet,
    "synthetic-control": synthetic_control,
    "lasso": lasso,
    "dispatch": dispatch,
    "rough-contact": rough_contact,
    "whole-body": whole_body,
    "grasp": grasp,
    "condensed-mpc": condensed_mpc,
    "shaped-spline": shaped_spline,
    "convex-regression": convex_regression,
    "weighted-isotonic": weighted_isotonic,
    "total-variation": total_variation,
    "svr": svr,
    "one-class-svm": one_class_svm,
    "index-tracking": index_tracking,
    "network-flow": network_flow,
}
