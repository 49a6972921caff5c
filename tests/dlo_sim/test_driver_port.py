import time

import numpy as np
import pytest
from std_msgs.msg import Float64MultiArray

from dlo_core.formats.plant import PLANTS
from dlo_messages.drivers import encode_torques
from dlo_sim.nodes.driver_port import DriverPort, JointStateBroadcaster
from dlo_sim.world import World
from helpers import spin_until

NOW, BEFORE = 2.004, 2.0


@pytest.fixture
def asked(node, cell):
    """For a driver that has published a joint state: what sends it a command, and what waits for one."""
    world = World(cell, PLANTS["ideal"])
    port = DriverPort(node, cell, world.plant, world.drivers[0])
    commands = node.create_publisher(Float64MultiArray, cell.driver("left").commands, 10)
    assert spin_until(node, commands.get_subscription_count)
    port.driver.broadcast(NOW)
    JointStateBroadcaster(node, world.plant, [port]).publish()

    def answer(timeout):
        is_answered = port.take_answer(time.monotonic() + timeout)
        port.driver.actuate()
        return is_answered, world.plant.commands[0].tolist()

    return commands.publish, answer


def test_a_guess_is_applied_but_is_no_answer(asked):
    send, answer = asked
    send(encode_torques(np.ones(7), BEFORE))
    assert answer(0.1) == (False, [1] * 7)


def test_the_answer_is_found_among_guesses(asked):
    send, answer = asked
    for torque, stamp in enumerate([BEFORE, BEFORE, NOW, NOW]):
        send(encode_torques(np.full(7, float(torque)), stamp))
    assert answer(20) == (True, [2] * 7)


def test_any_command_of_another_controller_is_an_answer(asked):
    send, answer = asked
    send(Float64MultiArray(data=[3.0] * 7))
    assert answer(20) == (True, [3] * 7)
