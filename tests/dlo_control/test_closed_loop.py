from dataclasses import replace

import numpy as np
import pytest

from dlo_control import ClosedLoop, Gains, certify, ideal_gains
from dlo_control.gains import IDEAL_TIME
from dlo_core import poses
from dlo_model import Cable, Grasp, InputError, Load, Rod, SolveError, solve_statics
from dlo_model.equilibrium import HeldRod
from dlo_model.statics import follow

EXACT = ["pid", "pd_compensation", "pd_cancellation", "p_sati_d", "pfl"]


def progress(run):
    """How far the first grasp has come along its step, and how far it is off that line."""
    path, step = run.poses[:, 0, :3, 3], run.wanted[-1, 0, :3, 3] - run.poses[0, 0, :3, 3]
    share = (path - path[0]) @ step / (step @ step)
    return share, np.linalg.norm(path - path[0] - np.outer(share, step), axis=1)


@pytest.mark.parametrize("chart", ["rotation_vector", "zyx"])
@pytest.mark.parametrize("law", EXACT)
def test_the_law_ends_at_the_target(move, law, chart):
    run = ClosedLoop(move[0], law, chart=chart).reach(move[1], seconds=3)
    assert run.errors[-1].max() < 1e-5
    np.testing.assert_allclose(run.wrenches[-1], move[1].wrenches, atol=1e-4)
    np.testing.assert_allclose(run.q[-1], move[1].q, atol=1e-3)
    assert (progress(run)[0].max() > 1.05) == (law in ("pid", "p_sati_d"))


def test_pd_rests_where_its_springs_carry_the_cable(move):
    run = ClosedLoop(move[0], "pd").reach(move[1], seconds=3)
    stretch = (run.wanted - run.poses)[-1, :, :3, 3]
    stiffness = ideal_gains(*move).stiffness[3::6]
    assert stiffness @ stretch[:, 2] == pytest.approx(9.81 * move[0].held.rod.cable.mass, rel=1e-4)


def test_pfl_follows_the_linear_solution_on_a_straight_line(move):
    run = ClosedLoop(move[0], "pfl").reach(move[1], seconds=1)
    share, aside = progress(run)
    phase = 2 * run.time / IDEAL_TIME
    np.testing.assert_allclose(share, 1 - (1 + phase) * np.exp(-phase), atol=2e-3)
    assert aside.max() < 1e-5


def test_the_integral_of_p_sati_d_makes_up_for_a_wrong_target_wrench(move):
    wrong = replace(move[1], wrenches=1.3 * move[1].wrenches)
    ends = [ClosedLoop(move[0], law).reach(wrong, 3).errors[-1].max() for law in EXACT[1:4]]
    assert ends[0] > 1e-3
    assert max(ends[1:]) < 1e-5


@pytest.mark.parametrize(("law", "bound"), [("pd_compensation", 1e-3), ("pfl", 5e-5)])
def test_a_smooth_move_is_tracked_and_the_next_goes_on_from_it(move, law, bound):
    loop = ClosedLoop(move[0], law, chart="zyx")
    there, back = (loop.reach(target, 1.5, move_time=1) for target in move[::-1])
    assert max(run.errors[..., 1].max() for run in (there, back)) < bound
    assert back.time[[0, -1]] == pytest.approx([1.5, 3])
    assert np.array_equal(back.q[0], there.q[-1])


def test_zyx_takes_the_short_way_across_a_yaw_of_pi(move):
    def yawed(angle):
        turn = poses.displace(np.eye(4), np.array([0, 0, angle, 0, 0, 0]))
        grasps = list(map(Grasp.at_pose, (0, 1), turn @ move[0].grasp_poses))
        return solve_statics(move[0].held.rod, grasps)

    run = ClosedLoop(yawed(np.pi - 0.1), chart="zyx").reach(yawed(np.pi + 0.1))
    assert run.errors[..., 0].max() < 0.21
    assert run.errors[-1].max() < 1e-4


@pytest.mark.parametrize(
    ("cable", "grasps", "clamp"),
    [
        ({"length": 0.9, "radius": 0.003, "youngs_modulus": 5e7}, (0.0, 0.5, 1.0), None),
        ({"length": 1.0, "radius": 0.02, "youngs_modulus": 2e8}, (0.7,), np.eye(4)),
        ({"length": 0.3, "radius": 0.005, "youngs_modulus": 1e7}, (0.5,), None),
    ],
)
def test_default_gains_suit_a_new_cable(cable, grasps, clamp):
    rod = Rod(Cable(density=1500, **cable), clamp=clamp, breaks=(*grasps, 0.8))
    held = HeldRod(rod, grasps, [Load(0.8, force=[0, 0.1, 0])])
    bend = np.tile([0, -1.5 / rod.cable.length, 0], (8, 1))
    q = rod.coordinates(rod.grid.project(bend))
    start = follow(held, q, held.at(q).poses[: held.count])
    step = np.array([0.1, 0, 0, *(rod.cable.length * np.array([-0.02, 0.03, 0.02]))])
    target = follow(
        held, start.q, poses.displace(start.grasp_poses, np.tile(step, (held.count, 1)))
    )
    assert certify(target, ideal_gains(target)).holds
    errors = ClosedLoop(start).reach(target, seconds=3).errors
    assert errors[-1].max() < 0.01 * errors[0].max()


def test_a_smooth_move_will_not_pass_from_a_sag_to_an_arch():
    rod = Rod("DLO1", gravity=[0, 0, -1])
    sag = solve_statics(rod, [Grasp(0, [0, 0, 0]), Grasp(1, [0.6, 0, 0])])
    arch = sag.held.refine(
        rod.coordinates(np.where(rod.grid.component == 1, -1, 1) * sag.q[7:]), sag.grasp_poses
    )
    with pytest.raises(SolveError, match="another equilibrium"):
        ClosedLoop(sag).reach(arch, move_time=1)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda a: ClosedLoop(a, "pdi"), "did you mean"),
        (lambda a: ClosedLoop(a, gains=Gains(*np.ones((3, 6)))), "gains.stiffness must have shape"),
        (lambda a: ClosedLoop(a, gains=Gains(*-np.ones((3, 12)))), "negative"),
        (lambda a: ClosedLoop(a).reach(a, seconds=np.nan), "seconds"),
        (lambda a: ClosedLoop(a).reach(a, seconds=1, move_time=2), "move_time"),
        (lambda a: ClosedLoop(a).reach(replace(a, held=HeldRod(a.held.rod, [0]))), "same grasps"),
        (lambda a: ClosedLoop(solve_statics(Rod("DLO1", clamp=np.eye(4)))), "no grasp"),
    ],
)
def test_bad_input_is_named(move, call, cause):
    with pytest.raises(InputError, match=cause):
        call(move[0])
