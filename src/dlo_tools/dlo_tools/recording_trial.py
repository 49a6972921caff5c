"""Finding out at once whether any frame of a recording fits its layout.

A search that fails takes a thousand times as long as following a cable, so only a few frames are tried.
"""

from collections.abc import Iterator

import numpy as np

from dlo_core.formats import Layout
from dlo_core.signals import MarkerFrame
from dlo_estimator import Estimator
from dlo_recording import Recording

TRIED_FRAMES, RANKED_FRAMES = 10, 2000  # in all, and for each of those


def fits_somewhere(recording: Recording, layout: Layout, method: str) -> bool:
    frames = (
        MarkerFrame(0.0, recording.positions[frame], recording.names, ())
        for frame in _likeliest_frames(recording, layout)
    )
    return any(Estimator(layout, method).update(0.0, markers=frame) for frame in frames)


def _likeliest_frames(recording: Recording, layout: Layout) -> Iterator[int]:
    """Of each stretch, the one that shows most markers, and whose chords are nearest to their arcs."""
    named = sorted((layout.markers[name].s, at) for at, name in enumerate(recording.names) if name)
    order, arcs = [at for _, at in named], layout.cable.length * np.diff([s for s, _ in named])
    counts = np.isfinite(recording.positions[..., 0]).sum(axis=1)
    useful = np.flatnonzero(counts >= 3)
    for stretch in np.array_split(useful, TRIED_FRAMES):
        if len(frames := stretch[:: len(stretch) // RANKED_FRAMES + 1]):
            chords = np.linalg.norm(np.diff(recording.positions[frames][:, order], axis=1), axis=2)
            excess = np.nan_to_num(chords - arcs) / layout.cable.length
            costs = np.maximum(20 * excess, -excess).sum(axis=1) + np.abs(
                counts[frames] - len(layout.markers)
            )
            yield int(frames[costs.argmin()])
