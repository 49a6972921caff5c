"""A cable in motion, played forward from its start while its clamps follow their markers."""

from collections.abc import Hashable, Mapping
from functools import lru_cache
from math import ceil

import numpy as np
from scipy.interpolate import BSpline, CubicSpline

from dlo_core.arrays import Array, solve
from dlo_identification.experiment import Experiment
from dlo_identification.gripped import CLAMP_DOUBT
from dlo_identification.model import Changes, Model, Unknown
from dlo_identification.run import Holds, Pace, Run, is_bending
from dlo_identification.span import (
    CLAMP_WEIGHT,
    FIRST_STEPS,
    FREE,
    SPAN_SAMPLES,
    Ends,
    Span,
    basis_for,
    longest_step,
    rolled,
    transports,
)
from dlo_identification.static_shape import StaticShape
from dlo_identification.tracks import START_DURATION, Track, typical

CLAMP_STIFFNESS = 1e6  # times the cable's own, in bending and under its weight
CLAMP_LAG = 0.02  # s in which an end makes up for a step's error
LEAST_GIVE = 1e-4  # of the length
START_MODES = 4
LATER_STEPS = 3
SET_DEGREE, SET_TRIAL = 8, 0.01  # of the bending that a set has, and rad
SET_RESTRAINT = 0.002  # m per rad: a marker's noise over a usual set of one mode
SPIN_PERIOD = 0.3  # s between the knots of a clamp's spin
REMEMBERED = 4  # runs


def pairs_of(ends: Ends) -> dict[int, list[int]]:
    """For each end that markers locate, the one at the clamp's exit and the one behind it."""
    return {
        index: [end.marker, end.marker + 2 * index - 1]
        for index, end in enumerate(ends)
        if end.marker is not None
    }


def inputs_of(ends: Ends) -> list[int]:
    return [marker for pair in pairs_of(ends).values() for marker in pair]


class Motion(Experiment):
    """A held end follows its pair of markers. In a release, or with none, its fixed pose is unknown.

    A pair does not show how its clamp spins about it. That twists the cable, and turns its bends
    against its viscosity, so the spin is unknown too: a spline in time, which a prediction leaves
    at zero. So are the first twist and, in a release, errors in the first positions and velocities.

    ``known`` has the 4x4 pose of any fixed clamp that was measured, by its end, 0 or 1.
    """

    def __init__(self, track: Track, ends: Ends, model: Model, known: Mapping[int, Array]) -> None:
        self.kind = "release" if track.stays_put(inputs_of(ends)) else "moved"
        self._driven = self.kind == "moved"
        self._pairs, inputs = (pairs_of(ends), inputs_of(ends)) if self._driven else ({}, [])
        super().__init__(track, inputs)
        self.ends, self._known, self.knows_roll = ends, known, bool(known)
        self._fixed = [i for i, end in enumerate(ends) if end.held and i not in self._pairs]
        self._points, self._speeds = track.opening()
        self._paths = {}
        for inner, outer in self._pairs.values():
            self._paths[inner] = track.smooth(track.points[:, inner])
            chord = track.smooth(track.points[:, outer] - track.points[:, inner])
            self._paths[outer] = self._paths[inner] + chord
        for marker, path in self._paths.items():
            self._points[marker] = path[0]
            self._speeds[marker] = np.gradient(path[:3], track.period, axis=0, edge_order=2)[0]
        self._weights = np.ones(len(self._points))
        self._weights[inputs] = CLAMP_WEIGHT
        swings = np.nan_to_num(track.points - typical(track.points)) * self.compared[..., None]
        modes = np.linalg.svd(swings.reshape(len(swings), -1), full_matrices=False)[2]
        self._modes = modes[:START_MODES].T.reshape(len(self._points), 3, -1)
        self._anchors = self._find_anchors(model) if self._fixed else np.empty(0)
        for end, pose in known.items():
            self._anchors[end] = pose[:3, [0, 3]].T
        self._drives_at = lru_cache(maxsize=4)(self._drives)
        self.prepare(model)

    def _find_anchors(self, model: Model) -> Array:
        """A first guess of the fixed clamps. A release swings about an equilibrium in them."""
        resting = self.track.cut(len(self.track.points) // 4).averaged()
        if self.kind == "moved" or resting.seen.sum() < (~np.isnan(self._points[:, 0])).sum():
            resting = Track(self.track.start, self.track.period, self._points[None])
        return StaticShape(resting, self.ends, model).clamps(model)

    def prepare(self, model: Model) -> None:
        self._basis = basis_for(model)
        span = Span(model, self.ends, self._basis, self._driven)
        q = span.first_shape(self._points, self._weights, self.roll)
        self._frames = span.rod.at(q, tuple(np.linspace(0, 1, SPAN_SAMPLES + 1))).poses
        if rolls := [
            _roll_onto(self._frames[-end], pose) for end, pose in sorted(self._known.items())
        ]:
            self._frames = rolled(self._frames, *np.unwrap([rolls[0], rolls[-1]]))
        self._set_gain: Array | None = None
        self._runs: dict[Hashable, Run] = {}
        self._latest: tuple[Hashable, Run] | None = None
        step = longest_step(span.rod.cable, model.gravity, is_free=FREE in self.ends)
        intervals = len(self.track.points) - 1
        self._pace = Pace(intervals * self.track.period, intervals, ceil(self.track.period / step))

    def _drives(self, steps: int) -> dict[int, tuple[Array, Array, Array]]:
        """Each pair's inner marker, its aim and its turns from the first aim, at every half step."""
        frames = np.arange(len(self.track.points))
        halves, drives = np.linspace(0, frames[-1], 2 * steps + 1), {}
        for index, pair in self._pairs.items():
            inner, outer = (CubicSpline(frames, self._paths[marker])(halves) for marker in pair)
            aims = outer - inner + 1e-12
            aims /= np.linalg.norm(aims, axis=1, keepdims=True)
            drives[index] = inner, aims, transports(aims)
        return drives

    def unknowns(self, model: Model) -> dict[str, Unknown]:
        length, modes = model.cable.length, self._modes.shape[2]
        # Spins come first, so that their derivatives can all branch off one run.
        knots = Unknown(ceil(self.track.duration / SPIN_PERIOD), 0.3, reach=1.0)
        unknowns = {
            f"spin {end}": knots
            for end, pair in self._pairs.items()
            if self.may_spin and not self.track.stays_put(pair)
        }
        for end in self._fixed:
            unknowns[f"clamp {end}"] = Unknown(6, CLAMP_DOUBT if end in self._known else 1.0)
        if self.kind == "release":  # nothing else drives it, so its start must be exact
            unknowns["shift"] = Unknown(modes, 0.02 * length)
            unknowns["kick"] = Unknown(modes, 0.3 * length)
        if FREE not in self.ends and len(self._known) < 2 and not self.has_set:
            unknowns["twist"] = Unknown(1, 1.0, reach=0.4)
        if not (model.is_round or self.sets_axes or self.knows_roll):
            unknowns["roll"] = Unknown(1, 1.0)
        return unknowns

    def predict(self, model: Model, own: Changes, nearby: bool = False) -> Array:
        spins = {end: own[name] for end in self._pairs if (name := f"spin {end}") in own}
        others = {name: value for name, value in own.items() if not name.startswith("spin")}
        start = model.key, _key_of(others), self.has_set
        key = start, _key_of(own)
        if run := self._runs.get(key):
            self._latest = start, run
        elif nearby and self._latest and self._latest[0] == start and not self.has_set:
            run = self._latest[1].branched(self._spins(spins))
        else:
            run = self._run(model, others, self._spins(spins))
            self._latest = start, run
            if not nearby:  # a fit comes back to these, to weigh, to judge and to differentiate
                self._runs = dict([*self._runs.items()][1 - REMEMBERED :]) | {key: run}
        positions = run.positions.copy()
        for marker, path in self._paths.items():
            positions[:, marker] = path
        return positions

    def _spins(self, knots: Mapping[int, Array]) -> Array:
        """The turns (half steps, 2, 3) of the clamps about their pairs."""
        spins, drives = (
            np.zeros((2 * self._pace.steps + 1, 2, 3)),
            self._drives_at(self._pace.steps),
        )
        for end, values in knots.items():
            spins[:, end] = (_spline(len(values), len(spins)) @ values)[:, None] * drives[end][1]
        return spins

    def _run(self, model: Model, own: Changes, spins: Array) -> Run:
        span = Span(model, self.ends, self._basis, self._driven)
        q, v = self._start(span, own)
        starts = span.at(q).poses[:2]
        state, bias = np.append(q, v), np.zeros(span.rod.dofs)
        if self.has_set:
            frames = min(self.track.frames_in(START_DURATION), self._pace.intervals)
            opening = self._pace._replace(duration=frames * self.track.period, intervals=frames)
            holds = self._holds(span, starts, opening.steps)
            bias = self._set(Run(span, holds, np.zeros((len(holds.path), 2, 3)), opening), state)
        holds = self._holds(span, starts, self._pace.steps)
        return Run(span, holds, spins, self._pace).played(state, bias)

    def _set(self, opening: Run, state: Array) -> Array:
        """The generalised force of the permanent set that best explains how the first frames change."""
        rod, frames = opening.span.rod, opening.pace.intervals + 1
        bends = np.flatnonzero(is_bending(rod) & (rod.grid.degree <= SET_DEGREE))
        radians = 1 / np.sqrt(rod.cable.length * rod.grid.squared_norms[bends])
        units = np.diag(rod.stiffness)[rod.base_dofs + bends] * radians[:, None]
        seen = self.compared[:frames].all(axis=0)

        def misfits(bias: Array) -> Array:
            gaps = (opening.played(state, bias).positions - self.track.points[:frames])[:, seen]
            return np.nan_to_num(gaps - gaps.mean(axis=0)).ravel()

        plain = misfits(np.zeros(rod.dofs))
        if self._set_gain is None:
            slopes = np.array([misfits(SET_TRIAL * unit) - plain for unit in units]) / SET_TRIAL
            self._set_gain = solve(
                slopes @ slopes.T + SET_RESTRAINT**2 * np.eye(len(units)), slopes
            )
        return -(self._set_gain @ plain) @ units

    def _start(self, span: Span, own: Changes) -> tuple[Array, Array]:
        roll, twist = (own.get(name, [0.0])[0] for name in ("roll", "twist"))
        shift, kick = (self._modes @ own[name] if name in own else 0 for name in ("shift", "kick"))
        clamps = {}
        for end in self._fixed:
            turn, move = own.get(f"clamp {end}", np.zeros(6)).reshape(2, 3)
            tangent, position = self._anchors[end]
            tangent = tangent + np.cross(turn, tangent)
            clamps[end] = np.array(
                [tangent / np.linalg.norm(tangent), position + span.length / 4 * move]
            )
        q = span.rod.fit(rolled(self._frames, roll - twist / 2, roll + twist / 2))
        for _ in range(FIRST_STEPS if clamps else LATER_STEPS):
            q = span.through(q, self._points + shift, self._weights, clamps, heavy=True)
        return q, span.velocity(q, self._speeds + kick, self._weights, self._fixed)

    def _holds(self, span: Span, starts: Array, steps: int) -> Holds:
        """For the first ``steps`` of the track."""
        cable, model = span.rod.cable, span.model
        path, exits = np.tile(starts, (2 * steps + 1, 1, 1, 1)), np.zeros((2, 3))
        force = cable.stiffness[1] / cable.length**2 + cable.mass * np.linalg.norm(model.gravity)
        springs, lags = np.zeros((2, 6)), np.full(6, CLAMP_LAG)
        lags[:3] = cable.damping[:3] / cable.stiffness[:3]
        for end in (*self._fixed, *self._pairs):
            springs[end, :3] = cable.stiffness[:3] / (LEAST_GIVE * cable.length)
            springs[end, 3:] = CLAMP_STIFFNESS * force / cable.length
        for end, (inner, outer) in self._pairs.items():
            points, aims, turns = (
                rows[: len(path)] for rows in self._drives_at(self._pace.steps)[end]
            )
            chord, rotation = span.levers[outer] - span.levers[inner], starts[end, :3, :3]
            onto_aim = transports(np.array([rotation @ chord / np.linalg.norm(chord), aims[0]]))[1]
            path[:, end, :3, :3] = (turns.reshape(-1, 3) @ (onto_aim @ rotation)).reshape(-1, 3, 3)
            path[:, end, :3, 3], exits[end] = points, span.levers[inner]
            springs[end, :3] /= 1 + model.give * abs(chord[0]) / (LEAST_GIVE * cable.length)
        return Holds(path, exits, springs, springs * lags)


def _key_of(changes: Changes) -> Hashable:
    """An unknown that is left out is zero."""
    return frozenset((name, value.tobytes()) for name, value in changes.items() if value.any())


@lru_cache(maxsize=8)
def _spline(count: int, samples: int) -> Array:
    """The matrix from ``count`` coefficients of a spline that starts at 0 to its even samples.

    Each acts on at most four of its ``count`` intervals.
    """
    degree = min(count, 3)
    breaks = np.pad(np.linspace(0, 1, count + 1)[2:-2], degree + 1, constant_values=(0, 1))
    return BSpline(breaks, np.eye(count + 1)[:, 1:], degree)(np.linspace(0, 1, samples))


def _roll_onto(frame: Array, pose: Array) -> float:
    """The turn about its own x axis, in rad, that brings a frame nearest to a pose."""
    return float(np.arctan2(pose[:3, 1] @ frame[:3, 2], pose[:3, 1] @ frame[:3, 1]))
