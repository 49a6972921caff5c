"""The states and transitions of the four machines. A test holds docs/supervision.md to them."""

from enum import Enum

from dlo_supervisor.machine import Table


class ArmState(Enum):
    WAITING = "waiting"
    DRIVER_HOLDS = "driver holds"
    HOLDING = "holding"
    TRACKING = "tracking"
    PLAIN_WRENCH = "plain wrench"
    DEAD_RECKONING = "dead reckoning"


class WatchdogState(Enum):
    WAITING = "waiting"
    STANDBY = "standby"
    SUSPICIOUS = "suspicious"
    IN_CONTROL = "in control"
    ALARMED = "alarmed"


class CellState(Enum):
    STARTING = "starting"
    DISARMED = "disarmed"
    ARMED = "armed"
    STOPPED = "stopped"
    FAULTED = "faulted"


class GoalState(Enum):
    SCREENING = "screening"
    PLANNING = "planning"
    MOVING = "moving"
    SETTLING = "settling"
    CORRECTING = "correcting"
    STOPPING = "stopping"
    DONE = "done"


A, W, C, G = ArmState, WatchdogState, CellState, GoalState

ARM: Table[ArmState] = {
    "trajectory controller": ((A.WAITING, A.HOLDING), A.DRIVER_HOLDS),
    "forward controller": ((A.WAITING, A.DRIVER_HOLDS, A.HOLDING), A.HOLDING),
    "command": ((A.DRIVER_HOLDS, A.HOLDING, A.TRACKING, A.DEAD_RECKONING), A.TRACKING),
    "wrench": ((A.TRACKING, A.PLAIN_WRENCH, A.DEAD_RECKONING), A.PLAIN_WRENCH),
    "stop": ((A.HOLDING, A.TRACKING, A.PLAIN_WRENCH, A.DEAD_RECKONING), A.HOLDING),
    "time-out": ((A.HOLDING, A.TRACKING, A.PLAIN_WRENCH), A.DRIVER_HOLDS),
    "states missing": ((A.HOLDING, A.TRACKING, A.PLAIN_WRENCH), A.DEAD_RECKONING),
    "start afresh": (tuple(A), A.WAITING),
}

WATCHDOG: Table[WatchdogState] = {
    "report": (tuple(W), W.STANDBY),
    "report overdue": ((W.STANDBY,), W.SUSPICIOUS),
    "false alarm": ((W.SUSPICIOUS,), W.STANDBY),
    "take over": ((W.SUSPICIOUS,), W.IN_CONTROL),
    "leave to the driver": ((W.SUSPICIOUS,), W.ALARMED),
}

CELL: Table[CellState] = {
    "arm": ((C.STARTING, C.DISARMED, C.STOPPED, C.FAULTED), C.ARMED),
    "disarm": ((C.STARTING, C.ARMED, C.STOPPED), C.DISARMED),
    "symptom": ((C.ARMED,), C.STOPPED),
    "fault": ((C.ARMED, C.STOPPED), C.FAULTED),
}

GOAL: Table[GoalState] = {
    "plan": ((G.SCREENING, G.STOPPING), G.PLANNING),
    "move": ((G.PLANNING,), G.MOVING),
    "settle": ((G.MOVING, G.CORRECTING), G.SETTLING),
    "correct": ((G.SETTLING,), G.CORRECTING),
    "stop": ((G.PLANNING, G.MOVING, G.SETTLING, G.CORRECTING), G.STOPPING),
    "end": ((G.SCREENING, G.PLANNING, G.SETTLING, G.STOPPING), G.DONE),
}
