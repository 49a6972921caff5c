"""The gains and the time-out of the trajectory controller, as config/ros2_control sets them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from math import isclose

import numpy as np
import yaml

from dlo_core.arrays import Array
from dlo_core.errors import InputError
from dlo_core.io import shipped_path
from dlo_core.signals import JOINTS

SERVO_PERIOD = 0.001  # s


@dataclass(frozen=True)
class ServoSettings:
    """Each joint's P in N m/rad and D in N m s/rad, and ``cmd_timeout`` in s."""

    stiffness: Array
    damping: Array
    timeout: float

    def parameters(self, joints: Sequence[str]) -> dict[str, float]:
        """What the controller's own parameters must be, for an arm with these joints."""
        values = {"cmd_timeout": self.timeout, "constraints.goal_time": 0.0}
        for joint, p, d in zip(joints, self.stiffness.tolist(), self.damping.tolist(), strict=True):
            values |= {f"gains.{joint}.p": p, f"gains.{joint}.i": 0.0, f"gains.{joint}.d": d}
        return values

    def difference(self, joints: Sequence[str], actual: Mapping[str, float]) -> str:
        """The first of a running controller's parameters that is not as it must be, or nothing."""
        for name, wanted in self.parameters(joints).items():
            if not isclose(actual.get(name, wanted), wanted):
                return f"`{name}` is {actual[name]:g}, and must be {wanted:g}"
        return ""


@cache
def servo_settings() -> ServoSettings:
    path = shipped_path("config", "ros2_control", "controllers.yaml")
    try:
        values = yaml.safe_load(path.read_bytes())["/**/trajectory_controller"]["ros__parameters"]
        rows = [values["gains"][joint] for joint in values["joints"]]
        gains = np.array([[row[key] for row in rows] for key in "pd"], float).reshape(2, JOINTS)
        timeout = float(values["cmd_timeout"])
        if not (np.isfinite(gains).all() and gains.min() > 0 and 0 < timeout < 1):
            raise ValueError
    except (yaml.YAMLError, LookupError, TypeError, ValueError):
        raise InputError(
            f"{path}: trajectory_controller needs a positive `p` and `d` for each of seven joints,"
            " and a `cmd_timeout` between 0 and 1 s"
        ) from None
    return ServoSettings(gains[0], gains[1], timeout)
