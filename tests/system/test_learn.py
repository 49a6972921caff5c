"""`dlo learn` on the simulated graph, from a rough file."""

import pytest
from rcl_interfaces.srv import GetParameters

from dlo_bringup import run_graph, simulation_graph
from dlo_bringup.isolation import private_domain
from dlo_model import Status, load_cell
from dlo_ros import Client
from dlo_ros.client import call
from dlo_ros.trials import NODES, PARAMETER
from helpers import ROOT, midpoint_goal

ROUGH = "{length: 0.7, radius: 0.007, density: 3162.6, youngs_modulus: 2e8}"


@pytest.mark.slow
def test_it_learns_a_cable_and_leaves_the_cell_as_it_was(dlo, write, tmp_path):
    default = (ROOT / "config/cells/default.yaml").read_text()
    rough = default.replace("cable: DLO1", f"cable: {ROUGH}").replace("s: 0.33", "s: 0.36")
    cell = write(rough.replace("{s: 0.5}", "{s: 0.5, offset: [0.012, -0.01]}"), "rough.yaml")
    plant = write(
        "like: realistic\ncable: DLO1\nmarkers: {m2: {s: 0.33, offset: [0.012, 0]}, mid: {s: 0.5}}",
        "plant.yaml",
    )
    with (
        private_domain(),
        run_graph(simulation_graph(str(cell), str(plant))),
        Client(120) as client,
    ):
        code, data = dlo(
            "learn", "--cell", cell, "--out", tmp_path / "c.yaml", "--yes", "--wait", 120
        )
        assert code == 0, data
        assert client.reach(midpoint_goal([0, 0.02, 0])).status == Status.NOT_READY
        for name in NODES:
            service = client.node.create_client(GetParameters, f"/dlo/{name}/get_parameters")
            (value,) = call(client, service, GetParameters.Request(names=[PARAMETER])).values
            assert value.string_value == ""
    learnt = load_cell(data["cell"])
    assert learnt.cable.youngs_modulus == pytest.approx(25.3e6 * 0.8 / 1.1, rel=0.03)
    assert learnt.cable.length == pytest.approx(0.72, abs=0.002)
    assert learnt.markers["m2"].s == pytest.approx(0.33, abs=0.003)
