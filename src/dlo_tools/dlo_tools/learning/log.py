"""All that a cell reports while it learns, and the takes that are cut from it."""

from bisect import bisect_left

import numpy as np

from dlo_core.arrays import Array
from dlo_core.errors import SolveError
from dlo_core.formats import Cell
from dlo_core.signals import MarkerFrame, ShapeEstimate
from dlo_estimator import MarkerFollower
from dlo_identification.in_cell import FEWEST_MARKERS, Take, is_bare, points_of
from dlo_recording import Recording

FEWEST_FRAMES = 8


class Log:
    """Times are on the arms' clock, in s. One thread may add while another reads, as times come last."""

    def __init__(self, cell: Cell) -> None:
        self._cell, self._follower, self._anchors = (
            cell,
            MarkerFollower(cell),
            cell.rod().anchor_poses,
        )
        self._names, self.is_bare = tuple(points_of(cell)), is_bare(cell)
        self.estimate: ShapeEstimate
        """The newest."""
        self._times: list[float] = []
        self._poses: list[Array] = []
        self._arrivals: list[float] = []
        self._stamps: list[float] = []
        self._points: list[Array] = []

    @property
    def time(self) -> float:
        return self._times[-1] if self._times else -np.inf

    def add(self, estimate: ShapeEstimate, frames: list[MarkerFrame]) -> None:
        """The ``frames`` have come since the estimate before, and have their cameras' own stamps."""
        self.estimate, grasps = estimate, np.array([grasp.pose for grasp in estimate.grasps])
        if estimate.time > self.time:
            self._poses.append(np.concatenate([grasps, self._anchors]))
            self._times.append(estimate.time)
        if self.is_bare:
            self._add_points(estimate)
        for frame in () if self.is_bare else frames:
            self._points.append(self._follower.identify(frame, grasps))
            self._stamps.append(frame.time)
            self._arrivals.append(self.time)

    def _add_points(self, estimate: ShapeEstimate) -> None:
        """The first camera's, when they are new."""
        points, delay = (
            estimate.points[: len(self._names)],
            next(iter(self._cell.cameras.values())).delay,
        )
        if len(points) and not (
            self._points and np.array_equal(points, self._points[-1], equal_nan=True)
        ):
            self._points.append(points)
            self._stamps.append(estimate.points_time)
            self._arrivals.append(estimate.points_time + delay)

    def drift(self, seconds: float) -> float:
        """How far any marker's mean in the last ``seconds`` is from that in as many before, in m."""
        earlier, later = (
            np.ma.masked_invalid(self._points[self._frames(start, start + seconds)]).mean(axis=0)
            for start in (self.time - 2 * seconds, self.time - seconds)
        )
        return float(np.ma.filled(np.abs(later - earlier), 0.0).max(initial=0))

    def since(self, start: float) -> Take:
        """Raises :class:`SolveError` if too few markers were seen."""
        frames = self._frames(start, np.inf)
        span = slice(bisect_left(self._times, start), len(self._times))
        points = np.reshape(self._points[frames], (-1, len(self._names), 3))
        if (np.isfinite(points[..., 0]).sum(axis=0) >= FEWEST_FRAMES).sum() < FEWEST_MARKERS:
            if self.is_bare:
                raise SolveError("the first camera does not see the cable: run `dlo check`")
            raise SolveError(
                f"fewer than {FEWEST_MARKERS} of the cable's markers are seen on {self._cell.mocap.topic}:"
                " run `dlo check`"
            )
        times, kept = np.unique(self._without_jitter(frames), return_index=True)
        markers = Recording(times, self._names, points[kept])
        return Take(np.array(self._times[span]), np.array(self._poses[span]), markers)

    def _frames(self, start: float, end: float) -> slice:
        return slice(bisect_left(self._arrivals, start), bisect_left(self._arrivals, end))

    def _without_jitter(self, frames: slice) -> Array:
        """The cameras' stamps, moved onto this clock. Some drivers give none that can be used."""
        arrivals, stamps = np.array(self._arrivals[frames]), np.array(self._stamps[frames])
        if np.ptp(np.quantile(lags := arrivals - stamps, [0.1, 0.9])) < 0.05:
            return stamps + np.mean(lags)
        return np.linspace(arrivals[0], arrivals[-1], len(arrivals))
