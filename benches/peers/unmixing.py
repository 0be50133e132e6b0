"""Times many fits in `pls` with `--sum-to 1` beside the same fits without it.

Each pixel mixes a few materials of a library of smooth spectra, with noise. Each time is the
`seconds` that `pls` reports, the best of three. The constrained answers must meet their optimality
conditions.
"""

import argparse
import json
import subprocess
import tempfile
from pathlib import Path

import numpy as np

PIXELS = 10_000

# Bands and materials.
LIBRARIES = [(50, 4), (200, 12), (200, 40)]


def seconds(binary: str, folder: Path, *flags: str) -> float:
    command = [binary, "solve", "nnls", "A.npy", "Y.npy", "-o", "Z.npy", "--json", *flags]
    runs = (subprocess.run(command, cwd=folder, capture_output=True, check=True) for _ in range(3))
    return min(json.loads(run.stdout)["seconds"] for run in runs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path, help="the pls binary")
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    rng, binary = np.random.default_rng(args.seed), str(args.binary.resolve())
    print("| bands | materials | plain ms | with the sum ms | times as long |\n" + "|--:" * 5 + "|")
    for bands, materials in LIBRARIES:
        library = abs(1 + rng.normal(size=(bands, materials)).cumsum(axis=0) / bands**0.5)
        shares = rng.dirichlet(np.full(materials, 0.3), PIXELS).T
        pixels = library @ shares + rng.normal(scale=0.02, size=(bands, PIXELS))
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            np.save(folder / "A.npy", library)
            np.save(folder / "Y.npy", np.asfortranarray(pixels))
            plain, summed = seconds(binary, folder), seconds(binary, folder, "--sum-to", "1")
            z = np.load(folder / "Z.npy")
        gradient = library.T @ (library @ z - pixels)
        gap = (z * gradient).sum(axis=0) - gradient.min(axis=0)
        if z.min() < 0 or abs(z.sum(axis=0) - 1).max() > 1e-10 or gap.max() > 1e-8 * bands:
            raise SystemExit(f"a wrong answer with {materials} materials")
        times = f"{1e3 * plain:.1f} | {1e3 * summed:.1f} | {summed / plain:.1f}"
        print(f"| {bands} | {materials} | {times} |", flush=True)


if __name__ == "__main__":
    main()
