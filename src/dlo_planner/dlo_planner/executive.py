"""Carrying out one goal on a cell: plan, move, measure, and correct until it is met."""

from collections.abc import Callable
from dataclasses import replace
from typing import Protocol

import numpy as np

from dlo_control import acting_gains
from dlo_core import poses
from dlo_core.arrays import Array
from dlo_core.errors import SolveError
from dlo_core.faults import Fault, FaultCode, internal_error
from dlo_core.formats import Cell, Feedback, Goal, GraspLimit, Phase, Result, Status
from dlo_core.signals import ControllerState, Reference, ShapeEstimate
from dlo_model import Equilibrium, HeldRod, follow
from dlo_planner.planner import Plan, Planner, is_plainly_impossible, plan_correction
from dlo_planner.refusal import Refusal
from dlo_planner.task import Task
from dlo_supervisor import GOAL, GoalState, Machine

MOST_CORRECTIONS = 10
SETTLING_WINDOW = 0.25  # s over which a measurement is averaged
MOST_WINDOWS = 40
STEADY_SHARE = 0.03  # of an error, by which it may drift in a window and count as settled
LEAST_DRIFT = 5e-6  # m between two windows, where there is no noise to hide behind
FEEDBACK_PERIOD = 0.1  # s
ACKNOWLEDGE_TIME = 0.3  # s before a reference is sent again
END_TOLERANCE = 1e-6  # rad and m between the end of a move and the setpoint


class CellFault(SolveError):
    """The cell has stopped, or does not answer."""

    def __init__(self, fault: Fault) -> None:
        super().__init__(fault.cause)
        self.code = fault.code


class Link(Protocol):
    """The executive's view of a cell, in one process or over ROS."""

    def observe(self) -> tuple[ControllerState, ShapeEstimate]:
        """Wait for the controller's next report. Raises a :class:`CellFault` if none comes."""

    def send(self, reference: Reference) -> None: ...

    def report(self, feedback: Feedback) -> None: ...

    def interruption(self) -> Status | None:
        """Why the goal should end now, if it should."""

    def fail(self, error: Exception) -> None:
        """Raise a fault that stops the cell, for an exception in the goal's own work."""


class Executive:
    """The goal machine. It runs one goal, whose targets are in the world frame."""

    def __init__(self, cell: Cell, goal: Goal, link: Link) -> None:
        self._cell, self._goal, self._link = cell, goal, link
        self._machine = Machine(GOAL, GoalState.SCREENING)
        self._deadline, self._reported = np.inf, (-np.inf, Phase.STOPPING)
        self._sent_id: int | None = None
        self._planned = Result(Status.NOT_READY, "")
        self._task: Task
        self._held: HeldRod
        self._planner: Planner
        self._state: ControllerState
        self._estimate: ShapeEstimate

    def screen(self) -> Result | None:
        """The refusal of a goal that is plainly impossible, found without disturbing the cell."""
        return self._with_a_result(self._screen)

    def run(self) -> Result:
        """Blocks until the goal ends. However it ends, the arms are left holding."""
        result = self._with_a_result(self._run)
        assert result
        return result

    def _with_a_result(self, work: Callable[[], Result | None]) -> Result | None:
        """No exception leaves a goal without a result, or the arms on their way."""
        try:
            try:
                result = work()
            except (Refusal, CellFault) as error:
                result = self._given_up(error)
        except Exception as error:
            self._link.fail(error)
            self._machine.offer("stop")
            fault = internal_error("planner", error)
            result = replace(
                self._planned, status=Status.FAULT, message=fault.cause, fault=fault.code
            )
        if result:
            self._machine.fire("end")
        return result

    def _prepare(self) -> None:
        self._task = Task(self._goal.all_targets)
        self._held = HeldRod(self._cell.rod(), self._cell.grasps)
        self._state, self._estimate = self._link.observe()
        controllers = [grasp.controller for grasp in self._estimate.grasps]
        gains = acting_gains(self._cell, controllers)
        self._planner = replace(Planner.for_cell(self._cell), gains=gains)

    def _screen(self) -> Result | None:
        self._prepare()
        start, joints = self._start(), self._state.setpoint.postures
        if is_plainly_impossible(self._planner, start, self._goal, joints):
            return self._planner.plan(start, self._goal, joints).result
        return None

    def _run(self) -> Result:
        self._machine.fire("plan")
        self._prepare()
        self._review()
        self._deadline = self._state.time + (self._goal.timeout or np.inf)
        if self._state.moving and not self._goal.plan_only:
            self._stop()
            self._machine.fire("plan")
        start, joints = self._start(), self._state.setpoint.postures
        plan = self._planner.plan(start, self._goal, joints, self._observe)
        self._planned = plan.result
        return self._arrive(plan) if plan.result.ok and not self._goal.plan_only else plan.result

    def _given_up(self, error: Refusal | CellFault) -> Result:
        if self._sent_id is None:
            return self._ended(error)
        try:
            self._stop()
        except CellFault as fault:
            error = error if isinstance(error, CellFault) else fault
        return self._measured(self._ended(error), self._frames())

    def _ended(self, error: Refusal | CellFault) -> Result:
        if isinstance(error, Refusal):
            return replace(self._planned, status=error.status, message=str(error))
        status = Status.FAULT if self._sent_id else Status.NOT_READY
        return replace(self._planned, status=status, message=str(error), fault=error.code)

    def _arrive(self, plan: Plan) -> Result:
        duration, origins = plan.result.duration, plan.waypoints[0].poses
        self._observe()  # a goal cancelled while planning must not move
        self._move(plan, "move")
        frames = self._settle()
        for _ in range(MOST_CORRECTIONS if self._goal.correct else 0):
            if self._task.excess(frames) <= 1:
                break
            start, joints = self._start(), self._state.setpoint.postures
            task = self._task.biased(frames, self._held.rod.at(start.q, self._task.s).poses)
            correction = plan_correction(
                self._planner, start, self._remaining(origins), joints, task
            )
            if correction is None or not correction.result.ok:
                break
            plan = correction
            self._move(plan, "correct")
            frames = self._settle()
        result = self._measured(replace(plan.result, duration=duration), frames)
        off = f"{1e3 * (result.error or 0):.2f} mm"
        off += f" and {result.angle_error:.3f} rad" if result.angle_error else ""
        if not self._estimate.markers_used:
            off += ", by the model alone, as no marker is seen"
        if self._task.excess(frames) <= 1 or not self._goal.correct:
            return replace(result, message=f"arrived within {off}")
        message = f"the cable rests {off} off, and no correction within the limits helps"
        return replace(result, status=Status.NOT_ARRIVED, message=message)

    def _remaining(self, origins: Array) -> Goal:
        """The goal, with each grasp's allowed turn less what it has turned from ``origins``."""
        turned = np.abs(poses.difference(self._state.setpoint.poses, origins)[:, :3])

        def reduced(limit: GraspLimit) -> GraspLimit:
            if limit.max_turn is None:
                return limit
            return limit.replace(
                max_turn=tuple(np.maximum(limit.max_turn - turned[limit.grasp], 0))
            )

        return self._goal.replace(grasp_limits=tuple(map(reduced, self._goal.grasp_limits)))

    def _start(self) -> Equilibrium:
        """The model's equilibrium at the controller's setpoint, on the measured shape's branch."""
        if self._estimate.q.shape != self._held.rod.coordinates().shape:
            raise Refusal(
                Status.NOT_READY, "the estimate does not fit the model: use one cell file"
            )
        return follow(self._held, self._estimate.q, self._state.setpoint.poses)

    def _move(self, plan: Plan, event: str) -> None:
        self._machine.fire(event)
        self._play(plan.result.duration, plan.waypoints)
        if self._state.problem:
            raise CellFault(Fault(self._state.fault, self._state.problem))
        gap = poses.difference(self._state.setpoint.poses, plan.waypoints[-1].poses)
        if np.abs(gap).max() > END_TOLERANCE:
            raise CellFault(Fault(FaultCode.DISARMED, "the cell was disarmed during the move"))

    def _stop(self) -> None:
        self._machine.offer("stop")
        self._play(0.0, ())

    def _play(self, duration: float, waypoints: tuple) -> None:
        """Send a reference until it is acknowledged, and wait until the controller is at rest."""
        self._sent_id = max(self._state.reference_id, self._sent_id or 0) + 1
        sent_at = -np.inf
        while self._state.reference_id != self._sent_id:
            if abs(self._state.time - sent_at) > ACKNOWLEDGE_TIME:
                self._link.send(Reference(self._sent_id, duration, waypoints))
                sent_at = self._state.time
            self._observe()
        while self._state.moving:
            self._observe()
        if self._state.reference_id != self._sent_id:
            cause = "the controller restarted, or took another node's reference"
            raise CellFault(Fault(FaultCode.REFERENCE_REFUSED, cause))

    def _settle(self) -> Array:
        """The measured frames at the targets, once they change by no more than their noise."""
        self._machine.fire("settle")
        origin = mean = self._frames()
        for index in range(MOST_WINDOWS):
            steps: list[Array] = []
            began = self._state.time
            while abs(self._state.time - began) < SETTLING_WINDOW or len(steps) < 4:
                self._observe()
                steps.append(poses.difference(self._frames(), origin))
            before, mean = mean, poses.displace(origin, np.mean(steps, axis=0))
            shifts = np.array(steps)[..., 3:]
            # Third differences see the noise, but hardly a smooth swing.
            noise = np.sqrt(np.mean(np.diff(shifts, 3, axis=0) ** 2, axis=(0, 2)).max() / 20)
            drift = np.abs(mean - before)[:, :3, 3].max()
            allowed = LEAST_DRIFT + noise + STEADY_SHARE * self._task.errors(mean)[:, 1].max()
            if index and drift < allowed and shifts.std(axis=0).max() < allowed + 2 * noise:
                break
        return mean

    def _observe(self) -> None:
        self._state, self._estimate = self._link.observe()
        self._review()

    def _review(self) -> None:
        """Report on the goal if it is time to, and end it if anything calls for that."""
        phase = Phase[self._machine.state.name]
        time, (reported_at, reported_phase) = self._state.time, self._reported
        if phase != reported_phase or abs(time - reported_at) >= FEEDBACK_PERIOD:
            self._reported = (time, phase)
            started = self._state.reference_id == self._sent_id
            progress = (
                self._state.progress * started
                if phase <= Phase.MOVING or phase == Phase.STOPPING
                else 1.0
            )
            error = float(self._task.errors(self._frames())[:, 1].max())
            self._link.report(Feedback(phase, progress, error))
        if not self._state.armed and not self._goal.plan_only:
            raise CellFault(Fault(self._state.fault, self._state.problem))
        if phase == Phase.STOPPING:
            return
        if status := self._link.interruption():
            raise Refusal(status, f"the goal was {status.label}")
        if time > self._deadline:
            raise Refusal(Status.TIMED_OUT, f"the goal timed out after {self._goal.timeout:g} s")

    def _frames(self) -> Array:
        return self._held.rod.at(self._estimate.q, self._task.s).poses

    def _measured(self, result: Result, frames: Array) -> Result:
        angle, distance = self._task.errors(frames).max(axis=0).tolist()
        return replace(result, error=distance, angle_error=angle)
