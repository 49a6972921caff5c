"""The rows below a header, read in one pass that keeps only the columns that are wanted."""

import re
from array import array
from collections import deque
from collections.abc import Iterator
from itertools import chain
from operator import itemgetter

import numpy as np

from dlo_core.arrays import Array
from dlo_recording.markers.capture import FRAMES_PER_REPORT, MAX_COORDINATE, Capture, Request
from dlo_recording.markers.names import select
from dlo_recording.markers.text.clock import clock_column, times_from
from dlo_recording.markers.text.header import Header, MarkerColumns
from dlo_recording.markers.text.numbers import NumberReader
from dlo_recording.markers.text.rows import Rows, trimmed
from dlo_recording.markers.units import unit_named

FORECAST_MARGIN = 0.9  # the length of the rows so far tells the number of frames only roughly
_CELL_ERROR = re.compile(r"#[^\s\d-]\S*")  # a spreadsheet's #REF! or #N/A, which is no comment


def read_table(request: Request, rows: Rows, header: Header) -> Capture:
    names, markers = _wanted(request, header)
    request.check_size(1, len(names))
    units, clock = _units(request, markers), clock_column(request, header)
    places = [place for marker in markers for place in marker.places if place is not None]
    titles = [f"{axis} of marker {name!r:.60}" for name in names for axis in "xyz"]
    if clock is not None:
        places.append(clock)
        titles.append("the time" if clock == header.time else "the frame")
    pick, numbers = itemgetter(*places), NumberReader(request, titles)
    coordinates, ticks, lines = array("d"), array("d"), array("q")
    for cells in _whole_rows(request, rows, header):
        values = numbers.read(pick(cells), rows.line)
        ticks.append(len(lines) if clock is None else values.pop())
        coordinates.fromlist(values)
        lines.append(rows.line)
        if len(lines) % FRAMES_PER_REPORT == 0:
            forecast = 0 if header.sections else FORECAST_MARGIN * len(lines) / rows.share_read
            request.check_size(max(len(lines), int(forecast)), len(names))
            request.progress(rows.share_read)
    if not lines:
        raise request.error("has a header but no frames", rows.line)
    positions = np.frombuffer(coordinates).reshape(len(lines), -1, 3)
    _check_coordinates(request, positions, names, np.asarray(lines))
    times = times_from(request, header, np.frombuffer(ticks), np.asarray(lines))
    return Capture(header.format, times, names, positions, units, header.usual_up, header.measured)


def _wanted(request: Request, header: Header) -> tuple[tuple[str, ...], list[MarkerColumns]]:
    names = tuple(marker.name for marker in header.markers)
    if names and not any(names):
        return names, header.markers
    names, chosen = select(request, names)
    markers = [header.markers[place] for place in chosen]
    for marker in markers:
        if None in marker.places:
            axis = "xyz"[marker.places.index(None)]
            raise request.error(f"the header has no column for {axis} of marker {marker.name!r}")
    return names, markers


def _units(request: Request, markers: list[MarkerColumns]) -> str | None:
    words = sorted({word for marker in markers for word in marker.units if word})
    units = set(map(unit_named, words))
    if None in units or len(units) > 1:
        stated = " and ".join(map(repr, words))
        raise request.error(f"the header must have one unit of m, cm, mm or in, not {stated:.80}")
    return next(iter(units), None)


def _whole_rows(request: Request, rows: Rows, header: Header) -> Iterator[list[str]]:
    """The rows of data, each as wide as the header, as a cell too many or too few shifts the rest."""
    width = header.width
    # An exporter may stop a row early if its last markers are hidden.
    early_ends = {marker.places[0] for marker in header.markers if header.measured}
    last_cells: deque[str] = deque(maxlen=100)
    for cells in chain([header.first_row] if header.first_row else [], rows):
        if cells[0].startswith("#") and not (len(cells) > 1 and _CELL_ERROR.fullmatch(cells[0])):
            continue
        if header.sections and cells[0].strip().casefold() in header.sections:
            return
        if not rows.ended and last_cells and _is_cut_off(cells, width, last_cells):
            request.notes.append(f"The last line, {rows.line}, is cut off, so it is left out.")
            return
        if len(cells) in early_ends:
            cells += [""] * (width - len(cells))
        if len(cells) < width or trimmed(cells[width:]):
            cause = f"has {len(cells)} cells where the header has {width}"
            raise request.error(f"{cause}; it starts with {cells[0]!r:.40}", rows.line)
        last_cells.append(cells[width - 1])
        yield cells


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
    request: Request, positions: Array, names: tuple[str, ...], lines: Array
) -> None:
    wild = ((positions > MAX_COORDINATE) | (positions < -MAX_COORDINATE)).any(axis=2)
    if wild.any():
        frame, marker = np.argwhere(wild)[0]
        cause = (
            f"marker {names[marker]!r} is at {positions[frame, marker].tolist()}, which is no place"
        )
        raise request.error(cause, lines[frame])
    gaps = np.isnan(positions)
    if (partial := gaps.any(axis=2) & ~gaps.all(axis=2)).any():
        frame, marker = np.argwhere(partial)[0]
        request.notes.append(
            f"A marker that lacks a coordinate is taken as hidden: {names[marker]!r} "
            f"on line {lines[frame]} is the first of {partial.sum()}."
        )
