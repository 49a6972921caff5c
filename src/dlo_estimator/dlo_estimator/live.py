"""What a live cell knows of its inputs' times: no more than its own arms' stamps."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from dlo_core import poses
from dlo_core.depth import DepthFrame
from dlo_core.formats import Cell
from dlo_core.signals import GraspState, MarkerFrame, ShapeEstimate
from dlo_estimator.estimator import Estimator

LARGEST_SKEW = 0.025  # s between two arms' reports; with more, their clocks must differ
CLOCK_DRIFT, CLOCK_JUMP = 0.002, 0.5  # s per s, and s


class CameraClocks:
    """A camera's stamps are even, but from a clock of its own, which drifts.

    The frame that came soonest of late is taken to be its camera's ``delay`` old, and that ties the clocks.
    """

    def __init__(self, cell: Cell) -> None:
        self._delays = {name: camera.delay for name, camera in cell.cameras.items()}
        self._ties: dict[str, tuple[float, float]] = {}

    def aged(self, frames: Iterable[DepthFrame], now: float) -> list[DepthFrame]:
        """The ``frames`` that have just come, with their times on the clock that reads ``now``."""
        return [replace(frame, time=self._captured_at(frame, now)) for frame in frames]

    def _captured_at(self, frame: DepthFrame, now: float) -> float:
        offset = now - frame.time
        stamp, least = self._ties.get(frame.camera, (np.inf, offset))
        if frame.time > stamp and offset - least < CLOCK_JUMP:
            offset = min(offset, least + CLOCK_DRIFT * (frame.time - stamp))
        self._ties[frame.camera] = frame.time, offset
        return frame.time + offset - self._delays[frame.camera]


def estimate_live(
    estimator: Estimator,
    cell: Cell,
    grasps: Sequence[GraspState],
    markers: MarkerFrame | None,
    depth: Sequence[DepthFrame] = (),
) -> ShapeEstimate:
    """The estimate from the newest reports and markers.

    The markers' stamp is from another machine's clock, so their age is the cell file's ``mocap.delay``.
    """
    first = grasps[0].time
    time = max(grasp.time for grasp in grasps if grasp.time - first <= LARGEST_SKEW)
    if markers:
        captured_at = time - cell.mocap.delay
        markers = MarkerFrame(captured_at, markers.positions, markers.names, markers.indices)
    estimate = estimator.update(time, [_at(time, grasp) for grasp in grasps], markers, depth=depth)
    assert estimate  # a cell always has one
    return estimate


def _at(time: float, grasp: GraspState) -> GraspState:
    """A late or lost joint state leaves one arm's report behind the other's."""
    if not 1e-4 < (age := time - grasp.time) <= LARGEST_SKEW:
        return grasp
    return replace(grasp, time=time, pose=poses.displace(grasp.pose, age * grasp.twist))
