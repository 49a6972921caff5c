"""How a cable lags and swings about a timed chain of equilibria, and whether it keeps its limits."""

from math import ceil

import numpy as np
from scipy.linalg import lapack

from dlo_core.arrays import Array
from dlo_model import Equilibrium
from dlo_planner.limits import Scene
from dlo_planner.limits.clearance import BUFFER
from dlo_planner.move import Move
from dlo_planner.space import GraspConfiguration
from dlo_planner.stack import lengths

SLACK = 0.001  # m of clearance, which lets a path that touches a limit be played at all
BETWEEN_NODES = 1.5  # the most by which a point of the cable moves further than any node


def deflections(move: Move, afterwards: float) -> tuple[list[GraspConfiguration], Array, Array]:
    """At each of the move's later times, and for ``afterwards`` s more: its configuration, the cable's
    step from that, and what the motion adds to the grasps' wrenches.

    The dynamics are linearised about the chain, with rigid grasps, and stepped by BDF2.
    """
    chain, dt, held = move.chain, move.dt, move.chain[0].space.held
    configs = [*chain[1:], *[chain[-1]] * min(ceil(afterwards / dt), len(chain))]
    rod, rate = held.rod, 1.5 / dt
    # Each row starts as its right side, and ends as a step and the holds' wrenches.
    rows = np.zeros((len(configs), rod.dofs + 6 * held.hold_count))
    rows[: len(move.forces), : rod.dofs] = -move.forces
    step = velocity = step_before = velocity_before = np.zeros(rod.dofs)
    damping = np.diag(rate * rod.damping)
    for index, (config, row) in enumerate(zip(configs, rows, strict=True)):
        if index < len(chain) - 1:  # from then on the system stays the same
            inertia = (rest := config.equilibrium).shape.inertia_matrix()
            matrix = rest.tangent_stiffness + rate**2 * inertia + damping
            factors = lapack.dgetrf(held.kkt_matrix(rest.shape, matrix), overwrite_a=True)[:2]
        past, faster = (
            (4 * step - step_before) / (2 * dt),
            (4 * velocity - velocity_before) / (2 * dt),
        )
        row[: rod.dofs] += inertia @ (rate * past + faster) + rod.damping * past
        row[:] = lapack.dgetrs(*factors, row)[0]
        step_before, velocity_before = step, velocity
        step = row[: rod.dofs]
        velocity = rate * step - past
    wrenches = rows[:, rod.dofs : rod.dofs + 6 * held.count]
    return configs, rows[:, : rod.dofs], wrenches.reshape(len(rows), -1, 6)


def keeps_the_limits(scene: Scene, move: Move, period: float) -> bool:
    """Whether clearances and wrenches hold during the move, and for one ``period`` of its swing."""
    configs, steps, wrenches = deflections(move, period)
    resting = np.array([config.equilibrium.wrenches for config in configs])
    if not scene.wrench_limit.allows(resting, wrenches):
        return False
    # Only a swing that might close a gap, from both of its sides, needs a closer look.
    might = 2 * furthest_moves(configs, steps) > scene.spare_clearances(configs) + SLACK
    if not might.any():
        return True
    margins = scene.clearances.margins_of(
        [_swung(configs[i], steps[i]) for i in np.flatnonzero(might)]
    )
    return bool(BUFFER * (scene.clearances.floor - margins).max(initial=0) <= SLACK)


def furthest_moves(configs: list[GraspConfiguration], steps: Array) -> Array:
    """A bound, in m, on how far any point of the cable moves by each of the ``steps``."""
    jacobians = (config.equilibrium.shape.node_jacobians for config in configs)
    twists = np.array([jacobian @ step for jacobian, step in zip(jacobians, steps, strict=True)])
    turns, shifts = lengths(twists.reshape(len(steps), -1, 2, 3)).max(axis=1).T
    return BETWEEN_NODES * shifts + configs[0].space.held.rod.cable.length * turns**2


def _swung(config: GraspConfiguration, step: Array) -> GraspConfiguration:
    rest, held = config.equilibrium, config.space.held
    swung = Equilibrium(held, held.at(held.rod.integrate(rest.q, step)), rest.wrenches)
    return GraspConfiguration(config.space, config.x, swung, config.joints)
