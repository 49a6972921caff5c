"""The unknowns of a cable in a cell, where the poses of its holds are measured."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from dlo_core import poses
from dlo_core.arrays import Array
from dlo_core.depth import BIN_S
from dlo_core.formats import Cell, Layout, MarkerConfig, Placement
from dlo_identification.model import CURVATURE_KNOTS, Changes, Model, Unknown

FEWEST_MARKERS = 3
GRIP_LEVER = 0.05  # m per rad, so that one doubt serves a grip's turn and its shift
GRIP_UNITS = np.repeat([1.0, GRIP_LEVER], 3)


@dataclass(frozen=True, eq=False)
class CellModel(Model):
    """``grips`` (holds, 6) turn and shift the cable's frame at each hold, in that frame's axes.

    The holds are the arms', then the anchors. ``delay`` is the markers' age in s.

    If the cable ``is_bare``, its markers are a depth camera's points on its axis. They show nothing along
    it, and ``camera`` turns and shifts them all, as a wrong pose of the camera does.
    """

    holds: tuple[float, ...] = ()
    grips: Array = field(default_factory=lambda: np.empty((0, 6)))
    delay: float = 0.0
    is_bare: bool = False
    pivot: Array = field(default_factory=lambda: np.zeros(3))
    camera: Array = field(default_factory=lambda: np.zeros(6))

    @classmethod
    def of(cls, cell: Cell) -> Self:
        holds = (*cell.grasps, *(anchor.s for anchor in cell.anchors.values()))
        plain = replace(
            cls.from_layout(_layout_of(cell)), holds=holds, grips=np.zeros((len(holds), 6))
        )
        if is_bare(cell):
            camera = next(iter(cell.cameras.values()))
            pivot = np.array((camera.pose or Placement()).position)
            return replace(plain, is_bare=True, pivot=pivot, delay=camera.delay)
        return replace(plain, delay=cell.mocap.delay)

    @property
    def corrections(self) -> Array:
        """``grips`` as (holds, 4, 4) poses."""
        return poses.displace(np.tile(np.eye(4), (len(self.holds), 1, 1)), self.grips)

    def hold_poses(self, poses: Array) -> Array:
        return poses @ self.corrections

    def as_seen(self, predicted: Array, measured: Array) -> Array:
        if not self.is_bare:
            return predicted
        predicted = predicted + self.camera[3:] + np.cross(self.camera[:3], predicted - self.pivot)
        steps = np.gradient(predicted, axis=1, edge_order=2)
        slides = np.sum(np.nan_to_num(measured - predicted) * steps, axis=2) / np.sum(
            steps**2, axis=2
        )
        slides = slides[..., None]
        return predicted + slides * (steps + slides / 2 * np.gradient(steps, axis=1))

    def unknowns(self) -> dict[str, Unknown]:
        """Their doubts are those of a rough file."""
        length = self.cable.length
        seen = {
            "places": Unknown(len(self.arcs), 0.012),
            "offsets": Unknown(self.offsets.size, 0.008),
        }
        return ({"camera": Unknown(6, 0.005)} if self.is_bare else seen) | {
            "youngs_modulus": Unknown(1, 2.0),
            "viscosity": Unknown(1, 3.0),
            "length": Unknown(1, 0.03 * length),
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
        # A marker on the end stays there, wherever that proves to be, and a camera's points stay even.
        on_the_end = (
            self.arcs / self.cable.length if self.is_bare else self.arcs == self.cable.length
        )
        return replace(
            model,
            cable=model.cable.replace(length=length),
            arcs=self.arcs
            + changes.get("places", nothing)
            + on_the_end * (length - self.cable.length),
            grips=self.grips + np.reshape(changes.get("grips", np.zeros(6)), (-1, 6)) * GRIP_UNITS,
            camera=self.camera + changes.get("camera", nothing),
            delay=self.delay + changes.get("delay", nothing)[0],
        )


def is_bare(cell: Cell) -> bool:
    """Whether it learns from its first depth camera, for want of markers."""
    return bool(cell.cameras) and len(cell.markers) < FEWEST_MARKERS


def points_of(cell: Cell) -> dict[str, MarkerConfig]:
    """What it learns from: its markers, or a camera's points as if they were."""
    return {f"{s:.3f}": MarkerConfig(s=s) for s in BIN_S} if is_bare(cell) else cell.markers


def _layout_of(cell: Cell) -> Layout:
    return Layout(cable=cell.cable, markers=points_of(cell), gravity=cell.gravity)
