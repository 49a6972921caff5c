"""The bridge node: answers each of an arm's joint states with a command for its controller."""

import time
from collections.abc import Callable
from typing import Any, TypeVar

from geometry_msgs.msg import WrenchStamped

from dlo_franka.arm_io import ArmInputs, ArmOutputs
from dlo_franka.arm_node import ArmNode
from dlo_franka.impedance import unused_gains
from dlo_franka.supervisor import ArmSupervisor
from dlo_franka.trajectory_node import TrajectoryPort
from dlo_interfaces import msg
from dlo_model import poses
from dlo_model.arrays import Array
from dlo_model.errors import InputError
from dlo_model.faults import Fault, FaultCode
from dlo_model.signals import FORWARD, GraspState, JointController, NodeStatus
from dlo_ros import geometry, topics
from dlo_ros.faults import Statuses
from dlo_ros.frames import FramePublisher
from dlo_ros.mailbox import Mailbox
from dlo_ros.running import ERROR, IDLE_WAIT, OK, WARN, Diagnosis, run
from dlo_ros.streams import decode_grasp_command, decode_grasp_state, encode_grasp_state
from dlo_supervisor import timeouts
from dlo_supervisor.states import ArmState

TF_PERIOD = 0.04  # s
ReadT = TypeVar("ReadT")


class BridgeNode(ArmNode):
    def __init__(self) -> None:
        super().__init__("bridge")
        name = self.arm_name
        self._supervisor: ArmSupervisor | None = None
        self._tf, self._statuses = FramePublisher(self), Statuses(self)
        self._trajectory = TrajectoryPort(self, self.cell, name)
        self._commands = Mailbox(self, msg.GraspCommand, topics.GRASP_COMMAND(name), raw=True)
        self._wrenches = Mailbox(self, WrenchStamped, topics.WRENCH(name))
        self._handovers = Mailbox(self, msg.GraspState, topics.GUARD_STATE(name), raw=True)
        self._reports = self.create_publisher(
            msg.GraspState, topics.GRASP_STATE(name), topics.RELIABLE
        )
        self._announced: JointController | None = None
        self._framed_at = 0.0

    def cycle(self) -> None:
        if (supervisor := self._supervisor) is None:
            self.next_reading(IDLE_WAIT)
            self._supervisor = (
                ArmSupervisor(self.cell, arm) if (arm := self.mounted_arm()) else None
            )
            return
        is_silent = supervisor.mode in (ArmState.WAITING, ArmState.DRIVER_HOLDS)
        if is_silent:
            self._trajectory.withdraw()
        offer = self._trajectory.survey(is_following=not supervisor.holding)
        if (pause := supervisor.resumes_at - time.monotonic()) > 0:
            time.sleep(pause)
        reading = self.next_reading(supervisor.longest_wait)
        # Before the rest is read, so that a freeze at any later moment shows in the expiry.
        now = time.monotonic()
        inputs = ArmInputs(
            reading,
            self._read(self._commands, decode_grasp_command),
            self._read(self._wrenches, lambda message: self._in_world(message, supervisor)),
            self._read(self._handovers, decode_grasp_state),
            self._trajectory.receipt(),
            offer,
            self.alarm.heard(),
            self._statuses.heard(),
        )
        self._send(supervisor.step(now, inputs), supervisor)

    def status(self) -> NodeStatus:
        if self._supervisor is None:
            return NodeStatus(f"{self.arm_name}_bridge", ArmState.WAITING.value, self.unmounted)
        return self._supervisor.status

    def stop_the_cell(self, fault: Fault) -> None:
        if self._supervisor:
            self.alarm.sound(fault.ending(self._supervisor.session))
            self._supervisor.start_afresh(fault)

    def diagnose(self) -> Diagnosis:
        supervisor, problem = self._supervisor, self.status().problem
        if problem or supervisor is None:
            return Diagnosis(ERROR, (problem or self.unmounted).cause)
        values: dict[str, object] = {
            "state": supervisor.mode.value,
            "controller": supervisor.bridge.controller.name.lower(),
            "command age (s)": self._commands.age,
            "saturated": supervisor.bridge.saturated,
            "has stopped": supervisor.status.has_stopped,
        }
        if supervisor.holding:
            cause = supervisor.fault or "no commands from the controller"
            return Diagnosis(WARN, f"holding: {cause}", values)
        if supervisor.bridge.controller == FORWARD:
            return Diagnosis(WARN, "following commands, on the forward controller", values)
        return Diagnosis(OK, "following commands", values)

    def finish(self) -> None:
        """Brake first. The forward controller goes on with the last torque, so there it must rest."""
        if not (supervisor := self._supervisor):
            return
        bridge, cause = supervisor.bridge, f"the {self.arm_name} bridge was shut down"
        supervisor.shut_down(Fault(FaultCode.NODE_SHUT_DOWN, cause))
        is_forward, since = bridge.controller == FORWARD, bridge.time
        span, deadline = (
            timeouts.CALM if is_forward else timeouts.BRAKING,
            time.monotonic() + timeouts.GOODBYE,
        )
        while bridge.time - since < span and time.monotonic() < deadline:
            self.cycle()
            since = bridge.time if is_forward and not bridge.resting else since
            if supervisor.mode in (ArmState.WAITING, ArmState.DRIVER_HOLDS):
                return

    def _read(self, mailbox: Mailbox, convert: Callable[[Any], ReadT]) -> ReadT | None:
        try:
            return None if (message := mailbox.take()) is None else convert(message)
        except InputError as error:
            self.complain(f"ignored a message on {mailbox.topic}: {error}")
            return None

    def _in_world(self, message: WrenchStamped, supervisor: ArmSupervisor) -> Array:
        frame, world = message.header.frame_id, self.cell.world_frame
        is_own = frame == self.config.grasp_frame
        axes = supervisor.state.pose if is_own else self.frames.lookup(world, frame or world)
        return (geometry.read_wrench(message.wrench).reshape(2, 3) @ axes[:3, :3].T).ravel()

    def _send(self, out: ArmOutputs, supervisor: ArmSupervisor) -> None:
        is_current = time.monotonic() < out.expiry
        if out.command and is_current:
            if out.command.controller == FORWARD:
                self.send_torques(out.command.efforts)
            else:
                self._trajectory.send(out.command, self.stamp)
            self.ticks += 1
        self.alarm.sound(*out.faults)
        if out.report and is_current:
            self._report(out.report, supervisor.arm.base)
        if out.complaint:
            self.complain(out.complaint)
        if out.command and out.command.controller != self._announced:
            self._announce(out.command.controller)

    def _report(self, state: GraspState, base: Array) -> None:
        self._reports.publish(encode_grasp_state(state, self.cell.world_frame))
        if abs(state.time - self._framed_at) > 0.99 * TF_PERIOD:
            self._framed_at = state.time
            link = (
                self.config.base_frame,
                self.config.grasp_frame,
                poses.inverse(base) @ state.pose,
            )
            self._tf.publish(geometry.stamp_of(state.time), [link])

    def _announce(self, controller: JointController) -> None:
        self._announced = controller
        if controller == FORWARD:
            self.get_logger().warning(
                f"The {self.arm_name} arm is on the forward controller, which has no time-out. If"
                " this bridge and its guard both stop, only the emergency stop helps."
            )
        elif notice := unused_gains(self.cell, self.arm_name, controller):
            self.get_logger().warning(notice)


def main() -> None:
    run(BridgeNode)


if __name__ == "__main__":
    main()
