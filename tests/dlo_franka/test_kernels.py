"""Each kernel of the bridge against its formula in plain NumPy, on Pinocchio's Jacobians."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from dlo_core.errors import ConvergenceError
from dlo_franka import kernels
from dlo_franka.arm import Arm
from helpers import derivative


@pytest.fixture
def random():
    return np.random.default_rng(0)


def displaced(pose, step):
    rotation = Rotation.from_rotvec(step[:3]).as_matrix() @ pose[:3, :3]
    return np.block([[rotation, pose[:3, 3:] + step[3:, None]], [pose[3:]]])


def error_between(target, pose):
    turn = Rotation.from_matrix(target[:3, :3] @ pose[:3, :3].T).as_rotvec()
    return np.r_[turn, target[:3, 3] - pose[:3, 3]]


def within(vector, bounds):
    return vector / max(1, *np.linalg.norm(vector.reshape(2, 3), axis=1) / bounds)


def random_motion(random, near, spread):
    pose = displaced(near, random.normal(0, spread, 6))
    return kernels.Motion(pose, *random.normal(0, spread, (2, 6)))


@pytest.mark.parametrize("braking", [False, True])
@pytest.mark.parametrize("spread", [0.001, 0.5], ids=["near", "capped"])
def test_the_setpoint_is_a_critically_damped_filter(random, spread, braking):
    origin, age, dt = random_motion(random, np.eye(4), 1.0).pose, 0.006, 0.001
    setpoint, command = (random_motion(random, origin, spread) for _ in range(2))
    pose = displaced(setpoint.pose, setpoint.twist * dt + setpoint.acceleration * dt**2 / 2)
    twist, rate = setpoint.twist + setpoint.acceleration * dt, kernels.BANDWIDTH
    error = (
        error_between(command.pose, pose) + command.twist * age + command.acceleration * age**2 / 2
    )
    pull = rate**2 * within(error, [kernels.LARGEST_TURN, kernels.LARGEST_SHIFT])
    drive = command.acceleration + 2 * rate * (command.twist + command.acceleration * age) + pull

    kernels.advance(setpoint[:], command[:], age, dt, braking)
    assert_allclose(setpoint.pose, pose, atol=1e-14)
    assert_allclose(setpoint.twist, twist)
    assert_allclose(setpoint.acceleration, (0 if braking else drive) - 2 * rate * twist)


@pytest.mark.parametrize(
    ("bounds", "scaled"), [((1e3, 1e3), False), ((0.1, 1e3), True), ((1e3, 0.1), True)]
)
def test_the_grasp_wrench_is_a_spring_and_damper_on_the_rotation_vector(random, bounds, scaled):
    setpoint, (pose, twist, _) = (random_motion(random, np.eye(4), 0.5) for _ in range(2))
    impedance = kernels.Impedance(*random.uniform(1, 10, (3, 6)))
    columns = [
        derivative(lambda t, unit=unit: -error_between(setpoint.pose, displaced(pose, t * unit)))
        for unit in np.eye(6)
    ]
    psi = np.column_stack(columns)
    effort = impedance.stiffness * error_between(setpoint.pose, pose)
    effort += impedance.damping * (psi @ (setpoint.twist - twist))

    wrench, saturation = kernels.grasp_wrench(impedance, setpoint, pose, twist, *bounds)
    assert_allclose(wrench, within(impedance.wrench + psi.T @ effort, bounds), atol=1e-7)
    assert (saturation > 1) == scaled


@pytest.mark.parametrize("spread", [0.02, 1.0], ids=["near", "capped"])
def test_joint_accelerations_are_a_damped_least_squares_solution(cell, random, spread):
    arm, frequency = Arm(cell, "left"), kernels.POSTURE_FREQUENCY
    joints, error, speeds = arm.home + random.normal(0, 0.3, 7), *random.normal(0, spread, (2, 7))
    wanted, jacobian = random.normal(size=6), arm.kinematics(joints)[1]
    bias = derivative(lambda t: arm.kinematics(joints + t * speeds)[1]) @ speeds
    capped = error * min(1, kernels.LARGEST_POSTURE_ERROR / np.abs(error).max())
    accelerations = frequency**2 * capped - 2 * frequency * speeds
    gram = jacobian @ jacobian.T + kernels.SINGULARITY_DAMPING * np.eye(6)
    correction = jacobian.T @ np.linalg.solve(gram, wanted - bias - jacobian @ accelerations)
    result = kernels.joint_accelerations(jacobian, error, speeds, wanted)
    assert_allclose(result, accelerations + correction, atol=1e-6)


@pytest.mark.parametrize("weight", [5.0, 19.5], ids=["light", "nearly all of the limit"])
@pytest.mark.parametrize("largest_change", [0.1, 100.0])
@pytest.mark.parametrize("size", [0.5, 50.0])
def test_torques_are_scaled_together_to_their_limits(random, size, largest_change, weight):
    wanted, last = random.uniform(-1, 1, (2, 7)) * [[size], [1]]
    limits, weights = np.linspace(20, 80, 7), np.full(7, -weight)
    allowed = wanted * min(1, *np.maximum(limits - weight, limits / 10) / np.abs(wanted))
    expected = last + (allowed - last) * min(1, largest_change / np.abs(allowed - last).max())
    torque, scaled = kernels.limited(
        wanted, last, kernels.available(limits, weights), largest_change
    )
    assert_allclose(torque, expected)
    assert scaled == (not np.allclose(expected, wanted))


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_a_torque_that_is_not_finite_leaves_the_last(bad):
    last, wanted = np.arange(7.0), np.r_[np.zeros(6), bad]
    torque, scaled = kernels.limited(wanted, last, np.full(7, 50.0), 1.0)
    assert_allclose(torque, last)
    assert scaled


def test_the_grasps_pose_and_jacobian_are_pinocchios(cell, random):
    arm, joints = Arm(cell, "right"), random.normal(size=7)

    def pose_at(joints):
        return arm.link_poses(joints)[-1] @ arm.links[-1]

    pose, jacobian = kernels.kinematics(arm.links, joints)
    columns = [
        derivative(lambda t, unit=unit: error_between(pose_at(joints + t * unit), pose))
        for unit in np.eye(7)
    ]
    assert_allclose(pose, pose_at(joints), atol=1e-14)
    assert_allclose(jacobian, np.column_stack(columns), atol=1e-8)


@pytest.mark.parametrize("braking", [5.0, np.inf])
def test_speed_limits_and_headroom(random, braking):
    ranges = np.tile([-1.0, 1.5, 2.0, braking, 0.3], (7, 1))
    postures, speeds = random.uniform(-1.2, 1.7, (30, 7)), random.normal(size=7)

    def room(angles):
        return np.minimum(angles + 1, 1.5 - angles)

    slowed = np.sqrt(braking * np.maximum(room(postures), 1e-30)) - 0.3
    limits = np.clip(slowed, 0, 2)
    assert_allclose(kernels.speed_limits(ranges, postures), limits)
    for joints, limit in zip(postures, limits, strict=True):
        rooms, shares = (
            room(joints + 0.1 * speeds),
            np.abs(speeds) / np.maximum(limit, kernels.CREEP),
        )
        expected = rooms.min(), rooms.argmin(), shares.max(), shares.argmax()
        assert_allclose(kernels.headroom(ranges, joints, speeds, 0.1), expected)


def test_regularity_is_a_bound_on_the_least_singular_value(random):
    jacobian = random.normal(size=(6, 7))
    least = np.linalg.svd(jacobian / np.repeat([1, 0.4], 3)[:, None], compute_uv=False)[-1]
    assert kernels.is_regular(jacobian, 0.4, 0.999 * least)
    assert not kernels.is_regular(jacobian, 0.4, 1.001 * least)


@pytest.mark.parametrize("value", [0.0, -1.0, 1e7, np.nan])
@pytest.mark.parametrize("index", [2, 3])
def test_a_sound_command_is_moderate_and_has_no_negative_gain(index, value):
    command = np.where(np.arange(5) == index, value, 1.0)
    expected = np.all(np.abs(command) < 1e6) and np.all(command[3:] >= 0)
    assert kernels.is_sound(command, 2) == expected


def test_the_response_joins_the_wrench_and_the_accelerations(random):
    setpoint, (pose, _, _) = (random_motion(random, np.eye(4), 0.5) for _ in range(2))
    impedance, jacobian = (
        kernels.Impedance(*random.uniform(1, 10, (3, 6))),
        random.normal(size=(6, 7)),
    )
    (speeds, error), bounds = random.normal(size=(2, 7)), (1e3, 1e3)
    wrench, saturation = kernels.grasp_wrench(impedance, setpoint, pose, jacobian @ speeds, *bounds)
    accelerations = kernels.joint_accelerations(jacobian, error, speeds, setpoint.acceleration)
    result = kernels.respond(impedance[:], setpoint[:], pose, jacobian, speeds, error, bounds)
    assert_allclose(
        np.hstack(result), np.hstack([wrench, saturation, wrench @ jacobian, accelerations])
    )


def test_inverse_kinematics_finds_the_joints_with_the_given_elbow_or_refuses(cell):
    arm = Arm(cell, "left")
    for joints in arm.home + np.random.default_rng(0).uniform(-0.3, 0.3, (20, 7)):
        pose = arm.kinematics(joints)[0]
        assert_allclose(arm.inverse_kinematics(pose, joints[2], arm.home), joints, atol=1e-9)
    pose[:3, 3] += 2.0
    with pytest.raises(ConvergenceError, match="left arm can't reach"):
        arm.inverse_kinematics(pose, 0.0, arm.home)
