"""A bare cable with no known grasps, from depth images or from clouds that hold nothing else."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import cKDTree

from dlo_core import poses
from dlo_core.arrays import Array
from dlo_core.depth import DepthFrame, image_of, lens_of
from dlo_core.errors import InputError
from dlo_core.formats import Basis, CameraConfig, Layout
from dlo_core.signals import Health, ShapeEstimate
from dlo_estimator.depth.kernels import ridge_points
from dlo_estimator.depth.tracing import trace
from dlo_estimator.trackers.cloud import CloudTracker
from dlo_model import Rod

# Nothing says how the cable lies, so this basis can take loops. A cloud shows no twist.
FREE_BASIS = Basis(bending=4, stretch=0, elements=6)
FEWEST_POINTS, MOST_POINTS = 20, 2000
WELL_EXPLAINED = 0.85  # of the points
LEAST_SEEN, MOST_OF_THE_CABLE = 0.25, 0.7  # of the stations
LONGEST_FORECAST = 0.1  # s
CLOUD_SCATTER = 0.003  # m, beyond the surface


class BareEstimator:
    def __init__(self, layout: Layout) -> None:
        basis = layout.model if "model" in layout.model_fields_set else FREE_BASIS
        self.rod = Rod(layout.cable.replace(rest_curvature=[0, 0, 0], masses=()), basis)
        self._cameras, self._time, self._period = layout.cameras, -np.inf, np.inf
        self._tracker: CloudTracker | None = None

    def update(
        self, time: float, depth: Sequence[DepthFrame], cloud: ArrayLike | None
    ) -> ShapeEstimate | None:
        if not np.isfinite(time):
            raise InputError("a time must be finite")
        points, scatter = self._points(depth, cloud)
        dt, tracker, is_seen = time - self._time, self._tracker, False
        if len(points) >= FEWEST_POINTS:
            points, on_the_surface = points[:: len(points) // MOST_POINTS + 1], cloud is not None
            if tracker:
                is_soon = 0 < dt < LONGEST_FORECAST and self._period < LONGEST_FORECAST
                tracker.follow(points, on_the_surface, 0.9 * dt / self._period if is_soon else 0.0)
            if not tracker or tracker.explained < WELL_EXPLAINED or _seen_share(tracker) < 0.5:
                tracker = self._better(tracker, points, scatter, on_the_surface)
            self._tracker, self._time, self._period = tracker, time, dt
            is_seen = tracker is not None and _seen_share(tracker) >= LEAST_SEEN
        if tracker is None:
            return None
        health = Health.TRACKING if _seen_share(tracker) >= MOST_OF_THE_CABLE else Health.DEGRADED
        rate = tracker.change / dt if is_seen and dt > 0 else 0 * tracker.change
        quality = (
            health if is_seen else Health.LOST,
            0,
            tracker.misfit * is_seen,
            tracker.uncertainty,
        )
        seen = tracker.points if is_seen else np.empty((0, 3))
        return ShapeEstimate(
            time, tracker.q, rate, (), *quality, points=seen, points_time=self._time
        )

    def _better(
        self, old: CloudTracker | None, points: Array, scatter: float, on_the_surface: bool
    ) -> CloudTracker | None:
        """One from a cold start, if that explains more. It keeps the old one's ends."""
        cable = self.rod.cable
        if (line := trace(points, cable.radius, cable.length, scatter)) is None:
            return old
        ends = self.rod.centreline(old.q, 2) if old else np.array([[-1e3, -1, 0], [1e3, 1, 0]])
        if (line[-1] - line[0]) @ (ends[1] - ends[0]) < 0:
            line = line[::-1]
        new = CloudTracker(self.rod, line, scatter)
        new.follow(points, on_the_surface, 0.0)
        new.change[:] = 0.0
        if old:
            return new if new.support > 1.05 * old.support else old
        return new if _seen_share(new) >= LEAST_SEEN else None

    def _points(self, depth: Sequence[DepthFrame], cloud: ArrayLike | None) -> tuple[Array, float]:
        """In the world, and how far they may be from the axis, in m."""
        radius, parts = self.rod.cable.radius, [np.empty((0, 3))]
        if cloud is not None:
            given = np.asarray(cloud, float)
            if given.ndim != 2 or given.shape[1] != 3 or len(depth):
                raise InputError("give depth images, or else a cloud of shape (n, 3)")
            return given[np.isfinite(given).all(axis=1)], radius + CLOUD_SCATTER
        scatter = radius
        for frame in depth:
            camera = self._cameras.get(frame.camera, CameraConfig())
            points, noise = strand_points(frame, radius, camera.noise)
            pose = frame.pose if camera.pose is None else camera.pose.matrix
            pose = np.eye(4) if pose is None else poses.checked_pose("pose", pose)
            parts.append(points @ pose[:3, :3].T + pose[:3, 3])
            scatter = max(scatter, float(np.hypot(radius, 2 * noise)))
        return np.vstack(parts), scatter


def strand_points(frame: DepthFrame, radius: float, noise: float) -> tuple[Array, float]:
    """Points near the axis of all that is as thin as a cable, in the optical frame, and their noise in m.

    ``noise`` is a pixel's at 1 m. Flying pixels and specks of noise have too few neighbours to stay.
    """
    lens = lens_of(frame)
    points = ridge_points(image_of(frame), lens, radius, noise)
    if len(points) < FEWEST_POINTS:
        return points, noise
    pixels, noises = points[:, 2] / lens[0], noise * points[:, 2] ** 2
    reach = 2 * radius + 2 * pixels + 2 * noises
    crowds = cKDTree(points).query_ball_point(points, reach, return_length=True)
    points = points[crowds > np.maximum(0.3 * 4 * reach * radius / pixels**2, 4)]
    return points, noise * float(np.median(points[:, 2])) ** 2 if len(points) else noise


def _seen_share(tracker: CloudTracker) -> float:
    return float(np.isfinite(tracker.points[:, 0]).mean())
