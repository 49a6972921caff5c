"""The bridge node: answers each of an arm's joint states with a command for its controller."""

import time
from collections.abc import Callable
from typing import TypeVar

from geometry_msgs.msg import WrenchStamped

from dlo_core.arrays import Array
from dlo_core.errors import InputError
from dlo_core.faults import Fault, FaultCode
from dlo_core.formats import load_cell
from dlo_core.frames import grasp_transform
from dlo_core.signals import FORWARD, GraspState, JointController, NodeStatus
from dlo_franka.bridge import load_bridge_kernels
from dlo_franka.impedance import unused_gains
from dlo_franka.nodes.base import ArmNode
from dlo_franka.nodes.trajectory_port import TrajectoryPort
from dlo_franka.supervision.arm_io import ArmInputs, ArmOutputs
from dlo_franka.supervision.supervisor import ArmSupervisor
from dlo_interfaces import msg
from dlo_messages import (
    TF_PERIOD,
    Level,
    decode,
    decode_grasp_command,
    decode_grasp_state,
    encode_grasp_state,
)
from dlo_ros import RELIABLE, Diagnosis, FramePublisher, Mailbox, Statuses, run
from dlo_supervisor import ArmState, timeouts
from dlo_supervisor.timeouts import IDLE_WAIT

ReadT = TypeVar("ReadT")


class BridgeNode(ArmNode):
    def __init__(self) -> None:
        super().__init__("bridge")
        name = self.arm_name
        self._supervisor: ArmSupervisor | None = None
        self._tf, self._statuses = FramePublisher(self), Statuses(self, self.topics)
        self._trajectory = TrajectoryPort(self, self.cell, name)
        self._commands = Mailbox(self, msg.GraspCommand, self.topics.grasp_command(name), raw=True)
        self._wrenches = Mailbox(self, WrenchStamped, self.topics.wrench(name), raw=True)
        self._handovers = Mailbox(self, msg.GraspState, self.topics.watchdog_state(name), raw=True)
        self._reports = self.create_publisher(
            msg.GraspState, self.topics.grasp_state(name), RELIABLE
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
        reading = self.next_reading(supervisor.longest_wait, has_slept=pause > 0)
        # Before the rest is read, so that a freeze at any later moment shows in the expiry.
        now = time.monotonic()
        inputs = ArmInputs(
            reading,
            self._read(self._commands, decode_grasp_command),
            self._read(self._wrenches, lambda message: self._in_world(message, supervisor)),
            self._read(self._handovers, decode_grasp_state),
            self._trajectory.receipt(),
            offer,
            self.faults.heard(),
            self._statuses.heard(),
        )
        self._send(supervisor.step(now, inputs), supervisor)

    def status(self) -> NodeStatus:
        if self._supervisor is None:
            return NodeStatus(f"{self.arm_name}_bridge", ArmState.WAITING.value, self.unmounted)
        return self._supervisor.status

    def stop_the_cell(self, fault: Fault) -> None:
        if self._supervisor:
            self.faults.report(fault.ending(self._supervisor.session))
            self._supervisor.start_afresh(fault)

    def diagnose(self) -> Diagnosis:
        supervisor, problem = self._supervisor, self.status().problem
        if problem or supervisor is None:
            return Diagnosis(Level.ERROR, (problem or self.unmounted).cause)
        values: dict[str, object] = {
            "state": supervisor.mode.value,
            "controller": supervisor.bridge.controller.name.lower(),
            "command age (s)": self._commands.age,
            "saturated": supervisor.bridge.saturated,
            "has stopped": supervisor.status.has_stopped,
        }
        if supervisor.holding:
            cause = supervisor.fault or "no commands from the controller"
            return Diagnosis(Level.WARN, f"holding: {cause}", values)
        if supervisor.bridge.controller == FORWARD:
            return Diagnosis(Level.WARN, "following commands, on the forward controller", values)
        return Diagnosis(Level.OK, "following commands", values)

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

    def _read(self, mailbox: Mailbox, convert: Callable[[bytes], ReadT]) -> ReadT | None:
        try:
            return None if (message := mailbox.take()) is None else convert(message)
        except InputError as error:
            self.complain(f"ignored a message on {mailbox.topic}: {error}")
            return None

    def _in_world(self, data: bytes, supervisor: ArmSupervisor) -> Array:
        message = decode("geometry_msgs/WrenchStamped", data)
        frame = self.frames.resolve(message.header.frame_id)
        is_own = frame == self.config.grasp_frame
        axes = supervisor.state.pose if is_own else self.frames.in_world(frame)
        return (message.wrench.reshape(2, 3) @ axes[:3, :3].T).ravel()

    def _send(self, out: ArmOutputs, supervisor: ArmSupervisor) -> None:
        is_current = time.monotonic() < out.expiry
        if out.command and is_current:
            if out.command.controller == FORWARD:
                self.send_torques(out.command.efforts)
            else:
                self._trajectory.send(out.command, self.stamp)
            self.ticks += 1
        self.faults.report(*out.faults)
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
            self._tf.publish(state.time, [grasp_transform(self.config, base, state.pose)])

    def _announce(self, controller: JointController) -> None:
        self._announced = controller
        if controller == FORWARD:
            self.get_logger().warning(
                f"The {self.arm_name} arm is on the forward controller, which has no time-out. If"
                " this bridge and its watchdog both stop, only the emergency stop helps."
            )
        elif notice := unused_gains(self.cell, self.arm_name, controller):
            self.get_logger().warning(notice)


def preload() -> None:
    """What forks may share: see ``dlo_bringup.forking``."""
    load_bridge_kernels(load_cell())


def main() -> None:
    run(BridgeNode)


if __name__ == "__main__":
    main()
