"""Loading and activating an FR3's controller, and undoing just that."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import yaml

from dlo_core.errors import DloError, InputError
from dlo_ros.drivers.arm_controllers import ArmControllers

# It came in ros2_controllers 4.22, with the efforts in a trajectory. A manager tells no versions.
_SIGN_OF_EFFORTS = "interpolate_from_desired_state"
_TOO_OLD = "is older than ros2_controllers 4.22, and takes no efforts"


class Activation:
    """``file`` is a ros2_control file with the arm's names in it."""

    def __init__(
        self, controllers: ArmControllers, file: Path, warn: Callable[[str], object]
    ) -> None:
        self._controllers, self._file, self._warn = controllers, file, warn
        self._loaded: list[str] = []
        self._activated = False
        self.name, self.has_time_out = "", False

    @property
    def changed_anything(self) -> bool:
        return bool(self._loaded) or self._activated

    def load(self) -> None:
        """Make the trajectory controller ready, or else the forward one."""
        controllers = self._controllers
        controllers.refuse_foreign(roster := controllers.roster())
        if (theirs := roster.trajectory) and theirs.state != "unconfigured":
            # It listens, so the bridge will take it whatever we choose.
            if self._is_too_old(theirs.name):
                raise DloError(f"{theirs.name} {_TOO_OLD}: unload it, or update it")
            self.name, self.has_time_out = theirs.name, True
            return
        try:
            self.name = theirs.name if theirs else controllers.trajectory
            self._make_ready(is_loaded=bool(theirs), needs_efforts=True)
            self.has_time_out = True
        except DloError as error:
            self._warn(
                f"The {controllers.arm} arm gets the forward controller, which has NO time-out: "
                f"if its torques stop, it applies the last one for ever. The reason: {error}"
            )
            self.name = roster.forward.name if roster.forward else controllers.forward
            if not roster.forward or roster.forward.state == "unconfigured":
                self._make_ready(is_loaded=bool(roster.forward), needs_efforts=False)

    def activate(self) -> None:
        self._controllers.refuse_foreign(roster := self._controllers.roster())
        active = [part.name for part in (roster.trajectory, roster.forward) if part and part.active]
        if self.name in active:
            return
        if active:
            self._warn(f"{self.name} takes over from {active[0]}, which stays inactive afterwards.")
        self._activated = True  # beforehand, as a request can take effect without an answer
        self._controllers.manager.switch(start=[self.name], stop=active)

    def undo(self) -> None:
        manager = self._controllers.manager
        loaded = manager.controllers()
        if self.changed_anything and self.name in loaded and loaded[self.name].active:
            manager.switch(stop=[self.name])
        for name in self._loaded:
            if name in loaded:
                manager.unload(name)

    def _make_ready(self, is_loaded: bool, needs_efforts: bool) -> None:
        if is_loaded:
            self._configure(needs_efforts)
            return
        manager, parameters = self._controllers.manager, _parameters_of(self.name, self._file)
        for file in (None, self._file):
            manager.load(self.name, parameters, file)
            self._loaded.append(self.name)
            try:
                self._configure(needs_efforts)
                return
            except DloError as error:
                manager.unload(self.name)
                self._loaded.pop()
                if file or _TOO_OLD in str(error):
                    raise

    def _configure(self, needs_efforts: bool) -> None:
        if needs_efforts and self._is_too_old(self.name):
            raise DloError(f"{self.name} {_TOO_OLD}")
        self._controllers.manager.configure(self.name)

    def _is_too_old(self, name: str) -> bool:
        """An imitation, with few parameters or none, is taken at its word."""
        try:
            names = self._controllers.manager.parameter_names(name)
        except DloError:
            return False
        return "open_loop_control" in names and _SIGN_OF_EFFORTS not in names


def _parameters_of(controller: str, file: Path) -> Mapping[str, Any]:
    try:
        nodes = [yaml.safe_load(file.read_bytes())]
    except (OSError, yaml.YAMLError) as error:
        raise InputError(f"{file}: {error}") from None
    while nodes:  # namespaces may be nested
        level = nodes.pop()
        for key, node in level.items() if isinstance(level, dict) else ():
            if isinstance(node, dict) and str(key).rpartition("/")[2] == controller:
                if "type" in node.get("ros__parameters", ()):
                    return dict(node["ros__parameters"])
            else:
                nodes.append(node)
    raise InputError(f"{file} has no {controller} with a type")
