import numpy as np
import pinocchio
import pytest

from dlo_core.formats.cell import Cell, load_cell
from dlo_core.io.resources import shipped_path
from dlo_franka.description import cell_urdf
from dlo_viz.solids import Solids

HOME = (0.3, -0.5, 0.4, -2.0, 0.6, 1.8, -0.7)


def poses_of(model, angles, *links):
    data = model.createData()
    pinocchio.framesForwardKinematics(model, data, np.array(angles))
    return [data.oMf[model.getFrameId(link)].homogeneous for link in links]


def arm(index, robot, rpy_deg):
    return {
        "robot": robot,
        "s": index / 2,
        "base": {"position": [index, 0.2, -0.1], "rpy_deg": rpy_deg},
        "grip": {"position": [0.01, 0, 0.02], "rpy_deg": rpy_deg[::-1]},
        "home": HOME,
        "base_frame": f"B{index}",
        "grasp_frame": f"G{index}",
    }


@pytest.mark.parametrize("rpy_deg", [(10, 20, 30), (0, 0, 180), (25, 90, -40), (25, -90, 70)])
def test_three_mixed_arms_put_their_frames_where_the_cell_says(rpy_deg):
    robots = {"a": "fr3", "b": "panda", "c": "fr3"}
    arms = {name: arm(k, robot, rpy_deg) for k, (name, robot) in enumerate(robots.items())}
    cell = Cell(cable="DLO1", arms=arms, world_frame="lab")
    model = pinocchio.buildModelFromXML(cell_urdf(cell))

    assert list(model.names)[1:] == [
        f"{name}_{robot}_joint{k}" for name, robot in robots.items() for k in range(1, 8)
    ]
    assert model.frames[1].name == "lab"
    for config in cell.arms.values():
        alone = pinocchio.buildModelFromUrdf(str(shipped_path("urdf", f"{config.robot}.urdf")))
        (tcp,) = poses_of(alone, HOME, f"{config.robot}_hand_tcp")
        base, grasp = poses_of(model, HOME * 3, config.base_frame, config.grasp_frame)
        assert base == pytest.approx(config.base.matrix, abs=1e-9)
        assert grasp == pytest.approx(config.base.matrix @ tcp @ config.grip.matrix, abs=1e-9)


def test_shipped_cell_urdf_is_current():
    assert shipped_path("urdf", "cell.urdf").read_text() == cell_urdf(load_cell("default")), (
        "regenerate it: ./run python -m dlo_franka.description > urdf/cell.urdf"
    )


def test_shipped_cell_urdf_loads():
    model = pinocchio.buildModelFromUrdf(str(shipped_path("urdf", "cell.urdf")))
    assert model.nq == 14
    assert all(model.existFrame(frame) for frame in ("W", "LB", "RB", "LEE", "REE"))


def test_solids_have_the_urdfs_sizes_and_follow_the_arm(cell):
    solids = Solids(cell).of("right", np.array(HOME))
    model = pinocchio.buildModelFromXML(cell_urdf(cell))
    base, grasp = poses_of(model, HOME * 2, "RB", "REE")
    assert [(solid.kind, solid.size) for solid in solids[:2]] == [
        ("box", pytest.approx([0.22, 0.18, 0.04])),
        ("cylinder", pytest.approx([0.14, 0.14, 0.1])),
    ]
    assert solids[0].pose[:, 3] == pytest.approx(base @ [-0.04, 0, 0.02, 1])
    assert solids[-1].pose[:, 3] == pytest.approx(grasp[:, 3], abs=0.03)
