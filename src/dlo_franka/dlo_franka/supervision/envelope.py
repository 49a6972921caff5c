"""How near an arm is to what would make the robot stop itself."""

from dlo_core.arrays import Array
from dlo_core.faults import Fault, FaultCode
from dlo_core.formats import Cell
from dlo_franka.arm import Arm
from dlo_franka.bridge import Bridge
from dlo_franka.kernels import is_regular
from dlo_supervisor import timeouts

CHECK_PERIOD = 0.01  # s between looks at the posture
JOINT_ROOM = 0.05  # rad
BRAKING_TIME = 0.08  # s
SPEED_SHARE = 0.95
LEAST_SINGULAR_VALUE, REACH = 0.05, 0.4  # of the Jacobian, with lengths over this many m


class Envelope:
    """Watches a bridge's posture and its push, tick by tick."""

    def __init__(self, cell: Cell, bridge: Bridge) -> None:
        self._bridge, self._joint_margin = bridge, cell.limits.joint_margin
        self.objection: Fault | None = None
        """Why the arm should go no further."""
        self._checked_at, self._saturated, self._stalled = -float("inf"), 0.0, 0.0

    def check(self, dt: float, following: bool) -> Fault | None:
        """The fault of an arm that has pushed for too long, after a tick of ``dt`` s."""
        bridge, arm = self._bridge, self._bridge.arm
        if abs(bridge.time - self._checked_at) >= CHECK_PERIOD:
            self._checked_at = bridge.time
            cause = objection(arm, bridge.joints, bridge.speeds, self._joint_margin)
            self.objection = Fault(FaultCode.ARM_LIMIT, cause) if cause else None
        self._saturated = self._saturated + dt if bridge.saturation > 1 else 0.0
        self._stalled = self._stalled + dt if following and bridge.stalled else 0.0
        if self._stalled > timeouts.STALL:
            return not_following(arm.name)
        if self._saturated > timeouts.SATURATION:
            return Fault(
                FaultCode.FORCE_LIMIT,
                f"the {arm.name} arm is at its force limit: it is blocked, the cable is caught, or"
                " it has stopped on a reflex",
            )
        return None


def not_following(arm: str) -> Fault:
    return Fault(
        FaultCode.NOT_FOLLOWING,
        f"the {arm} arm does not follow: it is blocked, it has stopped on a reflex, or our commands"
        " do not reach it",
    )


def objection(arm: Arm, joints: Array, speeds: Array, joint_margin: float) -> str:
    """Why the arm should go no further, or nothing. Plans keep ``joint_margin`` rad from a limit."""
    room, tightest, share, fastest = arm.headroom(joints, speeds, BRAKING_TIME)
    if room < min(JOINT_ROOM, joint_margin / 2):
        return f"the {arm.name} arm's joint {tightest + 1} is at the end of its range"
    if share > SPEED_SHARE:
        return f"the {arm.name} arm's joint {fastest + 1} is at its speed limit"
    if not is_regular(arm.kinematics(joints)[1], REACH, LEAST_SINGULAR_VALUE):
        return f"the {arm.name} arm is near a singularity"
    return ""
