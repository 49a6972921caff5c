"""Reading motion-capture recordings. ``runs`` and ``live`` write and read bags of a cell's runs."""

from dlo_recording.depth.bags import camera_in, read_depth_frames
from dlo_recording.depth.clouds import cloud_files, read_cloud
from dlo_recording.markers.reader import read_recording
from dlo_recording.markers.recording import Recording
from dlo_recording.markers.units import METRES_PER
from dlo_recording.markers.up_axis import TO_Z_UP
from dlo_recording.streams import read_joint_stream, read_marker_stream

__all__ = ["Recording", "read_cloud", "read_recording"]
