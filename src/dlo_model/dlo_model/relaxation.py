"""Letting a held rod slide down its energy, from any shape to a stable one."""

import numpy as np

from dlo_core import poses
from dlo_core.arrays import Array
from dlo_core.errors import ConvergenceError
from dlo_model.equilibrium import Equilibrium, HeldRod
from dlo_model.rod import Configuration

TRUST_RADIUS = 0.5  # rad
CLOSED_GAP = 1e-11
SETTLED_STEP = 1e-8
FLAT = 1e-5  # curvature of the energy, as a share of the elastic one


def attach(held: HeldRod, q: Array, targets: Array, iterations: int = 60) -> Configuration:
    """Bend ``q`` onto the grasps, by Gauss-Newton steps of least elastic energy."""
    shape = held.at(q)
    root = np.sqrt(held.metric)
    for _ in range(iterations):
        gap = held.hold_gap(shape, targets) * held.hold_scale
        if np.abs(gap).max(initial=0) < CLOSED_GAP:
            return shape
        jacobian = (held.hold_matrix(shape) * held.hold_scale).T / root
        step = np.linalg.lstsq(jacobian, gap, rcond=1e-12)[0] / root
        step *= TRUST_RADIUS / max(held.step_size(shape, step), TRUST_RADIUS)
        shape = held.at(held.rod.integrate(shape.q, step))
    held.require_regular(shape)
    raise ConvergenceError("the cable could not be bent onto its grasps")


def relax(held: HeldRod, q: Array, targets: Array) -> Equilibrium:
    """The minimum of the energy downhill from ``q``, with the grasps at ``targets``.

    This is a trust-region Newton method on the shapes that fit the grasps. It leaves a saddle along
    its unstable direction, as a real cable does.
    """
    shape = attach(held, q, targets)
    radius = TRUST_RADIUS
    for _ in range(400):
        force = held.unbalanced_force(shape)
        state = Equilibrium(held, shape, held.wrenches_for(shape, force))
        step, convex = _descent(state, force, radius)
        size = held.step_size(shape, step)
        if size < SETTLED_STEP:
            return state
        while True:
            step *= min(1.0, radius / size)
            size = min(size, radius)
            # So near a minimum, rounding hides the fall in energy.
            trial = _try_step(state, step, targets, accept=convex and size < 1e-4)
            if trial is not None:
                break
            radius = size / 3
            if radius < SETTLED_STEP:
                raise ConvergenceError("the search for an equilibrium stalled")
        shape, radius = trial, min(TRUST_RADIUS, 2 * radius)
    raise ConvergenceError("the search for an equilibrium did not settle")


def _descent(state: Equilibrium, force: Array, radius: float) -> tuple[Array, bool]:
    """A downhill step that keeps the grasps still, and whether the energy is convex here."""
    held = state.held
    motions = held.free_motions(state.shape)
    if not motions.size:
        return np.zeros_like(force), True
    reduced = motions.T @ state.tangent_stiffness @ motions
    curvatures, directions = np.linalg.eigh((reduced + reduced.T) / 2)
    modes = motions @ directions
    gradient = force @ modes
    # A round rod without gravity can buckle in any direction, so some modes are neutral.
    neutral = (np.abs(curvatures) < FLAT) & (np.abs(gradient) < 1e-9)
    step = modes @ np.where(neutral, 0, -gradient / np.maximum(np.abs(curvatures), FLAT / 100))
    convex = bool(curvatures[0] > 0 or neutral[0])
    if not convex:
        unstable = modes[:, 0] * (-1 if gradient[0] > 0 else 1)
        step *= radius / max(held.step_size(state.shape, step), radius)
        step += unstable * radius / held.step_size(state.shape, unstable) / 2
    return step, convex


def _try_step(
    state: Equilibrium, step: Array, targets: Array, accept: bool
) -> Configuration | None:
    held = state.held
    try:
        trial = attach(held, held.rod.integrate(state.q, step), targets, iterations=12)
    except ConvergenceError:
        return None
    turns = poses.difference(trial.poses, state.shape.poses)[:, :3]
    torque_work = np.sum(held.load_wrenches[:, :3] * turns)
    lower = Equilibrium(held, trial, state.wrenches).energy - torque_work < state.energy
    return trial if lower or accept else None
