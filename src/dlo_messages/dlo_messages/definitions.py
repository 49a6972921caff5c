"""The fields of each message type: as installed, or without ROS from the files that ROS builds."""

import os
import re
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dlo_core.errors import DloError
from dlo_core.io import shipped_path

if TYPE_CHECKING:
    from rosbags.typesys.store import Typestore

Fields = dict[str, str]
"""Each field's type in order, as rclpy spells it: ``double[6]``, ``sequence<std_msgs/Header>``."""

_AS_IN_RCLPY = {
    "bool": "boolean",
    "byte": "octet",
    "char": "uint8",
    "float32": "float",
    "float64": "double",
}
_ID = "unique_identifier_msgs/UUID goal_id"
_EVENT = """service_msgs/ServiceEventInfo info
dlo_interfaces/ReachShape_{0}_Request[<=1] request
dlo_interfaces/ReachShape_{0}_Response[<=1] response"""
# What rosidl wraps around every action.
_WRAPPERS = {
    "msg/ReachShape_SendGoal_Request": f"{_ID}\nReachShape_Goal goal",
    "msg/ReachShape_SendGoal_Response": "bool accepted\nbuiltin_interfaces/Time stamp",
    "msg/ReachShape_GetResult_Request": _ID,
    "msg/ReachShape_GetResult_Response": "int8 status\nReachShape_Result result",
    "action/ReachShape_SendGoal_Event": _EVENT.format("SendGoal"),
    "action/ReachShape_GetResult_Event": _EVENT.format("GetResult"),
    "action/ReachShape_FeedbackMessage": f"{_ID}\ndlo_interfaces/ReachShape_Feedback feedback",
}


def fields_of(kind: str) -> Fields:
    """The installed definition comes first: a driver's may differ from one version to the next."""
    if installed := message_class(kind):
        return dict(installed.get_fields_and_field_types())
    return stored_fields(message_types(), kind)


def message_class(kind: str) -> Any:
    """rclpy's class for ``package/Type``, or ``None`` if it is not installed."""
    package, *_, name = kind.split("/")
    module = "action._reach_shape" if name.startswith("ReachShape_") else "msg"
    try:
        return getattr(import_module(f"{package}.{module}"), name, None)
    except ImportError:
        return None


def stored_fields(store: "Typestore", kind: str) -> Fields:
    """By the definitions in a store of rosbags, such as those that a bag holds."""
    return {name: _spelled(*field) for name, field in store.fielddefs[stored_name(store, kind)][1]}


def stored_name(store: "Typestore", kind: str) -> str:
    """With the ``msg`` or the ``action`` in its middle."""
    name = kind.replace("/", "/action/")
    return name if name in store.fielddefs else kind.replace("/", "/msg/")


def _spelled(node: Any, detail: Any) -> str:
    if node.name == "BASE":
        return str(_AS_IN_RCLPY.get(detail[0], detail[0]))
    if node.name == "NAME":
        return re.sub("/.*/", "/", detail)
    entry, length = detail
    return (
        f"{_spelled(*entry)}[{length}]" if node.name == "ARRAY" else f"sequence<{_spelled(*entry)}>"
    )


@cache
def message_types() -> "Typestore":
    """Jazzy's standard types, the markers, and ours.

    An action's inner parts count as messages: a ``ros2msg`` schema has no other way to name them.
    """
    from rosbags.typesys import Stores, get_types_from_msg, get_typestore  # no node needs it

    ours, markers = _folder_of("dlo_interfaces"), _folder_of("mocap4r2_msgs")
    files = {f"dlo_interfaces/msg/{file.stem}": file for file in ours.glob("msg/*.msg")}
    files |= {f"mocap4r2_msgs/msg/{n}": markers / f"msg/{n}.msg" for n in ("Marker", "Markers")}
    texts = {name: file.read_text(encoding="utf-8") for name, file in files.items()}
    parts = re.split("(?m)^---$", (ours / "action/ReachShape.action").read_text(encoding="utf-8"))
    for name, text in zip(("Goal", "Result", "Feedback"), parts, strict=True):
        texts[f"dlo_interfaces/msg/ReachShape_{name}"] = text
    texts |= {f"dlo_interfaces/{name}": text for name, text in _WRAPPERS.items()}
    store = get_typestore(Stores.ROS2_JAZZY)
    store.register({name: get_types_from_msg(text, name)[name] for name, text in texts.items()})
    return store


def _folder_of(package: str) -> Path:
    """In a ROS workspace, a wheel or a checkout."""
    prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    folders = [Path(prefix, "share", package) for prefix in prefixes]
    folders += [shipped_path(place, package) for place in ("interfaces", "src", "stand_ins")]
    for folder in folders:
        if (folder / "msg").is_dir():
            return folder
    raise DloError(f"the message definitions of {package} are missing: install dlo-control again")
