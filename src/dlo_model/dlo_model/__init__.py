"""The cable as a Cosserat rod. It also offers the files, goals and errors of ``dlo_core``."""

from dlo_core.errors import ConvergenceError, DloError, InputError, SingularModelError, SolveError
from dlo_core.faults import FaultCode
from dlo_core.formats import (
    Basis,
    Cable,
    Cell,
    Feedback,
    Goal,
    GraspLimit,
    Limits,
    Obstacle,
    Phase,
    Result,
    Status,
    Target,
    load_cable,
    load_cell,
)
from dlo_core.poses import pose
from dlo_core.signals import Certificate
from dlo_model.crossing import describe_crossing, seen_crossing
from dlo_model.equilibrium import (
    NEUTRAL_MARGIN,
    SAME_SHAPE,
    SINGULAR_CONDITIONING,
    Equilibrium,
    HeldRod,
    Load,
)
from dlo_model.modes import SLOW_MODES, Modes, node_weights
from dlo_model.rod import Configuration, Rod
from dlo_model.statics import Grasp, follow, rest_of, solve_statics
from dlo_model.stepping import step, step_held
from dlo_model.warm_up import load_kernels, load_pose_kernels

__all__ = [
    "Basis",
    "Cable",
    "Cell",
    "Certificate",
    "Configuration",
    "ConvergenceError",
    "DloError",
    "Equilibrium",
    "FaultCode",
    "Feedback",
    "Goal",
    "Grasp",
    "GraspLimit",
    "InputError",
    "Limits",
    "Load",
    "Obstacle",
    "Phase",
    "Result",
    "Rod",
    "SingularModelError",
    "SolveError",
    "Status",
    "Target",
    "load_cable",
    "load_cell",
    "pose",
    "solve_statics",
    "step",
    "step_held",
]
