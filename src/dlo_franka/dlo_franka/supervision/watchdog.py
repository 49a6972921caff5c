"""The watchdog machine: it notices a bridge's silence, and watches the robot's own state.

The forward controller applies its last torque for ever, so there the watchdog also holds the arm.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from dlo_core.faults import Fault, FaultCode
from dlo_core.formats import Cell
from dlo_core.signals import (
    JOINTS,
    GraspState,
    JointCommand,
    JointController,
    JointReading,
    NodeStatus,
    RobotMode,
    RobotStatus,
)
from dlo_franka.arm import Arm
from dlo_franka.bridge import Bridge
from dlo_supervisor import WATCHDOG, Machine, WatchdogState, robot_problem, timeouts

WATCH_PERIOD = 0.01  # s between steps, unless it is alert
# After a leap of the stamps, a state may come before the report on it, and so may the next.
CONFIRMATIONS = 3  # overdue joint states in a row
# A gap in the joint states, or a jump of their clock, is not the bridge's doing.
LONGEST_COUNTED_GAP = 0.025  # s
_ALERT = WatchdogState.SUSPICIOUS, WatchdogState.IN_CONTROL


@dataclass(slots=True)
class WatchdogInputs:
    """What has come since the last step. ``robot_expected`` is whether anything offers ``robot``."""

    report: GraspState | None = None
    reading: JointReading | None = None
    robot: RobotStatus | None = None
    robot_expected: bool = False


@dataclass(slots=True)
class WatchdogOutputs:
    """``handover`` is for the bridge to go on from."""

    command: JointCommand | None = None
    handover: GraspState | None = None
    faults: list[Fault] = field(default_factory=list)


class Watchdog:
    """Each ``now`` is this computer's steady clock, in s."""

    def __init__(self, cell: Cell, arm: Arm) -> None:
        self._cell, self._name = cell, arm.name
        self._bridge = Bridge(cell, arm, JointController.FORWARD)
        self._machine = Machine(WATCHDOG, WatchdogState.WAITING)
        self.report: GraspState | None = None
        """The bridge's last."""
        self.robot: RobotStatus | None = None
        """The robot's last."""
        self._reported_at, self._overdue = -np.inf, 0
        self._stamp = self._unanswered = 0.0
        self._robot_expected, self._robot_age = False, np.inf

    @property
    def mode(self) -> WatchdogState:
        return self._machine.state

    @property
    def is_alert(self) -> bool:
        """Whether it needs every joint state."""
        return self._machine.state in _ALERT

    @property
    def status(self) -> NodeStatus:
        if self.mode == WatchdogState.WAITING:
            problem = Fault(FaultCode.COMMANDS_LOST, f"the {self._name} bridge has not started")
        elif self.mode in (WatchdogState.IN_CONTROL, WatchdogState.ALARMED):
            problem = self._silence()
        else:
            return NodeStatus(f"{self._name}_guard", self.mode.value, self._robot_problem())
        return NodeStatus(f"{self._name}_guard", self.mode.value, problem)

    def step(self, now: float, inputs: WatchdogInputs) -> WatchdogOutputs:
        out = WatchdogOutputs()
        self._robot_expected = inputs.robot_expected or self.robot is not None
        if inputs.report and self._is_new(inputs.report):
            self._hear_bridge(now, inputs.report)
        elif inputs.reading and self.report:
            self._check_silence(now, self.report, inputs.reading, out)
        if inputs.robot:
            self.robot, self._robot_age = inputs.robot, 0.0
        if self.report and (inputs.robot or self._robot_age > timeouts.ROBOT_STATE):
            self._check_robot(self.report, out)
        return out

    def _is_new(self, report: GraspState) -> bool:
        """A bridge that thaws may first finish a report from before it froze."""
        is_old = report.time < self._bridge.time - timeouts.LONGEST_GAP
        return not (is_old and self.mode == WatchdogState.IN_CONTROL)

    def _hear_bridge(self, now: float, report: GraspState) -> None:
        if self.report:
            self._robot_age += min(abs(report.time - self.report.time), LONGEST_COUNTED_GAP)
        self.report, self._reported_at, self._overdue = report, now, 0
        self._stamp, self._unanswered = report.time, 0.0
        self._machine.fire("report")

    def _check_silence(
        self, now: float, last: GraspState, reading: JointReading, out: WatchdogOutputs
    ) -> None:
        """Silence is measured on the arm's clock, so a pause of the whole computer is none."""
        if self.mode == WatchdogState.IN_CONTROL:
            return self._hold(reading, None, out)
        is_forward = last.controller == JointController.FORWARD
        patience = timeouts.WATCHDOG_PATIENCE if is_forward else timeouts.LONGEST_GAP
        self._unanswered += min(abs(reading.time - self._stamp), LONGEST_COUNTED_GAP)
        self._stamp = reading.time
        overdue = self._unanswered > 1 / self._cell.control.rate + patience
        overdue &= now - self._reported_at > patience  # or this process is only reading a backlog
        overdue &= not reading.flaw  # the bridge has the same trouble, and deals with it
        self._overdue = self._overdue + 1 if overdue else 0
        self._machine.offer("report overdue" if overdue else "false alarm")
        if self._overdue >= CONFIRMATIONS and self.mode == WatchdogState.SUSPICIOUS:
            self._machine.fire("take over" if is_forward else "leave to the driver")
            self._raise(self._silence(), last, out)
            if is_forward:
                self._hold(reading, last, out)
        return None

    def _hold(self, reading: JointReading, last: GraspState | None, out: WatchdogOutputs) -> None:
        if reading.flaw:
            return
        bridge = self._bridge
        dt = reading.time - (last.time if last else bridge.time)
        bridge.observe(reading.time, reading.joints, reading.speeds)
        if last:
            bridge.take_over(last)
        elif not 0 <= dt <= timeouts.LONGEST_GAP or (bridge.saturation > 1 and bridge.resting):
            bridge.hold()
        out.command, out.handover = bridge.respond(abs(dt)), bridge.state()

    def _check_robot(self, last: GraspState, out: WatchdogOutputs) -> None:
        if not (problem := self._robot_problem()):
            return
        self._raise(problem, last, out)
        if self.robot and self.robot.mode != RobotMode.MOVE and self._robot_age == 0:
            # It may be guided by hand, and must not spring back when its controller starts.
            slack = replace(out.handover or last, load=np.zeros(6), torques=np.zeros(JOINTS))
            out.handover = slack
            self._bridge.take_over(slack)

    def _robot_problem(self) -> Fault | None:
        if self._robot_age > timeouts.ROBOT_STATE:
            cause = (
                f"the {self._name} arm's robot state is silent, so its mode and force go unwatched:"
                " activate its broadcaster, as `dlo recover` does"
            )
            return Fault(FaultCode.ROBOT_STATE_STALE, cause) if self._robot_expected else None
        problem = robot_problem(self._cell, self._name, self.robot) if self.robot else ""
        return Fault(FaultCode.ROBOT_MODE, problem) if problem else None

    def _silence(self) -> Fault:
        holder = "watchdog" if self.mode == WatchdogState.IN_CONTROL else "driver"
        cause = f"the {self._name} bridge is silent, and its {holder} holds the arm"
        return Fault(FaultCode.NODE_SILENT, cause)

    @staticmethod
    def _raise(fault: Fault, last: GraspState, out: WatchdogOutputs) -> None:
        if last.session:
            out.faults.append(fault.ending(last.session))
