"""How the falls are checked and searched. Nothing here is timed, and no peer is needed."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from speed import accuracy, falling, search
from speed.simulators.base import Simulator
from speed.workers import Contender, falling_cable


class Stone(Simulator):
    """Its tip is at (t, t², 0) after every step, until it blows up."""

    blows_up_at = np.inf

    def reset(self):
        self.time = 0.0

    def advance(self, steps):
        self.time += steps * self.dt

    def tip(self):
        return np.array([self.time, self.time**2, 0 if self.time < self.blows_up_at else 1e9])


@pytest.mark.parametrize("dt", [0.003, 0.02, 0.0625])
def test_a_swing_is_read_at_the_given_instants_whatever_the_step(dt):
    instants, steps = accuracy.INSTANTS[:30], dt * np.arange(400)
    tips = np.array(Stone(falling_cable(), dt).swing(instants))
    times = [*instants, instants[-1]]
    assert_allclose(tips[:, 0], times)
    assert_allclose(tips[:, 1], np.interp(times, steps, steps**2))


def test_a_side_that_blows_up_is_infinitely_wrong():
    stone = Stone(falling_cable(), 0.1)
    stone.blows_up_at = 0.25
    assert np.isnan(stone.swing([0.1, 0.2, 0.3])).all(axis=1).tolist() == [0, 0, 1, 1]
    hasty = Contender("ours", {"preset": "default", "dt": 0.4}, cable="light")
    assert accuracy.swing_error(hasty) > 1


@pytest.mark.parametrize("name", falling.DEFAULT_RACES)
def test_the_headline_rows_race_the_default_model_at_a_step_that_is_accurate(name):
    ours, peers = falling.DEFAULT_RACES[name]
    contender = ours.contender
    assert contender.settings == {"preset": "default", "dt": contender.settings["dt"]}
    assert [peer.contender.simulator for peer in peers] == ["mujoco3", "mujoco4"]
    assert {peer.contender.cable for peer in peers} == {contender.cable}
    assert accuracy.has_converged(contender.cable)
    assert max(accuracy.static_error(contender), accuracy.swing_error(contender)) <= 0.01


def test_the_light_cable_still_swings_once_dlo1_has_come_to_rest():
    def late_sway(cable):
        contender = Contender("ours", {"preset": "default", "dt": 0.01}, cable=cable)
        return np.ptp(contender.call("swing", np.linspace(10, 12, 100).tolist())[:, 0])

    assert late_sway("dlo1") < 0.01 < 0.1 < late_sway("light")


@pytest.mark.parametrize(("slow_error", "holds"), [(0.009, True), (0.011, False)])
def test_a_row_is_against_the_faster_peer_and_needs_every_side_accurate(
    monkeypatch, slow_error, holds
):
    costs = {"ours": 0.001, "mujoco3": 0.05, "mujoco4": 0.012}
    monkeypatch.setattr(Contender, "call", lambda self, *_: np.array([costs[self.simulator]]))
    monkeypatch.setattr(accuracy, "has_converged", lambda _: True)
    monkeypatch.setattr(accuracy, "static_error", lambda _: 0.0)
    monkeypatch.setattr(
        accuracy, "swing_error", lambda side: slow_error * (side.simulator == "mujoco3")
    )
    rows = falling.default_model()
    assert [row.name for row in rows] == ["fall_default_dlo1", "fall_default_light"]
    for row in rows:
        assert (row.against, row.ratio, row.needed, row.holds) == ("MuJoCo 4", 12, 10, holds)
    assert not replace(rows[0], baseline=9.9).holds


def test_the_search_finds_the_cheapest_model_and_integrator_at_its_longest_step(monkeypatch):
    def error(side):
        elements, integrator, dt = side.settings.values()
        slope = {"implicit": 0.1, "RK4": np.inf}.get(integrator, 1.0)
        return 2 / elements**2 + slope * dt

    def cost(side, *_):
        elements, integrator, dt = side.settings.values()
        return np.array([elements**2 * (3 if integrator == "implicit" else 1) / dt])

    monkeypatch.setattr(Contender, "call", cost)
    monkeypatch.setattr(search, "swing_error", error)
    monkeypatch.setattr(search, "static_error", lambda _: 0.0)
    best = next(search.accurate("mujoco3", 0.01))
    assert error(best) <= accuracy.SWING_TOLERANCE
    assert best.settings["integrator"] == "implicit"
    assert cost(best) == pytest.approx(20**2 * 3 / 0.05, rel=0.05)
