"""Markers over time, whatever file they came from."""

from dataclasses import dataclass

from dlo_core.arrays import Array


@dataclass(frozen=True)
class Recording:
    """Markers over time.

    Attributes:
        times: In s. They rise.
        names: One for each marker, which is empty for an unlabelled one.
        positions: (frames, markers, 3) in m with z up, and NaN where a marker is hidden.
        notes: What had to be guessed, for the user to check.
    """

    times: Array
    names: tuple[str, ...]
    positions: Array
    notes: tuple[str, ...] = ()
