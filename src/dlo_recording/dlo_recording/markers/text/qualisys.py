"""Qualisys QTM's TSV. Its keywords, its column titles and its time columns are each optional."""

from dataclasses import replace

from dlo_recording.markers.capture import Request
from dlo_recording.markers.text.header import Header, MarkerColumns, TimeColumn
from dlo_recording.markers.text.numbers import number
from dlo_recording.markers.text.plain import read_plain_header
from dlo_recording.markers.text.rows import Rows, trimmed

FORMAT = "Qualisys TSV"
MOST_HEADER_ROWS = 10_000  # rows; each event has one
_OPENINGS = {"file_version", "no_of_frames", "no_of_cameras", "no_of_markers", "marker_names"}


def read_qualisys_header(request: Request, rows: Rows, words: list[str]) -> Header | None:
    """The header of a file that starts with keywords."""
    if words[0].casefold() not in _OPENINGS:
        return None
    keywords: dict[str, list[str]] = {}
    while not (header := _from_columns(request, rows, words, keywords)):
        keywords[words[0].casefold()] = words[1:]
        if rows.line > MOST_HEADER_ROWS:
            raise request.error("expected rows of numbers by now", rows.line)
        words = rows.next_words("the first frame")
    return replace(header, stated_frames=number("".join(keywords.get("no_of_frames", [])[:1])))


def read_bare_numbers(request: Request, cells: list[str]) -> Header | None:
    """A file with no header at all. Its markers have no names, but do have an order."""
    width = len(trimmed(cells))
    if width < 6 or width % 3 == 1 or not _is_data(cells):
        return None
    lead, count = width % 3, width // 3
    names = [""] * count
    if layout := request.layout:
        by_index = {config.index: name for name, config in layout.markers.items()}
        if None not in by_index:
            names = [by_index.get(index, f"#{index}") for index in range(count)]
        elif count == len(layout.markers):
            names = list(layout.markers)
            request.notes.append(
                "The columns have no names, so they are taken in the layout's order."
            )
    return _untitled(names, lead, cells)


def _from_columns(
    request: Request, rows: Rows, words: list[str], keywords: dict[str, list[str]]
) -> Header | None:
    """The header, if ``words`` are the first row after the keywords."""
    rate = number("".join(keywords.get("frequency", [])[:1]))
    if (kind := "".join(keywords.get("data_included", ["3D"]))).upper() != "3D":
        raise request.error(f"holds {kind!r:.20} data: export 3D data instead", rows.line - 1)
    if not _is_data(words):
        if words[0].casefold() in ("marker_names", "event", "description"):
            return None
        header = read_plain_header(request, rows, words)
        if header is None:
            return None
        times = tuple(replace(clock, unit="s") for clock in header.times)
        return replace(header, format=FORMAT, times=times, first_frame=1, rate=rate, measured=True)
    names = keywords.get("marker_names", [])
    if not names or len(words) % 3 == 1:
        raise request.error("the columns don't match the header's MARKER_NAMES", rows.line)
    return replace(_untitled(names, len(words) % 3, words), rate=rate)


def _untitled(names: list[str], lead: int, first_row: list[str]) -> Header:
    """Three columns to a marker, after ``lead`` columns: the frame and the time, or none."""
    markers = [MarkerColumns.starting_at(lead + 3 * i, name) for i, name in enumerate(names)]
    header = Header(FORMAT, markers, lead + 3 * len(names), first_row=first_row)
    return replace(header, frame=0, times=(TimeColumn(1),)) if lead else header


def _is_data(cells: list[str]) -> bool:
    return all(number(cell) is not None for cell in cells)
