"""The simulated plant: a cable coupled to rigid-body arms, driven by joint torques alone."""

import numpy as np

from dlo_core.arrays import Array
from dlo_core.errors import ConvergenceError
from dlo_core.formats import Cell, PlantConfig
from dlo_core.kernels import integrate, pose_errors
from dlo_core.signals import JOINTS
from dlo_franka import MOTOR_INERTIA, arms_of, servo_settings
from dlo_model import Configuration, HeldRod
from dlo_model.kernels import DIVERGED
from dlo_planner import start_of, with_homes
from dlo_sim.kernels import Arms, Body, Grips, coupled_step, driven_torques, prepare

ARM_RATE = 250.0  # Hz, which leaves the ROS graph real time on two cores
# A grasp is a spring so stiff that it gives by under a micron. The implicit step bears it.
GRIP_COMPLIANCE = np.repeat([1e-6, 1e-8], 3)
BRAKE_TORQUE = 300.0  # N m
REFLEX_PERIOD = 0.02  # s
OPEN_COMPLIANCE = 1e15
TERMS_PERIOD = 0.008  # s for which the inertias, Jacobians and gravity serve
# Renewing them jolts the cable's fastest modes. With less viscosity per modulus than this, in s,
# those ring on and can blow up, so the terms serve for half as long, and no speed is extrapolated.
LIVELY = 0.005


class Plant:
    """It starts at rest, with the arms at home and the cable hanging between them.

    Like the robots, it adds the arms' gravity torque, limits the torque's rate joint by joint, and
    applies the last ``commands`` for ever. An arm that breaks a joint, speed or force limit stops on
    a reflex, and its brakes close. For an arm that is ``servoed``, it adds the trajectory
    controller's joint PD about ``references``.
    """

    def __init__(self, cell: Cell, config: PlantConfig, seed: int = 0) -> None:
        cell = config.true_cell(with_homes(cell))
        self.arms, self.rod = arms_of(cell), cell.rod()
        self._held, count = HeldRod(self.rod, cell.grasps), len(self.arms)
        self._config, self._random = config, np.random.default_rng([seed, 4])
        self._friction = np.full((count, JOINTS), config.joint_friction)
        rotors = MOTOR_INERTIA if config.rotor_inertia is None else config.rotor_inertia
        self._extra_inertia = np.diag(np.full(JOINTS, rotors) - MOTOR_INERTIA)
        self._payload_weight = config.payload * np.array(cell.gravity)
        self._gains = np.array([servo_settings().stiffness, servo_settings().damping])
        is_lively = self.rod.cable.effective_viscosity < LIVELY * self.rod.cable.youngs_modulus
        self._terms_period, self._foresight = (
            (TERMS_PERIOD / 2, 0.0) if is_lively else (TERMS_PERIOD, 0.5)
        )
        self.time = 0.0
        self.joints = np.array([arm.home for arm in self.arms])
        self.speeds = np.zeros_like(self.joints)
        self.measured_speeds, self._accelerations = np.zeros((2, count, JOINTS))
        self.commands = np.zeros_like(self.joints)
        """The torques asked for, in N m: a row per arm."""
        self.torques = np.zeros_like(self.joints)
        """The torques in force, without gravity."""
        self.references = np.zeros((count, 2, JOINTS))
        """Each arm's angles in rad and speeds in rad/s, for its joint PD."""
        self.servoed, self.idle = [False] * count, [False] * count
        """Whether an arm has that PD, and whether it has no controller and holds itself."""
        self._servo = np.zeros((count, 3, JOINTS))
        start = start_of(cell, self.rod)
        self._middle, self._offset = start.q, np.zeros(self.rod.dofs)
        self.v = np.zeros(self.rod.dofs)
        self.wrenches = start.wrenches
        """What each gripper applies to the cable, in world axes."""
        self.reflexes = [""] * len(self.arms)
        """Why each arm has stopped itself, as libfranka names it, if it has."""
        self.gripping = np.ones(len(self.arms), dtype=bool)
        self.thresholds = [cell.reflex] * len(self.arms)
        self._checked_at, self._dt, self._steps_left = 0.0, 0.0, 0
        self._last_speeds, self._last_v = self.speeds, self.v
        blocks = (), (6,), (JOINTS,), ()
        self._arm_terms = Arms(*(np.zeros((count, *block, JOINTS)) for block in blocks))
        self._holds = self._held.hold_poses(np.zeros((count, 4, 4)))
        self._compliance = np.tile(GRIP_COMPLIANCE, (len(self._holds), 1))

    @property
    def q(self) -> Array:
        return integrate(self._middle, self._offset)

    @property
    def demands(self) -> Array:
        """The torques asked for, with any joint PD's."""
        return np.where(np.array(self.servoed)[:, None], self._servo[:, 2], self.commands)

    def measured_torques(self, arm: int) -> Array:
        """As the sensors in an arm's joints have them: with gravity."""
        return self.torques[arm] + self.arms[arm].gravity_torque(self.joints[arm])

    def load_torques(self, arm: int) -> Array:
        """Those that bear the cable and the payload, in N m."""
        jacobian = self.arms[arm].kinematics(self.joints[arm])[1]
        return self.wrenches[arm] @ jacobian - self._payload_weight @ jacobian[3:]

    def grasp_poses(self) -> Array:
        pairs = zip(self.arms, self.joints, strict=True)
        return np.array([arm.kinematics(joints)[0] for arm, joints in pairs])

    def anticipate(self, dt: float) -> None:
        """Do the part of the next step that needs no commands, as while waiting for them."""
        if self._steps_left == 0 or dt != self._dt:
            self._dt, self._steps_left = dt, max(1, round(self._terms_period / dt))
            self._freeze_terms(self._steps_left * dt / 2)

    def step(self, dt: float) -> None:
        """Advance by ``dt`` seconds."""
        drag = self._friction
        if any(self.reflexes) or any(self.idle):
            braked = np.array(self.reflexes, dtype=bool) | self.idle
            self.commands[braked] = 0.0
            drag = np.where(braked[:, None], BRAKE_TORQUE, drag)
        self.anticipate(dt)
        self.torques = self._next_torques(dt)
        self._steps_left -= 1
        state = self._offset, self.v, self.joints, self.speeds
        state, self.wrenches = coupled_step(
            self._terms, state, self.torques, drag, self._accelerations, dt
        )
        self._offset, self.v, self.joints, self.speeds = state
        self.measured_speeds = self.speeds
        if noise := self._config.speed_noise:
            self.measured_speeds = self.speeds + self._random.normal(0, noise, self.speeds.shape)
        self.time += dt
        if abs(self.time - self._checked_at) >= REFLEX_PERIOD:
            self._checked_at = self.time
            self.reflexes = [reflex or self._violation(i) for i, reflex in enumerate(self.reflexes)]

    def _next_torques(self, dt: float) -> Array:
        servoed = 0
        for i, is_servoed in enumerate(self.servoed):
            servoed |= (is_servoed and not self.reflexes[i]) << i
        state = self.torques, self.joints, self.measured_speeds, self._accelerations
        inertias, aim = self._arm_terms.inertias, (self.commands, self.references)
        return driven_torques(inertias, state, aim, self._gains, servoed, self._servo, dt)

    def _freeze_terms(self, ahead: float) -> None:
        """Evaluate the equations' terms where the cell will be in ``ahead`` s."""
        if not self.v.dot(self.v) < DIVERGED**2:
            raise ConvergenceError("the simulation diverged: use a shorter time step")
        rod, travel = self.rod, self.v * ahead
        self._middle, self._offset = integrate(self._middle, self._offset + travel), -travel
        shape = Configuration(rod, self._middle, self._held.holds)
        force = -shape.static_force() - shape.coriolis_force(
            self.v + self._foresight * (self.v - self._last_v)
        )
        inertia, jacobian = shape.inertia_matrix(), shape.jacobians.reshape(-1, rod.dofs)
        implicit = prepare(inertia, rod.damping, rod.stiffness, jacobian, self._dt)
        body = Body(inertia, rod.stiffness, jacobian, *implicit)

        terms, speeds = self._arm_terms, 1.5 * self.speeds - 0.5 * self._last_speeds
        np.add(self.joints, self.speeds * ahead, out=terms.joints)
        for i, arm in enumerate(self.arms):
            joints = terms.joints[i]
            self._holds[i], terms.jacobians[i] = arm.kinematics(joints)
            terms.inertias[i] = arm.inertia_matrix(joints)
            terms.coriolis[i] = arm.coriolis_torque(joints, speeds[i])
            self._compliance[i] = GRIP_COMPLIANCE if self.gripping[i] else OPEN_COMPLIANCE
        self._add_what_the_model_lacks(*terms[1:])
        grips = Grips(pose_errors(self._holds, shape.poses).ravel(), self._compliance.ravel())
        self._terms = body[:], force, terms[:], grips[:]
        self._last_v, self._last_speeds = self.v, self.speeds

    def _add_what_the_model_lacks(self, jacobians: Array, inertias: Array, bias: Array) -> None:
        """The true rotors, and the payload as a point mass at the grasp."""
        inertias += self._extra_inertia
        if mass := self._config.payload:
            linear = jacobians[:, 3:]
            inertias += mass * linear.transpose(0, 2, 1) @ linear
            bias -= self._payload_weight @ linear

    def _violation(self, i: int) -> str:
        room, _, speed_share, _ = self.arms[i].headroom(self.joints[i], self.speeds[i])
        if room < 0:
            return "joint_position_limits_violation"
        if speed_share > 1:
            return "joint_velocity_violation"
        sizes, thresholds = list(map(abs, self.wrenches[i].tolist())), self.thresholds[i]
        if max(sizes[:3]) > thresholds.moment or max(sizes[3:]) > thresholds.force:
            return "cartesian_reflex"
        torques = self.wrenches[i].dot(self._arm_terms.jacobians[i]).tolist()
        pairs = zip(torques, thresholds.joints, strict=True)
        return "joint_reflex" if any(abs(torque) > limit for torque, limit in pairs) else ""


def load_plant_kernels(cell: Cell) -> None:
    """Compile them, or load them from disk, before a simulation's clock runs."""
    plant = Plant(cell, PlantConfig())
    plant.servoed[0], plant.references[:, 0] = True, plant.joints
    plant.step(1 / ARM_RATE)
    plant.step(REFLEX_PERIOD)
