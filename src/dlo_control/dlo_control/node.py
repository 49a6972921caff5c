"""The controller node: arms the cell, and answers each shape estimate with the bridges' commands."""

import time

from std_srvs.srv import Trigger

from dlo_control.supervisor import CellInputs, CellSupervisor
from dlo_control.warm_up import load_controller_kernels
from dlo_interfaces import msg
from dlo_model.errors import InputError, SolveError
from dlo_model.faults import Fault, FaultCode
from dlo_model.signals import NodeStatus, ShapeEstimate
from dlo_ros import scheduling, signal_messages, streams, topics
from dlo_ros.faults import Statuses
from dlo_ros.frames import FramePublisher
from dlo_ros.mailbox import Mailbox
from dlo_ros.running import ERROR, IDLE_WAIT, OK, WARN, Diagnosis, run
from dlo_ros.supervised import SupervisedNode
from dlo_supervisor.liveness import silence_of

REPORT_PERIOD = 0.015  # s


class ControllerNode(SupervisedNode):
    serving_period = 0.05  # disarming must not wait
    priority = scheduling.CONTROLLER

    def __init__(self) -> None:
        super().__init__("controller")
        self_arming = self.switch(
            "self_arming", "Arm once, as soon as it is safe to. For simulations"
        )
        bases = [
            (self.cell.world_frame, arm.base_frame, arm.base.matrix)
            for arm in self.cell.arms.values()
        ]
        self._tf = FramePublisher(self)
        self._tf.publish_static(bases)
        load_controller_kernels()
        self._supervisor = CellSupervisor(self.cell, self_arming)
        self._shapes = Mailbox(self, msg.Shape, topics.SHAPE, raw=True)
        self._references = Mailbox(self, msg.Reference, topics.REFERENCE, topics.RELIABLE)
        self._statuses = Statuses(self)
        self._commands = [
            self.create_publisher(msg.GraspCommand, topics.GRASP_COMMAND(name), topics.RELIABLE)
            for name in self.cell.arms
        ]
        self._reports = self.create_publisher(
            msg.ControllerState, topics.CONTROLLER_STATE, topics.RELIABLE
        )
        self.create_service(Trigger, topics.ARM, self._serve_arm)
        self.create_service(Trigger, topics.DISARM, self._serve_disarm)
        self._reported_at = 0.0

    def cycle(self) -> None:
        estimate, supervisor, world = self._next_estimate(), self._supervisor, self.cell.world_frame
        inputs = CellInputs(estimate, self.alarm.heard(), self._statuses.heard())
        out = supervisor.step(time.monotonic(), inputs)
        self.alarm.sound(*out.faults)
        if estimate is None:
            return
        for publisher, command in zip(self._commands, out.commands, strict=False):
            publisher.publish(streams.encode_grasp_command(command, estimate.time, world))
        self.ticks += 1
        self._take_reference()
        is_due = out.reports and abs(estimate.time - self._reported_at) >= REPORT_PERIOD
        if is_due and (state := supervisor.state):
            self._reported_at = estimate.time
            self._reports.publish(streams.encode_controller_state(state, world))

    def status(self) -> NodeStatus:
        return self._supervisor.status

    def stop_the_cell(self, fault: Fault) -> None:
        self._supervisor.stop(fault)
        self.alarm.sound(fault.ending(self._supervisor.session))

    def diagnose(self) -> Diagnosis:
        state, problem = self._supervisor.state, self._supervisor.status.problem
        silent = [silence_of(name).cause for name in self._supervisor.liveness.fallen_silent()]
        if state is None:
            return Diagnosis(ERROR, "no shape from the estimator")
        values = {
            "law": self._supervisor.law.name,
            "armed": state.armed,
            "progress": state.progress,
            "fault": state.fault.label,
        }
        if causes := list(filter(None, [problem.cause if problem else state.problem, *silent])):
            is_mild = state.armed or (state.fault == FaultCode.DISARMED and not (problem or silent))
            return Diagnosis(WARN if is_mild else ERROR, "; ".join(dict.fromkeys(causes)), values)
        return Diagnosis(OK, "moving" if state.moving else "holding", values)

    def _next_estimate(self) -> ShapeEstimate | None:
        if (message := self._shapes.wait(IDLE_WAIT)) is None:
            return None
        try:
            return streams.decode_shape(
                message, self._supervisor.held.rod.dofs, len(self._commands)
            )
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
                self._supervisor.receive(signal_messages.read_reference(message))
            except InputError as error:
                self.complain(f"ignored a reference: {error}")


def main() -> None:
    run(ControllerNode)


if __name__ == "__main__":
    main()
