"""The Dask example, on a cluster of processes."""

import os
from pathlib import Path

import numpy as np
import pytest
from distributed import Client
from planted import close

import plsolve


def test_an_image_larger_than_a_worker_is_unmixed(
    tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "examples")
    import unmix_image

    path = tmp_path / "scene.npy"
    spectra, truth = unmix_image.make_scene(path)
    try:
        with unmix_image.local_cluster() as cluster, Client(cluster) as client:
            workers = client.scheduler_info()["workers"].values()
            assert all(0 < worker["memory_limit"] < path.stat().st_size for worker in workers)
            processes = client.run(os.getpid)
            fractions = unmix_image.unmix(unmix_image.open_image(path), spectra).compute()
            result = client.submit(plsolve.nnls, spectra, spectra[:, 1]).result()
            # A worker that outgrew its memory would have been restarted.
            assert client.run(os.getpid) == processes and os.getpid() not in processes.values()
    finally:
        path.unlink()
    close(fractions, truth, 0.01)
    close(fractions.sum(axis=-1), np.ones(truth.shape[:2]))
    assert fractions.min() == 0
    close(result.x, [0, 1, 0, 0, 0])
