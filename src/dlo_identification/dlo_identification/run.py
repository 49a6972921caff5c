"""One simulation of a span in its clamps, and the cheap ones that branch off it."""

from copy import copy
from math import ceil
from typing import NamedTuple, Self

import numpy as np

from dlo_core import poses
from dlo_core.arrays import Array
from dlo_identification.playback import Clamps, Friction, play
from dlo_identification.span import Span
from dlo_model import Rod

FADED = 0.02  # of a branch's largest distance from its run
FADING_TIME = 0.4  # s for which it must stay so near, which is more than a swing's zero takes


class Pace(NamedTuple):
    """A ``duration`` in s, with so many even ``intervals`` between frames, and steps in each."""

    duration: float
    intervals: int
    substeps: int

    @property
    def steps(self) -> int:
        return self.intervals * self.substeps


class Holds(NamedTuple):
    """The two clamps' poses before any spin, at every half step: (half steps, 2, 4, 4).

    Each is that of a marker, at a lever of ``exits`` (2, 3) from the span's end. The rest is as in
    :class:`Clamps`.
    """

    path: Array
    exits: Array
    springs: Array
    dampers: Array


class Run:
    """``spins`` are the clamps' turns about their markers: (half steps, 2, 3), in world axes."""

    positions: Array
    """Of the markers, (frames, markers, 3), once it is played."""

    def __init__(self, span: Span, holds: Holds, spins: Array, pace: Pace) -> None:
        self.span, self.pace, self._holds, self._spins = span, pace, holds, spins
        rod = span.rod
        bends = is_bending(rod) * rod.grid.squared_norms * rod.cable.length
        self._friction = Friction(span.model.thinning, np.append(np.zeros(rod.base_dofs), bends))
        self._meshes = rod.kernel_mesh(()), rod.kernel_mesh(tuple(span.s.tolist()))

    def played(self, state: Array, bias: Array) -> Self:
        """From a ``state`` of :func:`play`, under a constant generalised force."""
        frames = self.pace.intervals + 1
        self._bias, self._states = bias, np.tile(state, (frames, 1))
        self.positions = np.empty((frames, len(self.span.s), 3))
        self._play(0, self.pace.intervals)
        return self

    def branched(self, spins: Array) -> Self:
        """With slightly other ``spins``. Only the frames that they change are played again."""
        run, intervals, halves = copy(self), self.pace.intervals, 2 * self.pace.substeps
        run._spins, run._states, run.positions = spins, self._states.copy(), self.positions.copy()
        changed = np.flatnonzero((spins != self._spins).any(axis=(1, 2)))
        if not changed.size:
            return run
        first, last = max(changed[0] - 1, 0) // halves, changed[-1] // halves + 1
        fading, largest = ceil(FADING_TIME / self.pace.duration * intervals), 0.0
        while first < intervals:
            last = min(last + fading, intervals)
            run._play(first, last)
            gaps = np.abs(run.positions[first : last + 1] - self.positions[first : last + 1])
            largest, first = max(largest, gaps.max()), last
            if gaps[-fading:].max() < FADED * largest:
                break
        return run

    def _play(self, first: int, last: int) -> None:
        """From one frame to another."""
        rod, substeps = self.span.rod, self.pace.substeps
        dt, frames = self.pace.duration / self.pace.steps, slice(first, last + 1)
        clamps = self._clamps(slice(2 * substeps * first, 2 * substeps * last + 1), dt)
        fixed = self._meshes, rod.grid.tip, rod.kernel_material, clamps, self.span.levers
        outputs = self._states[frames], self.positions[frames]
        play(*fixed, self._bias, self._friction, dt, substeps, *outputs)

    def _clamps(self, halves: slice, dt: float) -> Clamps:
        """Poses at every half step give the motion in the middle of each step."""
        holds, spins = self._holds, self._spins[halves]
        steps = np.concatenate([spins, np.zeros_like(spins)], axis=2)
        path = poses.displace(holds.path[halves].reshape(-1, 4, 4), steps).reshape(-1, 2, 4, 4)
        path[..., :3, 3] -= np.einsum("keij,ej->kei", path[..., :3, :3], holds.exits)
        moves = poses.difference(path[1:].reshape(-1, 4, 4), path[:-1].reshape(-1, 4, 4))
        before, after = moves.reshape(-1, 2, 2, 6).swapaxes(0, 1) * (2 / dt)
        twists, accelerations = (before + after) / 2, (after - before) * (2 / dt)
        return Clamps(path[1::2].copy(), twists, accelerations, holds.springs, holds.dampers)


def is_bending(rod: Rod) -> Array:
    """For each strain coordinate."""
    return (rod.grid.component == 1) | (rod.grid.component == 2)
