"""The names and the quality of service of the ROS graph."""

from rclpy.qos import QoSProfile, ReliabilityPolicy

REACH_SHAPE = "/dlo/reach_shape"
SHAPE = "/dlo/shape"
REFERENCE = "/dlo/reference"
CONTROLLER_STATE = "/dlo/controller_state"
FAULT, STATUS = "/dlo/fault", "/dlo/status"
ARM, DISARM = "/dlo/arm", "/dlo/disarm"
DIAGNOSTICS = "/diagnostics"
TRUE_CENTRELINE = "/sim/centreline"
TRUE_JOINTS = "/sim/{}/joint_states".format
TRUE_WRENCH = "/sim/{}/wrench".format
INJECT = "/sim/inject"

# Each takes an arm's name.
GRASP_STATE = "/dlo/{}/grasp_state".format
GRASP_COMMAND = "/dlo/{}/grasp_command".format
GUARD_STATE = "/dlo/{}/guard_state".format
WRENCH = "/dlo/{}/wrench".format

NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
"""For reading a stream. It matches every publisher, and builds up no backlog."""

RELIABLE = QoSProfile(depth=1, reliability=ReliabilityPolicy.RELIABLE)
"""For publishing. It matches every subscriber."""
