"""The rows below a header, read in one pass that keeps only the columns that are wanted."""

import re
from array import array
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, compress, repeat
from operator import itemgetter

import numpy as np

from dlo_core.arrays import Array
from dlo_recording.markers.capture import FRAMES_PER_REPORT, MAX_COORDINATE, Capture, Request
from dlo_recording.markers.names import Choice, choose
from dlo_recording.markers.text.clock import Clock
from dlo_recording.markers.text.header import Header, MarkerColumns
from dlo_recording.markers.text.numbers import NumberReader
from dlo_recording.markers.text.rows import Rows, trimmed
from dlo_recording.markers.text.time_unit import usual_stride
from dlo_recording.markers.units import METRES_PER, choose_units, unit_named
from dlo_recording.markers.unlabelled import Pool

FORECAST_MARGIN = 0.9  # the length of the rows so far tells the number of frames only roughly
_CELL_ERROR = re.compile(r"#[^\s\d-]\S*")  # a spreadsheet's #REF! or #N/A, which is no comment


def read_table(request: Request, rows: Rows, header: Header) -> Capture:
    """What has been read is judged each time that it doubles, so that a long file is refused early."""
    table, next_trial = _Table(request, header), FRAMES_PER_REPORT
    for count, (cells, line) in enumerate(_whole_rows(request, rows, header), 1):
        table.add(cells, line)
        if count % FRAMES_PER_REPORT == 0:
            forecast = 0 if header.sections else FORECAST_MARGIN * count / rows.share_read
            request.check_size(max(count, int(forecast)), len(table.choice.names))
            request.progress(rows.share_read)
            if count == next_trial:
                table.capture(replace(request, notes=[]), is_whole=False)
                next_trial *= 2
    if not (count := len(table.clock.lines)):
        raise request.error("has a header but no frames: export it again", rows.line)
    if (stated := header.stated_frames or 0) > 0 and stated != count:
        risk = "" if header.times or header.frame is not None else ", and its times may be shifted"
        request.notes.append(
            f"The header states {stated:.0f} frames, but the file holds {count}:"
            f" it has been cut or edited{risk}."
        )
    return table.capture(request, is_whole=True)


class _Table:
    def __init__(self, request: Request, header: Header) -> None:
        self._header, self._numbers, self._pool = header, NumberReader(request), Pool(request)
        self.choice = choice = _choice(request, header)
        request.check_size(1, len(choice.names))
        named = [header.markers[place] for place in choice.places]
        spare = [header.markers[place] for place in choice.unlabelled]
        self._units = _units(request, header, named + spare)
        self._pick = _picker([place for one in named for place in _places(request, one)])
        self._titles = [f"{axis} of marker {name!r:.60}" for name in choice.names for axis in "xyz"]
        self._spare = [_places(request, one) for one in spare]
        self._spare_x = _picker([places[0] for places in self._spare])
        self._coordinates, self.clock = array("d"), Clock(request, header, self._numbers)

    def add(self, cells: list[str], line: int) -> None:
        self._coordinates.fromlist(self._numbers.read(self._pick(cells), self._titles, line))
        self.clock.add(cells, line)
        if self._spare or self.choice.missing:
            filled = [
                cells[at] for places in compress(self._spare, self._spare_x(cells)) for at in places
            ]
            more = cells[self._header.width :]
            filled += more[: len(more) // 3 * 3]
            self._pool.add_frame(self._numbers.read(filled, repeat("an unlabelled point"), line))

    def capture(self, request: Request, is_whole: bool) -> Capture:
        header, lines = self._header, self.clock.lines
        names, positions = self.choice.names, np.frombuffer(self._coordinates)
        positions = positions.reshape(len(lines), len(names), 3)
        _check_coordinates(request, positions, names, lines)
        choice = self.choice if is_whole else replace(self.choice, missing=0)  # they may yet come
        names, positions = choice.completed(request, positions, self._pool)
        unit_notes: list[str] = []
        units = choose_units(replace(request, notes=unit_notes), names, positions, self._units)
        times = self.clock.times(METRES_PER[units] * usual_stride(positions), request.notes)
        request.notes.extend(unit_notes)
        return Capture(
            header.format, times, names, positions, units, header.up_axes, header.measured
        )


def _choice(request: Request, header: Header) -> Choice:
    names = tuple(marker.name for marker in header.markers)
    if names and not any(names):
        return Choice(names, list(range(len(names))))
    return choose(request, names, header.overflows)


def _places(request: Request, marker: MarkerColumns) -> list[int]:
    if None in marker.places:
        axis = "xyz"[marker.places.index(None)]
        raise request.error(
            f"the header has no column for {axis} of marker {marker.name!r:.60}: add one"
        )
    return [place for place in marker.places if place is not None]


def _picker(places: list[int]) -> Callable[[list[str]], Sequence[str]]:
    return itemgetter(*places) if len(places) > 1 else lambda cells: [cells[at] for at in places]


def _units(request: Request, header: Header, markers: list[MarkerColumns]) -> str | None:
    stated_units = {word for marker in markers for word in marker.units} | {header.units}
    words = sorted(filter(None, stated_units))
    units = set(map(unit_named, words))
    if None in units or len(units) > 1:
        stated = " and ".join(map(repr, words))
        raise request.error(f"the header must have one unit of m, cm, mm or in, not {stated:.80}")
    return next(iter(units), None)


def _whole_rows(request: Request, rows: Rows, header: Header) -> Iterator[tuple[list[str], int]]:
    """Each row of data and its line. A cell too many or too few would shift the rest, and is refused."""
    width, is_counted, hidden = header.width, not header.times and header.frame is None, 0
    # An exporter may stop a row early if its last markers are hidden.
    early_ends = {*header.early_ends, *(one.places[0] for one in header.markers if header.measured)}
    last_cells: deque[str] = deque(maxlen=100)
    for cells in chain([header.first_row] if header.first_row else [], rows, [None]):
        for line, count in rows.empty_rows if is_counted else ():
            if count >= width:
                hidden += 1
                yield [""] * width, line
        if cells is None or (header.sections and cells[0].strip().casefold() in header.sections):
            break
        if cells[0].startswith("#") and not (len(cells) > 1 and _CELL_ERROR.fullmatch(cells[0])):
            continue
        if header.overflows and len(cells) % 3 == 0 and not cells[-1].strip():
            cells.pop()
        is_whole = header.overflows and len(cells) > width
        if not (rows.ended or is_whole) and last_cells and _is_cut_off(cells, width, last_cells):
            request.notes.append(f"The last line, {rows.line}, is cut off, so it is left out.")
            break
        if len(cells) in early_ends:
            cells.extend([""] * (width - len(cells)))
        if len(cells) < width or (trimmed(cells[width:]) and not header.overflows):
            cause = f"has {len(cells)} cells where the header has {width}"
            raise request.error(
                f"{cause}: mend the row that starts with {cells[0]!r:.40}", rows.line
            )
        last_cells.append(cells[width - 1])
        yield cells, rows.line
    if hidden:
        request.notes.append(
            f"Empty rows are taken as frames with every marker hidden: {hidden} of them."
        )


def _is_cut_off(cells: list[str], width: int, last_cells: deque[str]) -> bool:
    """Whether a row lacks cells, or its last number has clearly fewer decimals than those above."""
    if len(cells) != width:
        return len(cells) < width
    above = [_decimals(cell) for cell in last_cells if not _may_be_gap(cell)]
    return (
        not all(map(_may_be_gap, cells[-2:])) and _decimals(cells[-1]) < min(above, default=0) - 1
    )


def _may_be_gap(cell: str) -> bool:
    return not re.search("[1-9]", cell)


def _decimals(cell: str) -> int:
    return len(cell.strip().replace(",", ".").partition(".")[2])


def _check_coordinates(
    request: Request, positions: Array, names: tuple[str, ...], lines: Sequence[int]
) -> None:
    wild = ((positions > MAX_COORDINATE) | (positions < -MAX_COORDINATE)).any(axis=2)
    if wild.any():
        frame, marker = np.argwhere(wild)[0]
        cause = f"marker {names[marker]!r:.60} is at {positions[frame, marker].tolist()}"
        raise request.error(f"{cause}, which is no place: empty those cells", lines[frame])
    gaps = np.isnan(positions)
    if (partial := gaps.any(axis=2) & ~gaps.all(axis=2)).any():
        frame, marker = np.argwhere(partial)[0]
        request.notes.append(
            f"A marker that lacks a coordinate is taken as hidden: {names[marker]!r:.60} "
            f"on line {lines[frame]} is the first of {partial.sum()}."
        )
