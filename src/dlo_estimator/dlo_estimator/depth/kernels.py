"""From pixels near the expected cable to points on its axis. All is in the camera's optical frame.

The cable is cut into bins, each a short straight piece with a centre and a tangent. A point's place in
its bin is its offset across the image, which the depth's noise does not touch, and that toward the depth.
"""

from math import sqrt

import numpy as np
from numpy.typing import NDArray

from dlo_core.arrays import Array
from dlo_core.depth import Image, Lens
from dlo_core.kernels import Vec, cross, dot, inner, kernel, scale, sub

LEAST_SINE = 0.35  # of the angle between a bin and its ray; end on, a cable shows nothing
CLEAR, HIDDEN, SEEN_THROUGH, BLANK = range(4)
FARTHEST = 2.0  # m
SEEDS, SHIFTS = 4, 3
FEWEST_PIXELS = 0.2  # of those that a whole bin covers
MOST_BESIDE = (
    0.4  # of a strand's pixels; more at its depth beside it make it a part of something wider
)


@inner
def _row(array: Array, k: int, first: int = 0) -> Vec:
    return array[k, first], array[k, first + 1], array[k, first + 2]


@inner
def _is_in_a_solid(point: Vec, capsules: Array, floor: Array) -> bool:
    for k in range(len(capsules)):
        axis, offset = sub(_row(capsules, k, 3), _row(capsules, k)), sub(point, _row(capsules, k))
        share = min(max(dot(offset, axis) / (dot(axis, axis) + 1e-18), 0.0), 1.0)
        gap = sub(offset, scale(share, axis))
        if dot(gap, gap) < capsules[k, 6] ** 2:
            return True
    return dot(point, (floor[0], floor[1], floor[2])) < floor[3]


@kernel
def nearby_points(
    image: Image, lens: Lens, centres: Array, reach: float, capsules: Array, floor: Array
) -> Array:
    """The pixels within ``reach`` of any centre, but for those in a capsule or below the ``floor``.

    That is a plane: its normal, and its height along that.
    """
    (fx, fy, cx, cy), (rows, columns) = lens, image.shape
    taken, points, count = np.zeros((rows, columns), np.bool_), np.empty((rows * columns, 3)), 0
    for k in range(len(centres)):
        x, y, z = centre = _row(centres, k)
        if z < 2 * reach:
            continue
        u0, v0 = fx * x / z + cx, fy * y / z + cy
        wide = fx * reach * sqrt(x * x + z * z) / z**2
        high = fy * reach * sqrt(y * y + z * z) / z**2
        for v in range(max(int(v0 - high), 0), min(int(v0 + high) + 2, rows)):
            for u in range(max(int(u0 - wide), 0), min(int(u0 + wide) + 2, columns)):
                depth = image[v, u]
                if abs(depth - z) < reach and not taken[v, u]:
                    point = ((u - cx) / fx * depth, (v - cy) / fy * depth, 1.0 * depth)
                    if dot(sub(point, centre), sub(point, centre)) < reach * reach:
                        taken[v, u] = True
                        if not _is_in_a_solid(point, capsules, floor):
                            points[count, 0], points[count, 1], points[count, 2] = point
                            count += 1
    return points[:count]


@kernel
def visibility(
    image: Image, lens: Lens, centres: Array, tangents: Array, slack: Array
) -> NDArray[np.int64]:
    """What most of three pixels along each bin show. ``slack`` is how far its depth may be off."""
    (fx, fy, cx, cy), views = lens, np.empty(len(centres), np.int64)
    for k in range(len(centres)):
        nearer = farther = blank = 0
        for step in (-0.005, 0.0, 0.005):
            x, y, z = sub(_row(centres, k), scale(step, _row(tangents, k)))
            u, v = (int(fx * x / z + cx + 0.5), int(fy * y / z + cy + 0.5)) if z > 0.1 else (0, 0)
            if not (0 < v < len(image) - 1 and 0 < u < image.shape[1] - 1):
                nearer += 1
            elif image[v, u] > z + slack[k]:
                farther += 1
            elif not image[v, u] > 0:
                blank += 1
            elif image[v, u] < z - slack[k]:
                nearer += 1
        if nearer > 1:
            views[k] = HIDDEN
        else:
            views[k] = (
                SEEN_THROUGH if farther > 1 else BLANK if nearer + farther + blank > 2 else CLEAR
            )
    return views


@kernel
def places_in_bins(
    points: Array, centres: Array, tangents: Array, half: float, reach: float
) -> Array:
    """For each point its bin, or -1, and its offsets across and toward the depth.

    A bin is twice ``half`` long.
    """
    places = np.full((len(points), 3), -1.0)
    for i in range(len(points)):
        point, least = _row(points, i), np.inf
        distance = sqrt(dot(point, point))
        ray = scale(1 / distance, point)
        for k in range(len(centres)):
            centre, tangent = _row(centres, k), _row(tangents, k)
            if dot(sub(point, centre), sub(point, centre)) > reach * reach:
                continue
            cosine = dot(ray, tangent)
            sine = sqrt(max(1 - cosine * cosine, 1e-12))
            along = (cosine * dot(centre, ray) - dot(centre, tangent)) / sine**2
            if sine > LEAST_SINE and abs(along) <= half:
                across = -dot(centre, cross(tangent, ray)) / sine
                deep = (distance - dot(centre, ray) - along * cosine) * sine
                if across**2 + deep**2 < least:
                    least = across**2 + deep**2
                    places[i, 0], places[i, 1], places[i, 2] = k, across, deep
    return places


@inner
def _strand(
    places: Array, seed: int, radius: float, pixel: float, noise: float, out: Array
) -> float:
    """Shift a window of the cable's size from a seed to its mean. Gives the count of pixels beside it.

    ``out`` gets the axis's two offsets and the count of pixels. The axis lies behind the near surface.
    """
    across, deep, beside = places[seed, 1], places[seed, 2] + 0.8 * radius, 0.0
    for shift in range(SHIFTS):
        wide = radius + pixel + (radius if shift == 0 else 0.0)
        count = beside = sum_across = sum_deep = 0.0
        for i in range(len(places)):
            side = abs(places[i, 1] - across)
            axis = places[i, 2] + sqrt(max(radius**2 - side**2, 0.0))
            if abs(axis - deep) < 0.7 * radius + 3 * noise:
                if side < wide:
                    count, sum_across, sum_deep = (
                        count + 1,
                        sum_across + places[i, 1],
                        sum_deep + axis,
                    )
                elif side < wide + max(radius, 2 * pixel):
                    beside += 1
        if count:
            across, deep = sum_across / count, sum_deep / count
        out[0], out[1], out[2] = across, deep, count
    return beside


@kernel
def nearest_strands(
    places: Array, radius: float, pixels: Array, noises: Array, full: Array
) -> Array:
    """For each bin, the nearest thing that is as thin as the cable: its offsets and its pixels, or zeros.

    ``pixels`` has a pixel's size at each bin, ``noises`` its noise, and ``full`` how many it covers.
    """
    strands, own, tried = (
        np.zeros((len(full), 3)),
        np.empty(places.shape),
        np.empty(len(places), np.bool_),
    )
    for k in range(len(full)):
        count = 0
        for i in range(len(places)):
            if places[i, 0] == k:
                own[count, 1], own[count, 2], tried[count] = places[i, 1], places[i, 2], False
                count += 1
        for _ in range(SEEDS):
            seed, least = -1, np.inf
            for i in range(count):
                square = own[i, 1] ** 2 + (own[i, 2] + radius) ** 2
                if not tried[i] and square < least:
                    seed, least = i, square
            if seed < 0:
                break
            beside = _strand(own[:count], seed, radius, pixels[k], noises[k], strands[k])
            across, deep, found = strands[k, 0], strands[k, 1], strands[k, 2]
            if found >= max(2, FEWEST_PIXELS * full[k]) and beside <= MOST_BESIDE * found:
                break
            strands[k, 2], tried[seed] = 0.0, True
            for i in range(count):
                is_near = abs(own[i, 2] - deep) < 1.5 * radius + 3 * noises[k]
                tried[i] |= is_near and abs(own[i, 1] - across) < 2 * (radius + pixels[k])
    return strands


@kernel
def ridge_points(image: Image, lens: Lens, radius: float, noise: float) -> Array:
    """Wherever something as thin as the cable stands out from both its sides, a point near its axis.

    ``noise`` is a pixel's at 1 m.
    """
    (fx, fy, cx, cy), (rows, columns) = lens, image.shape
    points, count = np.empty((rows * columns, 3)), 0
    for v in range(rows):
        for u in range(columns):
            depth = image[v, u]
            if not 0.1 < depth < min(FARTHEST, 2.5 * radius * fx):  # or it is under a pixel wide
                continue
            span = 2.2 * radius * fx / depth + 2
            behind = depth + 0.6 * radius + 4 * noise * depth**2
            for du, dv in ((1.0, 0.0), (0.0, 1.0), (0.71, 0.71), (0.71, -0.71)):
                is_alone = True
                for way in (
                    -span,
                    span,
                    -span - 1.5,
                    span + 1.5,
                    -span - 3,
                    span + 3,
                ):  # past any hole
                    i, j = v + int(dv * way), u + int(du * way)
                    if not (0 <= i < rows and 0 <= j < columns) or 0 < image[i, j] < behind:
                        is_alone = False
                        break
                if is_alone:
                    ray = ((u - cx) / fx, (v - cy) / fy, 1.0)
                    axis = scale(depth + 0.785 * radius / sqrt(dot(ray, ray)), ray)
                    points[count, 0], points[count, 1], points[count, 2] = axis
                    count += 1
                    break
    return points[:count]
