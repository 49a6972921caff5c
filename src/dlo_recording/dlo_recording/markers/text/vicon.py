"""The CSV of Vicon Nexus and Tracker: sections of a title, a rate, names, axes, units and rows."""

import re
from dataclasses import replace
from functools import reduce

import numpy as np

from dlo_recording.markers.capture import Capture, Request
from dlo_recording.markers.names import choose, listed, matches
from dlo_recording.markers.text.header import Header, MarkerColumns
from dlo_recording.markers.text.numbers import number
from dlo_recording.markers.text.rows import Rows
from dlo_recording.markers.text.table import read_table
from dlo_recording.markers.units import METRES_PER, choose_units

TRAJECTORIES, BODIES = "trajectories", ("objects", "segments")
SECTIONS = frozenset({TRAJECTORIES, *BODIES, "devices", "events", "joints", "model outputs"})
_ROTATION_KIND = re.compile(r"^global angle( \([^)]*\))? ", re.IGNORECASE)


def read_vicon(request: Request, rows: Rows, words: list[str]) -> Capture | None:
    """The trajectories, and the positions of any object or segment that the layout names."""
    if len(words) > 1 or words[0].casefold() not in SECTIONS:
        return None
    wanted, sections = list(request.layout.markers if request.layout else ()), {}
    title: str | None = words[0].casefold()
    while title:
        if title in (TRAJECTORIES, *BODIES) and title not in sections:
            sections[title] = _header(request, rows, title), rows.line
            if title == TRAJECTORIES and not _lacking(wanted, sections[title][0]):
                break
        title = rows.skip_to(SECTIONS)
    parts, missing = [], wanted
    for title in (TRAJECTORIES, *BODIES):
        if title in sections and (still := _lacking(missing, sections[title][0])) != missing:
            parts.append((title, [name for name in missing if name not in still]))
            missing = still
    if missing or not wanted:
        _check_for_trajectories(
            request, [header for header, _ in sections.values()], TRAJECTORIES in sections
        )
        parts = [(TRAJECTORIES, wanted)]
    captures = []
    for title, names in parts:
        header, line = sections[title]
        rows.go_to(line)
        captures.append(read_table(_for_markers(request, names), rows, header))
    return captures[0] if len(captures) == 1 else _merged(request, captures, wanted)


def _header(request: Request, rows: Rows, title: str) -> Header:
    """Rotations, velocities and the like are left out."""
    rate = number("".join(rows.next_words("the frame rate")[:1]))
    names = rows.next_words("the markers' names")
    if names[0].casefold() == "frame":  # the section is empty, so the row of names was blank
        return Header("Vicon CSV", [], 0)
    axes = [word.casefold() for word in rows.next_words("the row of axes")]
    if axes[:1] != ["frame"]:
        raise request.error("expected Vicon's row `Frame,Sub Frame,X,Y,Z`", rows.line)
    units = dict(enumerate(rows.next_words("the row of units")))
    if units.get(0):
        raise request.error("expected Vicon's row of units, such as `,,mm,mm,mm`", rows.line)
    position, markers = ["x", "y", "z"] if title == TRAJECTORIES else ["tx", "ty", "tz"], []
    starts = [place for place, name in enumerate(names) if name]
    for start, end in zip(starts, [*starts[1:], len(axes)], strict=False):
        places = (place for place in range(start, end) if axes[place : place + 3] == position)
        if (place := next(places, None)) is not None:
            name = _ROTATION_KIND.sub("", names[start])
            markers.append(MarkerColumns.starting_at(place, name, units.get(place)))
    return Header(
        "Vicon CSV",
        markers,
        len(axes),
        frame=0,
        rate=rate,
        sections=SECTIONS,
        early_ends=tuple(starts),
    )


def _lacking(wanted: list[str], header: Header) -> list[str]:
    names = [marker.name for marker in header.markers]
    return [name for name in wanted if not matches(name, names)]


def _check_for_trajectories(request: Request, headers: list[Header], has_them: bool) -> None:
    names = [marker.name for header in headers for marker in header.markers]
    if has_them:
        choose(request, names)  # so that a refusal offers the objects too
    elif names:
        raise request.error(
            f"has objects and no trajectories: export it with a section `Trajectories`, or give the"
            f" layout's markers the names of objects, which are {listed(names)}"
        )
    else:
        raise request.error("has no section `Trajectories`: export it with one")


def _for_markers(request: Request, names: list[str]) -> Request:
    if (layout := request.layout) is None:
        return request
    markers = {name: layout.markers[name] for name in names}
    return replace(request, layout=layout.model_copy(update={"markers": markers}))


def _merged(request: Request, captures: list[Capture], order: list[str]) -> Capture:
    """A marker is hidden in the frames that its section lacks."""
    times = reduce(np.union1d, [capture.times for capture in captures])
    positions, unit = np.full((len(times), len(order), 3), np.nan), captures[0].units
    for capture in captures:
        frames, scale = (
            np.searchsorted(times, capture.times),
            METRES_PER[capture.units] / METRES_PER[unit],
        )
        for place, name in enumerate(capture.names):
            if name:
                positions[frames, order.index(name)] = scale * capture.positions[:, place]
    choose_units(request, tuple(order), positions, unit)  # no section alone spans the whole layout
    request.notes[:] = dict.fromkeys(request.notes)
    return replace(captures[0], times=times, names=tuple(order), positions=positions)
