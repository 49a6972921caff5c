"""Whether a shape passes through itself. The model has no contact, so nothing prevents it."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from dlo_core.arrays import Array
from dlo_core.kernels import between_segments

NEIGHBOURS = 4  # radii along the cable, within which two parts overlap even when it is straight


def self_crossing(points: Array, radius: float) -> tuple[float, float] | None:
    """The two s at which a tube of ``radius`` overlaps itself most, or ``None`` if it nowhere does.

    Its axis runs through (n, 3) ``points``, even in s. Ends that only meet, as in a ring, don't count.
    """
    segments = np.stack([points[:-1], points[1:]], axis=1)
    spacing = max(float(np.linalg.norm(np.diff(points, axis=0), axis=1).mean()), 1e-12)
    pairs = _distant_pairs(len(segments), int(min(NEIGHBOURS * radius / spacing, len(points))) + 2)
    contacts = between_segments(segments, pairs)
    s = (pairs + contacts[:, 1:3]) / len(segments)
    is_inner = (s[:, 0] > 0) & (s[:, 1] < 1)
    distances = np.where(is_inner, contacts[:, 0], np.inf)
    if distances.min(initial=np.inf) >= 2 * radius:
        return None
    first, second = s[distances.argmin()].tolist()
    return first, second


def seen_crossing(points: Array, radius: float) -> tuple[float, float] | None:
    """The same for an estimated shape, which may really touch itself: only a deep overlap counts."""
    return self_crossing(points, radius / 2)


def describe_crossing(crossing: tuple[float, float]) -> str:
    return (
        f"the shape passes through itself, at s = {crossing[0]:.2f} and {crossing[1]:.2f}:"
        " the model has no contact, so a real cable would lie otherwise"
    )


@lru_cache(maxsize=4)
def _distant_pairs(count: int, apart: int) -> NDArray[np.int64]:
    return np.column_stack(np.triu_indices(count, apart)).astype(np.int64)
