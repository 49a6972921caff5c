"""The signals of a run against time."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from dlo_core import poses
from dlo_core.arrays import Array, checked
from dlo_core.formats import Cell, Phase
from dlo_core.signals import CENTRELINE
from dlo_model import Rod
from dlo_viz.report.envelope import Envelope
from dlo_viz.report.numbers import number

SAME_MOMENT = 0.03  # s between two stamps, beyond which their messages are not compared
# The columns of a shape or a setpoint: these four strains, then twelve for each grasp.
_STRAINS = ("twist", "bending y", "bending z", "stretch")
_ROTATION, _POSITION, _TORQUE, _FORCE = 0, 3, 6, 9

Line = dict[str, Any]


class Plots:
    """Each ``add`` takes a time in s from the start, and a decoded message."""

    def __init__(self, cell: Cell, rod: Rod) -> None:
        self._arms, self._rod = list(cell.arms), rod
        stations = np.array(CENTRELINE)
        self._strain_basis = rod.grid.strain_basis(stations)[:, :4].transpose(1, 0, 2).copy()
        self._rest = (rod.cable.rest_strain(stations)[:, :4] - [0, 0, 0, 1]).T
        count = len(self._arms)
        self._measured, self._wanted = (Envelope(len(_STRAINS) + 12 * count) for _ in range(2))
        self._true_wrenches = {arm: Envelope(6) for arm in self._arms}
        self._tracking, self._fit = Envelope(2 * count), Envelope(3)
        self._goal_error, self._true_error = Envelope(1), Envelope(1)
        self._swing, self._offsets = Envelope(3), Envelope(count)
        self._origins: Array | None = None
        self._latest: tuple[Any, Array] | None = None

    def add_shape(self, time: float, shape: Any) -> None:
        grasps = _poses([grasp.pose for grasp in shape.grasps])
        wrenches = [grasp.wrench for grasp in shape.grasps]
        self._measured.add(time, self._row(shape.q, grasps, wrenches))
        residual = shape.residual if shape.markers_used else np.nan
        self._fit.add(time, (residual, shape.uncertainty, shape.markers_used))
        self._latest = shape, grasps
        if (swing := getattr(shape, "swing", None)) and swing.step:  # older recordings have none
            self._swing.add(time, (swing.amplitude, swing.stiffness_factor, swing.viscosity_factor))

    def add_state(self, time: float, state: Any) -> None:
        """A disarmed controller has no reference."""
        if state.armed:
            setpoint = state.setpoint
            wanted = _poses(setpoint.poses)
            self._wanted.add(time, self._row(setpoint.q, wanted, setpoint.wrenches))
            if len(offsets := np.reshape(getattr(state, "offsets", ()), (-1, 6))):
                self._offsets.add(time, np.linalg.norm(offsets[:, 3:], axis=1))
                wanted = poses.displace(wanted, checked("offsets", offsets, len(wanted), 6))
            if self._latest and 0 <= self._lag(state) < SAME_MOMENT:
                misses = poses.difference(self._latest[1], wanted).reshape(-1, 3)
                self._tracking.add(time, np.linalg.norm(misses, axis=1))

    def add_feedback(self, time: float, message: Any) -> None:
        """A goal that is still being planned may be refused, and would dwarf the others."""
        if message.feedback.phase != Phase.PLANNING:
            self._goal_error.add(time, message.feedback.error)

    def add_true_wrench(self, arm: str, time: float, message: Any) -> None:
        self._true_wrenches[arm].add(time, message.wrench)

    def add_truth(self, time: float, truth: Any) -> None:
        """The estimate is carried to the truth's stamp, or a fast move would count as an error."""
        if self._latest and abs(lag := self._lag(truth)) < SAME_MOMENT:
            shape, points = self._latest[0], [pose[:3, 3] for pose in truth.poses]
            q = self._rod.integrate(self._rod.checked_q(shape.q), lag * np.array(shape.v))
            misses = self._rod.centreline(q, len(points)) - points
            self._true_error.add(time, np.linalg.norm(misses, axis=1).max())

    def sections(self) -> list[dict[str, Any]]:
        """Titled groups of plots. Lines and plots that have no data are left out."""
        coordinates = (("position", "m", _POSITION), ("rotation", "rad", _ROTATION))
        wrenches = (("commanded force", "N", _FORCE), ("commanded torque", "N m", _TORQUE))
        groups = {
            "Errors": self._errors(),
            "Swing": self._swinging(),
            "Actuation coordinates": self._by_grasp(coordinates),
            "Wrenches": self._by_grasp(wrenches),
            "Strains": [
                _plot("Largest twist and curvature", "1/m", self._pairs(_STRAINS[:3], 0)),
                _plot("Largest stretch", "%", self._pairs(_STRAINS[3:], 3, 100)),
            ],
        }
        return [
            {"title": title, "plots": filled}
            for title, plots in groups.items()
            if (filled := [plot for plot in plots if plot["lines"]])
        ]

    def _lag(self, message: Any) -> float:
        """Of the latest shape, in s."""
        assert self._latest
        return float(message.header.stamp - self._latest[0].header.stamp)

    def _row(self, q: Array, grasps: Array, wrenches: Sequence[Any]) -> Array:
        """Rotations are vectors in world axes, from each grasp's first pose."""
        strains = self._rest + self._strain_basis @ self._rod.checked_q(q)[7:]
        if not len(grasps) == len(wrenches) == len(self._arms):
            raise ValueError("it has another number of grasps")
        if self._origins is None:
            self._origins = grasps
        turns = poses.difference(grasps, self._origins)[:, :3]
        table = np.hstack([turns, grasps[:, :3, 3], wrenches])
        return np.concatenate([np.abs(strains).max(axis=1), table.ravel()])

    def _errors(self) -> list[dict[str, Any]]:
        def tracking(part: int) -> list[Line]:
            arms = enumerate(self._arms)
            return [_line(arm, i, self._tracking, 2 * i + part, 1e3) for i, arm in arms]

        estimate = [
            _line("from markers", 0, self._fit, 0, 1e3),
            _line("from the truth", 2, self._true_error, 0, 1e3),
        ]
        return [
            _plot("Distance to the goal", "mm", [_line("measured", 0, self._goal_error, 0, 1e3)]),
            _plot("The estimate's distance", "mm", estimate),
            _plot("Grasps from their references", "mm", tracking(1)),
            _plot("Grasps from their references", "mrad", tracking(0)),
            _plot("The estimate's uncertainty", "mm", [_line("worst", 2, self._fit, 1, 1e3)]),
            _plot("Markers", "", [_line("in use", 1, self._fit, 2)]),
        ]

    def _swinging(self) -> list[dict[str, Any]]:
        offsets = [_line(arm, i, self._offsets, i, 1e3) for i, arm in enumerate(self._arms)]
        factors = [_line("stiffness", 0, self._swing, 1), _line("viscosity", 1, self._swing, 2)]
        return [
            _plot("Amplitude", "mm", [_line("widest", 0, self._swing, 0, 1e3)]),
            _plot("The grasps' shifts against it", "mm", offsets),
            _plot("The cable as estimated, over its file", "", factors),
        ]

    def _by_grasp(self, parts: Sequence[tuple[str, str, int]]) -> list[dict[str, Any]]:
        plots = []
        for title, unit, offset in parts:
            for index, arm in enumerate(self._arms):
                lines = self._pairs("xyz", len(_STRAINS) + 12 * index + offset)
                for i, axis in enumerate("xyz" if offset >= _TORQUE else ""):
                    truth = _line(axis, i, self._true_wrenches[arm], offset - _TORQUE + i)
                    lines.append(truth | {"role": "truth"})
                plots.append(_plot(f"{arm}: {title}", unit, lines))
        return plots

    def _pairs(self, names: Sequence[str], first: int, scale: float = 1.0) -> list[Line]:
        return [
            _line(name, i, envelope, first + i, scale) | {"role": role}
            for role, envelope in (("measured", self._measured), ("reference", self._wanted))
            for i, name in enumerate(names)
        ]


def comparison(title: str, tracks: Mapping[str, Array]) -> dict[str, Any]:
    """A section with one plot, of named tracks whose rows are a time in s and an error in m."""
    lines = []
    for colour, (name, track) in enumerate(tracks.items()):
        envelope = Envelope(1)
        for time, error in track:
            envelope.add(time, error)
        lines.append(_line(name, colour, envelope, 0, 1e3))
    return {"title": title, "plots": [_plot("True distance to the goal", "mm", lines)]}


def _poses(matrices: Sequence[Array]) -> Array:
    return checked("poses", matrices, len(matrices), 4, 4)


def _line(name: str, colour: int, envelope: Envelope, column: int, scale: float = 1.0) -> Line:
    lows, highs = ([number(scale * x) for x in bound.tolist()] for bound in envelope.column(column))
    style = {"name": name, "colour": colour, "role": "measured"}
    return style | {"step": envelope.step, "lows": lows, "highs": highs}


def _plot(title: str, unit: str, lines: list[Line]) -> dict[str, Any]:
    filled = [line for line in lines if any(value is not None for value in line["highs"])]
    return {"title": title, "unit": unit, "lines": filled}
