"""A flick of the simulated cable, as with a finger."""

import numpy as np

from dlo_core.arrays import Array
from dlo_core.errors import ConvergenceError, InputError
from dlo_model import HeldRod, Modes, follow
from dlo_sim.plant import Plant

USUAL_SWING, WIDEST_SWING = 0.05, 0.3  # m, and cable lengths
WIDTH = 0.12  # of the cable's length: the standard deviation of the blow along it
MODES, LEAST_YIELD = 16, 0.05


def flick(plant: Plant, grasps: tuple[float, ...], argument: str) -> None:
    """Strike the point furthest from the ``grasps``, hard enough for a swing if nothing damped it.

    ``argument`` is that swing's direction and size, as ``X Y Z`` in m in the world. Without it the
    swing is 5 cm, and level across the cable.
    """
    held = HeldRod(plant.rod, [s for s, grips in zip(grasps, plant.gripping, strict=True) if grips])
    if not held.hold_count:
        raise InputError("no arm holds the cable, so it can't be flicked")
    try:
        modes = Modes.of(follow(held, plant.q, plant.grasp_poses()[plant.gripping]), MODES)
    except ConvergenceError as error:
        raise InputError(f"the cable can't be flicked: {error}") from None
    shape, grid = modes.rest.shape, plant.rod.grid
    line = shape.node_positions[: grid.tip + 1]
    swing = _parsed(argument, plant.rod.cable.length) if argument else _across(line)
    struck = grid.nodes[np.abs(grid.nodes[:, None] - held.holds).min(axis=1).argmax()]
    moves = modes.node_moves
    rates = grid.masses * np.exp(-(((grid.nodes - struck) / WIDTH) ** 2) / 2) @ (swing @ moves)
    phases = np.outer(modes.frequencies, np.linspace(0, modes.period, 100))
    ways = moves @ ((rates / modes.frequencies)[:, None] * np.sin(phases))
    if np.abs(swing @ moves).max() < LEAST_YIELD * np.linalg.norm(swing):
        raise InputError("the cable can't swing that way: flick it across its length")
    size = np.linalg.norm(swing) / np.linalg.norm(ways, axis=1).max()
    plant.v = plant.v + size * modes.shapes @ rates


def _parsed(text: str, length: float) -> Array:
    try:
        swing = np.array([float(word) for word in text.split()]).reshape(3)
    except ValueError:
        raise InputError(f"a flick takes three numbers in m, or none, not {text[:40]!r}") from None
    if not 0 < np.linalg.norm(swing) <= WIDEST_SWING * length:
        raise InputError(
            f"a flick's swing must be over 0 and at most {WIDEST_SWING * length:.3g} m"
        )
    return swing


def _across(points: Array) -> Array:
    angle = np.arctan2(*(points[-1] - points[0])[[1, 0]])
    return USUAL_SWING * np.array([-np.sin(angle), np.cos(angle), 0.0])
