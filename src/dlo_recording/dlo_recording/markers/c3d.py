"""C3D files. Only the markers that are wanted are kept, so analog channels cost no memory."""

from contextlib import suppress
from dataclasses import replace
from typing import BinaryIO

import numpy as np

from dlo_core.arrays import Array
from dlo_recording.markers.c3d_parameters import Parameters, Processor
from dlo_recording.markers.capture import MAX_COORDINATE, RATES, Capture, Request
from dlo_recording.markers.names import choose
from dlo_recording.markers.units import choose_units, unit_named
from dlo_recording.markers.unlabelled import Pool

BLOCK, MOST_PARAMETER_BLOCKS = 512, 1024  # bytes, and blocks; some writers go past the format's 255
PIECE = 2**23  # bytes read at a time
LAST_COUNTABLE_FRAME = 0xFFFF
_DAMAGED = "is a C3D file that is damaged, or cut off before its first frame: export it again"


def is_c3d(head: bytes) -> bool:
    """Its second byte is P. Text may have that too, but then no zero bytes."""
    return len(head) > 2 and head[0] > 0 and head[1] == 0x50 and 0 in head[2:24]


def read_c3d(request: Request) -> Capture:
    size = request.path.stat().st_size
    with request.path.open("rb") as file:
        head = file.read(BLOCK)
        file.seek(parameters_at := (head[0] - 1) * BLOCK)
        if len(section := file.read(MOST_PARAMETER_BLOCKS * BLOCK)) < 4 or len(head) < BLOCK:
            raise request.error(_DAMAGED)
        processor = Processor.INTEL
        with suppress(ValueError):  # some writers leave it out
            processor = Processor(section[3])
        _, points, analogs, first, last, *_, data_block = processor.integers(head[:18]).tolist()
        scale, _, rate = processor.floats(head[12:24]).tolist()
        if data_block > head[0]:
            section = section[: (data_block - head[0]) * BLOCK]
        parameters = Parameters(section, processor)
        start = (int(data_block or parameters.number("POINT:DATA_START") or 0) - 1) * BLOCK
        scale = scale or parameters.number("POINT:SCALE") or 0.0
        stride = (4 * points + analogs) * (4 if scale < 0 else 2)
        if not points:
            raise request.error("holds no markers: export it with them")
        if not (0 < start <= size - stride and start != parameters_at and 0 < abs(scale) < np.inf):
            raise request.error(_DAMAGED)
        if (parameters.number("POINT:USED") or points) != points:
            raise request.error(f"its header and POINT:USED disagree, so it {_DAMAGED}")
        labels = (parameters.paged_texts("POINT:LABELS") + [""] * points)[:points]
        choice, pool = choose(request, labels), Pool(request)
        rotations_at = (int(parameters.number("ROTATION:DATA_START") or 0) - 1) * BLOCK
        end = min(at for at in (size, parameters_at, rotations_at) if at > start)
        first, declared = _frame_range(parameters, first, last)
        frames = _count_frames(request, file, start, end, stride, declared)
        request.check_size(frames, len(choice.names))
        stated_rate = rate if RATES[0] <= rate <= RATES[1] else parameters.number("POINT:RATE")
        times = (max(first, 1) - 1 + np.arange(frames)) / request.frame_rate(stated_rate)
        units, ups = unit_named(parameters.text("POINT:UNITS")), _up_axes(parameters)
        positions, step = np.empty((frames, len(choice.names), 3)), PIECE // stride + 1
        file.seek(start)
        for done in range(0, frames, step):
            if done == step:  # refuses now, and not after a long read
                choose_units(replace(request, notes=[]), choice.names, positions[:done], units)
            if done:
                request.progress(done / frames)
            count = min(step, frames - done)
            data = file.read(count * stride)
            words = processor.floats(data) if scale < 0 else processor.integers(data, signed=True)
            samples = words.reshape(count, -1)[:, : 4 * points].reshape(count, points, 4)
            positions[done : done + count] = _points(samples[:, choice.places], scale)
            pool.add_frames(_points(samples[:, choice.unlabelled], scale))
    names, positions = choice.completed(request, positions, pool)
    return Capture(
        "C3D", times, names, positions, choose_units(request, names, positions, units), ups
    )


def _frame_range(parameters: Parameters, first: int, last: int) -> tuple[int, int | None]:
    """The first frame's number, and the count of frames if one is stated that can be trusted.

    The header's 16 bits stick or wrap. Wider fields go stale when a take is cropped, so they count only
    where they agree with it.
    """

    def widened(key: str, short: int) -> int | None:
        words = parameters.numbers(key)
        wide = int(sum(word * 2 ** (16 * place) for place, word in enumerate(words[:2])))
        agrees = short in (min(wide, LAST_COUNTABLE_FRAME), wide & LAST_COUNTABLE_FRAME)
        return wide if words and agrees else None

    start = widened("TRIAL:ACTUAL_START_FIELD", first) or first
    if (end := widened("TRIAL:ACTUAL_END_FIELD", last)) and end >= start:
        return start, end - start + 1
    stated = int(parameters.number("POINT:LONG_FRAMES") or parameters.number("POINT:FRAMES") or 0)
    if last == LAST_COUNTABLE_FRAME:
        is_sound = stated != LAST_COUNTABLE_FRAME and stated >= last - first + 1
        return start, stated if is_sound else None
    count = (last - first + 1) & LAST_COUNTABLE_FRAME
    return start, stated if stated & LAST_COUNTABLE_FRAME == count and stated else count or None


def _count_frames(
    request: Request, file: BinaryIO, start: int, end: int, stride: int, declared: int | None
) -> int:
    """With no count that fits the file's size, the frames run on until the last block's padding."""
    present = (end - start) // stride
    if declared and declared <= present <= declared + LAST_COUNTABLE_FRAME:
        return declared
    tail = max(start, end - BLOCK)
    file.seek(tail)
    filled = tail + len(file.read(end - tail).rstrip(b"\0")) - start
    present = min(present, max(-(-filled // stride), 1))
    if declared and present < declared:
        request.notes.append(f"The file is cut off: it holds {present} of {declared} frames.")
    return present


def _up_axes(parameters: Parameters) -> tuple[str, ...]:
    """``Y_SCREEN`` is a hint for viewers. Some writers fill it in blindly, and Qualisys says -Z for z up."""
    screen = parameters.text("POINT:Y_SCREEN").lower()
    if (axis := screen.lstrip("+-")) not in ("x", "y"):
        return ("z",)
    return ("z", axis) if screen.startswith("-") else (axis, "z")


def _points(samples: Array, scale: float) -> Array:
    """Each sample is x, y, z and a residual, which is negative where the marker is hidden."""
    with np.errstate(invalid="ignore"):
        points = samples[..., :3].astype(float) * (scale if scale > 0 else 1.0)
        points[(samples[..., 3] < 0) | (np.abs(points) > MAX_COORDINATE).any(axis=2)] = np.nan
    return points
