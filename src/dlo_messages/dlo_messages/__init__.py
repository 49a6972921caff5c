"""The one place where records become ROS messages and back, and the names of the topics. It needs no ROS."""

from dlo_messages.codec import Codec, decode, encode
from dlo_messages.definitions import message_class, message_types, stored_fields, stored_name
from dlo_messages.depth import CAMERA_INFO, CLOUD, IMAGE, decode_cloud, decode_depth, encode_depth
from dlo_messages.drivers import (
    JOINT_STATE,
    checked_reading,
    decode_joint_state,
    decode_point,
    decode_robot_state,
    decode_torques,
    decode_trajectory_state,
    encode_joint_state,
    encode_point,
    encode_torques,
    encode_trajectory_state,
    robot_state_type,
)
from dlo_messages.goals import (
    UNKNOWN_ERROR,
    ActionStatus,
    decode_feedback,
    decode_goal,
    decode_result,
    encode_feedback,
    encode_feedback_event,
    encode_goal,
    encode_goal_event,
    encode_result,
    encode_result_event,
    encode_status_event,
)
from dlo_messages.markers import MARKERS, decode_markers, encode_markers
from dlo_messages.signals import (
    decode_controller_state,
    decode_fault,
    decode_grasp_command,
    decode_grasp_state,
    decode_reference,
    decode_shape,
    decode_status,
    encode_controller_state,
    encode_fault,
    encode_grasp_command,
    encode_grasp_state,
    encode_reference,
    encode_shape,
    encode_status,
)
from dlo_messages.standard import (
    DIAGNOSTICS_PERIOD,
    STATUS_PREFIX,
    TF_PERIOD,
    Level,
    decode_transforms,
    encode_diagnostics,
    encode_poses,
    encode_transforms,
    encode_wrench,
    header,
    transforms_of,
)
from dlo_messages.topics import STATIC_TF, TF, Topics
