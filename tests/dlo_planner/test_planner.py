import numpy as np
import pytest

from dlo_control.reference import Trajectory
from dlo_core import poses
from dlo_franka.arm import arms_of, home_equilibrium
from dlo_model import Goal, Grasp, GraspLimit, Limits, Obstacle, Rod, Status, Target, solve_statics
from dlo_model.equilibrium import Equilibrium
from dlo_planner import Planner
from helpers import MIDPOINT, midpoint_goal


@pytest.fixture(scope="module")
def level():
    return solve_statics(Rod("DLO1"), [Grasp(0, (0, 0, 0)), Grasp(1, (0.6, 0, 0))])


@pytest.fixture(scope="module")
def on_cell(cell):
    planner, start = Planner.for_cell(cell), home_equilibrium(cell)
    return lambda goal: planner.plan(start, goal)


def middle_to(*position, **options):
    return Goal(targets=[Target(s=0.5, position=position)], **options)


def shapes_along(plan, count=300):
    """Between the waypoints too, as the controller plays them."""
    move = Trajectory(plan.equilibrium.held, plan.waypoints, plan.result.duration)
    return [move.at(time) for time in np.linspace(0, move.duration, count)]


def test_a_whole_centreline_is_met(level):
    rod, grasps = (
        level.held.rod,
        [Grasp(0, (0.02, 0.03, 0), (0, 0.1, 0.1, 1)), Grasp(1, (0.55, 0.1, 0.06))],
    )
    wanted = solve_statics(rod, grasps).centreline(21)
    result = Planner().plan(level, Goal(centreline=wanted)).result
    assert result.ok
    np.testing.assert_allclose(result.centreline[::5], wanted, atol=1e-4)


def test_grasp_poses_can_be_the_task(level):
    ends = [
        Target(s=0, position=(0, 0.05, 0), rpy_deg=(20, 10, 0)),
        Target(s=1, position=(0.5, 0, 0.1), rpy_deg=(0, 0, 0)),
    ]
    result = Planner().plan(level, Goal(targets=ends)).result
    np.testing.assert_allclose(result.grasp_poses[0, :3, :3], ends[0].rotation, atol=1e-4)
    np.testing.assert_allclose(result.grasp_poses[1], poses.pose((0.5, 0, 0.1)), atol=1e-4)


def test_three_grasps_can_be_planned_for():
    rod = Rod("DLO3", breaks=[0.5])
    start = solve_statics(rod, [Grasp(s, (0.8 * s, 0, 0)) for s in (0, 0.5, 1)])
    targets = [
        Target(s=0.25, position=(0.2, 0.03, -0.05)),
        Target(s=0.75, position=(0.6, -0.04, -0.1)),
    ]
    assert Planner().plan(start, Goal(targets=targets)).result.error < 1e-5


def test_a_fixed_and_a_boxed_grasp_keep_to_their_limits_all_the_way(level):
    box = {"min": (0.5, -0.2, 0.0), "max": (0.7, 0.2, 0.0)}
    limits = [GraspLimit(grasp=0, fixed=True), GraspLimit(grasp=1, box=box, max_turn=(0.5, 0.5, 0))]
    plan = Planner().plan(level, middle_to(0.31, 0.04, -0.15, grasp_limits=limits))
    assert plan.result.ok
    for waypoint in plan.waypoints:
        moved = np.abs(poses.difference(waypoint.poses, level.grasp_poses))
        assert np.all(moved <= np.add([[0] * 6, [0.5, 0.5, 0, 0.1, 0.2, 0]], 1e-5))


def test_the_heavier_of_two_conflicting_targets_comes_nearer(level):
    heavy, light = (
        Target(s=0.3, position=(0.2, 0.06, -0.1), weight=10),
        Target(s=0.7, position=(0.42, -0.06, -0.1)),
    )
    limits = [
        GraspLimit(grasp=i, box={"min": (x, -1, 0), "max": (x, 1, 0)}, max_turn=(0, 0, 0))
        for i, x in enumerate((0, 0.6))
    ]
    result = Planner().plan(level, Goal(targets=[heavy, light], grasp_limits=limits)).result
    misses = np.abs(result.centreline[[30, 70]] - [heavy.position, light.position])[:, 1]
    assert not result.ok
    assert misses[0] < misses[1] / 3


@pytest.mark.parametrize(
    ("limits", "cause"),
    [({"force": 4.0}, "limit on the force"), ({"stretch": 0.001}, "limit on stretch")],
)
def test_a_goal_beyond_a_limit_reports_the_nearest_error(level, limits, cause):
    taut = [Target(s=s, position=(0.722 * s - 0.06, 0, 0)) for s in (0, 0.5, 1)]
    result = Planner(Limits(**limits)).plan(level, Goal(targets=taut)).result
    assert result.status == Status.UNREACHABLE
    assert cause in result.message
    reached = np.linalg.norm(result.centreline[::50] - [t.position for t in taut], axis=1)
    assert result.error == pytest.approx(reached.max())


def test_the_bend_radius_is_kept(level):
    goal = Goal(targets=[Target(s=s, position=(x, 0, 0)) for s, x in ((0, 0.1), (1, 0.5))])
    plan = Planner(Limits(bend_radius=0.09)).plan(level, goal)
    assert plan.result.ok
    for shape in shapes_along(plan, 40):
        assert (
            np.linalg.norm(
                level.held.rod.strains(shape.q, np.linspace(0, 1, 200))[:, 1:3], axis=1
            ).max()
            < 1 / 0.09
        )


def test_a_path_over_a_thin_wall_is_stable_clear_and_within_the_arms_limits(cell, on_cell):
    wall = Obstacle(shape="box", position=(0, 0.15, 0.2), size=(0.5, 0.002, 0.4))
    plan = on_cell(middle_to(0, 0.3, 0.2, obstacles=[wall]))
    assert plan.result.ok
    shapes, held = shapes_along(plan), plan.equilibrium.held
    points = np.concatenate([held.rod.centreline(shape.q) for shape in shapes])
    outside = np.maximum(np.abs(points - wall.position) - np.divide(wall.size, 2), 0)
    assert np.linalg.norm(outside, axis=1).min() > cell.cable.radius + cell.limits.clearance - 1e-3
    assert all(Equilibrium(held, s.shape, s.wrenches).stable for s in shapes[::10])
    joints = np.array([shape.postures for shape in shapes])
    speeds = np.abs(np.diff(joints, axis=0)) * (len(shapes) - 1) / plan.result.duration
    for i, arm in enumerate(arms_of(cell)):
        assert np.all((arm.lower < joints[:, i]) & (joints[:, i] < arm.upper))
        assert np.all(speeds[:, i] < arm.speed_limits)


def test_a_far_goal_is_reached_by_carrying_the_cable(level):
    result = Planner().plan(level, middle_to(3, 4, 5)).result
    assert result.ok
    assert np.abs(result.wrenches).max() < 2 * np.abs(level.wrenches).max()


def test_a_duration_is_taken_or_refused_with_one_that_works(on_cell):
    assert on_cell(midpoint_goal([0, 0.1, 0], duration=3.0)).result.duration == 3.0
    refused = on_cell(midpoint_goal([0, 0.1, 0], duration=0.05))
    assert (refused.result.status, refused.waypoints) == (Status.TOO_FAST, ())
    advised = float(refused.result.message.split()[-2])
    assert on_cell(midpoint_goal([0, 0.1, 0], duration=advised)).result.ok


BALL = Obstacle(shape="sphere", name="ball", position=(0, 0.2, 0.3), radius=0.05)


@pytest.mark.parametrize(
    ("goal", "status", "cause"),
    [
        (
            Goal(targets=[Target(s=s, position=(s - 0.5, 0, 0.4)) for s in (0, 1)]),
            "CABLE_TOO_SHORT",
            "1.000 m apart",
        ),
        (middle_to(0, 3, 0.3), "OUT_OF_REACH", "too far from the left arm"),
        (middle_to(0, 0.74, 1.07), "OUT_OF_REACH", "the nearest shape is"),
        (middle_to(*BALL.position, obstacles=[BALL]), "IN_COLLISION", "inside the obstacle 'ball'"),
        (middle_to(0, 0, -0.1), "IN_COLLISION", "inside the table"),
        (Goal(targets=[Target(s=0.5, position=MIDPOINT, frame="far")]), "UNKNOWN_FRAME", "'far'"),
        (midpoint_goal(0, grasp_limits=[GraspLimit(grasp=2)]), "INVALID_GOAL", "no grasp 2"),
    ],
)
def test_refusals_name_their_cause(on_cell, goal, status, cause):
    plan = on_cell(goal)
    assert (plan.result.status.name, plan.waypoints) == (status, ())
    assert cause in plan.result.message


def test_a_long_search_can_be_ended_from_its_heartbeat(level):
    def give_up():
        raise TimeoutError

    endless = Obstacle(shape="box", position=(0, 0.15, 0), size=(50, 0.02, 50))
    with pytest.raises(TimeoutError):
        Planner().plan(level, middle_to(0.3, 0.3, -0.15, obstacles=[endless]), heartbeat=give_up)
