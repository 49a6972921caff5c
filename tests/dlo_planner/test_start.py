"""Starts: found where `home` is left out, and refused where they can't work."""

import numpy as np
import pytest

from dlo_model import Cable, Goal, SolveError, Status, Target
from dlo_planner import Planner, start_of, with_homes
from dlo_tools import Simulation

SHORT = Cable(length=0.3, radius=0.006, inner_radius=0.004, mass_per_metre=0.2, youngs_modulus=6e7)
LONG = Cable(
    length=1.5, radius=0.009, inner_radius=0.00625, mass_per_metre=0.15, youngs_modulus=1.5e7
)


def homeless(cell, *names):
    arms = {name: cell.arms[name].replace(home=None) for name in names or cell.arms}
    return cell.replace(arms=cell.arms | arms)


@pytest.mark.parametrize(
    ("cable", "words"),
    [
        (SHORT, ["too short", "`home`", "`base`"]),
        (LONG, ["below the table", "`home`", "table_height"]),
    ],
)
def test_a_bad_start_is_refused_and_a_good_one_found(cell, cable, words):
    with pytest.raises(SolveError) as refusal:
        Simulation(cell.replace(cable=cable))
    assert all(word in str(refusal.value) for word in words)
    found = with_homes(homeless(cell.replace(cable=cable)))
    start, planner = start_of(found), Planner.for_cell(found)
    line = start.centreline()
    assert start.stable
    assert line[:, 2].min() > 0.07
    assert np.linalg.norm(line[-1] - line[0]) < 0.9 * cable.length
    for arm in planner.arms:
        assert np.minimum(arm.home - arm.lower, arm.upper - arm.home).min() > 0.45
    goal = Goal(targets=[Target(s=0.5, position=line[50] + [0, 0.04, -0.03])])
    assert planner.plan(start, goal).result.ok


def test_a_given_home_is_kept(cell):
    found = with_homes(homeless(cell.replace(cable=cell.cable.replace(length=0.5)), "right"))
    assert found.arms["left"].home == cell.arms["left"].home
    assert np.linalg.norm(np.diff(start_of(found).grasp_poses[:, :3, 3], axis=0)) < 0.45


def test_no_start_between_distant_bases_names_the_keys(cell):
    far = cell.arms["right"].replace(base={"position": (3, 0, 0)})
    with pytest.raises(SolveError, match=r"no start was found.*`base`"):
        start_of(homeless(cell.replace(arms=cell.arms | {"right": far})))


def test_a_socket_in_the_table_holds_one_arm_to_its_reach(cell):
    socket = {"s": 1, "position": (-0.1, 0.3, 0), "rpy_deg": (0, 90, 0)}
    alone = homeless(cell.replace(arms={"left": cell.arms["left"]}, anchors={"wall": socket}))
    simulation = Simulation(alone, "harsh")
    line = simulation.centreline()
    goal = Goal(targets=[Target(s=0, position=line[0] + [0.03, 0.03, -0.02])])
    result = simulation.reach(goal)
    assert (result.ok, result.certificate.holds, len(result.wrenches)) == (True, True, 1)
    assert simulation.true_error(goal) < 0.002
    assert np.linalg.norm(simulation.centreline()[-1] - socket["position"]) < 1e-5
    refused = simulation.reach(Goal(targets=[Target(s=0.5, position=(-0.5, 0, 0.4))]))
    assert (refused.status, "anchor" in refused.message) == (Status.CABLE_TOO_SHORT, True)
