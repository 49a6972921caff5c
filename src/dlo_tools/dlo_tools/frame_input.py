"""The frames that ``dlo estimate`` follows: of markers, of depth images, or of segmented clouds."""

from argparse import Namespace
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from dlo_core.errors import InputError, SolveError
from dlo_core.formats import Layout, suggestion
from dlo_core.signals import MarkerFrame
from dlo_recording import METRES_PER, TO_Z_UP, camera_in, cloud_files, read_cloud, read_depth_frames
from dlo_tools.recording_input import load_recording
from dlo_tools.recording_trial import fits_somewhere

SIZES = (0.05, 1.5)  # of the cable's length, between which its cloud spans


@dataclass(frozen=True)
class Frames:
    """Each one's time in s and its arguments of ``Estimator.update``. The ``count`` may not be known."""

    each: Iterator[tuple[float, dict[str, Any]]]
    notes: list[str]
    count: int | None = None


def load_frames(path: str, layout: Layout, arguments: Namespace) -> Frames:
    if layout.markers:
        recording = load_recording(path, layout, arguments)
        if not fits_somewhere(recording, layout, arguments.method):
            raise nothing_fits(path, layout, list(recording.notes))
        each = (
            (time, {"markers": MarkerFrame(time, positions, recording.names, ())})
            for time, positions in zip(recording.times.tolist(), recording.positions, strict=True)
        )
        return Frames(each, list(recording.notes), len(recording.times))
    if arguments.rate is not None and not 0 < arguments.rate < np.inf:
        raise InputError(f"the rate must be a positive number of Hz, not {arguments.rate:g}")
    if not Path(path).exists():
        raise InputError(f"{path}: there is no such file or folder")
    if files := cloud_files(Path(path)):
        return _of_clouds(files, layout, arguments)
    return _of_a_bag(Path(path), layout, arguments)


def nothing_fits(path: str, layout: Layout, notes: list[str]) -> SolveError:
    cause = "three markers that fit the layout" if layout.markers else "a cable"
    advice = "each marker's s" if layout.markers else "radius"
    text = f"{path}: no frame shows {cause}. Check the cable's length and {advice}."
    return SolveError(" ".join([text, *notes]))


def _of_clouds(files: list[Path], layout: Layout, arguments: Namespace) -> Frames:
    if len(files) > 1 and not arguments.rate:
        raise InputError(f"{files[0].parent}: clouds have no times, so give --rate")
    unit, up, notes = arguments.units, arguments.up or "z", []
    for name, value, choices in (("unit", unit or "m", METRES_PER), ("up axis", up, TO_Z_UP)):
        if value not in choices:
            raise InputError(f"unknown {name} {value!r}; {suggestion(value, choices)}")
    first = next((cloud for cloud in map(read_cloud, files) if len(cloud) > 1), np.zeros((2, 3)))
    span = (
        np.linalg.norm(np.ptp(np.quantile(first, [0.02, 0.98], axis=0), axis=0))
        / layout.cable.length
    )
    fitting = [
        name
        for name in ([unit] if unit else ["m", "mm"])
        if SIZES[0] < span * METRES_PER[name] < SIZES[1]
    ]
    if not fitting:
        size = span * layout.cable.length * METRES_PER[unit or "m"]
        raise InputError(
            f"{files[0]}: spans {size:.3g} m, and the cable is {layout.cable.length:g} m long: check"
            " --units, and that the clouds hold the cable alone"
        )
    if not unit and fitting[0] != "m":
        notes.append(f"No unit is stated. By the cloud's size, lengths are taken as {fitting[0]}.")
    transform = METRES_PER[fitting[0]] * TO_Z_UP[up].T
    each = (
        (number / (arguments.rate or 1), {"cloud": read_cloud(file) @ transform})
        for number, file in enumerate(files)
    )
    return Frames(each, notes, len(files))


def _of_a_bag(path: Path, layout: Layout, arguments: Namespace) -> Frames:
    if arguments.units or arguments.up:
        raise InputError("depth images have their own units and axes: leave out --units and --up")
    cameras = {
        name: one.resolved(name, len(layout.cameras) == 1) for name, one in layout.cameras.items()
    }
    given = next(iter(layout.cameras.values()), None)
    if len(cameras) < 2 and (arguments.topic or not (given and (given.depth or given.points))):
        cameras = {next(iter(cameras), "depth"): camera_in(path, arguments.topic)}
    is_placed = layout.cameras and all(one.pose for one in layout.cameras.values())
    if len(cameras) > 1 and not is_placed:
        raise InputError("several `cameras` each need their `pose`")
    note = "The layout gives no camera's `pose`, so positions are in its optical frame."

    def each() -> Iterator[tuple[float, dict[str, Any]]]:
        """One for each frame of the first camera, with the newest of the others."""
        waiting, count, last = {}, 0, -np.inf
        for arrival, frame in read_depth_frames(path, cameras):
            waiting[frame.camera] = frame
            if frame.camera == next(iter(cameras)):
                time = count / arguments.rate if arguments.rate else frame.time or arrival
                if time <= last:
                    raise InputError(
                        f"{path}: frame {count + 1} is not after the one before: give --rate"
                    )
                yield time, {"depth": [replace(one, time=time) for one in waiting.values()]}
                waiting, count, last = {}, count + 1, time

    return Frames(each(), [] if is_placed else [note])
