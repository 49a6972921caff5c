"""The controller node: arms the cell, and answers each shape estimate with the bridges' commands."""

import time

from std_srvs.srv import Trigger

from dlo_control.supervisor import CellInputs, CellSupervisor
from dlo_control.warm_up import load_controller_kernels
from dlo_core.errors import InputError, SolveError
from dlo_core.faults import Fault, FaultCode
from dlo_core.frames import base_transforms
from dlo_core.signals import SWING_GREW, Damping, NodeStatus, ShapeEstimate
from dlo_interfaces import msg
from dlo_messages import (
    Level,
    decode_reference,
    decode_shape,
    encode_controller_state,
    encode_grasp_command,
)
from dlo_ros import (
    RELIABLE,
    Diagnosis,
    FramePublisher,
    Mailbox,
    Statuses,
    SupervisedNode,
    offer_trials,
    run,
    scheduling,
)
from dlo_supervisor import silence_of
from dlo_supervisor.timeouts import IDLE_WAIT

REPORT_PERIOD = 0.015  # s


class ControllerNode(SupervisedNode):
    serving_period = 0.05  # disarming must not wait
    priority = scheduling.CONTROLLER

    def __init__(self) -> None:
        super().__init__("controller")
        self_arming = self.switch(
            "self_arming", "Arm once, as soon as it is safe to. For simulations"
        )
        self._tf = FramePublisher(self)
        self._tf.publish_static(base_transforms(self.cell))
        load_controller_kernels()
        self._supervisor = CellSupervisor(self.cell, self_arming)
        offer_trials(self, self._supervisor.adopt)
        self._shapes = Mailbox(self, msg.Shape, self.topics.shape, raw=True)
        self._references = Mailbox(self, msg.Reference, self.topics.reference, RELIABLE, raw=True)
        self._statuses = Statuses(self, self.topics)
        self._commands = [
            self.create_publisher(msg.GraspCommand, self.topics.grasp_command(name), RELIABLE)
            for name in self.cell.arms
        ]
        self._reports = self.create_publisher(
            msg.ControllerState, self.topics.controller_state, RELIABLE
        )
        self.create_service(Trigger, self.topics.arm, self._serve_arm)
        self.create_service(Trigger, self.topics.disarm, self._serve_disarm)
        self._reported_at, self._damping = 0.0, Damping.OFF

    def cycle(self) -> None:
        estimate, supervisor, world = self._next_estimate(), self._supervisor, self.cell.world_frame
        inputs = CellInputs(estimate, self.faults.heard(), self._statuses.heard())
        out = supervisor.step(time.monotonic(), inputs)
        self.faults.report(*out.faults)
        if estimate is None:
            return
        for publisher, command in zip(self._commands, out.commands, strict=False):
            publisher.publish(encode_grasp_command(command, estimate.time, world))
        self.ticks += 1
        self._take_reference()
        is_due = out.reports and abs(estimate.time - self._reported_at) >= REPORT_PERIOD
        if is_due and (state := supervisor.state):
            if state.damping == Damping.SWITCHED_OFF != self._damping:
                self.get_logger().warning(SWING_GREW)
            self._reported_at, self._damping = estimate.time, state.damping
            self._reports.publish(encode_controller_state(state, world))

    def status(self) -> NodeStatus:
        return self._supervisor.status

    def stop_the_cell(self, fault: Fault) -> None:
        self._supervisor.stop(fault)
        self.faults.report(fault.ending(self._supervisor.session))

    def diagnose(self) -> Diagnosis:
        state, problem = self._supervisor.state, self._supervisor.status.problem
        silent = [silence_of(name).cause for name in self._supervisor.liveness.fallen_silent()]
        if state is None:
            return Diagnosis(Level.ERROR, "no shape from the estimator")
        values = {
            "law": self._supervisor.law.name,
            "armed": state.armed,
            "progress": state.progress,
            "fault": state.fault.label,
            "damping": state.damping.name.lower(),
        }
        grown = SWING_GREW * (state.damping == Damping.SWITCHED_OFF)
        if causes := list(
            filter(None, [problem.cause if problem else state.problem, *silent, grown])
        ):
            is_mild = state.armed or (state.fault == FaultCode.DISARMED and not (problem or silent))
            return Diagnosis(
                Level.WARN if is_mild else Level.ERROR, "; ".join(dict.fromkeys(causes)), values
            )
        return Diagnosis(Level.OK, "moving" if state.moving else "holding", values)

    def _next_estimate(self) -> ShapeEstimate | None:
        if (message := self._shapes.wait(IDLE_WAIT)) is None:
            return None
        try:
            return decode_shape(message, self._supervisor.held.rod.dofs, len(self._commands))
        except InputError as error:
            self.complain(f"no command: {error}")
            return None

    def _serve_arm(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        try:
            self._supervisor.arm()
            response.success, response.message = True, "armed"
        except SolveError as error:
            response.message = f"not armed: {error}"
        return response

    def _serve_disarm(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._supervisor.disarm()
        response.success, response.message = True, "disarmed: the arms hold"
        return response

    def _take_reference(self) -> None:
        if (message := self._references.take()) is not None:
            try:
                self._supervisor.receive(decode_reference(message))
            except InputError as error:
                self.complain(f"ignored a reference: {error}")


def preload() -> None:
    """What forks may share: see ``dlo_bringup.forking``."""
    load_controller_kernels()


def main() -> None:
    run(ControllerNode)


if __name__ == "__main__":
    main()
