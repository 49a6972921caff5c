"""A cable's shape, frame by frame, from markers, depth images and grasps."""

from dlo_core.depth import DepthFrame
from dlo_core.formats import Layout, load_layout
from dlo_core.signals import GraspState, Health, MarkerFrame, ShapeEstimate
from dlo_estimator.depth.bare import strand_points
from dlo_estimator.depth.tracing import trace
from dlo_estimator.estimator import Estimator
from dlo_estimator.following import MarkerFollower
from dlo_estimator.live import CameraClocks, estimate_live
from dlo_estimator.warm_up import load_estimator_kernels

__all__ = [
    "DepthFrame",
    "Estimator",
    "GraspState",
    "Health",
    "Layout",
    "MarkerFrame",
    "ShapeEstimate",
    "load_layout",
]
