"""Each finding, from a healthy snapshot with one thing changed."""

from dataclasses import replace

import numpy as np
import pytest

from dlo_core import poses
from dlo_core.formats.plant import PLANTS
from dlo_core.signals import MarkerFrame
from dlo_franka.arm import home_equilibrium
from dlo_tools.checks import Snapshot, examine
from dlo_tools.checks.snapshot import ArmSnapshot, Feed, MocapSnapshot

NODES = ["estimator", "controller", "planner"]
NODES += [f"{arm}_{role}" for arm in ("left", "right") for role in ("bridge", "guard")]


@pytest.fixture(scope="module")
def healthy(cell):
    """The realistic plant's cable, which is softer and heavier than the model's."""
    rod, random = PLANTS["realistic"].rod(cell), np.random.default_rng(0)
    markers = cell.markers.values()
    sections = rod.at(home_equilibrium(cell, rod).q, [marker.s for marker in markers]).poses
    points = np.einsum("nij,nj->ni", sections, [(0, *m.offset, 1) for m in markers])[:, :3]
    frames = tuple(
        MarkerFrame(i / 100, points + random.normal(0, 3e-4, (5, 3)), tuple(cell.markers), (0,) * 5)
        for i in range(200)
    )
    arms = {
        name: ArmSnapshot(
            Feed(cell.driver(name).joint_states, ("/driver",), 1000.0),
            cell.driver(name).joints,
            np.array(config.home),
            listeners={cell.driver(name).trajectory: ("/a",), cell.driver(name).commands: ("/b",)},
            commanders={cell.driver(name).commands: (f"/dlo/{name}_bridge", f"/dlo/{name}_guard")},
            active=(cell.driver(name).trajectory,),
            mode=2,
            base=config.base.matrix,
        )
        for name, config in cell.arms.items()
    }
    mocap = MocapSnapshot(Feed("/markers", ("/cameras",), 100.0), frames, "W", np.eye(4))
    return Snapshot(arms, mocap, parents={"LB": {"W"}}, nodes=dict.fromkeys(NODES, ""))


def left(**changes):
    return lambda s: replace(s, arms=s.arms | {"left": replace(s.arms["left"], **changes)})


def mocap(**changes):
    return lambda s: replace(s, mocap=replace(s.mocap, **changes))


def frames(move=lambda points: points, **changes):
    def change(s):
        moved = tuple(replace(f, positions=move(f.positions), **changes) for f in s.mocap.frames)
        return mocap(frames=moved)(s)

    return change


def whole(**changes):
    return lambda s: replace(s, **changes)


def both(first, second):
    return lambda s: first(second(s))


def joints(**angles):
    home = dict(zip("abcdefg", [0, -0.18, 0, -1.98, 0, 1.8, 0.785], strict=True))
    return left(joints=np.array(list((home | angles).values())))


def y_up(points):
    return points[:, [0, 2, 1]] * [1, 1, -1]


def silent(*publishers):
    return mocap(feed=Feed("/markers", publishers, None, ("/vicon/markers",)), frames=())


TRAJECTORY, FORWARD = (
    "/left/trajectory_controller/joint_trajectory",
    "/left/effort_controller/commands",
)
UNNAMED = {"names": ("",) * 5, "indices": tuple(range(5))}
# The change, the code, and words of the problem or the remedy.
ERRORS = [
    (
        left(feed=Feed("/a", others=("/b/joint_states",)), joints=None),
        "no_driver",
        "/b/joint_states",
    ),
    (left(feed=Feed("/a", ("/driver",)), joints=None), "silent_driver", "dlo recover"),
    (left(names=("fr3_joint1",), joints=None), "joint_names", "only fr3_joint1"),
    (left(joints=None, unusable="it holds NaN"), "bad_joint_states", "NaN"),
    (left(feed=Feed("/a", ("/driver",), 0.0)), "bad_joint_states", "stands still"),
    (left(feed=Feed("/a", ("/driver",), 30.0)), "slow_joint_states", "30 Hz"),
    (left(listeners={}, mode=1), "no_controller", f"{TRAJECTORY} or {FORWARD}"),
    (both(left(listeners={}, active=None), whole(nodes={})), "no_controller", "cell.launch.py"),
    (left(commanders={FORWARD: ("/dlo/right_bridge",)}), "rival_commands", "/dlo/right_bridge"),
    (left(commanders={TRAJECTORY: ("/servo",)}), "rival_commands", TRAJECTORY),
    (left(foreign=("floating",), active=()), "foreign_controller", "--deactivate floating"),
    (left(mode=1, active=None), "idle", "dlo recover"),
    (left(active=(FORWARD,)), "idle", f"{TRAJECTORY} is not active"),
    (left(mode=4, trouble="a reflex"), "robot_mode", "/left/action_server/error_recovery"),
    (left(trouble="it feels 39 N"), "robot_mode", "slacken"),
    (left(base=None), "missing_frame", "LB"),
    (left(base=np.eye(4)), "other_base", "arms.left.base"),
    (whole(parents={"REE": {"RB", "hand"}}), "frame_collision", "RB and hand"),
    (whole(nodes=dict.fromkeys(NODES[:-1], "")), "missing_node", "right_guard"),
    (silent(), "no_mocap", "/vicon/markers"),
    (silent("/cameras"), "silent_mocap", "streaming"),
    (both(silent("/c"), whole(inactive={"/c": "inactive"})), "inactive_mocap", "set /c activate"),
    (both(silent(), whole(inactive={"/c": "unconfigured"})), "inactive_mocap", "set /c configure"),
    (both(silent("/c"), whole(inactive={"/other": "inactive"})), "silent_mocap", "/c is silent"),
    (mocap(frame_id="map", to_world=None), "missing_frame", "'map'"),
    (frames(lambda p: np.nan * p), "no_markers", "in view"),
    (frames(lambda p: p[:0], names=(), indices=()), "no_markers", "in view"),
    (frames(lambda p: 1000 * p), "millimetres", "metres"),
    (frames(y_up), "y_up", "[90, 0, 0]"),
    (frames(y_up, **UNNAMED), "y_up", "[90, 0, 0]"),
    (frames(names=tuple("vwxyz")), "marker_names", "v, w, x, y, z"),
    (frames(lambda p: p[[0, 3, 2, 1, 4]]), "marker_spacing", "m1 and m2"),
    (frames(lambda p: np.add(p, [0, 0.1, 0])), "marker_misfit", "dlo calibrate"),
    (frames(lambda p: np.add(p, [0, 0, 0.03])), "marker_misfit", "dlo calibrate"),
    (frames(lambda p: np.add(p, [0.05, 0, 0]), **UNNAMED), "marker_misfit", "dlo calibrate"),
    (joints(a=1.5), "too_far_apart", "0.720 m of cable"),
]
WARNINGS = [
    (both(left(mode=1), whole(nodes={})), "idle", "cell.launch.py"),
    (both(left(listeners={}, active=()), whole(nodes={})), "no_controller", "cell.launch.py"),
    (left(listeners={FORWARD: ("/b",)}, active=(FORWARD,)), "forward_controller", "no time-out"),
    (left(mode=None), "no_robot_state", "franka_robot_state_broadcaster"),
    (whole(nodes=dict.fromkeys(NODES, "") | {"planner": "broken"}), "node_error", "broken"),
    (mocap(feed=Feed("/markers", ("/cameras",), 10.0)), "slow_markers", "10 Hz"),
    (frames(lambda p: p * [[1], [np.nan], [1], [1], [1]]), "some_markers", "only 4 of"),
]


@pytest.mark.parametrize(
    "change",
    [whole(), both(left(base=None), whole(nodes={})), frames(lambda p: p[::-1], **UNNAMED)],
    ids=["running", "drivers alone", "unlabelled"],
)
def test_a_healthy_cell_has_no_findings(cell, healthy, change):
    assert examine(cell, change(healthy)) == []


@pytest.mark.parametrize(
    ("change", "code", "words", "fatal"),
    [pytest.param(*case, case in ERRORS, id=case[1]) for case in ERRORS + WARNINGS],
)
def test_one_fault_gives_one_finding(cell, healthy, change, code, words, fatal):
    (finding,) = examine(cell, change(healthy))
    assert (finding.code, finding.fatal) == (code, fatal)
    assert words in f"{finding.problem} {finding.remedy}"


@pytest.mark.parametrize(
    ("change", "words", "fatal"),
    [
        (joints(g=3.0), "joint 7 is at the end", True),
        (joints(g=2.9), "joint 7 is 0.12 rad from", False),
        (joints(b=0.0, d=-0.467), "singularity", True),
    ],
)
def test_a_posture_near_a_limit(cell, healthy, change, words, fatal):
    finding = examine(cell, change(healthy))[0]
    assert (finding.code, finding.fatal) == ("posture", fatal)
    assert words in finding.problem


def test_a_cable_that_is_taut_or_too_stiff(cell, healthy):
    apart = np.linalg.norm(poses.difference(*home_equilibrium(cell).grasp_poses)[3:])
    for change, code in ({"length": 1.01 * apart}, "taut"), ({"youngs_modulus": 5e9}, "overload"):
        findings = examine(cell.replace(cable=cell.cable.replace(**change)), healthy)
        assert findings[0].code == code


def test_the_remedy_for_y_up_works(cell, healthy):
    turned = cell.replace(mocap={"pose": {"rpy_deg": [90, 0, 0]}})
    assert examine(turned, both(frames(y_up), mocap(to_world=None))(healthy)) == []
