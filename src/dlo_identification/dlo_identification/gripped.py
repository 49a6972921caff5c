"""A cable at rest in holds whose poses were measured."""

from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache

import numpy as np

from dlo_core import poses
from dlo_core.arrays import Array
from dlo_core.errors import SolveError
from dlo_core.formats import Basis, Element, FixedBasis
from dlo_identification.experiment import Experiment
from dlo_identification.model import Changes, Model, Unknown
from dlo_identification.tracks import Track
from dlo_model import Configuration, Equilibrium, HeldRod, Rod, follow, rest_of

CLAMP_DOUBT = 0.005  # rad, or quarters of the length, of a pose that was measured by hand
_SOME_SET = ((0.0, 1.0, 0.0),)  # so that the twist gets the degrees that a fitted set needs


@lru_cache(maxsize=256)
def held_rod(model: Model, holds: tuple[float, ...], elements: tuple[Element, ...]) -> HeldRod:
    """With a frame for each marker. All the experiments of a fit share it."""
    rod = Rod(model.cable, FixedBasis(given=elements), gravity=model.gravity)
    return HeldRod(rod, holds, stations=(model.arcs / model.cable.length).clip(0, 1).tolist())


def elements_for(model: Model, holds: Sequence[float], basis: Basis) -> tuple[Element, ...]:
    cable = model.cable.replace(rest_curvature=_SOME_SET)
    return basis.lay_out(cable, float(np.linalg.norm(model.gravity)), holds)


def markers_in(model: Model, shape: Configuration) -> Array:
    """Their positions (markers, 3) in a configuration of :func:`held_rod`."""
    frames = shape.poses[-len(model.arcs) :]
    return frames[:, :3, 3] + np.einsum("kij,kj->ki", frames[:, :3, :3], model.levers)


class GrippedShape(Experiment):
    """One frame, with the (holds, 4, 4) poses ``measured`` at the s in ``holds``.

    It rests on the branch of the shape ``near``, if one is given. Poses that are not ``exact`` may
    each be a little off.
    """

    kind = "static"

    def __init__(
        self,
        track: Track,
        holds: Sequence[float],
        measured: Array,
        model: Model,
        exact: bool = True,
        near: Equilibrium | None = None,
    ) -> None:
        super().__init__(track)
        self.holds, self.measured, self._exact, self.knows_roll = (
            tuple(holds),
            measured,
            exact,
            True,
        )
        self.rest = near
        """The last equilibrium that was found."""
        self.prepare(model)

    def prepare(self, model: Model) -> None:
        self._elements = elements_for(model, self.holds, Basis(preset="default"))
        with suppress(SolveError):  # which a prediction then meets again
            self._settle(model, self.own)

    def unknowns(self, model: Model) -> dict[str, Unknown]:
        return {} if self._exact else {"clamps": Unknown(6 * len(self.holds), CLAMP_DOUBT)}

    def predict(self, model: Model, own: Changes, nearby: bool = False) -> Array:
        if not (nearby and (rest := self.rest)):
            return self._seen(model, self._settle(model, own).shape)
        # One Newton step from the last equilibrium is exact to first order.
        held = held_rod(model, self.holds, self._elements)
        shape = held.at(rest.q)
        force = held.input_matrix(shape) @ rest.wrenches.ravel() - shape.static_force()
        step = rest.compliance @ np.append(force, held.gap(shape, self._targets(model, own)))
        return self._seen(model, held.at(held.rod.integrate(rest.q, step)))

    def _seen(self, model: Model, shape: Configuration) -> Array:
        return model.as_seen(markers_in(model, shape)[None], self.track.points)

    def _targets(self, model: Model, own: Changes) -> Array:
        targets = model.hold_poses(self.measured)
        if "clamps" not in own:
            return targets
        units = np.repeat([1.0, model.cable.length / 4], 3)
        return poses.displace(targets, own["clamps"].reshape(-1, 6) * units)

    def _settle(self, model: Model, own: Changes) -> Equilibrium:
        held = held_rod(model, self.holds, self._elements)
        self.rest = settled(held, self._targets(model, own), self.rest)
        return self.rest


def settled(held: HeldRod, targets: Array, near: Equilibrium | None) -> Equilibrium:
    """The rest on the branch of ``near``, which may be another rod's, or else the lowest."""
    if near is None:
        return rest_of(held, targets)
    if near.held.rod.elements != held.rod.elements:
        frames = near.held.rod.at(near.q, tuple(np.linspace(0, 1, 201))).poses
        return follow(held, held.rod.fit(frames), targets)
    with suppress(SolveError):
        if (rest := held.refine(near.q, targets, near.wrenches)).stable:
            return rest
    return follow(held, near.q, targets)
