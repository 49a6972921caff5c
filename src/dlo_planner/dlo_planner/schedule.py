"""From a checked chain to a timed move, which leaves the cable at rest and in its limits on the way."""

import numpy as np

from dlo_core.errors import ConvergenceError
from dlo_core.formats import Status
from dlo_planner.limits import Scene
from dlo_planner.move import Move
from dlo_planner.paths import Blocked, trace_through
from dlo_planner.refusal import Refusal
from dlo_planner.shaping import Shaper, Shaping
from dlo_planner.swinging import keeps_the_limits
from dlo_planner.timing import Pace, loads_fit, too_fast

SLOWING, MOST_SLOWINGS = 1.25, 25


def calmed(pace: Pace, plain: Move, is_asked: bool) -> Move:
    """The move, shaped, and slowed until the moving cable keeps its limits.

    Shaping may double a duration, unless it ``is_asked`` for. One that is too short is a :class:`Refusal`.
    """
    scene = pace.scene
    try:
        shaping = Shaping(pace, plain.chain)
    except ConvergenceError:  # as at a start that is only just stable
        return plain
    for slowings in range(MOST_SLOWINGS):
        duration = plain.duration * SLOWING**slowings
        shaper = shaping.best(duration, may_lengthen=not is_asked)
        unshaped = Move(plain.chain, duration) if slowings else plain
        for move in (shaper and _shaped(scene, plain, shaper), unshaped):
            if move and keeps_the_limits(scene, move, shaping.period):
                if is_asked and slowings:
                    raise too_fast(plain.duration, duration, plain.chain[-1])
                return move
    message = "the moving cable breaks a clearance or overloads a grasp at any speed"
    raise Refusal(Status.NO_PATH, message, plain.chain[-1])


def _shaped(scene: Scene, plain: Move, shaper: Shaper) -> Move | None:
    """``None`` where the mean of the copies cuts a corner too far."""
    xs = np.array([config.x for config in plain.chain])
    samples = np.clip(shaper.mixing(len(xs)) @ xs, xs.min(axis=0), xs.max(axis=0))
    chain = trace_through(scene, plain.chain[0], samples, plain.chain[-1])
    if isinstance(chain, Blocked) or not loads_fit(scene, move := Move(chain, shaper.duration)):
        return None
    return move
