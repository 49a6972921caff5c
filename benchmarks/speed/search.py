"""Finds a side's cheapest accurate settings: ``python -m speed.search SIDE TOLERANCE [CABLE]``.

Run it in benchmarks/. It prints the cheapest few models at their longest accurate steps, cheapest last.
For a peer on the light cable, that takes several minutes.
"""

import argparse
import heapq
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from speed.accuracy import DURATION, SWING_TOLERANCE, static_error, swing_error
from speed.workers import CABLES, Contender

LONGEST_STEP, SHORTEST_STEP = 0.1, 1e-4  # s
LEAST_CUT, BLIND_CUT, MOST_CUT = 0.97, 0.7, 0.5  # factors from one step to the next that is tried
SMALL_ERROR = 0.05  # of the length
PATIENCE = 6  # accurate models
SIZES = [*range(10, 20), *range(20, 80, 2), *range(80, 161, 8)]
INTEGRATORS = {
    "mujoco3": ["Euler", "implicitfast", "implicit", "discrete", "RK4"],
    "mujoco4": ["Euler", "discrete", "RK4"],  # it refuses the other two for an elastic flex
}
MODELS: dict[str, list[dict[str, Any]]] = {
    "default": [{"preset": "default"}],
    "ours": [
        {"bending_y": sag, "bending_z": side, "gauss_points": sag + 1}
        for sag in range(2, 6)
        for side in range(1, sag + 1)
    ],
    **{
        peer: [{"elements": size, "integrator": name} for size in SIZES for name in names]
        for peer, names in INTEGRATORS.items()
    },
}


def accurate(side: str, tolerance: float, cable: str = "dlo1") -> Iterator[Contender]:
    """Each model that is within ``tolerance`` at rest, at its longest step that swings right.

    They come cheapest first, as it always goes on with the model whose next try costs least.
    """
    simulator, models = side if side in INTEGRATORS else "ours", MODELS[side]

    def contender(index: int, dt: float) -> Contender:
        return Contender(simulator, models[index] | {"dt": dt}, side == "mujoco4", cable)

    step_costs = [
        SHORTEST_STEP * contender(i, SHORTEST_STEP).call("costs", 20 * SHORTEST_STEP, 5).min()
        for i in range(len(models))
    ]
    queue = sorted((cost / LONGEST_STEP, i, LONGEST_STEP) for i, cost in enumerate(step_costs))
    last = [(np.inf, np.inf)] * len(models)
    while queue:
        _, i, dt = heapq.heappop(queue)
        if (error := swing_error(contender(i, dt))) <= SWING_TOLERANCE:
            if static_error(contender(i, dt)) <= tolerance:
                yield contender(i, dt)
        elif (shorter := next_step(last[i], (dt, error))) >= SHORTEST_STEP:
            last[i] = dt, error
            heapq.heappush(queue, (step_costs[i] / shorter, i, shorter))


def next_step(before: tuple[float, float], last: tuple[float, float]) -> float:
    """After two tries of a step and its error: the longest step that may do, or 0 if none will.

    A small error is convex in the step, so it stays above the line through the two.
    """
    (long, large), (dt, error) = before, last
    if max(large, error) > SMALL_ERROR:
        cut = BLIND_CUT if error > 2 * SWING_TOLERANCE else LEAST_CUT
    elif error < large:
        cut = 1 - (error - SWING_TOLERANCE) / (large - error) * (long - dt) / dt
    else:
        cut = 0.0
    return float(f"{dt * min(max(cut, MOST_CUT), LEAST_CUT):.3g}") if cut > 0 else 0.0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("side", choices=MODELS)
    parser.add_argument("tolerance", type=float, help="of the tip at rest, in lengths")
    parser.add_argument("cable", nargs="?", default="dlo1", choices=CABLES)
    found = list(islice(accurate(**vars(parser.parse_args())), PATIENCE))
    turns = [[one.call("costs", DURATION, 1)[0] for one in found] for _ in range(5)]
    costs = zip(np.median(turns, axis=0), map(str, found), strict=True)
    for cost, name in sorted(costs, reverse=True):
        print(f"{1e3 * cost:8.3f} ms/s  {name}")


if __name__ == "__main__":
    main()
