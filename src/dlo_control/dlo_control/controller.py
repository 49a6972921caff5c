"""The controller of a cell: it plays references, and tells each bridge what to apply."""

import secrets

import numpy as np

from dlo_control.arming import reason_not_to_arm
from dlo_control.coordinates import ActuationCoordinates
from dlo_control.gains import cell_gains
from dlo_control.kernels import bounded_integral
from dlo_control.laws import Situation, law_named
from dlo_control.reference import Playback, Setpoint, Trajectory, waypoint_of
from dlo_model import poses
from dlo_model.arrays import Array
from dlo_model.cell import Cell
from dlo_model.equilibrium import HeldRod
from dlo_model.errors import InputError, SolveError
from dlo_model.signals import (
    MISFIT,
    ControllerState,
    GraspCommand,
    Health,
    Reference,
    ShapeEstimate,
    Waypoint,
)
from dlo_model.statics import follow

LONGEST_TICK = 0.05  # s; after a longer one the move goes on from where it was
JOINING_TIME = 0.3  # s for the bridges to take up a session
DISARMED = "the cell is disarmed: arm it with `dlo arm`"
START_TOLERANCE = 1e-4  # rad and m between a reference's start and the setpoint
INTEGRAL_AUTHORITY = np.repeat([3.0, 15.0], 3)  # N m and N beyond the setpoint's wrench


class Controller:
    """It starts disarmed, and then sends no commands, so that the bridges hold."""

    def __init__(self, cell: Cell) -> None:
        if cell.control.law == "pfl":
            raise InputError(
                "control.law: pfl runs only with ideal wrenches. It cancels the cable's inertia,"
                " which is a small part of an arm's, and would leave the bridges with no spring to"
                " hold on to. Use pd_cancellation or pd_compensation on a cell"
            )
        self.held = HeldRod(cell.rod(), cell.grasps)
        self.law = law_named(cell.control.law)(cell_gains(cell))
        self._setpoint: Setpoint | None = None
        self._coordinates: ActuationCoordinates | None = None
        self._playback: Playback | None = None
        self._integral = np.zeros(6 * self.held.count)
        self._time, self._reference_id, self._problem = 0.0, 0, DISARMED
        self._cell, self.session, self._armed_at, self._cause_known = cell, 0, 0.0, False
        self._estimate: ShapeEstimate | None = None

    @property
    def armed(self) -> bool:
        return self._setpoint is not None

    @property
    def state(self) -> ControllerState | None:
        """``None`` until the first tick. While disarmed, the setpoint is the measured shape."""
        if self._estimate is None:
            return None
        if self._setpoint is None:
            here = _measured(self._estimate)
            return ControllerState(
                self._time, self._reference_id, 0.0, False, here, self._problem, False
            )
        playback, waypoint = self._playback, self._setpoint.waypoint
        progress, moving = (playback.progress, playback.moving) if playback else (1.0, False)
        return ControllerState(
            self._time, self._reference_id, progress, moving, waypoint, self._problem
        )

    def arm(self) -> None:
        """Start to hold the grasps where they are. Raises :class:`SolveError` if it is unsafe to."""
        if self.armed:
            return
        if (estimate := self._estimate) is None:
            raise SolveError("there is no estimate of the shape yet")
        if reason := reason_not_to_arm(self._cell, self.held.rod, estimate):
            raise SolveError(reason)
        here = _measured(estimate)
        equilibrium = follow(self.held, here.q, here.poses)
        loads = np.linalg.norm(equilibrium.wrenches.reshape(-1, 2, 3), axis=2).max(axis=0)
        if np.any(loads > self._cell.largest_load):
            raise SolveError(
                f"the model needs {loads[1]:.0f} N and {loads[0]:.1f} N m to hold the cable here,"
                " which is over the limits: it is taut, or the cell file is wrong"
            )
        self._setpoint = Setpoint.resting(self.held, waypoint_of(equilibrium, here.postures))
        self._coordinates, self._integral = None, np.zeros_like(self._integral)
        self.session, self._armed_at = secrets.randbelow(2**32 - 1) + 1, self._time
        self._problem, self._cause_known = "", False

    def disarm(self, cause: str = DISARMED, certain: bool = True) -> None:
        """The first ``certain`` cause is kept. Others may be mere consequences of it."""
        if self.armed or (certain and not self._cause_known and self.session):
            self._problem, self._cause_known = cause, certain
        self._setpoint = self._playback = None

    def receive(self, reference: Reference) -> None:
        """Start or stop a move. One that is unfit is refused, and ``state.problem`` says why."""
        if self._setpoint is None or reference.id == self._reference_id:
            return
        self._reference_id = reference.id
        self._problem = self._objection(reference, self._setpoint) if reference.waypoints else ""
        if reference.waypoints and not self._problem:
            self._playback = Playback(
                Trajectory(self.held, reference.waypoints, reference.duration)
            )
        elif self._playback:
            self._playback.stop()

    def tick(self, time: float, estimate: ShapeEstimate) -> list[GraspCommand]:
        """One command per grasp, or none while disarmed."""
        dt = min(max(time - self._time, 0.0), LONGEST_TICK)
        self._time, self._estimate = time, estimate
        if self.armed:
            self._supervise(estimate)
        if (setpoint := self._setpoint) is None:
            return []
        previous = setpoint
        if self._playback and self._playback.moving:
            setpoint = self._playback.advance(dt)
        if self._coordinates is None or setpoint is not previous:
            self._setpoint, self._coordinates = setpoint, ActuationCoordinates(setpoint.equilibrium)
        measured = np.array([grasp.pose for grasp in estimate.grasps])
        now = Situation(
            self._coordinates, setpoint, estimate.q, estimate.v, self._integral, measured
        )
        wrenches = self.law.compensation(now).dot(now.psi).reshape(-1, 6)
        self._integrate(now, dt)
        stiffness, damping = self.law.gains.stiffness, self.law.gains.damping
        return [
            GraspCommand(
                pose=setpoint.poses[i],
                wrench=wrenches[i],
                twist=setpoint.twists[i],
                acceleration=setpoint.accelerations[i],
                stiffness=stiffness[6 * i : 6 * i + 6],
                damping=damping[6 * i : 6 * i + 6],
                posture=setpoint.postures[i],
                session=self.session,
            )
            for i in range(self.held.count)
        ]

    def _supervise(self, estimate: ShapeEstimate) -> None:
        if estimate.health == Health.LOST:
            self.disarm(MISFIT)
        elif abs(self._time - self._armed_at) > JOINING_TIME:
            for name, grasp in zip(self._cell.arms, estimate.grasps, strict=True):
                if grasp.session != self.session:
                    self.disarm(
                        f"the {name} arm stopped, as the controller's commands did not come", False
                    )

    def _integrate(self, now: Situation, dt: float) -> None:
        """The bound stops wind-up against a blocked arm, yet lets PID carry any cable."""
        if any((integrand := self.law.integrand(now)).tolist()):
            loads = np.ascontiguousarray(now.setpoint.wrenches)
            self._integral = bounded_integral(
                self._integral, integrand, float(dt), INTEGRAL_AUTHORITY, loads
            )

    def _objection(self, reference: Reference, setpoint: Setpoint) -> str:
        def parts(waypoint: Waypoint) -> tuple[Array, ...]:
            return waypoint.q, waypoint.poses, waypoint.wrenches, waypoint.postures

        for waypoint in reference.waypoints:
            for part, model in zip(parts(waypoint), parts(setpoint.waypoint), strict=True):
                if part.shape != model.shape:
                    return "the reference does not fit the model: do all nodes use one cell file?"
                if not np.isfinite(part).all():
                    return "the reference holds NaN or infinity"
        if len(reference.waypoints) < 2 or not 0 < reference.duration < np.inf:
            return "a reference needs two waypoints and a positive duration"
        if self._playback and self._playback.moving:
            return "a reference came during a move"
        gap = poses.difference(reference.waypoints[0].poses, setpoint.poses)
        if np.abs(gap).max() > START_TOLERANCE:
            return "the reference does not start at the setpoint"
        return ""


def _measured(estimate: ShapeEstimate) -> Waypoint:
    parts = zip(
        *((grasp.pose, grasp.wrench, grasp.joints) for grasp in estimate.grasps), strict=True
    )
    return Waypoint(estimate.q, *map(np.array, parts))
