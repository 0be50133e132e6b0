"""Unmixes a hyperspectral image that is larger than any worker's memory, with Dask.

Each pixel's spectrum is a mixture of a few known ones, in fractions that are nonnegative and sum to
one. A worker reads one strip of the image at a time, and fits all its pixels in one call.

    python python/examples/unmix_image.py

makes up a scene of 0.5 GB in a temporary folder, and gives each of two workers 0.4 GB.
"""

import tempfile
from pathlib import Path
from typing import Any

import dask
import dask.array as da
import numpy as np
from distributed import Client, LocalCluster
from numpy.typing import NDArray

import plsolve

Array = NDArray[np.float64]

WORKER_BYTES = 400_000_000
STRIP_BYTES = 16_000_000


def read_strip(path: Path, rows: slice) -> Array:
    return np.array(np.load(path, mmap_mode="r")[rows])


def open_image(path: Path) -> Any:
    """A .npy file of shape (height, width, bands), as a Dask array of strips."""
    image = np.load(path, mmap_mode="r")
    step = max(1, STRIP_BYTES // image[0].nbytes)
    strips = [slice(top, top + step) for top in range(0, len(image), step)]
    read = dask.delayed(read_strip)
    parts = [da.from_delayed(read(path, rows), image[rows].shape, image.dtype) for rows in strips]
    return da.concatenate(parts)


def unmix_strip(strip: Array, spectra: Array) -> Array:
    pixels = strip.reshape(-1, strip.shape[-1])
    # The workers already keep the cores busy.
    fractions = plsolve.nnls(spectra, pixels.T, sum_to=1, threads=1).x
    return fractions.T.reshape(*strip.shape[:2], -1)


def unmix(image: Any, spectra: Array) -> Any:
    """The fractions, of shape (height, width, materials). `spectra` has a column for each."""
    chunks = (*image.chunks[:2], spectra.shape[1])
    return image.map_blocks(unmix_strip, spectra, chunks=chunks, meta=np.empty((0, 0, 0)))


def make_scene(path: Path, size: int = 360, bands: int = 500) -> tuple[Array, Array]:
    """Writes a noisy image, and returns its spectra and true fractions."""
    rng = np.random.default_rng(1)
    wavelength = np.linspace(0, 1, bands)[:, np.newaxis]
    spectra = 0.2 + np.exp(-(((wavelength - np.linspace(0, 1, 5)) / 0.2) ** 2))
    fractions = rng.dirichlet(np.full(5, 0.3), (size, size))
    image = np.lib.format.open_memmap(path, "w+", np.float64, (size, size, bands))
    for row in range(size):
        image[row] = fractions[row] @ spectra.T + rng.uniform(-0.01, 0.01, (size, bands))
    image.flush()
    return spectra, fractions


def local_cluster() -> Any:
    return LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        memory_limit=WORKER_BYTES,
        host="127.0.0.1",
        dashboard_address=None,
    )


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, local_cluster() as cluster, Client(cluster):
        path = Path(folder) / "scene.npy"
        spectra, truth = make_scene(path)
        fractions = unmix(open_image(path), spectra).compute()
    print(f"{truth[..., 0].size} pixels, largest error {np.abs(fractions - truth).max():.4f}")


if __name__ == "__main__":
    main()
