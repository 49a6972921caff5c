"""C3D files. ezc3d reads the parameters, and the samples are then taken straight from the file.

ezc3d would hold every marker and analog channel in memory. It runs in a process of its own, as
a damaged file can crash or hang it.
"""

import json
import struct
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from dlo_core.arrays import Array
from dlo_recording.markers.capture import MAX_COORDINATE, Capture, Request
from dlo_recording.markers.names import select
from dlo_recording.markers.units import unit_named

BLOCK = 512  # bytes
PIECE = 2**23  # bytes read at a time
LAST_COUNTABLE_FRAME = 0xFFFF
PARAMETER_TIMEOUT = 8.0  # s
INTEL, DEC = 84, 85  # the processor types that set how numbers are stored


def is_c3d(head: bytes) -> bool:
    """Its second byte is P. Text may have that too, but not after a control character."""
    return len(head) > 2 and head[1] == 0x50 and 0 < head[0] < 9


def read_c3d(request: Request) -> Capture:
    size = request.path.stat().st_size
    with request.path.open("rb") as file:
        head = file.read(BLOCK)
        file.seek((head[0] - 1) * BLOCK + 3)
        processor = file.read(1)
        if len(head) < BLOCK or not processor or processor[0] not in (INTEL, DEC):
            raise request.error("is a C3D file that is damaged, or big-endian: export it again")
        is_dec = processor[0] == DEC
        points, analogs, first, last, data_block = struct.unpack_from("<4H6xH", head, 2)
        scale, _, rate = _floats(head[12:24], is_dec).tolist()
        start, stride = (data_block - 1) * BLOCK, (4 * points + analogs) * (4 if scale < 0 else 2)
        if not points:
            raise request.error("holds no markers")
        if not (head[0] < data_block and start + stride <= size and 0 < abs(scale) < np.inf):
            raise request.error("is a C3D file that is damaged, or cut off before its first frame")
        file.seek(0)
        parameters = _parameters(request, file.read(start + stride))
        if parameters["used"] != points:
            raise request.error("is a damaged C3D file: its header and POINT:USED disagree")
        labels = (parameters["labels"] + [""] * points)[:points]
        names, chosen = select(request, labels)
        end = (parameters["rotations_block"] - 1) * BLOCK
        frames = _count_frames(
            request, file, start, end if start < end < size else size, stride, first, last
        )
        request.check_size(frames, len(names))
        positions = np.empty((frames, len(names), 3))
        file.seek(start)
        step = PIECE // stride + 1
        for done in range(0, frames, step):
            if done:
                request.progress(done / frames)
            count = min(step, frames - done)
            words = _words(file.read(count * stride), scale, is_dec).reshape(count, -1)
            samples = words[:, : 4 * points].reshape(count, points, 4)[:, chosen]
            positions[done : done + count] = _points(samples, scale)
    times = (max(first, 1) - 1 + np.arange(frames)) / request.frame_rate(rate)
    return Capture("C3D", times, names, positions, unit_named(parameters["units"]))


def _parameters(request: Request, opening: bytes) -> dict[str, Any]:
    """What ezc3d finds in a file's ``opening``, which ends after the first frame."""
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "opening.c3d")
        copy.write_bytes(opening)
        command = [
            sys.executable,
            "-P",
            str(Path(__file__).with_name("c3d_parameters.py")),
            str(copy),
        ]
        try:
            child = subprocess.run(
                command, capture_output=True, timeout=PARAMETER_TIMEOUT, check=False
            )
        except subprocess.TimeoutExpired:
            raise request.error("is a damaged C3D file: ezc3d hangs on its parameters") from None
    if child.returncode:
        cause = child.stderr.decode(errors="replace").strip().rpartition("\n")[2] or "it crashes"
        raise request.error(f"is a C3D file whose parameters ezc3d can't read: {cause:.200}")
    return json.loads(child.stdout)


def _count_frames(
    request: Request, file: BinaryIO, start: int, end: int, stride: int, first: int, last: int
) -> int:
    """The header counts in 16 bits, so a long recording runs on until the last block's padding."""
    declared, present = last - first + 1, (end - start) // stride
    if last != LAST_COUNTABLE_FRAME and 0 < declared <= present <= declared + LAST_COUNTABLE_FRAME:
        return declared
    tail = max(start, end - BLOCK)
    file.seek(tail)
    filled = tail + len(file.read(end - tail).rstrip(b"\0")) - start
    present = min(present, max(-(-filled // stride), 1))
    if present < declared:
        request.notes.append(f"The file is cut off: it holds {present} of {declared} frames.")
    return present


def _words(data: bytes, scale: float, is_dec: bool) -> Array:
    return _floats(data, is_dec) if scale < 0 else np.frombuffer(data, "<i2")


def _floats(data: bytes, is_dec: bool) -> Array:
    """A DEC float is an IEEE float with its halves swapped, and four times too large."""
    if not is_dec:
        return np.frombuffer(data, "<f4")
    return np.frombuffer(data, "<u2").reshape(-1, 2)[:, ::-1].copy().view("<f4").ravel() / 4


def _points(samples: Array, scale: float) -> Array:
    """Each sample is x, y, z and a residual, which is negative where the marker is hidden."""
    with np.errstate(invalid="ignore"):
        points = samples[..., :3].astype(float) * (scale if scale > 0 else 1.0)
        points[(samples[..., 3] < 0) | (np.abs(points) > MAX_COORDINATE).any(axis=2)] = np.nan
    return points
