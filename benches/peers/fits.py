"""Fits to simulated measurements, from imaging, spectroscopy and learning."""

import numpy as np
import scipy.sparse as sp
from numpy.random import Generator
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.distance import pdist, squareform

from workloads import Data, Vector, lattice


def gaussian_kernel(features: Vector, width: float) -> Vector:
    return np.exp(squareform(pdist(features, "sqeuclidean")) / -width)


def svm(rng: Generator, n: int) -> Data:
    """The dual of a support vector machine with a Gaussian kernel, no offset and C = 10."""
    classes = rng.choice([-1.0, 1.0], (n, 1))
    features = rng.normal(0.35 * classes, 1, (n, 8))
    kernel = gaussian_kernel(features, 16)
    return {"M": classes * kernel * classes.T, "q": np.full(n, -1.0), "upper": np.full(n, 10.0)}


def tomography(rng: Generator, m: int) -> Data:
    """Eight discs on m x m pixels, seen by parallel beams from 2m angles, with 1% of noise."""
    pixels, image = lattice(np.linspace(-1, 1, m), 2), np.zeros(m * m)
    for disc in rng.uniform([-0.4, -0.4, 0.1], 0.4, (8, 3)):
        image[np.linalg.norm(pixels - disc[:2], axis=1) < disc[2]] += rng.uniform(0.3, 1)
    angles, detectors = np.pi * np.arange(2 * m) / (2 * m), 3 * m // 2
    hit = (np.c_[np.cos(angles), np.sin(angles)] @ pixels.T * (m - 1) + detectors - 1) / 2
    # Each pixel is shared between the two nearest detectors.
    view, pixel = np.indices(hit.shape).reshape(2, -1)
    row, beyond = detectors * view + hit.ravel().astype(int), hit.ravel() % 1
    shape = (len(angles) * detectors, m * m)
    A = sp.csr_matrix((1 - beyond, (row, pixel)), shape)
    A += sp.csr_matrix((beyond, (row + 1, pixel)), shape)
    sinogram = A @ image
    return {"A": A, "y": rng.normal(sinogram, 0.01 * sinogram.mean())}


def spikes(rng: Generator, n: int) -> Data:
    """A line in one channel of twenty, blurred over 31 channels: banded and ill conditioned."""
    lags = range(-15, 16)
    A = sp.diags([np.exp(-lag * lag / 16) for lag in lags], lags, (n, n), "csr")
    lines = rng.exponential(1, n)
    lines[rng.random(n) >= 0.05] = 0
    return {"A": A, "y": rng.normal(A @ lines, 0.01)}


def relaxometry(rng: Generator, voxels: int) -> Data:
    """Each voxel's 32 echoes come from two pools of water, and are fitted by 60 decay times."""

    def decays(milliseconds: Vector) -> Vector:
        return np.exp(-np.arange(10.0, 330, 10) / milliseconds[:, None])

    myelin, short, long = rng.uniform([0.05, 15, 60], [0.25, 30, 100], (voxels, 3)).T
    echoes = myelin[:, None] * decays(short) + (1 - myelin[:, None]) * decays(long)
    return {"A": decays(np.geomspace(10, 2000, 60)).T.copy(), "y": rng.normal(echoes, 0.003)}


def unmixing(rng: Generator, pixels: int) -> Data:
    """Mixtures of four materials in 200 bands, against a library with 130 specimens of each."""

    def ripples(count: int, width: int) -> Vector:
        blurred = gaussian_filter1d(rng.standard_normal((200, count)), width, axis=0)
        return blurred.T / blurred.std()

    materials = np.exp(0.6 * ripples(4, 12)) / 4

    def specimens(count: int) -> Vector:
        variations = [0.1 * ripples(count, 25) + 0.02 * ripples(count, 4) for _ in materials]
        return materials[:, None] * np.exp(variations)

    library = rng.normal(specimens(130).reshape(-1, 200).T, 0.003)
    present, abundances = specimens(pixels), rng.dirichlet([0.4] * 4, pixels)
    return {"A": library, "y": rng.normal((abundances.T[..., None] * present).sum(axis=0), 0.003)}


def nmf_step(rng: Generator, columns: int) -> Data:
    """Updates one factor of a nonnegative factorization of rank 100, for 2000 rows of counts."""
    basis = rng.gamma(0.3, size=(2000, 100))
    rates = rng.gamma(0.2, size=(columns, 100)) @ basis.T
    return {"A": basis, "y": rng.poisson(rates).astype(np.float64)}
