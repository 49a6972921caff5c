"""`dlo report`, and its page in a browser."""

import json
import re

import numpy as np
import pytest

from dlo_core.formats.goals import Feedback, Phase
from dlo_messages.codec import encode
from dlo_messages.topics import STATIC_TF
from dlo_recording.runs import configuration
from dlo_recording.runs.channels import channels
from dlo_recording.runs.configuration import Configuration
from dlo_recording.runs.writer import BagWriter
from dlo_tools.cli import main
from dlo_tools.simulation.recorder import SimulationRecorder
from dlo_tools.simulation.simulation import Simulation
from dlo_viz.report.envelope import BINS, Envelope
from dlo_viz.report.replay import MOST_FRAMES
from helpers import MIDPOINT, TOPICS, midpoint_goal

pytest_plugins = ["browser"]

TEXT = """</script><!--<img src=x onerror=alert(1)> "'$data &amp; \u2028"""
NAME = "<b>a & 'b\"$style.mcap"
OFFSET = np.array([0.02, 0.05, 0.02])


@pytest.fixture(scope="module")
def run(tmp_path_factory, cell):
    """The page of a move, a refusal and a fault, and the simulation just after the move."""
    path = tmp_path_factory.mktemp("run") / NAME
    ball = {"shape": "sphere", "name": TEXT, "position": [0, 0.4, 0.1], "radius": 0.05}
    cell = cell.replace(obstacles=[ball])
    with BagWriter(path, Configuration.of(cell, "realistic")) as bag:
        simulation = Simulation(cell)
        recorder, goal = SimulationRecorder(simulation, bag), midpoint_goal(OFFSET)
        recorder.reach(goal)
        after = simulation.estimate, simulation.true_error(goal)
        recorder.reach(midpoint_goal([0, 4, 0]))
        simulation.wait(0.2)
        simulation.controller.disarm(TEXT)
        simulation.wait(0.5)
    assert main(["report", str(path)]) == 0
    return path.with_suffix(".html"), *after


def data_of(page):
    return json.loads(re.search('type="application/json">(.*?)</script>', page.read_text())[1])


def line_of(data, title, name, role="measured"):
    plots = [plot for part in data["sections"] for plot in part["plots"] if plot["title"] == title]
    return next(line for line in plots[0]["lines"] if (line["name"], line["role"]) == (name, role))


def write_bag(path, cell, messages):
    """Of a real cell, from (topic, time in s, value)."""
    with BagWriter(path, Configuration.of(cell)) as bag:
        for topic, time, value in messages:
            kind = channels(TOPICS, cell)[topic].kind
            data = value if isinstance(value, bytes) else encode(kind, value)
            bag.write(topic, round(1e9 * (1.7e9 + time)), data)
    return path


def test_the_data_are_those_of_the_run(run, cell):
    (page, estimate, true_error), data = run, data_of(run[0])
    met, refused = data["goals"]
    assert (met["status"], refused["status"], data["fault_count"]) == ("ok", "out_of_reach", 1)
    assert met["true_error"] == pytest.approx(true_error, abs=5e-5)

    def on_arrival(*line):
        found = line_of(data, *line)
        return found["highs"][int(met["end"] / found["step"])]

    left, right = estimate.grasps
    assert on_arrival("right: position", "y") == pytest.approx(right.pose[1, 3], abs=1e-4)
    assert on_arrival("right: position", "y", "reference") == pytest.approx(
        right.pose[1, 3], abs=2e-3
    )
    assert on_arrival("left: commanded force", "z") == pytest.approx(left.wrench[5], abs=0.02)
    weight = sum(on_arrival(f"{arm}: commanded force", "z", "truth") for arm in cell.arms)
    assert weight == pytest.approx(1.1 * 9.81 * cell.cable.mass, rel=0.01)
    bending = np.abs(cell.rod().strains(estimate.q, np.linspace(0, 1, 101))[:, 1]).max()
    assert on_arrival("Largest twist and curvature", "bending y") == pytest.approx(
        bending, rel=0.02
    )

    moving, last = data["frames"][4], data["frames"][-1]
    np.testing.assert_allclose(moving["wanted"][16], MIDPOINT + OFFSET, atol=0.01)
    np.testing.assert_allclose(moving["estimate"][16], MIDPOINT, atol=0.02)
    np.testing.assert_allclose(last["arms"][1][-1], last["estimate"][-1], atol=1e-3)
    assert last["wanted"] == []
    assert not re.search(r"https?:|url\(|@import", page.read_text())


def test_an_envelope_keeps_every_peak_in_its_place():
    times, envelope = np.arange(30_000) * 0.37, Envelope(2)
    values = np.random.default_rng(0).standard_cauchy((len(times), 2))
    for time, row in zip(times, values, strict=True):
        envelope.add(time, row)
    lows, highs = envelope.column(1)
    assert BINS // 2 <= len(lows) <= BINS
    starts = np.flatnonzero(np.diff((times / envelope.step).astype(int), prepend=-1))
    np.testing.assert_array_equal(lows, np.minimum.reduceat(values[:, 1], starts))
    np.testing.assert_array_equal(highs, np.maximum.reduceat(values[:, 1], starts))


def test_a_long_run_is_bounded_and_keeps_its_peak_and_its_faults(dlo, tmp_path, cell):
    def messages():
        for second in range(6000):
            error = 0.75 if second == 4321 else 0.001
            yield (
                TOPICS.feedback,
                second,
                {"goal_id": bytes(16), "feedback": Feedback(Phase.MOVING, 0, error)},
            )
            warning = {"level": 1, "name": "node", "message": chr(0x4E00 + second)}
            yield TOPICS.diagnostics, second, {"status": [warning]}
            if second % 1000 == 777:
                yield TOPICS.fault, second + 0.5, {"session": second, "cause": f"{second} N"}

    code, report = dlo("report", write_bag(tmp_path / "long.mcap", cell, messages()))
    data = data_of(tmp_path / "long.html")
    assert (code, report["simulated"], report["fault_count"]) == (0, False, 6)
    assert max(line_of(data, "Distance to the goal", "measured")["highs"]) == 750
    (fault,) = [row for row in report["faults"] if row["level"] == "fault"]
    assert fault["times"] == [777.5 + 1000 * i for i in range(6)]
    assert set(fault["times"]) <= {frame["time"] for frame in data["frames"]}
    assert [level for _, level in data["marks"]].count("fault") == 6
    assert sum(row["count"] for row in report["faults"]) == 6006
    assert len(report["faults"]) < 300
    assert len(data["frames"]) < MOST_FRAMES + 10


def test_markers_are_placed_by_tf_and_bad_messages_are_counted(dlo, tmp_path, cell):
    link = {"header": {"frame_id": "W"}, "child_frame_id": "cameras", "transform": np.eye(4)}
    link["transform"][:3, 3] = 1, 2, 3
    points = [{"translation": p} for p in ([0.1, 0, 0], [0, 0, 0], [np.nan, 0, 0])]
    messages = [
        (STATIC_TF, 0, {"transforms": [link]}),
        ("/markers", 0.1, {"header": {"frame_id": "cameras"}, "markers": points}),
        (TOPICS.shape, 0.2, b"\0\1\0\0junk"),
        (TOPICS.shape, 0.3, {"q": [np.nan] * 3}),
        (TOPICS.controller_state, 0.4, {"armed": True}),
    ]
    code, report = dlo("report", write_bag(tmp_path / "odd.mcap", cell, messages))
    assert (code, report["notes"]) == (0, ["Messages that are malformed, and left out: 3."])
    assert data_of(tmp_path / "odd.html")["frames"][-1]["markers"] == [[1.1, 2, 3]]


def test_bad_input_is_named_and_no_file_is_lost(dlo, write, tmp_path, cell, monkeypatch):
    fault = [(TOPICS.fault, 0, {})]
    bag, notes = write_bag(tmp_path / "run.mcap", cell, fault), write("mine", "run.html")
    with monkeypatch.context() as patch:
        patch.setattr(configuration, "FORMAT_VERSION", "2")
        future = write_bag(tmp_path / "future.mcap", cell, fault)
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    for words, cause in [
        ([tmp_path / "missing.mcap"], "No such file"),
        ([tmp_path, "--out", tmp_path / "new.html"], "Is a directory"),
        ([notes, "--out", notes], "is an input"),
        ([notes, "--out", tmp_path / "new.html"], "not an MCAP bag"),
        ([future], "format version 2"),
        ([bag], "is not a report"),
        ([bag, "--out", future], "must end in .html"),
        ([bag, "--out", tmp_path / "no/run.html"], "can't be written"),
    ]:
        code, report = dlo("report", *words)
        assert (code, cause in report["message"]) == (2, True), report
    assert before == {file: file.read_bytes() for file in tmp_path.iterdir()}


def test_the_page_replays_offline_and_keeps_text_as_text(page, run):
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto(run[0].as_uri())
    assert page.text_content("#name") == NAME
    assert page.text_content("#kind") == "Simulated"
    assert page.locator("#goals .badge").all_text_contents() == ["ok", "out_of_reach"]
    assert page.text_content("#faults .prose") == TEXT
    assert page.locator("img, b").count() == 0

    def picture():
        return page.evaluate("document.getElementById('scene').toDataURL()")

    def clock():
        return float(page.text_content("#clock").split()[0])

    readout = page.locator("figure", has_text="left: position").locator("output").nth(1)
    pictures, start = [picture()], float(readout.text_content())
    page.fill("#scrub", "0.4")
    assert (clock(), float(readout.text_content()) > start + 0.02) == (0.4, True)
    pictures.append(picture())
    page.drag_and_drop("#scene", "#scene", source_position={"x": 200, "y": 200})
    pictures.append(picture())
    for layer in ("estimated", "wanted", "markers", "force", "torque", "arms", "obstacles"):
        page.get_by_label(layer, exact=True).uncheck()
        pictures.append(picture())
    assert len(set(pictures)) == len(pictures)

    chart = page.locator(".chart").first
    chart.click(position={"x": 150, "y": 60})
    assert 0 < clock() < 2
    for other in (chart, page.locator(".chart").last):
        offset = other.locator(".cursor").bounding_box()["x"] - other.bounding_box()["x"]
        assert offset == pytest.approx(150, abs=1.5)

    data = data_of(run[0])
    page.click("#faults tbody tr")
    assert clock() == pytest.approx(data["faults"][0]["times"][0], abs=0.01)
    page.click("#play")
    page.locator("#play", has_text="Play").wait_for()
    assert clock() == pytest.approx(data["duration"], abs=0.01)
    assert requests == [run[0].as_uri()]


def test_the_page_of_a_real_cell_with_one_message_opens(page, dlo, tmp_path, cell):
    dlo("report", write_bag(tmp_path / "run.mcap", cell, [(TOPICS.fault, 0, {"cause": "why"})]))
    page.goto((tmp_path / "run.html").as_uri())
    assert page.text_content("#kind") == "Real cell"
    assert page.text_content("#faults .prose") == "why"
    assert page.text_content("#clock") == "0.00 s"
