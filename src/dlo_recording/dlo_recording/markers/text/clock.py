"""Each row's time: from the best column of times, from frame numbers, or from counting the rows."""

import math
from array import array
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from dlo_core.arrays import Array
from dlo_core.errors import InputError
from dlo_recording.markers.capture import Request
from dlo_recording.markers.text.header import SECONDS_PER, Header, TimeColumn
from dlo_recording.markers.text.numbers import NumberReader, number
from dlo_recording.markers.text.time_unit import seconds_per_tick

SAME_PACE = 1.25  # the ratio of durations within which two clocks tell of the same thing
COARSE = 0.02  # of a step; times that are rounded more finely are left as they are


class _Column:
    """Its first cell that is no time is kept, as another column may still serve."""

    def __init__(self, place: int, name: str, numbers: NumberReader) -> None:
        self.place, self.name, self._numbers = place, name, numbers
        self.ticks, self.flaw, self.is_dated = array("d"), "", False

    def add(self, cell: str, line: int) -> None:
        try:
            tick: float | None = float(cell.replace("_", "?"))
        except ValueError:
            tick = None if self.is_dated else number(cell)
        if tick is not None:
            self._numbers.note_marks(cell, line)
        elif (tick := _dated(cell)) is not None:
            self.is_dated = True
        elif not self.flaw:
            self.flaw = f"the {self.name} is {cell.strip()!r:.40}, not a number"
        self.ticks.append(math.nan if tick is None else tick)


@dataclass(frozen=True, eq=False)
class _Reading:
    title: str
    times: Array
    notes: list[str]

    @property
    def jitter(self) -> float:
        steps = np.diff(self.times)
        return float(np.mean(np.abs(steps / np.median(steps) - 1))) if len(steps) else 0.0

    def keeps_pace_with(self, other: "_Reading") -> bool:
        own, theirs = np.ptp(self.times), np.ptp(other.times)
        return bool(own < SAME_PACE * theirs and theirs < SAME_PACE * own)


class Clock:
    """It follows every column that may tell the time, and judges them when it is asked for ``times``."""

    def __init__(self, request: Request, header: Header, numbers: NumberReader) -> None:
        self._request, self._header, self.lines = request, header, array("q")
        self._clocks = {
            clock: _Column(clock.place, "time", numbers)
            for clock in (() if request.rate else header.times)
        }
        self._frames = None if header.frame is None else _Column(header.frame, "frame", numbers)
        self._columns = [*self._clocks.values(), *filter(None, [self._frames])]
        if not self._clocks:
            request.frame_rate(header.rate)  # refuses now, and not after a long read

    def add(self, cells: list[str], line: int) -> None:
        self.lines.append(line)
        for column in self._columns:
            column.add(cells[column.place], line)

    def times(self, stride: float, notes: list[str]) -> Array:
        """In s. ``stride`` is how far the markers usually move in a frame, in m."""
        request, header = self._request, self._header
        if not self._clocks:
            if self._frames is None:
                return np.arange(len(self.lines)) / request.frame_rate(header.rate)
            frames = self._rising(self._frames, self._known(self._frames))
            return (frames - header.first_frame) / request.frame_rate(header.rate)
        readings, failures = [], []
        for clock in sorted(self._clocks, key=lambda clock: (not clock.unit, clock.is_stamp)):
            try:
                readings.append(self._read(clock, stride))
            except InputError as error:
                failures.append(error)
        if not readings:
            raise failures[0]
        best = readings[0]
        for other in readings[1:]:
            if other.keeps_pace_with(best) and other.jitter < best.jitter / 2 - 1e-3:
                best = other
        if len(self._clocks) > 1:
            others = " or ".join(
                f"{one.title!r:.40}" for one in self._clocks if one.title != best.title
            )
            notes.append(
                f"The times are those of the column {best.title!r:.40}, and not {others:.200}."
            )
        notes += best.notes
        return best.times

    def _read(self, clock: TimeColumn, stride: float) -> _Reading:
        column = self._clocks[clock]
        ticks, notes = self._known(column), list[str]()
        unit = "s" if column.is_dated else clock.unit
        if unit and (exact := self._unrounded(ticks * SECONDS_PER[unit])) is not None:
            if np.abs(exact - ticks * SECONDS_PER[unit]).max() > 1e-5:
                notes.append("The times are rounded, so they are taken from the frame numbers.")
            return _Reading(clock.title, exact, notes)
        size = seconds_per_tick(unit, self._rising(column, ticks), stride, notes)
        return _Reading(clock.title, size * ticks, notes)

    def _unrounded(self, times: Array) -> Array | None:
        """The times that the frame numbers give, if the ones in the file are those, rounded."""
        frames = (
            np.array(self._frames.ticks if self._frames else [np.nan]) - self._header.first_frame
        )
        if len(frames) < 2 or not ((np.diff(frames) > 0).all() and np.isfinite(frames).all()):
            return None
        grains = (10.0**-digits for digits in range(2, 10))
        grain = next(
            (g for g in grains if np.abs(times / g - np.round(times / g)).max() < 1e-3), 0.0
        )
        period = (times[-1] - times[0]) / (frames[-1] - frames[0])
        if (rate := self._header.rate) and rate > 0:
            periods = [1 / rate]
        elif period > 0 and grain > COARSE * period:
            fitted = np.polyfit(frames - frames[0], times - times[0], 1)[0]
            periods = [1 / max(round(1 / fitted), 1), fitted]
        else:
            return None
        for period in periods:
            lags = times - period * frames
            needs_rounding = grain and abs(period / grain - round(period / grain)) > 1e-6
            if needs_rounding and np.ptp(lags) <= 1.001 * grain and times[-1] > times[0]:
                is_from_zero = np.abs(lags).max() <= 1.001 * grain
                return period * frames + (0.0 if is_from_zero else (lags.min() + lags.max()) / 2)
        return None

    def _known(self, column: _Column) -> Array:
        ticks = np.array(column.ticks)
        if not (known := np.abs(ticks) < 1e20).all():
            cause = column.flaw or f"the {column.name} is missing or out of range"
            raise self._request.error(
                f"{cause}: mend it, or delete that row", self.lines[known.argmin()]
            )
        return ticks

    def _rising(self, column: _Column, ticks: Array) -> Array:
        if (stalls := np.diff(ticks) <= 0).any():
            row = int(stalls.argmax())
            is_repeated = column.name == "time" and ticks[row] == ticks[row + 1]
            advice = (
                "if the times are only rounded, give --rate"
                if is_repeated
                else "split the file there"
            )
            raise self._request.error(
                f"the {column.name} must rise, but is {ticks[row + 1]:.15g} after {ticks[row]:.15g} "
                f"on line {self.lines[row]}; {advice}",
                self.lines[row + 1],
            )
        return ticks


def _dated(cell: str) -> float | None:
    """An ISO 8601 date and time, in s since 1970, or a time of day. One with no zone is in UTC."""
    for text in (cell.strip(), f"1970-01-01T{cell.strip()}") if ":" in cell else ():
        with suppress(ValueError):
            moment = datetime.fromisoformat(text)
            return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    return None
