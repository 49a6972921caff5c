"""All that a cell's depth cameras add to its estimate."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from dlo_core import poses
from dlo_core.arrays import Array
from dlo_core.depth import BINS, DepthFrame
from dlo_core.errors import InputError
from dlo_core.formats import Cell, suggestion
from dlo_core.signals import JOINTS, GraspState, Health
from dlo_estimator.depth.presence import Presence
from dlo_estimator.depth.sighting import CableFinder, Sighting
from dlo_estimator.trackers.held import HeldTracker

TIMEOUT = 0.25  # s for which a frame counts
LONGEST_FORECAST = 0.05  # s of a swing
FEWEST_BINS, MOST_OF_THE_CABLE = 3, 0.7
SETTLING_FRAMES, SURE_FOR = 6, 0.4  # in a row, and s, for which the last of them tells the next
HISTORY = 200  # sets of grasp poses


class DepthWatch:
    def __init__(self, cell: Cell) -> None:
        from dlo_franka import arms_of  # Pinocchio is slow to import, and only cameras need it

        holds = (*cell.grasps, *(anchor.s for anchor in cell.anchors.values()))
        self._arms, self._finders = (
            arms_of(cell),
            {name: CableFinder(cell, name) for name in cell.cameras},
        )
        self._presences = {name: Presence(holds) for name in cell.cameras}
        self._history: deque[tuple[float, Array]] = deque(maxlen=HISTORY)
        self.latest: dict[str, tuple[float, Sighting]] = {}
        """Each camera's last sighting of late, after the time at which it came."""
        self.captured_at, self._streak = 0.0, 0

    def look(
        self,
        tracker: HeldTracker,
        time: float,
        grasps: Sequence[GraspState],
        frames: Sequence[DepthFrame],
        swing: Array,
        reference_lag: float | None,
    ) -> list[Sighting]:
        """Find the cable in the ``frames``. Call it at every update, between predicting and correcting.

        ``swing`` is the rate of the shape beyond what the grasps cause. The tracker's swing is that of
        ``reference_lag`` s ago, if markers set it, and otherwise that of each frame.
        """
        if self._history and time < self._history[-1][0]:
            self._history.clear()
        self._history.append((time, now := np.array([grasp.pose for grasp in grasps])))
        self.latest = {
            name: last for name, last in self.latest.items() if 0 <= time - last[0] < TIMEOUT
        }
        if not frames:
            return []
        pairs = zip(self._arms, grasps, strict=True)
        solids = [
            arm.capsules(one.joints) for arm, one in pairs if np.shape(one.joints) == (JOINTS,)
        ]
        sightings = []
        for frame in frames:
            if (finder := self._finders.get(frame.camera)) is None:
                raise InputError(
                    f"unknown camera {frame.camera!r}; {suggestion(frame.camera, self._finders)}"
                )
            if not np.isfinite(frame.time):
                raise InputError("a time must be finite")
            moved = poses.difference(now, self._poses_at(frame.time, grasps)).ravel()
            if reference_lag is None:
                since = min(abs(frame.time - self.captured_at), LONGEST_FORECAST)
                swung, forecast = 0 * swing, since * swing
            else:
                swung, forecast = (time - frame.time - reference_lag) * swing, 0 * swing
            index, eye = list(self._finders).index(frame.camera), finder.pose_of(frame)[:3, 3]
            is_sure = (
                self._streak >= SETTLING_FRAMES and abs(frame.time - self.captured_at) < SURE_FOR
            )
            expected = tracker.expected_bins(index, eye, moved, swung, forecast, is_sure)
            sighting = finder.look(frame, expected, np.vstack([np.empty((0, 7)), *solids]))
            self._presences[frame.camera].note(sighting)
            self.latest[frame.camera] = time, sighting
            if sighting.found.sum() >= FEWEST_BINS:
                sightings.append(sighting)
                is_unbroken = abs(frame.time - self.captured_at) < SURE_FOR
                self.captured_at, self._streak = frame.time, self._streak * is_unbroken + 1
        return sightings

    @property
    def points(self) -> Array:
        """As :class:`ShapeEstimate` has them."""
        if self.health == Health.MODEL_ONLY:
            return np.empty((0, 3))
        unseen = np.full((BINS, 3), np.nan)
        return np.vstack(
            [self.latest[n][1].points if n in self.latest else unseen for n in self._finders]
        )

    @property
    def health(self) -> Health:
        if any(self._presences[name].is_gone for name in self.latest):
            return Health.LOST
        found = np.any(
            [np.zeros(BINS), *(one.found for _, one in self.latest.values())], axis=0
        ).sum()
        if found < FEWEST_BINS:
            return Health.MODEL_ONLY
        return Health.TRACKING if found >= MOST_OF_THE_CABLE * BINS else Health.DEGRADED

    def _poses_at(self, time: float, grasps: Sequence[GraspState]) -> Array:
        """The grasps' poses a little earlier. Before the history, they had their present twists."""
        later = self._history[-1]
        for earlier in reversed(self._history):
            if earlier[0] <= time < later[0]:
                share = (time - earlier[0]) / (later[0] - earlier[0])
                return poses.displace(earlier[1], share * poses.difference(later[1], earlier[1]))
            later = earlier
        nearest = self._history[0 if time < self._history[0][0] else -1]
        return poses.displace(nearest[1], (time - nearest[0]) * np.array([g.twist for g in grasps]))
