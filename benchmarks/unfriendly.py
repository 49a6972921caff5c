"""How far the hands go after a fault, and how well goals are met, on plants that are harsh."""

import json
from collections.abc import Callable
from itertools import islice

import numpy as np

from dlo_core.formats.plant import PLANTS
from dlo_model import Goal, Result, Target
from dlo_tools import PlantConfig, Simulation
from planning_problems import position_goals

FULL_SPEED, RESTING = 0.3, 0.005  # m/s, of the faster hand
HARSH = PLANTS["harsh"]
# The rotors and the friction of MuJoCo Menagerie's FR3.
HEAVY = HARSH.replace(rotor_inertia=[0.195] * 4 + [0.074] * 3, speed_noise=0.005)
HIGH_FRICTION = HEAVY.replace(joint_friction=[1.137] * 4 + [0.763, 0.44, 0.248])
LATE = HARSH.replace(links=HARSH.links.replace(commands=HARSH.links.commands.replace(delay=0.025)))
FAST_MOVES = [
    Goal(targets=(Target(s=0.5, position=position),), duration=0.85)
    for position in ((0, 0.2, 0.23), (0, 0, 0.43), (0.15, 0, 0.35), (0.1, 0.12, 0.13))
]
FAST_MOVE = FAST_MOVES[0]
Strike = Callable[[Simulation], object]
FAULTS: dict[str, Strike] = {
    "every node killed": lambda simulation: simulation.freeze(),
    "every node frozen for 100 ms": lambda simulation: simulation.freeze(0.1),
    "both links cut": lambda simulation: simulation.inject("cut"),
    "one link cut": lambda simulation: simulation.inject("cut left"),
    "one link cut toward the arm": lambda simulation: simulation.inject("cut_commands left"),
    "the controller killed": lambda simulation: simulation.freeze(np.inf, "controller"),
}


def strike_at_full_speed(
    simulation: Simulation, fault: Strike, goal: Goal = FAST_MOVE
) -> tuple[Result, float, float]:
    """The result, and from the fault on, the furthest that a hand went in m and for how long in s."""
    plant, track = simulation.plant, list[tuple[float, object, float]]()

    def watch(_: Simulation) -> None:
        states = zip(plant.arms, plant.joints, plant.speeds, strict=True)
        speed = max(float(np.linalg.norm(arm.kinematics(q)[1][3:] @ v)) for arm, q, v in states)
        if not track and speed >= FULL_SPEED:
            fault(simulation)
        if track or speed >= FULL_SPEED:
            track.append((plant.time, plant.grasp_poses()[:, :3, 3], speed))

    simulation.watchers.append(watch)
    result = simulation.reach(goal)
    simulation.wait(1.0)
    times, points, speeds = map(np.array, zip(*track, strict=True))
    distance = np.linalg.norm(points - points[0], axis=2).max()
    return result, float(distance), float(times[speeds > RESTING][-1] - times[0])


def stops(fault: Strike) -> dict[str, float]:
    rows = [
        strike_at_full_speed(Simulation(plant=plant, seed=seed), fault, goal)[1:]
        for plant in (HARSH, HEAVY)
        for seed, goal in enumerate(FAST_MOVES)
    ]
    distance, time = np.max(rows, axis=0)
    return {"worst distance (mm)": round(1e3 * distance, 1), "worst time (s)": round(time, 2)}


def stalls(count: int = 40) -> str:
    def is_borne(seed: int) -> bool:
        simulation, goal = Simulation(plant=HARSH, seed=seed), FAST_MOVES[seed % len(FAST_MOVES)]
        return strike_at_full_speed(simulation, lambda it: it.freeze(0.03), goal)[0].ok

    return f"{sum(map(is_borne, range(count)))} of {count} ok"


def arrivals(plant: PlantConfig, count: int = 40) -> dict[str, object]:
    """The true error is the larger of those on arrival and 1 s later."""
    simulation, errors = Simulation(plant=plant), []
    for goal in islice(position_goals(simulation.cell, seed=2), count):
        if simulation.reach(goal).ok:
            error = simulation.true_error(goal)
            simulation.wait(1.0)
            errors.append(1e3 * max(error, simulation.true_error(goal)))
    figures = {"mean (mm)": round(np.mean(errors), 2), "worst (mm)": round(max(errors), 2)}
    return {"ok": f"{len(errors)} of {count}"} | figures


if __name__ == "__main__":
    plants = {"harsh": HARSH, "commands 20 ms later": LATE, "high friction": HIGH_FRICTION}
    figures = {name: stops(fault) for name, fault in FAULTS.items()}
    goals = {name: arrivals(plant) for name, plant in plants.items()}
    print(json.dumps(figures | {"a stall of 30 ms": stalls()} | goals, indent=2))
