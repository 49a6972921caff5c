"""When the swing filter runs, and when it starts afresh."""

from dlo_core.arrays import Array
from dlo_core.errors import ConvergenceError
from dlo_core.signals import Swing
from dlo_estimator.rig import MeasurementModel
from dlo_estimator.swing.filter import SwingFilter
from dlo_model import HeldRod, follow

RETRY_PERIOD = 0.5  # s
SLOW, TRAVELLING = 0.03, 0.05  # m/s of a grasp
TRAVEL_SMOOTHING = 0.3  # s, over which the damping's to and fro cancels
GATE_TIME = 0.015  # s


class SwingTracker:
    """Where the model has no stable rest, the swing is not known, and the tracked shape stands."""

    def __init__(self, rig: MeasurementModel) -> None:
        self._rig, self._held = rig, HeldRod(rig.rod, rig.held.grasps)
        self._filter: SwingFilter | None = None
        self._has_seen, self._is_fresh = False, True
        self._travel = [0.0] * (3 * rig.held.count)
        self._speed, self._retry_in, self._stiffness = 0.0, 0.0, 1.0

    @property
    def gate_slack(self) -> float:
        """How far the swing may take a marker between two frames, in m.

        While the arms travel it is nothing, as a slip must not pass for a swing even briefly.
        """
        fastest = self._filter.fastest if self._filter else 0.0
        travel = max(map(abs, self._travel), default=0.0)
        return GATE_TIME * fastest * max(1 - travel / TRAVELLING, 0.0)

    def note_the_grasps(self, twists: Array, dt: float) -> None:
        velocities = [speed for i, speed in enumerate(twists.tolist()) if i % 6 >= 3]
        self._speed, share = max(map(abs, velocities), default=0.0), dt / (TRAVEL_SMOOTHING + dt)
        pairs = zip(self._travel, velocities, strict=True)
        self._travel = [mean + share * (speed - mean) for mean, speed in pairs]

    def update(
        self, q: Array, dt: float, targets: Array, lag: float, noise: float
    ) -> tuple[Array, Swing]:
        """The present shape and its swing, from a tracked shape ``q``. See :meth:`SwingFilter.correct`."""
        if noise and not self._has_seen:
            self._has_seen, self._is_fresh, self._filter, self._retry_in = True, True, None, 0.0
        self._retry_in -= dt
        try:
            if self._filter:
                self._filter.predict(dt, targets)
            elif self._retry_in <= 0 and (self._is_fresh or self._speed < SLOW):
                self._filter = self._started(q, targets)
            else:
                return q, Swing()
            q, swing = self._filter.correct(q, lag, noise)
        except ConvergenceError:
            self._filter, self._retry_in = None, RETRY_PERIOD
            return q, Swing()
        self._stiffness = swing.stiffness_factor
        return q, swing

    def _started(self, q: Array, targets: Array) -> SwingFilter:
        """Only a cold start may take its time. Later the arms are waiting for their commands."""
        held, is_fresh, self._is_fresh = self._held.scaled(self._stiffness), self._is_fresh, False
        rest = follow(held, q, targets) if is_fresh else held.refine(q, targets)
        return SwingFilter(self._rig, rest, q)
