"""A time step that is stable however stiff the rod is.

Twist at a real cable's viscosity limits explicit steps to microseconds. Here inertia, gravity and
Jacobians are frozen at the middle of the step, and the linear system that remains, with all its
stiffness and damping, takes one L-stable SDIRK step. That is of second order, which falls to about
1.5 where viscosity makes some motions far faster than the step.
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from dlo_core.arrays import Array, checked
from dlo_core.errors import ConvergenceError, InputError
from dlo_model.kernels.stepping import DIVERGED, advance, begin_step, end_step
from dlo_model.rod import Rod


def linear_step(
    inertia: Array,
    damping: Array,
    stiffness: Array,
    force: Array,
    coriolis: Callable[[Array], Array],
    velocity: Array,
    dt: float,
) -> tuple[Array, Array]:
    """Advance M dv/dt + D v + K x + c(v) = f by ``dt``; return the displacement and the velocity.

    The terms belong to the predicted middle of the step, ``velocity * dt / 2`` ahead, and x counts
    from there.
    """
    stage = begin_step(inertia, damping, stiffness, force, coriolis(velocity), velocity, dt)
    _require_bounded(stage.middle_velocity)
    moved, after = end_step(
        inertia, stiffness, stage, coriolis(stage.middle_velocity), velocity, dt
    )
    _require_bounded(after)
    return moved, after


def step(
    rod: Rod,
    q: ArrayLike,
    v: ArrayLike,
    dt: float,
    s: Sequence[float] = (),
    wrenches: ArrayLike | None = None,
    *,
    steps: int = 1,
) -> tuple[Array, Array]:
    """Integrate M dv/dt + (C + D) v + K q + G = A u in time, and give the new q and v.

    Args:
        rod: The model.
        q: Its coordinates.
        v: Its velocity.
        dt: Of one step, in s.
        s: Where the wrenches act.
        wrenches: u, (len(s), 6): a torque in N m and a force in N, in world axes.
        steps: How many to take.
    """
    if not 0 < dt < np.inf:
        raise InputError(f"dt must be a positive number of seconds, not {dt}")
    state = rod.checked_q(q), checked("v", v, rod.dofs)
    applied = np.empty((0, 6)) if wrenches is None else checked("wrenches", wrenches, len(s), 6)
    after = advance(
        rod.kernel_mesh(tuple(s)), rod.kernel_material, *state, applied, float(dt), int(steps)
    )
    _require_bounded(after[1])
    return after


def _require_bounded(velocity: Array) -> None:
    if not np.abs(velocity).max() < DIVERGED:
        raise ConvergenceError("the simulation diverged: use a shorter time step")
