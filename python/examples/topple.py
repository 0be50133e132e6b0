"""A row of dominoes falls over, in a plane. Usage: python topple.py [PICTURE.svg]"""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import plsolve

Array = NDArray[np.float64]

COUNT, SPACING, MU, STEP, GRAVITY = 6, 0.6, 0.4, 0.005, 9.81
HALF = np.array([0.07, 0.5])  # half the thickness and half the height
CORNERS = HALF * [[-1, -1], [1, -1], [1, 1], [-1, 1]]
#: Each domino has a place along the floor, a height and an angle.
MASS = np.diag(np.tile([1, 1, HALF @ HALF / 3], COUNT))


def axes(angle: float) -> Array:
    return np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])


def corners(pose: Array) -> Array:
    return pose[:2] + CORNERS @ axes(pose[2])


def contacts(poses: Array) -> Iterator[tuple[tuple[int, int, int], float, Array]]:
    """The id, the gap and the two columns of H of each corner near the floor or a domino."""

    def push(body: int, point: Array, normal: Array) -> Array:
        frame, arm = np.array([normal, [-normal[1], normal[0]]]).T, point - poses[body, :2]
        return np.kron(np.eye(COUNT)[:, [body]], [*frame, [-arm[1], arm[0]] @ frame])

    for body, pose in enumerate(poses):
        for corner, point in enumerate(corners(pose)):
            if point[1] < 0.03:
                yield (body, corner, -1), point[1], push(body, point, np.array([0, 1]))
            for other in {body - 1, body + 1} & set(range(COUNT)):
                own = axes(poses[other, 2]) @ (point - poses[other, :2])
                if abs(own[0]) < HALF[0] + 0.03 and abs(own[1]) < HALF[1] + 0.01:
                    normal = np.sign(own[0]) * axes(poses[other, 2])[0]
                    columns = push(body, point, normal) - push(other, point, normal)
                    yield (body, corner, other), abs(own[0]) - HALF[0], columns


def simulate(steps: int) -> Array:
    poses = np.array([[SPACING * k, HALF[1], 0] for k in range(COUNT)])
    v, weight = np.zeros(3 * COUNT), np.tile([0, -GRAVITY, 0], COUNT)
    v[:3] = 1, 2 * HALF[0], -2  # The first turns about its edge.
    solver, path = plsolve.FrictionSolver(dimension=2), [poses]
    for _ in range(steps):
        ids, gaps, columns = zip(*contacts(poses), strict=True)
        w = np.kron(np.maximum(gaps, 0), [1 / STEP, 0])  # A gap may close within the step.
        result = solver.solve(MASS, np.hstack(columns), MASS @ v + STEP * weight, w, MU, ids=ids)
        v = np.asarray(result.velocities)
        path.append(poses := poses + STEP * v.reshape(-1, 3))
    return np.array(path)


def picture(frames: Array) -> str:
    """One frame under the other."""
    shapes, height = [], 1.25 * len(frames)
    for k, poses in enumerate(frames):
        shapes.append(f'<path d="M-0.4 {1.25 * k + 1.15}h5" stroke="#777"/>')
        for pose in poses:
            points = " ".join(f"{x:.3f},{1.25 * k + 1.15 - y:.3f}" for x, y in corners(pose))
            shapes.append(f'<polygon points="{points}" fill="#69c" stroke="#246"/>')
    head = f'<svg xmlns="http://www.w3.org/2000/svg" width="350" viewBox="-0.4 0 5 {height}"'
    return "\n".join([f'{head} stroke-width="0.015">', *shapes, "</svg>\n"])


if __name__ == "__main__":
    states = simulate(400)
    print("final angles in degrees:", np.degrees(-states[-1, :, 2]).round())
    if len(sys.argv) > 1:
        Path(sys.argv[1]).write_text(picture(states[[0, 110, 190, 400]]))
