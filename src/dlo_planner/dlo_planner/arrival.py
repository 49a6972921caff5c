"""Whether the targets are inside their tolerance and will stay there."""

from collections import deque
from contextlib import suppress

import numpy as np

from dlo_core import poses
from dlo_core.arrays import Array
from dlo_core.errors import ConvergenceError
from dlo_core.signals import ControllerState, ShapeEstimate
from dlo_model import Equilibrium, Modes
from dlo_planner.task import Task

SMOOTHING = 0.06  # s
SHORTEST_DWELL, DWELL_PER_PERIOD = 0.25, 0.3  # s, and of the slowest mode's period
BLIND_DWELL = 1.5  # s, which shows a swing whose modes are not known
STILL_TIME = 0.1  # s since the reference ended
LONGEST_GAP = 0.15  # s between two observations of one dwell
DRIFT_EXCESS = 1.5  # tolerances, within which one more dwell's drift must leave a target
LARGEST_DRIFT = 5e-4  # m beyond the tolerance, however wide that is
RIPPLE_SMOOTHING = 0.15  # s
# A viscous cable that is seen to creep is worth a wait, although it has arrived.
LEAST_CREEP, CREEP_DEVIATIONS = 2e-6, 2.0  # m in a dwell, and of the markers' misfit
VISCOUS = 4.0  # 1/s, of the slowest mode's d
TURNING_TIME, LONGEST_WAIT = 0.2, 3.0  # s


class Arrival:
    """Splits each target's motion into where it will rest, and how far it swings about that.

    ``destination`` is the planned equilibrium, and ``noise`` that of a marker, in m. If the goal
    ``counts_offset``, the targets must rest inside their tolerance. Otherwise they need only rest.
    """

    def __init__(
        self, task: Task, destination: Equilibrium, noise: float, counts_offset: bool
    ) -> None:
        self._task, self._noise, self._counts_offset = task, noise, counts_offset
        self.bias, self.spread = np.zeros((2, len(task.s), 6))
        """Of each target: its rest's step from the model's, and its amplitude along each axis."""
        self.resting = np.tile(np.eye(4), (len(task.s), 1, 1))
        """The frames at which they would rest, if the setpoint stayed."""
        self._ripple = np.zeros(len(task.s))
        self._time = self._moved_at = self._entered_at = -np.inf
        self._crept_at, self._misfit = -np.inf, 0.0
        self._inside: deque[tuple[float, Array, Array]] = deque()
        self._dwell = BLIND_DWELL
        self.head_for(destination)

    def head_for(self, destination: Equilibrium) -> None:
        self._rod = destination.held.rod
        shape = self._rod.at(destination.q, self._task.s)
        self.planned, self._jacobians = shape.poses, shape.jacobians
        """The model's frames at the destination."""
        rows = self._task.deviation_jacobian(shape)
        self._by_offsets = destination.sensitivity[0]
        self._reach_by_offsets = rows @ self._by_offsets
        self._modes: Modes | None = None
        with suppress(ConvergenceError):
            self._modes = Modes.of(destination)
            self._reach = np.abs(rows @ self._modes.shapes)

    @property
    def final(self) -> Array:
        """The frames at which the targets will rest, at the destination."""
        return poses.displace(self.planned, self.bias)

    @property
    def mean(self) -> Array:
        """The targets' mean frames during the dwell, once they have arrived."""
        seen = np.array([frames for _, _, frames in self._inside])
        steps = [poses.difference(frames, seen[-1]) for frames in seen]
        return poses.displace(seen[-1], np.mean(steps, axis=0))

    @property
    def swing(self) -> float:
        """The worst target's amplitude, in m."""
        return float(np.linalg.norm(self.spread[:, 3:], axis=1).max())

    @property
    def swing_excess(self) -> float:
        """The same in units of the tolerances, angles included."""
        return self._task.excess_of(self.spread)

    @property
    def excess(self) -> float:
        """The worst error to come, in units of its tolerance."""
        if not self._counts_offset:
            return self.swing_excess
        return self._task.excess(self.resting, self.spread)

    @property
    def is_still(self) -> bool:
        return self._time - self._moved_at >= STILL_TIME

    @property
    def has_arrived(self) -> bool:
        if not (self.is_still and self._inside and self._time - self._inside[0][0] >= self._dwell):
            return False
        # One that overshoots seems still for a moment as it turns.
        if self._time < min(self._crept_at + TURNING_TIME, self._entered_at + LONGEST_WAIT):
            return False
        drift = poses.difference(self.resting, self._inside[0][1])
        if not self._counts_offset:
            return self._task.excess_of(drift) <= DRIFT_EXCESS - 1
        spare = min(DRIFT_EXCESS - 1, LARGEST_DRIFT / self._task.widest_tolerance)
        return self._task.excess(poses.displace(self.resting, drift)) <= 1 + spare

    def observe(self, state: ControllerState, estimate: ShapeEstimate) -> None:
        dt, self._time = abs(state.time - self._time), state.time
        self._moved_at = state.time if state.moving else min(self._moved_at, state.time)
        step, spread = self._swing(state, estimate)
        modelled = self._rod.at(state.setpoint.q, self._task.s).poses
        measured = self._rod.at(estimate.q, self._task.s).poses
        change = poses.difference(measured, modelled) - self._jacobians @ step - self.bias
        if dt < LONGEST_GAP:
            # Modes that are too fast to be tracked show as more scatter than the markers have.
            scatter = np.sum(change[:, 3:] ** 2, axis=1)
            self._ripple += (scatter - self._ripple) * -np.expm1(-dt / RIPPLE_SMOOTHING)
            spread[:, 3:] += np.sqrt(np.maximum(self._ripple - 3 * self._noise**2, 0))[:, None]
        share = -np.expm1(-dt / SMOOTHING)
        self.bias, self.spread = (
            self.bias + share * change,
            self.spread + share * (spread - self.spread),
        )
        self.resting = poses.displace(modelled, self.bias)
        self._misfit += share * (estimate.residual - self._misfit)
        if self.excess > 1 or dt > LONGEST_GAP:
            self._inside.clear()
            self._entered_at = state.time
            return
        self._inside.append((state.time, self.resting, measured))
        while len(self._inside) > 1 and state.time - self._inside[1][0] >= self._dwell:
            self._inside.popleft()
        way = np.abs(measured - self._inside[0][2])[:, :3, 3].max()
        is_viscous = self._modes and self._modes.damping[0] > VISCOUS
        if is_viscous and way > LEAST_CREEP + CREEP_DEVIATIONS * self._misfit:
            self._crept_at = state.time

    def _swing(self, state: ControllerState, estimate: ShapeEstimate) -> tuple[Array, Array]:
        """The step of the shape that will not last, and the targets' amplitudes."""
        step, spread = np.zeros(self._rod.dofs), np.zeros_like(self.spread)
        if state.offsets.size:
            step, spread = (
                self._by_offsets @ state.offsets,
                np.abs(self._reach_by_offsets @ state.offsets),
            )
        swing, modes, self._dwell = estimate.swing, self._modes, BLIND_DWELL
        if modes and swing.is_known:
            amplitudes = modes.amplitudes(
                modes.projection @ swing.step, modes.projection @ swing.rate
            )
            step, spread = step + swing.step, spread + self._reach @ amplitudes
            self._dwell = max(SHORTEST_DWELL, DWELL_PER_PERIOD * modes.period)
        return step, spread
