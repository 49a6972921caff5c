"""What the reader of each format is asked, what it gives back, and how much it may read."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from dlo_core.arrays import Array
from dlo_core.errors import InputError
from dlo_core.formats import Layout

MAX_BYTES = 16 * 2**30
MAX_FRAMES = 3_000_000  # an hour at 360 Hz is 1.3 million
MAX_MARKERS = 1000  # kept from a frame
MAX_POINTS = 50_000_000  # frames times the markers kept, at 24 bytes each
MAX_COORDINATE = 1e9
RATES = (1e-3, 1e5)  # Hz
FRAMES_PER_REPORT = 10_000


@dataclass(frozen=True)
class Request:
    """One reading of one file. ``notes`` collects what the user should check."""

    path: Path
    layout: Layout | None
    rate: float | None
    topic: str | None
    units: str | None
    progress: Callable[[float], None]
    notes: list[str] = field(default_factory=list)

    def error(self, cause: str, line: int | None = None) -> InputError:
        return InputError(f"{self.path}, line {line}: {cause}" if line else f"{self.path}: {cause}")

    def check_bytes(self, size: int) -> None:
        if size > MAX_BYTES:
            raise self.error(f"is larger than the limit of {MAX_BYTES // 2**30} GiB: split it")

    def check_size(self, frames: int, markers: int) -> None:
        if frames > MAX_FRAMES:
            raise self.error(f"holds more than the limit of {MAX_FRAMES:,} frames: split it")
        if markers > MAX_MARKERS:
            raise self.error(f"holds more than the limit of {MAX_MARKERS} markers to a frame")
        if frames * markers > MAX_POINTS:
            raise self.error(
                f"holds more than the limit of {MAX_POINTS:,} points (frames times markers): "
                "split it, or name fewer markers in the layout"
            )

    def frame_rate(self, stated: float | None) -> float:
        """In Hz: the caller's, or else the one that the file states."""
        rate = self.rate or stated
        if rate is None or not RATES[0] <= rate <= RATES[1]:
            raise self.error("has no column `time_s` and states no usable frame rate: give --rate")
        return rate


@dataclass(frozen=True)
class Capture:
    """Markers in the file's own unit and axes. A hidden one is NaN, or exactly at the origin.

    ``units`` is that unit, as chosen. ``up_axes`` are those that may be up, the likeliest first.
    ``measured`` is false for a table that may have been computed, where the origin can be a place.
    """

    format: str
    times: Array
    names: tuple[str, ...]
    positions: Array
    units: str
    up_axes: tuple[str, ...] = ("z",)
    measured: bool = True
