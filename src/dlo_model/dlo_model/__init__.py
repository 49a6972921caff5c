"""The cable as a Cosserat rod, and the records that every other package shares.

The names below are the public API. Submodules are internal.
"""

from dlo_model.basis import Basis
from dlo_model.cable import Cable, load_cable
from dlo_model.cell import Cell, load_cell
from dlo_model.equilibrium import Equilibrium, Load
from dlo_model.errors import ConvergenceError, DloError, InputError, SingularModelError, SolveError
from dlo_model.faults import FaultCode
from dlo_model.goals import Feedback, Goal, GraspLimit, Phase, Result, Status, Target
from dlo_model.poses import pose
from dlo_model.rod import Configuration, Rod
from dlo_model.signals import Certificate
from dlo_model.statics import Grasp, solve_statics
from dlo_model.stepping import step
from dlo_model.surroundings import Limits, Obstacle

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
]
