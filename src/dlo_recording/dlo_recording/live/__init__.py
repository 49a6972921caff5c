"""Recording a running ROS graph."""

from dlo_recording.live.graph import GraphRecorder
from dlo_recording.live.session import record
