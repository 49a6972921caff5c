"""Whether a plan is what it says, judged with none of the planner's own code."""

import re

import numpy as np
from scipy.spatial.transform import Rotation

from dlo_control.reference import Trajectory
from dlo_franka.capsules import ARM_CAPSULES
from dlo_model import Status

POSE_SLACK = 2e-5  # m or rad: what Newton's method leaves at a grasp
PATH_SLACK = 0.05  # of a limit's buffer, which a path may use if it starts on that limit
CAUSES = {
    Status.INVALID_GOAL: "there is no grasp|contradict",
    Status.CABLE_TOO_SHORT: "too short",
    Status.OUT_OF_REACH: "arm",
    Status.IN_COLLISION: "clearance|obstacle|table",
    Status.UNREACHABLE: "limit|least|shapes that the cable can take|cable lengths|planned shape|conflict",
    Status.NO_PATH: "no path was found|not stable|overloads",
    Status.TOO_FAST: "a duration of",
}


def audit(problem, plan, arrives=True):
    """A correction need only come nearer, so it is audited without ``arrives``."""
    result = plan.result
    numbers = [result.error or 0, result.angle_error or 0, result.duration]
    for values in (numbers, result.centreline, result.grasp_poses, result.wrenches):
        assert np.isfinite(values).all()
    assert not re.search(r"\b(nan|inf)\b", result.message)
    if plan.equilibrium:
        misses = _misses(problem.goal, plan.equilibrium.held.rod, plan.equilibrium.q)
        np.testing.assert_allclose(numbers[:2], misses.max(axis=0), rtol=1e-9, atol=1e-7)
    if not result.ok:
        assert re.search(CAUSES[result.status], result.message), result.message
        assert not plan.waypoints
        return
    if arrives:
        assert np.all(
            misses <= [(t.tolerance, t.angle_tolerance) for t in problem.goal.all_targets]
        )
        assert result.duration == (problem.goal.duration or result.duration) > 0
    _check_ends(problem, plan)
    _check_grasps(problem, plan.waypoints)
    _check_loads_and_arms(problem, plan.waypoints)
    _check_clearances(problem, plan)


def _misses(goal, rod, q):
    """Each target's distance and angle."""
    targets = goal.all_targets
    misses = np.zeros((len(targets), 2))
    frames = rod.at(q, tuple(target.s for target in targets)).poses
    for miss, target, frame in zip(misses, targets, frames, strict=True):
        if target.position:
            miss[0] = np.linalg.norm(frame[:3, 3] - target.position)
        if tangent := target.tangent:
            miss[1] = np.arctan2(
                np.linalg.norm(np.cross(frame[:3, 0], tangent)), frame[:3, 0] @ tangent
            )
        if target.rotation is not None:
            miss[1] = Rotation.from_matrix(frame[:3, :3] @ target.rotation.T).magnitude()
    return misses


def _check_ends(problem, plan):
    first, last, held = plan.waypoints[0], plan.waypoints[-1], problem.start.held
    assert np.array_equal(first.q, problem.start.q)
    assert np.array_equal(last.q, plan.equilibrium.q)
    settled = held.refine(last.q, last.poses)
    assert settled.stable
    np.testing.assert_allclose(settled.centreline(), plan.result.centreline, rtol=0, atol=1e-4)


def _check_grasps(problem, waypoints):
    for limit in problem.goal.grasp_limits:
        track = np.array([waypoint.poses[limit.grasp] for waypoint in waypoints])
        turns = Rotation.from_matrix(track[:, :3, :3] @ track[0, :3, :3].T).as_rotvec()
        if limit.fixed:
            assert np.abs(track - track[0]).max() < POSE_SLACK
        if limit.max_turn and np.linalg.norm(limit.max_turn) < np.pi:  # beyond it a turn wraps
            assert np.all(np.abs(turns) < np.add(limit.max_turn, POSE_SLACK))
        if box := limit.box:
            points = track[:, :3, 3]
            _check_kept(np.hstack([points - box.min, box.max - points]), POSE_SLACK, 0)


def _check_loads_and_arms(problem, waypoints):
    limits, arms, rod = problem.planner.limits, problem.planner.arms, problem.start.held.rod
    wrenches = np.array([waypoint.wrenches for waypoint in waypoints])
    for part, limit, default in ((slice(3), limits.moment, 6), (slice(3, 6), limits.force, 30)):
        if largest := limit or (default if arms else None):
            sizes = np.linalg.norm(wrenches[..., part], axis=2)
            _check_kept(largest - sizes, 1e-9, 0.05 * largest)
    strains = np.array([rod.strains(w.q, np.array([0.0, 1.0])) for w in waypoints])
    _check_kept(limits.stretch - np.abs(strains[..., 3] - 1), 1e-9, 0.05 * limits.stretch)
    if limits.bend_radius:
        shares = limits.bend_radius * np.linalg.norm(strains[..., 1:3], axis=2)
        _check_kept(1 - shares, 1e-6, 0.05)
    for i, arm in enumerate(arms):
        joints = np.array([waypoint.postures[i] for waypoint in waypoints])
        room = np.minimum(joints - arm.lower, arm.upper - joints)
        _check_kept(room - limits.joint_margin, 1e-9, 0.1)
        for waypoint in waypoints:
            hand = arm.kinematics(waypoint.postures[i])[0]
            assert np.abs(hand - waypoint.poses[i]).max() < POSE_SLACK


def _check_kept(margins, slack, buffer):
    """The (waypoints, ...) margins end positive unless they start negative, and then get no worse."""
    assert np.all((margins[-1] >= -slack) | (margins[0] < 0))
    assert np.all(margins >= np.minimum(margins[0] - PATH_SLACK * buffer, 0) - slack)


def _check_clearances(problem, plan):
    planner, move = problem.planner, Trajectory(problem.start.held, plan.waypoints, 1.0)
    solids = [_distance_to(o) for o in planner.obstacles + problem.goal.obstacles]
    if (table := planner.limits.table_height) is not None:
        solids.append(lambda points: points[:, 2] - table)
    if not solids:
        return

    def look(at):
        points, radii = _spheres(problem, at)
        return points, np.array([(distance(points) - radii).min() for distance in solids])

    seen = [look(waypoint) for waypoint in plan.waypoints]
    gaps = np.array([gap for _, gap in seen])
    # Points 11 mm apart can miss the place where the start is nearest to a solid.
    near = gaps[0] < planner.limits.clearance + 0.01
    starts_too_near = (gaps[0] < planner.limits.clearance + 0.002) & (gaps[0] > 0)
    assert np.all(
        gaps[-1] >= np.where(starts_too_near, gaps[0] - 0.003, planner.limits.clearance - 1e-6)
    )
    assert np.all(gaps >= np.where(near, gaps[0] - 0.02, planner.limits.clearance - 1e-6))
    # As the controller plays it, nothing may jump a solid between two waypoints.
    floor = np.minimum(gaps[0] - 0.02 * near, 0) - 1e-3
    times = np.linspace(0, 1, len(seen))
    spans = list(zip(times, times[1:], seen, seen[1:], strict=False))
    while spans:
        t0, t1, first, last = spans.pop()
        if np.linalg.norm(first[0] - last[0], axis=1).max() > max(0.003, (last[1] - floor).min()):
            middle = look(move.at(time := (t0 + t1) / 2))
            assert np.all(middle[1] >= floor)
            spans += [(t0, time, first, middle), (time, t1, middle, last)]


def _spheres(problem, at):
    """Centres and radii that stand for the cable, the grippers and the links that move."""
    rod = problem.start.held.rod
    line = rod.centreline(at.q, 33)
    parts = [
        (np.vstack([line, (line[1:] + line[:-1]) / 2]), rod.cable.radius),
        (at.poses[:, :3, 3], problem.planner.limits.gripper_radius),
    ]
    for arm, joints in zip(problem.planner.arms, at.postures, strict=False):
        links = arm.link_poses(joints)
        for capsule in (capsule for capsule in ARM_CAPSULES if capsule.link > 1):
            axis, pose = np.linspace(capsule.start, capsule.end, 15), links[capsule.link]
            parts.append((axis @ pose[:3, :3].T + pose[:3, 3], capsule.radius))
    radii = np.concatenate([np.full(len(points), radius) for points, radius in parts])
    return np.vstack([points for points, _ in parts]), radii


def _distance_to(obstacle):
    pose = obstacle.matrix
    core = np.divide(obstacle.size or (0, 0, obstacle.length or 0), 2)
    # Beside a solid of astronomical size, doubles can't tell a few metres.
    rounding = 1e-14 * np.abs([*obstacle.position, *core]).max()

    def distance(points):
        excess = np.abs((points - pose[:3, 3]) @ pose[:3, :3]) - core
        outside = np.linalg.norm(np.maximum(excess, 0), axis=1)
        return outside + np.minimum(excess.max(axis=1), 0) - (obstacle.radius or 0) + rounding

    return distance
