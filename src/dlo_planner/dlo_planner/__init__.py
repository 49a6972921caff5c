"""Equilibria that meet a task, and safe paths to them."""

from dlo_planner.executive import CellFault, Executive
from dlo_planner.planner import Plan, Planner
from dlo_planner.start import start_of, with_homes
from dlo_planner.start.search import ROOMY, Start, find_start
from dlo_planner.surroundings import Surroundings
from dlo_planner.task import Task
from dlo_planner.warm_up import load_planner_kernels

__all__ = ["Plan", "Planner", "start_of"]
