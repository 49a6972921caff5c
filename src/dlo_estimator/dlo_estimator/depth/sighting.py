"""Where one camera sees a held cable, given where it is expected."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dlo_core import poses
from dlo_core.arrays import Array
from dlo_core.depth import BIN_S, BINS, DepthFrame, image_of, lens_of
from dlo_core.errors import InputError
from dlo_core.formats import Cell
from dlo_estimator.depth import kernels

BESIDE_A_HOLD = 0.025  # m of cable that fingers or a socket hide
SEARCH, WIDEST_SEARCH = 0.04, 0.08  # m from where the cable is expected
LEAST_GATE, GATE_DEVIATIONS = 0.004, 3.0  # m, and standard deviations on top
FREE_TRAVEL = 0.2  # of the way along the cable from a hold, by which a blow may move it in a frame
AGREEMENT = 0.6  # the share of the strands within their gates, from which the others are clutter
ARM_MARGIN = 0.008  # m
LEAST_ERROR, MOST_AVERAGED = (
    3e-4,
    12,
)  # m of a bin, and the pixels whose errors count as independent


@dataclass(frozen=True, eq=False)
class Expectation:
    """Each bin's ``centres`` in the world, its ``tangents``, and the ``deviations`` of those in m."""

    centres: Array
    tangents: Array
    deviations: Array


@dataclass(frozen=True, eq=False)
class Sighting:
    """Each bin's point on the axis in the world, or NaN.

    ``weights`` (bins, 2, 3) are the two directions that it fixes, each over its standard deviation.
    A bin is ``absent`` if the camera could see it, and it is not there. ``widths`` are in pixels.
    """

    camera: int
    eye: Array
    points: Array
    weights: Array
    absent: NDArray[np.bool_]
    in_view: NDArray[np.bool_]
    widths: Array

    @property
    def found(self) -> NDArray[np.bool_]:
        return ~np.isnan(self.points[:, 0])


class CableFinder:
    def __init__(self, cell: Cell, camera: str) -> None:
        self._config, self._name, self._index = (
            cell.cameras[camera],
            camera,
            list(cell.cameras).index(camera),
        )
        self._pose = self._config.pose.matrix if self._config.pose else None
        self._radius, self._half = cell.cable.radius, cell.cable.length / BINS / 2
        self._table = -np.inf if cell.limits.table_height is None else cell.limits.table_height
        holds = [*cell.grasps, *(anchor.s for anchor in cell.anchors.values())]
        self._from_a_hold = cell.cable.length * np.abs(np.subtract.outer(BIN_S, holds)).min(axis=1)
        self.usable = self._from_a_hold - self._half > BESIDE_A_HOLD / 2
        """The bins that no hold hides."""

    def pose_of(self, frame: DepthFrame) -> Array:
        if self._pose is not None:
            return self._pose
        if frame.pose is None:
            raise InputError(f"cameras.{self._name} has no `pose`, so its frames must bring one")
        return poses.checked_pose("pose", frame.pose)

    def look(self, frame: DepthFrame, expected: Expectation, arms: Array) -> Sighting:
        """``arms`` are capsules in the world, whose pixels are not the cable's."""
        image, lens, pose = image_of(frame), lens_of(frame), self.pose_of(frame)
        turn, eye, radius = pose[:3, :3], pose[:3, 3], self._radius
        centres, tangents = (expected.centres - eye) @ turn, expected.tangents @ turn
        distances = np.linalg.norm(centres, axis=1)
        rays, depths = centres / distances[:, None], np.maximum(centres[:, 2], 0.05)
        across = np.cross(tangents, rays)
        sines = np.maximum(np.linalg.norm(across, axis=1), 1e-6)
        across /= sines[:, None]
        directions = np.stack([across, np.cross(across, tangents)], axis=1)
        pixels, noises = depths / lens[0], self._config.noise * depths * distances + 3e-4
        full = 4 * self._half * sines * radius / pixels**2 * distances / depths
        gates = LEAST_GATE + GATE_DEVIATIONS * expected.deviations + noises / 2
        search = min(max(SEARCH, gates.max()), WIDEST_SEARCH)

        reach = float(np.hypot(search, self._half)) + 2 * radius
        floor = np.append(turn[2], self._table + 2 * noises.min() - eye[2])
        near = kernels.nearby_points(image, lens, centres, reach, self._solids(arms, pose), floor)
        places = kernels.places_in_bins(near, centres, tangents, self._half, reach)
        strands = kernels.nearest_strands(places, radius, pixels, noises * sines, full)
        views = kernels.visibility(image, lens, centres, tangents, radius + gates + 2 * noises)

        offsets, counts = np.hypot(strands[:, 0], strands[:, 1]), strands[:, 2]
        in_view = self.usable & (views != kernels.HIDDEN) & (sines > kernels.LEAST_SINE)
        is_there = self.usable & (counts > 0) & (offsets < search)
        found, elsewhere = is_there & (offsets < gates), is_there & in_view & (offsets >= gates)
        # The cable itself has moved if most of it has, and no more than a blow can move it.
        is_possible = offsets < gates + FREE_TRAVEL * self._from_a_hold
        is_another = (is_there & ~is_possible & (views != kernels.SEEN_THROUGH)).sum() > 1
        if found.sum() < AGREEMENT * (found | elsewhere).sum() and not is_another:
            found |= elsewhere & is_possible
        absent = (
            in_view
            & ~found
            & ((views == kernels.SEEN_THROUGH) | (elsewhere & (views == kernels.BLANK)))
        )

        counts = np.maximum(counts, 1)
        lacking = radius * np.maximum(1 - counts / full, 0) / 2  # a part may be hidden
        errors = (
            np.column_stack([pixels / 3, noises * sines])
            / np.sqrt(np.minimum(counts, MOST_AVERAGED))[:, None]
        )
        errors = np.sqrt(errors**2 + np.outer(lacking**2, [1, 0.25]) + LEAST_ERROR**2)
        points = centres + np.einsum("ki,kij->kj", strands[:, :2], directions)
        points[1:-1] -= (
            np.diff(centres, 2, axis=0) / 24
        )  # a curved bin's mean lies inside its centre
        points = np.where(found[:, None], points @ turn.T + eye, np.nan)
        weights = directions @ turn.T / errors[..., None]
        return Sighting(self._index, eye, points, weights, absent, in_view, 2 * radius / pixels)

    @staticmethod
    def _solids(arms: Array, pose: Array) -> Array:
        ends = (arms[:, :6].reshape(-1, 3) - pose[:3, 3]) @ pose[:3, :3]
        return np.column_stack([ends.reshape(-1, 6), arms[:, 6] + ARM_MARGIN])
