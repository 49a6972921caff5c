"""The names in one cell's ROS graph. Recordings hold them too, so none may change."""

import re
from pathlib import PurePosixPath

from dlo_core.errors import InputError
from dlo_core.formats import NAMESPACE, CameraConfig, Cell

TF, STATIC_TF = "/tf", "/tf_static"  # which all cells share


class Topics:
    """Those of the cell in ``namespace``, or in none. The ones that are called take an arm's name.

    Raises:
        InputError: If ROS would not take the namespace.
    """

    def __init__(self, namespace: str = "") -> None:
        self.namespace = name = namespace.removesuffix("/").removeprefix("/")
        if name and not (len(name) <= 100 and re.fullmatch(NAMESPACE, name)):
            raise InputError(
                f"the namespace {namespace!r:.60} must be up to 100 characters: words of letters and"
                " digits, joined by _ or /, with a letter first and after each /"
            )
        root = f"/{name}" if name else ""
        self.nodes = dlo = f"{root}/dlo"
        """The ROS namespace of the cell's nodes."""
        self.shape, self.reference = f"{dlo}/shape", f"{dlo}/reference"
        self.controller_state, self.display = f"{dlo}/controller_state", f"{dlo}/display"
        self.fault, self.status = f"{dlo}/fault", f"{dlo}/status"
        self.arm, self.disarm = f"{dlo}/arm", f"{dlo}/disarm"
        self.diagnostics, self.clock = f"{root}/diagnostics", f"{root}/clock"
        self.grasp_state = f"{dlo}/{{}}/grasp_state".format
        self.grasp_command = f"{dlo}/{{}}/grasp_command".format
        self.watchdog_state = f"{dlo}/{{}}/guard_state".format
        self.wrench = f"{dlo}/{{}}/wrench".format

        self.true_centreline, self.inject = f"{root}/sim/centreline", f"{root}/sim/inject"
        self.true_joints = f"{root}/sim/{{}}/joint_states".format
        self.true_wrench = f"{root}/sim/{{}}/wrench".format

        self.reach_shape = f"{dlo}/reach_shape"
        action = f"{self.reach_shape}/_action"
        self.goal_status, self.feedback = f"{action}/status", f"{action}/feedback"
        self.get_result, self.cancel_goal = f"{action}/get_result", f"{action}/cancel_goal"
        # Goals and results travel by services, so bags keep them as service introspection would.
        self.goal_event = f"{action}/send_goal/_service_event"
        self.result_event = f"{self.get_result}/_service_event"

    @classmethod
    def of_node(cls, node_namespace: str) -> "Topics | None":
        """For a node in ``/NAMESPACE/dlo``. Any other belongs to no cell by its namespace."""
        above, _, last = node_namespace.rpartition("/")
        return cls(above) if last == "dlo" else None

    def frame(self, name: str) -> str:
        """A TF frame of the cell, with its prefix."""
        return f"{self.namespace}/{name}" if self.namespace else name

    def place(self, cell: Cell) -> Cell:
        """The cell with its frames, drivers and cameras in the namespace.

        A name that its file starts with a slash stays where it is, as in ROS.
        """
        arms = {}
        for name, arm in cell.arms.items():
            driver = arm.driver
            if self.namespace:
                own = name if driver.namespace is None else driver.namespace
                driver = driver.replace(namespace=self._absolute(own))
            frames = {key: self.frame(getattr(arm, key)) for key in ("base_frame", "grasp_frame")}
            arms[name] = arm.model_copy(update=frames | {"driver": driver})
        is_given = "topic" in cell.mocap.model_fields_set
        topic = self._absolute(cell.mocap.topic if is_given else cell.mocap.topic.lstrip("/"))
        changes: dict[str, object] = {"world_frame": self.frame(cell.world_frame), "arms": arms}
        changes["cameras"] = {name: self._placed(name, cell) for name in cell.cameras}
        # Unvalidated, as a file may not spell a frame with a prefix.
        return cell.model_copy(update=changes | {"mocap": cell.mocap.replace(topic=topic)})

    def _placed(self, name: str, cell: Cell) -> CameraConfig:
        camera = cell.cameras[name].resolved(name, is_alone=len(cell.cameras) == 1)
        topics = {key: getattr(camera, key) for key in ("depth", "info", "points", "mask")}
        return camera.replace(
            **{key: self._absolute(topic) for key, topic in topics.items() if topic}
        )

    def _absolute(self, name: str) -> str:
        return str(PurePosixPath("/", self.namespace, name))
