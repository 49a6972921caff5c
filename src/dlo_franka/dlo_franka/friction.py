"""Feed-forward of the joints' Coulomb friction, which is learnt while they turn round slowly.

Against the driver's PD, friction is a backlash of about half a millimetre at the hand. No smaller
swing could be damped through it. The compensation goes by the reference's speed and never by a
measured one, so it is nothing while the arm holds, and can't make it hunt.
"""

import numpy as np

from dlo_core.arrays import Array
from dlo_core.kernels import kernel
from dlo_core.signals import JOINTS

LARGEST_FRICTION = 1.5  # N m
SLIDING_SPEED = 3e-4  # rad/s, from which all of it is applied
# Beyond these, delay and wrong inertia would pass for friction.
SLOW_SPEED, SLOW_ACCELERATION = 0.02, 0.3  # rad/s and rad/s²
SMOOTHING = 0.03  # s
SETTLING_TIME = 0.15  # s, in which the PD's pull takes up a turn
LEARNING_SHARE = 0.5  # of the change, which is twice the friction


class FrictionCompensator:
    """It starts from none."""

    def __init__(self) -> None:
        self._state = np.zeros((5, JOINTS))

    @property
    def friction(self) -> Array:
        """Each joint's, in N m."""
        return self._state[0]

    def torques(self, motion: Array, feedback: Array, dt: float) -> Array:
        """In N m, for the reference's speeds and accelerations (2, 7), while the PD pulls by ``feedback``."""
        return compensate(self._state, motion, feedback, dt)


@kernel
def compensate(state: Array, motion: Array, feedback: Array, dt: float) -> Array:
    """The rows of ``state`` are the friction, the smoothed feedback, that at the last turn, the way
    that the joint goes, and how long it is until the turn is learnt from.

    When a joint turns round, its feedback changes by twice the friction that is not compensated. A
    load that the model lacks does not change, and so is not learnt.
    """
    friction, smoothed, before, way, wait = state[0], state[1], state[2], state[3], state[4]
    torques = np.empty(len(friction))
    for j in range(len(friction)):
        speed = motion[0, j]
        smoothed[j] += (feedback[j] - smoothed[j]) * dt / (SMOOTHING + dt)
        if way[j] * speed <= 0 and abs(speed) > SLIDING_SPEED:
            before[j], wait[j], way[j] = smoothed[j], SETTLING_TIME * abs(way[j]), np.sign(speed)
        if abs(speed) > SLOW_SPEED or abs(motion[1, j]) > SLOW_ACCELERATION:
            wait[j] = 0.0
        share = min(max(speed / SLIDING_SPEED, -1.0), 1.0)
        if 0 < wait[j] <= dt:
            learnt = friction[j] + LEARNING_SHARE * share * (smoothed[j] - before[j])
            friction[j] = min(max(learnt, 0.0), LARGEST_FRICTION)
        wait[j] = max(wait[j] - dt, 0.0)
        torques[j] = share * friction[j]
    return torques
