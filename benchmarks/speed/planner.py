"""Planning a midpoint goal, against the release, and planning a path around an obstacle."""

import time
from itertools import islice
from typing import Any

import numpy as np

from planning_problems import blocked_goals
from speed import release
from speed.rows import Row, compare

GOALS, TURNS, PATHS = 20, 7, 15
SAME_MISS = 1e-6  # m, a thousandth of a goal's tolerance

Outcome = dict[str, Any]


def midpoint() -> list[Row]:
    ours, theirs = release.take_turns("midpoint", TURNS, GOALS)
    we, they = ([one for one in turns[0] if one["ok"]] for turns in (ours, theirs))
    misses = [1e3 * max((one["miss"] for one in side), default=0) for side in (we, they)]
    note = (
        f"we meet {len(we)} of {GOALS} goals to {misses[0]:.1g} mm, and the release {len(they)} to"
        f" {misses[1]:.1g} mm"
    )
    our_times, their_times = (
        np.median([[one["seconds"] for one in turn] for turn in turns], axis=0)
        for turns in (ours, theirs)
    )
    flaw = shortfall(ours[0], theirs[0])
    return [compare("plan_midpoint", "ms", our_times, release.TITLE, their_times, 2, note, flaw)]


def shortfall(ours: list[Outcome], theirs: list[Outcome]) -> str:
    """Empty if we meet every goal that the release meets, and as exactly."""
    pairs = [(we, they) for we, they in zip(ours, theirs, strict=True) if they["ok"]]
    if not all(we["ok"] for we, _ in pairs):
        return "we miss a goal that the release meets"
    if any(we["miss"] > they["miss"] + SAME_MISS for we, they in pairs):
        return "we meet a goal less exactly"
    return ""


def path() -> list[Row]:
    seconds, found = [], 0
    for problem in islice(blocked_goals(seed=0), PATHS):
        began = time.process_time()
        found += problem.planner.plan(problem.start, problem.goal).result.ok
        seconds.append(time.process_time() - began)
    flaw = "" if found == PATHS else f"only {found} of {PATHS} paths were found"
    return [compare("plan_path", "ms", seconds, "the limit", 1.0, flaw=flaw)]
