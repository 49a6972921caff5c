"""Arrays as the page's numbers."""

import numpy as np
from numpy.typing import ArrayLike

FARTHEST_DRAWN = 1e6  # m; a point beyond it can't be drawn


def drawable(points: ArrayLike) -> list[list[float]]:
    """Rows of three to 0.1 mm, without those that are not finite."""
    rows = np.reshape(points, (-1, 3))
    return rows[(np.abs(rows) < FARTHEST_DRAWN).all(axis=1)].round(4).tolist()


def number(value: float) -> float | None:
    """To five digits, or ``None`` if it is not finite."""
    return float(f"{value:.5g}") if abs(value) < 1e300 else None
