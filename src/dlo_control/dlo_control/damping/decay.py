"""The poles of a held cable under the damping law, as a cell runs it."""

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import expm

from dlo_control.damping.law import DampingLaw, DampingLimits
from dlo_core.arrays import Array
from dlo_core.latency import USUAL_LATENCY
from dlo_model import SLOW_MODES, Equilibrium, Modes

CHECKED_MODES = 2 * SLOW_MODES  # those beyond the damped ones are driven too


def loop_poles(rest: Equilibrium, limits: DampingLimits, leeway: Array) -> NDArray[np.complex128]:
    """In 1/s, of the sampled loop, for a swing above the dead zone and within the limits.

    The arms follow their commands rigidly and late. The estimator predicts through the markers'
    delay, so by the separation principle that moves none of these poles.
    """
    modes, dt = Modes.of(rest, CHECKED_MODES), limits.period
    law, count, inputs = DampingLaw(modes, limits, leeway), *modes.participation.shape
    gain = law.gain * (np.arange(count) < SLOW_MODES)
    # The state is η, η̇ and the arms' u̇, and the input their ü.
    swing, rate, twist = np.split(np.arange(2 * count + inputs), [count, 2 * count])
    system = np.zeros((2 * count + 2 * inputs,) * 2)
    system[swing, rate], system[rate, swing] = 1.0, -(modes.frequencies**2)
    system[np.ix_(rate, rate)] = -modes.damping_matrix
    if not gain.any():
        return np.linalg.eigvals(system[: 2 * count, : 2 * count]).astype(complex)
    system[rate, 2 * count :] = -np.hstack([modes.drag, modes.participation])
    system[twist, twist + inputs] = 1.0
    transition = expm(system * dt)[: 2 * count]

    # The loop's state is η, η̇, the commanded u and u̇, and the commanded ü that are on their way.
    late = round(USUAL_LATENCY / dt)
    units = np.eye(2 * count + (2 + late) * inputs)
    modal, (steps, twists, *queue) = units[: 2 * count], np.split(units[2 * count :], 2 + late)
    followed = twists - dt * sum(queue)
    way = limits.smoothing * twists + late * dt * (twists + followed) / 2
    foreseen = law.foreseen(modal[:count], modal[count:], followed, way, USUAL_LATENCY)
    wanted = gain @ foreseen - law.leak * steps
    accelerations = (wanted - twists) / limits.smoothing
    commands = [accelerations, *queue]
    loop = np.vstack(
        [
            transition @ np.vstack([modal, followed, commands[-1]]),
            steps + dt * (twists + dt / 2 * accelerations),
            twists + dt * accelerations,
            *commands[:-1],
        ]
    )
    roots = np.linalg.eigvals(loop).astype(complex)
    return np.log(roots[np.abs(roots) > 1e-9]) / dt
