"""A still picture of a cell: its arms, its cable and any further shapes, from three sides."""

from collections.abc import Sequence
from io import BytesIO

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.figure import Figure
from matplotlib.patches import Polygon

from dlo_core.arrays import Array
from dlo_core.formats import Cell
from dlo_franka import Arm, arms_of
from dlo_model import Equilibrium

VIEWS = {"From the front": (0, 2), "From above": (0, 1), "From the side": (1, 2)}
_HALF_TURN = np.linspace(-np.pi / 2, np.pi / 2, 12)


def picture_of(cell: Cell, rest: Equilibrium, title: str, others: Sequence[Array] = ()) -> bytes:
    """A PNG of the arms at home, the cable at ``rest``, and the centrelines of ``others``."""
    places = [(0, *marker.offset, 1) for marker in cell.markers.values()]
    frames = rest.held.rod.at(rest.q, [marker.s for marker in cell.markers.values()]).poses
    markers = np.einsum("kij,kj->ki", frames[:, :3], np.reshape(places, (-1, 4)))
    arms = arms_of(cell)
    with rc_context({"text.parse_math": False}):
        page = Figure(figsize=(15, 5), layout="constrained")
        page.suptitle(title)
        for axes, (name, view) in zip(page.subplots(1, 3), VIEWS.items(), strict=True):
            seen = list(view)
            for arm in arms:
                _draw_arm(axes, arm, seen)
            for line in others:
                axes.plot(*line[:, seen].T, color="tab:green", lw=1, alpha=0.6)
            axes.plot(*rest.centreline()[:, seen].T, color="tab:orange", lw=3)
            axes.plot(*markers[:, seen].T, "o", color="tab:blue", ms=4)
            for label, anchor in cell.anchors.items():
                axes.plot(*(point := np.take(anchor.position, seen)), "ks")
                axes.annotate(label, point, (5, 5), textcoords="offset points")
            if view[1] == 2 and cell.limits.table_height is not None:
                axes.axhline(cell.limits.table_height, color="tab:brown")
            axes.set(title=name, xlabel=f"{'xyz'[view[0]]} (m)", ylabel=f"{'xyz'[view[1]]} (m)")
            axes.set_aspect("equal", "datalim")
        image = BytesIO()
        page.savefig(image, format="png", dpi=100)
    return image.getvalue()


def _draw_arm(axes: Axes, arm: Arm, seen: list[int]) -> None:
    outlines = [_outline(row[:3][seen], row[3:6][seen], row[6]) for row in arm.capsules(arm.home)]
    axes.add_collection(PatchCollection(outlines, facecolor="0.85", edgecolor="0.6", alpha=0.7))
    if seen == [0, 1]:
        axes.annotate(
            f"{arm.name}, s = {arm.config.s:g}",
            (arm.base[0, 3], arm.base[1, 3] - 0.13),
            ha="center",
        )


def _outline(start: Array, end: Array, radius: float) -> Polygon:
    angles = np.arctan2(*(end - start)[::-1]) + _HALF_TURN
    cap = radius * np.column_stack([np.cos(angles), np.sin(angles)])
    return Polygon(np.vstack([end + cap, start - cap]))
