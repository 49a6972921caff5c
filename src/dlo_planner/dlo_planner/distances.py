"""The distances from segments to boxes."""

from math import sqrt

import numpy as np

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
    read_segment,
    scale,
    sub,
    transpose,
)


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
        start, along = read_segment(segments[i])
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
