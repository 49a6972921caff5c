"""Sorting the markers of mocap4r2's messages into columns.

The Vicon driver sends names, which may repeat. The Qualisys driver sends steady indices. The
OptiTrack driver sends indices that are mere places in a list, so its points stay unlabelled.
"""

from array import array
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from dlo_core.arrays import Array
from dlo_recording.markers.capture import FRAMES_PER_REPORT, MAX_COORDINATE, Request
from dlo_recording.markers.names import matches, select

USE_NAME = 0


class MarkerCollector:
    """A column is a name, and which of the points with that name in a message it holds."""

    def __init__(self, request: Request) -> None:
        self._request = request
        self._markers = request.layout.markers if request.layout else {}
        self._by_index = {
            config.index: name for name, config in self._markers.items() if config.index is not None
        }
        self._is_wanted = {"": not self._markers or len(self._by_index) < len(self._markers)}
        self._columns: dict[tuple[str, int], array[float]] = {}
        self._frames = 0

    def add(self, markers: Iterable[Any]) -> None:
        """Take the markers of the next message."""
        counts: dict[str, int] = {}
        for marker in markers:
            if (name := self._name(marker)) is None:
                continue
            rank = counts[name] = counts.get(name, -1) + 1
            if (column := self._columns.get((name, rank))) is None:
                column = self._columns[name, rank] = array("d")
                self._request.check_size(self._frames, len(self._columns))
            if len(column) < 3 * self._frames:
                self._pad(column)
            point = marker.translation
            column.fromlist([point.x, point.y, point.z])
        self._frames += 1
        if self._frames % FRAMES_PER_REPORT == 0:
            self._request.check_size(self._frames, len(self._columns))
            if not self._columns and len(self._is_wanted) > 1:  # all its names are other markers'
                self._choose()

    def result(self) -> tuple[tuple[str, ...], Array]:
        """The names, and the positions (frames, markers, 3)."""
        names, keys = self._choose()
        positions = np.empty((self._frames, len(keys), 3))
        for place, key in enumerate(keys):
            self._pad(column := self._columns.pop(key))
            points = np.frombuffer(column).reshape(-1, 3)
            positions[:, place] = np.where(np.abs(points) < MAX_COORDINATE, points, np.nan)
        return names, positions

    def _name(self, marker: Any) -> str | None:
        """Its column's name, which is empty if it is unlabelled, or ``None`` if it is not ours."""
        name = getattr(marker, "marker_name", "")  # the first mocap_msgs had only an `index`
        if name not in self._is_wanted:
            self._is_wanted[name] = not self._markers or any(
                matches(wanted, [name]) for wanted in self._markers
            )
        if name and self._is_wanted[name]:
            return name
        if self._by_index and not (name and marker.id_type == USE_NAME):
            index = marker.marker_index if hasattr(marker, "marker_index") else marker.index
            if index in self._by_index:
                return self._by_index[index]
        return name if self._is_wanted[name] else None

    def _choose(self) -> tuple[tuple[str, ...], list[tuple[str, int]]]:
        request, keys = self._request, list(self._columns)
        counts = Counter(name for name, _ in keys)
        if not self._markers and keys:
            return tuple(name for name, _ in keys), keys
        labelled = [name for name in counts if name]
        missing = [wanted for wanted in self._markers if not matches(wanted, labelled)]
        if repeated := [name for name in labelled if counts[name] > 1]:
            request.notes.append(
                f"The name {repeated[0]!r} repeats in a message, so markers are told apart by place."
            )
        elif missing and counts[""]:
            request.notes.append("Markers have no names, so they are told apart by place.")
        else:
            for name in missing:
                if not any(self._is_wanted) and (index := self._markers[name].index) is not None:
                    raise request.error(f"has no marker with index {index}, the layout's {name!r}")
            offered = labelled + [
                name for name, wanted in self._is_wanted.items() if name and not wanted
            ]
            names, chosen = select(request, offered)
            return names, [(offered[place], 0) for place in chosen]
        return ("",) * len(keys), keys

    def _pad(self, column: "array[float]") -> None:
        column.extend(array("d", [np.nan]) * (3 * self._frames - len(column)))
