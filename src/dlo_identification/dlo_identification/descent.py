"""Trust-region least squares for residuals whose Jacobian costs many simulations.

SciPy's takes a new Jacobian after every step, even the last. Here one serves for as long as it
predicts the steps well, with Broyden's correction.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dlo_core.arrays import Array

MOST_STEPS = 5  # on one Jacobian
POOR, GOOD = 0.25, 0.75  # of the gain that was predicted
STILL_NEAR = 10.0  # tolerances by which the cost may fall, and leave a Jacobian as good as new
LEAST_RADIUS = 1e-3


class Descent(NamedTuple):
    """Where it ended, the residuals there, and by how much it lowered half their squared norm."""

    x: Array
    residuals: Array
    gain: float
    converged: bool


def descend(
    residuals: Callable[[Array], Array],
    jacobian: Callable[[Array], Array],
    size: int,
    most_jacobians: int,
    tolerance: float,
) -> Descent:
    """From zero, by a first step of at most 1, until one lowers the cost by under ``tolerance`` of it.

    ``jacobian`` is always called at the point that ``residuals`` was last called at.
    """
    x, radius, converged = np.zeros(size), 1.0, False
    here = first = residuals(x)
    is_latest = True
    for _ in range(most_jacobians):
        if not is_latest:
            here = residuals(x)
        slopes, linearised_at, is_fresh = jacobian(x), _cost(here), True
        for _ in range(MOST_STEPS):
            step, hoped = _step_within(radius, slopes, here)
            least, length = tolerance * _cost(here), float(np.linalg.norm(step))
            if converged := hoped <= least / 10 or radius < LEAST_RADIUS:
                break
            there = residuals(x + step)
            gain, is_held_back = _cost(here) - _cost(there), length > 0.95 * radius
            if is_latest := gain > 0:
                slopes = slopes + np.outer(there - here - slopes @ step, step / length**2)
                x, here = x + step, there
            if gain > GOOD * hoped and is_held_back:
                radius *= 2
            elif converged := max(hoped, gain) < least:
                break
            elif gain < POOR * hoped:
                if not is_fresh:  # the Jacobian may be to blame
                    break
                radius = length / 4
            is_fresh &= not is_latest
        if converged := converged and linearised_at <= (1 + STILL_NEAR * tolerance) * _cost(here):
            break
    return Descent(x, here, _cost(first) - _cost(here), converged)


def _cost(residuals: Array) -> float:
    return float(residuals @ residuals) / 2


def _step_within(radius: float, jacobian: Array, residuals: Array) -> tuple[Array, float]:
    """The best step of the linear model, and what it would gain. ``jacobian`` has full rank."""
    squares, axes = np.linalg.eigh(jacobian.T @ jacobian)
    squares, pulls = squares.clip(min=1e-12), -(residuals @ jacobian) @ axes
    damping = 0.0
    # Newton's method on the reciprocal of the step's length, which is nearly linear in the damping.
    while (length := np.linalg.norm(step := pulls / (squares + damping))) > 1.01 * radius:
        damping += (length / radius - 1) * length**2 / (step**2 / (squares + damping)).sum()
    return axes @ step, float(step @ (pulls - squares * step / 2))
