"""Plain CSV, whose header is ``time_s, m0_x, m0_y, m0_z, ...`` in one spelling or another."""

import re

from dlo_recording.markers.capture import Request
from dlo_recording.markers.text.header import SECONDS_PER, Header, MarkerColumns, TimeColumn
from dlo_recording.markers.text.rows import Rows, trimmed
from dlo_recording.markers.units import unit_named

LONGEST_TITLE = 200
_UNIT = r"(?:[\s_/(\[]{1,3}(?P<unit>[^\W\d_]+)[)\]]?)?"
_COORDINATE = re.compile(r"(?P<name>.+?)[\s_.:-]{0,3}(?P<axis>[xyz])" + _UNIT, re.IGNORECASE)
_TIME = re.compile(
    r"(?:t|time|(?P<stamp>(?:time[\s_-]?)?stamp|date[\s_-]?time)|(?P<bare>seconds))" + _UNIT,
    re.IGNORECASE,
)
_FRAME = re.compile(r"frame[\s_-]*(?:number|no\.?|index|id|#)?", re.IGNORECASE)
_TIME_UNITS = {unit: unit for unit in SECONDS_PER} | {
    "sec": "s",
    "secs": "s",
    "seconds": "s",
    "msec": "ms",
    "milliseconds": "ms",
    "\N{GREEK SMALL LETTER MU}s": "us",
    "microseconds": "us",
    "nanoseconds": "ns",
}


def read_plain_header(request: Request, rows: Rows, words: list[str]) -> Header | None:
    """The header, if ``words`` name a marker's three coordinates. A row of units may follow."""
    first = [] if words[0] in ("#", "%") else [words[0].lstrip("#% ")]  # it may be a comment
    titles = [title[:LONGEST_TITLE] for title in first + words[1:]]
    if not any(None not in marker.places for marker in _markers(titles, {})):
        return None
    line, below = rows.line, next(iter(rows), None)
    if units := _units_row(below or []):
        below = None
    return Header(
        "plain CSV",
        _markers(titles, units),
        len(titles),
        times=_clocks(request, titles, units, line),
        frame=next((place for place, title in enumerate(titles) if _FRAME.fullmatch(title)), None),
        first_frame=0,
        measured=False,
        first_row=below,
    )


def _clocks(
    request: Request, titles: list[str], units: dict[int, str], line: int
) -> tuple[TimeColumn, ...]:
    """A column such as ``time_utc`` or ``time_h`` is none, and matters only if there is no other."""
    clocks, strange, folded = [], [], [title.casefold() for title in titles]
    for place, title in enumerate(titles):
        if found := _TIME.fullmatch(title):
            if folded.count(title.casefold()) > 1:
                raise request.error(f"the column {title!r:.60} is given twice: rename one", line)
            word = (found["unit"] or found["bare"] or units.get(place) or "").casefold()
            if word in (*_TIME_UNITS, "", "iso", "utc"):
                clocks.append(TimeColumn(place, title, _TIME_UNITS.get(word), bool(found["stamp"])))
            else:
                strange.append(word)
    if strange and not (clocks or request.rate):
        raise request.error(
            f"the unit of time must be s, ms, us or ns, not {strange[0]!r:.40}", line
        )
    return tuple(clocks)


def _units_row(cells: list[str]) -> dict[int, str]:
    """Each column's unit, if the row is one of units."""
    words = [word.strip("()[]-") for word in trimmed(cells)]
    has_unit = any(unit_named(word) or word in _TIME_UNITS for word in words)
    return dict(enumerate(words)) if has_unit and not re.search(r"\d", "".join(words)) else {}


def _markers(titles: list[str], units: dict[int, str]) -> list[MarkerColumns]:
    """A name that is given twice gives two markers, for the layout to stumble on."""
    groups: dict[str, list[dict[str, tuple[str, int, str | None]]]] = {}
    columns = {
        place: found
        for place, title in enumerate(titles)
        if (found := _COORDINATE.fullmatch(title))
    }

    def is_a_length(found: re.Match[str]) -> bool:
        return not found["unit"] or unit_named(found["unit"]) is not None

    lengths = {
        (one["name"] + one["axis"]).casefold() for one in columns.values() if is_a_length(one)
    }
    for place, found in columns.items():
        # Beside m0_x, a column such as m0_x_std is another quantity.
        if is_a_length(found) or (found["name"] + found["axis"]).casefold() not in lengths:
            same_name, axis = (
                groups.setdefault(found["name"].casefold(), [{}]),
                found["axis"].lower(),
            )
            if axis in same_name[-1]:
                same_name.append({})
            same_name[-1][axis] = (found["name"], place, found["unit"] or units.get(place) or None)
    return [
        MarkerColumns(
            next(iter(axes.values()))[0],
            tuple(axes[axis][1] if axis in axes else None for axis in "xyz"),
            tuple(unit for *_, unit in axes.values()),
        )
        for same_name in groups.values()
        for axes in same_name
        if len(same_name[0]) > 1  # a lone "index" or "quality" is no coordinate
    ]
