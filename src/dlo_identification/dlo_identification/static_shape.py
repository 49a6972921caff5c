"""A cable at rest, in clamps whose poses are unknown."""

import numpy as np

from dlo_core.arrays import Array, solve
from dlo_core.errors import ConvergenceError
from dlo_identification.experiment import Experiment
from dlo_identification.model import Changes, Model, Unknown
from dlo_identification.span import Ends, Span, basis_for
from dlo_identification.tracks import Track
from dlo_model import HeldRod

ITERATIONS, FITTED_STEP, NEAR_STEP = 30, 1e-5, 1e-2  # rad
FIRST_WEIGHT = 0.3  # of the markers, so that the first shape is smoother than they are
RESTRAINT = 1e-3  # in lengths of misfit per radian, on a step of the clamps


class StaticShape(Experiment):
    """Of all equilibria, it finds the nearest to the markers. It needs no stable one."""

    kind = "static"

    def __init__(self, track: Track, ends: Ends, model: Model) -> None:
        super().__init__(track)
        self.ends = ends
        self._held = [index for index, end in enumerate(ends) if end.held]
        self.hidden_unknowns = 6 * len(self._held) - 1
        self.prepare(model)

    def prepare(self, model: Model) -> None:
        self._basis = basis_for(model)
        span, points = Span(model, self.ends, self._basis), self.track.points[0]
        q = span.first_shape(points, np.full(len(points), FIRST_WEIGHT), self.roll)
        self._first = self._latest = q, np.zeros(0)

    def clamps(self, model: Model) -> Array:
        """The tangent and the position (2, 2, 3) of each end, in the nearest equilibrium."""
        self.misfits(model, {})
        ends = Span(model, self.ends, self._basis).at(self._latest[0]).poses[:2]
        return ends[:, :3, [0, 3]].swapaxes(1, 2)

    def unknowns(self, model: Model) -> dict[str, Unknown]:
        return {}

    def predict(self, model: Model, own: Changes, nearby: bool = False) -> Array:
        span = Span(model, self.ends, self._basis)
        if nearby:
            return self._step(span, *self._latest)[2][None]
        for q, wrenches in (self._latest, self._first):
            for _ in range(ITERATIONS):
                q, wrenches, _, size = self._step(span, q, wrenches)
                if size < FITTED_STEP:
                    break
            if size < NEAR_STEP:
                self._latest = q, wrenches
                return self._step(span, q, wrenches)[2][None]
        raise ConvergenceError("no equilibrium lies near the markers")

    def _step(self, span: Span, q: Array, wrenches: Array) -> tuple[Array, Array, Array, float]:
        """One Newton step to equilibrium, with the moves of the clamps that suit the markers best.

        Gives the new shape, wrenches and markers, and the step's size in rad.
        """
        held = HeldRod(span.rod, [float(end) for end in self._held])
        shape, marked, count = held.at(q), span.at(q), 6 * held.count
        if not wrenches.size:
            wrenches = held.wrenches_for(shape, shape.gravity_force())
        forces = np.column_stack([-shape.static_force(), np.zeros((span.rod.dofs, count))])
        moves = np.eye(count, count + 1, 1) / held.pose_scale[:, None]
        stiffness = held.tangent_stiffness(shape, wrenches)
        steps, new_wrenches = held.respond(shape, stiffness, forces, moves)
        positions, jacobians = span.observe(marked)
        seen = self.compared[0]
        jacobian = (jacobians[seen] @ steps).reshape(-1, count + 1) / span.length
        gaps = (self.track.points[0] - positions)[seen].ravel() / span.length - jacobian[:, 0]
        normal = jacobian[:, 1:].T @ jacobian[:, 1:] + RESTRAINT**2 * np.eye(count)
        # Markers barely see roll, so it moves warily until the shape is near its equilibrium.
        unsettled = gaps @ gaps + held.step_size(shape, steps[:, 0]) ** 2
        for index, pose in enumerate(shape.poses):
            spin = slice(6 * index, 6 * index + 3)
            frozen = not index and (self.sets_axes or span.model.is_round)
            wariness = 1e3 if frozen else unsettled
            normal[spin, spin] += wariness * np.outer(pose[:3, 0], pose[:3, 0])
        blend = np.append(1.0, solve(normal, jacobian[:, 1:].T @ gaps))
        step = steps @ blend
        share = span.limited(marked, step)
        wrenches = wrenches + share * ((new_wrenches @ blend).reshape(-1, 6) - wrenches)
        moved = span.rod.integrate(q, share * step)
        return moved, wrenches, positions + jacobians @ step, held.step_size(shape, step)
