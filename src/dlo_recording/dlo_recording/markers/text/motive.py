"""OptiTrack Motive's CSV: a line of settings, then each column's type, name, quantity and axis."""

from itertools import pairwise

from dlo_recording.markers.capture import Request
from dlo_recording.markers.text.header import Header, MarkerColumns
from dlo_recording.markers.text.numbers import number
from dlo_recording.markers.text.rows import Rows

LONGEST_HEADER = 100  # rows; a take's notes may run over several


def read_motive_header(request: Request, rows: Rows, words: list[str]) -> Header | None:
    """Only measured markers count, and not those that a rigid body or a skeleton implies."""
    if words[0].casefold() != "format version":
        return None
    header, expected = [words], "Motive's row that starts with `Frame`"
    while _folded(header[-1])[:1] != ["frame"]:
        header.append(rows.next_words(expected))
        if len(header) > LONGEST_HEADER:
            raise request.error(f"expected {expected} by now", rows.line)
    axes = _folded(header.pop())
    settings = {key.casefold(): value for row in header for key, value in pairwise(row)}
    types_at = next((i for i, row in enumerate(header[1:-1], 1) if "marker" in _folded(row)), None)
    if types_at is None:
        raise request.error("has no columns of type `Marker`: export it with Markers on", rows.line)
    types, names = _folded(header[types_at]), header[types_at + 1]
    markers = [
        MarkerColumns.starting_at(place, name, settings.get("length units"))
        for place, (kind, name) in enumerate(zip(types, names, strict=False))
        if kind == "marker" and axes[place : place + 3] == ["x", "y", "z"]
    ]
    return Header(
        "Motive CSV",
        markers,
        len(axes),
        time=next(
            (
                place
                for place, word in enumerate(axes)
                if word.startswith("time") and word != "timecode"
            ),
            None,
        ),
        frame=0,
        first_frame=0,
        rate=number(settings.get("export frame rate", "")),
        usual_up="y",
    )


def _folded(words: list[str]) -> list[str]:
    return [word.casefold() for word in words]
