"""A rod under ideal wrenches at its grasps, with no arms, sensors or sampling."""

from dataclasses import dataclass
from math import ceil

import numpy as np

from dlo_control.coordinates import ActuationCoordinates
from dlo_control.gains import ideal_gains
from dlo_control.integrator import Aim, State, integrate
from dlo_control.laws import law_named
from dlo_control.laws.base import Gains
from dlo_control.reference import Setpoint, Trajectory, minimum_jerk, waypoint_of
from dlo_core import poses
from dlo_core.arrays import Array
from dlo_core.errors import ConvergenceError, InputError, SolveError
from dlo_model import SAME_SHAPE, Equilibrium

WAYPOINT_SPACING = 0.02  # rad, or lengths
FEWEST_WAYPOINTS = 25
LONGEST_RUN = 3600.0  # s


@dataclass(frozen=True)
class Run:
    """What the loop did, with a row for each step. The steps differ in length.

    Attributes:
        time: In s, since the loop was made.
        q: The rod's coordinates.
        poses: (steps, grasps, 4, 4), of the grasps.
        wanted: The same of the reference.
        wrenches: (steps, grasps, 6) on the cable: torque, then force, in world axes.
    """

    time: Array
    q: Array
    poses: Array
    wanted: Array
    wrenches: Array

    @property
    def errors(self) -> Array:
        """Each grasp's angle in rad and distance in m from its reference, (steps, grasps, 2)."""
        steps = poses.difference(self.wanted.reshape(-1, 4, 4), self.poses.reshape(-1, 4, 4))
        return np.linalg.norm(steps.reshape(len(self.time), -1, 2, 3), axis=3)


class ClosedLoop:
    """A simulation that starts at rest in ``start``, and goes on from where each move ends.

    Args:
        start: Gives the rod, its grasps and its loads.
        law: ``pd``, ``pid``, ``pd_compensation``, ``pd_cancellation``, ``p_sati_d`` or ``pfl``.
        gains: By default, :func:`ideal_gains` of each move's two ends.
        chart: ``rotation_vector`` or ``zyx``.
    """

    def __init__(
        self,
        start: Equilibrium,
        law: str = "pd_compensation",
        gains: Gains | None = None,
        chart: str = "rotation_vector",
    ) -> None:
        self._law, self._chart, self._goal = law_named(law), chart, start
        self._held = held = ActuationCoordinates(start, chart).held
        self._gains = gains and gains.checked(held.count)
        still, no_integral = np.zeros(held.rod.dofs), np.zeros(6 * held.count)
        self._state = State(0.0, start.q, still, no_integral, start.wrenches)

    def reach(self, target: Equilibrium, seconds: float = 2.0, move_time: float = 0.0) -> Run:
        """Regulate to ``target``, an equilibrium of the same rod and grasps, for ``seconds``.

        The reference steps there, or with a ``move_time`` in s it moves each grasp along a straight
        line with minimum jerk.

        Raises:
            SolveError: The loop diverged, a shape is singular, or no smooth move leads there.
        """
        self._check(target, seconds, move_time)
        held, start = self._held, self._state
        law = self._law(self._gains or ideal_gains(self._goal, target, law=self._law.name))
        aim = self._aim(target, move_time)
        states = [start, *integrate(law, aim, start, seconds)]
        self._goal, self._state = target, states[-1]
        return Run(
            time=np.array([state.time for state in states]),
            q=np.array([state.q for state in states]),
            poses=np.array([held.at(state.q).poses[: held.count] for state in states]),
            wanted=np.array([aim(state.time)[1].poses for state in states]),
            wrenches=np.array([state.wrenches for state in states]),
        )

    def _check(self, target: Equilibrium, seconds: float, move_time: float) -> None:
        ours, theirs = self._held, target.held
        if ours.rod.anchors:
            raise InputError("a loop with ideal wrenches takes no anchors: give the Rod a clamp")
        if theirs.rod is not ours.rod or theirs.grasps != ours.grasps:
            raise InputError("the target must be of the start's Rod object, with the same grasps")
        if [(a.s, *a.wrench) for a in ours.loads] != [(b.s, *b.wrench) for b in theirs.loads]:
            raise InputError("the target must bear the same loads as the start")
        if not 1e-6 <= seconds <= LONGEST_RUN:
            raise InputError(f"seconds must be from 1e-6 to {LONGEST_RUN:g}, not {seconds}")
        if not 0 <= move_time <= seconds:
            raise InputError(f"move_time must be from 0 to seconds, {seconds:g}, not {move_time}")
        ours.require_regular(target.shape)

    def _aim(self, target: Equilibrium, move_time: float) -> Aim:
        began, chart = self._state.time, self._chart
        end = ActuationCoordinates(target, chart), Setpoint.resting(self._held, waypoint_of(target))
        if not move_time:
            return lambda _: end
        waypoints = [waypoint_of(link) for link in _chain(self._goal, target)]
        trajectory = Trajectory(self._held, waypoints, move_time)

        def aim(time: float) -> tuple[ActuationCoordinates, Setpoint]:
            if time - began >= move_time:
                return end
            setpoint = trajectory.at(time - began)
            return ActuationCoordinates(setpoint.equilibrium, chart), setpoint

        return aim


def _chain(start: Equilibrium, end: Equilibrium) -> list[Equilibrium]:
    """The equilibria that the rod passes, evenly in time, as its grasps move straight."""
    held, origins, chain = start.held, start.grasp_poses, [start]
    move = poses.difference(end.grasp_poses, origins)
    count = FEWEST_WAYPOINTS + ceil(np.abs(move.ravel() * held.pose_scale).max() / WAYPOINT_SPACING)
    advice = "go by way of another target, or step with move_time=0"
    try:
        for share in minimum_jerk(np.arange(1, count + 1) / count):
            chain.append(chain[-1].moved_to(poses.displace(origins, share * move)))
    except ConvergenceError:
        raise SolveError(f"the cable snaps through on the straight way: {advice}") from None
    if held.step_size(end.shape, held.rod.difference(end.q, chain[-1].q)) > SAME_SHAPE:
        raise SolveError(f"the straight way ends in another equilibrium: {advice}")
    return chain
