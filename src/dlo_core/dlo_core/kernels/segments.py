"""Distances between segments."""

from math import sqrt

import numpy as np
from numpy.typing import NDArray

from dlo_core.arrays import Array
from dlo_core.kernels.jit import inner, kernel
from dlo_core.kernels.vectors import AXES, Vec, add, dot, scale, sub


@inner
def read_segment(segment: Array) -> tuple[Vec, Vec]:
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
        (first, u), (second, v) = (
            read_segment(segments[pairs[i, 0]]),
            read_segment(segments[pairs[i, 1]]),
        )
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
