"""TRC, as Motion Analysis, Motive and OpenSim write it: settings, names, axes, and rows."""

from dlo_recording.markers.capture import Request
from dlo_recording.markers.text.header import Header, MarkerColumns, TimeColumn
from dlo_recording.markers.text.numbers import number
from dlo_recording.markers.text.rows import Rows, trimmed


def read_trc_header(request: Request, rows: Rows, words: list[str]) -> Header | None:
    """Points without names may follow the named ones in any row."""
    if words[0].casefold() != "pathfiletype":
        return None
    keys = [word.casefold() for word in rows.next_words("TRC's row that starts with `DataRate`")]
    settings = dict(zip(keys, rows.next_words("the values of that row"), strict=False))
    titles = rows.next_words("TRC's row that starts with `Frame#`")
    if not titles or not titles[0].casefold().startswith("frame"):
        raise request.error("expected TRC's row `Frame#`, `Time` and the markers' names", rows.line)
    is_spaced = not any(titles[3::3] + titles[4::3])
    names = titles[2::3] if is_spaced else [title for title in titles[2:] if title]
    below = next(iter(rows), [])
    has_axes = any(word[:1] in ("x", "X") for word in trimmed(below))
    return Header(
        "TRC",
        [MarkerColumns.starting_at(2 + 3 * i, name) for i, name in enumerate(names)],
        2 + 3 * len(names),
        times=(TimeColumn(1),),
        frame=0,
        rate=number(settings.get("datarate", "")),
        units=settings.get("units"),
        stated_frames=number(settings.get("numframes", "")),
        up_axes=("y", "z"),  # OpenSim's and Motive's, and that of many gait labs
        first_row=None if has_axes else below or None,
        overflows=True,
    )
