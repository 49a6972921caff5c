"""The cell machine: whether the cell is armed, and if not, why."""

import secrets
from collections.abc import Sequence
from dataclasses import dataclass, field

from dlo_control.arming import reason_not_to_arm, smoothed_twists, why_lost
from dlo_control.controller import Controller, measured
from dlo_control.laws.base import Law
from dlo_core.arrays import Array
from dlo_core.errors import SolveError
from dlo_core.faults import Fault, FaultCode
from dlo_core.formats import Cell
from dlo_core.signals import (
    ControllerState,
    GraspCommand,
    Health,
    NodeStatus,
    Reference,
    ShapeEstimate,
)
from dlo_supervisor import CELL, CellState, LivenessMonitor, Machine, silence_of, timeouts

DISARMED = "the cell is disarmed: arm it with `dlo arm`"
NO_SHAPE = Fault(FaultCode.COMMANDS_LOST, "no shape from the estimator")
SELF_ARMING_PERIOD = 0.1  # s


@dataclass(slots=True)
class CellInputs:
    """What has come since the last step."""

    estimate: ShapeEstimate | None = None
    faults: Sequence[Fault] = ()
    statuses: Sequence[NodeStatus] = ()


@dataclass(slots=True)
class CellOutputs:
    """``commands`` has one for each arm, or none. ``reports`` is whether to publish the state."""

    commands: list[GraspCommand] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    reports: bool = False


class CellSupervisor:
    """Runs the controller while the cell is armed. Otherwise there are no commands, and arms hold.

    With ``self_arming`` it arms once by itself, as soon as it is safe to. Each ``now`` is this
    computer's steady clock, in s.
    """

    def __init__(self, cell: Cell, self_arming: bool = False) -> None:
        self._cell, self._controller = cell, Controller(cell)
        self.held = self._controller.held
        self._machine = Machine(CELL, CellState.STARTING if self_arming else CellState.DISARMED)
        self.liveness = LivenessMonitor()
        self.session = 0
        """Of the commands since the cell was last armed."""
        self.fault = Fault(FaultCode.DISARMED, DISARMED)
        """Why it is not armed, while it isn't."""
        self._estimate: ShapeEstimate | None = None
        self._twists: Array | None = None
        self._joined: set[str] = set()
        self._raised: list[Fault] = []
        self._now = self._estimated_at = self._seen_at = self._tried_at = -float("inf")
        self._armed_at, self._quiet_until = 0.0, float("inf")

    @property
    def law(self) -> Law:
        return self._controller.law

    @law.setter
    def law(self, law: Law) -> None:
        self._controller.law = law

    @property
    def mode(self) -> CellState:
        return self._machine.state

    @property
    def armed(self) -> bool:
        return self._machine.state is CellState.ARMED

    @property
    def state(self) -> ControllerState | None:
        """``None`` until the first estimate. While disarmed, the setpoint is the measured shape."""
        if (estimate := self._estimate) is None:
            return None
        if self.armed:
            return self._controller.state(estimate.time)
        progress, fault = (self._controller.reference_id, 0.0, False), self.fault
        return ControllerState(
            estimate.time, *progress, measured(estimate), fault.cause, False, fault.code
        )

    @property
    def status(self) -> NodeStatus:
        problem = (
            self.fault
            if self.mode == CellState.FAULTED
            else NO_SHAPE
            if self._lacks_estimates
            else None
        )
        return NodeStatus("controller", self.mode.value, problem, session=self.session * self.armed)

    def step(self, now: float, inputs: CellInputs) -> CellOutputs:
        self._now, out = now, CellOutputs()
        self.liveness.hear(now, inputs.statuses)
        for fault in inputs.faults:
            if fault.session == self.session:
                self._stop(fault)
        if estimate := inputs.estimate:
            self._twists = None if self.armed else smoothed_twists(self._twists, estimate)
            self._estimate, self._estimated_at, self._seen_at = estimate, now, self.liveness.awake
            self._quiet_until = min(self._quiet_until, now + timeouts.QUIET_START)
        if self.mode == CellState.STARTING:
            self._arm_itself()
        elif self.mode == CellState.STOPPED and now > self._quiet_until:
            self._machine.fire("fault")
        elif self.armed and (trouble := self._trouble(estimate)):
            self.stop(trouble)
        if estimate and self.armed:
            out.commands = self._controller.tick(estimate, self.session)
        is_undecided = self.mode in (CellState.STARTING, CellState.STOPPED)
        out.reports = bool(estimate) and not (is_undecided and now < self._quiet_until)
        out.faults, self._raised = self._raised, []
        return out

    def arm(self) -> None:
        """Start to hold the grasps where they are. Raises :class:`SolveError` if it is unsafe to."""
        if self.armed:
            return
        for node in self._arm_nodes("bridge", "guard"):
            status = self.liveness.status(node)
            if problem := status.problem if status else silence_of(node):
                raise SolveError(problem.cause)
        if (estimate := self._estimate) is None:
            raise SolveError("there is no estimate of the shape yet")
        if self._now - self._estimated_at > timeouts.FRESH_ESTIMATE:
            raise SolveError(NO_SHAPE.cause)
        if reason := reason_not_to_arm(self._cell, self.held.rod, estimate, self._twists):
            raise SolveError(reason)
        self._controller.engage(estimate)
        self._machine.fire("arm")
        self.session, self._armed_at = secrets.randbelow(2**32 - 1) + 1, estimate.time
        self._joined = set()

    def adopt(self, cell: Cell) -> None:
        """Take another cable and other markers, in the same coordinates. It must be disarmed."""
        if self.armed:
            raise SolveError("the cell is armed")
        controller = Controller(cell)
        controller.reference_id = self._controller.reference_id
        self._cell, self._controller, self.held = cell, controller, controller.held

    def disarm(self, cause: str = DISARMED, certain: bool = True) -> None:
        """Stop on purpose. A cause that is not ``certain`` gives way to one that is."""
        self.stop(Fault(FaultCode.DISARMED if certain else FaultCode.COMMANDS_LOST, cause))

    def stop(self, fault: Fault) -> None:
        """Disarm for a fault that this node has found. The next step tells the bridges."""
        if self.armed:
            self._raised.append(fault.ending(self.session))
        self._stop(fault)

    def receive(self, reference: Reference) -> None:
        """Start or stop a move. One that is unfit is refused, and ``state.problem`` says why."""
        if self.armed:
            self._controller.receive(reference)

    @property
    def _lacks_estimates(self) -> bool:
        """A freeze of this node is not the estimator's silence."""
        return self.liveness.awake - self._seen_at > timeouts.NODE_SILENCE

    def _stop(self, fault: Fault) -> None:
        """The first cause is kept, as others may be its consequences. A mere symptom gives way."""
        kind = "disarm" if fault.code == FaultCode.DISARMED else "fault"
        if self._machine.offer("symptom" if fault.code.is_symptom else kind):
            self.fault, self._quiet_until = fault, self._now + timeouts.CAUSE
        elif self.fault.code.is_symptom and not fault.code.is_symptom and kind == "fault":
            self.fault = fault

    def _trouble(self, estimate: ShapeEstimate | None) -> Fault | None:
        for node in self._arm_nodes("guard"):
            if self.liveness.status(node) is None:
                return silence_of(node)
        if estimate is None:
            return NO_SHAPE if self._lacks_estimates else None
        if estimate.health == Health.LOST:
            return Fault(FaultCode.SLIP, why_lost(self._cell, estimate))
        is_due = abs(estimate.time - self._armed_at) > timeouts.JOINING
        for name, grasp in zip(self._cell.arms, estimate.grasps, strict=True):
            if grasp.session == self.session:
                self._joined.add(name)
            elif is_due or name in self._joined:
                cause = f"the {name} arm stopped, as the controller's commands did not come"
                return Fault(FaultCode.COMMANDS_LOST, cause)
        return None

    def _arm_itself(self) -> None:
        """Unless this node was restarted: after a fault, only a user resumes."""
        bridges = map(self.liveness.status, self._arm_nodes("bridge"))
        if any(status and status.has_stopped for status in bridges):
            self._machine.fire("disarm")
        elif self._now - self._tried_at > SELF_ARMING_PERIOD:
            self._tried_at = self._now
            try:
                self.arm()
            except SolveError as error:
                self.fault = Fault(FaultCode.DISARMED, f"{DISARMED} ({error})")

    def _arm_nodes(self, *roles: str) -> list[str]:
        return [f"{arm}_{role}" for arm in self._cell.arms for role in roles]
