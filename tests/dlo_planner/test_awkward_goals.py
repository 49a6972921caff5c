"""Valid goals at the edges of what can be asked, each with its right result."""

import numpy as np
import pytest

from dlo_model import Goal, Rod, Status, solve_statics
from dlo_planner import Planner
from dlo_planner.planner import is_plainly_impossible, plan_correction
from dlo_planner.task import Task

from .audit import audit
from .awkward import posed, rig

pytestmark = pytest.mark.filterwarnings("error")


def middle(*position, **options):
    return {"s": 0.5, "position": position, **options}


def boxed(grasp, low, high):
    return {"grasp": grasp, "box": {"min": low, "max": high}}


def planned(name, limits=None, **goal):
    problem = posed(name, limits, **goal)
    plan = problem.planner.plan(problem.start, problem.goal)
    audit(problem, plan)
    return plan.result


NEAR, ON_CELL, ANYWHERE = middle(0.3, 0.05, -0.1), middle(0, 0.05, 0.3), {"tolerance": 1e15}
FIXED, ABOVE = {"grasp": 0, "fixed": True}, boxed(0, (-1, -1, 0.05), (1, 1, 0.1))
BALL = {"shape": "sphere", "position": (0, 0.3, 0), "radius": 0.1}


MET = {
    "a box beside the start": ("level", None, [NEAR], [ABOVE]),
    "a box above an arm": ("cell", None, [ON_CELL], [boxed(0, (-1, -1, 0.55), (0, 1, 0.6))]),
    "a box that is a point": ("level", None, [NEAR], [boxed(0, (0, 0.02, 0), (0, 0.02, 0))]),
    "a far box": ("level", None, [NEAR | ANYWHERE], [boxed(1, (5, 5, 5), (6, 6, 6))]),
    "vast boxes": ("cell", None, [ON_CELL], [boxed(i, [-1e15] * 3, [1e15] * 3) for i in (0, 1)]),
    "fixed in its box": ("level", None, [NEAR], [FIXED, boxed(0, (1e-7, 0, 0), (1e-7, 0, 0))]),
    "the least weight": ("level", None, [NEAR | {"weight": 5e-324, "tolerance": 3}], []),
    "uneven weights": (
        "level",
        None,
        [NEAR | {"weight": 1e9}, {"s": 0.0, "position": (0, 0.1, 0.02)}],
        [],
    ),
    "a loose position beside a tangent": (
        "three grasps",
        None,
        [{"s": 1.0, "position": (2.8, 0, 0), "tangent": (1, 0, 0), "tolerance": 0.05}],
        [],
    ),
    "a far target that is met": ("cell", None, [middle(1e9, 0, 0, **ANYWHERE)], []),
    "hardly any stability": ("level", {"stability_margin": 1e-300}, [NEAR], []),
    "a table far below": ("level", {"table_height": -1e15}, [NEAR], []),
}


@pytest.mark.parametrize("case", MET)
def test_it_is_met(case):
    name, limits, targets, grasp_limits = MET[case]
    result = planned(name, limits, targets=targets, grasp_limits=grasp_limits)
    assert result.ok, result.message


@pytest.mark.parametrize(
    ("name", "grasp_limits", "status", "cause"),
    [
        ("level", [ABOVE | FIXED], "INVALID_GOAL", "fixed outside its box"),
        ("level", [ABOVE, FIXED], "INVALID_GOAL", "fixed outside its box"),
        ("level", [FIXED, ABOVE], "INVALID_GOAL", "fixed outside its box"),
        ("level", [FIXED, boxed(1, (1, 0, 0), (2, 0, 0))], "CABLE_TOO_SHORT", "1.000 m apart"),
        ("clamped", [boxed(0, (1, 0, 0), (2, 0, 0))], "CABLE_TOO_SHORT", "the clamp"),
        ("level", [boxed(0, (1e6, 0, 0), (1e7, 0, 0))], "UNREACHABLE", "1000 cable lengths"),
        ("cell", [boxed(0, (-1, -1, 2), (1, 1, 3))], "OUT_OF_REACH", "box of grasp 0 is out of"),
        ("cell", [boxed(0, (-1, -1, -1), (1, 1, 0))], "IN_COLLISION", "the table"),
    ],
)
def test_a_box_that_cannot_be_kept_is_refused(name, grasp_limits, status, cause):
    result = planned(name, targets=[ON_CELL | ANYWHERE], grasp_limits=grasp_limits)
    assert result.status.name == status
    assert cause in result.message


@pytest.mark.parametrize(
    ("limits", "status", "cause"),
    [
        ({"force": 5e-324}, "UNREACHABLE", "limit on the force"),
        ({"moment": 1e-300}, "UNREACHABLE", "limit on the moment"),
        ({"stretch": 1e-300}, "UNREACHABLE", "limit on stretch"),
        ({"speed": 5e-324}, "UNREACHABLE", "more than a day"),
        ({"acceleration": 1e-300}, "UNREACHABLE", "more than a day"),
        ({"table_height": 1e15}, "IN_COLLISION", "inside the table"),
    ],
)
def test_an_extreme_limit_is_named(limits, status, cause):
    result = planned("level", limits, targets=[NEAR])
    assert result.status.name == status
    assert cause in result.message


@pytest.mark.parametrize(
    ("name", "targets", "status", "cause"),
    [
        ("level", [middle(1e15, 0, 0)], "UNREACHABLE", "1000 cable lengths"),
        ("clamped", [middle(0, 0.5, 0)], "CABLE_TOO_SHORT", "too far from the clamp"),
        (
            "level",
            [{"s": 0.5, "tangent": (0, 1, 0)}, {"s": 0.5, "rpy_deg": (0, 0, 0)}],
            "UNREACHABLE",
            "conflict: their directions are 1.571 rad apart",
        ),
    ],
)
def test_impossible_targets_are_refused_at_once(name, targets, status, cause):
    problem, result = posed(name, targets=targets), planned(name, targets=targets)
    assert is_plainly_impossible(problem.planner, problem.start, problem.goal, problem.joints)
    assert result.status.name == status
    assert cause in result.message


def test_a_box_inside_an_obstacle_names_it():
    inside = boxed(0, (-0.01, 0.29, -0.01), (0.01, 0.31, 0.01))
    result = planned("level", targets=[NEAR | ANYWHERE], grasp_limits=[inside], obstacles=[BALL])
    assert result.status == Status.IN_COLLISION
    assert "grasp 0 in its box" in result.message
    assert "obstacle 0" in result.message


def test_fixed_grasps_are_the_cause_even_beside_another_limit():
    lowest = rig("level")[1].centreline()[:, 2].min()
    fixed = [{"grasp": i, "fixed": True} for i in (0, 1)]
    result = planned("level", {"table_height": lowest - 0.024}, targets=[NEAR], grasp_limits=fixed)
    assert "because of the limits on the grasps" in result.message


def test_a_carry_too_long_to_check_does_not_jump_a_wall():
    wall = {"shape": "box", "position": (0, 51234.5, 0), "size": (1e6, 1e-3, 1e6)}
    assert not planned("level", targets=[middle(0.3, 1e5, 0)], obstacles=[wall]).ok


@pytest.mark.parametrize(
    ("limits", "grasp_limits"), [(None, [{"grasp": 2}]), ({"speed": 1e-300}, [])]
)
def test_a_correction_that_is_refused_is_none(limits, grasp_limits):
    problem = posed("level", limits, targets=[NEAR], grasp_limits=grasp_limits)
    given = problem.planner, problem.start, problem.goal, problem.joints
    assert plan_correction(*given, Task(problem.goal.all_targets)) is None


def test_a_cable_with_no_grasp_is_refused():
    start = solve_statics(Rod("DLO1", clamp=np.eye(4)))
    result = Planner().plan(start, Goal(targets=[NEAR])).result
    assert (result.status, result.message) == (Status.INVALID_GOAL, "there is no grasp to move")
