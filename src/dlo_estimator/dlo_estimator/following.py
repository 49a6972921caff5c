"""Which point is which marker, frame after frame, for a cable whose model is not known yet."""

import numpy as np

from dlo_core.arrays import Array
from dlo_core.formats import Cell
from dlo_core.signals import MarkerFrame
from dlo_estimator import association
from dlo_estimator.rig import MeasurementModel

NEAREST, FASTEST, FARTHEST = 0.012, 0.4, 0.15  # m, m/s and m, of a marker from where it was
ROUGH_PLACEMENT = 0.01  # m


class MarkerFollower:
    def __init__(self, cell: Cell) -> None:
        mocap = cell.mocap.replace(placement=ROUGH_PLACEMENT)
        self._rig = MeasurementModel(cell.model_copy(update={"mocap": mocap}))
        self._labeller, count = association.Labeller(self._rig), len(cell.markers)
        self._last, self._seen_at = np.full((count, 3), np.nan), np.full(count, -np.inf)

    def identify(self, frame: MarkerFrame, grasp_poses: Array) -> Array:
        """Each marker's point in m, in the cell's order, or NaN where it has none."""
        (points, labels), rig = self._labeller.read(frame), self._rig
        is_known = ~np.isnan(self._last[:, 0])
        gates = np.minimum(NEAREST + FASTEST * np.abs(frame.time - self._seen_at), FARTHEST)
        matched = association.match(
            points, labels, np.nan_to_num(self._last), gates * is_known + 1e-12
        )
        if not is_known.all() and len(points):
            found = association.by_label(rig, points, labels)
            if np.isnan(found).all() and len(points) >= len(rig.s):
                found = association.by_spacing(
                    rig, points, rig.held.hold_poses(grasp_poses)[:, :3, 3]
                )
            matched[~is_known] = found[~is_known]
        seen = ~np.isnan(matched[:, 0])
        self._last[seen], self._seen_at[seen] = matched[seen], frame.time
        return matched
