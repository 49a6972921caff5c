"""Carrying out one goal on a cell: plan, move, measure, and correct until it is met."""

from collections.abc import Callable
from dataclasses import replace
from math import log
from typing import Protocol

import numpy as np

from dlo_control import acting_gains
from dlo_core import poses
from dlo_core.arrays import Array
from dlo_core.errors import SolveError
from dlo_core.faults import Fault, FaultCode, internal_error
from dlo_core.formats import Cell, Feedback, Goal, Phase, Result, Status
from dlo_core.signals import SWING_GREW, ControllerState, Damping, Reference, ShapeEstimate
from dlo_franka import not_following
from dlo_model import Equilibrium, HeldRod, follow
from dlo_planner.arrival import Arrival
from dlo_planner.correction import Corrector
from dlo_planner.planner import Plan, Planner, is_plainly_impossible
from dlo_planner.refusal import Refusal
from dlo_planner.task import Task
from dlo_supervisor import GOAL, GoalState, Machine

WATCHED_SHARE = 0.6  # of a move, after which its end is foreseen and corrected
PATIENCE, PROGRESS = 5.0, 0.8  # s at rest, in which the error must fall to that share
SETBACK, MOST_SETBACKS = 3.0, 10  # a factor on the least error so far
LARGEST_ADAPTATION = 3.0  # the most that a plan's stiffness differs from the file's, as a factor
LEAST_ADAPTATION = 0.08  # of its logarithm, below which the file stands
LEAST_MOVE, LEAST_SHARE = 0.005, 0.2  # m of a grasp, and how much of that its arm must make
CALMING_TIME = 4.0  # s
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
        self._began: float | None = None
        self._share = 0.0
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
        if (self._goal.obstacles or self._cell.obstacles) and not self._goal.plan_only:
            self._calm()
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
        result = replace(self._ended(error), swing=self._estimate.swing.amplitude)
        return self._measured(result, self._frames())

    def _ended(self, error: Refusal | CellFault) -> Result:
        if isinstance(error, Refusal):
            return replace(self._planned, status=error.status, message=str(error))
        status = Status.FAULT if self._sent_id else Status.NOT_READY
        return replace(self._planned, status=status, message=str(error), fault=error.code)

    def _arrive(self, plan: Plan) -> Result:
        """Make the move, and correct it from its last part on, until the targets are there to stay."""
        assert plan.equilibrium
        goal, duration = self._goal, plan.result.duration
        arrival = Arrival(self._task, plan.equilibrium, self._cell.sensing_noise, goal.correct)
        corrector = Corrector(self._planner, goal, self._task, plan)
        self._observe()  # a goal cancelled while planning must not move
        self._machine.fire("move")
        origins = self._grasp_poses()
        self._begin(plan)
        self._began = self._state.time - duration * self._state.progress
        while self._state.moving and self._state.progress < WATCHED_SHARE:
            self._follow(plan)
        least, improved_at, setbacks = np.inf, self._state.time, 0
        while not corrector.is_stuck:
            self._follow(corrector.plan)
            state = self._state
            arrival.observe(state, self._estimate)
            if arrival.is_still:
                self._require_the_arms_followed(origins, plan.waypoints[0].poses)
            self._note_the_phase(is_corrected=corrector.plan is not plan)
            if arrival.has_arrived or setbacks > MOST_SETBACKS:
                break
            excess = arrival.excess
            if state.moving or excess < PROGRESS * least:
                least, improved_at = min(least, excess), state.time
            elif excess > SETBACK * least:  # a blow, which is given its own time
                least, improved_at, setbacks = excess, state.time, setbacks + 1
            elif abs(state.time - improved_at) > PATIENCE:
                break
            if correction := corrector.propose(state, arrival):
                assert correction.equilibrium
                self._begin(correction)
                arrival.head_for(correction.equilibrium)
        result = replace(corrector.plan.result, duration=duration, swing=arrival.swing)
        frames = arrival.mean if arrival.has_arrived else arrival.resting
        return self._verdict(self._measured(result, frames), arrival)

    def _grasp_poses(self) -> Array:
        """As measured, less the damping's steps."""
        measured, offsets = np.array([g.pose for g in self._estimate.grasps]), self._state.offsets
        return poses.displace(measured, -offsets.reshape(-1, 6)) if offsets.size else measured

    def _require_the_arms_followed(self, measured: Array, commanded: Array) -> None:
        """Since the grasps had those poses. A bridge can't tell during a slow move."""
        asked = (self._state.setpoint.poses - commanded)[:, :3, 3]
        made = (self._grasp_poses() - measured)[:, :3, 3]
        for arm, wanted, way in zip(self._cell.arms, asked, made, strict=True):
            if np.linalg.norm(wanted) > LEAST_MOVE and way @ wanted < LEAST_SHARE * wanted @ wanted:
                raise CellFault(not_following(arm))

    def _note_the_phase(self, is_corrected: bool) -> None:
        if self._machine.state == GoalState.MOVING and self._state.moving and self._progress() < 1:
            return
        is_correcting = is_corrected and self._state.moving
        if not (is_correcting and self._machine.state == GoalState.CORRECTING):
            self._machine.offer("settle")
        if is_correcting:
            self._machine.offer("correct")

    def _verdict(self, result: Result, arrival: Arrival) -> Result:
        off = f"{1e3 * (result.error or 0):.2f} mm"
        off += f" and {result.angle_error:.3f} rad" if result.angle_error else ""
        blind = "no camera sees the cable" if self._cell.cameras else "no marker is seen"
        note = "" if self._estimate.is_measured else f", by the model alone, as {blind}"
        if self._state.damping == Damping.SWITCHED_OFF:
            note += f"; {SWING_GREW}"
        if arrival.has_arrived:
            is_met = self._task.excess(arrival.resting, arrival.spread) <= 1
            words = (
                f"arrived within {off}" if is_met else f"at rest {off} off, uncorrected as asked"
            )
            return replace(result, message=words + note)
        if arrival.swing_excess > 0.5:
            message = (
                f"the cable still swings by {1e3 * result.swing:.1f} mm, about a rest {off} off"
            )
        else:
            message = f"the cable rests {off} off, and no correction within the limits helps"
        return replace(result, status=Status.NOT_ARRIVED, message=message + note)

    def _calm(self) -> None:
        """A plan keeps clear of obstacles only for a cable that starts at rest."""
        began, room = self._state.time, self._cell.limits.clearance / 3
        while self._estimate.swing.amplitude > room and self._state.damping == Damping.ACTIVE:
            if abs(self._state.time - began) > CALMING_TIME:
                break
            self._observe()

    def _model(self) -> HeldRod:
        """The cell's, with the stiffness and viscosity that the estimator has learnt."""
        if not self._cell.control.damp_swing:
            return self._held
        swing = self._estimate.swing
        stiffness = min(max(swing.stiffness_factor, 1 / LARGEST_ADAPTATION), LARGEST_ADAPTATION)
        stiffness = stiffness if abs(log(stiffness)) > LEAST_ADAPTATION else 1.0
        return self._held.scaled(stiffness, swing.viscosity_factor)

    def _start(self) -> Equilibrium:
        """The model's equilibrium at the controller's setpoint, on the measured shape's branch."""
        if self._estimate.q.shape != self._held.rod.coordinates().shape:
            raise Refusal(
                Status.NOT_READY, "the estimate does not fit the model: use one cell file"
            )
        return follow(self._model(), self._estimate.q, self._state.setpoint.poses)

    def _begin(self, plan: Plan) -> None:
        self._send(Reference(0, plan.result.duration, plan.waypoints, plan.leeway))
        if self._state.problem:
            raise CellFault(Fault(self._state.fault, self._state.problem))

    def _follow(self, plan: Plan) -> None:
        """Observe once, while the newest reference is that of ``plan``."""
        self._observe()
        self._require_our_reference()
        gap = poses.difference(self._state.setpoint.poses, plan.waypoints[-1].poses)
        if not self._state.moving and np.abs(gap).max() > END_TOLERANCE:
            raise CellFault(Fault(FaultCode.DISARMED, "the cell was disarmed during the move"))

    def _stop(self) -> None:
        self._machine.offer("stop")
        self._send(Reference(0))
        while self._state.moving:
            self._observe()
        self._require_our_reference()

    def _send(self, reference: Reference) -> None:
        """Under the next id, until it is acknowledged."""
        self._sent_id = max(self._state.reference_id, self._sent_id or 0) + 1
        sent_at = -np.inf
        while self._state.reference_id != self._sent_id:
            if abs(self._state.time - sent_at) > ACKNOWLEDGE_TIME:
                self._link.send(replace(reference, id=self._sent_id))
                sent_at = self._state.time
            self._observe()

    def _require_our_reference(self) -> None:
        if self._state.reference_id != self._sent_id:
            cause = "the controller restarted, or took another node's reference"
            raise CellFault(Fault(FaultCode.REFERENCE_REFUSED, cause))

    def _progress(self) -> float:
        """Of the goal's own move. The controller's is that of the newest correction."""
        if self._began is None:
            return 0.0
        if self._machine.state != GoalState.STOPPING:
            share = float(self._state.time - self._began) / self._planned.duration
            self._share = min(max(share, self._share), 1.0)
        return self._share

    def _observe(self) -> None:
        self._state, self._estimate = self._link.observe()
        self._review()

    def _review(self) -> None:
        """Report on the goal if it is time to, and end it if anything calls for that."""
        phase = Phase[self._machine.state.name]
        time, (reported_at, reported_phase) = self._state.time, self._reported
        if phase != reported_phase or abs(time - reported_at) >= FEEDBACK_PERIOD:
            self._reported = (time, phase)
            progress = 1.0 if phase in (Phase.SETTLING, Phase.CORRECTING) else self._progress()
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
