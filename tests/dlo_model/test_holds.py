"""Anchors, prescribed grasps, and shapes that pass through themselves."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from dlo_model import (
    Grasp,
    InputError,
    Modes,
    Rod,
    SolveError,
    pose,
    solve_statics,
    step,
    step_held,
)
from dlo_model.crossing import self_crossing

SOCKET, HAND = Grasp(0, (0, 0, 1), (0, 0.3, 0.1, 1)), Grasp(1, (0.55, 0.1, 1), (0.1, -0.3, 0, 1))


def test_an_anchor_is_a_grasp_that_never_moves():
    anchored = solve_statics(Rod("DLO1", anchors={0: SOCKET.pose}), [HAND])
    both = solve_statics(Rod("DLO1"), [HAND, SOCKET])
    assert_allclose(anchored.centreline(), both.centreline(), atol=1e-8)
    assert_allclose(anchored.wrenches, both.wrenches[:1], atol=1e-7)
    assert_allclose(anchored.sensitivity[1], both.sensitivity[1][:6, :6], atol=1e-5)
    assert_allclose(Modes.of(anchored).frequencies, Modes.of(both).frequencies, rtol=1e-6)


def test_an_anchored_rod_falls_as_a_clamped_one():
    anchored, clamped = Rod("USB", anchors={0: SOCKET.pose}), Rod("USB", clamp=SOCKET.pose)
    lines, starts = [], []
    for rod in (anchored, clamped):
        q, v = rod.coordinates(base=SOCKET.pose), np.zeros(rod.dofs)
        lines.append(rod.centreline(step(rod, q, v, 5e-4, steps=400)[0]))
        starts.append(rod.forward_dynamics(q, v)[-rod.strain_count :])
    assert_allclose(*lines, atol=1e-6)
    assert_allclose(*starts, atol=1e-4 * np.abs(starts[1]).max())


def test_a_prescribed_acceleration_acts_as_gravity_does():
    push, dt = np.array([0.0, 3.0, 0.0]), 0.002
    rod = Rod("DLO1")
    q, v = solve_statics(rod, [SOCKET, HAND]).q, np.zeros(rod.dofs)
    for time in dt * np.arange(1, 2001):
        shift = push * time**2 / 2
        grasps = [Grasp.at_pose(one.s, pose(shift) @ one.pose) for one in (SOCKET, HAND)]
        q, v, wrenches = step_held(rod, q, v, dt, grasps)
    tilted = solve_statics(Rod("DLO1", gravity=rod.gravity - push), [SOCKET, HAND])
    assert_allclose(rod.centreline(q) - shift, tilted.centreline(), atol=2e-4)
    assert_allclose(wrenches, tilted.wrenches, atol=0.02)


def test_several_steps_move_the_grasps_evenly():
    rod = Rod("DLO1")
    start = solve_statics(rod, [SOCKET]).q, np.zeros(rod.dofs)
    state = start
    for k in range(1, 11):
        grasp = Grasp.at_pose(0, pose((0, 0.002 * k, 0)) @ SOCKET.pose)
        state = step_held(rod, *state[:2], 0.01, [grasp])
    assert_allclose(step_held(rod, *start, 0.01, [grasp], steps=10)[0], state[0], atol=1e-6)
    with pytest.raises(SolveError, match="too short"):
        step_held(rod, *start, 0.01, [SOCKET, Grasp(1, (2, 0, 1))])
    with pytest.raises(InputError, match="breaks"):
        step_held(rod, *start, 0.01, [Grasp(0.5, (0, 0, 1))])


def test_a_twisted_loop_is_flagged(caplog):
    rod, q = Rod("DLO1"), None
    moves = [(0.65, a) for a in np.linspace(0, 6 * np.pi, 25)]
    for x, angle in moves + [(x, 0) for x in np.linspace(0.65, 0.2, 10)]:
        twisted = Grasp(1, (x, 0, 0), (np.sin(angle / 2), 0, 0, np.cos(angle / 2)))
        held = solve_statics(rod, [Grasp(0, (0, 0, 0)), twisted], start=q)
        q, line = held.q, held.centreline(401)
        i, j = np.triu_indices(401, 40)
        gap = np.linalg.norm(line[i] - line[j], axis=1).min()
        assert bool(held.self_crossing) == (gap < 0.014) or abs(gap - 0.014) < 1e-3
    assert "passes through itself" in caplog.text


def test_a_ring_and_a_stub_do_not_cross_themselves():
    angles = np.linspace(0, 2 * np.pi, 101)
    assert not self_crossing(np.column_stack([np.cos(angles), np.sin(angles), 0 * angles]), 0.01)
    assert not self_crossing(np.outer(np.linspace(0, 0.1, 101), [1, 0, 0]), 0.04)
