"""Kernels for the distances between segments, and from segments to boxes."""

from math import sqrt

import numpy as np
from numpy.typing import NDArray

from dlo_core.arrays import Array
from dlo_core.kernels import (
    AXES,
    Vec,
    add,
    apply,
    dot,
    inner,
    kernel,
    read_pose,
    scale,
    sub,
    transpose,
)


@inner
def _ends(segment: Array) -> tuple[Vec, Vec]:
    """A segment's start, and the vector from there to its end."""
    start = (segment[0, 0], segment[0, 1], segment[0, 2])
    return start, sub((segment[1, 0], segment[1, 1], segment[1, 2]), start)


@inner
def _clamped(numerator: float, denominator: float) -> float:
    return min(max(numerator / denominator, 0.0), 1.0) if denominator > 1e-18 else 0.0


@kernel
def between_segments(segments: Array, pairs: NDArray[np.int64]) -> Array:
    """A row per pair: the distance, how far along each the nearest points are, and the unit
    vector from the second's to the first's."""
    out = np.empty((len(pairs), 6))
    for i in range(len(pairs)):
        (first, u), (second, v) = _ends(segments[pairs[i, 0]]), _ends(segments[pairs[i, 1]])
        offset = sub(first, second)
        uu, uv, vv, uo, vo = dot(u, u), dot(u, v), dot(v, v), dot(u, offset), dot(v, offset)
        a = _clamped(uv * vo - vv * uo, uu * vv - uv * uv)
        b = _clamped(uv * a + vo, vv)
        a = _clamped(uv * b - uo, uu)
        gap = sub(add(offset, scale(a, u)), scale(b, v))
        distance = sqrt(dot(gap, gap))
        out[i, 0], out[i, 1], out[i, 2] = distance, a, b
        out[i, 3], out[i, 4], out[i, 5] = scale(1 / distance, gap) if distance > 0 else AXES[2]
    return out


@inner
def _from_box(point: Vec, half: Vec) -> tuple[float, Vec]:
    """A point's signed distance from a box at the origin, and the direction in which it grows."""
    excess = (abs(point[0]) - half[0], abs(point[1]) - half[1], abs(point[2]) - half[2])
    outside = (
        np.copysign(max(excess[0], 0.0), point[0]),
        np.copysign(max(excess[1], 0.0), point[1]),
        np.copysign(max(excess[2], 0.0), point[2]),
    )
    distance = sqrt(dot(outside, outside))
    if distance > 0:
        return distance, scale(1 / distance, outside)
    depth = max(excess[0], excess[1], excess[2])
    axis = 0 if depth == excess[0] else 1 if depth == excess[1] else 2
    return depth, scale(np.copysign(1.0, point[axis]), AXES[axis])


@kernel
def from_box(segments: Array, pose: Array, half_sizes: Array) -> Array:
    """The rows of :func:`between_segments` for each segment and a box. Inside it is negative."""
    rotation, centre = read_pose(pose)
    half = (half_sizes[0], half_sizes[1], half_sizes[2])
    out = np.zeros((len(segments), 6))
    for i in range(len(segments)):
        start, along = _ends(segments[i])
        start, along = (
            apply(transpose(rotation), sub(start, centre)),
            apply(transpose(rotation), along),
        )
        # The signed distance is convex along the segment, so its derivative brackets the minimum.
        low, high = 0.0, 1.0
        if dot(_from_box(start, half)[1], along) >= 0:
            high = 0.0
        elif dot(_from_box(add(start, along), half)[1], along) <= 0:
            low = 1.0
        while high - low > 1e-7:
            middle = (low + high) / 2
            falling = dot(_from_box(add(start, scale(middle, along)), half)[1], along) < 0
            low, high = (middle, high) if falling else (low, middle)
        distance, normal = _from_box(add(start, scale(low, along)), half)
        out[i, 0], out[i, 1] = distance, low
        out[i, 3], out[i, 4], out[i, 5] = apply(rotation, normal)
    return out
