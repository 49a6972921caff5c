"""The rod and a control law, integrated as one stiff system.

A bare cable end has almost no inertia, so feedback that is held over a step diverges at any useful
step. Here each step of a variable-step BDF2 solves for the motion and the effort together.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from dlo_control.coordinates import ActuationCoordinates
from dlo_control.laws.base import Law, Situation
from dlo_control.reference import Setpoint
from dlo_core.arrays import Array, solve
from dlo_core.errors import ConvergenceError

TOLERANCE = 3e-5  # rad, or lengths, by which a step may differ from its prediction
FIRST_STEP, SHORTEST_STEP, LONGEST_STEP = 1e-5, 1e-9, 0.02  # s
NEWTON_ITERATIONS = 6
MOST_STEPS_PER_SECOND = 20_000

Aim = Callable[[float], tuple[ActuationCoordinates, Setpoint]]
"""What the law aims at, by the time in s."""


@dataclass(frozen=True)
class State:
    """The loop at ``time``. ``wrenches`` (grasps, 6) are those that the law applies."""

    time: float
    q: Array
    v: Array
    integral: Array
    wrenches: Array


def integrate(law: Law, aim: Aim, start: State, seconds: float) -> Iterator[State]:
    """The state after each step, of a length chosen by its error, until ``seconds`` have passed."""
    before, last, dt, end = None, start, FIRST_STEP, start.time + seconds
    for _ in range(int(MOST_STEPS_PER_SECOND * (1 + seconds))):
        left = end - last.time
        dt = left / np.ceil(left / min(dt, LONGEST_STEP))
        state, error = _step(law, aim, before, last, dt)
        if error <= TOLERANCE:
            before, last = last, state
            yield state
            if end - last.time < SHORTEST_STEP:
                return
        dt *= np.clip(0.8 * (TOLERANCE / max(error, 1e-12)) ** (1 / 3), 0.25, 2)
        if dt < SHORTEST_STEP:
            break
    raise ConvergenceError(
        f"the loop under {law.name} can't be followed beyond {last.time:.3g} s: it diverges, or"
        " nears a singular shape. Use a nearer target, a smooth move or other gains"
    )


def _step(law: Law, aim: Aim, before: State | None, last: State, dt: float) -> tuple[State, float]:
    """The next state and its error, which is infinite where Newton's method fails."""
    coordinates, setpoint = aim(last.time + dt)
    held, rod = coordinates.held, coordinates.held.rod
    # Each quantity changes by `memory` times its last change, plus `weight` times its new rate.
    ratio = dt / (last.time - before.time) if before else 0.0
    memory, weight = ratio**2 / (1 + 2 * ratio), dt * (1 + ratio) / (1 + 2 * ratio)
    before = before or last
    moved = rod.difference(last.q, before.q)
    coasting = last.v + memory * (last.v - before.v)
    stored = last.integral + memory * (last.integral - before.integral)
    predicted = (1 + ratio) * dt * last.v - ratio**2 * moved
    v = last.v + ratio * (last.v - before.v)
    integral = last.integral + ratio * (last.integral - before.integral)
    for _ in range(NEWTON_ITERATIONS):
        q = rod.integrate(last.q, memory * moved + weight * v)
        now = Situation(coordinates, setpoint, q, v, integral)
        integral = now.integral = stored + weight * law.integrand(now)
        change, wrenches = _newton_step(law, now, (v - coasting) / weight, weight)
        v = v + change
        size = held.step_size(now.shape, weight * change)
        if size < 0.1 * TOLERANCE:
            step = memory * moved + weight * v
            state = State(last.time + dt, rod.integrate(last.q, step), v, integral, wrenches)
            return state, held.step_size(now.shape, step - predicted)
        if size > 1:
            break
    return last, np.inf


def _newton_step(
    law: Law, now: Situation, acceleration: Array, weight: float
) -> tuple[Array, Array]:
    """The change of v that balances the equations of motion, and the wrenches after it."""
    shape, held, effort = now.shape, now.held, law.effort(now)
    stiffness = held.tangent_stiffness(shape, (effort @ now.psi).reshape(-1, 6))
    by_shape, by_velocity = law.slopes(now, stiffness)
    effort_jacobian = weight * by_shape + by_velocity
    jacobian = shape.inertia_matrix() / weight + held.rod.damping_matrix + weight * stiffness
    applied = effort @ now.jacobian + shape.input_matrix @ held.load_wrenches.ravel()
    change = solve(
        jacobian - now.jacobian.T @ effort_jacobian,
        applied - shape.inverse_dynamics(now.v, acceleration),
    )
    return change, ((effort + effort_jacobian @ change) @ now.psi).reshape(-1, 6)
