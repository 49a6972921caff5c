"""OptiTrack Motive's CSV: a line of settings, then each column's type, name, quantity and axis."""

from itertools import pairwise

from dlo_recording.markers.capture import Request
from dlo_recording.markers.names import listed, matches
from dlo_recording.markers.text.header import Header, MarkerColumns, TimeColumn
from dlo_recording.markers.text.numbers import number
from dlo_recording.markers.text.rows import Rows

LONGEST_HEADER = 100  # rows; a take's notes may run over several


def read_motive_header(request: Request, rows: Rows, words: list[str]) -> Header | None:
    """Measured markers count, and rigid bodies that the layout names, but no marker that one implies."""
    if words[0].casefold() != "format version":
        return None
    header, expected = [words], "Motive's row that starts with `Frame`"
    while _folded(header[-1])[:1] != ["frame"]:
        header.append(rows.next_words(expected))
        if len(header) > LONGEST_HEADER:
            raise request.error(f"expected {expected} by now", rows.line)
    axes = _folded(header.pop())
    settings = {key.casefold(): value for row in header for key, value in pairwise(row)}
    kinds = {"marker", "rigid body"}
    types_at = next((i for i, row in enumerate(header[1:-1], 1) if kinds & set(_folded(row))), None)
    columns: dict[str, list[MarkerColumns]] = {kind: [] for kind in kinds}
    if types_at is not None:
        rotations = {place for place, word in enumerate(_folded(header[-1])) if word == "rotation"}
        for place, (kind, name) in enumerate(
            zip(_folded(header[types_at]), header[types_at + 1], strict=False)
        ):
            if (
                kind in kinds
                and axes[place : place + 3] == ["x", "y", "z"]
                and place not in rotations
            ):
                columns[kind].append(MarkerColumns.starting_at(place, name))
    times = [
        place for place, word in enumerate(axes) if word.startswith("time") and word != "timecode"
    ]
    return Header(
        "Motive CSV",
        _with_bodies(request, columns["marker"], columns["rigid body"], rows.line),
        len(axes),
        times=tuple(map(TimeColumn, times[:1])),
        frame=0,
        first_frame=0,
        rate=number(settings.get("export frame rate", "")),
        units=settings.get("length units"),
        stated_frames=number(settings.get("total exported frames", "")),
        up_axes=("y",),
    )


def _with_bodies(
    request: Request, markers: list[MarkerColumns], bodies: list[MarkerColumns], line: int
) -> list[MarkerColumns]:
    marker_names, body_names = [one.name for one in markers], [one.name for one in bodies]
    wanted = [
        name
        for name in (request.layout.markers if request.layout else ())
        if not matches(name, marker_names)
    ]
    named = sorted({place for name in wanted for place in matches(name, body_names)})
    if not (markers or named):
        hint = f", or give the layout's markers the names of rigid bodies, which are {listed(body_names)}"
        raise request.error(
            f"has no columns of type `Marker`: export it with Markers on{hint * bool(bodies)}", line
        )
    return markers + [bodies[place] for place in named]


def _folded(words: list[str]) -> list[str]:
    return [word.casefold() for word in words]
