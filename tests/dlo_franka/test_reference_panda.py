"""Both arms against example-robot-data's Panda, whose geometry the FR3 shares."""

from importlib.metadata import files

import numpy as np
import pinocchio as pin
import pytest

from dlo_core.formats.cell import load_cell
from dlo_franka.arm import Arm


@pytest.fixture(scope="module")
def panda():
    urdf = next(file for file in files("example-robot-data") if file.name == "panda.urdf")
    return pin.buildModelFromUrdf(str(urdf.locate()))


@pytest.mark.parametrize("cell_name", ["lab_fr3", "lab_panda"])
def test_links_grasp_and_jacobian(panda, cell_name):
    arm, data = Arm(load_cell(cell_name), "right"), panda.createData()
    tcp, turn = panda.getFrameId("panda_hand_tcp"), arm.base[:3, :3]
    for joints in np.random.default_rng(0).uniform(arm.lower, arm.upper, (50, 7)):
        with_fingers, axes = np.append(joints, [0, 0]), pin.LOCAL_WORLD_ALIGNED
        linear, angular = np.split(
            pin.computeFrameJacobian(panda, data, with_fingers, tcp, axes), 2
        )
        pin.framesForwardKinematics(panda, data, with_fingers)
        pose, jacobian = arm.kinematics(joints)
        links = [arm.base @ data.oMi[i].homogeneous for i in range(8)]
        assert arm.link_poses(joints) == pytest.approx(np.array(links), abs=1e-9)
        assert pose == pytest.approx(
            arm.base @ data.oMf[tcp].homogeneous @ arm.config.grip.matrix, abs=1e-9
        )
        assert jacobian == pytest.approx(
            np.vstack([turn @ angular, turn @ linear])[:, :7], abs=1e-9
        )


def test_the_pandas_limits(panda):
    arm = Arm(load_cell("lab_panda"), "left")
    theirs = (
        panda.lowerPositionLimit,
        panda.upperPositionLimit,
        panda.velocityLimit,
        panda.effortLimit,
    )
    ours = arm.lower, arm.upper, arm.speed_limits, arm.torque_limits
    assert np.array(ours) == pytest.approx(np.array(theirs)[:, :7])
