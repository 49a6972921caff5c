"""The unknowns of a cable in a cell, where the poses of its holds are measured."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from dlo_core import poses
from dlo_core.arrays import Array
from dlo_core.formats import Cell, Layout
from dlo_identification.model import CURVATURE_KNOTS, Changes, Model, Unknown

GRIP_LEVER = 0.05  # m per rad, so that one doubt serves a grip's turn and its shift
GRIP_UNITS = np.repeat([1.0, GRIP_LEVER], 3)


@dataclass(frozen=True, eq=False)
class CellModel(Model):
    """``grips`` (holds, 6) turn and shift the cable's frame at each hold, in that frame's axes.

    The holds are the arms', then the anchors. ``delay`` is the markers' age in s.
    """

    holds: tuple[float, ...] = ()
    grips: Array = field(default_factory=lambda: np.empty((0, 6)))
    delay: float = 0.0

    @classmethod
    def of(cls, cell: Cell) -> Self:
        holds = (*cell.grasps, *(anchor.s for anchor in cell.anchors.values()))
        plain = cls.from_layout(layout_of(cell))
        return replace(plain, holds=holds, grips=np.zeros((len(holds), 6)), delay=cell.mocap.delay)

    @property
    def corrections(self) -> Array:
        """``grips`` as (holds, 4, 4) poses."""
        return poses.displace(np.tile(np.eye(4), (len(self.holds), 1, 1)), self.grips)

    def hold_poses(self, poses: Array) -> Array:
        return poses @ self.corrections

    def unknowns(self) -> dict[str, Unknown]:
        """Their doubts are those of a rough file."""
        length = self.cable.length
        return {
            "youngs_modulus": Unknown(1, 2.0),
            "viscosity": Unknown(1, 3.0),
            "length": Unknown(1, 0.03 * length),
            "places": Unknown(len(self.arcs), 0.012),
            "offsets": Unknown(self.offsets.size, 0.008),
            "coil": Unknown(2, 1 / length),  # the part of the rest curvature that is even
            "rest_curvature": Unknown(2 * CURVATURE_KNOTS, 0.7 / length),
            "grips": Unknown(self.grips.size, 0.04),
            "delay": Unknown(1, 0.02),
        }

    def changed(self, changes: Changes) -> Self:
        nothing = np.zeros(1)
        if "coil" in changes:
            rows = np.tile(changes["coil"], CURVATURE_KNOTS) + changes.get(
                "rest_curvature", nothing
            )
            changes = {**changes, "rest_curvature": rows}
        model = super().changed(changes)
        length = self.cable.length + changes.get("length", nothing)[0]
        on_the_end = self.arcs == self.cable.length  # wherever that proves to be
        return replace(
            model,
            cable=model.cable.replace(length=length),
            arcs=self.arcs
            + changes.get("places", nothing)
            + on_the_end * (length - self.cable.length),
            grips=self.grips + np.reshape(changes.get("grips", np.zeros(6)), (-1, 6)) * GRIP_UNITS,
            delay=self.delay + changes.get("delay", nothing)[0],
        )


def layout_of(cell: Cell) -> Layout:
    """Unvalidated, as a cell may have fewer markers than a layout file."""
    return Layout.model_construct(
        cable=cell.cable, markers=cell.markers, gravity=cell.gravity, noise=cell.mocap.noise
    )
