"""A time step that is stable however stiff the rod is.

Twist at a real cable's viscosity limits explicit steps to microseconds. Here inertia, gravity and
Jacobians are frozen at the middle of the step, and the linear system that remains, with all its
stiffness and damping, takes one L-stable SDIRK step. That is of second order, which falls to about
1.5 where viscosity makes some motions far faster than the step.
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from dlo_core import poses
from dlo_core.arrays import Array, checked
from dlo_core.errors import ConvergenceError, InputError
from dlo_model.equilibrium import HeldRod, Load
from dlo_model.kernels.driven import drive
from dlo_model.kernels.stepping import DIVERGED, advance, begin_step, end_step
from dlo_model.rod import Rod
from dlo_model.statics import Grasp, check_holds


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
    _check_step(dt)
    state = rod.checked_q(q), checked("v", v, rod.dofs)
    applied = np.empty((0, 6)) if wrenches is None else checked("wrenches", wrenches, len(s), 6)
    if rod.anchors and steps > 0:
        loads = [Load(at, row[3:], row[:3]) for at, row in zip(s, applied, strict=False)]
        return step_held(rod, *state, dt, (), loads, steps=steps)[:2]
    after = advance(
        rod.kernel_mesh(tuple(s)), rod.kernel_material, *state, applied, float(dt), int(steps)
    )
    _require_bounded(after[1])
    return after


def step_held(
    rod: Rod,
    q: ArrayLike,
    v: ArrayLike,
    dt: float,
    grasps: Sequence[Grasp],
    loads: Sequence[Load] = (),
    *,
    steps: int = 1,
) -> tuple[Array, Array, Array]:
    """Step the cable in time while its grasps' poses are prescribed.

    Args:
        rod: With a break at the s of each inner grasp and load.
        q: Its coordinates.
        v: Its velocity.
        dt: Of one step, in s.
        grasps: Where they are after the last step. They move there evenly, from where ``q`` has them.
        loads: Further wrenches, which are known.
        steps: How many to take.

    Returns:
        The new q and v, and the grasps' mean wrenches on the cable in the last step: (grasps, 6), a
        torque in N m and a force in N, in world axes.

    Raises:
        InputError: As for :func:`solve_statics`.
        SolveError: The cable is too short, or the steps are too long for the motion.
    """
    _check_step(dt)
    if steps < 1:
        raise InputError(f"steps must be 1 or more, not {steps}")
    held = HeldRod(rod, [grasp.s for grasp in grasps], loads)
    targets = np.array([grasp.pose for grasp in grasps]).reshape(-1, 4, 4)
    check_holds(held, targets)
    shape = held.at(q := rod.checked_q(q))
    held.require_regular(shape)
    origins, way = shape.poses[: held.hold_count], held.hold_gap(shape, targets)
    path = np.array([poses.displace(origins, way * k / steps) for k in range(steps + 1)])
    mesh = rod.kernel_mesh((*(load.s for load in loads), *held.holds))
    state, applied = (q, checked("v", v, rod.dofs)), held.load_wrenches[held.hold_count :]
    shapes, v, wrenches = drive(mesh, rod.kernel_material, *state, applied, path, float(dt))
    _require_bounded(v)
    return shapes[-1], v, wrenches.reshape(-1, 6)[: held.count]


def _check_step(dt: float) -> None:
    if not 0 < dt < np.inf:
        raise InputError(f"dt must be a positive number of seconds, not {dt}")


def _require_bounded(velocity: Array) -> None:
    if not np.abs(velocity).max() < DIVERGED:
        raise ConvergenceError("the simulation diverged: use a shorter time step")
