"""What a header says about the rows below it."""

from dataclasses import dataclass

SECONDS_PER = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}


@dataclass(frozen=True)
class MarkerColumns:
    """Where a marker's x, y and z are, or ``None`` for one that is missing, and their units."""

    name: str
    places: tuple[int | None, ...]
    units: tuple[str | None, ...] = ()

    @classmethod
    def starting_at(cls, place: int, name: str, units: str | None = None) -> "MarkerColumns":
        return cls(name, (place, place + 1, place + 2), (units,))


@dataclass(frozen=True)
class TimeColumn:
    """A stamp is when a frame arrived, which is a worse clock than when it was taken."""

    place: int
    title: str = "Time"
    unit: str | None = "s"
    is_stamp: bool = False


@dataclass(frozen=True)
class Header:
    """``frame`` is a column, and ``width`` is the number of columns. ``units`` are those of all markers.

    A row may stop at any of ``early_ends``. If it ``overflows``, unnamed points follow the header's.
    ``first_row`` is a row of data that had to be read to find the header's end.
    ``sections`` are the titles, in lower case, of other tables that may follow this one.
    """

    format: str
    markers: list[MarkerColumns]
    width: int
    times: tuple[TimeColumn, ...] = ()
    frame: int | None = None
    first_frame: int = 1
    rate: float | None = None
    units: str | None = None
    stated_frames: float | None = None
    up_axes: tuple[str, ...] = ("z",)
    measured: bool = True
    first_row: list[str] | None = None
    sections: frozenset[str] = frozenset()
    early_ends: tuple[int, ...] = ()
    overflows: bool = False
