"""A blocking client of ros2_control's controller manager. Its node must have an executor."""

import json
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

from builtin_interfaces.msg import Duration
from controller_manager_msgs import srv
from lifecycle_msgs.msg import State
from rcl_interfaces.msg import Parameter, ParameterType, ParameterValue
from rcl_interfaces.srv import GetParameters, ListParameters, SetParameters
from rclpy.node import Node

from dlo_core.errors import DloError

DISCOVERY_WAIT = 2.0  # s for the rest of a process, once a part of it is known
ANSWER_WAIT, ASKINGS = 2.0, 4  # s, and times. DDS can lose the answer to a client that is new
CHANGE_WAIT = 15.0  # s, as loading a library or reaching a robot takes a while
SWITCH_WAIT = 5  # s
_NO_STRINGS = ParameterValue(type=ParameterType.PARAMETER_STRING_ARRAY)


def spin_until(node: Node, done: Callable[[], object], timeout: float) -> bool:
    """Whether ``done`` came true within ``timeout`` seconds."""
    deadline = time.monotonic() + timeout
    while not done():
        if time.monotonic() > deadline:
            return False
        node.executor.spin_once(timeout_sec=0.02)
    return True


@dataclass(frozen=True)
class Part:
    """A controller or a hardware component, with the joints that it commands or would."""

    name: str
    state: str
    joints: frozenset[str]
    type: str = ""

    @property
    def active(self) -> bool:
        return self.state == "active"


class ControllerManager:
    """Each call raises ``DloError`` if it gets no answer, or does not have its effect."""

    def __init__(self, node: Node, name: str) -> None:
        self._node, self.name = node, name
        self._clients: dict[str, Any] = {}

    def is_there(self) -> bool:
        client = self._client(srv.ListControllers, f"{self.name}/list_controllers")
        return bool(client.service_is_ready())

    def controllers(self) -> dict[str, Part]:
        answer = self._ask(srv.ListControllers, f"{self.name}/list_controllers")
        return {
            each.name: Part(
                each.name,
                each.state,
                _joints([*each.claimed_interfaces, *each.required_command_interfaces]),
                each.type,
            )
            for each in answer.controller
        }

    def hardware(self) -> list[Part]:
        answer = self._ask(srv.ListHardwareComponents, f"{self.name}/list_hardware_components")
        return [
            Part(
                each.name,
                "active" if each.state.id == State.PRIMARY_STATE_ACTIVE else each.state.label,
                _joints([interface.name for interface in each.command_interfaces]),
            )
            for each in answer.component
        ]

    def activate_hardware(self, name: str) -> None:
        active = State(id=State.PRIMARY_STATE_ACTIVE, label="active")
        service = "set_hardware_component_state"
        answer = self._change(
            srv.SetHardwareComponentState, service, name=name, target_state=active
        )
        if not answer.ok:
            raise DloError(f"{self.name} left {name} {answer.state.label or 'as it was'}")

    def switch(self, start: Sequence[str] = (), stop: Sequence[str] = ()) -> None:
        """Activate and deactivate controllers, in one control cycle."""
        answer = self._change(
            srv.SwitchController,
            "switch_controller",
            activate_controllers=list(start),
            deactivate_controllers=list(stop),
            strictness=srv.SwitchController.Request.STRICT,
            timeout=Duration(sec=SWITCH_WAIT),
        )
        # The outcome counts: someone else may have done it first, or a robot refused at once.
        active = {name for name, part in self.controllers().items() if part.active}
        failed = [f"activate {name}" for name in start if name not in active]
        failed += [f"deactivate {name}" for name in stop if name in active]
        if failed:
            why = "" if answer.ok else answer.message.strip()
            raise DloError(f"{self.name} did not {failed[0]}: {why or 'its log says why'}")

    def load(self, name: str, parameters: Mapping[str, Any], file: Path | None = None) -> None:
        """Load a controller of ``parameters["type"]``.

        The parameters travel in the request, so the manager may be on another computer. One that
        is too old for that needs ``file``, which it reads itself.
        """
        if not spin_until(self._node, self._loader().service_is_ready, DISCOVERY_WAIT):
            raise DloError(f"{self.name} loads no controllers")
        words = [word for rule in _flattened(parameters) for word in ("--param", rule)]
        sources = {
            f"{name}.node_options_args": _strings([] if file else words),
            f"{name}.params_file": _strings([str(file)] if file else []),
        }
        # One by one, as a manager answers with nothing at all if it lacks any.
        before = {key: self._parameter(key) for key in sources}
        kind = ParameterValue(type=ParameterType.PARAMETER_STRING, string_value=parameters["type"])
        self._set(sources | {f"{name}.type": kind})
        try:
            if not self._change(srv.LoadController, "load_controller", name=name).ok:
                raise DloError(f"{self.name} can't load {parameters['type']}: is it installed?")
        finally:
            self._set(before)

    def configure(self, name: str) -> None:
        if not self._change(srv.ConfigureController, "configure_controller", name=name).ok:
            raise DloError(f"{self.name} can't configure {name}: its log says why")

    def unload(self, name: str) -> None:
        if not self._change(srv.UnloadController, "unload_controller", name=name).ok:
            raise DloError(f"{self.name} did not unload {name}: its log says why")

    def parameter_names(self, controller: str) -> list[str]:
        service = str(PurePosixPath(self.name).with_name(controller) / "list_parameters")
        return list(self._ask(ListParameters, service).result.names)

    def _loader(self) -> Any:
        return self._client(srv.LoadController, f"{self.name}/load_controller")

    def _parameter(self, name: str) -> ParameterValue:
        values = self._ask(GetParameters, f"{self.name}/get_parameters", names=[name]).values
        is_set = values and values[0].type != ParameterType.PARAMETER_NOT_SET
        return values[0] if is_set else _NO_STRINGS

    def _set(self, values: Mapping[str, ParameterValue]) -> None:
        parameters = [Parameter(name=name, value=value) for name, value in values.items()]
        self._ask(SetParameters, f"{self.name}/set_parameters", parameters=parameters)

    def _ask(self, kind: Any, service: str, **fields: object) -> Any:
        """For a request that does no harm if it is repeated."""
        return self._call(kind, service, fields, ANSWER_WAIT, ASKINGS)

    def _change(self, kind: Any, service: str, **fields: object) -> Any:
        return self._call(kind, f"{self.name}/{service}", fields, CHANGE_WAIT, 1)

    def _call(
        self, kind: Any, service: str, fields: dict[str, object], wait: float, times: int
    ) -> Any:
        client = self._client(kind, service)
        if not spin_until(self._node, client.service_is_ready, DISCOVERY_WAIT):
            raise DloError(f"nothing serves {service}")
        calls: list[Any] = []
        for _ in range(times):
            calls.append(client.call_async(kind.Request(**fields)))
            if spin_until(self._node, lambda: any(call.done() for call in calls), wait):
                return next(call.result() for call in calls if call.done())
        raise DloError(f"{service} did not answer")

    def _client(self, kind: Any, service: str) -> Any:
        if service not in self._clients:
            self._clients[service] = self._node.create_client(kind, service)
        return self._clients[service]


def _joints(interfaces: Sequence[str]) -> frozenset[str]:
    return frozenset(name.rpartition("/")[0] for name in interfaces)


def _strings(words: list[str]) -> ParameterValue:
    return ParameterValue(type=ParameterType.PARAMETER_STRING_ARRAY, string_array_value=words)


def _flattened(parameters: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    for key, value in parameters.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}:={json.dumps(value)}"
