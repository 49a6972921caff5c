"""What a recording shows: a cable at rest, let go or moved about, and which ends are held."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import product
from math import ceil, prod
from typing import Literal

import numpy as np

from dlo_core.arrays import Array
from dlo_core.errors import InputError
from dlo_core.formats import EARTH_GRAVITY, floppiness
from dlo_identification.experiment import Experiment, Kind
from dlo_identification.fitting import Problem
from dlo_identification.gripped import GrippedShape
from dlo_identification.model import Changes, Model
from dlo_identification.motion import Motion, inputs_of
from dlo_identification.span import FREE, End, Ends
from dlo_identification.static_shape import StaticShape
from dlo_identification.tracks import FEWEST_TRACKS, STILL, Track, tracks_of, typical
from dlo_identification.uncertainty import scatter_of
from dlo_recording import Recording

Held = Literal["start", "end", "both"]
HELD: dict[tuple[bool, ...], Held] = {
    (True, False): "start",
    (False, True): "end",
    (True, True): "both",
}
Known = Mapping[int, Array]
"""The 4x4 pose of each clamp that was measured, by its end, 0 or 1."""

SHORTEST, TRIAL, WINDOW = 0.4, 1.5, 5.0  # s of motion: the least of use, to try ends on, to fit
CLOSE_PAIR, WIDE_PAIR, AT_THE_END = 0.08, 0.21, 0.01  # of the length
FLOPPINESSES = np.geomspace(1, 15, 8)
TRIAL_RETARDATION = 0.02  # s, viscosity over modulus
PLUG_HANDICAP = 1.3
WORTH_A_FIT = 4.0  # times the least error of a scan


@dataclass(frozen=True, eq=False)
class Survey:
    """A recording's usable ``tracks``, liveliest first, with the ``changes`` that fit it roughly."""

    kind: Kind
    ends: Ends
    tracks: list[Track]
    changes: Changes
    jumps: int
    known: Known

    @property
    def held(self) -> Held:
        return held_of(self.ends)

    def experiment(self, track: Track, model: Model) -> Experiment:
        return _experiment(track, self.ends, model, self.known)

    def windows(self) -> list[Track]:
        """The pieces to fit, liveliest first. A simulation that runs for long would drift."""
        if self.kind == "static":
            return self.tracks
        if self.kind == "release":
            return [track.cut(0, track.frames_in(WINDOW)) for track in self.tracks]
        return _windows(self.tracks, inputs_of(self.ends), WINDOW)


@dataclass(frozen=True)
class Surveyor:
    """``kind`` and ``held`` overrule the data. Misfits under ``floor``, in m, tell nothing apart."""

    given: Model
    floor: float
    kind: Kind | None = None
    held: Held | None = None
    known: Known = field(default_factory=dict)

    def survey(self, recording: Recording) -> Survey:
        tracks, jumps = tracks_of(recording, self.given.names)
        longest = min(SHORTEST, max(track.duration for track in tracks))
        tracks = [track for track in tracks if track.duration >= longest]
        still = self.kind == "static" or all(track.stays_put() for track in tracks)
        if still and self.kind not in (None, "static"):
            raise InputError(f"shows no motion, so its kind can't be {self.kind!r}")
        trials = []
        for ends, usable in self._at_rest(tracks) if still else self._in_motion(tracks):
            if usable and self.held in (None, held_of(ends)):
                trials.append((*self._scan(usable, ends), ends, usable))
        if not trials:
            raise InputError(self._why_unusable(still))
        least = min(trial[0] for trial in trials) + self.floor
        fits = [
            (*self._refine(experiment, changes, ends), ends, usable)
            for error, experiment, changes, ends, usable in trials
            if error < WORTH_A_FIT * least or (still and FREE in ends)  # which a plug may explain
        ]
        _, changes, ends, usable = min(fits, key=lambda fit: fit[0])
        moved = (
            not all(track.stays_put(inputs_of(ends)) for track in usable) if not still else False
        )
        kind: Kind = "static" if still else "moved" if moved else "release"
        return Survey(kind, ends, usable, changes, jumps, self.known)

    def _why_unusable(self, still: bool) -> str:
        if still:
            return f"shows fewer than {FEWEST_TRACKS} markers, which a shape needs"
        told = " that fits the `kind` and `held` given" if self.kind or self.held else ""
        return (
            f"has no {SHORTEST} s of motion{told}. That needs {FEWEST_TRACKS} markers in view, one"
            " of them not held, and two close together at each held end that moves"
        )

    def _pair(self, side: int, widest: float) -> End | None:
        """The end as held by its last two markers, if they are close to it and to each other."""
        arcs, length = self.given.arcs, self.given.cable.length
        outer, inner = (len(arcs) - 1, len(arcs) - 2) if side else (0, 1)
        close = 0 < abs(arcs[outer] - arcs[inner]) <= widest * length
        return (
            End(True, inner) if close and abs(arcs[outer] - side * length) <= length / 4 else None
        )

    def _at_rest(self, tracks: list[Track]) -> Iterator[tuple[Ends, list[Track]]]:
        """Any part of a resting cable is at rest, so the model spans only the markers."""
        shapes = [track.averaged() for track in tracks]
        if self.known:
            held = End(0 in self.known), End(1 in self.known)
            yield held, [shape for shape in shapes if shape.seen.any()]
            return
        shapes = [shape for shape in shapes if _spread(self.given, shape) >= FEWEST_TRACKS]
        last = len(self.given.arcs) - 1
        start, end = (self._pair(side, CLOSE_PAIR) or End(True, side * last) for side in (0, 1))
        yield from (((start, FREE), shapes), ((FREE, end), shapes))
        if (start.marker or 0) < (end.marker or 0):
            yield (start, end), shapes

    def _in_motion(self, tracks: list[Track]) -> Iterator[tuple[Ends, list[Track]]]:
        for ends in product(*(self._holds(side, tracks) for side in (0, 1))):
            inputs = inputs_of((ends[0], ends[1]))
            if ends == (FREE, FREE) or len(inputs) >= len(self.given.arcs):
                continue
            runs = [run for track in tracks for run in track.runs(inputs) if not run.stays_put()]
            released = all(run.stays_put(inputs) for run in runs)
            if self.kind in (None, "release" if released else "moved"):
                runs = [
                    part
                    for run in runs
                    for part in (_from_release(run) if released else run).runs(inputs)
                ]
                usable = [
                    run
                    for run in runs
                    if run.duration >= SHORTEST and np.delete(run.seen, inputs, 1).any()
                ]
                yield (ends[0], ends[1]), sorted(usable, key=_liveliness, reverse=True)

    def _holds(self, side: int, tracks: list[Track]) -> list[End]:
        """The ways in which one end of a moving cable may be held."""
        if side in self.known:
            return [End(True)]
        arcs, length = self.given.arcs, self.given.cable.length
        at_the_end = abs(arcs[-side] - side * length) <= AT_THE_END * length
        still = all(track.stays_put([-side]) for track in tracks)
        holds = (
            [FREE]
            if not still
            or self.held
            or self.known
            or not any(t.seen[:, -side].any() for t in tracks)
            else []
        )
        if close := self._pair(side, CLOSE_PAIR):
            return [*holds, close]
        if not self.known and (still or not at_the_end):
            holds.append(End(True))
        wide = None if still else self._pair(side, WIDE_PAIR)
        return [*holds, wide] if wide else holds

    def _scan(self, tracks: list[Track], ends: Ends) -> tuple[float, Experiment, Changes]:
        """The best of a wide range of moduli, as the given one may be far off."""
        cable, track = self.given.cable, tracks[0]
        if inputs_of(ends) and len(track.points) > 1 and not track.stays_put(inputs_of(ends)):
            track = (_windows(tracks, inputs_of(ends), TRIAL) or tracks)[0]
        track = track.cut(0, track.frames_in(TRIAL) + 1)
        slack = floppiness(cable, -EARTH_GRAVITY[2], cable.length)
        retardation = np.log(TRIAL_RETARDATION * cable.youngs_modulus / (cable.viscosity or 1))
        trials: list[tuple[float, Experiment, Changes]] = []
        for change in 3 * np.log(slack / FLOPPINESSES[:, None]):
            changes = {"youngs_modulus": change}
            changes |= {"viscosity": change + retardation} if len(track.points) > 1 else {}
            model = self.given.changed(changes)
            if trials and End(True) not in ends:
                (experiment := trials[0][1]).prepare(model)
            else:  # the guess of a fixed clamp depends on the modulus
                experiment = _experiment(track, ends, model, self.known)
            trials.append((experiment.error(model), experiment, changes))
        return min(trials, key=lambda trial: trial[0])

    def _refine(
        self, experiment: Experiment, changes: Changes, ends: Ends
    ) -> tuple[float, Changes]:
        """A short fit, and its score. A hold that takes more from the markers must fit better.

        A plug on a free end would pass for a clamp, so that is tried too.
        """
        if experiment.kind == "static":
            handicap = {"start": 1.0, "end": 1.1, "both": 2.0}[held_of(ends)]
        else:
            handicap = prod(1 + 0.1 * end.held + 0.2 * (end.marker is not None) for end in ends)
        distance, changes = self._fitted(self.given, experiment, changes)
        if FREE in ends and distance > PLUG_HANDICAP * self.floor:
            given = replace(self.given, free_end=float(ends.index(FREE)))
            loaded, _ = self._fitted(given, experiment, {**changes, "end_mass": np.zeros(1)})
            distance = min(distance, PLUG_HANDICAP * loaded)
        return handicap * distance, changes

    def _fitted(
        self, given: Model, experiment: Experiment, changes: Changes
    ) -> tuple[float, Changes]:
        experiment.prepare(given.changed(changes))
        for _ in range(2):
            scatter = scatter_of(experiment, given.changed(changes), self.floor)
            problem = Problem(given, changes, changes.keys(), [experiment], [scatter])
            solution = problem.solve(3, 0.03, lambda: None)
            changes = solution.changes
        distance = scatter_of(experiment, solution.model, 0.0).distance
        return float(np.hypot(distance, self.floor)), changes


def held_of(ends: Ends) -> Held:
    return HELD[tuple(end.held for end in ends)]


def _experiment(track: Track, ends: Ends, model: Model, known: Known) -> Experiment:
    if len(track.points) > 1:
        return Motion(track, ends, model, known)
    if known:
        holds = [float(end) for end in known]
        return GrippedShape(track, holds, np.array(list(known.values())), model, exact=False)
    return StaticShape(track, ends, model)


def _spread(model: Model, shape: Track) -> int:
    """At how many places along the cable the markers are seen."""
    return len(np.unique(model.arcs[shape.seen[0]]))


def _liveliness(track: Track) -> float:
    return float(track.distances().sum())


def _windows(tracks: list[Track], inputs: list[int], duration: float) -> list[Track]:
    windows = []
    for track in tracks:
        size = ceil(len(track.points) / ceil(track.duration / (1.1 * duration)))
        for first in range(0, len(track.points), size):
            windows += [
                run
                for run in track.cut(first, first + size).runs(inputs)
                if run.duration >= SHORTEST
            ]
    return sorted(windows or tracks, key=_liveliness, reverse=True)


def _from_release(track: Track) -> Track:
    """From when the cable last leaves its farthest place, as a hand may pull or hold it till then."""
    rest = typical(track.points[-len(track.points) // 4 :])
    offsets: Array = np.linalg.norm(track.points - rest, axis=2)
    leader = offsets[:, np.nan_to_num(offsets).max(axis=0).argmax()]
    far = np.flatnonzero(leader >= np.nanmax(leader) - max(0.05 * np.nanmax(leader), STILL / 2))
    leaves = np.flatnonzero(np.diff(far, append=np.inf) * track.period > 0.1)
    return track.cut(int(far[leaves[0]]) + 1)
