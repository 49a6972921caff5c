import shutil

import pytest
import rclpy

from dlo_bringup.graph import NodeSpec, simulation_graph
from dlo_bringup.isolation import private_domain
from dlo_core.errors import InputError
from dlo_core.io.resources import shipped_path


def test_default_graph():
    nodes = {node.name: node for node in simulation_graph("default", "ideal")}
    cell = str(shipped_path("config", "cells", "default.yaml"))
    assert {name: node.parameters for name, node in nodes.items()} == {
        "simulator": {"cell": cell, "plant": "ideal"},
        "estimator": {"cell": cell},
        "controller": {"cell": cell, "self_arming": True},
        "planner": {"cell": cell},
        "left_bridge": {"cell": cell, "arm": "left"},
        "right_bridge": {"cell": cell, "arm": "right"},
        "left_guard": {"cell": cell, "arm": "left"},
        "right_guard": {"cell": cell, "arm": "right"},
    }
    assert {node.namespace for node in nodes.values()} == {"/dlo"}


def test_relative_cell_path_becomes_absolute(tmp_path, monkeypatch):
    shutil.copy(shipped_path("config", "cells", "default.yaml"), tmp_path / "mine.yaml")
    monkeypatch.chdir(tmp_path)
    cells = {node.parameters["cell"] for node in simulation_graph("mine.yaml")}
    assert cells == {str(tmp_path / "mine.yaml")}


def test_bad_input_is_named(tmp_path):
    (tmp_path / "bad.yaml").write_text("cable: DLO1\n")
    with pytest.raises(InputError, match="arms"):
        simulation_graph(str(tmp_path / "bad.yaml"))
    with pytest.raises(InputError, match="unknown cell 'nowhere'"):
        simulation_graph("nowhere")
    with pytest.raises(InputError, match="unknown plant 'idael'"):
        simulation_graph("default", "idael")


@pytest.mark.parametrize(
    "value",
    [
        "/a b/c: #d,[e]{f}:=g",
        "/'\"\\\t\n$(h)",
        "/câble/电缆/🙂",
        "/x y" * 200,
        "on",
        "1e3",
        True,
        0.5,
    ],
    ids=lambda value: ascii(value)[:20],
)
def test_parameter_survives_the_ros_command_line(value):
    arguments = NodeSpec("package", "executable", "name", {"p": value}).parameter_arguments()
    with private_domain():
        context = rclpy.Context()
        context.init(["--ros-args", *arguments])
        node = rclpy.create_node(
            "graph_test", context=context, automatically_declare_parameters_from_overrides=True
        )
        received = node.get_parameter("p").value
        node.destroy_node()
        context.shutdown()
    assert (received, type(received)) == (value, type(value))
