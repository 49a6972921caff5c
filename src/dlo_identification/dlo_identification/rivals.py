"""Other explanations of a fit's misfits. If one is far better, the intervals must hold its values too."""

from collections.abc import Callable, Collection, Hashable, Iterator, Sequence
from functools import partial

import numpy as np

from dlo_core.arrays import Array
from dlo_identification.fitting import Solution
from dlo_identification.model import MODULI, Model
from dlo_identification.stages import Stages
from dlo_identification.uncertainty import half_widths

FAR_BETTER = 0.5  # of the misfit


def heed_rivals(
    stages: Stages,
    widths: dict[str, Array],
    groups: Sequence[Hashable],
    has_free_end: bool,
    noise: float,
) -> Iterator[str]:
    """Widen the ``widths`` of the moduli, and give a note for each rival that does so."""
    names, misfit, found = list(stages.solution.shared.unknowns), stages.misfit(), stages.changes
    if misfit < noise:
        return
    for rival, stage in _rivals(stages, names, has_free_end):
        with stages.trial():
            solution = stage()
            left = stages.misfit() / misfit
        if left < FAR_BETTER:
            own = half_widths(solution, groups)
            for name in own.keys() & widths.keys() & set(MODULI):
                shift = np.abs(solution.changes[name] - found[name])
                widths[name] = np.maximum(widths[name], shift + own[name])
            yield _note(rival, solution.model, left)
            return


def _rivals(
    stages: Stages, names: Collection[str], has_free_end: bool
) -> Iterator[tuple[str, Callable[[], Solution]]]:
    if has_free_end and "end_mass" not in names:
        yield "end-mass", partial(stages.fit, "a mass on the free end", [*names, "end_mass"])
    # In motion it takes too long, and a set is allowed for already.
    if "rest_curvature" not in names and all(one.kind == "static" for one in stages.experiments):
        yield "rest-curvature", partial(stages.fit_geometry, [*names, "rest_curvature"])


def _note(rival: str, model: Model, left: float) -> str:
    plug = f"a mass of {model.end_mass:.3g} kg on the free end"
    cause = plug if rival == "end-mass" else "a curve in the cable at rest"
    return (
        f"The misfits contradict this cable: {cause} would explain {1 - left:.0%} of them, with a"
        f" modulus of {model.cable.youngs_modulus:.3g} Pa. The intervals allow for that. Give it in"
        f" the layout's cable, or use --fit {rival}."
    )
