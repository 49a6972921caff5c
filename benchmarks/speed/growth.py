"""How cost grows with the size of the problem. Dense algebra needs the cube of the unknowns."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from dlo_model import Basis, Grasp, Rod, solve_statics, step
from speed.clock import cpu_seconds
from speed.rows import Row, report

TURNS, CALLS = 10, 10
Job = tuple[int, Callable[[], object]]  # the number of unknowns, and the work


def exponent(sizes: ArrayLike, costs: ArrayLike) -> float:
    """The p of the power law, cost ∝ size^p, that fits best."""
    return float(np.polyfit(np.log(sizes), np.log(costs), 1)[0])


def growth() -> list[Row]:
    return [
        _row("growth_grasps", [_equilibrium(count) for count in (2, 4, 8)]),
        _row("growth_coordinates", [_time_step(elements) for elements in (1, 3, 10)]),
    ]


def _row(name: str, jobs: list[Job]) -> Row:
    turns = [[[cpu_seconds(work) for _ in range(CALLS)] for _, work in jobs] for _ in range(TURNS)]
    sizes, costs = [size for size, _ in jobs], np.median(turns, axis=(0, 2))
    note = ", ".join(f"{1e6 * c:.0f} us for {n}" for n, c in zip(sizes, costs, strict=True))
    return report(name, "exponent", exponent(sizes, costs), f"{note} unknowns")


def _equilibrium(count: int) -> Job:
    """Solving again after the last of ``count`` grasps, level in a row, is lifted by 1 mm."""
    places = np.linspace(0, 1, count)
    rod = Rod("DLO1", breaks=places)
    start = solve_statics(rod, [Grasp(s, (0.95 * s * rod.cable.length, 0, 0)) for s in places])
    targets = start.grasp_poses.copy()
    targets[-1, 2, 3] += 1e-3
    return rod.dofs + 6 * count, partial(start.moved_to, targets)


def _time_step(elements: int) -> Job:
    """Of a clamped rod with 18 coordinates to an element."""
    basis = Basis(twist=2, bending=2, stretch=2, shear=2, elements=elements)
    rod = Rod("DLO1", basis, clamp=np.eye(4))
    q, v = np.random.default_rng(0).normal(0, 0.01, (2, rod.dofs))
    return rod.dofs, partial(step, rod, q, v, 1e-3)
