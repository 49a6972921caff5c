"""What all recordings share, and the unknowns that change it."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from dlo_core.arrays import Array
from dlo_core.formats import DEFAULT_VISCOSITY_PER_MODULUS, Cable, Layout, LumpedMass

CURVATURE_KNOTS = 5
MOST_GIVE = 0.65  # any more would act as a hinge, and hide a wrong modulus
MODULI = ("youngs_modulus", "viscosity")
LIGHTEST = 1e-12  # kg
NUISANCES = frozenset({"give", "thinning"})  # of the recordings, and no keys of a file
MODULUS_RANGE = (1.0, 1e14)  # Pa, and Pa s

Changes = Mapping[str, Array]


@dataclass(frozen=True)
class Unknown:
    """``size`` numbers that start at zero, where ``doubt`` is their standard deviation.

    A fit's first step changes them by at most ``reach`` doubts.
    """

    size: int
    doubt: float
    reach: float = 0.1


@dataclass(frozen=True, eq=False)
class Model:
    """A cable with its markers, which are in order along it.

    ``arcs`` are their distances from s = 0, and ``offsets`` (markers, 2) those from the centreline,
    in m. ``give`` is how far a held pair of markers turns with the cable: 0 if the clamp covers
    both, and 0.5 if it covers only the outer one. ``is_round`` says that rolling the cable about
    its centreline changes nothing. ``free_end`` is the s at which a mass may be fitted. ``thinning``
    is that of :class:`playback.Friction`.
    """

    cable: Cable
    gravity: Array
    names: tuple[str, ...]
    arcs: Array
    offsets: Array
    is_round: bool
    give: float = 0.3
    free_end: float = 1.0
    thinning: float = 0.0

    @classmethod
    def from_layout(cls, layout: Layout) -> Self:
        cable = layout.cable
        names = tuple(sorted(layout.markers, key=lambda name: layout.markers[name].s))
        markers = [layout.markers[name] for name in names]
        viscosity = cable.viscosity or DEFAULT_VISCOSITY_PER_MODULUS * cable.youngs_modulus
        offsets = np.array([marker.offset for marker in markers])
        return cls(
            cable.replace(viscosity=viscosity),
            np.array(layout.gravity),
            names,
            cable.length * np.array([marker.s for marker in markers]),
            offsets,
            not (offsets.any() or _has_sides(cable)),
        )

    @property
    def end_mass(self) -> float:
        """On the free end, in kg."""
        return sum(lump.mass for lump in self.cable.masses if lump.s == self.free_end)

    @property
    def levers(self) -> Array:
        """From each marker's frame on the centreline to the marker, (markers, 3) in that frame's axes."""
        return np.column_stack([self.arcs - self.arcs.clip(0, self.cable.length), self.offsets])

    @property
    def key(self) -> Hashable:
        """Equal for models of one fit that have the same values."""
        return self.cable, self.arcs.tobytes(), self.offsets.tobytes(), self.give, self.thinning

    def hold_poses(self, poses: Array) -> Array:
        """The cable's own frames at holds that were measured at these (..., holds, 4, 4) poses."""
        return poses

    def as_seen(self, predicted: Array, measured: Array) -> Array:
        """The (frames, markers, 3) ``predicted`` points, as they are to be compared with the ``measured``."""
        return predicted

    def unknowns(self) -> dict[str, Unknown]:
        """Everything that can be fitted. A positive figure changes by its logarithm."""
        length = self.cable.length
        return {
            "youngs_modulus": Unknown(1, 5.0),
            "viscosity": Unknown(1, 5.0, reach=0.2),
            "give": Unknown(1, 2.0, reach=0.4),
            "thinning": Unknown(1, 1.0, reach=0.4),
            "arcs": Unknown(len(self.arcs) - 1, 0.01 * length),
            "offsets": Unknown(self.offsets.size, 0.005),
            "rest_curvature": Unknown(2 * CURVATURE_KNOTS, 1.5 / length),
            "end_mass": Unknown(1, 0.5 * self.cable.inertia[3] * length + self.end_mass),
        }

    def changed(self, changes: Changes) -> Self:
        """The first marker keeps its arc, and the cable's end moves with the last one."""
        cable = self.cable

        def scaled(name: str, value: float) -> float:
            return value * float(np.exp(np.clip(changes.get(name, [0.0])[0], -30, 30)))

        shifts = np.append(0.0, changes.get("arcs", np.zeros(len(self.arcs) - 1)))
        fields: dict[str, object] = {
            name: np.clip(scaled(name, getattr(cable, name)), *MODULUS_RANGE) for name in MODULI
        }
        if "rest_curvature" in changes:
            s = np.linspace(0, 1, max(CURVATURE_KNOTS, len(cable.rest_curvature)))
            rows, knots = cable.rest_strain(s)[:, :3], np.linspace(0, 1, CURVATURE_KNOTS)
            for axis, values in enumerate(changes["rest_curvature"].reshape(-1, 2).T, 1):
                rows[:, axis] += np.interp(s, knots, values)
            fields["rest_curvature"] = rows.tolist()
        if "end_mass" in changes:
            fields["masses"] = self._with_end_mass(abs(self.end_mass + changes["end_mass"][0]))
        return replace(
            self,
            cable=cable.replace(length=cable.length + shifts[-1], **fields),
            arcs=self.arcs + shifts,
            offsets=self.offsets + np.reshape(changes.get("offsets", np.zeros(2)), (-1, 2)),
            thinning=self.thinning and 1 / (1 + scaled("thinning", 1 / self.thinning - 1)),
            give=MOST_GIVE / (1 + scaled("give", MOST_GIVE / self.give - 1)),
        )

    def _with_end_mass(self, mass: float) -> list[LumpedMass]:
        """Those given at the free end keep their offsets and their proportions."""
        masses, given = self.cable.masses, self.end_mass
        mass = max(mass, LIGHTEST)
        if not given:
            return [*masses, LumpedMass(s=self.free_end, mass=mass)]
        return [
            lump.replace(mass=lump.mass * mass / given) if lump.s == self.free_end else lump
            for lump in masses
        ]


def _has_sides(cable: Cable) -> bool:
    is_lopsided = any(any(lump.offset[1:]) or np.ptp(lump.inertia[1:]) for lump in cable.masses)
    return bool(is_lopsided or np.any(cable.rest_curvature) or np.ptp(cable.stiffness[1:3]))
