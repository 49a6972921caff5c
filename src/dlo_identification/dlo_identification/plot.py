"""One page that shows each recording beside the model."""

from io import BytesIO

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dlo_core.arrays import Array
from dlo_core.depth import BIN_S
from dlo_identification.results import Comparison, Identification

MOST_PANELS = 12
SNAPSHOTS = 4
LONGEST_NAME = 50


def plot_fit(result: Identification) -> bytes:
    """A PNG with a row for each recording, or for the worst ones if there are many."""
    rows = [("fitted", fit) for fit in result.fits]
    rows = sorted(rows, key=lambda row: -row[1].rms) if len(rows) > MOST_PANELS else rows
    rows = rows[:MOST_PANELS] + [("predicted", one) for one in result.predictions[:MOST_PANELS]]
    arcs = result.cable.length * np.sort([marker.s for marker in result.layout.markers.values()])
    if len(arcs) != result.fits[0].measured.shape[1]:  # a depth camera's points
        arcs = result.cable.length * np.array(BIN_S)
    with rc_context({"text.parse_math": False, "axes.formatter.use_mathtext": False}):
        page = Figure(figsize=(14, 0.4 + 2.8 * len(rows)), layout="constrained")
        page.suptitle("Dots are measured, and lines are the model")
        grid = page.subplots(len(rows), 3, squeeze=False, width_ratios=[2, 3, 2])
        for (shapes, course, misfits), (use, one) in zip(grid, rows, strict=True):
            _plot_shapes(shapes, one)
            _plot_course(course, one, arcs)
            _plot_misfits(misfits, one, arcs)
            name = one.name[-LONGEST_NAME:].encode(errors="replace").decode()
            course.set_title(f"{name}: {one.kind}, {use} to {1e3 * one.rms:.2f} mm RMS")
        image = BytesIO()
        page.savefig(image, format="png", dpi=100)
    return image.getvalue()


def _plot_shapes(axes: Axes, one: Comparison) -> None:
    """A few frames, seen from the side on which the cable is widest."""
    frames = np.unique(np.linspace(0, len(one.times) - 1, SNAPSHOTS).astype(int))
    level = one.measured[..., :2][one.compared]
    across = np.linalg.eigh(np.cov(level.T, bias=True))[1][:, -1]
    for index, frame in enumerate(frames):
        for points, style in ((one.measured[frame], "o"), (one.predicted[frame], "-")):
            axes.plot(points[:, :2] @ across, points[:, 2], style, color=f"C{index + 3}", ms=3)
    axes.set(xlabel="across (m)", ylabel="z (m)")
    axes.set_aspect("equal", "datalim")


def _plot_course(axes: Axes, one: Comparison, arcs: Array) -> None:
    """The worst fitted marker against time, or for static shapes the misfits along the cable."""
    if one.kind == "static":
        for axis, label in enumerate("xyz"):
            misfits = 1e3 * (one.measured - one.predicted)[..., axis]
            axes.plot(np.tile(arcs, len(misfits)), misfits.ravel(), ".", label=label)
        axes.axhline(0, color="grey", lw=1)
        axes.set(xlabel="along the cable (m)", ylabel="measured less model (mm)")
    else:
        marker = np.nansum((one.predicted - one.measured) ** 2, axis=(0, 2)).argmax()
        middle = np.nanmean(one.measured[:, marker], axis=0)
        times, measured, predicted = (
            np.insert(values, one.starts[1:], np.nan, axis=0)
            for values in (
                one.times,
                one.measured[:, marker] - middle,
                one.predicted[:, marker] - middle,
            )
        )
        for axis, label in enumerate("xyz"):
            axes.plot(times, 1e3 * measured[:, axis], ".", color=f"C{axis}", ms=3, alpha=0.4)
            axes.plot(times, 1e3 * predicted[:, axis], color=f"C{axis}", lw=1, label=label)
        axes.set(xlabel="time (s)", ylabel=f"swing at {arcs[marker]:.2f} m (mm)")
    axes.legend(ncols=3, fontsize="small")


def _plot_misfits(axes: Axes, one: Comparison, arcs: Array) -> None:
    tested = one.compared.any(axis=0)
    squares = ((one.predicted - one.measured)[:, tested] ** 2).sum(axis=2)
    axes.stem(arcs[tested], 1e3 * np.sqrt(np.nanmean(squares, axis=0)), basefmt=" ")
    axes.set(xlabel="along the cable (m)", ylabel="RMS distance (mm)", ylim=(0, None))
