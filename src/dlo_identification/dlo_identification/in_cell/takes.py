"""What a cell measured for a while, and the experiment that it makes."""

from dataclasses import dataclass
from math import ceil

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.signal import savgol_filter

from dlo_core import poses
from dlo_core.arrays import Array
from dlo_identification.experiment import Experiment
from dlo_identification.gripped import GrippedShape, elements_for, held_rod, settled
from dlo_identification.in_cell.model import CellModel
from dlo_identification.model import Changes, Model, Unknown
from dlo_identification.span import basis_for, longest_step
from dlo_identification.tracks import Track, tracks_of, typical
from dlo_model import Equilibrium
from dlo_model.kernels import drive, place_points
from dlo_recording import Recording

STRAY = 0.01  # m from a resting marker's median
PATH_PERIOD, PATH_WINDOW = 0.01, 9  # s, and samples over which the holds' path is smoothed
GEOMETRY = frozenset({"length", "places", "offsets", "coil", "rest_curvature", "grips", "camera"})


@dataclass(frozen=True, eq=False)
class Take:
    """The holds' (n, holds, 4, 4) ``poses`` at their ``times``, and the ``markers`` meanwhile.

    A frame's time is that of its arrival, less the jitter. All are on the arms' clock, in s.
    """

    times: Array
    poses: Array
    markers: Recording

    def steps(self) -> Array:
        """Of the holds from their first poses, (n, holds, 6)."""
        return np.array([poses.difference(now, self.poses[0]) for now in self.poses])

    def at_rest(self, model: CellModel, near: Equilibrium | None) -> GrippedShape:
        """Its means. A window that tapers off leaves next to nothing of a small swing."""
        points = self.markers.positions[:, [self.markers.names.index(n) for n in model.names]]
        weights = _taper(len(points))[:, None] * (
            np.linalg.norm(points - typical(points), axis=2) < STRAY
        )
        with np.errstate(invalid="ignore"):  # a marker that was never seen is NaN
            mean = (
                np.einsum("fm,fmk->mk", weights, np.nan_to_num(points))
                / weights.sum(axis=0)[:, None]
            )
        step = np.average(self.steps(), axis=0, weights=_taper(len(self.times)))
        track, measured = Track(self.times[0], 1.0, mean[None]), poses.displace(self.poses[0], step)
        return GrippedShape(track, model.holds, measured, model, near=near)


class Flick(Experiment):
    """A cable that starts at rest next to the shape ``near``, and then follows its holds.

    Only the markers' motion counts, and not where they are on average. So it tests the material, and
    the length through the frequency, but barely the rest of the geometry.
    """

    kind = "moved"
    ignores = GEOMETRY - {"length"}

    def __init__(self, take: Take, model: CellModel, near: Equilibrium | None) -> None:
        super().__init__(max(tracks_of(take.markers, model.names)[0], key=lambda one: one.duration))
        self.knows_roll, self._holds, self._rest = True, model.holds, near
        self._origins, steps = take.poses[0], take.steps().reshape(len(take.times), -1)
        self._times = times = np.arange(take.times[0], take.times[-1], PATH_PERIOD)
        even = np.column_stack([np.interp(times, take.times, column) for column in steps.T])
        self._path = CubicSpline(times, savgol_filter(even, PATH_WINDOW, 3, axis=0))
        self.prepare(model)

    def prepare(self, model: Model) -> None:
        self._elements = elements_for(model, self._holds, basis_for(model))
        longest = longest_step(model.cable, model.gravity, not {0.0, 1.0} <= set(self._holds))
        self._substeps = ceil(self.track.period / longest)

    def unknowns(self, model: Model) -> dict[str, Unknown]:
        return {}

    def predict(self, model: Model, own: Changes, nearby: bool = False) -> Array:
        assert isinstance(model, CellModel)
        track, held = self.track, held_rod(model, self._holds, self._elements)
        rod, dt = held.rod, track.period / self._substeps
        times = (
            track.start - model.delay + dt * np.arange(self._substeps * (len(track.points) - 1) + 1)
        )
        steps = self._path(times.clip(self._times[0], self._times[-1]))
        origins = np.tile(self._origins, (len(times), 1, 1))
        path = model.hold_poses(poses.displace(origins, steps).reshape(len(times), -1, 4, 4))
        self._rest = rest = settled(held, path[0], self._rest)
        state = rest.q, np.zeros(rod.dofs), np.empty((0, 6))
        shapes = drive(rod.kernel_mesh(self._holds), rod.kernel_material, *state, path, dt)[0]
        marked = rod.grid.mesh((model.arcs / model.cable.length).clip(0, 1).tolist())
        points = place_points(marked, np.eye(4), shapes[:: self._substeps].copy(), model.levers)
        points = model.as_seen(points, track.points)
        gaps = np.nan_to_num(points - track.points).sum(axis=0)
        return points - gaps / np.maximum(self.compared.sum(axis=0), 1)[:, None]


def _taper(count: int) -> Array:
    return np.hanning(count + 2)[1:-1]
