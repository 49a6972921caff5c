"""Turning a recording so that z is up, and checking a guess of its up axis against the sag."""

import numpy as np

from dlo_core.arrays import Array
from dlo_core.formats import Layout
from dlo_recording.markers.capture import Capture, Request

TO_Z_UP = {
    "x": np.array([[0.0, 0, -1], [0, 1, 0], [1, 0, 0]]),
    "y": np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]]),
    "z": np.eye(3),
    "-x": np.array([[0.0, 0, 1], [0, 1, 0], [-1, 0, 0]]),
    "-y": np.array([[1.0, 0, 0], [0, 0, 1], [0, -1, 0]]),
    "-z": np.diag([1.0, -1, -1]),
}
"""For each up axis, the smallest rotation that takes it to z."""

TELLING_SAG = 0.02  # of the cable's length
TELLING_COSINE = 0.85


def guess_up(request: Request, capture: Capture, sample: Array) -> str:
    """One of the capture's ``up_axes``. ``sample`` is some frames in m.

    The sag chooses among those, but goes no further: a stiff cable can arch in any direction.
    """
    suggested = (
        _against_sag(request.layout, sample) if request.layout and all(capture.names) else None
    )
    up = suggested if suggested in capture.up_axes else capture.up_axes[0]
    if up != capture.up_axes[0]:
        note = (
            f"The up axis is taken as {up}, though {capture.up_axes[0]} is likelier in such a file"
        )
    elif capture.format == "C3D" and up != "z":
        note = f"The up axis is taken as {up}, as POINT:Y_SCREEN says"
    else:
        note = f"No up axis is stated, so it is taken as {up}, as is usual in {capture.format}"
    if up != "z":
        note += "; the results are turned so that z is up"
    if suggested == up:
        note += ". The cable's sag agrees"
    elif suggested:
        note += (  # one that is clamped at one end bows the other way
            f". But if it hangs between two grips, the cable bows as if {suggested} were up: then"
            f" give --up={suggested}"
        )
    request.notes.append(note + ".")
    return up


def _against_sag(layout: Layout, sample: Array) -> str | None:
    """The axis opposite to the markers' mean offset from the line between the outermost two."""
    s = np.array([marker.s for marker in layout.markers.values()])
    first, last = sample[:, [s.argmin()]], sample[:, [s.argmax()]]
    along = (s - s.min()) / (np.ptp(s) or 1.0)
    offsets = (sample - first - along[:, None] * (last - first))[:, (along > 0) & (along < 1)]
    offsets = offsets[np.isfinite(offsets[..., 0])]
    if not len(offsets) or any(layout.gravity[:2]) or layout.gravity[2] >= 0:
        return None
    sag = offsets.mean(axis=0)
    size = np.linalg.norm(sag)
    if size < TELLING_SAG * layout.cable.length:
        return None
    return next(
        (up for up, turn in TO_Z_UP.items() if -turn[2] @ sag > TELLING_COSINE * size), None
    )
