"""A simulation in this process, paced to real time."""

from collections.abc import Iterator
from contextlib import contextmanager
from queue import SimpleQueue
from threading import Condition

from dlo_core.errors import SolveError
from dlo_core.faults import Fault, FaultCode, internal_error
from dlo_core.formats import Feedback, Goal, Phase, Result, Status
from dlo_core.signals import ControllerState, MarkerFrame, Reference, ShapeEstimate
from dlo_planner import CellFault, Executive, load_planner_kernels
from dlo_tools.simulation.simulation import Simulation
from dlo_viz.viewer import THREAD_WAIT, Cancelled, Sight, repeating


class InProcessCell:
    """Only the thread that calls :meth:`step` touches the simulation. Goals watch it, as over ROS."""

    def __init__(self, simulation: Simulation) -> None:
        self.cell, self._simulation = simulation.cell, simulation
        self.references: SimpleQueue[Reference] = SimpleQueue()
        self.faults: SimpleQueue[Fault] = SimpleQueue()
        self.feedback: Feedback | None = None
        self._reference: Reference | None = None
        self._markers: MarkerFrame | None = None
        self._stepped, self._failure = Condition(), ""
        self.step()

    def step(self) -> None:
        if self._failure:
            return
        simulation = self._simulation
        while not self.references.empty():
            self._reference = self.references.get()
            simulation.controller.receive(self._reference)
        while not self.faults.empty():
            simulation.controller.stop(self.faults.get())
        try:
            simulation.step()
        except SolveError as error:
            self._failure = f"the simulation has stopped: {error}"
        state, estimate = simulation.controller.state, simulation.estimate
        assert state is not None
        self._markers = simulation.markers[-1] if simulation.markers else self._markers
        with self._stepped:
            self._sight = Sight(state, estimate, self._markers, self._reference, self.feedback)
            self._stepped.notify_all()

    def look(self) -> Sight:
        if self._failure:
            raise SolveError(self._failure)
        return self._sight

    def next_sight(self, after: Sight | None) -> Sight:
        with self._stepped:
            while self.look() is after:
                self._stepped.wait(THREAD_WAIT)
            return self._sight

    def is_simulated(self) -> bool:
        return True

    def reach(self, goal: Goal, cancelled: Cancelled) -> Result:
        return Executive(self.cell, goal, _Link(self, cancelled)).run()

    def stop_other_goals(self) -> None:
        """The page is its only client."""


class _Link:
    def __init__(self, cell: InProcessCell, cancelled: Cancelled) -> None:
        self._cell, self._cancelled = cell, cancelled
        self._seen: Sight | None = None

    def observe(self) -> tuple[ControllerState, ShapeEstimate]:
        try:
            self._seen = self._cell.next_sight(self._seen)
        except SolveError as error:
            raise CellFault(Fault(FaultCode.INTERNAL_ERROR, str(error))) from None
        return self._seen.state, self._seen.estimate

    def send(self, reference: Reference) -> None:
        self._cell.references.put(reference)

    def report(self, feedback: Feedback) -> None:
        if feedback.phase != Phase.PLANNING:
            self._cell.feedback = feedback

    def interruption(self) -> Status | None:
        return Status.CANCELLED if self._cancelled() else None

    def fail(self, error: Exception) -> None:
        self._cell.faults.put(internal_error("planner", error))


@contextmanager
def in_real_time(simulation: Simulation) -> Iterator[InProcessCell]:
    """Run a simulation until the block ends. On a busy machine it slows down."""
    load_planner_kernels()
    began = simulation.plant.time
    cell = InProcessCell(simulation)
    with repeating(cell.step, period=simulation.plant.time - began):
        yield cell
