"""A cable with markers or grasps: finding it, feeding its tracker, and judging its health."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from math import isfinite, isnan, sqrt

import numpy as np

from dlo_core.arrays import Array
from dlo_core.depth import DepthFrame
from dlo_core.errors import ConvergenceError, InputError
from dlo_core.formats import Cell, Layout
from dlo_core.signals import GraspState, Health, MarkerFrame, ShapeEstimate, Swing
from dlo_estimator import association
from dlo_estimator.depth.watch import DepthWatch
from dlo_estimator.first_shapes import first_shapes
from dlo_estimator.kernels import GATE_DEVIATIONS, gate_radii
from dlo_estimator.rig import MeasurementModel
from dlo_estimator.slip import MARKER_TIMEOUT, SlipDetector
from dlo_estimator.swing.tracker import SwingTracker
from dlo_estimator.trackers.base import Tracker
from dlo_estimator.trackers.descent import DescentTracker
from dlo_estimator.trackers.held import HeldTracker
from dlo_estimator.trackers.loose import LooseTracker
from dlo_model import HeldRod, rest_of

FEWEST_MARKERS = 3  # to start from, with no grasps
LARGEST_NIS = 100.0
SEARCH_PERIOD = 0.5  # s between searches for a lost cable, in a control loop
LONGEST_PAUSE = 50  # frames between searches, with no grasps, once search after search has failed
RESTING = 0.002  # rad/s and m/s
RATE_SMOOTHING = 0.05  # s
DEPTH_DILUTION = 2.0  # a mode's noise, over that of the mean depth of all the bins
_NO_MARKERS = MarkerFrame(0.0, np.empty((0, 3)), (), ())


class RiggedEstimator:
    """The arguments are those of :class:`Estimator`."""

    def __init__(self, setup: Cell | Layout, method: str) -> None:
        self._rig = rig = MeasurementModel(setup)
        if not rig.held.count and len(rig.s) < FEWEST_MARKERS:
            raise InputError(
                f"a shape needs at least {FEWEST_MARKERS} markers in the layout, or none"
            )
        self._watch = DepthWatch(setup) if isinstance(setup, Cell) and setup.cameras else None
        self.rod, self.takes_depth = rig.rod, self._watch is not None
        mechanics = HeldTracker if rig.held.count else LooseTracker
        self._kind: type[Tracker] = mechanics if method == "mechanics" else DescentTracker
        self._labeller, self._unseen = association.Labeller(rig), np.full((len(rig.s), 3), np.nan)
        self._tracker: Tracker | None = None
        self._swing, self._time = np.zeros(self.rod.dofs), -np.inf
        self._seen_at = np.full(len(rig.s), -np.inf)
        self._searched_at, self._slip = -np.inf, SlipDetector(rig)
        self._failed_searches = self._pause = 0
        self._used, self._misfit = 0, 0.0
        self._swings, self._rate, self._marker_lag = SwingTracker(rig), self._swing, 0.0

    def update(
        self,
        time: float,
        grasps: Sequence[GraspState],
        markers: MarkerFrame | None,
        depth: Sequence[DepthFrame],
    ) -> ShapeEstimate | None:
        rig = self._rig
        if len(grasps) != rig.held.count:
            raise InputError(f"expected the states of {rig.held.count} grasps, not {len(grasps)}")
        lag = time - markers.time if markers else 0.0
        if not isfinite(time + lag):
            raise InputError("a time must be finite")
        targets = np.array([grasp.pose for grasp in grasps]).reshape(-1, 4, 4)
        twists = np.array([grasp.twist for grasp in grasps]).ravel()
        if time < self._time:  # the clock was set back
            self._seen_at[:] = self._searched_at = -np.inf
            self._slip.reset()
        dt, self._time = min(max(time - self._time, 0.0), 1e3), float(time)
        self._swings.note_the_grasps(twists, dt)
        points, labels = self._labeller.read(markers or _NO_MARKERS)
        tracker = self._tracker or self._search(points, labels, targets) or self._hang(targets)
        if tracker is None:
            return None
        self._tracker = None  # so that a failure here leads to a fresh start
        tracker.predict(dt, targets, twists)
        matched = self._match(tracker, points, labels, lag)
        lost = self._is_lost(matched, labels, named=bool(markers and any(markers.names)))
        # A search takes longer than moving arms may wait for their commands.
        lost = (lost or not tracker.fits) and np.abs(twists).max(initial=0) < RESTING
        if lost and (found := self._search(points, labels, targets)):
            tracker = found
            self._slip.reset()
            tracker.predict(dt, targets, twists)
            matched = self._match(tracker, points, labels, lag)
        if isinstance(tracker, HeldTracker):
            step, lag, noise = self._correct(tracker, grasps, matched, lag, depth)
            q, swing = self._swings.update(tracker.q, dt, targets, lag, noise)
        else:
            step = tracker.correct(matched)
            q, swing = tracker.q, Swing()
        self._swing += (step - dt * self._swing) / (RATE_SMOOTHING + dt)
        self._tracker, self._rate = tracker, swing.rate if swing.is_known else self._swing
        seen = _seen(matched) if tracker.fits else []
        return self._report(tracker, q, swing, tuple(grasps), seen)

    def _correct(
        self,
        tracker: HeldTracker,
        grasps: Sequence[GraspState],
        matched: Array,
        lag: float,
        depth: Sequence[DepthFrame],
    ) -> tuple[Array, float, float]:
        """The step that the measurements cause, their age in s, and the noise of a mode in m, or 0."""
        markers, time, sightings = len(_seen(matched)), self._time, []
        self._marker_lag = lag if markers else self._marker_lag
        has_markers = markers or time - self._last_seen < MARKER_TIMEOUT
        if self._watch:
            reference = self._marker_lag if has_markers else None
            sightings = self._watch.look(tracker, time, grasps, depth, self._rate, reference)
        step = tracker.correct(matched, sightings=sightings)
        if markers:
            return step, lag + tracker.extra_age, self._rig.noise * sqrt(1.5 / markers)
        if not (self._watch and sightings):
            return step, 0.0, 0.0
        age = time - self._watch.captured_at + tracker.camera_errors(sightings[-1].camera)[-1]
        information = sum(np.sum(one.weights[one.found, 1] ** 2) for one in sightings)
        return (
            step,
            self._marker_lag if has_markers else max(age, 0.0),
            DEPTH_DILUTION / sqrt(information),
        )

    @property
    def _last_seen(self) -> float:
        return float(max(self._seen_at.tolist(), default=-np.inf))

    def _hang(self, targets: Array) -> Tracker | None:
        """Start from the grasps alone."""
        if not len(targets):
            return None
        return self._kind(self._rig, rest_of(HeldRod(self.rod, self._rig.held.grasps), targets).q)

    def _match(
        self, tracker: Tracker, points: Array, labels: association.Labels, lag: float
    ) -> Array:
        if not len(points):
            return self._unseen
        expected, deviations = tracker.expected_markers(lag, self._swing)
        slack = GATE_DEVIATIONS * self._rig.noise + self._rig.placement
        slack += self._swings.gate_slack
        gates = gate_radii(deviations, self._seen_at, self._time, slack, self.rod.cable.length)
        matched = association.match(points, labels, expected, gates)
        self._slip.follow(matched, expected)
        return matched

    def _is_lost(self, matched: Array, labels: association.Labels, named: bool) -> bool:
        """Note misfits for the health state, and say whether it is time to search for the cable."""
        offered, used = min(len(labels), len(matched)), len(_seen(matched))
        if not offered:
            return False
        self._slip.note(self._time, offered - used, len(labels), named)
        if 2 * used > offered or offered < FEWEST_MARKERS:
            return False
        return not self._rig.held.count or self._time - self._searched_at > SEARCH_PERIOD

    def _search(self, points: Array, labels: association.Labels, targets: Array) -> Tracker | None:
        """Find a shape that fits from this frame alone."""
        if len(points) < FEWEST_MARKERS:
            return None
        if self._pause:
            self._pause -= 1
            return None
        self._searched_at, fits = self._time, []
        for matched in self._identities(points, labels, targets):
            for q in first_shapes(self._rig, matched, targets):
                with suppress(ConvergenceError, InputError):  # the points may be anything
                    fits.append(self._fitted(q, matched, targets))
            best = min(fits, key=lambda fit: fit.nis, default=None)
            if best and best.nis < LARGEST_NIS and best.is_borne_out(points, labels):
                self._swing[:], self._seen_at[:] = 0.0, -np.inf
                self._swings = SwingTracker(self._rig)
                self._failed_searches = 0
                return best
        if not len(targets):
            self._failed_searches += 1
            self._pause = min(self._failed_searches**2 // 25, LONGEST_PAUSE)
        return None

    def _identities(
        self, points: Array, labels: association.Labels, targets: Array
    ) -> Iterator[Array]:
        for identify in (
            lambda: association.by_label(self._rig, points, labels),
            lambda: association.by_spacing(
                self._rig, points, self._rig.held.hold_poses(targets)[:, :3, 3]
            ),
        ):
            if np.isfinite((matched := identify())[:, 0]).sum() >= FEWEST_MARKERS:
                yield matched

    def _fitted(self, q: Array, matched: Array, targets: Array) -> Tracker:
        """Bend a first shape onto the points, and then let the mechanics judge it."""
        for kind in (DescentTracker, self._kind):
            tracker = kind(self._rig, q)
            tracker.predict(0.0, targets, np.zeros(6 * len(targets)))
            tracker.expected_markers(0.0, self._swing)
            tracker.correct(matched, thorough=True)
            q = tracker.q
        return tracker

    def _report(
        self,
        tracker: Tracker,
        q: Array,
        swing: Swing,
        grasps: tuple[GraspState, ...],
        seen: list[int],
    ) -> ShapeEstimate:
        time = self._time
        if seen:
            self._seen_at.put(seen, time)
            self._used, self._misfit = len(seen), tracker.misfit
        elif not grasps or time - self._last_seen > MARKER_TIMEOUT:
            self._used, self._misfit = 0, 0.0
        if self._slip.are_proof(time):
            health = Health.LOST
        elif self._used:
            health = Health.TRACKING if self._used == len(self._rig.s) else Health.DEGRADED
        else:
            health = Health.MODEL_ONLY if grasps else Health.LOST
        velocity = tracker.carried + self._rate
        quality = health, self._used, self._misfit, tracker.uncertainty()
        estimate = ShapeEstimate(time, q, velocity, grasps, *quality, swing)
        if not (watch := self._watch):
            return estimate
        healths = health, watch.health
        health = Health.LOST if Health.LOST in healths else min(healths)
        if watch.health == Health.LOST and time - self._searched_at > SEARCH_PERIOD:
            self._start_afresh_if_resting(grasps)
        return replace(estimate, health=health, points=watch.points, points_time=watch.captured_at)

    def _start_afresh_if_resting(self, grasps: Sequence[GraspState]) -> None:
        """A filter that has followed a falling cable would not find it again in the gripper."""
        if max(np.abs(grasp.twist).max() for grasp in grasps) < RESTING:
            self._tracker, self._searched_at = None, self._time
            self._swings = SwingTracker(self._rig)


def _seen(matched: Array) -> list[int]:
    return [i for i, point in enumerate(matched.tolist()) if not isnan(point[0])]
