"""The planner on seeded problems: ``python benchmarks/planning.py [PART ...] [--count N]``."""

import argparse
import json
import time
from collections.abc import Callable
from itertools import islice

import numpy as np

from dlo_franka.arm import home_equilibrium
from dlo_model import Goal, Grasp, Obstacle, Rod, Target, load_cable, load_cell, solve_statics
from dlo_model.equilibrium import Equilibrium, HeldRod
from dlo_planner import Plan, Planner
from dlo_planner.bodies import Bodies, solids_of
from dlo_planner.space import ConfigurationSpace, GraspConfiguration
from dlo_planner.task import Task
from dlo_tools import Simulation
from planning_problems import CABLES, Problem, blocked_goals, feasible_goals, position_goals

Figures = dict[str, object]


def equilibria(count: int = 500, seed: int = 0) -> Figures:
    """How many feasible goals are solved, and how well the plans hold on the `fine` model."""
    seconds: list[float] = []
    errors, failures = [], []
    for index, problem in enumerate(islice(feasible_goals(seed), count)):
        plan = _timed_plan(problem, seconds)
        if plan.result.ok and plan.equilibrium:
            errors.append(_error_on_fine_model(plan.equilibrium, problem.goal))
        else:
            failures.append(f"{index}: {plan.result.message}")
    return {
        "solved": len(errors) / count,
        "worst error on fine (% of L)": 100 * max(errors),
        "median time (s)": float(np.median(seconds)),
        "failures": failures,
        "holds": len(errors) >= 0.99 * count and max(errors) <= 0.002,
    }


def arrival(count: int = 50, seed: int = 0) -> Figures:
    """True errors on the realistic plant, goal after goal, with the correction on and off."""
    figures: Figures = {}
    for correct in (True, False):
        errors, failures = [], []
        for cable, share in zip(CABLES, np.array_split(range(count), len(CABLES)), strict=True):
            cell = load_cell().replace(cable=load_cable(cable))
            simulation = Simulation(cell, seed=seed)
            for goal in islice(position_goals(cell, seed), len(share)):
                result = simulation.reach(goal.replace(correct=correct))
                errors.append(100 * simulation.true_error(goal) / cell.cable.length)
                failures += [] if result.ok else [f"{cable}: {result.message}"]
        mean, worst = float(np.mean(errors)), max(errors)
        name = "corrected" if correct else "uncorrected"
        figures[name] = {"mean (% of L)": mean, "worst (% of L)": worst, "failures": failures}
        figures.setdefault("holds", mean <= 0.3 and worst <= 0.6)
    return figures


def obstacles(count: int = 50, seed: int = 0) -> Figures:
    """How many blocked goals are reached on the realistic plant, and how near anything comes."""
    seconds: list[float] = []
    gaps, failures = [], []
    for index, problem in enumerate(islice(blocked_goals(seed), count)):
        assert problem.cell
        _timed_plan(problem, seconds)
        simulation = Simulation(problem.cell, seed=seed)
        gaps.append(watch_gap(simulation, problem.goal.obstacles))
        if not (result := simulation.reach(problem.goal)).ok:
            failures.append(f"{index}: {result.message}")
    least = min(map(min, gaps))
    return {
        "solved": 1 - len(failures) / count,
        "least true gap (mm)": 1e3 * least,
        "median time (s)": float(np.median(seconds)),
        "failures": failures,
        "holds": len(failures) <= 0.05 * count and least > 0,
    }


def refusals(count: int = 20, seed: int = 0) -> Figures:
    """The longest time to refuse a goal: plainly impossible ones, and some only just out of reach."""
    cell, random = load_cell(), np.random.default_rng(seed)
    planner, start = Planner.for_cell(cell), home_equilibrium(cell)
    ball = Obstacle(shape="sphere", radius=0.05, position=(0, 0.2, 0.3))
    goals = [
        Goal(targets=(Target(s=0, position=(-0.5, 0, 0.4)), Target(s=1, position=(0.5, 0, 0.4)))),
        Goal(targets=(Target(s=0.5, position=(0, 3, 0.3)),)),
        Goal(targets=(Target(s=0.5, position=ball.position),), obstacles=(ball,)),
    ]
    for angle in random.uniform(0.5, np.pi - 0.5, count):
        goals.append(
            Goal(
                targets=(
                    Target(s=0.5, position=(0, 1.05 * np.cos(angle), 0.33 + 1.05 * np.sin(angle))),
                )
            )
        )
    seconds: list[float] = []
    accepted = [
        _timed_plan(Problem(cell, planner, start, goal), seconds).result.ok for goal in goals
    ]
    return {
        "plainly impossible (s)": max(seconds[:3]),
        "just out of reach (s)": max(seconds[3:]),
        "holds": not any(accepted) and max(seconds) < 1,
    }


def watch_gap(simulation: Simulation, solids: tuple[Obstacle, ...]) -> list[float]:
    """A list that gains, each control period, the plant's true distance from the solids in m."""
    plant, gaps = simulation.plant, []
    held = HeldRod(plant.rod, simulation.cell.grasps)

    def now() -> Equilibrium:
        return Equilibrium(held, held.at(plant.q), plant.wrenches)

    space = ConfigurationSpace(now(), plant.arms, plant.joints, ())
    bodies, surfaces = Bodies(space, simulation.cell.limits.gripper_radius, 0.0), solids_of(solids)

    def watch(_: Simulation) -> None:
        segments = bodies.segments(GraspConfiguration(space, space.start.x, now(), plant.joints))
        gaps.append(min((s.contacts(segments)[:, 0] - bodies.radii).min() for s in surfaces))

    simulation.watchers.append(watch)
    return gaps


def _timed_plan(problem: Problem, seconds: list[float]) -> Plan:
    began = time.process_time()
    plan = problem.planner.plan(problem.start, problem.goal)
    seconds.append(time.process_time() - began)
    return plan


def _error_on_fine_model(planned: Equilibrium, goal: Goal) -> float:
    """The worst target's distance, in lengths, when the `fine` model is held as planned."""
    rod, task = planned.held.rod, Task(goal.all_targets)
    fine = Rod(rod.cable, "fine")
    grasps = map(Grasp.at_pose, planned.held.grasps, planned.grasp_poses)
    start = fine.fit(rod.at(planned.q, tuple(np.linspace(0, 1, 201))).poses)
    held = solve_statics(fine, list(grasps), start=start)
    return float(task.errors(fine.at(held.q, task.s).poses)[:, 1].max()) / rod.cable.length


PARTS: dict[str, Callable[..., Figures]] = {
    part.__name__: part for part in (equilibria, arrival, obstacles, refusals)
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}")
    parser.add_argument("--count", type=int)
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    options = {"seed": given.seed} | ({"count": given.count} if given.count else {})
    results = {name: PARTS[name](**options) for name in given.parts or PARTS}
    print(json.dumps(results, indent=2, default=bool))
    raise SystemExit(not all(figures["holds"] for figures in results.values()))
