"""What an estimator knows beforehand: the rod, its grasps and its markers."""

import numpy as np

from dlo_core.arrays import Array
from dlo_core.formats import Cell, Layout
from dlo_estimator.kernels import marker_rows
from dlo_model import Configuration, HeldRod, Rod


class MeasurementModel:
    """A cell has measured grasps, and a layout has none."""

    def __init__(self, setup: Cell | Layout) -> None:
        if isinstance(setup, Cell):
            self.rod, grasps = setup.rod(), setup.grasps
            self.noise, self.placement = setup.mocap.noise, setup.mocap.placement
        else:
            self.rod, grasps = Rod(setup.cable, setup.model, gravity=setup.gravity), ()
            self.noise, self.placement = setup.noise, setup.placement
        self.markers, self.cameras = setup.markers, len(setup.cameras)
        self.s = np.array([marker.s for marker in self.markers.values()])
        self.offsets = np.array([(0.0, *m.offset) for m in self.markers.values()]).reshape(-1, 3, 1)
        self.held = HeldRod(self.rod, grasps, stations=self.s.tolist())

    def markers_of(self, shape: Configuration) -> tuple[Array, Array]:
        """Their positions (markers, 3) in m, and the Jacobians (markers, 3, dofs) of those."""
        first = self.held.hold_count
        return marker_rows(shape.poses[first:], shape.jacobians[first:], self.offsets)
