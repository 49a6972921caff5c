"""A law other than the default, through the controller node."""

import pytest
from diagnostic_msgs.msg import DiagnosticArray

from dlo_bringup.isolation import private_domain
from dlo_core.formats import Layout
from dlo_model import DloError, load_cell
from dlo_ros import put_on_trial
from dlo_tools.live import live_cell
from helpers import ROOT, midpoint_goal


def test_the_node_runs_the_law_that_the_cell_file_names(write):
    default = (ROOT / "config/cells/default.yaml").read_text()
    cell = write(default + "control: {law: p_sati_d}\n")
    goal, laws = midpoint_goal([0.03, 0.04, 0.02]), set()

    def note_laws(array):
        laws.update(v.value for status in array.status for v in status.values if v.key == "law")

    with private_domain(), live_cell(str(cell)) as live:
        live.client.node.create_subscription(DiagnosticArray, "/diagnostics", note_laws, 10)
        assert live.client.reach(goal).ok
        assert live.true_error(goal) < 0.002
        live.wait_until(lambda: laws, 30, "the controller's diagnostics")
        layout = Layout(cable="DLO2", markers=load_cell().markers)
        with pytest.raises(DloError, match="refuses another cable: the cell is armed"):
            put_on_trial(live.client, live.topics, layout)
    assert laws == {"p_sati_d"}
