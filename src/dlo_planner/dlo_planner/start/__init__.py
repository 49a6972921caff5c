"""Where a cell starts: at its arms' `home`, which is found if the cell file leaves it out."""

from functools import lru_cache
from itertools import pairwise

import numpy as np

from dlo_control import below_the_table
from dlo_core.errors import SolveError
from dlo_core.formats import Cell
from dlo_franka import arms_of, home_equilibrium
from dlo_model import Equilibrium, Rod
from dlo_planner.start.search import find_start

MENDS = "Leave `home` out to have a start found"


def start_of(cell: Cell, rod: Rod | None = None) -> Equilibrium:
    """The cable of a ``cell``, or another ``rod`` in its place, at rest with the arms at home.

    Raises:
        SolveError: If it is too short for that or lies in the table, naming the keys to change.
    """
    cell = with_homes(cell)
    _require_slack(cell, rod := rod or cell.rod())
    start = home_equilibrium(cell, rod)
    if problem := below_the_table(cell, rod, start.q):
        raise SolveError(
            f"at the start, {problem}. {MENDS}, raise the hands with each arm's `home` or `base`,"
            " or correct `limits.table_height`"
        )
    return start


def with_homes(cell: Cell) -> Cell:
    """The cell with a `home` for each arm that has none. Raises SolveError if none can be found."""
    if all(arm.home for arm in cell.arms.values()):
        return cell
    homes = _homes(_ByValue(cell))
    arms = {name: arm.model_copy(update={"home": homes[name]}) for name, arm in cell.arms.items()}
    return cell.model_copy(update={"arms": arms})


class _ByValue:
    def __init__(self, cell: Cell) -> None:
        self.cell, self._text = cell, cell.model_dump_json()

    def __hash__(self) -> int:
        return hash(self._text)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _ByValue) and other._text == self._text


@lru_cache(maxsize=8)
def _homes(key: _ByValue) -> dict[str, tuple[float, ...]]:
    rows = find_start(key.cell).joints.tolist()
    return dict(zip(key.cell.arms, map(tuple, rows), strict=True))


def _require_slack(cell: Cell, rod: Rod) -> None:
    holds = [
        (arm.config.s, f"the {arm.name} gripper", arm.kinematics(arm.home)[0][:3, 3])
        for arm in arms_of(cell)
    ]
    holds += [
        (one.s, f"the anchor {name}", np.array(one.position)) for name, one in cell.anchors.items()
    ]
    for (s, first, here), (next_s, second, there) in pairwise(sorted(holds, key=lambda h: h[0])):
        apart, arc = np.linalg.norm(there - here), (next_s - s) * rod.cable.length
        if apart > (1 + cell.limits.stretch) * arc:
            keys = "each arm's `home` or `base`" + ", or `anchors`" * bool(cell.anchors)
            raise SolveError(
                f"the cable is too short for the start: {first} and {second} are {apart:.3f} m apart,"
                f" with {arc:.3f} m of cable between them. {MENDS}, or change {keys}"
            )
