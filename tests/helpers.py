"""What several test files share."""

import json
import re
import time
from pathlib import Path

import numpy as np
import pytest

from dlo_core.formats.cable import load_cable
from dlo_core.formats.goals import Goal, Target
from dlo_messages.topics import Topics

ROOT = Path(__file__).parents[1]
TOPICS = Topics()
MIDPOINT = np.array([0.0, 0.0, 0.23])
"""Where the default cell's cable starts, to a millimetre."""


def reference(name):
    return json.loads((ROOT / "tests/data" / f"{name}.json").read_text())


def outside_data(*parts):
    """A path among other people's measurements, which are not a part of the project."""
    path = ROOT.parent.joinpath("shared", "data", *parts)
    if not path.exists():
        pytest.skip(f"needs measurements in ../shared/data/{parts[0]}, which are not shipped")
    return path


def midpoint_goal(offset, **options):
    return Goal(targets=[Target(s=0.5, position=MIDPOINT + offset)], **options)


def light_cell(cell, **control):
    """With a USB lead, which swings about once a second and hardly damps itself."""
    return cell.replace(cable=load_cable("USB"), control=cell.control.replace(**control))


def shifted_midpoint(simulation, shift, **options):
    return Goal(targets=[Target(s=0.5, position=simulation.centreline(3)[1] + shift)], **options)


def derivative(function, step=1e-6):
    """The central difference of a function of one number, at zero."""
    return (function(step) - function(-step)) / (2 * step)


def spin_until(node, condition, send=lambda: None):
    deadline = time.monotonic() + 20
    while not (met := condition()) and time.monotonic() < deadline:
        send()
        node.executor.spin_once(timeout_sec=0.02)
    return met


def xyz(vector):
    return vector.x, vector.y, vector.z


def seconds(stamp):
    return stamp.sec + 1e-9 * stamp.nanosec


def blocks(page, language):
    """The fenced blocks of a page of the manual."""
    return re.findall(rf"^```(?:{language})\n(.*?)^```", page.read_text(), re.S | re.M)
