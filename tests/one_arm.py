"""An arm's supervisor on a frictionless arm with no cable, under either controller."""

import numpy as np

from dlo_core.signals import FORWARD, TRAJECTORY, GraspCommand, JointReading, NodeStatus
from dlo_franka.impedance import holding_gains
from dlo_franka.servo_config import servo_settings
from dlo_franka.supervision.arm_io import ArmInputs, DriverOffer
from dlo_franka.supervision.supervisor import ArmSupervisor
from dlo_sim.trajectory_controller import TrajectoryController
from dlo_supervisor.states import ArmState

DT, CYCLES = 0.004, 4
STILL = np.zeros(7)


def holding_command(arm, joints, **changes):
    stiffness, damping = holding_gains(arm)
    return GraspCommand(arm.kinematics(joints)[0], stiffness=stiffness, damping=damping, **changes)


class Rig:
    """``time`` is the arm's clock, and ``now`` the computer's. It starts with the bridge ready."""

    def __init__(self, cell, arm, controller, reports=True):
        self.arm, self.supervisor = arm, ArmSupervisor(cell, arm)
        self.reports = reports and controller == TRAJECTORY
        self.servo = TrajectoryController(arm.home, servo_settings().timeout)
        self.joints, self.speeds, self.torques = arm.home, STILL, STILL
        self.time = self.now = 0.0
        self.controller, self.forces, self.faults, self.delivers = controller, [], [], True
        guard = NodeStatus(f"{arm.name}_guard", "standby")
        while self.supervisor.mode == ArmState.WAITING:
            self.step(offer=DriverOffer(controller, self.reports), statuses=[guard])
        self.step()

    def step(self, blocked=False, **inputs):
        """The supervisor answers a joint state, and the arm moves on."""
        inputs.setdefault("reading", JointReading(self.time, self.joints, self.speeds))
        if self.reports:
            inputs.setdefault("receipt", tuple(self.servo.sample(self.time, self.joints)[1]))
        out = self.supervisor.step(self.now, ArmInputs(**inputs))
        self.faults += out.faults
        if out.command and self.delivers:
            assert out.command.controller == self.controller
            if self.controller == FORWARD:
                self.torques = out.command.efforts
            else:
                self.servo.receive(self.time, out.command, 0.0, None)
        self.forces.append(np.linalg.norm(self.supervisor.state.wrench[3:]))
        self.move_on(DT, blocked)
        return out

    def move_on(self, seconds, blocked=False):
        """Without the supervisor."""
        arm, gains, h = self.arm, servo_settings(), DT / CYCLES
        for cycle in range(round(seconds / h)):
            torques = self.torques
            if self.controller == TRAJECTORY:
                efforts, angles, speeds = self.servo.sample(self.time, self.joints)
                torques = efforts + gains.stiffness * (angles - self.joints)
                torques = torques + gains.damping * (speeds - self.speeds)
                self.torques = self.torques if cycle else torques
            if not blocked:
                free = torques - arm.coriolis_torque(self.joints, self.speeds)
                self.speeds = self.speeds + h * np.linalg.solve(
                    arm.inertia_matrix(self.joints), free
                )
                self.joints = self.joints + h * self.speeds
            self.time, self.now = self.time + h, self.now + h

    def drive(self, command_at, seconds, blocked=False):
        """The grasp's poses and the torques, with the commands for each time from now."""
        track, torques = [], []
        for time in np.arange(0, seconds, DT):
            self.step(blocked, command=command_at(time))
            track.append(self.arm.kinematics(self.joints)[0])
            torques.append(self.torques)
        return np.array(track), np.array(torques)
