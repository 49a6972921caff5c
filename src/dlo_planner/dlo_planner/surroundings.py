"""The holds around a start that the grasps can reach directly, within the limits."""

import numpy as np

from dlo_core.arrays import Array
from dlo_model import Equilibrium
from dlo_planner.limits import GOAL_MARGIN, Scene
from dlo_planner.planner import Planner
from dlo_planner.space import ConfigurationSpace


class Surroundings:
    """Of a ``start`` with these (arms, 7) ``joints``. A limit that is tight there may get no tighter."""

    def __init__(self, planner: Planner, start: Equilibrium, joints: Array) -> None:
        self._space = space = ConfigurationSpace(start, planner.arms, joints, ())
        self._limits = Scene(space, planner.limits, planner.obstacles).limits
        self._at_start = self._limits.margins(space.start)

    def reach(self, steps: Array) -> Equilibrium | None:
        """The rest after the grasps' (grasps, 6) ``steps``, if that and the way there keep the limits."""
        x = np.pad(steps, ((0, 0), (0, self._space.width - 6))).ravel()
        config, least = self._space.start, np.minimum(self._at_start, 2 * GOAL_MARGIN) - 1e-6
        for share in (0.5, 1.0):
            moved = self._space.move(config, share * x, halvings=2)
            if moved is None or (self._limits.margins(config := moved) < least).any():
                return None
        return config.equilibrium

    def tightest(self) -> str:
        """The limit that the start is nearest to, as a noun phrase."""
        return self._limits.describe(int(self._at_start.argmin()))
