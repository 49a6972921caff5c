"""Which of some holds would reveal the most."""

from collections.abc import Sequence

import numpy as np

from dlo_core.arrays import Array
from dlo_identification.fitting import Packing
from dlo_identification.gripped import GrippedShape
from dlo_identification.in_cell.fit import STATIC, Glimpse
from dlo_identification.tracks import Track
from dlo_model import Equilibrium

STEP = 1e-5  # of an unknown's doubt
ERROR = 2e-4  # m, of a resting marker's mean and of the model together


def most_revealing(glimpse: Glimpse, rests: Sequence[Equilibrium], count: int) -> list[int]:
    """The indices of ``count`` of the ``rests``, each shrinking the doubt left by those before it most.

    That is greedy D-optimal design: it raises the determinant of the unknowns' information.
    """
    model = glimpse.model
    packing = Packing({name: one for name, one in model.unknowns().items() if name in STATIC})
    trials = [model, *(model.changed(packing.unpack(step)) for step in STEP * np.eye(packing.size))]

    def information(rest: Equilibrium) -> Array:
        measured = rest.held.hold_poses(rest.grasp_poses)
        seen = rest.held.rod.at(
            rest.q, (model.arcs / model.cable.length).clip(0, 1).tolist()
        ).positions
        shape = GrippedShape(Track(0.0, 1.0, seen[None]), model.holds, measured, model, near=rest)
        rows = np.array([shape.misfits(trial, {}, nearby=True).ravel() for trial in trials])
        slopes = (rows[1:] - rows[0]) / (STEP * ERROR)
        return slopes @ slopes.T

    offers = dict(enumerate(map(information, rests)))
    known = np.eye(packing.size) + information(glimpse.rest)
    chosen: list[int] = []
    while offers and len(chosen) < count:
        chosen.append(max(offers, key=lambda index: np.linalg.slogdet(known + offers[index])[1]))
        known += offers.pop(chosen[-1])
    return chosen
