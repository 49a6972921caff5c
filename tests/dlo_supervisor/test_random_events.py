"""The machines together, on the plant, under events in random order."""

from contextlib import suppress
from dataclasses import replace
from math import inf

import numpy as np
import pytest

from dlo_core import poses
from dlo_core.formats.plant import PLANTS
from dlo_model import SolveError
from dlo_tools import Simulation
from helpers import midpoint_goal

SPAN = 6.0  # s of events
HANDOVER = 0.1  # s that a change of master may take
TICK = 0.004


class Storm:
    """It strikes events, and judges by what reaches each driver."""

    def __init__(self, seed, has_trajectory_controller):
        plant = PLANTS["harsh"].replace(model=None, trajectory_controller=has_trajectory_controller)
        self.simulation = simulation = Simulation(plant=plant, seed=seed)
        self.stack, self.drivers = simulation._stack, simulation._world.drivers
        self.random, self.log = np.random.default_rng(seed), []
        self.due, self.end = self.now, self.now + SPAN
        self.old_commands, self.armed_at = [], {simulation.controller.session: self.now}
        self.sent = [{"bridge": self.now, "guard": -inf} for _ in self.drivers]
        self.excused_at, self.wanted_at = [self.now] * 2, self.now
        self.joined_at, self.followed_in = [-inf] * 2, [None] * 2
        self.shared_since, self.timed_out_in = [None] * 2, [None] * 2
        self.sessions = [[bridge.session] for bridge in simulation.bridges]
        for i, driver in enumerate(self.drivers):
            self.spy_on(i, driver)
        simulation.watchers += [self.judge, self.strike]

    @property
    def now(self):
        return self.simulation.plant.time

    def spy_on(self, i, driver):
        send = driver.commands.send

        def sending(role, work):
            def note(now, message):
                self.sent[i][role] = now
                self.check_sendable(i, message[0])
                send(now, message)

            def turn(now):
                driver.commands.send = note
                work(now)

            return turn

        for role in ("bridge", "guard"):
            node = self.stack.nodes[f"{driver.name}_{role}"]
            node.work = sending(role, node.work)

    def check_sendable(self, i, command):
        arm = self.simulation.plant.arms[i]
        assert np.all(np.abs(command.efforts) <= arm.torque_limits)
        if command.positions is not None:
            assert np.all((arm.lower <= command.positions) & (command.positions <= arm.upper))
            assert np.all(np.abs(command.velocities) <= arm.speed_limits)

    def strike(self, simulation):
        self.old_commands += simulation.commands[:1] if self.random.random() < 0.05 else []
        if not self.due <= self.now < self.end:
            return
        choice, stack = self.random.choice, self.stack
        self.due = self.now + choice([0.0, 0.01, 0.05, 0.3, 0.6])
        nodes = tuple(choice(list(stack.nodes), choice([1, 1, 2, 6]), replace=False).tolist())
        seconds, arm = choice([0.02, 0.04, 0.06, 0.1, 0.5, 1.3]), choice(["left", "right"])
        harm = choice(["cut", "cut_commands", "nan", "stale", "reflex"])
        events = {
            f"freeze {nodes} {seconds}": lambda: stack.freeze(seconds, nodes),
            f"restart {nodes}": lambda: stack.restart(nodes),
            f"{harm} {arm}": lambda: simulation.inject(f"{harm} {arm}"),
            "clock": lambda: simulation.inject(choice(["clock_ahead", "clock_back"])),
            "disarm": lambda: simulation.controller.disarm(),
            "replay": self.replay,
            "mend": self.mend,
            "arm": self.arm,
        }
        name = choice(list(events), p=np.array([4, 1, 2, 1, 1, 2, 4, 5]) / 20)
        self.log.append(f"{self.now:.3f} {name}")
        events[name]()

    def replay(self):
        """A command of a session that has ended, which has been a long time on the way."""
        current = self.simulation.controller.session if self.simulation.controller.armed else 0
        for mail, sessions in zip(self.stack.mail, self.sessions, strict=True):
            for command in self.old_commands[-1:]:
                if command.session != current and command.session in sessions[:-1]:
                    pose = poses.displace(command.pose, np.full(6, 0.1))
                    mail.commands.send(self.now, replace(command, pose=pose))

    def mend(self):
        for driver in self.drivers:
            self.simulation.inject(f"mend {driver.name}")
            driver.clear_reflex()

    def arm(self):
        if self.is_awake("controller"):
            with suppress(SolveError):
                self.simulation.arm()
                self.armed_at.setdefault(self.simulation.controller.session, self.now)

    def is_awake(self, node):
        return self.stack.nodes[node].wakes_at <= self.now - 2 * TICK

    def judge(self, simulation):
        story = "\n".join(self.log)
        assert [node.failure for node in self.stack.nodes.values() if node.failure] == [], story
        for i, driver in enumerate(self.drivers):
            self.judge_sessions(i, story)
            self.judge_masters(i, driver, story)

    def judge_sessions(self, i, story):
        """An arm follows only the session in force, and never takes up one that it has left."""
        controller, bridge = self.simulation.controller, self.simulation.bridges[i]
        sessions = self.sessions[i]
        if bridge.session != sessions[-1]:
            assert not bridge.session or bridge.session not in sessions, story
            assert not bridge.session or bridge.session in self.armed_at, story
            sessions.append(bridge.session)
            self.joined_at[i] = self.now if bridge.session else self.joined_at[i]
        if controller.armed:
            self.wanted_at = self.now
        follows = bridge.session and self.sent[i]["bridge"] > self.wanted_at + 0.5
        assert not (follows and bridge.mode.value != "dead reckoning"), story

    def judge_masters(self, i, driver, story):
        now, sent, name = self.now, self.sent[i], driver.name
        is_shared = now - min(sent.values()) < 3 * TICK
        self.shared_since[i] = (self.shared_since[i] or now) if is_shared else None
        assert now - (self.shared_since[i] or now) < HANDOVER, story
        if driver.offers[0].name == "TRAJECTORY":
            assert sent["guard"] == -inf, story
            self.judge_time_out(i, driver, story)
            return
        # The forward controller needs a sender, and one whole process that can see the arm is one.
        can_see = not (driver.garbling or driver.readings.cut or not driver.broadcasters)
        knows = self.stack.watchdogs[i].report is not None
        is_waiting = self.simulation.bridges[i].mode.value == "waiting"
        able = (self.is_awake(f"{name}_guard") and knows) or (
            self.is_awake(f"{name}_bridge") and not is_waiting
        )
        self.excused_at[i] = self.excused_at[i] if can_see and able else now
        assert now - max(*sent.values(), self.excused_at[i]) < HANDOVER, story

    def judge_time_out(self, i, driver, story):
        """A driver that has timed out gets no lasting stream until the cell has been armed again."""
        newest = max(self.armed_at, key=self.armed_at.get)
        if driver.trajectory is None or driver.trajectory.is_holding:
            has_followed = self.followed_in[i] == newest
            self.timed_out_in[i] = (newest, self.now) if has_followed else None
        elif self.timed_out_in[i] and self.timed_out_in[i][0] == newest:
            assert self.sent[i]["bridge"] < self.timed_out_in[i][1] + 0.02, story
        elif self.sessions[i][-1] == newest and self.now - self.joined_at[i] > 0.02:
            self.followed_in[i] = newest


@pytest.mark.parametrize("has_trajectory_controller", [True, False], ids=["trajectory", "forward"])
@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 6))]
)
def test_a_disarmed_cell_follows_nothing_and_an_arm_has_one_master(seed, has_trajectory_controller):
    storm = Storm(seed, has_trajectory_controller)
    simulation = storm.simulation
    while storm.now < storm.end:
        goal = midpoint_goal(storm.random.uniform(-0.05, 0.05, 3), timeout=2)
        if simulation.reach(goal).ok:
            assert simulation.true_error(goal) < 0.002
        simulation.wait(0.1)
    storm.mend()
    simulation.wait(2.5)
    if has_trajectory_controller:  # under the other, an arm may have drifted anywhere
        storm.arm()
        simulation.wait(0.5)
        assert simulation.controller.armed
        assert all(bridge.session == simulation.controller.session for bridge in simulation.bridges)
