"""Trust-region least squares, from zero.

Without bounds it takes the steps of SciPy's solver, whose overhead would exceed the statics' cost.
"""

from collections.abc import Callable
from math import sqrt

import numpy as np
from scipy.linalg import lapack
from scipy.optimize import least_squares

from dlo_core.arrays import Array, is_finite
from dlo_core.errors import ConvergenceError

LEAST_GAIN, SHORTEST_STEP = 1e-2, 1e-9  # of the cost, and of the way so far
POOR, GOOD = 0.25, 0.75  # of the gain that was predicted

Function = Callable[[Array], Array]


def minimise(residuals: Function, jacobian: Function, bounds: Array, evaluations: int) -> None:
    """``jacobian`` is called at each point that is accepted, right after ``residuals``.

    ``bounds`` are (2, variables). Residuals that are NaN make it shrink its step.
    """
    y, radius = np.zeros(bounds.shape[1]), 1.0
    if np.isfinite(bounds).any():
        tolerances = {"ftol": LEAST_GAIN, "xtol": SHORTEST_STEP, "gtol": None}
        least_squares(residuals, y, jacobian, tuple(bounds), max_nfev=evaluations, **tolerances)
        return
    here = residuals(y)
    slopes = jacobian(y)
    for _ in range(evaluations - 1):
        step = _step_within(radius, slopes, here)
        there, length = residuals(y + step), sqrt(step @ step)
        if not is_finite(there):
            radius = length / 4
            continue
        cost, change = here @ here, slopes @ step
        gain, hoped = cost - there @ there, -change @ (2 * here + change)
        is_done = POOR * hoped < gain < LEAST_GAIN * cost
        is_done |= length < SHORTEST_STEP * (SHORTEST_STEP + sqrt(y @ y))
        if gain < POOR * hoped:
            radius = length / 4
        elif gain > GOOD * hoped and length > 0.95 * radius:
            radius *= 2
        if gain > 0:
            y, here = y + step, there
            slopes = jacobian(y)
        if is_done:
            break


def _step_within(radius: float, jacobian: Array, residuals: Array) -> Array:
    """The best step of the linear model. ``jacobian`` has full rank."""
    _, step, failed = lapack.dgels(jacobian, -residuals)
    step = step[: jacobian.shape[1]]
    if failed or not is_finite(step):
        raise ConvergenceError("the Jacobian is singular or not finite")
    if step @ step <= radius**2:
        return step
    left, values, right = np.linalg.svd(jacobian, full_matrices=False)
    pulls, squares, damping = -values * (residuals @ left), values.clip(min=1e-12) ** 2, 0.0
    # Newton's method on the reciprocal of the step's length, which is nearly linear in the damping.
    while (length := float(np.linalg.norm(step := pulls / (squares + damping)))) > 1.01 * radius:
        damping += (length / radius - 1) * length**2 / (step**2 / (squares + damping)).sum()
    return step @ right * (radius / max(length, radius))
