"""The arm machine: who has an arm, which commands it follows, and when it stops."""

import numpy as np

from dlo_core.arrays import Array
from dlo_core.errors import InputError
from dlo_core.faults import Fault, FaultCode
from dlo_core.formats import Cell
from dlo_core.signals import (
    FORWARD,
    TRAJECTORY,
    GraspCommand,
    GraspState,
    JointController,
    JointReading,
    NodeStatus,
)
from dlo_franka.arm import Arm
from dlo_franka.bridge import LONGEST_TICK, Bridge, require_sound
from dlo_franka.servo_config import servo_settings
from dlo_franka.supervision.acknowledgements import Acknowledgements
from dlo_franka.supervision.arm_io import ArmInputs, ArmOutputs, DriverOffer
from dlo_franka.supervision.dead_reckoning import DeadReckoning
from dlo_franka.supervision.envelope import Envelope, not_following
from dlo_franka.supervision.handover import Handover
from dlo_franka.supervision.joint_monitor import JointStateMonitor
from dlo_franka.supervision.sessions import Sessions
from dlo_franka.supervision.timeout_observer import TimeoutObserver
from dlo_supervisor import ARM, ArmState, Machine, timeouts

POINT_PERIOD = 0.004  # s
QUICK_TURN = 0.004  # s between steps that wait for no joint state
_SILENT = ArmState.WAITING, ArmState.DRIVER_HOLDS


class ArmSupervisor:
    """Runs one arm's bridge. Once it has stopped, it ignores the rest of that session's commands.

    Each ``now`` is this computer's steady clock, in s.
    """

    def __init__(self, cell: Cell, arm: Arm) -> None:
        self.arm, self._name, self._rate = arm, arm.name, cell.control.rate
        self._offer = DriverOffer(cell.preferred_controller(arm.name))
        self.bridge = Bridge(cell, arm, self._offer.controller)
        self._machine = Machine(ARM, ArmState.WAITING)
        self._monitor = JointStateMonitor(arm.name, cell.driver(arm.name).joint_states)
        self._envelope, self._handover = Envelope(cell, self.bridge), Handover(arm.name)
        self._acknowledgements, self._settings = Acknowledgements(), servo_settings()
        self._longest_point_gap = min(
            timeouts.LONGEST_GAP, timeouts.GAP_SHARE * self._settings.timeout
        )
        self._observer = TimeoutObserver(self.bridge)
        self._reckoning: DeadReckoning | None = None
        self.session = 0
        """Of the commands that it follows, or 0."""
        self.last_fault: Fault | None = None
        """Why it last stopped of its own accord. A new session clears it."""
        self._sessions = Sessions()
        self._has_stopped = self._has_spare_states = self._has_sent_torques = False
        self._goodbye: Fault | None = None
        self._command: GraspCommand | None = None
        self._wrench: Array | None = None
        self._followed = "command"  # the event to go back by, after dead reckoning
        self._patience = 0.0  # s of the arm's time that the command in force has left
        self._now = self._answered_at = self._caught_up_at = -np.inf
        self._frozen_for = 0.0
        self._out = ArmOutputs()

    @property
    def mode(self) -> ArmState:
        return self._machine.state

    @property
    def holding(self) -> bool:
        """Whether no command is in force."""
        return not self.session

    @property
    def fault(self) -> str:
        return self.last_fault.cause if self.last_fault else ""

    @property
    def state(self) -> GraspState:
        """The report of the last tick."""
        objection = self._objection()
        return self.bridge.state(self.session, objection.cause if objection else "")

    @property
    def status(self) -> NodeStatus:
        problem = self._monitor.problem(self._now) or self._objection()
        return NodeStatus(f"{self._name}_bridge", self.mode.value, problem, self._has_stopped)

    @property
    def longest_wait(self) -> float:
        """For a joint state before the next step, in s."""
        is_busy = self.mode == ArmState.DEAD_RECKONING or self._now < self._caught_up_at
        return QUICK_TURN if is_busy else timeouts.DEAD_RECKONING_AFTER

    @property
    def resumes_at(self) -> float:
        """When the next step is worth taking. The trajectory controller needs no point each ms."""
        may_skip = self._has_spare_states and self.bridge.controller == TRAJECTORY
        return self._now + POINT_PERIOD if may_skip and self._answered_at == self._now else -np.inf

    def step(self, now: float, inputs: ArmInputs) -> ArmOutputs:
        slept, self._now = now - self._now, now
        self._listen(inputs)
        if not self._catches_up(slept):
            reading = self._monitor.take()
            if self.mode == ArmState.WAITING:
                self._begin(reading)
            elif reading is None:
                self._bear_silence(min(slept, LONGEST_TICK))
            elif reading.flaw:
                self._bear_unusable(reading)
            else:
                self._answer(reading)
        out, self._out = self._out, ArmOutputs()
        return out

    def stop(self, fault: Fault | str | None = None) -> None:
        """End the session, if there is one, and hold. The next step raises ``fault``."""
        if isinstance(fault, str):
            fault = Fault(FaultCode.EXTERNAL, fault) if fault else None
        if self.session:
            self._end_session(fault)
            self.bridge.hold()
            if not self._reckoning:
                self._machine.fire("stop")

    def shut_down(self, fault: Fault) -> None:
        """Stop, and refuse every session from now on."""
        self.stop(fault)
        self._goodbye = fault

    def start_afresh(self, fault: Fault) -> None:
        """Trust nothing that it knew, and fall silent: the driver or the watchdog holds the arm."""
        self._end_session(fault)
        self._machine.fire("start afresh")
        self._handover, self._reckoning = Handover(self._name), None

    @property
    def _streams(self) -> bool:
        """Whether the trajectory controller is taking our points, and so may time out."""
        return self.bridge.controller == TRAJECTORY and self._machine.state not in _SILENT

    @property
    def _longest_gap(self) -> float:
        return self._longest_point_gap if self._streams else timeouts.LONGEST_GAP

    def _listen(self, inputs: ArmInputs) -> None:
        for fault in inputs.faults:
            if fault.session == self.session:
                self.stop()
                if fault.code == FaultCode.NOT_FOLLOWING:  # our own link may be down too
                    self._observer.doubt()
            self._sessions.end(fault.session)
        self._sessions.hear(self._now, inputs.statuses)
        for status in inputs.statuses:
            self._handover.hear(status)
        self._handover.state = inputs.handover or self._handover.state
        self._offer = inputs.offer or self._offer
        if inputs.reading:
            self._monitor.hear(self._now, inputs.reading)
        if inputs.receipt:
            self._acknowledgements.hear(self.bridge.time, inputs.receipt)
        self._command = inputs.command or self._command
        self._wrench = self._wrench if inputs.wrench is None else inputs.wrench

    def _catches_up(self, slept: float) -> bool:
        """What queued up during a freeze or a long silence is old, so it waits for the present.

        Only then can the stamps tell whether the arm's clock ran meanwhile.
        """
        now, longest = self._now, self._longest_gap
        is_frozen = slept > longest
        is_back = now - self._answered_at > longest and self._monitor.age(now) == 0
        if (is_frozen or (is_back and self._streams)) and self.mode != ArmState.WAITING:
            self._frozen_for = max(self._frozen_for, slept if is_frozen else 0.0)
            self._caught_up_at = now + timeouts.CATCHING_UP
            self._answered_at = self._caught_up_at
        if now < self._caught_up_at:
            return True
        lost_the_arm = self._handover.state or self._frozen_for > timeouts.DEAD_RECKONING
        if self._frozen_for and lost_the_arm and self.bridge.controller == FORWARD:
            state = self._handover.state
            self.start_afresh(self._gap())
            self._handover.state, self._frozen_for = state, 0.0
        return False

    def _begin(self, reading: JointReading | None) -> None:
        if self._command:
            self._sessions.end(self._command.session)  # it was armed without this arm
        self._command = self._wrench = None
        if self._handover.state and self._handover.state.controller == FORWARD:
            self._has_sent_torques = True  # its watchdog has
        self.bridge.controller = self._due_controller
        if reading is None or reading.flaw or not self._monitor.is_fast:
            return
        if self._handover.settled(self._now):
            self.bridge.observe(reading.time - self._monitor.period, reading.joints, reading.speeds)
            self._has_spare_states = self._monitor.period < POINT_PERIOD / 1.5
            self._choose_controller()
            self._answer(reading)

    @property
    def _due_controller(self) -> JointController:
        """A forward controller keeps our last torque, so we leave it only once it surely has gone."""
        may_push = self._has_sent_torques and self._offer.has_forward
        if may_push and not self._acknowledgements.is_active(self.bridge.time):
            return FORWARD
        return self._offer.controller

    def _choose_controller(self) -> None:
        self.bridge.controller = self._due_controller
        self._has_sent_torques = self.bridge.controller == FORWARD
        self._machine.fire(f"{self.bridge.controller.name.lower()} controller")
        self.bridge.let_go()

    def _answer(self, reading: JointReading) -> None:
        bridge, before = self.bridge, self.bridge.time
        dt = reading.time - before
        bridge.observe(reading.time, reading.joints, reading.speeds)
        if not 0 <= dt <= self._longest_gap or self._handover.state or self._reckoning:
            dt = self._bear_interruption(dt)
        self._answered_at, self._frozen_for = self._now, 0.0
        self._supervise(dt)
        self._take_commands()
        if self.mode != ArmState.DRIVER_HOLDS:
            self._out.command = command = bridge.respond(dt)
            if command.positions is not None:
                self._acknowledgements.note(command.positions)
        # On the clock's own grid, so that all arms report the same instants.
        if (reading.time * self._rate + 1e-3) // 1 != (before * self._rate + 1e-3) // 1:
            self._out.report = self.state
        self._out.expiry = self._now + max(self._longest_gap - dt, LONGEST_TICK)

    def _bear_interruption(self, dt: float) -> float:
        """After a gap, dead reckoning or word from the watchdog. Gives this tick's length."""
        (reckoning, self._reckoning), other = (self._reckoning, None), self._handover.take()
        is_gap = not 0 <= dt <= self._longest_gap
        if reckoning and not other and is_gap and reckoning.model is not self.bridge:
            other = reckoning.model.state()
        if self.bridge.controller == TRAJECTORY:
            if self._streams:
                self._time_out(self._gap() if is_gap else None)
        elif is_gap or other:
            self._end_session(self._gap() if is_gap else None)
            self._machine.fire("stop")
            self.bridge.hold()
            if other:
                self.bridge.take_over(other)
        else:
            self._machine.fire(self._followed if self.session else "stop")
        return self._monitor.period if is_gap else dt

    def _supervise(self, dt: float) -> None:
        """Stop if anything calls for it."""
        trouble = self._envelope.check(min(dt, LONGEST_TICK), bool(self.session))
        if self._has_driver_timed_out(dt, trouble):
            cause = (
                f"the {self._name} arm's trajectory controller timed out, or was deactivated:"
                " our commands did not reach it"
            )
            timed_out = Fault(FaultCode.DRIVER_TIMED_OUT, cause)
            self._time_out(timed_out if self._offer.reports else not_following(self._name))
        elif self.session:
            self._patience -= min(dt, LONGEST_TICK)
            if fault := trouble or self._objection():
                self.stop(fault)
        elif self._due_controller != self.bridge.controller and self.bridge.resting:
            self._choose_controller()
        elif trouble:  # it gives way to whoever pushes a holding arm
            self.bridge.hold()

    def _has_driver_timed_out(self, dt: float, trouble: Fault | None) -> bool:
        """By its own word, or else by the arm's motion, which looks the same as a blocked arm's."""
        if not self._streams:
            return False
        if self._offer.reports:
            return self._acknowledgements.has_lapsed(self.bridge.time)
        is_stalled = trouble is not None and trouble.code == FaultCode.NOT_FOLLOWING
        return self._observer.has_lapsed(dt, self.mode == ArmState.TRACKING) or is_stalled

    def _take_commands(self) -> None:
        """While armed, a plain wrench overrides the controller. The end of its stream disarms."""
        command, wrench, self._command, self._wrench = self._command, self._wrench, None, None
        try:
            if wrench is not None and self.session:
                self._follow("wrench", GraspCommand(np.eye(4), wrench, session=self.session))
            elif command and self.mode != ArmState.PLAIN_WRENCH:
                self._follow("command", command)
        except InputError as error:
            self._out.complaint = f"ignored a command: {error}"
        if self.session and self._patience < 0:
            late = "wrenches" if self.mode == ArmState.PLAIN_WRENCH else "controller's commands"
            cause = f"the {self._name} arm stopped, as the {late} did not come"
            self.stop(Fault(FaultCode.COMMANDS_LOST, cause))

    def _follow(self, event: str, command: GraspCommand) -> None:
        require_sound(command)
        if command.session != self.session:
            if not self._sessions.may_join(command.session):
                return
            if objection := self._objection():
                self._sessions.end(command.session)
                self._out.faults.append(objection.ending(command.session))
                return
            self._join(command.session)
        self._machine.fire(event)
        self._followed = event
        self.bridge.track(command)
        moves = any(command.twist.tolist()) or not any(command.stiffness.tolist())
        self._patience = timeouts.COMMANDS_WHILE_MOVING if moves else timeouts.COMMANDS_AT_REST

    def _join(self, session: int) -> None:
        bridge, held_at = self.bridge, self._acknowledgements.reference
        self._end_session(None)
        self.session, self.last_fault = session, None
        if self.mode != ArmState.DRIVER_HOLDS:
            bridge.blend()
            return
        bridge.let_go()
        if held_at and self._acknowledgements.is_active(bridge.time):
            bridge.blend(self._settings.stiffness * (held_at - bridge.joints))
        self._acknowledgements.begin(bridge.time)
        self._observer = TimeoutObserver(bridge)

    def _bear_silence(self, dt: float) -> None:
        """It is no fault until it lasts, or the arm's own clock shows a gap."""
        age = self._monitor.age(self._now)
        is_reckoning = self._reckoning or age >= timeouts.DEAD_RECKONING_AFTER
        if age > timeouts.ARM_SILENCE:
            self._lose_states()
        elif self.bridge.controller == FORWARD and is_reckoning and age < timeouts.DEAD_RECKONING:
            self._out.command = self._dead_reckoning().in_silence(dt)

    def _bear_unusable(self, reading: JointReading) -> None:
        self._answered_at = self._now
        if self.bridge.controller == FORWARD:
            period = self._monitor.period
            self._out.command = self._dead_reckoning().answer_unusable(reading.time, period)
        if self._monitor.unusable > self._longest_gap:
            self._lose_states()

    def _dead_reckoning(self) -> DeadReckoning:
        if not self._reckoning:
            self._machine.fire("states missing")
            self._reckoning = DeadReckoning(self.bridge)
        return self._reckoning

    def _lose_states(self) -> None:
        if self._streams:
            self._time_out(self._monitor.problem(self._now))
        elif self.session:
            self.stop(self._monitor.problem(self._now))

    def _time_out(self, fault: Fault | None) -> None:
        """The driver has timed out, or soon will. Any further point would resume the move."""
        self._end_session(fault)
        self._machine.fire("time-out")
        self.bridge.let_go()

    def _end_session(self, fault: Fault | None) -> None:
        if not self.session:
            return
        if fault:
            self.last_fault = fault.ending(self.session)
            self._out.faults.append(self.last_fault)
        self._sessions.end(self.session)
        self.session, self._has_stopped = 0, True

    def _objection(self) -> Fault | None:
        """Why the arm should not move, if there is a reason."""
        offer, problem = self._offer, self._offer.problem
        is_idle = self.mode == ArmState.DRIVER_HOLDS and offer.reports
        if is_idle and not problem and not self._acknowledgements.is_active(self.bridge.time):
            problem = (
                f"the {self._name} arm's trajectory controller is not active: run `dlo recover`"
            )
        if problem:
            return Fault(FaultCode.DRIVER_NOT_READY, problem)
        return self._goodbye or self._envelope.objection

    def _gap(self) -> Fault:
        if self._frozen_for:
            return Fault(FaultCode.NODE_SILENT, f"the {self._name} bridge was frozen")
        cause = f"the {self._name} arm's joint states had a gap, or its clock jumped"
        return Fault(FaultCode.JOINT_STATE_GAP, cause)
