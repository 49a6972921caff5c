"""Goals, their progress and their results, as the commands show them."""

from collections.abc import Callable, Sequence
from typing import Any

from dlo_core.formats import Feedback, Goal, Result, placement_of
from dlo_core.io import Progress, say
from dlo_tools.output import Outcome
from dlo_tools.shape_output import certificate_data

Reach = Callable[[Goal, Callable[[Feedback], None]], Result]


def describe_goal(goal: Goal) -> str:
    parts = [
        f"s = {target.s:g}" + (f" to {list(target.position)}" if target.position else " turned")
        for target in goal.targets
    ]
    return ", ".join(parts + ["a centreline"] * bool(goal.centreline))


def reach_with_progress(reach: Reach, goal: Goal) -> Result:
    with Progress() as progress:

        def show(now: Feedback) -> None:
            text = f"  {now.phase.name.lower():10} {now.progress:4.0%}  {1e3 * now.error:6.1f} mm to go"
            progress.show((now.phase, int(4 * now.progress)), text)

        return reach(goal, show)


def result_data(result: Result) -> dict[str, Any]:
    return {
        "status": result.status.label,
        "code": int(result.status),
        "message": result.message,
        "fault": result.fault.label if result.fault else None,
        "error": result.error,
        "angle_error": result.angle_error,
        "swing": result.swing,
        "duration": result.duration,
        "centreline": result.centreline.tolist(),
        "grasps": [placement_of(pose) for pose in result.grasp_poses],
        "wrenches": result.wrenches.tolist(),
        "certificate": result.certificate and certificate_data(result.certificate),
    }


def run_goals(goals: Sequence[Goal], reach: Reach, true_error: Callable[[Goal], float]) -> Outcome:
    """Run goals on a simulated cell, and judge each on the plant's true state."""
    rows, lines, exit_code = [], ["goal  status           true error (simulated)"], 0
    for number, goal in enumerate(goals, 1):
        say(f"Goal {number} of {len(goals)}: {describe_goal(goal)}")
        result = reach_with_progress(reach, goal)
        error = true_error(goal)
        say(f"  {result.status.label}: {result.message}")
        brief = {key: value for key, value in result_data(result).items() if key != "centreline"}
        rows.append(brief | {"error": error, "measured_error": result.error})
        lines.append(f"{number:4}  {result.status.label:16} {1e3 * error:7.3f} mm")
        exit_code = max(exit_code, result.status.exit_code)
    return Outcome({"goals": rows}, "\n".join(lines), exit_code)
