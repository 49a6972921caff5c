"""A recording made fit for fitting: evenly timed, without spikes, and cut where it jumps."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.interpolate import make_interp_spline

from dlo_core.arrays import Array
from dlo_core.errors import InputError
from dlo_recording import Recording

SHORTEST_PERIOD = 0.008  # s; faster frames are thinned out
LONGEST_BRIDGED_GAP = 0.25  # s; no motion is interpolated across more
SMOOTHINGS, SMOOTHING_ORDER = np.geomspace(0.14, 2.0, 10), 4  # s
START_DURATION = 0.04  # s of frames that give the first velocity
STILL = 0.003  # m
SPIKE = 0.005  # m, on top of what the motion explains
MOST_SKIPPED = 12  # frames
FEWEST_TRACKS = 3


@dataclass(frozen=True, eq=False)
class Track:
    """``points`` (frames, markers, 3) in m, every ``period`` from ``start`` in s. Gaps are NaN."""

    start: float
    period: float
    points: Array

    @property
    def times(self) -> Array:
        return self.start + self.period * np.arange(len(self.points))

    @property
    def seen(self) -> Array:
        return ~np.isnan(self.points[..., 0])

    @property
    def duration(self) -> float:
        return self.period * (len(self.points) - 1)

    def frames_in(self, duration: float) -> int:
        return round(duration / self.period)

    def cut(self, first: int, end: int | None = None) -> Self:
        return replace(self, start=self.start + first * self.period, points=self.points[first:end])

    def distances(self) -> Array:
        """How far each marker is from its median place, or 0 while it is hidden."""
        return np.nan_to_num(np.linalg.norm(self.points - typical(self.points), axis=2))

    def stays_put(self, markers: Sequence[int] | slice = slice(None)) -> bool:
        return bool(np.quantile(self.distances()[:, markers], 0.98, axis=0).max(initial=0) < STILL)

    def averaged(self) -> Self:
        """A single frame, which a stray point does not spoil."""
        near = (self.seen & (self.distances() < 2 * STILL))[..., None]
        counts = near.sum(axis=0)
        mean = np.where(near, self.points, 0).sum(axis=0) / np.maximum(counts, 1)
        return replace(self, points=np.where(counts, mean, typical(self.points))[None])

    def smooth(self, path: Array) -> Array:
        """A ``path`` (frames, 3) with its gaps filled, and as much less jitter as it can bear."""
        frames, seen = np.arange(len(path)), np.flatnonzero(~np.isnan(path[:, 0]))
        jitter = np.diff(path[seen], 2, axis=0).var(axis=0).sum() / 6
        if path[seen].var(axis=0).sum() <= 1.3 * jitter:
            return np.tile(path[seen].mean(axis=0), (len(frames), 1))
        filled = make_interp_spline(seen, path[seen], 2)(frames.clip(seen[0], seen[-1]))
        best, least = filled, np.inf
        for window in {self.frames_in(duration) | 1 for duration in SMOOTHINGS}:
            if SMOOTHING_ORDER + 1 < window <= len(path):
                trial, own_share = _smoothed(filled, window)
                # Generalised cross-validation.
                if (score := np.linalg.norm((trial - path)[seen]) / (1 - own_share)) < least:
                    best, least = trial, float(score)
        return best

    def opening(self) -> tuple[Array, Array]:
        """The markers' positions and velocities at the start, from the first few frames alone."""
        head = self.cut(0, max(self.frames_in(START_DURATION), 2) + 1)
        state = np.full((2, *self.points.shape[1:]), np.nan)
        for marker, seen in enumerate(head.seen.T):
            if seen.sum() > 2:
                times = head.times[seen] - self.start
                state[:, marker] = np.polyfit(times, head.points[seen, marker], 2)[:0:-1]
        return state[0], state[1]

    def runs(self, markers: Sequence[int]) -> Iterator[Self]:
        """The stretches in which ``markers`` are never hidden for long, from a clear start."""
        seen = self.seen
        frames = np.flatnonzero(seen[:, markers].all(axis=1) & seen.any(axis=1))
        gaps = np.flatnonzero(np.diff(frames) * self.period > LONGEST_BRIDGED_GAP) + 1
        for run in filter(len, np.split(frames, gaps)):
            for first in run[:-3]:
                known = ~np.isnan(self.cut(first).opening()[0][:, 0])
                if known[markers].all() and known.sum() >= max(FEWEST_TRACKS, known.size / 2):
                    yield self.cut(first, run[-1] + 1)
                    break


def _smoothed(path: Array, window: int) -> tuple[Array, float]:
    """Savitzky and Golay's filter, and the weight of a point in its own mean.

    SciPy's fits its polynomials afresh in every call.
    """
    basis, half = _polynomials(window), window // 2
    weights = basis @ basis[half]
    first, last = (basis @ (basis.T @ part) for part in (path[:window], path[-window:]))
    middle = sliding_window_view(path, window, axis=0) @ weights
    return np.concatenate([first[:half], middle, last[half + 1 :]]), weights[half]


@cache
def _polynomials(window: int) -> Array:
    """Orthonormal ones, in columns."""
    return np.linalg.qr(np.vander(np.linspace(-1, 1, window), SMOOTHING_ORDER + 1))[0]


def typical(points: Array) -> Array:
    """The median over the first axis of what is not NaN, or NaN where all is."""
    ordered, count = np.sort(points, axis=0), (~np.isnan(points)).sum(axis=0, keepdims=True)
    middles = [np.take_along_axis(ordered, index, 0)[0] for index in ((count - 1) // 2, count // 2)]
    return (middles[0] + middles[1]) / 2


def tracks_of(recording: Recording, names: Sequence[str]) -> tuple[list[Track], int]:
    """The unbroken stretches of the markers ``names``, and the number of jumps that were found.

    Frames that are far apart in time each make a track of their own.
    """
    if missing := [name for name in names if name not in recording.names]:
        raise InputError(f"has no marker {missing[0]!r}: label the markers as the layout does")
    points = recording.positions[:, [recording.names.index(name) for name in names]]
    times = recording.times
    period = float(np.median(np.diff(times))) if len(times) > 1 else np.inf
    if period > LONGEST_BRIDGED_GAP:
        return [Track(t, 1.0, frame[None]) for t, frame in zip(times, points, strict=True)], 0
    # Counting each interval keeps a clock that jitters or drifts from losing frames.
    counts = np.maximum(np.rint(np.diff(times) / period), 1)
    period = float(np.diff(times)[counts == 1].mean()) if (counts == 1).any() else period
    points = _without_spikes(points)
    jumps, stretches = _jumps(points, counts)
    counts[jumps] = stretches
    breaks = np.flatnonzero((counts == 0) | (counts * period > LONGEST_BRIDGED_GAP)) + 1
    stride, tracks = int(np.ceil(SHORTEST_PERIOD / period)), []
    for first, end in pairwise([0, *breaks, len(points)]):
        slots = np.append(0, counts[first : end - 1].cumsum()).astype(int)
        even = np.full((slots[-1] + 1, *points.shape[1:]), np.nan)
        even[slots] = points[first:end]
        tracks.append(Track(float(times[first]), stride * period, even[::stride]))
    return tracks, len(jumps)


def _around(values: Array, reach: int) -> Array:
    """The median of each row and its neighbours."""
    padded = np.pad(values, [(reach, reach)] + [(0, 0)] * (values.ndim - 1), "edge")
    return typical(np.array([padded[k : k + len(values)] for k in range(2 * reach + 1)]))


def _without_spikes(points: Array) -> Array:
    """Hide a marker that leaves its path for a frame or two, as a ghost or a swap does."""
    for path in points.transpose(1, 0, 2) if len(points) > 4 else ():
        speed = _around(np.linalg.norm(np.diff(path, axis=0, prepend=np.nan), axis=1), 8)
        path[np.linalg.norm(path - _around(path, 2), axis=1) > SPIKE + 2 * speed] = np.nan
    return points


def _jumps(points: Array, counts: Array) -> tuple[Array, Array]:
    """The intervals in which the cable moves too far, and the frames that each really spans.

    That number is 0 where no few skipped frames explain the jump.
    """
    if len(points) < 8:
        return np.empty(0, int), np.empty(0)
    steps = np.diff(points, axis=0)
    usual = np.stack([_around(path / counts[:, None], 2) for path in steps.swapaxes(0, 1)], axis=1)

    def size(vectors: Array) -> Array:
        return np.nan_to_num(typical(np.linalg.norm(vectors, axis=2).T))

    excess = size(steps - usual * counts[:, None, None])
    roughness = np.median(size(np.diff(steps, axis=0)))
    jumps = np.flatnonzero(excess > counts * (0.4 * size(usual) + 1.5 * roughness + SPIKE / 10))
    near = (jumps[:, None] + [-3, -2, -1, 1, 2, 3]).clip(0, len(steps) - 1)
    steps, usual = steps[jumps], (steps[near] / counts[near, None, None]).mean(axis=1)
    usual[np.isnan(steps)] = np.nan
    ratios = np.nansum(steps * usual, axis=(1, 2)) / (np.nansum(usual**2, axis=(1, 2)) + 1e-18)
    spans = np.rint(ratios)
    explained = size(steps - usual * spans[:, None, None]) < 0.4 * excess[jumps]
    return jumps, np.where(explained & (spans >= 1) & (spans <= MOST_SKIPPED), spans, 0)
