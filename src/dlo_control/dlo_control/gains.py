"""Default gains, from the model and the arms, so that a new cable needs no tuning."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from dlo_control.damping.law import DampingLimits
from dlo_control.laws import law_named
from dlo_control.laws.base import Gains
from dlo_control.laws.linearisation import PFL
from dlo_core.arrays import Array, checked
from dlo_core.formats import Cell, GainPair
from dlo_core.signals import JOINTS, JointController
from dlo_model import Equilibrium

IDEAL_TIME = 0.1  # s, K_D / K_P: the time constant of an error
IDEAL_INTEGRAL_TIME = 0.3  # s, K_P / K_I
CELL_INTEGRAL_TIME = 0.6  # s, ten times K_D / K_P


def ideal_gains(shape: Equilibrium, *others: Equilibrium, law: str = "pd_compensation") -> Gains:
    """Gains for ideal wrenches under the named ``law``, that suit a ``shape`` and any ``others``.

    K_P outweighs the rod's own stiffness at the grasps, whatever its sign, and is high enough for
    K_D to damp the rod's mass critically. K_D / K_P is 0.1 s, and K_P / K_I is 0.3 s. PFL's gains put
    both poles at -20 /s.
    """
    if law_named(law) is PFL:
        stiffness = np.full(6 * shape.held.count, 4 / IDEAL_TIME**2)
    else:
        stiffness = np.max([_ideal_stiffness(each) for each in (shape, *others)], axis=0)
    return Gains(stiffness, IDEAL_TIME * stiffness, stiffness / IDEAL_INTEGRAL_TIME)


def _ideal_stiffness(shape: Equilibrium) -> Array:
    shape.held.require_regular(shape.shape)
    motions, stiffness = shape.sensitivity
    inertia = motions.T @ shape.shape.inertia_matrix() @ motions
    return _dominating(stiffness) + 4 / IDEAL_TIME**2 * _dominating(inertia)


def _dominating(matrix: Array) -> Array:
    """A diagonal, even in each block of three, that is at least ±``matrix`` (block Gershgorin)."""
    count = len(matrix) // 3
    norms = np.linalg.norm(matrix.reshape(count, 3, count, 3), ord=2, axis=(1, 3))
    roots = np.sqrt(np.diag(norms) + 1e-12)  # weights that make the units agree
    return np.repeat(roots * (np.maximum(norms, norms.T) @ (1 / roots)), 3)


@dataclass(frozen=True)
class CellGains(Gains):
    """``servos`` has, for each arm on a trajectory controller, its K_P (6, 6) at given joint angles."""

    servos: tuple[Callable[[Array], Array] | None, ...]
    damping_limits: DampingLimits

    def stiffness_matrix(self, grasps: int, postures: Array | None = None) -> Array:
        matrix = super().stiffness_matrix(grasps)
        if postures is not None:
            rows = checked("postures", np.ravel(postures), JOINTS * grasps).reshape(grasps, JOINTS)
            for i, (servo, joints) in enumerate(zip(self.servos, rows, strict=True)):
                if servo:
                    matrix[6 * i : 6 * i + 6, 6 * i : 6 * i + 6] = servo(joints)
        return matrix


def cell_gains(cell: Cell) -> Gains:
    """The gains in the file of ``cell``, and for those left out the stiffest that its arms bear.

    An arm outweighs any cable that it can carry, so its inertia sets them. K_P and K_D act under the
    forward controller. An FR3's trajectory controller has its own, which :func:`certify` takes once
    it is given the arms' postures.
    """
    return acting_gains(cell, [cell.preferred_controller(arm) for arm in cell.arms])


def acting_gains(cell: Cell, controllers: Sequence[JointController]) -> Gains:
    """:func:`cell_gains`, for arms that are driven through these controllers."""
    # Pinocchio is slow to import, and only a cell needs it.
    from dlo_franka import arms_of, holding_gains, servo_stiffness

    arms, control = arms_of(cell), cell.control
    stiffness, damping = np.hstack([holding_gains(arm) for arm in arms])
    chosen = with_override(stiffness, control.stiffness)
    # Damping grows with the root of the stiffness, which keeps the damping ratio.
    damping = with_override(damping * np.sqrt(chosen / stiffness), control.damping)
    servos = tuple(
        partial(servo_stiffness, arm) if controller == JointController.TRAJECTORY else None
        for arm, controller in zip(arms, controllers, strict=True)
    )
    integral = with_override(chosen / CELL_INTEGRAL_TIME, control.integral)
    return CellGains(chosen, damping, integral, servos, DampingLimits.of(cell))


def with_override(default: Array, pair: GainPair | None) -> Array:
    if pair is None:
        return default
    return np.tile(np.repeat([pair.angular, pair.linear], 3), len(default) // 6)
