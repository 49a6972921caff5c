"""The arithmetic of the swing filter.

Its state is each mode's displacement η, then each one's absolute rate p = η̇ + Γ ġ, then each one's
offset b from the model's rest, and last the logarithms of the factors on stiffness and viscosity.
"""

from math import cos, exp, hypot, sin, sqrt

import numpy as np

from dlo_core.arrays import Array
from dlo_core.kernels import inner, inner_product, kernel

STIFFNESS, VISCOSITY = -2, -1

# The model errs in proportion to what is going on, so a quiet cable is filtered hard, and a lively
# one is followed closely. Each of these is the standard deviation that builds up in one second.
QUIET_SWING, QUIET_OFFSET = 4e-5, 5e-5  # m
FORCE_ERROR = 0.06  # of the modal forces
OFFSET_PER_SWING = 0.08
OFFSET_PER_SPEED = 0.006  # s, on the speed of the rest
COUPLING = 0.15  # of all the modes' amplitude, which counts as each one's own
FACTOR_DRIFT = 0.01


@inner
def _free_swing(square: float, damping: float, dt: float) -> tuple[float, float, float, float]:
    """The rows of the matrix that takes (η, η̇) on by ``dt``, under η̈ + d η̇ + ω² η = 0."""
    half = damping / 2
    root = max(sqrt(abs(square - half**2)), 1e-6)
    if square > half**2:
        even, odd = exp(-half * dt) * cos(root * dt), exp(-half * dt) * sin(root * dt) / root
    else:
        slow, fast = exp((root - half) * dt), exp(-(root + half) * dt)
        even, odd = (slow + fast) / 2, (slow - fast) / (2 * root)
    return even + half * odd, odd, -square * odd, even - half * odd


@kernel
def predict(
    mean: Array, covariance: Array, modes: Array, grasps: Array, stiffening: float, dt: float
) -> None:
    """Advance the state by ``dt``.

    ``modes`` has the rows ω, d and the elastic share, and ``grasps`` the rows Γ ġ and Δ ġ. They
    belong to the file's viscosity, and to a log stiffness that is ``stiffening`` below the state's.
    """
    count, viscosity = modes.shape[1], exp(mean[VISCOSITY])
    jacobian, noise = np.eye(len(mean)), np.full(len(mean), FACTOR_DRIFT**2)
    amplitudes, travel = np.empty(count), inner_product(grasps[0], grasps[0])
    for i in range(count):
        amplitudes[i] = hypot(mean[i], (mean[count + i] - grasps[0, i]) / modes[0, i])
    shared = COUPLING**2 * inner_product(amplitudes, amplitudes)
    for i in range(count):
        j, square = count + i, modes[0, i] ** 2 * exp(modes[2, i] * stiffening)
        damping, drag = viscosity * modes[1, i], viscosity * grasps[1, i]
        offset, rate = mean[i] + drag / square, mean[j] - grasps[0, i]
        a, b, c, d = _free_swing(square, damping, dt)
        jacobian[i, i], jacobian[i, j], jacobian[j, i], jacobian[j, j] = a, b, c, d
        # A steady force f moves the mode's centre by f / ω².
        elastic, viscous = -modes[2, i] * mean[i], -(damping * rate + drag) / square
        jacobian[i, STIFFNESS], jacobian[j, STIFFNESS] = (1 - a) * elastic, -c * elastic
        jacobian[i, VISCOSITY], jacobian[j, VISCOSITY] = (1 - a) * viscous, -c * viscous
        mean[i] = a * offset + b * rate - drag / square
        mean[j] = c * offset + d * rate + grasps[0, i]
        lively = amplitudes[i] ** 2 + shared
        noise[i] = 0.0
        noise[j] = square * (2 * QUIET_SWING**2 + square * FORCE_ERROR**2 * (lively + viscous**2))
        noise[j] /= 1 + damping * dt
        noise[j + count] = (
            QUIET_OFFSET**2 + OFFSET_PER_SWING**2 * lively + OFFSET_PER_SPEED**2 * travel
        )
    spread = jacobian @ covariance @ jacobian.T
    for i in range(len(mean)):
        for j in range(len(mean)):
            covariance[i, j] = (spread[i, j] + spread[j, i]) / 2
        covariance[i, i] += noise[i] * dt


@kernel
def observe(
    mean: Array, modes: Array, carried: Array, by_stiffness: Array, stiffening: float, lag: float
) -> tuple[Array, Array]:
    """Each mode's displacement from the model's rest ``lag`` s ago, and its Jacobian by the state.

    ``carried`` is Γ ġ, and ``by_stiffness`` the rest's derivative by the log stiffness.
    """
    count, viscosity = modes.shape[1], exp(mean[VISCOSITY])
    expected, jacobian = np.empty(count), np.zeros((count, len(mean)))
    for i in range(count):
        ringing = sqrt(max(modes[0, i] ** 2 - (viscosity * modes[1, i] / 2) ** 2, 1e-6))
        kept, undone = cos(ringing * lag), -sin(ringing * lag) / ringing
        jacobian[i, i], jacobian[i, count + i], jacobian[i, 2 * count + i] = kept, undone, 1.0
        jacobian[i, STIFFNESS] = by_stiffness[i]
        expected[i] = kept * mean[i] + undone * (mean[count + i] - carried[i])
        expected[i] += mean[2 * count + i] + by_stiffness[i] * stiffening
    return expected, jacobian
