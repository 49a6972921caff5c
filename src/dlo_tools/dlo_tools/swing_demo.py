"""The demo's second part: a light cable that is moved and then flicked, with and without damping."""

from dataclasses import dataclass

import numpy as np

from dlo_core.arrays import Array
from dlo_core.formats import Goal, Result, Target, load_cable, load_cell
from dlo_tools.simulation.simulation import Simulation

SHIFT = (0.0, 0.1, 0.03)  # m, of the midpoint
FLICK_AT, END, LAST = 3.5, 7.5, 1.0  # s


@dataclass(frozen=True)
class SwingRun:
    """``track`` has rows of a time in s, and the midpoint's true distance from its target in m."""

    result: Result
    track: Array

    @property
    def after_the_move(self) -> float:
        return self._worst(FLICK_AT - LAST, FLICK_AT)

    @property
    def after_the_flick(self) -> float:
        return self._worst(END - LAST, END)

    def _worst(self, start: float, end: float) -> float:
        times, errors = self.track.T
        return float(errors[(start <= times) & (times < end)].max())


def swing_runs(plant: str) -> dict[str, SwingRun]:
    return {"without damping": _run(plant, False), "with damping": _run(plant, True)}


def swing_table(runs: dict[str, SwingRun]) -> str:
    lines = [
        f"{'a USB lead (simulated)':24}true error {FLICK_AT - LAST:g} s after a goal, and 3 s after a flick"
    ]
    for name, run in runs.items():
        lines.append(
            f"  {name:22}{1e3 * run.after_the_move:7.1f} mm{1e3 * run.after_the_flick:25.1f} mm"
        )
    return "\n".join(lines)


def _run(plant: str, damp_swing: bool) -> SwingRun:
    cell = load_cell()
    cell = cell.replace(
        cable=load_cable("USB"), control=cell.control.replace(damp_swing=damp_swing)
    )
    simulation, track = Simulation(cell, plant), []
    target, began = (
        Target(s=0.5, position=simulation.centreline(3)[1] + SHIFT),
        simulation.plant.time,
    )
    goal = Goal(targets=(target,), timeout=FLICK_AT)
    simulation.watchers.append(
        lambda it: track.append((it.plant.time - began, it.true_error(goal)))
    )
    result = simulation.reach(goal)
    simulation.wait(began + FLICK_AT - simulation.plant.time)
    simulation.inject("flick")
    simulation.wait(END - FLICK_AT)
    return SwingRun(result, np.array(track))
