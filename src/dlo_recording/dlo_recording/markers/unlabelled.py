"""Points without names. A file may give each a new column whenever it comes back into view."""

from array import array

import numpy as np

from dlo_core.arrays import Array
from dlo_recording.markers.capture import MAX_COORDINATE, Request


class Pool:
    """Keeps only the points that are seen, so its size does not grow with the number of columns."""

    def __init__(self, request: Request) -> None:
        self._request, self._coordinates, self._counts = request, array("d"), array("q")

    def add_frame(self, coordinates: list[float]) -> None:
        """Of one frame: x, y and z of each point in turn."""
        before = len(self._coordinates)
        for at in range(0, len(coordinates), 3):
            x, y, z = point = coordinates[at : at + 3]
            if 0 < abs(x) + abs(y) + abs(z) < MAX_COORDINATE:
                self._coordinates.fromlist(point)
        self._counts.append((len(self._coordinates) - before) // 3)

    def add_frames(self, points: Array) -> None:
        """Of shape (frames, points, 3)."""
        seen = np.abs(points).sum(axis=2) > 0
        self._coordinates.frombytes(points[seen].tobytes())
        self._counts.fromlist(seen.sum(axis=1).tolist())

    def positions(self) -> Array:
        """(frames, the most points of any frame, 3), with NaN in the places that a frame leaves empty."""
        counts = np.array(self._counts)
        self._request.check_size(len(counts), width := int(counts.max(initial=0)))
        positions = np.full((len(counts), width, 3), np.nan)
        positions[np.arange(width) < counts[:, None]] = np.reshape(self._coordinates, (-1, 3))
        return positions
