"""A cable's shape, frame by frame, from markers and grasps."""

from dlo_core.formats import Layout, load_layout
from dlo_core.signals import GraspState, Health, MarkerFrame, ShapeEstimate
from dlo_estimator.estimator import Estimator
from dlo_estimator.following import MarkerFollower
from dlo_estimator.live import estimate_live
from dlo_estimator.warm_up import load_estimator_kernels

__all__ = [
    "Estimator",
    "GraspState",
    "Health",
    "Layout",
    "MarkerFrame",
    "ShapeEstimate",
    "load_layout",
]
