"""The shipped arms against Franka's published figures."""

import numpy as np
import pinocchio
import pytest
from numpy import pi

from dlo_core.io.resources import shipped_path

ROBOTS = ("panda", "fr3")
# Joint angles, the flange's position and the hand TCP's.
POSITIONS = [
    ([0, 0, 0, 0, 0, 0, 0], [0.088, 0, 0.926], [0.088, 0, 0.8226]),
    (
        [0, -pi / 4, 0, -3 * pi / 4, 0, pi / 2, pi / 4],
        [0.306891, 0, 0.590282],
        [0.306891, 0, 0.486882],
    ),
    (
        [0.3, -0.5, 0.4, -2.0, 0.6, 1.8, -0.7],
        [0.268496, 0.347837, 0.668577],
        [0.264857, 0.396138, 0.577225],
    ),
]


def load(robot):
    return pinocchio.buildModelFromUrdf(str(shipped_path("urdf", f"{robot}.urdf")))


def link_pose(robot, link, angles):
    model = load(robot)
    data = model.createData()
    pinocchio.framesForwardKinematics(model, data, np.array(angles, dtype=float))
    return data.oMf[model.getFrameId(f"{robot}_{link}")].homogeneous


@pytest.mark.parametrize("robot", ROBOTS)
def test_only_the_seven_arm_joints_move(robot):
    assert list(load(robot).names)[1:] == [f"{robot}_joint{k}" for k in range(1, 8)]


@pytest.mark.parametrize("robot", ROBOTS)
@pytest.mark.parametrize(("angles", "flange", "tcp"), POSITIONS)
def test_flange_and_tcp_positions(robot, angles, flange, tcp):
    assert link_pose(robot, "link8", angles)[:3, 3] == pytest.approx(flange, abs=1e-6)
    assert link_pose(robot, "hand_tcp", angles)[:3, 3] == pytest.approx(tcp, abs=1e-6)


@pytest.mark.parametrize("robot", ROBOTS)
def test_hand_points_down_and_forward_in_the_ready_posture(robot):
    rotation = link_pose(robot, "hand_tcp", POSITIONS[1][0])[:3, :3]
    assert rotation == pytest.approx(np.diag([1, -1, -1]), abs=1e-12)


@pytest.mark.parametrize(
    ("robot", "joint6", "moving_mass"),
    [("panda", (-0.0175, 3.7525, 2.61), 14.49853), ("fr3", (0.5445, 4.5169, 4.18), 16.20740)],
)
def test_limits_and_inertia(robot, joint6, moving_mass):
    model = load(robot)
    limits = model.lowerPositionLimit, model.upperPositionLimit, model.velocityLimit
    assert tuple(limit[5] for limit in limits) == joint6
    assert list(model.effortLimit) == [87] * 4 + [12] * 3
    assert pinocchio.computeTotalMass(model) == pytest.approx(moving_mass, abs=1e-5)
    assert all(np.linalg.eigvalsh(body.inertia).min() > 0 for body in model.inertias[1:])
