"""Discretised models from finance, flow and mechanics. No answer is planted."""

from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.random import Generator
from scipy.spatial import Delaunay, KDTree

from workloads import Data, Vector, laplacian, lattice, second_difference

TIME_STEP = 0.01  # of the options, in years


def put(M: Any, prices: Vector) -> Data:
    """The first implicit step back from expiry, for a strike of 1."""
    payoff = np.maximum(1 - prices, 0)
    return {"M": sp.csr_matrix(M), "q": -payoff, "lower": payoff}


def upwind(speed: Vector) -> Any:
    """speed * d/dx on a grid of unit spacing."""
    forward, backward = speed.clip(min=0), -speed.clip(max=0)
    return sp.diags([backward[1:], -abs(speed), forward[:-1]], [-1, 0, 1])


def american_put(rng: Generator, n: int) -> Data:
    """Black and Scholes, for prices up to 4: a tridiagonal, unsymmetric M-matrix."""
    volatility, rate, node = rng.uniform(0.25, 0.35), 0.05, np.arange(float(n))
    diffusion = sp.diags((volatility * node) ** 2 / 2) @ second_difference(n)
    decay = rate * sp.identity(n) + diffusion - upwind(rate * node)
    return put(sp.identity(n) + TIME_STEP * decay, 4 * node / n)


def heston_put(rng: Generator, m: int) -> Data:
    """Heston's model on 2m prices and m variances. Their correlation makes M no M-matrix."""
    reversion, level, volatility, rate = 5.0, 0.16, 0.9, 0.1
    correlation = rng.uniform(-0.6, -0.4)
    node, variance = np.arange(2.0 * m), np.arange(m) / m

    def slope(weight: Vector) -> Any:
        return sp.diags([-weight[1:] / 2, weight[:-1] / 2], [-1, 1])

    # The value is flat in the variance at the last node.
    bend = second_difference(m) - sp.diags(np.r_[np.zeros(m - 1), 1])
    in_variance = sp.diags((volatility * m) ** 2 / 2 * variance) @ bend
    in_variance -= upwind(m * reversion * (level - variance))
    in_price = sp.kron(sp.diags(variance / 2), sp.diags(node**2) @ second_difference(2 * m))
    mixed = sp.kron(slope(m * np.r_[variance[:-1], 0]), slope(node))
    decay = sp.kronsum(-upwind(rate * node), in_variance) + in_price
    decay -= correlation * volatility * mixed
    M = sp.csr_matrix((1 + TIME_STEP * rate) * sp.identity(2 * m * m) + TIME_STEP * decay)
    M.eliminate_zeros()
    return put(M, np.tile(2 * node / m, m))


def wetting(rng: Generator, m: int) -> Data:
    """A step of a tilted free surface in a rough bowl. T is a singular M-matrix."""
    (x, y), (shift_x, shift_y) = lattice(np.linspace(-1, 1, m), 2).T, rng.uniform(0, 6, 2)
    bed = 0.8 * (x**2 + y**2) + 0.15 * np.sin(7 * x + shift_x) * np.cos(5 * y + shift_y)
    water = (0.6 + 0.3 * x - bed).clip(min=0)
    cell = np.arange(m * m).reshape(m, m)
    i, j = np.r_[cell[:, :-1].flat, cell[:-1].flat], np.r_[cell[:, 1:].flat, cell[1:].flat]
    conductance = 0.01 * m * m * (1e-3 + (water[i] + water[j]) / 2)
    links = sp.csr_matrix((conductance, (i, j)), shape=(m * m, m * m))
    links += links.T
    T = sp.csr_matrix(sp.diags(links @ np.ones(m * m)) - links)
    return {"T": T, "b": water - T @ bed}


def obstacle_3d(rng: Generator, m: int) -> Data:
    """The seven-point Laplacian on a cube, under a load of both signs."""
    x, y, z = lattice(np.linspace(0, 1, m), 3).T
    q = 0.4 - z - np.sin(3 * np.pi * x + rng.uniform(0, 1)) * np.cos(2 * np.pi * y)
    return {"M": sp.kronsum(laplacian(m), second_difference(m), "csr"), "q": q}


def torsion(rng: Generator, m: int) -> Data:
    """A twisted elastic-plastic bar. The distance to its edge bounds the stress function."""
    nodes = lattice(np.arange(1.0, m + 1), 2)
    limit = (m + 1) * np.minimum(nodes, m + 1 - nodes).min(axis=1)
    twist = np.full(m * m, rng.uniform(5, 7))
    return {"M": laplacian(m), "q": -twist, "lower": -limit, "upper": limit}


def plate(rng: Generator, m: int) -> Data:
    """A thin plate sags onto a floor. The biharmonic operator is definite, but no M-matrix."""
    ones, K = np.ones(m * m), laplacian(m)
    return {"M": K @ K, "q": rng.uniform(0.9, 1.1) * ones, "lower": -2e-4 * m**4 * ones}


class Mesh:
    """Linear triangles on the unit square, with m x m shaken nodes that are numbered at random."""

    def __init__(self, rng: Generator, m: int) -> None:
        nodes = lattice(np.linspace(0, 1, m), 2)
        interior = abs(nodes - 0.5).max(axis=1) < 0.5
        nodes[interior] += rng.uniform(-0.35, 0.35, nodes[interior].shape) / m
        order = rng.permutation(m * m)
        self.nodes, self.interior = nodes[order], interior[order]
        self.triangles = Delaunay(self.nodes).simplices
        corners = self.nodes[self.triangles]
        # A hat function's gradient is the opposite side, turned a quarter, over twice the area.
        dx, dy = (np.roll(corners, -2, axis=1) - np.roll(corners, -1, axis=1)).transpose(2, 0, 1)
        twice = dx[:, :1] * dy[:, 1:2] - dy[:, :1] * dx[:, 1:2]
        self.areas, self.centres = abs(twice.ravel()) / 2, corners.mean(axis=1)
        where = (self.triangles.ravel(), 3 * np.arange(len(corners) + 1))
        self.d_dx, self.d_dy = (
            sp.csr_matrix(((side / twice).ravel(), *where), shape=(len(corners), m * m))
            for side in (-dy, dx)
        )


def gram(terms: list[tuple[Any, Vector]]) -> Any:
    """The sum of D' diag(weight) D, exactly symmetric."""
    K: Any = sum(D.T @ sp.diags(weight) @ D for D, weight in terms)
    return sp.csr_matrix((K + K.T) / 2)


def obstacle_mesh(rng: Generator, m: int) -> Data:
    """A membrane whose stiffness is 1 or 0.001 on the squares of a chequerboard."""
    mesh = Mesh(rng, m)
    weight = mesh.areas * np.where((5 * mesh.centres).astype(int).sum(axis=1) % 2, 1e-3, 1)
    M = gram([(D[:, mesh.interior], weight) for D in (mesh.d_dx, mesh.d_dy)])
    x, y = mesh.nodes[mesh.interior].T
    return {"M": M, "q": 0.1 - np.sin(9 * x) * np.sin(7 * y)}


def signorini(rng: Generator, m: int) -> Data:
    """An elastic block hangs from its top onto a curved floor, so most unknowns have no bound."""
    mesh, lame, shear = Mesh(rng, m), 1.5, 1.0
    loose = mesh.nodes[:, 1] < 1
    (ux, vx), (uy, vy) = (
        [sp.kron(D[:, loose], [component], "csr") for component in np.eye(2)]
        for D in (mesh.d_dx, mesh.d_dy)
    )
    strains = [(ux + vy, lame), (ux, 2 * shear), (vy, 2 * shear), (uy + vx, shear)]
    M = gram([(strain, modulus * mesh.areas) for strain, modulus in strains])
    x, y = mesh.nodes[loose].T
    floor = np.where(y == 0, -m * m * (0.02 + 0.6 * (x - 0.5) ** 2), -np.inf)
    lower = np.c_[np.full(len(x), -np.inf), floor].ravel()
    return {"M": M, "q": np.tile([0.0, 1.0], len(x)), "lower": lower}


def sphere_pile(rng: Generator, m: int) -> Data:
    """Close-packed spheres in an open box. They have more contacts than freedoms: M is singular."""
    sites = lattice(np.arange(float(m)), 3)
    sites = sites[sites.sum(axis=1) % 2 == 0]
    centres, count = sites + rng.uniform(-0.05, 0.05, sites.shape), len(sites)

    def push(spheres: Any, normals: Vector) -> Any:
        rows, columns = np.arange(len(spheres)).repeat(3), 3 * spheres[:, None] + [0, 1, 2]
        values = np.broadcast_to(normals, columns.shape).ravel()
        return sp.csr_matrix((values, (rows, columns.ravel())), shape=(len(spheres), 3 * count))

    first, second = KDTree(sites, leafsize=16).query_pairs(1.5, output_type="ndarray").T
    apart = centres[first] - centres[second]
    apart /= np.linalg.norm(apart, axis=1, keepdims=True)
    contacts = [push(first, apart) - push(second, apart)]
    east, north, up = np.eye(3)
    for inward in (east, -east, north, -north, up):
        height = sites @ inward
        contacts.append(push(np.flatnonzero(height == height.min()), inward))
    J, masses = sp.vstack(contacts, "csr"), rng.uniform(0.5, 2, count)
    gaps = rng.uniform(0, 0.02, J.shape[0])
    return {"M": gram([(J.T, 1 / masses.repeat(3))]), "q": gaps - J @ np.tile(up, count)}
