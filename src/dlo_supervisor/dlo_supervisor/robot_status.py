"""What a robot's own state says is wrong with it."""

from dlo_core.formats import Cell
from dlo_core.signals import RobotMode, RobotStatus

REFLEX_SHARE = 0.95
_MODES: dict[int, str] = {
    RobotMode.IDLE: "idle: activate its controller, as `dlo recover` does",
    RobotMode.GUIDING: "being guided by hand",
    RobotMode.REFLEX: "stopped by a reflex: run `dlo recover`",
    RobotMode.USER_STOPPED: "stopped by its user stop",
    RobotMode.RECOVERING: "recovering from an error",
}


def robot_problem(cell: Cell, arm: str, status: RobotStatus) -> str:
    """A sentence, or nothing."""
    if status.mode != RobotMode.MOVE or status.errors:
        errors = f" ({', '.join(status.errors)})" if status.errors else ""
        return f"the {arm} arm is {_MODES.get(status.mode, 'not ready')}{errors}"
    if status.force > REFLEX_SHARE * cell.reflex.force:
        return f"the {arm} arm feels {status.force:.0f} N, and is near its reflex"
    return ""
