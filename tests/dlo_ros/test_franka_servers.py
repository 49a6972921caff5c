import pytest

from dlo_ros.drivers.franka_servers import server_names

STOCK = "action_server/error_recovery"


@pytest.mark.parametrize(
    ("left", "right", "names"),
    [
        ({}, {}, [f"/left/{STOCK}"]),
        ({"namespace": ""}, {}, [f"/left/{STOCK}", f"/{STOCK}"]),
        ({"namespace": "", "prefix": ""}, {}, [f"/{STOCK}"]),
        ({"namespace": "", "recovery_action": "mend"}, {}, ["/mend"]),
        ({"namespace": ""}, {"namespace": "", "commands": "r/commands"}, [f"/left/{STOCK}"]),
    ],
)
def test_the_root_is_tried_only_where_it_can_be_no_other_arms(cell, left, right, names):
    drivers = {"left": left, "right": right}
    arms = {name: arm.replace(driver=drivers[name]) for name, arm in cell.arms.items()}
    assert server_names(cell.replace(arms=arms), "left", "recovery_action") == names
