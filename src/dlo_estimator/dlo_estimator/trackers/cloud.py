"""A cable that is known only by a cloud of its points: the smoothest rod of its length through them."""

import numpy as np
from scipy.spatial import cKDTree

from dlo_core.arrays import Array, Cholesky
from dlo_estimator.first_shapes import untwisted_frames
from dlo_model import Configuration, Rod

STATIONS = 61
STATION_S = tuple(np.linspace(0, 1, STATIONS).tolist())
ERROR = 0.001  # m, of a station's mean point
BEND_SPREAD, CHANGE_SPREAD = 4.0, 0.5  # rad, of a mode and of its change in a frame
STRETCH_SPREAD = 0.01
SLIDING = 0.1  # the weight of a station's place along the cable, where that across it has 1
REACH = 0.15  # m, beyond which points are clutter
END_GAP = 0.03  # m; a cloud that ends further inside the cable has a hidden end
LARGEST_STEP, CONVERGED, MOST_STEPS = 0.5, 0.004, 15  # rad


class CloudTracker:
    """It starts on a ``line`` of points. ``scatter`` is how far a point may be from the axis, in m."""

    def __init__(self, rod: Rod, line: Array, scatter: float) -> None:
        self.rod, self._scatter, grid = rod, scatter, rod.grid
        self._is_stretch = np.pad(grid.component == 3, (6, 0))
        radians = np.sqrt(rod.cable.length * grid.squared_norms)
        self._bending = np.pad(np.where(grid.component < 3, radians, 0.0), (6, 0))
        self.q, self.change = self._along(line), np.zeros(rod.dofs)
        self._stretch = self.q[1:] * self._is_stretch
        self.misfit, self.explained, self.uncertainty = 0.0, 0.0, rod.cable.length
        self.support = 0
        """How many points lie on it. ``explained`` is their share of all that are near."""
        self.points = np.full((STATIONS, 3), np.nan)
        """The mean of the cloud at each station, where it has one."""

    def follow(self, cloud: Array, on_the_surface: bool, foresight: float) -> None:
        """Fit the next cloud, from where ``foresight`` times the last change leads.

        Its points are either ``on_the_surface``, or scattered about the axis.
        """
        rod, before = self.rod, self.q
        prior = self.q = rod.integrate(before, foresight * self.change * ~self._is_stretch)
        is_near = False
        for _ in range(MOST_STEPS):
            shape = rod.at(self.q, STATION_S)
            size = self._step(shape, prior, *self._pulls(shape, cloud, on_the_surface and is_near))
            if size < CONVERGED and is_near:
                break
            is_near |= size < 10 * CONVERGED
        self.change = rod.difference(self.q, before)
        moves = shape.jacobians[::5, 3:]
        spreads = moves.reshape(-1, rod.dofs) * self._normal.solve(moves.reshape(-1, rod.dofs).T).T
        self.uncertainty = float(np.sqrt(spreads.reshape(len(moves), -1).sum(axis=1).max()))

    def _along(self, line: Array) -> Array:
        """A line of about the cable's length is taken to be all of it, and any other to be its middle."""
        rod, length = self.rod, self.rod.cable.length
        arcs = np.append(0, np.linalg.norm(np.diff(line, axis=0), axis=1).cumsum())
        span = arcs[-1] + arcs[1] if 0.88 < arcs[-1] / length < 1.2 else length
        wanted = arcs[-1] / 2 + span * (np.array(STATION_S) - 0.5)
        ends = [2 * line[0] - line[1], 2 * line[-1] - line[-2]]
        ways = [
            (end - line[k]) / np.linalg.norm(end - line[k])
            for end, k in zip(ends, (0, -1), strict=True)
        ]
        line = np.vstack([line[0] + length * ways[0], line, line[-1] + length * ways[1]])
        arcs = np.hstack([-length, arcs, arcs[-1] + length])
        targets = np.column_stack([np.interp(wanted, arcs, column) for column in line.T])
        frames = untwisted_frames(np.gradient(targets, axis=0))
        frames[0, :3, 3] = targets[0]
        self.q = prior = rod.fit(frames)
        self.q[1:][self._is_stretch] = span / length - 1
        self._stretch = self.q[1:] * self._is_stretch
        for _ in range(MOST_STEPS):
            shape = rod.at(self.q, STATION_S)
            gaps = targets - shape.positions
            if (
                self._step(shape, prior, np.tile(np.eye(3), (STATIONS, 1, 1)) / 3, gaps)
                < 10 * CONVERGED
            ):
                break
        return self.q

    def _pulls(
        self, shape: Configuration, cloud: Array, on_the_surface: bool
    ) -> tuple[Array, Array]:
        """Each station's (3, 3) weights, and the way from it to the middle of the points that it has."""
        centres, tangents, radius = shape.positions, shape.poses[:, :3, 0], self.rod.cable.radius
        distances, owners = cKDTree(centres).query(cloud)
        spacing = self.rod.cable.length / (STATIONS - 1)
        snug = np.hypot(1.5 * self._scatter, spacing / 2)
        near = distances[distances <= max(REACH, distances.min())]
        self.support = int(np.sum(near < snug))
        self.explained = self.support / len(near)
        is_ours = distances <= max(snug, 3 * np.median(near))
        owners, ways = owners[is_ours], (cloud - centres[owners])[is_ours]
        along = np.einsum("ij,ij->i", ways, tangents[owners])
        across = ways - along[:, None] * tangents[owners]
        counts = np.bincount(owners, minlength=STATIONS)
        lengths = np.linalg.norm(across, axis=1) + 1e-12
        self.misfit = float(np.sqrt(np.mean((lengths - radius * on_the_surface) ** 2)))
        if on_the_surface and self.misfit < radius / 2 and _is_one_sided(across, owners, counts):
            across *= 2 * (1 - radius / lengths)[:, None]
        sums = np.column_stack([np.bincount(owners, column, STATIONS) for column in across.T])
        gaps = sums / np.maximum(counts, 1)[:, None]
        self.points = np.where(counts[:, None], centres + gaps, np.nan)
        trust = np.sqrt(np.minimum(counts / max(np.median(counts[counts > 0]), 1), 1))
        lengthwise = np.full(STATIONS, 0.0)
        places = owners * spacing + along
        for end, side in ((0, -1), (STATIONS - 1, 1)):
            share = max(0.1 * np.median(counts[counts > 0]) / len(places), 0.002)
            beyond = np.quantile(side * (places - end * spacing), 1 - share)
            if beyond > -END_GAP:
                lengthwise[end], gaps[end] = (
                    1.0 if beyond > 0 else 0.5,
                    gaps[end] + side * beyond * tangents[end],
                )
        outer = tangents[:, :, None] * tangents[:, None]
        weights = trust[:, None, None] * (np.eye(3) - outer) + lengthwise[:, None, None] * outer
        return weights, gaps

    def _step(self, shape: Configuration, prior: Array, weights: Array, gaps: Array) -> float:
        """Take a Gauss-Newton step, and give its size in rad."""
        rod, strains = self.rod, self.q[1:]
        rows = (weights @ shape.jacobians[:, 3:]).reshape(-1, rod.dofs) / ERROR
        smooth = (self._bending / BEND_SPREAD) ** 2
        steady = (self._bending / CHANGE_SPREAD) ** 2
        steady[:6] = np.repeat([1 / CHANGE_SPREAD, SLIDING / 0.02], 3) ** 2
        taut = self._is_stretch / STRETCH_SPREAD**2
        self._normal = Cholesky(rows.T @ rows + np.diag(smooth + steady + taut))
        pull = rows.T @ np.einsum("kij,kj->ki", weights, gaps).ravel() / ERROR
        pull += (
            steady * rod.difference(prior, self.q)
            - smooth * strains
            + taut * (self._stretch - strains)
        )
        step = self._normal.solve(pull)
        size = float(np.abs(shape.jacobians @ step).max())
        self.q = rod.integrate(self.q, step * LARGEST_STEP / max(size, LARGEST_STEP))
        return size


def _is_one_sided(across: Array, owners: np.ndarray, counts: np.ndarray) -> bool:
    """Whether the stations' points lie on arcs. Of points all round the axis, the mean is the best fit."""
    moments, padded = (
        np.zeros((STATIONS, 4, 4)),
        np.pad(across, ((0, 0), (0, 1)), constant_values=1),
    )
    np.add.at(moments, owners, padded[:, :, None] * padded[:, None])
    if not len(moments := moments[counts > 3] / counts[counts > 3, None, None]):
        return True
    spreads = np.linalg.eigvalsh(moments[:, :3, :3] - moments[:, :3, 3:] * moments[:, 3:, :3])
    return bool(np.median(spreads[:, 1] - spreads[:, 2] / 2) < 0)
