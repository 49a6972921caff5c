"""The Kalman filter's state: what may differ between a held cable and its model.

In order: a smooth load, how much heavier the cable is for its stiffness, a permanent set of its
curvature, how far each hold is from its measured pose, what each depth camera gets wrong, how much
older the markers are than they seem, and how far each has slid from its s.

The errors of the grasps and of the age are small, but can't be left out. A hanging cable gives so
little along gravity that it takes several g of load to explain a millimetre, which buckles the model.
"""

from math import exp

import numpy as np
from numpy.polynomial import legendre

from dlo_core.arrays import Array
from dlo_estimator import kernels
from dlo_estimator.rig import MeasurementModel
from dlo_model import Configuration

# Each has a standard deviation, and a memory in s.
LOAD_SPREAD = np.repeat([2.5, 1.5, 1.5, 1.0], 3)  # m/s², of its Legendre modes along the cable
LOAD_MEMORY = np.repeat([30.0, 2.0, 2.0, 2.0], 3)
WEIGHT_SPREAD, WEIGHT_MEMORY = 0.7, 100.0  # of a factor's logarithm, so gravity never turns round
SET_SPREAD, SET_MEMORY = 0.05, 100.0  # rad, of each mode
GRASP_SPREAD, GRASP_MEMORY = np.repeat([0.02, 0.0005], 3), 10.0  # rad and m
ANCHOR_SPREAD = np.repeat([0.03, 0.0015], 3)  # its pose is measured by hand
# A turn about the camera in rad, a shift in m, a share of the depth, and its frames' age in s.
CAMERA_SPREAD, CAMERA_MEMORY = np.repeat([0.003, 0.003, 0.005, 0.02], [3, 3, 1, 1]), 1000.0
AGE_SPREAD, AGE_MEMORY = 0.01, 30.0  # s
SLIDE_MEMORY = 100.0
SET_DEGREE, LARGEST_LOG_WEIGHT = 6, 4.0
LOADS = WEIGHT = len(LOAD_SPREAD)  # the load's count, and the weight's place


class FilterState:
    """Its ``mean`` and ``covariance``, and what it does to the rod.

    A push is a generalised force, followed by a step of each hold.
    """

    def __init__(self, rig: MeasurementModel) -> None:
        rod, holds, grid = rig.rod, rig.held.hold_count, rig.rod.grid
        self._dofs, self._gravity = rod.dofs, np.array(rod.gravity)
        modes = legendre.legvander(2 * grid.nodes - 1, LOADS // 3 - 1)
        self._masses = np.ascontiguousarray(grid.masses[:, None] * modes)
        bends = np.flatnonzero(np.isin(grid.component, (1, 2)) & (grid.degree <= SET_DEGREE))
        priors = (
            (LOAD_SPREAD, LOAD_MEMORY),
            (np.full(1, WEIGHT_SPREAD), WEIGHT_MEMORY),
            (SET_SPREAD / np.sqrt(rod.cable.length * grid.squared_norms[bends]), SET_MEMORY),
            (np.tile(GRASP_SPREAD, rig.held.count), GRASP_MEMORY),
            (np.tile(ANCHOR_SPREAD, len(rod.anchors)), SET_MEMORY),
            (np.tile(CAMERA_SPREAD, rig.cameras), CAMERA_MEMORY),
            (np.full(1, AGE_SPREAD), AGE_MEMORY),
            (np.full(len(rig.s), rig.placement), SLIDE_MEMORY),
        )
        self._variance = np.concatenate([spread**2 for spread, _ in priors])
        self._memory = np.concatenate([np.full(len(spread), memory) for spread, memory in priors])
        self.mean, self.covariance = np.zeros(len(self._variance)), np.diag(self._variance)
        # Those of the load and the weight depend on the shape, and are zero here.
        pushed = np.append(6 + bends, rod.dofs + np.arange(6 * holds))
        self._first_camera = WEIGHT + 1 + len(pushed)
        self._unit_pushes = np.zeros((len(self.mean), rod.dofs + 6 * holds))
        self._unit_pushes[WEIGHT + 1 + np.arange(len(pushed)), pushed] = np.append(
            rod.stiffness[6 + bends], np.ones(6 * holds)
        )

    def camera(self, index: int) -> slice:
        """Where that camera's errors are."""
        first = self._first_camera + index * len(CAMERA_SPREAD)
        return slice(first, first + len(CAMERA_SPREAD))

    def predict(self, dt: float) -> None:
        kernels.predict(self.mean, self.covariance, self._variance, self._memory, dt)

    def node_forces(self) -> Array:
        """The load on each node of the rod, in N."""
        return self._masses @ self._load().reshape(-1, 3)

    def push(self, shape: Configuration) -> Array:
        push = self.mean.dot(self._unit_pushes)
        push[: self._dofs] += kernels.load_force(self._masses, shape.node_jacobians, self._load())
        return push

    def unit_pushes(self, shape: Configuration) -> Array:
        """A row for each state."""
        pushes, linear = self._unit_pushes.copy(), shape.node_jacobians[:, 3:]
        by_load = (self._masses.T @ linear.reshape(len(linear), -1)).reshape(LOADS, -1)
        pushes[:LOADS, : self._dofs] = by_load
        pushes[WEIGHT, : self._dofs] = self._weight() * self._gravity @ by_load[:3]
        return pushes

    def _weight(self) -> float:
        return exp(min(self.mean[WEIGHT], LARGEST_LOG_WEIGHT))

    def _load(self) -> Array:
        load = self.mean[:LOADS].copy()
        load[:3] += (self._weight() - 1) * self._gravity
        return load
