"""One estimator frame, against the paper's gradient descent down to the same residual."""

import time
from collections.abc import Iterator
from typing import Any
from unittest.mock import patch

import numpy as np

from dlo_core.arrays import Array
from dlo_core.formats.plant import plant_named
from dlo_estimator import Estimator
from dlo_estimator.rig import MeasurementModel
from dlo_estimator.trackers.descent import iterates
from dlo_tools import Simulation
from speed.loop import move_about
from speed.rows import Row, compare

MOST_STEPS = 1000  # a descent that is still short of the residual is stopped, in its favour
TURN = 50  # frames


def descend(descent: Iterator[tuple[Array, float]], residual: float) -> tuple[Array, int]:
    """The first shape that is within ``residual`` m, and the steps that led to it."""
    return next(
        (q, steps)
        for steps, (q, misfit) in enumerate(descent)
        if misfit <= residual or steps == MOST_STEPS
    )


def estimator_frame() -> list[Row]:
    simulation = _simulation()
    first, *frames = _record(simulation)
    estimator, rig = Estimator(simulation.cell), MeasurementModel(simulation.cell)
    start = estimator.update(*first)
    assert start
    q, ours, theirs, residuals, steps = start.q, [], [], [], []
    for turn in range(0, len(frames), TURN):
        fits = []
        for now, grasps, markers in frames[turn : turn + TURN]:
            began = time.process_time()
            estimate = estimator.update(now, grasps, markers)
            ours.append(time.process_time() - began)
            assert estimate
            fits.append((estimate.q, markers.positions, np.array([g.pose for g in grasps])))
        for fit, *measured in fits:
            residuals.append(next(iterates(rig, fit, measured[0], measured[1]))[1])
            began = time.process_time()
            q, taken = descend(iterates(rig, q, measured[0], measured[1]), residuals[-1])
            theirs.append(time.process_time() - began)
            steps.append(taken)
    note = (
        f"the median residual is {1e3 * np.median(residuals):.2f} mm, which takes the descent"
        f" {np.median(steps):.0f} steps"
    )
    return [compare("estimator_frame", "us", ours, "gradient descent", theirs, 20, note)]


def _simulation() -> Simulation:
    """The descent knows nothing of delay, so its markers are as fresh as the grasp poses."""
    return Simulation(plant=plant_named("realistic").replace(marker_delay=0.0, dropout=0.0))


def _record(simulation: Simulation) -> list[Any]:
    """The estimator's arguments during a move, each time that markers came."""
    with patch.object(simulation.estimator, "update", wraps=simulation.estimator.update) as update:
        move_about(simulation, 1)
    return [call.args for call in update.call_args_list if call.args[2]]
