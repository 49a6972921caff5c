"""A simulated cell in this process, as a pupil."""

from collections.abc import Iterator
from contextlib import contextmanager

from dlo_core.formats import Cell, Layout, PlantConfig, on_trial
from dlo_tools.learning.log import Log
from dlo_tools.simulation.simulation import START_UP, Simulation


class SimulatedPupil(Simulation):
    """It starts disarmed, as a rough file would not arm."""

    def __init__(self, cell: Cell, plant: PlantConfig | str, seed: int = 0) -> None:
        super().__init__(cell, plant, seed=seed)
        self.log = Log(cell)
        self.watchers.append(lambda _: self.log.add(self.estimate, self.markers))

    @contextmanager
    def trying(self, layout: Layout) -> Iterator[None]:
        given = self.cell
        self._adopt(on_trial(given, layout))
        try:
            super()._start()
            yield
        finally:
            self.controller.disarm()
            self._adopt(given)

    def _start(self) -> None:
        pass

    def _adopt(self, cell: Cell) -> None:
        self.cell = cell
        self._stack.adopt(cell)
        self.wait(START_UP)
