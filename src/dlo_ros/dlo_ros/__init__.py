"""The client of a running cell, and what its nodes share."""

from dlo_ros.cameras import CameraFeed
from dlo_ros.client import Client, NoPlannerError, result_of, whereabouts
from dlo_ros.faults import LivenessListener, Statuses
from dlo_ros.frames import FrameListener, FramePublisher
from dlo_ros.mailbox import NEWEST, RELIABLE, Mailbox
from dlo_ros.running import CellNode, Diagnosis, run
from dlo_ros.supervised import SupervisedNode
from dlo_ros.trials import offer_trials, put_on_trial

__all__ = ["Client", "NoPlannerError"]
