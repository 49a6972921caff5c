"""Each row's time: from a column of times, from frame numbers, or from counting the rows."""

import numpy as np

from dlo_core.arrays import Array
from dlo_recording.markers.capture import Request
from dlo_recording.markers.text.header import SECONDS_PER, Header

LONGEST_STEP_IN_SECONDS = 1.5  # s between frames; a longer one suggests a smaller unit


def clock_column(request: Request, header: Header) -> int | None:
    """The column that tells the time, if there is one."""
    if header.time is not None and not request.rate:
        return header.time
    request.frame_rate(header.rate)  # refuses now, and not after a long read
    return header.frame


def times_from(request: Request, header: Header, ticks: Array, lines: Array) -> Array:
    """Times in s, from the values of the clock's column, or else the rows' numbers."""
    clock = clock_column(request, header)
    is_time = clock is not None and clock == header.time
    name = "time" if is_time else "frame"
    if not (known := np.abs(ticks) < 1e20).all():
        raise request.error(f"the {name} is missing or out of range", lines[known.argmin()])
    steps = np.diff(ticks)
    if (steps <= 0).any():
        row = (steps <= 0).argmax()
        advice = (
            "; if the times are only rounded, give --rate" if is_time and not steps[row] else ""
        )
        raise request.error(
            f"the {name} must rise, but is {ticks[row + 1]:.15g} after {ticks[row]:.15g} "
            f"on line {lines[row]}{advice}",
            lines[row + 1],
        )
    if is_time:
        return ticks * SECONDS_PER[_time_unit(request, header.time_unit, steps)]
    first = 0 if clock is None else header.first_frame
    return (ticks - first) / request.frame_rate(header.rate)


def _time_unit(request: Request, stated: str | None, steps: Array) -> str:
    step = float(np.median(steps)) if len(steps) else 0.0
    likely = next(
        (unit for unit, size in SECONDS_PER.items() if step * size < LONGEST_STEP_IN_SECONDS), "ns"
    )
    unit = stated or likely
    if likely != "s" and unit in ("s", likely) and stated != likely:
        request.notes.append(
            f"Times are taken as {unit}, which puts frames {step * SECONDS_PER[unit]:.3g} s apart. "
            "If that is wrong, name the column time_s, time_ms, time_us or time_ns."
        )
    return unit
