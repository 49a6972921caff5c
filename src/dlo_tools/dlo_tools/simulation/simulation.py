"""The whole cell in one process: the machines that the nodes run, in step and without ROS."""

import logging
from collections.abc import Callable
from math import inf

from dlo_control import CellSupervisor
from dlo_core.arrays import Array
from dlo_core.depth import DepthFrame
from dlo_core.errors import SolveError
from dlo_core.faults import Fault, internal_error
from dlo_core.formats import (
    Cell,
    Feedback,
    Goal,
    PlantConfig,
    Result,
    Status,
    load_cell,
    plant_named,
)
from dlo_core.signals import ControllerState, GraspCommand, MarkerFrame, Reference, ShapeEstimate
from dlo_estimator import Estimator
from dlo_franka import ArmSupervisor, unused_gains
from dlo_planner import CellFault, Executive, Task
from dlo_sim import (
    ARM_RATE,
    JOINT_STATE_BROADCASTER,
    ROBOT_STATE_BROADCASTER,
    DepthCameras,
    Mocap,
    World,
)
from dlo_supervisor import timeouts
from dlo_tools.simulation.compiling import compiling_on_two_cores
from dlo_tools.simulation.stack import Stack

START_UP = 1.0  # s for the arms to take the cable's weight


class Simulation:
    """A simulated cell that runs only when told to, and the same way every time.

    Args:
        cell: A cell, a shipped cell's name, or a cell file.
        plant: ``realistic``, ``ideal``, ``harsh``, or a plant of your own.
        seed: Of the plant's noise, dropouts and links.
        arm_rate: Of the plant and the bridges, in Hz.
        command_delay: From the controller to the bridges, in s.
    """

    def __init__(
        self,
        cell: Cell | str = "default",
        plant: PlantConfig | str = "realistic",
        *,
        seed: int = 0,
        arm_rate: float = ARM_RATE,
        command_delay: float = 0.0,
    ) -> None:
        self.cell = cell if isinstance(cell, Cell) else load_cell(cell)
        config = plant_named(plant) if isinstance(plant, str) else plant
        with compiling_on_two_cores():
            self._world = World(self.cell, config, seed)
            self._stack = Stack(self.cell, self._world, command_delay)
        self.plant = self._world.plant
        self.estimate: ShapeEstimate
        """The newest."""
        self.markers: list[MarkerFrame] = []
        self.depth: list[DepthFrame] = []
        self.commands: list[GraspCommand] = []
        self.faults: list[Fault] = []
        """Those raised in the last control period, as are the markers, the depth frames and the commands."""
        self.reference: Reference | None = None
        """The last that was sent to the controller."""
        self.watchers: list[Callable[[Simulation], None]] = []
        """Each is called after every control period."""
        self._dt = 1 / arm_rate
        self._ticks_per_period = max(1, round(arm_rate / self.cell.control.rate))
        self._tick()  # so that each period ends with the tick in which the bridges report
        self.wait(timeouts.SHORTEST_LISTENING + START_UP / 2)
        self._start()

    def _start(self) -> None:
        self.arm()
        self.wait(START_UP)
        for bridge in self.bridges:
            if notice := unused_gains(self.cell, bridge.arm.name, bridge.bridge.controller):
                logging.getLogger(__name__).warning(notice)

    @property
    def bridges(self) -> list[ArmSupervisor]:
        """Each arm's machine, in the cell's order. It has a ``state``, ``holding`` and a ``fault``."""
        return self._stack.bridges

    @property
    def mocap(self) -> Mocap:
        """The simulated cameras. Their ``covered`` is a set of the markers that are hidden."""
        return self._world.mocap

    @mocap.setter
    def mocap(self, mocap: Mocap) -> None:
        self._world.mocap = mocap

    @property
    def cameras(self) -> DepthCameras:
        """The simulated depth cameras, with the set that is ``covered``, and any ``intruders``."""
        return self._world.cameras

    @property
    def estimator(self) -> Estimator:
        """The estimator in the loop, which you may replace."""
        return self._stack.estimator

    @estimator.setter
    def estimator(self, estimator: Estimator) -> None:
        self._stack.estimator = estimator

    @property
    def controller(self) -> CellSupervisor:
        """The cell machine. It has the ``law``, the ``state`` and ``disarm()``."""
        return self._stack.controller

    def arm(self) -> None:
        """It is armed at the start. Call this to go on after a fault.

        Raises:
            SolveError: If it is unsafe to, with the reason.
        """
        for node in self._stack.nodes.values():
            if node.failure and self.plant.time - node.failed_at < timeouts.FAILURE_MEMORY:
                raise SolveError(node.failure.cause)
        self.controller.arm()

    def inject(self, fault: str) -> None:
        """Strike a ``fault`` of ``/sim/inject``, such as ``reflex left``."""
        self._world.inject(fault)

    def freeze(self, seconds: float = inf, *nodes: str) -> None:
        """Stop the named ``nodes``, such as ``left_bridge``, or else all, for some ``seconds``."""
        self._stack.freeze(seconds, nodes)

    def recover(self) -> None:
        """Recover every arm from its reflex, as ``dlo recover`` does. The cell stays disarmed."""
        for driver in self._world.drivers:
            driver.clear_reflex()
        self.wait(START_UP / 2)

    def reach(
        self,
        goal: Goal,
        on_feedback: Callable[[Feedback], None] = lambda _: None,
        cancelled: Callable[[], bool] = lambda: False,
    ) -> Result:
        """Run one ``goal``, in the world frame, to its end or until ``cancelled`` returns true.

        ``on_feedback`` is called ten times a simulated second. An exception from a callback or a
        watcher cancels the goal, and is then raised again.
        """
        link = _Link(self, self._stack, on_feedback, cancelled)
        result = Executive(self.cell, goal, link).run()
        if link.error:
            raise link.error
        return result

    def true_error(self, goal: Goal) -> float:
        """The distance in m of the worst target of ``goal``, on the plant's true state."""
        task = Task(goal.all_targets)
        return float(task.errors(self.plant.rod.at(self.plant.q, task.s).poses)[:, 1].max())

    def centreline(self, count: int = 101) -> Array:
        """The plant's true centreline: (``count``, 3) points in the world in m, even in s."""
        return self.plant.rod.centreline(self.plant.q, count)

    def wait(self, seconds: float) -> None:
        """Let the cell run for that many ``seconds`` of its own time."""
        end = self.plant.time + seconds
        while self.plant.time < end:
            self.step()

    def step(self) -> None:
        """One control period."""
        stack = self._stack
        self.markers, self.depth, stack.commands, stack.faults = [], [], [], []
        self._restart_recovered_drivers()
        for _ in range(self._ticks_per_period):
            self._tick()
        self.commands, self.faults = stack.commands, stack.faults
        if stack.estimate:
            self.estimate = stack.estimate
        for watcher in self.watchers:
            watcher(self)

    def _tick(self) -> None:
        self._world.broadcast()
        self.markers += (markers := self._world.markers())
        self.depth += (depth := self._world.depth())
        self._stack.tick(markers, depth)
        self._world.advance(self._dt)

    def _restart_recovered_drivers(self) -> None:
        """Here the other two steps of a recovery follow by themselves, once the reflex is cleared."""
        for driver in self._world.drivers:
            if not (driver.hardware_active or driver.reflex):
                driver.activate_hardware()
                driver.broadcasters = {JOINT_STATE_BROADCASTER, ROBOT_STATE_BROADCASTER}
                driver.activate(driver.offers[0])


class _Link:
    """Time passes only while the executive waits, so planning takes none."""

    def __init__(
        self,
        simulation: Simulation,
        stack: Stack,
        on_feedback: Callable[[Feedback], None],
        cancelled: Callable[[], bool],
    ) -> None:
        self._simulation, self._stack = simulation, stack
        self._on_feedback, self._cancelled = on_feedback, cancelled
        self.error: Exception | None = None
        """The first from the user's own code, or from the plant."""

    def observe(self) -> tuple[ControllerState, ShapeEstimate]:
        simulation, reports = self._simulation, self._stack.reports
        steps = round(timeouts.CONTROLLER_SILENCE * simulation.cell.control.rate)
        for _ in range(steps):
            self._call(simulation.step)
            if self._stack.reports > reports and (state := simulation.controller.state):
                return state, simulation.estimate
        raise CellFault(self._stack.liveness.why_no_report(simulation.cell.arms))

    def send(self, reference: Reference) -> None:
        self._simulation.reference = reference
        self._simulation.controller.receive(reference)

    def report(self, feedback: Feedback) -> None:
        self._call(lambda: self._on_feedback(feedback))

    def interruption(self) -> Status | None:
        return Status.CANCELLED if self._call(self._cancelled) or self.error else None

    def fail(self, error: Exception) -> None:
        self._simulation.controller.stop(internal_error("planner", error))

    def _call(self, function: Callable[[], object]) -> object:
        try:
            return function()
        except Exception as error:
            self.error = self.error or error
            return None
