"""What a live cell knows of its inputs' times: no more than its own arms' stamps."""

from collections.abc import Sequence
from dataclasses import replace

from dlo_core import poses
from dlo_core.formats import Cell
from dlo_core.signals import GraspState, MarkerFrame, ShapeEstimate
from dlo_estimator.estimator import Estimator

LARGEST_SKEW = 0.025  # s between two arms' reports; with more, their clocks must differ


def estimate_live(
    estimator: Estimator, cell: Cell, grasps: Sequence[GraspState], markers: MarkerFrame | None
) -> ShapeEstimate:
    """The estimate from the newest reports and markers.

    The markers' stamp is from another machine's clock, so their age is the cell file's ``mocap.delay``.
    """
    first = grasps[0].time
    time = max(grasp.time for grasp in grasps if grasp.time - first <= LARGEST_SKEW)
    markers = markers and replace(markers, time=time - cell.mocap.delay)
    estimate = estimator.update(time, [_at(time, grasp) for grasp in grasps], markers)
    assert estimate  # a cell always has one
    return estimate


def _at(time: float, grasp: GraspState) -> GraspState:
    """A late or lost joint state leaves one arm's report behind the other's."""
    if not 1e-4 < (age := time - grasp.time) <= LARGEST_SKEW:
        return grasp
    return replace(grasp, time=time, pose=poses.displace(grasp.pose, age * grasp.twist))
