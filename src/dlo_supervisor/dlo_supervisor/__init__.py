"""The tables of the state machines by which a cell is supervised, and their time-outs."""

from dlo_supervisor.goal_order import GoalOrder
from dlo_supervisor.liveness import LivenessMonitor, silence_of
from dlo_supervisor.machine import Machine
from dlo_supervisor.robot_status import robot_problem
from dlo_supervisor.states import (
    ARM,
    CELL,
    GOAL,
    WATCHDOG,
    ArmState,
    CellState,
    GoalState,
    WatchdogState,
)
