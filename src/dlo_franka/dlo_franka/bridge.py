"""From a grasp command to a joint command, at the arm's rate. Its supervisor says when to stop."""

from copy import copy
from math import ceil

import numpy as np

from dlo_core.arrays import Array, solve
from dlo_core.errors import InputError
from dlo_core.formats import Cell
from dlo_core.latency import Latency
from dlo_core.signals import (
    FORWARD,
    JOINTS,
    TRAJECTORY,
    GraspCommand,
    GraspState,
    JointCommand,
    JointController,
)
from dlo_franka import kernels
from dlo_franka.arm import TORQUE_RATE_LIMIT, Arm
from dlo_franka.friction import FrictionCompensator
from dlo_franka.impedance import holding_gains
from dlo_franka.interpolator import ReferenceInterpolator
from dlo_franka.servo import JointReference, within_limits
from dlo_franka.servo_config import SERVO_PERIOD, servo_settings
from dlo_model import load_pose_kernels
from dlo_supervisor.timeouts import EXTRAPOLATION

LIMIT_SHARE = 0.9  # of the robot's torque and torque-rate limits
LONGEST_TICK = 0.01  # s; a longer one earns no larger step
WEIGHING_PERIOD = 0.01  # s
BLENDING_TIME = 0.15  # s
RESTING_SPEED = 0.01  # rad/s; a moving arm must brake at once
BRISK = 0.4  # rad/s², of all joints together, from which a lag shows the latency
HARD_PUSH = 0.5  # of the wrench's bound, which no joint's friction comes near


class Bridge:
    """One arm's fast loop. Each tick is an :meth:`observe` and then a :meth:`respond`.

    Torques leave out the arm's weight, which the robot compensates itself. Under the forward
    controller it evaluates the law's PD term. Under the trajectory controller the driver does.
    """

    def __init__(self, cell: Cell, arm: Arm, controller: JointController) -> None:
        self.arm, self.controller = arm, controller
        self.time = 0.0
        """Of the last joint state, in s."""
        self.joints, self.speeds = arm.home, np.zeros(JOINTS)
        self.saturation = 0.0
        """The last wrench as a share of its bound, before it was scaled down to that."""
        self.saturated = False
        """Whether the last torque was scaled down to a limit."""
        moment, force = cell.largest_load
        # Room for feedback above what plans may use, and below the robot's reflex.
        self._bounds = min(1.5 * moment, cell.reflex.moment), (force + cell.reflex.force) / 2
        self._limits, settings = LIMIT_SHARE * arm.torque_limits, servo_settings()
        self._servo_gains = np.array([settings.stiffness, settings.damping])
        self._interpolator = ReferenceInterpolator(
            np.eye(4), *holding_gains(arm), 1 / cell.control.rate + EXTRAPOLATION
        )
        self._reference = JointReference(arm, self.joints, self.speeds)
        self._posture, self._torque, self._wrench = arm.home, np.zeros(JOINTS), np.zeros(6)
        self._pose, self._jacobian = arm.kinematics(arm.home)
        self._available, self._weighed_at = self._limits, -np.inf
        self._offset: Array | None = None
        self._blend = False
        self._latency = Latency(BRISK)
        self.compensator = FrictionCompensator() if cell.control.damp_swing else None

    @property
    def resting(self) -> bool:
        return bool(np.abs(self.speeds).max() < RESTING_SPEED)

    @property
    def stalled(self) -> bool:
        """Whether the arm hardly moves although its setpoint does, and it pushes hard."""
        if self.saturation < HARD_PUSH:
            return False
        return kernels.lags_far_behind(*self._interpolator.setpoint[1:], self._twist)

    @property
    def reference(self) -> Array | None:
        """The joint angles, speeds and accelerations (3, 7) that the driver's PD pulls toward, if any."""
        return None if self._interpolator.rides else self._reference.rows

    @property
    def _twist(self) -> Array:
        return self._jacobian.dot(self.speeds)

    def state(self, session: int = 0, objection: str = "") -> GraspState:
        """The report of the last tick."""
        motion = self._pose, self._twist, self._wrench, self.joints, self._torque
        return GraspState(
            self.time, *motion, session, objection, self._interpolator.load, self.controller
        )

    def observe(self, time: float, joints: Array, speeds: Array) -> None:
        """Take the joint angles in rad and speeds in rad/s that were measured at ``time``."""
        self.time, self.joints, self.speeds = time, joints, speeds
        self._pose, self._jacobian = self.arm.kinematics(joints)
        if abs(time - self._weighed_at) >= WEIGHING_PERIOD:
            self._weighed_at = time
            self._available = kernels.available(self._limits, self.arm.gravity_torque(joints))

    def track(self, command: GraspCommand) -> None:
        """Follow a command that has passed :func:`require_sound`."""
        self._interpolator.receive(command)
        self._posture = self._posture if command.posture is None else command.posture

    def hold(self, load: Array | None = None) -> None:
        """Brake from the last measured motion, and bear ``load``, or else the cable's own."""
        self._interpolator.hold(self._pose, self._twist, load)
        self._reference = JointReference(self.arm, self.joints, self.speeds)
        self._posture, self._offset, self._blend, self.saturation = self.joints, None, False, 0.0

    def blend(self, torques: Array | None = None) -> None:
        """Go on from ``torques``, or from the last ones, and let the difference fade."""
        self._torque, self._blend = self._torque if torques is None else torques, True

    def take_over(self, other: GraspState) -> None:
        """Hold, going on from the load and the torques that another process last applied."""
        self.hold(other.load)
        self._torque, self._blend = other.torques, self.resting

    def let_go(self) -> None:
        """For while it sends nothing."""
        self.hold(np.zeros(6))
        self._torque, self._wrench, self.saturated = np.zeros(JOINTS), np.zeros(6), False

    def respond(self, dt: float) -> JointCommand:
        """The command for the last joint state, which came ``dt`` s after the one before."""
        if self.controller == FORWARD:
            return JointCommand(self._torques(min(dt, LONGEST_TICK)))
        if not self._interpolator.rides:
            return self._point(dt)
        # With the reference on the arm itself, the driver's PD leaves only the drag of the delay.
        efforts = self._torques(min(dt, LONGEST_TICK))
        age = max(min(dt, LONGEST_TICK) - SERVO_PERIOD, 0.0) / 2  # on average, while the point acts
        self._reference = JointReference(self.arm, self.joints + age * self.speeds, self.speeds)
        return within_limits(self.arm, self._reference.rows, efforts, self._available)

    def dead_reckoning_copy(self) -> "Bridge":
        """A copy that brakes by :meth:`coast`. This one can still go on, if nothing has happened."""
        reckoning = copy(self)
        reckoning._interpolator = copy(self._interpolator)
        reckoning.hold()
        return reckoning

    def coast(self, dt: float) -> JointCommand:
        """The torques for ``dt`` seconds on, with the model standing in for missing joint states."""
        arm, joints, speeds = self.arm, self.joints, self.speeds
        cable = self._interpolator.impedance.wrench @ self._jacobian
        free = self._torque - cable - arm.coriolis_torque(joints, speeds)
        speeds = speeds + dt * solve(arm.inertia_matrix(joints), free)
        self.observe(self.time + dt, joints + dt * speeds, speeds)
        return self.respond(dt)

    def _torques(self, dt: float) -> Array:
        """Jᵀ (u + K_P e + K_D de/dt), and what accelerates the arm's own mass along the setpoint."""
        interpolator, joints, speeds = self._interpolator, self.joints, self.speeds
        interpolator.advance(self._pose, dt)
        aim, error = (interpolator.impedance[:], interpolator.setpoint[:]), self._posture - joints
        self._wrench, self.saturation, torque, accelerations = kernels.respond(
            *aim, self._pose, self._jacobian, speeds, error, self._bounds
        )
        if self._blend or self._offset is not None:
            torque += self._fading(torque, dt)
        torque += self.arm.inverse_dynamics(joints, speeds, accelerations)
        if self.compensator and interpolator.follows:
            jacobian, still, setpoint = self._jacobian, np.zeros(JOINTS), interpolator.setpoint
            motion = [kernels.joint_accelerations(jacobian, still, still, m) for m in setpoint[1:]]
            feedback = (self._wrench - interpolator.impedance.wrench).dot(jacobian)
            torque += self.compensator.torques(np.array(motion), feedback, dt)
        change = LIMIT_SHARE * TORQUE_RATE_LIMIT * dt
        self._torque, self.saturated = kernels.limited(
            torque, self._torque, self._available, change
        )
        return self._torque

    def _point(self, dt: float) -> JointCommand:
        """The efforts are Jᵀ u and the reference's inverse dynamics. The driver adds the PD term."""
        interpolator, reference = self._interpolator, self._reference
        steps = max(ceil(dt / LONGEST_TICK), 1)  # the arm went on during a stall, and so must they
        for _ in range(steps):
            interpolator.advance(self._pose, dt / steps)
            reference.advance(interpolator.setpoint, self._posture, dt / steps)
        aim, measured = reference.rows, (self._jacobian, self.joints, self.speeds)
        load, limits = interpolator.impedance.wrench, self._available
        rows, efforts, feedback, self._wrench, self.saturation = kernels.servo(
            aim, measured, self._servo_gains, load, self._bounds, limits
        )
        if self._blend or self._offset is not None:
            efforts += self._fading(efforts + feedback, min(dt, LONGEST_TICK))
        angles, speeds, accelerations = aim[0], aim[1], aim[2]
        efforts += self.arm.inverse_dynamics(angles, speeds, accelerations)
        if self.compensator and interpolator.follows:
            self._latency.observe(speeds - self.speeds, accelerations)
            lag = angles - self._latency.seconds * speeds - self.joints
            efforts += self.compensator.torques(aim[1:], self._servo_gains[0] * lag, dt)
        self._torque, self.saturated = efforts + feedback, self.saturation > 1
        return within_limits(self.arm, rows, efforts, limits)

    def _fading(self, torque: Array, dt: float) -> Array | float:
        """What is left of the jump that :meth:`blend` hides, for a ``torque`` without the arm's inertia."""
        if self._blend:
            self._offset, self._blend = self._torque - torque, False
        if self._offset is None:
            return 0.0
        offset = self._offset * (1 - dt / BLENDING_TIME)
        self._offset = offset if offset @ offset > 1e-12 else None
        return offset


def require_sound(command: GraspCommand) -> None:
    """Raise :class:`InputError` for a malformed command."""
    posture = np.zeros(JOINTS) if command.posture is None else command.posture
    if len(posture) != JOINTS:
        raise InputError(f"a command's posture has {len(posture)} angles, not {JOINTS}")
    motion = command.pose.ravel(), command.twist, command.acceleration, posture
    impedance = command.pull, command.wrench, command.stiffness, command.damping
    if not kernels.is_sound(np.concatenate([*motion, *impedance]), 12):
        raise InputError("a command holds NaN, a huge value or a negative gain")


def load_bridge_kernels(cell: Cell) -> None:
    """Compile them, or load them from disk, before a control loop needs them."""
    arm, still = Arm(cell, next(iter(cell.arms))), np.zeros(JOINTS)
    require_sound(GraspCommand(np.eye(4)))
    FrictionCompensator().torques(np.zeros((2, JOINTS)), still, 0.0)
    for controller in (TRAJECTORY, FORWARD):  # a first simulation need not wait for the second
        bridge = Bridge(cell, arm, controller)
        bridge.observe(0.0, arm.home, still)
        bridge.hold()
        bridge.respond(0.0)
    kernels.joint_accelerations(arm.kinematics(arm.home)[1], still, still, np.zeros(6))
    kernels.lags_far_behind(*np.zeros((3, 6)))
    kernels.is_regular(arm.kinematics(arm.home)[1], 1.0, 1.0)
    arm.headroom(arm.home, still)
    arm.speed_limits_at(arm.home)
    load_pose_kernels()
