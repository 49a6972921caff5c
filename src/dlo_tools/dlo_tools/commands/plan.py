"""``dlo plan``: grasp poses that meet a goal, and a path to them."""

from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np

from dlo_core.errors import InputError
from dlo_core.formats import Goal, load_cell, load_yaml, placement_of
from dlo_planner import Plan, Planner, start_of
from dlo_tools.case import CaseWithGoal
from dlo_tools.goal_output import result_data
from dlo_tools.output import Outcome
from dlo_tools.shape_output import equilibrium_data, equilibrium_text, read_frames


def run(arguments: Namespace) -> Outcome:
    plan = _on_a_cell(arguments) if arguments.cell else _of_a_case(arguments)
    result = plan.result
    data = result_data(result) | {"stable": False, "path": _path_data(plan)}
    text = f"{result.status.label}: {result.message}"
    if plan.equilibrium and result.certificate:
        data |= equilibrium_data(plan.equilibrium, result.certificate)
        text += f"\n\n{_grasps_text(data['grasps'])}\n\n"
        text += equilibrium_text(plan.equilibrium, result.certificate)
    return Outcome(data, text, result.status.exit_code)


def _of_a_case(arguments: Namespace) -> Plan:
    case = load_yaml(Path(arguments.case), CaseWithGoal)
    goal = case.goal()
    start = case.equilibrium(read_frames(arguments.start) if arguments.start else None)
    return Planner(case.limits, case.obstacles).plan(start, goal)


def _on_a_cell(arguments: Namespace) -> Plan:
    if arguments.start:
        raise InputError("a plan on a cell starts from its arms' home: leave out --from")
    cell, goal = load_cell(arguments.cell), load_yaml(Path(arguments.case), Goal)
    return Planner.for_cell(cell).plan(start_of(cell), goal)


def _path_data(plan: Plan) -> list[dict[str, Any]]:
    times = np.linspace(0, plan.result.duration, len(plan.waypoints)).tolist()
    return [
        {
            "time": time,
            "grasps": [placement_of(pose) for pose in waypoint.poses],
            "wrenches": waypoint.wrenches.tolist(),
            "joints": waypoint.postures.tolist(),
        }
        for time, waypoint in zip(times, plan.waypoints, strict=True)
    ]


def _grasps_text(grasps: list[dict[str, Any]]) -> str:
    def numbers(values: list[float]) -> str:
        return ", ".join(f"{round(value, 5) + 0.0:g}" for value in values)

    lines = [
        f"  - {{s: {grasp['s']:g}, position: [{numbers(grasp['position'])}],"
        f" orientation: [{numbers(grasp['orientation'])}]}}"
        for grasp in grasps
    ]
    return "\n".join(["grasps:", *lines])
