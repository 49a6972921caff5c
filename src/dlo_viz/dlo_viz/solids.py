"""The arms as plain solids, from the visuals of their URDF."""

from typing import NamedTuple

import numpy as np
import pinocchio as pin

from dlo_core.arrays import Array
from dlo_core.formats import Cell, Obstacle
from dlo_franka import cell_urdf

ANCHOR_SIDE = 0.03  # m


class Solid(NamedTuple):
    """A box, cylinder or sphere that fills ``size`` in m, centred on a 4x4 ``pose`` in the world."""

    kind: str
    size: list[float]
    rgba: list[float]
    pose: Array


def fixtures(cell: Cell) -> list[Obstacle]:
    """The obstacles, and a small box for each anchor."""
    side = max(ANCHOR_SIDE, 3 * cell.cable.radius)
    boxes = [
        Obstacle(
            shape="box",
            name=name,
            size=(side, side, side),
            position=anchor.position,
            orientation=anchor.orientation,
            rpy_deg=anchor.rpy_deg,
        )
        for name, anchor in cell.anchors.items()
    ]
    return [*cell.obstacles, *boxes]


class Solids:
    """The visuals of :func:`cell_urdf`, in any posture."""

    def __init__(self, cell: Cell) -> None:
        urdf = cell_urdf(cell)
        self._cell, self._model = cell, pin.buildModelFromXML(urdf)
        self._data = self._model.createData()
        self._visuals = pin.buildGeomFromUrdfString(self._model, urdf, pin.GeometryType.VISUAL)
        for visual in self._visuals.geometryObjects:
            visual.geometry.computeLocalAABB()

    def of(self, arm: str, joints: Array) -> list[Solid]:
        """One arm's solids, at seven joint angles in rad."""
        model, prefix = self._model, f"{arm}_{self._cell.arms[arm].robot}_"
        pin.forwardKinematics(model, self._data, np.tile(joints, len(self._cell.arms)))
        return [
            Solid(
                type(visual.geometry).__name__.lower(),
                (2 * visual.geometry.aabb_local.max_).tolist(),
                visual.meshColor.tolist(),
                (self._data.oMi[visual.parentJoint] * visual.placement).homogeneous,
            )
            for visual in self._visuals.geometryObjects
            if visual.name.startswith(prefix)
        ]
