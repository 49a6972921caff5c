"""The nodes' own machines in one process, with mailboxes in memory where the graph has topics."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from math import inf

from dlo_control import CellInputs, CellSupervisor
from dlo_core.depth import DepthFrame
from dlo_core.errors import InputError
from dlo_core.faults import Fault, internal_error
from dlo_core.formats import Cell, LinkConfig, suggestion
from dlo_core.signals import (
    JOINTS,
    TRAJECTORY,
    GraspCommand,
    GraspState,
    MarkerFrame,
    NodeStatus,
    ShapeEstimate,
)
from dlo_estimator import CameraClocks, Estimator, estimate_live
from dlo_franka import (
    WATCH_PERIOD,
    ArmInputs,
    ArmSupervisor,
    DriverOffer,
    Watchdog,
    WatchdogInputs,
    arms_of,
)
from dlo_messages import checked_reading
from dlo_sim import Driver, Link, World
from dlo_supervisor import LivenessMonitor
from dlo_supervisor.timeouts import FAILURE_MEMORY, IDLE_WAIT, ROBOT_STATE_PERIOD, STATUS_CHECK


@dataclass
class _Node:
    """``work`` is a turn of its loop, and ``stop_the_cell`` what it does about an exception."""

    work: Callable[[float], None]
    status: Callable[[], NodeStatus]
    stop_the_cell: Callable[[Fault], None]
    wakes_at: float = -inf
    failure: Fault | None = None
    failed_at: float = -inf


@dataclass
class _ArmMail:
    """What waits for an arm's bridge and its watchdog. A newer message replaces an older one."""

    commands: Link[GraspCommand]
    bridge: ArmInputs = field(default_factory=ArmInputs)
    watchdog: WatchdogInputs = field(default_factory=WatchdogInputs)


class Stack:
    """Everything but the planner. ``command_delay`` is from the controller to the bridges, in s."""

    def __init__(self, cell: Cell, world: World, command_delay: float = 0.0) -> None:
        self._cell, self._world, self._arms = cell, world, arms_of(cell)
        self.bridges = [ArmSupervisor(cell, arm) for arm in self._arms]
        self.watchdogs = [Watchdog(cell, arm) for arm in self._arms]
        self.estimator, self.controller = Estimator(cell), CellSupervisor(cell)
        self.liveness = LivenessMonitor()
        """As a planner would have it."""
        self.estimate: ShapeEstimate | None = None
        self.reports = 0
        """Counts those of the controller."""
        self.commands: list[GraspCommand] = []
        self.faults: list[Fault] = []
        """The controller's last commands, and the faults that were raised, until someone clears them."""
        link = LinkConfig.model_construct(delay=command_delay)
        self.mail = [_ArmMail(Link(link, 0)) for _ in self._arms]
        self._controlled_at = -inf
        self._watched_at = [-inf] * len(self._arms)
        self._grasps: dict[int, GraspState] = {}
        self._markers: MarkerFrame | None = None
        self._depth: dict[str, DepthFrame] = {}
        self._clocks = CameraClocks(cell)
        self._for_controller, self._checked_at, self._looked_at = CellInputs(), -inf, -inf
        self.nodes: dict[str, _Node] = {}
        for i, arm in enumerate(self._arms):
            self._add_arm(i, arm.name)
        self.nodes["estimator"] = _Node(
            self._estimate, lambda: NodeStatus("estimator"), self.stop_the_cell
        )
        self.nodes["controller"] = _Node(
            self._control, lambda: self.controller.status, lambda fault: self.controller.stop(fault)
        )

    def tick(self, markers: list[MarkerFrame], depth: Sequence[DepthFrame] = ()) -> None:
        """Deliver what the drivers have sent, and give each node that is awake a turn."""
        now = self._world.plant.time
        self._markers = markers[-1] if markers else self._markers
        for frame in depth:
            self._depth[frame.camera] = frame
        self._deliver(now)
        for name, node in self.nodes.items():
            if now >= node.wakes_at:
                try:
                    node.work(now)
                except Exception as error:
                    node.failure, node.failed_at = internal_error(name, error), now
                    node.stop_the_cell(node.failure)
        if now - self._checked_at >= STATUS_CHECK:
            self._checked_at = now
            self._exchange_statuses(now)

    def freeze(self, seconds: float, names: tuple[str, ...]) -> None:
        for name in self._known(names):
            self.nodes[name].wakes_at = self._world.plant.time + seconds - 1e-9

    def restart(self, names: tuple[str, ...]) -> None:
        """Replace nodes with new ones, which have missed all that was said."""
        for name in self._known(names):
            self.nodes[name].wakes_at = -inf
            if name == "estimator":
                self.estimator, self._grasps = Estimator(self._cell), {}
            elif name == "controller":
                self.controller, self._for_controller = CellSupervisor(self._cell), CellInputs()
            else:
                arm, _, role = name.rpartition("_")
                i = list(self._cell.arms).index(arm)
                if role == "bridge":
                    self.bridges[i] = ArmSupervisor(self._cell, self._arms[i])
                    self.mail[i].bridge = ArmInputs()
                else:
                    self.watchdogs[i] = Watchdog(self._cell, self._arms[i])
                    self.mail[i].watchdog = WatchdogInputs()

    def adopt(self, cell: Cell) -> None:
        """Give the estimator and the disarmed controller another cable and other markers."""
        self.controller.adopt(cell)
        self._cell, self.estimator = cell, Estimator(cell)

    def stop_the_cell(self, fault: Fault) -> None:
        """For a node that knows the session from the estimate."""
        sessions = {grasp.session for grasp in self.estimate.grasps} if self.estimate else set()
        self._report_faults([fault.ending(session) for session in sessions if session])

    def _known(self, names: tuple[str, ...]) -> tuple[str, ...]:
        for name in names:
            if name not in self.nodes:
                raise InputError(f"unknown node {name!r}; {suggestion(name, self.nodes)}")
        return names or tuple(self.nodes)

    def _add_arm(self, i: int, name: str) -> None:
        self.nodes[f"{name}_bridge"] = _Node(
            partial(self._drive, i, self._world.drivers[i]),
            lambda: self.bridges[i].status,
            lambda fault: self._start_afresh(self.bridges[i], fault),
        )
        self.nodes[f"{name}_guard"] = _Node(
            partial(self._watch, i, self._world.drivers[i]),
            lambda: self.watchdogs[i].status,
            self.stop_the_cell,
        )

    def _start_afresh(self, bridge: ArmSupervisor, fault: Fault) -> None:
        self._report_faults([fault.ending(bridge.session)] if bridge.session else [])
        bridge.start_afresh(fault)

    def _deliver(self, now: float) -> None:
        looks = now - self._looked_at >= ROBOT_STATE_PERIOD
        self._looked_at = now if looks else self._looked_at
        for driver, mail in zip(self._world.drivers, self.mail, strict=True):
            bridge, watchdog = mail.bridge, mail.watchdog
            if reading := driver.readings.newest(now):
                bridge.reading = watchdog.reading = reading
            bridge.receipt = driver.receipts.newest(now) or bridge.receipt
            bridge.command = mail.commands.newest(now) or bridge.command
            if looks:
                bridge.offer = DriverOffer(driver.offers[0], reports=TRAJECTORY in driver.offers)
                watchdog.robot = driver.robot_status()

    def _drive(self, i: int, driver: Driver, now: float) -> None:
        mail = self.mail[i]
        if now < self.bridges[i].resumes_at - 1e-9:
            return
        inputs, mail.bridge = mail.bridge, ArmInputs()
        inputs.reading = inputs.reading and checked_reading(inputs.reading, JOINTS)
        out = self.bridges[i].step(now, inputs)
        if out.command:
            driver.commands.send(now, (out.command, 0.0))
        if out.report:
            self._grasps[i] = mail.watchdog.report = out.report
            if not driver.has_started and driver.hardware_active:
                driver.activate(out.report.controller)
        self._report_faults(out.faults)

    def _watch(self, i: int, driver: Driver, now: float) -> None:
        mail = self.mail[i]
        if now < self._watched_at[i] + WATCH_PERIOD and not self.watchdogs[i].is_alert:
            return
        self._watched_at[i] = now
        inputs, mail.watchdog = mail.watchdog, WatchdogInputs()
        inputs.reading = inputs.reading and checked_reading(inputs.reading, JOINTS)
        inputs.robot_expected = True
        out = self.watchdogs[i].step(now, inputs)
        if out.command:
            driver.commands.send(now, (out.command, 0.0))
        mail.bridge.handover = out.handover or mail.bridge.handover
        self._report_faults(out.faults)

    def _estimate(self, _: float) -> None:
        if len(self._grasps) == len(self._arms):
            grasps = [self._grasps.pop(i) for i in range(len(self._arms))]
            markers, self._markers = self._markers, None
            depth, self._depth = self._clocks.aged(self._depth.values(), grasps[0].time), {}
            self.estimate = estimate_live(self.estimator, self._cell, grasps, markers, depth)
            self._for_controller.estimate = self.estimate

    def _control(self, now: float) -> None:
        if not self._for_controller.estimate and now < self._controlled_at + IDLE_WAIT:
            return
        inputs, self._for_controller, self._controlled_at = self._for_controller, CellInputs(), now
        out = self.controller.step(now, inputs)
        for mail, command in zip(self.mail, out.commands, strict=False):
            mail.commands.send(now, command)
        self.commands = out.commands or self.commands
        self.reports += out.reports
        self._report_faults(out.faults)

    def _report_faults(self, faults: list[Fault]) -> None:
        if faults:
            self.faults += faults
            for inputs in self._listeners():
                inputs.faults = [*inputs.faults, *faults]

    def _exchange_statuses(self, now: float) -> None:
        statuses = [
            replace(node.status(), problem=node.failure)
            if now - node.failed_at < FAILURE_MEMORY
            else node.status()
            for name, node in self.nodes.items()
            if now >= node.wakes_at
        ]
        self.liveness.hear(now, statuses)
        for inputs in self._listeners():
            inputs.statuses = statuses

    def _listeners(self) -> list[CellInputs | ArmInputs]:
        return [self._for_controller, *(mail.bridge for mail in self.mail)]
