"""Drawing solids into a depth image, and spoiling it. All is in the camera's optical frame."""

from math import sqrt

import numpy as np

from dlo_core.arrays import Array
from dlo_core.depth import Image, Lens
from dlo_core.kernels import Vec, dot, inner, kernel, scale, sub

NEAREST, FARTHEST = 0.2, 6.0  # m
EDGE = 0.02  # m between neighbours
BASELINE = 0.05  # m between a stereo camera's eyes


@inner
def _sphere(ray: Vec, centre: Vec, radius: float) -> float:
    """The depth at which a ``ray`` with z = 1 meets it, or infinity."""
    square, along = dot(ray, ray), dot(ray, centre)
    spare = along * along - square * (dot(centre, centre) - radius * radius)
    return (along - sqrt(spare)) / square if spare > 0 else np.inf


@inner
def _capsule(ray: Vec, start: Vec, end: Vec, radius: float) -> float:
    axis = sub(end, start)
    length = dot(axis, axis) + 1e-18
    slope, first = dot(ray, axis) / length, dot(start, axis) / length
    depth = _sphere(sub(ray, scale(slope, axis)), sub(start, scale(first, axis)), radius)
    if depth == np.inf or 0 <= depth * slope - first <= 1:
        return depth
    return min(_sphere(ray, start, radius), _sphere(ray, end, radius))


@inner
def _bounds(a: float, az: float, b: float, bz: float, radius: float) -> tuple[float, float]:
    """Of x / z, or y / z, over the boxes around a capsule's ends."""
    low, high = np.inf, -np.inf
    for side, z in ((a, az), (b, bz)):
        for depth in (max(z - radius, 0.01), max(z + radius, 0.01)):
            low, high = min(low, (side - radius) / depth), max(high, (side + radius) / depth)
    return low, high


@kernel
def draw_capsules(image: Image, lens: Lens, capsules: Array) -> None:
    """Each row has both ends and the radius. The nearest surface wins."""
    fx, fy, cx, cy = lens
    for row in capsules:
        start, end, radius = (row[0], row[1], row[2]), (row[3], row[4], row[5]), row[6]
        left, right = _bounds(row[0], row[2], row[3], row[5], radius)
        top, bottom = _bounds(row[1], row[2], row[4], row[5], radius)
        for v in range(max(int(fy * top + cy), 0), min(int(fy * bottom + cy) + 1, len(image))):
            for u in range(
                max(int(fx * left + cx), 0), min(int(fx * right + cx) + 1, image.shape[1])
            ):
                depth = _capsule(((u - cx) / fx, (v - cy) / fy, 1.0), start, end, radius)
                if 0 < depth < image[v, u]:
                    image[v, u] = depth


@kernel
def spoil(
    clean: Image, fx: float, normals: Image, draws: Image, noise: float, flaws: float
) -> Image:
    """With noise that grows with the distance squared, and at edges holes, flying pixels and shadows.

    ``normals`` and ``draws`` have a standard normal and a uniform number for each pixel.
    """
    rows, columns = clean.shape
    image = np.zeros((rows, columns), np.float32)
    for v in range(rows):
        hidden_from = np.inf  # the leftmost place, in the right eye's image, that is taken so far
        for u in range(columns - 1, -1, -1):
            depth, draw = clean[v, u], draws[v, u]
            place = u - fx * BASELINE / depth
            is_shadowed, hidden_from = place > hidden_from + 1, min(place, hidden_from)
            if not NEAREST < depth < FARTHEST or (flaws and is_shadowed):
                continue
            if draw < 2 * flaws:
                other = depth
                for i, j in ((v - 1, u), (v + 1, u), (v, u - 1), (v, u + 1)):
                    beside = clean[min(max(i, 0), rows - 1), min(max(j, 0), columns - 1)]
                    other = beside if abs(beside - depth) > abs(other - depth) else other
                if abs(other - depth) > EDGE:
                    if draw < flaws or other > FARTHEST:
                        continue
                    depth += (draw / flaws - 1) * (other - depth)
            image[v, u] = round(1e3 * (depth + noise * depth * depth * normals[v, u])) / 1e3
    return image
