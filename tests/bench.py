"""Striking faults on a live cell, and judging by the plant's true state."""

import os
import signal
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import numpy as np
from geometry_msgs.msg import WrenchStamped
from rclpy.qos import QoSProfile
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray, String
from trajectory_msgs.msg import JointTrajectory

from dlo_franka.arm import arms_of
from dlo_interfaces.msg import ControllerState
from dlo_messages.drivers import decode_joint_state, decode_point, decode_torques
from dlo_model import DloError, Status
from dlo_ros.mailbox import NEWEST, Mailbox
from graph_checks import PATIENCE, diagnostics
from helpers import TOPICS, midpoint_goal, seconds, xyz

EVERY_MESSAGE = QoSProfile(depth=10_000, reliability=NEWEST.reliability)


class Bench:
    """Drives a live cell, and keeps every command and the plant's true state."""

    def __init__(self, live, mover, cell, is_forward=False):
        self.is_forward = is_forward
        self.live, self.mover, self.cell, self.arms = live, mover, cell, arms_of(cell)
        node = live.client.node
        self.boxes = {
            (kind, name): Mailbox(node, kind, topic, EVERY_MESSAGE, raw=True)
            for name in cell.arms
            for kind, topic in (
                (JointTrajectory, cell.driver(name).trajectory),
                (JointState, TOPICS.true_joints(name)),
                (WrenchStamped, TOPICS.true_wrench(name)),
                (Float64MultiArray, cell.driver(name).commands),
            )
        }
        self.states = Mailbox(node, ControllerState, TOPICS.controller_state)
        self.injections = node.create_publisher(String, TOPICS.inject, 10)
        self.log = defaultdict(list)
        live.wait_until(self.injections.get_subscription_count, PATIENCE, "the simulator")

    def now(self):
        for key, box in self.boxes.items():
            self.log[key] += iter(box.take, None)
        latest = self.boxes[JointState, "left"].latest
        return decode_joint_state(latest, ()).time if latest else 0.0

    def messages(self, kind, name):
        """Decoded afterwards, so that the test keeps up with the simulation and strikes in time."""
        return [deserialize_message(data, kind) for data in self.log[kind, name]]

    def pause(self, seconds):
        until = self.now() + seconds
        self.live.wait_until(lambda: self.now() > until, PATIENCE, "the simulation", check=False)

    def inject(self, text):
        self.injections.publish(String(data=text))

    def signal(self, node, number):
        os.kill(self.live.graph.pid(node), number)

    def strike(self, fault):
        """The simulator stands meanwhile, or a busy machine would delay the fault past its time."""
        self.signal("simulator", signal.SIGSTOP)
        try:
            while self.boxes[JointState, "left"].wait(0.03):
                self.log[JointState, "left"].append(self.boxes[JointState, "left"].latest)
            fault()
            return self.now()
        finally:
            self.signal("simulator", signal.SIGCONT)

    def during_a_move(self, fault, lasting=False):
        """Strike at full speed. Gives the goal's result, and the time of the fault.

        A ``lasting`` fault needs the simulation to run, and has no time.
        """
        self.now(), self.log.clear(), self.states.take()
        with ThreadPoolExecutor() as pool:
            side = -0.1 if self.live.centreline()[50, 1] > 0 else 0.1
            result = pool.submit(self.mover.reach, midpoint_goal([0, side, 0.02]))
            # Not by the action's feedback, which a busy machine can hold up until the move is over.
            while not (
                (state := self.states.wait(0.01)) and state.moving and state.progress > 0.35
            ):
                assert not result.done(), result.result().message
                self.now()
            struck = fault() if lasting else self.strike(fault)
            self.pause(1.0)
            return result.result(), struck

    def track(self, arm):
        """Times, grasp positions and commands."""
        states = self.messages(JointState, arm.name)
        times = np.array([seconds(state.header.stamp) for state in states])
        points = np.array([arm.kinematics(np.array(s.position))[0][:3, 3] for s in states])
        return times, points, np.array([state.effort for state in states])

    def check_limits(self):
        for arm in self.arms:
            torques = [message.data for message in self.messages(Float64MultiArray, arm.name)]
            points = [message.points[0] for message in self.messages(JointTrajectory, arm.name)]
            assert (bool(torques), bool(points)) == (self.is_forward, not self.is_forward)
            assert np.all(np.abs(torques + [p.effort for p in points]) <= arm.torque_limits)
            for point in points:
                assert np.all((arm.lower <= point.positions) & (point.positions <= arm.upper))
                assert np.all(np.abs(point.velocities) <= arm.speed_limits)
            forces = [xyz(m.wrench.force) for m in self.messages(WrenchStamped, arm.name)]
            assert np.linalg.norm(forces, axis=1).max() < self.cell.largest_load[1]

    def check_stopped(self, struck, resting=0.005):
        self.check_limits()
        for arm in self.arms:
            times, points, _ = self.track(arm)
            speeds = np.linalg.norm(np.gradient(points, times, axis=0), axis=1)
            at = np.searchsorted(times, struck)
            assert speeds[at] > 0.05
            assert np.linalg.norm(points[at:] - points[at], axis=1).max() < 0.03
            assert speeds[times > struck + 0.5].max() < resting

    def check_named(self, cause):
        diagnostics(self.live.client, lambda all: any(cause in s.message for s in all.values()))

    def rejoin(self, mend, largest_step=0.5):
        """After ``mend``, nothing moves or jumps, and the cell stays disarmed until it is told."""

        def armed():
            self.now()
            with suppress(DloError):
                self.live.client.arm()
                return True

        self.now(), self.log.clear()
        mend()
        self.pause(0.3)
        assert self.mover.reach(midpoint_goal([0, 0, 0])).status == Status.NOT_READY
        self.live.wait_until(armed, PATIENCE, "arming")
        self.pause(0.4)
        for arm in self.arms:
            times, points, commands = self.track(arm)
            assert np.ptp(points, axis=0).max() < 0.003
            steps = np.abs(np.diff(commands, axis=0)).max(axis=1)
            assert steps.max() < largest_step, f"{arm.name} at {times[steps.argmax() + 1]:.3f} s"
            # A freeze within a call to publish lets that one old torque out, and no other.
            stamps = [decode_torques(data)[1] for data in self.log[Float64MultiArray, arm.name]]
            names = self.cell.driver(arm.name).joints
            stamps += [decode_point(data, names)[2] for data in self.log[JointTrajectory, arm.name]]
            assert np.sum(np.maximum.accumulate(stamps) - stamps > 0.1) <= 1
