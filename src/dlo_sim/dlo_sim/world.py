"""All that stands outside the stack: the plant, the arms' drivers and the cameras, without ROS."""

from dlo_core.depth import DepthFrame
from dlo_core.errors import InputError
from dlo_core.formats import Cell, PlantConfig
from dlo_core.signals import MarkerFrame
from dlo_sim.depth.cameras import DepthCameras
from dlo_sim.driver import Driver
from dlo_sim.flick import flick
from dlo_sim.links import Link
from dlo_sim.mocap import Mocap
from dlo_sim.plant import Plant

CLOCK_JUMP = 100.0  # s
ARM_FAULTS = ("reflex", "slip", "nan", "short", "stale", "cut", "cut_commands", "mend")


class World:
    """Each step is a :meth:`broadcast` and then an :meth:`advance`."""

    def __init__(self, cell: Cell, config: PlantConfig, seed: int = 0) -> None:
        self.plant, self.mocap = Plant(cell, config, seed), Mocap(cell, config, seed)
        self.cameras = DepthCameras(cell, config, seed)
        self.drivers = [Driver(cell, config, self.plant, i, seed) for i in range(len(cell.arms))]
        self._markers = Link[MarkerFrame](config.links.markers, seed, 3)
        self._cell, self._clock_offset = cell, 0.0

    @property
    def stamp(self) -> float:
        """The drivers' clock, in s."""
        return self.plant.time + self._clock_offset

    def broadcast(self) -> None:
        stamp = self.stamp
        for driver in self.drivers:
            driver.broadcast(stamp)

    def markers(self) -> list[MarkerFrame]:
        """The frames that have arrived since the last call."""
        for frame in self.mocap.observe(self.plant):
            self._markers.send(self.plant.time, frame)
        return self._markers.arrivals(self.plant.time)

    def depth(self) -> list[DepthFrame]:
        """Likewise, of the depth cameras."""
        return self.cameras.observe(self.plant)

    def advance(self, dt: float) -> None:
        """Nothing moves until an arm's controller has started, so until then it costs nothing."""
        has_started = False
        for driver in self.drivers:
            driver.actuate()
            has_started |= driver.has_started
        if has_started:
            self.plant.step(dt)
        else:
            self.plant.time += dt

    def inject(self, text: str) -> None:
        """Strike a fault, such as ``reflex left``, or ``cut`` for all arms. Raises InputError if unknown."""
        fault, _, arm = text.partition(" ")
        drivers = [driver for driver in self.drivers if arm in ("", driver.name)]
        if fault in ("cover", "uncover"):
            self.mocap.covered = set(self._cell.markers) if fault == "cover" else set()
            self.cameras.covered = set(self._cell.cameras) if fault == "cover" else set()
        elif fault == "flick":
            flick(self.plant, self._cell.grasps, arm)
        elif fault == "clock_ahead":
            self._clock_offset += CLOCK_JUMP
        elif fault == "clock_back":
            self._clock_offset -= min(CLOCK_JUMP, self.stamp / 2)
        elif fault in ARM_FAULTS and drivers:
            for driver in drivers:
                self._strike(fault, driver)
        else:
            raise InputError(f"unknown fault {fault!r} or arm {arm!r}")

    def _strike(self, fault: str, driver: Driver) -> None:
        if fault == "reflex":
            self.plant.reflexes[driver.index] = "cartesian_reflex"
        elif fault == "slip":
            self.plant.gripping[driver.index] = False
        else:
            driver.garbling = fault if fault in ("nan", "short", "stale") else ""
            driver.commands.cut = fault in ("cut", "cut_commands")
            driver.readings.cut = driver.receipts.cut = fault == "cut"
