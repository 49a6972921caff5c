"""Vicon Nexus's CSV: sections of a title, a rate, names, axes, units and rows."""

from dlo_recording.markers.capture import FRAMES_PER_REPORT, Request
from dlo_recording.markers.text.header import Header, MarkerColumns
from dlo_recording.markers.text.numbers import number
from dlo_recording.markers.text.rows import Rows

SECTIONS = frozenset({"trajectories", "devices", "events", "joints", "model outputs", "segments"})


def read_vicon_header(request: Request, rows: Rows, words: list[str]) -> Header | None:
    """The header of the section of trajectories. Velocities and the like are left out."""
    if len(words) > 1 or words[0].casefold() not in SECTIONS:
        return None
    while words[0].strip().casefold() != "trajectories":
        if not (words := next(iter(rows), [])):
            raise request.error("has no section `Trajectories`: export it with one")
        if rows.line % FRAMES_PER_REPORT == 0:
            request.progress(rows.share_read)
    rate = number("".join(rows.next_words("the frame rate")[:1]))
    names = rows.next_words("the markers' names")
    axes = [word.casefold() for word in rows.next_words("the row of axes")]
    if axes[:1] != ["frame"]:
        raise request.error("expected Vicon's row `Frame,Sub Frame,X,Y,Z`", rows.line)
    units = dict(enumerate(rows.next_words("the row of units")))
    if units.get(0):
        raise request.error("expected Vicon's row of units, such as `,,mm,mm,mm`", rows.line)
    markers = [
        MarkerColumns.starting_at(place, name, units.get(place))
        for place, name in enumerate(names)
        if name and axes[place : place + 3] == ["x", "y", "z"]
    ]
    return Header("Vicon CSV", markers, len(axes), frame=0, rate=rate, sections=SECTIONS)
