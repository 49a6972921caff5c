"""The reference interpolator: from sparse, late or missing commands to a setpoint at the arm's rate."""

import numpy as np

from dlo_core.arrays import Array
from dlo_core.signals import GraspCommand
from dlo_franka.kernels import Impedance, Motion, advance


class ReferenceInterpolator:
    """A critically damped filter with feed-forward: no lag on a smooth move, and no jump on a step.

    It starts by holding ``pose`` with the given gains. A moving command is carried on for ``reach`` s,
    after which it brakes until the next one comes.
    """

    def __init__(self, pose: Array, stiffness: Array, damping: Array, reach: float) -> None:
        self.impedance = self._holding_impedance = Impedance(np.zeros(6), stiffness, damping)
        self.setpoint = Motion(pose.copy(), np.zeros(6), np.zeros(6))
        self.rides = False
        """Whether the setpoint goes with the arm, as under a pure wrench."""
        self._command, self._age, self._reach = self.setpoint, 0.0, reach
        self._brakes_at = -np.inf

    @property
    def load(self) -> Array:
        """The wrench that it would go on bearing."""
        return self._holding_impedance.wrench

    @property
    def follows(self) -> bool:
        """Whether it pulls the arm along a command, and neither brakes nor rides."""
        return not self.rides and self._age <= self._brakes_at

    def receive(self, command: GraspCommand) -> None:
        """It keeps the command's arrays, which must be of floats in C order."""
        self._command = Motion(command.pose, command.twist, command.acceleration)
        self.impedance = Impedance(command.wrench, command.stiffness, command.damping)
        self.rides, self._age = not any(command.stiffness.tolist()), 0.0
        self._brakes_at = self._reach if any(command.twist.tolist()) else np.inf
        if not self.rides:
            self._holding_impedance = Impedance(
                command.wrench - command.pull, *self._holding_impedance[1:]
            )

    def hold(self, pose: Array, twist: Array, wrench: Array | None = None) -> None:
        """Brake from a measured motion, and hold until the next command.

        It goes on bearing ``wrench``, or else the cable's own load, but lets go of any further pull.
        """
        if wrench is not None:
            self._holding_impedance = self._holding_impedance._replace(wrench=wrench.copy())
        self.impedance, self.setpoint = (
            self._holding_impedance,
            Motion(pose.copy(), twist.copy(), np.zeros(6)),
        )
        self._brakes_at, self.rides = -np.inf, False

    def advance(self, pose: Array, dt: float) -> None:
        if self.rides:
            self.setpoint = Motion(
                pose.copy(), self._command.twist.copy(), self._command.acceleration.copy()
            )
        else:
            advance(self.setpoint[:], self._command[:], self._age, dt, self._age > self._brakes_at)
        self._age += dt
