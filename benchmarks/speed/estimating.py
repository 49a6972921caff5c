"""One estimator frame, inside the simulated cell during a move."""

from dlo_tools import Simulation
from speed.loop import move_about, timing
from speed.rows import Row, report


def estimator_frame() -> list[Row]:
    simulation = Simulation()
    with timing(simulation.estimator, "update") as seconds:
        move_about(simulation, 3)
    return [report("estimator_frame", "us", seconds)]
