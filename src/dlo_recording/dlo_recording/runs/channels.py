"""What a recording holds: the graph's topics, each with its type."""

from typing import NamedTuple

from dlo_core.formats import Cell
from dlo_messages import JOINT_STATE, MARKERS, STATIC_TF, TF, Topics


class Channel(NamedTuple):
    """An event says a thing once, while a stream can spare a message. A latched one keeps its last."""

    kind: str
    is_event: bool = False
    is_latched: bool = False


def channels(topics: Topics, cell: Cell, detailed: bool = True) -> dict[str, Channel]:
    """Of a cell that ``topics`` has placed. ``detailed`` adds the fastest, which a report can spare."""
    action = "dlo_interfaces/ReachShape_{}".format
    found = {
        cell.mocap.topic: Channel(MARKERS),
        topics.shape: Channel("dlo_interfaces/Shape"),
        topics.reference: Channel("dlo_interfaces/Reference", is_event=True),
        topics.controller_state: Channel("dlo_interfaces/ControllerState"),
        topics.fault: Channel("dlo_interfaces/Fault", is_event=True),
        topics.diagnostics: Channel("diagnostic_msgs/DiagnosticArray"),
        STATIC_TF: Channel("tf2_msgs/TFMessage", is_event=True, is_latched=True),
        topics.true_centreline: Channel("geometry_msgs/PoseArray"),
        topics.goal_status: Channel("action_msgs/GoalStatusArray", is_event=True, is_latched=True),
        topics.feedback: Channel(action("FeedbackMessage")),
        topics.goal_event: Channel(action("SendGoal_Event"), is_event=True),
        topics.result_event: Channel(action("GetResult_Event"), is_event=True),
    }
    for arm in cell.arms if detailed else ():
        found |= {
            TF: Channel("tf2_msgs/TFMessage"),
            cell.driver(arm).joint_states: Channel(JOINT_STATE),
            topics.grasp_command(arm): Channel("dlo_interfaces/GraspCommand"),
            topics.true_wrench(arm): Channel("geometry_msgs/WrenchStamped"),
        }
    return found
