"""Why a cell has stopped: a code for programs, and a sentence for people."""

from dataclasses import dataclass
from enum import IntEnum


class FaultCode(IntEnum):
    """The numbers are those of ``dlo_interfaces/Fault``."""

    NONE = 0
    DISARMED = 1
    EXTERNAL = 2
    INTERNAL_ERROR = 100
    NODE_SILENT = 101
    NODE_SHUT_DOWN = 102
    COMMANDS_LOST = 103
    REFERENCE_REFUSED = 104
    ARM_SILENT = 200
    BAD_JOINT_STATES = 201
    JOINT_STATE_GAP = 202
    DRIVER_TIMED_OUT = 203
    DRIVER_NOT_READY = 204
    ROBOT_MODE = 205
    ROBOT_STATE_STALE = 206
    FORCE_LIMIT = 300
    NOT_FOLLOWING = 301
    ARM_LIMIT = 302
    SLIP = 303

    @property
    def label(self) -> str:
        """The name in lower case, as ``--json`` prints it."""
        return self.name.lower()

    @property
    def is_symptom(self) -> bool:
        """Whether it follows from most other faults, and so gives way to one of them."""
        return self == FaultCode.COMMANDS_LOST

    @classmethod
    def of(cls, number: int) -> "FaultCode":
        """The code of a ``number`` from a message, whose sender may know codes that we don't."""
        return next((code for code in cls if code == number), cls.EXTERNAL)


@dataclass(frozen=True)
class Fault:
    """``session`` is the one that it ends, or 0 for a problem that only stands in the way."""

    code: FaultCode
    cause: str
    session: int = 0

    def ending(self, session: int) -> "Fault":
        return Fault(self.code, self.cause, session)


def internal_error(node: str, error: BaseException) -> Fault:
    """For an exception in a node's work."""
    text = f"the {node} node failed: {type(error).__name__}: {error!s:.300}"
    return Fault(FaultCode.INTERNAL_ERROR, text)
