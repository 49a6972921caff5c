"""The parts of the loop, timed where they run: in the simulated cell, while it moves the cable."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any
from unittest.mock import patch

import numpy as np

from dlo_control.laws import LAWS
from dlo_core.arrays import Array
from dlo_model import load_cell
from dlo_tools import Simulation
from planning_problems import position_goals
from speed.rows import Row, compare

ARM_RATE = 1000.0  # Hz
TURNS = 4
STRETCH = 25  # control periods in a sample of the whole loop


def move_about(simulation: Simulation, goals: int) -> None:
    for goal in islice(position_goals(simulation.cell, seed=0), goals):
        if not (result := simulation.reach(goal)).ok:
            raise RuntimeError(f"the simulated cell missed a goal: {result.message}")


@contextmanager
def timing(owner: object, method: str) -> Iterator[list[float]]:
    """A list that gains the CPU seconds of each call of ``owner``'s method."""
    original, seconds = getattr(owner, method), []

    def timed(*arguments: Any, **options: Any) -> Any:
        began = time.thread_time()
        result = original(*arguments, **options)
        seconds.append(time.thread_time() - began)
        return result

    with patch.object(owner, method, timed):
        yield seconds


def controller_ticks(law: str) -> Array:
    """Of the ticks during a move, which cost more than those at rest."""
    cell = load_cell()
    simulation = Simulation(cell.replace(control=cell.control.replace(law=law)))
    moving: list[bool] = []
    controller = simulation.controller
    simulation.watchers.append(
        lambda _: moving.append(bool(controller.state and controller.state.moving))
    )
    with timing(controller, "step") as seconds:
        # A law without integral action or compensation may stop short, which is no matter here.
        simulation.reach(next(position_goals(cell, seed=0)).replace(correct=False))
    return np.array(seconds)[moving]


def bridge_ticks() -> list[float]:
    simulation = Simulation()
    with timing(simulation.bridges[0], "step") as seconds:
        move_about(simulation, 1)
    return seconds


def ticks(echo_cost: Callable[[], list[float]]) -> list[Row]:
    """``echo_cost`` gives samples of an echo's CPU time. All take turns, as a machine's speed drifts."""
    by_law: dict[str, list[float]] = {law: [] for law in LAWS if law != "pfl"}
    echo, bridge = [], []
    for _ in range(TURNS):
        echo += echo_cost()
        for law, seconds in by_law.items():
            seconds += controller_ticks(law).tolist()
        bridge += bridge_ticks()
    medians = {law: np.median(seconds) for law, seconds in by_law.items()}
    slowest = max(medians, key=medians.__getitem__)
    note = "the slowest of " + ", ".join(f"{law} {1e6 * t:.0f} us" for law, t in medians.items())
    return [
        compare("controller_tick", "us", by_law[slowest], "rclpy echo", echo, 2, note),
        compare("bridge_tick", "us", bridge, "rclpy echo", echo, 2),
    ]


def whole_loop() -> list[Row]:
    simulation = Simulation(arm_rate=ARM_RATE)
    began = simulation.plant.time
    with timing(simulation, "step") as seconds:
        move_about(simulation, 3)
    period = (simulation.plant.time - began) / len(seconds)
    stretches = np.reshape(seconds[: len(seconds) // STRETCH * STRETCH], (-1, STRETCH))
    return [compare("whole_loop", "ms/s", stretches.mean(axis=1) / period, "real time", 1.0, 8)]
