"""The controller of a cell: it plays references, and tells each bridge what to apply."""

from dataclasses import replace

import numpy as np

from dlo_control.coordinates import ActuationCoordinates
from dlo_control.damping.damper import SwingDamper
from dlo_control.gains import cell_gains
from dlo_control.kernels import bounded_integral
from dlo_control.laws import law_named
from dlo_control.laws.base import Situation
from dlo_control.playback import Playback
from dlo_control.reference import Setpoint, Trajectory, minimum_jerk, waypoint_of
from dlo_core import poses
from dlo_core.arrays import Array
from dlo_core.errors import InputError, SolveError
from dlo_core.faults import FaultCode
from dlo_core.formats import Cell
from dlo_core.signals import ControllerState, GraspCommand, Reference, ShapeEstimate, Waypoint
from dlo_model import HeldRod, follow

LONGEST_PLAYBACK_STEP = 0.05  # s; after a longer one the move goes on from where it was
START_TOLERANCE = 1e-4  # rad and m between a reference's start and the setpoint
INTEGRAL_AUTHORITY = np.repeat([3.0, 15.0], 3)  # N m and N beyond the setpoint's wrench


class Controller:
    """Its supervisor calls :meth:`engage` on arming, and the rest only while the cell is armed."""

    def __init__(self, cell: Cell) -> None:
        if cell.control.law == "pfl":
            raise InputError(
                "control.law: pfl runs only with ideal wrenches. It cancels the cable's inertia,"
                " which is a small part of an arm's, and would leave the bridges with no spring to"
                " hold on to. Use pd_cancellation or pd_compensation on a cell"
            )
        self.held = HeldRod(cell.rod(), cell.grasps)
        self.law = law_named(cell.control.law)(cell_gains(cell))
        self.reference_id = 0
        """Of the last reference that it took or refused."""
        self._setpoint: Setpoint
        self._coordinates: ActuationCoordinates | None = None
        self._playback: Playback | None = None
        self._integral = np.zeros(6 * self.held.count)
        self._damper = SwingDamper(cell, self.held)
        self._cell, self._time, self._problem = cell, 0.0, ""

    def state(self, time: float) -> ControllerState:
        playback, waypoint = self._playback, self._setpoint.waypoint
        progress, moving = (playback.progress, playback.moving) if playback else (1.0, False)
        code = FaultCode.REFERENCE_REFUSED if self._problem else FaultCode.NONE
        damping = self._damper.state, self._damper.motion[0]
        return ControllerState(
            time, self.reference_id, progress, moving, waypoint, self._problem, True, code, *damping
        )

    def engage(self, estimate: ShapeEstimate) -> None:
        """Start to hold the grasps where they are. Raises :class:`SolveError` if they bear too much."""
        here = measured(estimate)
        equilibrium = follow(self.held, here.q, here.poses)
        loads = np.linalg.norm(equilibrium.wrenches.reshape(-1, 2, 3), axis=2).max(axis=0)
        if np.any(loads > self._cell.largest_load):
            raise SolveError(
                f"the model needs {loads[1]:.0f} N and {loads[0]:.1f} N m to hold the cable here,"
                " which is over the limits: it is taut, or the cell file is wrong"
            )
        self._setpoint = Setpoint.resting(self.held, waypoint_of(equilibrium, here.postures))
        self._coordinates, self._integral = None, np.zeros_like(self._integral)
        self._playback, self._time, self._problem = None, estimate.time, ""
        self._damper = SwingDamper(self._cell, self.held)

    def receive(self, reference: Reference) -> None:
        """Start or stop a move. One that is unfit is refused, and ``state.problem`` says why."""
        if reference.id == self.reference_id:
            return
        self.reference_id = reference.id
        running = self._playback if self._playback and self._playback.moving else None
        self._problem = self._objection(reference, running) if reference.waypoints else ""
        if reference.waypoints and not self._problem:
            origin = running.destination if running else self._setpoint
            waypoints = _easing_from(origin.wrenches, reference.waypoints)
            trajectory = Trajectory(self.held, waypoints, reference.duration)
            if running:
                running.add(trajectory)
            self._playback = running or Playback(trajectory)
            self._damper.confine(reference.leeway)
        elif self._playback:
            self._playback.stop()

    def tick(self, estimate: ShapeEstimate, session: int) -> list[GraspCommand]:
        """One command per grasp."""
        dt, self._time = (
            min(max(estimate.time - self._time, 0.0), LONGEST_PLAYBACK_STEP),
            estimate.time,
        )
        previous = setpoint = self._setpoint
        if self._playback and self._playback.moving:
            setpoint = self._playback.advance(dt)
        if self._coordinates is None or setpoint is not previous:
            self._setpoint, self._coordinates = setpoint, ActuationCoordinates(setpoint.equilibrium)
        self._damper.tick(dt, estimate, setpoint, moving=setpoint is not previous)
        if self._damper.is_moving:
            setpoint = setpoint.offset(self._damper.motion, self._damper.wrenches)
        grasps = np.array([grasp.pose for grasp in estimate.grasps])
        now = Situation(self._coordinates, setpoint, estimate.q, estimate.v, self._integral, grasps)
        wrenches = self.law.compensation(now).dot(now.psi).reshape(-1, 6)
        pulls = wrenches - setpoint.wrenches  # such as an integral, wound up against a blocked arm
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
                session=session,
                pull=pulls[i],
            )
            for i in range(self.held.count)
        ]

    def _integrate(self, now: Situation, dt: float) -> None:
        """The bound stops wind-up against a blocked arm, yet lets PID carry any cable."""
        if any((integrand := self.law.integrand(now)).tolist()):
            loads = np.ascontiguousarray(now.setpoint.wrenches)
            self._integral = bounded_integral(
                self._integral, integrand, float(dt), INTEGRAL_AUTHORITY, loads
            )

    def _objection(self, reference: Reference, running: Playback | None) -> str:
        setpoint = running.destination if running else self._setpoint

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
        leeway = reference.leeway
        if leeway.size not in (0, 6 * self.held.count) or not (leeway >= 0).all():
            return "a reference's leeway needs six bounds for each grasp, and none negative"
        gap = poses.difference(reference.waypoints[0].poses, setpoint.poses)
        is_apart = np.abs(gap).max() > START_TOLERANCE
        if running and (is_apart or running.is_stopping):
            return "a reference came during a move, and does not start where that ends"
        return "the reference does not start at the setpoint" if is_apart else ""


def _easing_from(wrenches: Array, waypoints: tuple[Waypoint, ...]) -> list[Waypoint]:
    """A plan for a newly estimated stiffness starts with other wrenches than those in force."""
    jump, shares = wrenches - waypoints[0].wrenches, np.linspace(1, 0, len(waypoints))
    return [
        replace(waypoint, wrenches=waypoint.wrenches + share * jump)
        for waypoint, share in zip(waypoints, minimum_jerk(shares), strict=True)
    ]


def measured(estimate: ShapeEstimate) -> Waypoint:
    parts = zip(
        *((grasp.pose, grasp.wrench, grasp.joints) for grasp in estimate.grasps), strict=True
    )
    return Waypoint(estimate.q, *map(np.array, parts))
