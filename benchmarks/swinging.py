"""Goals, flicks and obstacles with cables that swing, on `harsh`, with and without the damping."""

import argparse
import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import islice, product
from multiprocessing import Pool

import numpy as np

from dlo_core.arrays import Array
from dlo_core.formats import PLANTS
from dlo_core.signals import Damping
from dlo_franka.arm import home_equilibrium
from dlo_model import Cable, Cell, Goal, HeldRod, Result, SolveError, follow, load_cable, load_cell
from dlo_planner import Planner
from dlo_planner.bodies import solids_of
from dlo_tools import PlantConfig, Simulation
from planning_problems import blocked_goal, position_goals

STAY, CALM = 3.0, 0.002  # s for which an arrival is watched, and m under which a swing has ended


def _cable(length: float, radius: float, mass: float, modulus: float, ratio: float) -> Cable:
    cable = Cable(length=length, radius=radius, mass_per_metre=mass, youngs_modulus=modulus)
    return cable.replace(viscosity=ratio * modulus)


def _shipped(name: str, ratio: float) -> Cable:
    return (cable := load_cable(name)).replace(viscosity=ratio * cable.youngs_modulus)


CABLES = {
    "rope": _cable(0.8, 0.004, 0.018, 1e6, 0.001),
    "cord": _cable(0.8, 0.004, 0.04, 1e6, 0.01),
    "tube": _cable(0.75, 0.005, 0.06, 3e6, 0.1),
    "usb": _cable(1.0, 0.002, 0.025, 4e7, 0.003),
    "network": _cable(0.9, 0.003, 0.04, 8e7, 0.001),
    "mains": _cable(0.85, 0.004, 0.09, 3e7, 0.03),
    "air hose": _cable(0.9, 0.005, 0.06, 5e7, 0.003),
    "DLO1": _shipped("DLO1", 0.001),
    "DLO2": _shipped("DLO2", 0.1),
    "DLO3": _shipped("DLO3", 0.003),
}
LIGHT = ("rope", "cord", "usb", "network", "air hose")


@dataclass(frozen=True)
class Trial:
    """A cable held by so many ``arms``, whose true stiffness is a factor of the file's."""

    cable: str
    arms: int
    stiffness: float
    seed: int
    damped: bool = True
    plant: PlantConfig = PLANTS["harsh"]

    @property
    def cell(self) -> Cell:
        cell = load_cell()
        control = cell.control.replace(damp_swing=self.damped)
        cell = cell.replace(cable=CABLES[self.cable], control=control)
        if self.arms == 2:
            return cell
        left = cell.arms["left"]
        pedestal = left.base.replace(position=(*left.base.position[:2], 0.8))
        return cell.replace(arms={"left": left.replace(base=pedestal)})

    def simulation(self) -> Simulation:
        plant = self.plant.replace(stiffness_factor=self.stiffness)
        return Simulation(self.cell, plant, seed=self.seed)


def trials(seed: int, damped: bool, names: tuple[str, ...] = tuple(CABLES)) -> Iterator[Trial]:
    """Each cable and hold, once softer than its file and once stiffer, over and over."""
    random = np.random.default_rng(seed)
    while True:
        for side, arms, name in product((-1, 1), (2, 1), names):
            stiffness = 2 ** (side * min(random.uniform(0.2, 1.3), 1))
            yield Trial(name, arms, stiffness, int(random.integers(2**31)), damped)


def plain_duration(simulation: Simulation, goal: Goal) -> float:
    """Of the same goal's move without shaping, on the file's cable."""
    cell, state = simulation.cell, simulation.controller.state
    assert state
    start = follow(HeldRod(cell.rod(), cell.grasps), simulation.estimate.q, state.setpoint.poses)
    planner = Planner.for_cell(cell.replace(control=cell.control.replace(damp_swing=False)))
    return planner.plan(start, goal, state.setpoint.postures).result.duration


def arrive(simulation: Simulation, goal: Goal) -> tuple[Result, float, float]:
    """The result, the time in s from the move's end to it, and the worst true error after it, in m."""
    began = simulation.plant.time
    result = simulation.reach(goal)
    ended, worst = simulation.plant.time, 0.0
    while result.ok and simulation.plant.time < ended + STAY:
        simulation.wait(0.02)
        worst = max(worst, simulation.true_error(goal))
    return result, ended - began - result.duration, worst


def arrivals(trial: Trial, count: int = 5) -> list[dict]:
    simulation, rows = trial.simulation(), []
    for goal in islice(position_goals(trial.cell, trial.seed), count):
        plain = plain_duration(simulation, goal)
        result, settling, worst = arrive(simulation, goal)
        stretch = result.duration / plain if plain else 1.0
        rows.append(
            {"ok": result.ok, "settling": settling, "worst": worst, "stretch": stretch}
            | {"message": result.message}
        )
    return rows


def track_of_a_flick(simulation: Simulation, seconds: int, flick: str = "flick") -> Array:
    """The centreline's steps from where it rested, (seconds, 100, 21, 3) in m."""
    rest, began, track = simulation.centreline(21), simulation.plant.time, []
    simulation.inject(flick)
    for time in np.arange(1, 100 * seconds + 1) / 100:
        simulation.wait(began + time - simulation.plant.time)
        track.append(simulation.centreline(21) - rest)
    return np.reshape(track, (seconds, 100, -1, 3))


def amplitudes(track: Array) -> Array:
    """For each second, how far any point gets from the middle of its own swing, in m."""
    middles = (track.max(axis=1, keepdims=True) + track.min(axis=1, keepdims=True)) / 2
    return np.linalg.norm(track - middles, axis=3).max(axis=(1, 2))


def _some_flick(seed: int) -> str:
    angle = np.random.default_rng(seed).uniform(0, np.pi)
    return f"flick {0.05 * np.cos(angle)} {0.05 * np.sin(angle)} 0"


def flicked(trial: Trial) -> dict:
    simulation = trial.simulation()
    track = track_of_a_flick(simulation, 5, _some_flick(trial.seed))
    ways = np.linalg.norm(track, axis=3).max(axis=2).ravel()
    return {
        "peak": ways.max(),
        "calm after": (np.flatnonzero(ways >= CALM).max(initial=-1) + 1) / 100,
        "left": ways[300:].max(),
        "armed": simulation.controller.armed,
    }


def past_an_obstacle(trial: Trial) -> dict:
    """``gap`` is the least between the true cable and the obstacle, in m."""
    cell, simulation, gaps = trial.cell, trial.simulation(), []
    random, true_cell = (
        np.random.default_rng(trial.seed),
        cell.replace(cable=simulation.plant.rod.cable),
    )
    shape, start = random.choice(["sphere", "capsule", "box"]), home_equilibrium(true_cell)
    while (goal := blocked_goal(Planner.for_cell(true_cell), start, shape, random)) is None:
        pass
    (solid,) = solids_of(goal.obstacles)

    def watch(_: Simulation) -> None:
        line = simulation.centreline(41)
        gaps.append(solid.contacts(np.stack([line[:-1], line[1:]], axis=1))[:, 0].min())

    simulation.watchers.append(watch)
    result = simulation.reach(goal)
    simulation.wait(1.0)
    return {"ok": result.ok, "gap": min(gaps) - cell.cable.radius, "message": result.message} | {
        "duration": result.duration
    }


def against_no_damping(trial: Trial) -> dict:
    """The ``excess`` of the swing after a flick over that without damping, in its worst second."""
    swings = []
    for damped in (False, True):
        try:
            simulation = replace(trial, damped=damped).simulation()
        except SolveError as error:
            return {"refused": str(error)}
        swings.append(amplitudes(track_of_a_flick(simulation, 5, _some_flick(trial.seed))))
    (off, on), state = swings, simulation.controller.state
    assert state
    is_off = state.damping == Damping.SWITCHED_OFF
    return {"excess": (on - off).max(), "on": on[-1], "off": off[-1], "switched off": is_off}


def _run(work: Callable, cases: list[Trial]) -> list[dict]:
    rows = []
    with Pool(2) as pool:
        for trial, found in zip(cases, pool.imap(work, cases), strict=True):
            for row in found if isinstance(found, list) else [found]:
                shown = {
                    k: round(float(v), 4) if isinstance(v, float) else v for k, v in row.items()
                }
                print(f"{trial.cable}, {trial.arms}, {trial.stiffness:.2f}:", shown, flush=True)
                rows.append(row)
    return rows


def goals(seed: int, damped: bool, count: int) -> dict:
    rows = _run(arrivals, list(islice(trials(seed, damped), count // 5)))
    settling = np.array([row["settling"] if row["ok"] else np.inf for row in rows])
    return {
        "goals": len(rows),
        "ok": int(np.isfinite(settling).sum()),
        "ok within 3 s": int((settling <= 3).sum()),
        "median settling (s)": np.median(settling),
        "moves over twice the plain one": sum(row["stretch"] > 2 for row in rows),
        "longest move over the plain one": max(row["stretch"] for row in rows),
        "worst error after an ok (m)": max(row["worst"] for row in rows),
    }


def flicks(seed: int, damped: bool, count: int) -> dict:
    rows = _run(flicked, list(islice(trials(seed, damped), count // 5)))
    return {
        "flicks": len(rows),
        "under 2 mm within 3 s": sum(row["left"] < CALM and row["armed"] for row in rows),
        "stopped the cell": sum(not row["armed"] for row in rows),
        "median time to that (s)": np.median([row["calm after"] for row in rows]),
        "worst swing after 3 s (m)": max(row["left"] for row in rows),
    }


def obstacles(seed: int, damped: bool, count: int) -> dict:
    held_twice = (trial for trial in trials(seed, damped, LIGHT) if trial.arms == 2)
    rows = _run(past_an_obstacle, list(islice(held_twice, count // 4)))
    return {
        "scenes": len(rows),
        "ok": sum(row["ok"] for row in rows),
        "contacts": sum(row["gap"] <= 0 for row in rows),
        "least gap (m)": min(row["gap"] for row in rows),
    }


def wrong_models(seed: int, _: bool, count: int) -> dict:
    harsh = PLANTS["harsh"]
    faults = [(0.1, harsh), (10.0, harsh), (1.0, harsh.replace(marker_delay=0.06))]
    holds = islice(trials(seed, True), count // 10)
    cases = [Trial(t.cable, t.arms, k, t.seed, plant=plant) for t in holds for k, plant in faults]
    rows = [row for row in _run(against_no_damping, cases) if "refused" not in row]
    return {
        "pairs": len(rows),
        "cells that would not arm": len(cases) - len(rows),
        "most by which damping made a swing worse (m)": max(row["excess"] for row in rows),
        "switched off": sum(row["switched off"] for row in rows),
    }


if __name__ == "__main__":
    parts = {part.__name__: part for part in (goals, flicks, obstacles, wrong_models)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(parts)}")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--goals", type=int, default=200, help="the other counts go with it")
    parser.add_argument("--undamped", action="store_true")
    given = parser.parse_args()
    arguments = given.seed, not given.undamped, given.goals
    print(
        json.dumps(
            {name: parts[name](*arguments) for name in given.parts or parts},
            indent=2,
            default=float,
        )
    )
