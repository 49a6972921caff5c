"""The unit of a column of times, judged by the frame rate and by how fast a cable can move."""

import numpy as np

from dlo_core.arrays import Array
from dlo_recording.markers.text.header import SECONDS_PER

FASTEST = 15.0  # m/s, as a take's median
LONG_TAKE = 4 * 3600.0  # s; it only earns a note, so that a take and a part of it read alike
SHORTEST_STEP, USUAL_STEP, LONGEST_STEP = 5e-5, 0.1, 0.75  # s between frames
CALENDAR = (1e9, 4e9)  # s since 1970
SAMPLED_STEPS = 500


def usual_stride(positions: Array) -> float:
    """How far the markers move between frames, as a median. They may come in any order."""
    starts = np.arange(0, len(positions) - 1, len(positions) // SAMPLED_STEPS + 1)
    before, after = np.sort(positions[starts], axis=1), np.sort(positions[starts + 1], axis=1)
    strides = np.linalg.norm(after - before, axis=2)
    return float(np.median(seen)) if len(seen := strides[np.isfinite(strides)]) else 0.0


def seconds_per_tick(stated: str | None, ticks: Array, stride: float, notes: list[str]) -> float:
    """``ticks`` rise, and ``stride`` is in m. A stated unit is doubted at most, and never overruled."""
    if len(ticks) < 2:
        return SECONDS_PER[stated or "s"]
    step, span = float(np.median(np.diff(ticks))), ticks[-1] - ticks[0]
    possible = [
        unit
        for unit, size in SECONDS_PER.items()
        if step * size >= max(SHORTEST_STEP, stride / FASTEST)
    ]
    dated = [unit for unit in possible if CALENDAR[0] < ticks[0] * SECONDS_PER[unit] < CALENDAR[1]]
    brisk = [unit for unit, size in SECONDS_PER.items() if step * size < LONGEST_STEP]
    likeliest = [*dated, *(unit for unit in possible if unit in brisk), *possible[::-1], *brisk]
    unit = stated or next(iter(likeliest), "ns")
    seconds = step * SECONDS_PER[unit]
    if (
        unit not in possible
        or (not stated and (unit != "s" or seconds > USUAL_STEP))
        or seconds > 1
        or span * SECONDS_PER[unit] > LONG_TAKE
    ):
        notes.append(
            f"Times are taken as {unit}, which puts frames {seconds:.3g} s apart and moves the markers at"
            f" {stride / seconds:.2g} m/s. If that is wrong, name the column time_s, time_ms, time_us or"
            " time_ns, or give --rate."
        )
    return SECONDS_PER[unit]
