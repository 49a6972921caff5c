"""Which state an answer belongs to. An echo gives no stamp, and a late node skips states.

So each state carries a tag, in the speed at which the elbow swivels about a still gripper. An
answer's first value is linear in that speed, whether a bridge damps it or an echo repeats it.
"""

import numpy as np

from dlo_core.arrays import Array

TAGS = 256
SPEED_PER_TAG = 1e-5  # rad/s
LEAST_SPEED = 0.02  # rad/s; at rest, a bridge that takes the arm back would blend its torques
LARGEST_DEVIATION = 0.2  # of a tag; any other answer is to no state


def speed_of(tag: int) -> float:
    return LEAST_SPEED + tag * SPEED_PER_TAG


def latencies(sent: Array, received: Array, answers: Array, levels: tuple[float, float]) -> Array:
    """For each state, the time until it or a later one was answered, or infinity.

    State k was ``sent`` with the tag k modulo ``TAGS``. ``levels`` are the answers to the first and
    the last tag.
    """
    tags = (answers - levels[0]) / (levels[1] - levels[0]) * (TAGS - 1)
    legible = (np.abs(tags - tags.round()) < LARGEST_DEVIATION) & (tags > -1) & (tags < TAGS)
    received, tags = received[legible], tags[legible].round()
    newest = np.searchsorted(sent, received) - 1
    answered = np.maximum.accumulate(newest - (newest - tags) % TAGS)
    first = np.searchsorted(answered, np.arange(len(sent)))
    return np.append(received, np.inf)[first] - sent
