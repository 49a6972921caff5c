"""Runs as MCAP bags, written and read without ROS."""

from dlo_recording.runs.configuration import Configuration
from dlo_recording.runs.reader import BagReader
from dlo_recording.runs.writer import BagWriter
