"""The node that runs an arm's watchdog. Its executable and its name are ``guard``."""

import time
from contextlib import suppress
from dataclasses import replace

from dlo_core.errors import InputError
from dlo_core.faults import Fault, FaultCode
from dlo_core.signals import GraspState, NodeStatus
from dlo_franka.nodes.base import ArmNode
from dlo_franka.supervision.watchdog import WATCH_PERIOD, Watchdog, WatchdogInputs
from dlo_interfaces import msg
from dlo_messages import Level, decode_grasp_state, encode_grasp_state
from dlo_ros import RELIABLE, Diagnosis, Mailbox, run
from dlo_ros.drivers import RobotWatch
from dlo_supervisor import WatchdogState
from dlo_supervisor.timeouts import IDLE_WAIT


class WatchdogNode(ArmNode):
    def __init__(self) -> None:
        super().__init__("guard")
        name = self.arm_name
        self._watchdog: Watchdog | None = None
        self._reports = Mailbox(self, msg.GraspState, self.topics.grasp_state(name), raw=True)
        self._handovers = self.create_publisher(
            msg.GraspState, self.topics.watchdog_state(name), RELIABLE
        )
        self._robot = RobotWatch(self, self.cell, name)
        self._has_found_driver = False

    def cycle(self) -> None:
        """It sleeps between looks, and reads joint states only when a report is missing."""
        if not (self._watchdog and self._watchdog.is_alert):
            time.sleep(WATCH_PERIOD)
        if (watchdog := self._watchdog) is None:
            self._watchdog = Watchdog(self.cell, arm) if (arm := self.mounted_arm()) else None
            return
        self._has_found_driver = self._has_found_driver or self._joint_states.is_offered
        inputs = WatchdogInputs(self._take_report(), robot_expected=self._robot.is_offered)
        inputs.robot = self._robot.status if self._robot.look() else None
        if inputs.report is None:
            inputs.reading = self.next_reading(IDLE_WAIT)
            inputs.report = self._take_report()
        out = watchdog.step(time.monotonic(), inputs)
        if out.command:
            self.send_torques(out.command.efforts)
            self.ticks += 1
        self.faults.report(*out.faults)
        if out.handover:
            self._handovers.publish(encode_grasp_state(out.handover, self.cell.world_frame))

    def status(self) -> NodeStatus:
        if self._watchdog is None:
            return NodeStatus(f"{self.arm_name}_guard", WatchdogState.WAITING.value, self.unmounted)
        if (status := self._watchdog.status).problem or self._has_found_driver:
            return status
        # The bridge may find it seconds sooner. Until we do, a robot's state seems not to be offered.
        cause = f"the {self.arm_name} watchdog has not found {self.driver.joint_states} yet"
        return replace(status, problem=Fault(FaultCode.DRIVER_NOT_READY, cause))

    def stop_the_cell(self, fault: Fault) -> None:
        if self._watchdog and self._watchdog.report:
            self.faults.report(fault.ending(self._watchdog.report.session))

    def diagnose(self) -> Diagnosis:
        status = self.status()
        values = self._robot.values | {"state": status.state}
        if status.state == WatchdogState.IN_CONTROL.value:
            values["holds the arm"] = True
        if status.problem:
            is_starting = status.state == WatchdogState.WAITING.value
            return Diagnosis(
                Level.WARN if is_starting else Level.ERROR, status.problem.cause, values
            )
        if self._robot.status is None:
            unwatched = f"nothing offers {self.driver.robot_state}, so mode and force go unwatched"
            return Diagnosis(Level.WARN, unwatched, values)
        return Diagnosis(Level.OK, "watching", values)

    def _take_report(self) -> GraspState | None:
        with suppress(InputError):
            if (message := self._reports.take()) is not None:
                return decode_grasp_state(message)
        return None


def main() -> None:
    run(WatchdogNode)


if __name__ == "__main__":
    main()
