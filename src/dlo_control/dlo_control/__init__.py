"""Shape control in actuation coordinates: the laws, their gains, and a certificate of stability."""

from dlo_control.arming import below_the_table, gap_at_a_gripper
from dlo_control.certificate import certify
from dlo_control.closed_loop import LONGEST_RUN, ClosedLoop, Run
from dlo_control.coordinates import ActuationCoordinates
from dlo_control.gains import acting_gains, cell_gains, ideal_gains
from dlo_control.laws.base import Gains
from dlo_control.reference import Trajectory, minimum_jerk, resting_spline, waypoint_of
from dlo_control.supervisor import CellInputs, CellSupervisor
from dlo_control.warm_up import load_controller_kernels

__all__ = [
    "ActuationCoordinates",
    "ClosedLoop",
    "Gains",
    "Run",
    "cell_gains",
    "certify",
    "ideal_gains",
]
