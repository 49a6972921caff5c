"""``dlo goal``: send one goal to a running cell."""

from argparse import Namespace
from pathlib import Path

from dlo_core.errors import InputError
from dlo_core.formats import Goal, Target, load_yaml
from dlo_ros import Client
from dlo_tools.goal_output import reach_with_progress, result_data
from dlo_tools.output import Outcome

_TARGET_OPTIONS = ("position", "tangent", "orientation", "frame", "tolerance")
_GOAL_OPTIONS = ("duration", "timeout", "correct", "plan_only")


def run(arguments: Namespace) -> Outcome:
    goal = _goal_of(arguments)
    with Client(arguments.wait, arguments.namespace) as client:
        result = reach_with_progress(client.reach, goal)
    text = f"{result.status.label}: {result.message}"
    return Outcome(result_data(result), text, result.status.exit_code)


def _goal_of(arguments: Namespace) -> Goal:
    given = {name: value for name, value in vars(arguments).items() if value is not None}
    target = {name: given[name] for name in _TARGET_OPTIONS if name in given}
    if arguments.file:
        if target or "at" in given:
            raise InputError("give a goal file or a target's options, not both")
        goal = load_yaml(Path(arguments.file), Goal)
    else:
        goal = Goal(targets=(Target(s=given.get("at", 0.5), **target),))
    return goal.replace(**{name: given[name] for name in _GOAL_OPTIONS if name in given})
