"""From a file of any format to markers in metres, with z up."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from dlo_core.arrays import Array
from dlo_core.errors import InputError
from dlo_core.formats import Layout, suggestion
from dlo_recording.markers.bags import is_bag, read_bag
from dlo_recording.markers.c3d import is_c3d, read_c3d
from dlo_recording.markers.capture import FRAMES_PER_REPORT, RATES, Capture, Request
from dlo_recording.markers.recording import Recording
from dlo_recording.markers.text.formats import read_text_file
from dlo_recording.markers.units import METRES_PER, USUAL_SPAN, sample_of
from dlo_recording.markers.up_axis import TO_Z_UP, guess_up

_FOREIGN_FORMATS = {
    b"PK\x03\x04": "is a spreadsheet or a zip archive: save it as CSV, or unpack it",
    b"\xd0\xcf\x11\xe0": "is a spreadsheet or a program's own file: export it as CSV or C3D",
    b"\x1f\x8b": "is compressed with gzip: unpack it",
    b"\x28\xb5\x2f\xfd": "is compressed with zstd: unpack it, or give its bag's folder",
    b"#ROSBAG V": "is a ROS 1 bag: convert it with `rosbags-convert`",
}


def read_recording(
    path: str | Path,
    layout: Layout | None = None,
    *,
    units: str | None = None,
    up: str | None = None,
    rate: float | None = None,
    topic: str | None = None,
    progress: Callable[[float], None] = lambda _: None,
) -> Recording:
    """Read plain CSV, Motive CSV, Vicon CSV, Qualisys TSV, TRC, C3D or a ROS 2 bag, told by content.

    Args:
        path: A file, or a bag's folder.
        layout: Keeps only its markers, in its order, and checks guesses against its cable.
            Unlabelled points are kept too where it needs them, with empty names.
        units: ``m``, ``cm``, ``mm`` or ``in``. It overrules the file.
        up: The file's axis that points up: ``x``, ``y``, ``z``, ``-x``, ``-y`` or ``-z``.
        rate: The frame rate in Hz. It overrules the file's times.
        topic: The markers' topic, for a bag that has several.
        progress: Called now and then in a long file, with the share that has been read.
    """
    for name, value, choices in (("unit", units, METRES_PER), ("up axis", up, TO_Z_UP)):
        if value is not None and value not in choices:
            raise InputError(f"unknown {name} {value!r}; {suggestion(value, choices)}")
    if rate is not None and not RATES[0] <= rate <= RATES[1]:
        raise InputError(f"the rate must be from {RATES[0]:g} to {RATES[1]:g} Hz, not {rate:g}")
    request = Request(Path(path), layout, rate, topic, units, progress)
    try:
        capture = _read(request)
    except OSError as error:
        raise request.error(f"can't be read: {error.strerror}") from None
    positions = capture.positions
    at_origin = np.logical_not(positions.any(axis=2))
    hidden = at_origin | ~np.isfinite(positions).all(axis=2)
    positions[hidden] = np.nan
    sample, scale = sample_of(positions), METRES_PER[capture.units]
    transform = scale * TO_Z_UP[up or guess_up(request, capture, scale * sample)].T
    for start in range(0, len(positions), FRAMES_PER_REPORT):  # in pieces, to need no second copy
        piece = positions[start : start + FRAMES_PER_REPORT]
        piece[:] = (piece.reshape(-1, 3) @ transform).reshape(piece.shape)
    for marker in np.flatnonzero(hidden.all(axis=0)).tolist():
        name = capture.names[marker]
        if at_origin[:, marker].all() and _rests_at_origin(layout, capture, marker, scale * sample):
            positions[:, marker] = 0.0
            request.notes.append(
                f"Marker {name!r:.60} is taken to rest at the origin, not as hidden."
            )
        elif layout and name:
            request.notes.append(f"Marker {name!r:.60} is hidden in every frame.")
    return Recording(capture.times, capture.names, positions, tuple(request.notes))


def _read(request: Request) -> Capture:
    path = request.path
    if path.is_dir():
        return read_bag(request)
    request.check_bytes(path.stat().st_size)
    if not path.is_file():
        raise request.error("is not a regular file: save the recording first")
    with path.open("rb") as file:
        head = file.read(512)
    for signature, advice in _FOREIGN_FORMATS.items():
        if head.startswith(signature):
            raise request.error(advice)
    if is_bag(head):
        return read_bag(request)
    if request.topic:
        raise request.error("is not a bag, so --topic does not apply")
    return read_c3d(request) if is_c3d(head) else read_text_file(request, head)


def _rests_at_origin(layout: Layout | None, capture: Capture, marker: int, sample: Array) -> bool:
    """Whether a marker that is always at (0, 0, 0) is really there, as a computed clamp may be."""
    if capture.measured or not all(capture.names):
        return False
    if layout is None:
        return True
    s = np.array([config.s for config in layout.markers.values()])
    arcs = np.abs(s - s[marker]) * layout.cable.length
    distances = np.linalg.norm(sample, axis=2)
    seen = np.isfinite(distances)
    reachable = distances <= USUAL_SPAN[1] * arcs + 2 * layout.cable.radius
    return bool(seen.any() and reachable[seen].mean() > 0.99)
