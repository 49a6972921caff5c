"""The page's words and figures, as HTML. All text passes through ``_text``, so it stays text."""

from html import escape

import numpy as np

from dlo_core.errors import DloError
from dlo_core.formats import Cell, Result
from dlo_core.io import printable
from dlo_core.signals import ShapeEstimate
from dlo_franka import arms_of
from dlo_model import HeldRod, describe_crossing, follow, seen_crossing
from dlo_viz.viewer import style
from dlo_viz.viewer.source import Sight
from dlo_viz.viewer.steering import Attempt

LARGEST_MISMATCH = 0.02  # m between a grasp as reported, and as the cell file's arm would hold it
MISMATCH = "The arms do not match this page's cell file: give the cell's own with --cell."


class Readings:
    def __init__(self, cell: Cell) -> None:
        self._cell, self._arms = cell, arms_of(cell)
        self._held = HeldRod(cell.rod(), cell.grasps)

    def of(self, sight: Sight) -> str:
        estimate, feedback = sight.estimate, sight.feedback
        sources = [estimate.health.name.lower().replace("_", " ")]
        if self._cell.markers or not self._cell.cameras:
            sources.append(f"{estimate.markers_used} of {len(self._cell.markers)} markers")
        if self._cell.cameras:
            sources.append(f"{np.isfinite(estimate.points[:, 0]).sum()} points")
        rows = {
            "Goal error": f"{1e3 * feedback.error:.1f} mm" if feedback else "no goal yet",
            "Stability margin": self._margin(estimate),
            "Estimate": ", ".join(sources),
        }
        for arm, grasp in zip(self._arms, estimate.grasps, strict=True):
            torque, force = np.linalg.norm(grasp.wrench.reshape(2, 3), axis=1)
            rows[f"Wrench, {arm.name}"] = f"{force:.1f} N, {torque:.2f} N m"
        problems = [sight.state.problem, *(grasp.objection for grasp in estimate.grasps)]
        problems += [MISMATCH] * self._is_mismatched(estimate)
        line = self._held.rod.centreline(estimate.q)
        if crossing := seen_crossing(line, self._cell.cable.radius):
            problems.append(describe_crossing(crossing).capitalize())
        notes = "".join(map(alert, dict.fromkeys(filter(None, problems))))
        return notes + _block("readings", "".join(_row(*row) for row in rows.items()))

    def _margin(self, estimate: ShapeEstimate) -> str:
        """Of the resting shape next to the estimate, with the grasps where they are."""
        grasp_poses = np.array([grasp.pose for grasp in estimate.grasps])
        try:
            return f"{follow(self._held, estimate.q, grasp_poses).stability_margin:.1f}"
        except DloError:
            return "no resting shape"

    def _is_mismatched(self, estimate: ShapeEstimate) -> bool:
        gaps = [
            (arm.kinematics(grasp.joints)[0] - grasp.pose)[:3, 3]
            for arm, grasp in zip(self._arms, estimate.grasps, strict=True)
        ]
        return bool(np.linalg.norm(gaps, axis=1).max() > LARGEST_MISMATCH)


def badges(sight: Sight | None, simulated: bool, may_move: bool) -> str:
    if sight is None:
        state = _badge("no signal", style.REFUSED)
    elif not sight.state.armed:
        state = _badge("disarmed", style.REFUSED)
    else:
        doing = f"moving {sight.state.progress:.0%}" if sight.state.moving else "holding"
        state = _badge(f"armed, {doing}", style.PLANNED)
    kind = _badge("simulation", style.TORQUE) if simulated else _badge("real cell", style.FORCE)
    access = "" if may_move else _badge("read-only", style.MUTED)
    return _block("state", state + kind * (simulated or sight is not None) + access)


def verdict(preview: Attempt | None, move: Attempt | None) -> str:
    """What the planner makes of the target, and how the last run went."""
    if preview is None:
        text = _note("preview", "Drag the target, or type its position.", style.MUTED)
    elif preview.result is None:
        text = _note("preview", "Planning…", style.MUTED)
    else:
        text = _outcome("preview", preview.result)
        if preview.result.ok and (certificate := preview.result.certificate):
            margin = f"{certificate.stability_margin:.1f}"
            text += _block("plan", _row("Planned stability margin", margin))
    if move:
        running = _note("run", "Running…", style.TORQUE)
        text += _outcome("run", move.result) if move.result else running
    return text


def alert(text: str) -> str:
    return _note("problem", text, style.REFUSED)


def legend() -> str:
    entries = {
        "estimated": style.CABLE,
        "planned": style.PLANNED,
        "nearest, if refused": style.REFUSED,
        "target": style.TARGET,
        "markers": style.MARKER,
        "depth points": style.POINT,
        "force": style.FORCE,
        "torque": style.TORQUE,
    }
    items = (
        f'<span style="white-space:nowrap;margin-right:.7em;color:rgb{style.MUTED}">'
        f'<span style="color:rgb{colour}">●</span> {_text(name)}</span>'
        for name, colour in entries.items()
    )
    return _block("legend", " ".join(items))


def _outcome(label: str, result: Result) -> str:
    if result.ok:
        return _note(label, result.message.capitalize(), style.PLANNED)
    return _note(label, f"{result.status.label}: {result.message}", style.REFUSED)


def _text(text: str) -> str:
    return escape(printable(text))


def _block(label: str, content: str) -> str:
    look = "margin:0 .8em .7em;font-size:.8em;overflow-wrap:anywhere"
    return f'<div role="group" aria-label="{label}" style="{look}">{content}</div>'


def _row(name: str, value: str) -> str:
    return (
        '<div style="display:flex;justify-content:space-between;gap:1em;line-height:1.7">'
        f'<span style="color:rgb{style.MUTED}">{_text(name)}</span> '
        f'<span style="font-variant-numeric:tabular-nums">{_text(value)}</span></div>'
    )


def _badge(text: str, colour: style.Colour) -> str:
    look = f"padding:.2em .7em;border-radius:1em;font-weight:600;color:rgb{colour}"
    return f'<span style="{look};{_tint(colour)}">{_text(text)}</span> '


def _note(label: str, text: str, colour: style.Colour) -> str:
    look = f"padding:.4em .7em;border-radius:3px;border-left:3px solid rgb{colour}"
    return _block(label, f'<div style="{look};{_tint(colour)}">{_text(text)}</div>')


def _tint(colour: style.Colour) -> str:
    return f"background:rgba{(*colour, 0.12)}"
