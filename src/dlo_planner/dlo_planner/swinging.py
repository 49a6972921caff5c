"""How a cable lags and swings about a timed chain of equilibria, and whether it keeps its limits."""

from collections.abc import Iterator, Sequence
from math import ceil

import numpy as np

from dlo_control import Trajectory
from dlo_core.arrays import Array
from dlo_model import Equilibrium
from dlo_planner.limits import Scene
from dlo_planner.limits.clearance import BUFFER
from dlo_planner.space import GraspConfiguration

SLACK = 0.001  # m of clearance, which lets a path that touches a limit be played at all


def deflections(
    chain: Sequence[GraspConfiguration], duration: float, afterwards: float
) -> Iterator[tuple[GraspConfiguration, Array, Array]]:
    """At each of the chain's times, and for ``afterwards`` s more: its configuration, the cable's
    step from that, and what the motion adds to the grasps' wrenches.

    The dynamics are linearised about the chain, with rigid grasps, and stepped by BDF2.
    """
    held, dt = chain[0].space.held, duration / (len(chain) - 1)
    trajectory = Trajectory(held, [config.waypoint for config in chain], duration)
    rod, still, rate = held.rod, np.zeros(6 * held.count), 1.5 / dt
    now = before = np.zeros((2, rod.dofs))
    for index in range(1, len(chain) + min(ceil(afterwards / dt), len(chain))):
        config = chain[min(index, len(chain) - 1)]
        shape, force = config.equilibrium.shape, trajectory.at(index * dt).motion_force
        inertia, past = shape.inertia_matrix(), (4 * now - before) / (2 * dt)
        push = inertia @ (rate * past[0] + past[1]) + rod.damping * past[0]
        matrix = config.equilibrium.tangent_stiffness + rate**2 * inertia
        matrix.flat[:: rod.dofs + 1] += rate * rod.damping
        step, wrenches = held.respond(shape, matrix, push if force is None else push - force, still)
        now, before = np.array([step, rate * step - past[0]]), now
        yield config, step, wrenches.reshape(-1, 6)


def keeps_the_limits(
    scene: Scene, chain: Sequence[GraspConfiguration], duration: float, period: float
) -> bool:
    """Whether clearances and wrenches hold during the move, and for one ``period`` of its swing."""
    held, clearances = scene.space.held, scene.clearances
    for config, step, wrenches in deflections(chain, duration, period):
        rest = config.equilibrium
        if not scene.wrench_limit.allows(rest.wrenches, wrenches):
            return False
        if np.abs(rest.shape.node_jacobians[:, 3:] @ step).max() > SLACK / 2:
            swung = Equilibrium(held, held.at(held.rod.integrate(rest.q, step)), rest.wrenches)
            margins = clearances.margins(
                GraspConfiguration(scene.space, config.x, swung, config.joints)
            )
            if BUFFER * (clearances.floor - margins).max(initial=0) > SLACK:
                return False
    return True
