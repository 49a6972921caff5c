"""Bags of the in-process loop, as ROS's own tools and the other commands read them."""

import json
import subprocess
import sys

import numpy as np
import pytest
from mcap.reader import make_reader
from rclpy.serialization import deserialize_message
from rosbags.highlevel import AnyReader
from rosbags.interfaces import QosDurability

from dlo_core.formats.goals import Goal
from dlo_interfaces.action import ReachShape
from dlo_interfaces.msg import Reference
from dlo_messages.definitions import message_class
from dlo_messages.goals import encode_goal, encode_goal_event, encode_result
from dlo_messages.signals import (
    encode_controller_state,
    encode_grasp_command,
    encode_reference,
    encode_shape,
)
from dlo_messages.topics import STATIC_TF
from dlo_recording.markers.reader import read_recording
from dlo_recording.runs.channels import channels
from dlo_recording.runs.configuration import Configuration
from dlo_recording.runs.writer import BagWriter
from dlo_recording.streams import read_joint_stream, read_marker_stream
from dlo_tools.simulation.recorder import SimulationRecorder
from dlo_tools.simulation.simulation import Simulation
from helpers import ROOT, TOPICS, midpoint_goal

PLAN = "goals: [{targets: [{s: 0.5, position: [0, 0.02, 0.24]}], plan_only: true}]"


@pytest.fixture(scope="module")
def run(tmp_path_factory, cell):
    """A bag of one move and then a fault, its result, and what was sent just before the fault."""
    path = tmp_path_factory.mktemp("bag") / "run.mcap"
    with BagWriter(path, Configuration.of(cell, "ideal")) as bag:
        simulation = Simulation(cell, "ideal")
        result = SimulationRecorder(simulation, bag).reach(midpoint_goal([0, 0.03, 0.01]))
        commands, time = simulation.commands, simulation.plant.time
        simulation.controller.disarm("a test")
        simulation.wait(0.5)
    sent = encode_grasp_command(commands[1], time, "W")
    return path, simulation, result, sent


def ros_messages(path):
    """By topic, as mcap's own reader finds them and rclpy decodes them."""
    found = {}
    with path.open("rb") as file:
        reader = make_reader(file, validate_crcs=True)
        assert reader.get_header().profile == "ros2"
        for schema, channel, message in reader.iter_messages():
            assert (schema.encoding, channel.message_encoding) == ("ros2msg", "cdr")
            decoded = deserialize_message(message.data, message_class(schema.name))
            found.setdefault(channel.topic, []).append(decoded)
    return found


def test_rclpy_reads_what_the_nodes_would_have_sent(run, cell):
    path, simulation, result, command = run
    found, estimate = ros_messages(path), simulation.estimate
    assert found.keys() == channels(TOPICS, cell).keys()
    for topic, sent in {
        TOPICS.shape: encode_shape(estimate, "W"),
        TOPICS.controller_state: encode_controller_state(simulation.controller.state, "W"),
        TOPICS.grasp_command("right"): command,
    }.items():
        assert found[topic][-1] == deserialize_message(sent, type(found[topic][-1]))
    assert found[TOPICS.reference][-1] == deserialize_message(
        encode_reference(simulation.reference), Reference
    )
    assert found[TOPICS.result_event][0].response[0].result == deserialize_message(
        encode_result(result), ReachShape.Result
    )
    assert [fault.cause for fault in found[TOPICS.fault]] == ["a test"]


def test_a_goal_is_kept_whole():
    goal = Goal(
        targets=[
            {"s": 0.2, "position": [1, 2, 3], "tangent": [0, 1, 0], "frame": "LB", "weight": 2},
            {"s": 0.7, "rpy_deg": [10, 20, 30]},
        ],
        centreline=[[0, 0, 0], [0, 0, 1]],
        grasp_limits=[
            {"grasp": 0, "fixed": True},
            {"grasp": 1, "box": {"min": [0, 0, 0], "max": [1, 1, 1]}, "max_turn": [1, 2, 3]},
        ],
        obstacles=[
            {"shape": "capsule", "name": "é", "radius": 1, "length": 2, "rpy_deg": [9, 0, 0]}
        ],
        timeout=3,
    )
    data = encode_goal_event(bytes(16), goal)
    event = deserialize_message(data, ReachShape.Impl.SendGoalService.Event)
    assert event.request[0].goal == deserialize_message(encode_goal(goal), ReachShape.Goal)


def test_rosbags_decodes_every_topic_by_the_bags_own_definitions(run):
    with AnyReader([run[0]]) as reader:
        for connection in reader.connections:
            _, _, data = next(reader.messages([connection]))
            assert reader.deserialize(data, connection.msgtype).__msgtype__ == connection.msgtype
        (static,) = reader.topics[STATIC_TF].connections
    assert static.ext.offered_qos_profiles[0].durability == QosDurability.TRANSIENT_LOCAL


def test_a_bag_cut_anywhere_loses_under_a_second(run, cell, dlo, write):
    data = run[0].read_bytes()
    with run[0].open("rb") as file:
        summary = make_reader(file).get_summary()
    chunks, start = summary.chunk_indexes, summary.statistics.message_start_time
    cuts = {len(data) - 1: chunks[-1], len(data) - 400: chunks[-1]}
    for offset in (0, 4, 60, chunks[2].chunk_length - 1, chunks[2].chunk_length + 20):
        cuts[chunks[2].chunk_start_offset + offset] = chunks[2]
    for size, chunk in cuts.items():
        path, written = write(data[:size], "cut.mcap"), (chunk.message_end_time - start) / 1e9
        markers = read_recording(path, units="m", up="z")
        assert "cut short" in markers.notes[0]
        for times in (markers.times, read_joint_stream(path, cell.driver("left")).times):
            assert written - 0.6 < np.ptp(times) < written + 0.01
    for size in list(cuts)[::2]:
        code, report = dlo("report", write(data[:size], "cut.mcap"))
        assert (code, report["cut_short"]) == (0, True)
        assert report["duration"] > (cuts[size].message_end_time - start) / 1e9 - 0.6
    assert len(read_marker_stream(path, cell).times) == len(markers.times)
    for size in (0, 3, 20, 500, chunks[0].chunk_start_offset + 100):
        code, report = dlo("report", write(data[:size], "cut.mcap"))
        assert (code, report["message"].endswith("ends before its first message")) == (2, True)


def test_a_bag_of_the_first_format_still_opens(dlo, tmp_path):
    """The file must never be made anew: it stands for the recordings that users have."""
    code, report = dlo(
        "report", ROOT / "tests/releases/3aa8977/run.mcap", "--out", tmp_path / "a.html"
    )
    assert (code, report["notes"], report["goals_met"]) == (0, [], 1)
    assert report["faults"][0]["message"] == "an example"


def test_a_shape_is_read_by_the_recorded_basis_whatever_the_preset_means(cell):
    paper = cell.replace(model="paper")
    metadata = Configuration.of(paper).replace(cell=cell).metadata()
    assert Configuration.from_metadata(metadata).rod().dofs == paper.rod().dofs < cell.rod().dofs


@pytest.mark.parametrize(
    ("name", "cause"),
    [("old.mcap", "exists"), ("run.bag", "must end in .mcap"), ("no/run.mcap", "No such file")],
)
@pytest.mark.parametrize(
    "command", ["simulate --record", "demo --record", "sim --record", "record --cell default"]
)
def test_a_bad_file_is_refused_before_anything_runs(dlo, write, command, name, cause):
    old = write("precious", "old.mcap")
    code, report = dlo(*command.split(), old.parent / name)
    assert code == 2
    assert cause in report["message"]
    assert [file.read_text() for file in old.parent.iterdir()] == ["precious"]


def test_recording_and_reporting_need_no_ros(write, tmp_path):
    script = """
import os, sys
os.environ.pop("AMENT_PREFIX_PATH", None)
sys.modules.update(dict.fromkeys("rclpy dlo_interfaces dlo_ros std_msgs sensor_msgs tf2_msgs".split()))
from dlo_tools.cli import main
main(["simulate", sys.argv[1], "--record", "run.mcap", "--json"])
main(["report", "run.mcap", "--json"])
"""
    command = [sys.executable, "-c", script, write(PLAN)]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    simulated, report = map(json.loads, done.stdout.splitlines())
    assert (simulated["recording"], report["report"]) == ("run.mcap", "run.html")
    assert (report["simulated"], report["goals_met"]) == (True, 1)
