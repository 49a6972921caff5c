"""``dlo estimate``: a cable's shape in each frame of a recording."""

import math
import os
from argparse import Namespace
from collections import Counter
from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import dataclass, field
from pathlib import Path
from time import monotonic
from typing import Any

from dlo_core.errors import InputError, SolveError
from dlo_core.formats import load_layout
from dlo_core.io import Progress, replacing
from dlo_core.signals import Health, ShapeEstimate
from dlo_estimator import Estimator
from dlo_model import seen_crossing
from dlo_tools.frame_input import Frames, load_frames, nothing_fits
from dlo_tools.output import Outcome

MAX_STATIONS = 1001
CROSSING_STRIDE = 10  # frames, as looking for one costs more than an estimate
PROGRESS_PERIOD = 1.0  # s
QUALITY_COLUMNS = ("health", "markers_used", "residual_m", "uncertainty_m")


@dataclass
class _Tally:
    """Frames by health, and the markers' misfit over all of them."""

    health: Counter[Health] = field(default_factory=Counter)
    times: list[float] = field(default_factory=list)
    markers: int = 0
    squares: float = 0.0
    worst: float = 0.0
    crossed_at: float | None = None

    def add(self, estimate: ShapeEstimate) -> None:
        self.health[estimate.health] += 1
        self.markers += (count := estimate.markers_used or int(estimate.is_measured))
        self.squares += count * estimate.residual**2
        self.worst = max(self.worst, estimate.residual)


def run(arguments: Namespace) -> Outcome:
    stations, layout, out = _stations(arguments.at), load_layout(arguments.markers), arguments.out
    estimator = Estimator(layout, method=arguments.method)
    if out is not None and Path(out).suffix.lower() in (".yaml", ".yml"):  # may be the cable file
        raise InputError(f"{out}: --out is a CSV file, and must not replace a layout or a cable")
    inputs = (arguments.recording, arguments.markers)
    columns = ["time_s", *(f"s{s:.12g}_{axis}" for s in stations for axis in "xyz")]
    columns += QUALITY_COLUMNS if arguments.quality else ()
    tally = _Tally()
    with (
        nullcontext(Path(os.devnull)) if out is None else replacing(out, inputs) as draft,
        draft.open("w") as file,
    ):
        frames = load_frames(arguments.recording, layout, arguments)
        print(*columns, sep=",", file=file)
        for time, estimate in _follow(estimator, frames):
            tally.times.append(time)
            cells = [repr(round(time, 9))]
            if estimate:
                tally.add(estimate)
                if tally.crossed_at is None and tally.health.total() % CROSSING_STRIDE == 1:
                    line = estimator.rod.centreline(estimate.q)
                    tally.crossed_at = time if seen_crossing(line, layout.cable.radius) else None
                points = estimator.rod.at(estimate.q, stations).positions
                cells += [f"{value:z.6f}" for value in points.ravel().tolist()]
                cells += _quality(estimate) if arguments.quality else ()
            file.write(",".join(cells) + "," * (len(columns) - len(cells)) + "\n")
        if not tally.markers:
            raise nothing_fits(arguments.recording, layout, frames.notes)
    data = _summary(frames.notes, tally) | {"at": stations, "out": out}
    return Outcome(data, _text(data, "markers" if layout.markers else "points"))


def _stations(text: str) -> list[float]:
    try:
        stations = [float(word) for word in text.split(",")]
    except ValueError:
        raise InputError(f"--at must be numbers such as 0.3,0.55, not {text!r:.60}") from None
    if len(stations) > MAX_STATIONS:
        raise InputError(f"--at has more than the limit of {MAX_STATIONS} points")
    for s in stations:
        if not 0 <= s <= 1:
            raise InputError(f"--at is a share of the cable's length from 0 to 1, not {s:g}")
    return stations


def _follow(estimator: Estimator, frames: Frames) -> Iterator[tuple[float, ShapeEstimate | None]]:
    """Each frame's time and estimate, with progress once it has taken a while."""
    shown, total = monotonic(), f" of {frames.count}" if frames.count else ""
    with Progress() as progress:
        for done, (time, measured) in enumerate(frames.each):
            try:
                yield time, estimator.update(time, **measured)
            except SolveError as error:
                raise SolveError(
                    f"no estimate in frame {done + 1}, at {time:.3f} s: {error}"
                ) from None
            if monotonic() - shown > PROGRESS_PERIOD:
                shown, stage = monotonic(), 10 * done // (frames.count or 10_000)
                progress.show(stage, f"estimating: frame {done + 1}{total}")


def _quality(estimate: ShapeEstimate) -> list[str]:
    return [
        estimate.health.name.lower(),
        str(estimate.markers_used),
        f"{estimate.residual:.6f}" if estimate.is_measured else "",
        f"{estimate.uncertainty:.6f}",
    ]


def _summary(remarks: list[str], tally: _Tally) -> dict[str, Any]:
    frames, notes = len(tally.times), list(remarks)
    if waiting := frames - tally.health.total():
        notes.append(f"No shape is found before frame {waiting + 1}, so those rows are empty.")
    if lost := tally.health[Health.LOST]:
        notes.append(f"Nothing fits in {lost} of the frames, which keep the last shape found.")
    if tally.crossed_at is not None:
        notes.append(f"The shape passes through itself, first at {tally.crossed_at:.2f} s.")
    return {
        "status": "ok",
        "frames": frames,
        "estimated": frames - waiting,
        "duration": tally.times[-1] - tally.times[0],
        "residual": math.sqrt(tally.squares / tally.markers),
        "worst_residual": tally.worst,
        "health": {health.name.lower(): tally.health[health] for health in Health},
        "notes": notes,
    }


def _text(data: dict[str, Any], seen: str) -> str:
    health = ", ".join(f"{count} {name}" for name, count in data["health"].items() if count)
    lines = [
        f"Estimated {data['estimated']} of {data['frames']} frames, over {data['duration']:.2f} s: {health}.",
        f"The {seen} are {1e3 * data['residual']:.2f} mm RMS from the shape, "
        f"and {1e3 * data['worst_residual']:.2f} mm in the worst frame.",
        *(f"Note: {note}" for note in data["notes"]),
        f"Wrote {data['out']}." if data["out"] else "Give --out to save the points.",
    ]
    return "\n".join(lines)
