"""A Franka arm's kinematics and dynamics, in the world frame, at the frame of its grasp."""

from functools import cache

import numpy as np
import pinocchio as pin

from dlo_core import poses
from dlo_core.arrays import Array, checked, quickly_checked
from dlo_core.errors import ConvergenceError, InputError
from dlo_core.formats import ArmConfig, Cell
from dlo_core.io import shipped_path
from dlo_core.signals import JOINTS
from dlo_franka import kernels
from dlo_franka.capsules import CAPSULE_ENDS, CAPSULE_LINKS, CAPSULE_RADII, FINGER_ENDS
from dlo_model import Equilibrium, HeldRod, Rod, rest_of

ELBOW = 2  # joint 3 stands for the arm's redundancy
OTHER_JOINTS = np.delete(np.arange(JOINTS), ELBOW)
MOTOR_INERTIA = 0.1  # kg m², assumed: the link inertials leave the motors out
TORQUE_RATE_LIMIT = 1000.0  # N m/s
READY = (0, -0.18, 0, -1.98, 0, 1.8, 0.785)  # rad: hand down, and far from every limit
# From libfranka 0.20's rate_limiting.h.
_FR3_BRAKING = np.array([12.0, 5.17, 7.0, 8.0, 34.0, 11.0, 34.0])
_FR3_SPEED_OFFSET = np.array([0.3, 0.2, 0.2, 0.3, 0.35, 0.35, 0.35])


class Arm:
    """One arm of a cell. ``base`` replaces the cell file's 4x4 pose of the base, as TF may."""

    def __init__(self, cell: Cell, name: str, base: Array | None = None) -> None:
        self.name, self.config = name, cell.arms[name]
        self.base = self.config.base.matrix if base is None else base
        model, grasp = _mounted_model(self.config, self.base)
        self.lower, self.upper = model.lowerPositionLimit.copy(), model.upperPositionLimit.copy()
        self.speed_limits, self.torque_limits = model.velocityLimit.copy(), model.effortLimit.copy()
        self.home = np.array(self.config.home or READY)
        if (outside := np.flatnonzero((self.home < self.lower) | (self.home > self.upper))).size:
            raise InputError(
                f"arms.{name}.home: joint {outside[0] + 1} is beyond its limit, in rad"
            )
        # The robot compensates its own weight, so all but the limits work without gravity.
        self._heavy, self._model = model.copy(), model
        self._heavy.gravity.linear = np.array(cell.gravity)
        self._model.gravity.linear = np.zeros(3)
        self._data = model.createData()
        placements = *list(model.jointPlacements)[1:], grasp
        self.links = np.array([placement.homogeneous for placement in placements], order="C")
        """The pose of each joint, and then of the grasp, in the frame before it."""
        is_fr3 = self.config.robot == "fr3"
        slowing = (_FR3_BRAKING, _FR3_SPEED_OFFSET) if is_fr3 else (np.full(JOINTS, np.inf),) * 2
        self.ranges = np.column_stack([self.lower, self.upper, self.speed_limits, *slowing])
        """A row for each joint, as the kernels take it."""

    def speed_limits_at(self, joints: Array) -> Array:
        """In rad/s, for (..., 7) joint angles. An FR3 allows less speed near the ends of a range."""
        rows = np.ascontiguousarray(joints, dtype=float).reshape(-1, JOINTS)
        return kernels.speed_limits(self.ranges, rows).reshape(joints.shape)

    def headroom(self, joints: Array, speeds: Array, ahead: float = 0.0) -> kernels.Headroom:
        """The least room to the end of a range, in rad after ``ahead`` s, and the joint that has it.

        Then the largest share of a speed limit, and its joint.
        """
        return kernels.headroom(self.ranges, joints, speeds, ahead)

    def kinematics(self, joints: Array) -> tuple[Array, Array]:
        """The grasp's 4x4 pose, and the (6, 7) Jacobian of its twist: angular rows first."""
        return kernels.kinematics(self.links, quickly_checked("joints", joints, (JOINTS,)))

    def link_poses(self, joints: Array) -> Array:
        """The (8, 4, 4) poses of links 0 to 7."""
        pin.forwardKinematics(self._model, self._data, joints)
        placements = self._data.oMi
        return np.array([self.base, *(placements[i].homogeneous for i in range(1, JOINTS + 1))])

    def capsules(self, joints: Array) -> Array:
        """A row for each of the links' capsules and for the fingers: both ends and the radius, in m."""
        links = self.link_poses(joints)
        ends = np.einsum("kij,kej->kei", links[CAPSULE_LINKS, :3], CAPSULE_ENDS).reshape(-1, 6)
        fingers = FINGER_ENDS @ links[-1, :3].T
        return np.column_stack([np.vstack([ends, fingers.ravel()]), CAPSULE_RADII])

    def inertia_matrix(self, joints: Array) -> Array:
        """With the motors' inertia."""
        return pin.crba(self._model, self._data, joints)

    def inverse_dynamics(self, joints: Array, speeds: Array, accelerations: Array) -> Array:
        """The torque that a motion needs, without gravity."""
        return pin.rnea(self._model, self._data, joints, speeds, accelerations)

    def coriolis_torque(self, joints: Array, speeds: Array) -> Array:
        return pin.nonLinearEffects(self._model, self._data, joints, speeds)

    def gravity_torque(self, joints: Array) -> Array:
        return pin.computeGeneralizedGravity(self._heavy, self._data, joints)

    def gravity_torque_jacobian(self, joints: Array) -> Array:
        return pin.computeGeneralizedGravityDerivatives(self._heavy, self._data, joints)

    def inverse_kinematics(self, pose: Array, elbow: float, near: Array) -> Array:
        """The joint angles next to ``near`` that put the grasp at ``pose``, with joint 3 at ``elbow``."""
        joints = checked("near", near, JOINTS)
        joints[ELBOW] = elbow
        if not kernels.reach(self.links, quickly_checked("pose", pose, (4, 4)), ELBOW, joints):
            raise ConvergenceError(f"the {self.name} arm can't reach the grasp")
        return joints


@cache
def _robot_model(robot: str) -> pin.Model:
    return pin.buildModelFromUrdf(str(shipped_path("urdf", f"{robot}.urdf")))


def _mounted_model(config: ArmConfig, base: Array) -> tuple[pin.Model, pin.SE3]:
    """The model, and the grasp's pose on its last joint."""
    model = _robot_model(config.robot).copy()
    model.jointPlacements[1] = pin.SE3(base) * model.jointPlacements[1]
    model.armature = np.full(JOINTS, MOTOR_INERTIA)
    tcp = model.frames[model.getFrameId(f"{config.robot}_hand_tcp")]
    return model, tcp.placement * pin.SE3(config.grip.matrix)


def load_reaching_kernel() -> None:
    """Compile that of :meth:`Arm.inverse_kinematics`, or load it from disk."""
    kernels.reach(np.tile(np.eye(4), (2, 1, 1)), np.eye(4), 0, np.zeros(1))


def arms_of(cell: Cell) -> list[Arm]:
    return [Arm(cell, name) for name in cell.arms]


def home_equilibrium(cell: Cell, rod: Rod | None = None) -> Equilibrium:
    """The cell's cable, or another ``rod``, hanging between the arms in their home postures."""
    hands = np.array([arm.kinematics(arm.home)[0] for arm in arms_of(cell)])
    return rest_of(HeldRod(rod or cell.rod(), cell.grasps), hands)


def jacobian_derivatives(jacobian: Array) -> Array:
    """The derivatives (7, 6, 7) of a serial arm's grasp Jacobian by each joint angle."""
    axes, velocities = jacobian[:3], jacobian[3:]
    crossing = poses.skew(axes.T)
    turned_axes, turned_velocities = crossing @ axes, crossing @ velocities
    # A joint turns the columns after it, and moves the grasp as seen from those before it.
    after = np.triu(np.ones((JOINTS, JOINTS), bool))[:, None, :]
    linear = np.where(after, turned_velocities, turned_velocities.transpose(2, 1, 0))
    return np.concatenate([turned_axes * after, linear], axis=1)
