"""Identification, simulated and real: ``python benchmarks/identification.py FOLDER [PART...]``.

The folder holds plain CSV, in m with z up: clips of the DEFORM data (Chen et al., CoRL 2024) in
``deform/``, and the wires of Chen, Bretl and Pham (arXiv:2310.00911) in ``hanging-loops/``.
The parts are ``simulated``, ``deform`` and ``loops``.
"""

import os
import sys
from collections.abc import Iterator
from itertools import groupby, product
from pathlib import Path
from time import process_time

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

from dlo_identification.procedure import identify
from dlo_identification.results import Identification
from dlo_model import Cable, load_cable
from dlo_recording.markers.reader import read_recording
from dlo_recording.markers.recording import Recording
from simulated_recordings import Lab, layout_of, misjudged

BOUNDS = {"youngs_modulus": 0.02, "viscosity": 0.1}
PREDICTION_BOUND = 0.015  # m
ROUGH_CABLE = {"radius": 0.005, "density": 1500, "youngs_modulus": 1e7}
FOUR_MARKERS = (0.25, 0.5, 0.75, 1.0)
PAIRED_MARKERS = (0.0, 0.04, 0.2, 0.35, 0.5, 0.65, 0.8, 0.96, 1.0)
LOOP_LENGTH, LOOP_MASSES = 1.5, {"white": 0.0174, "black": 0.0272, "red": 0.0215}  # m, kg/m


def simulated() -> bool:
    """Every interval must hold the truth, and the paper's procedure must meet the bounds."""
    cables = {name: load_cable(name) for name in ("DLO1", "DLO2", "DLO3")}
    cables["lively"] = cables["DLO1"].replace(youngs_modulus=1e8, viscosity=3e5)
    cables["limp"] = cables["DLO1"].replace(length=1.0, youngs_modulus=5e6, viscosity=1e5)
    cases = [*((name, False) for name in cables), ("DLO1", True), ("limp", True)]
    passed = True
    for seed, (name, moved) in enumerate(cases):
        cable = cables[name]
        truth = layout_of(cable, PAIRED_MARKERS if moved else FOUR_MARKERS)
        lab = Lab(truth, np.random.default_rng(seed))
        if moved:
            recordings = {f"pace {pace}": lab.moved(5.0, pace) for pace in (0.7, 1.0)}
        else:
            recordings = {f"{pitch}": lab.hanging(pitch, frames=100) for pitch in (-0.8, 0, 0.8)}
            recordings["release"] = lab.release(4.0)
        began = process_time()
        result = identify(misjudged(truth, 1 / 3 if seed % 2 else 3.0), recordings)
        text = f"{name:7} {'moved about' if moved else 'static, release':16}"
        for key, bound in BOUNDS.items():
            if key not in result.estimates:
                text += f" {key} undetermined"
                passed &= moved
                continue
            error, low, high = _errors(result, cable, key)
            text += f" {key} {error:+.2%} ({low:+.2%} to {high:+.2%})"
            passed &= low < 0 < high and (moved or abs(error) < bound)
        print(f"{text}, {process_time() - began:.0f} s", flush=True)
    return passed


def _errors(result: Identification, truth: Cable, key: str) -> list[float]:
    estimate = result.estimates[key]
    return [
        float(x / getattr(truth, key) - 1) for x in (estimate.value, estimate.low, estimate.high)
    ]


def _objects(folder: Path) -> Iterator[tuple[str, dict[str, Recording]]]:
    paths = sorted(folder.glob("*.csv"))
    if not paths:
        sys.exit(f"{folder} holds no CSV files")
    for name, group in groupby(paths, lambda path: path.stem.split("_")[0]):
        yield name, {path.stem: read_recording(path, units="m", up="z") for path in group}


def held_out(clips: dict[str, Recording], name: str) -> Identification:
    """Fit to the other clips, whose median chords give the markers' places, and predict this one."""
    others = {other: clip for other, clip in clips.items() if other != name}
    points = np.concatenate([clip.positions for clip in others.values()])
    arcs = np.append(0, np.median(np.linalg.norm(np.diff(points, axis=1), axis=2), axis=0).cumsum())
    layout = layout_of(ROUGH_CABLE | {"length": arcs[-1]}, arcs / arcs[-1])
    return identify(layout, others, validate={name: clips[name]})


def deform(folder: Path) -> bool:
    errors = []
    for _, clips in _objects(folder / "deform"):
        for name in clips:
            began, result = process_time(), held_out(clips, name)
            (prediction,) = result.predictions
            errors.append(prediction.mean_absolute_error)
            loose = np.abs(prediction.predicted - prediction.measured)[prediction.compared].mean()
            text = (
                f"{name} {1e3 * errors[-1]:.1f} mm, {1e3 * loose:.1f} without the clamped markers;"
            )
            for key, one in result.estimates.items():
                text += (
                    f" {key} {one.value:.3g} ({one.low:.3g} to {one.high:.3g})"
                    if key in BOUNDS
                    else ""
                )
            print(f"{text}, {process_time() - began:.0f} s", flush=True)
    print(f"mean absolute error per coordinate: {1e3 * np.mean(errors):.1f} mm")
    return max(errors) < PREDICTION_BOUND


def loops(folder: Path) -> bool:
    for (name, shapes), fit in product(
        _objects(folder / "hanging-loops"), ([], ["rest-curvature"])
    ):
        cable = {"length": LOOP_LENGTH, "mass_per_metre": LOOP_MASSES[name], "radius": 0.002}
        s = np.linspace(0, 1, len(next(iter(shapes.values())).names))
        began = process_time()
        result = identify(layout_of(cable | {"youngs_modulus": 1e8}, s.tolist()), shapes, fit=fit)
        modulus, errors = result.estimates["youngs_modulus"], [1e3 * one.rms for one in result.fits]
        moment = result.cable.stiffness[1] / result.cable.youngs_modulus
        print(
            f"{name:6} {'curved' if fit else 'straight':9} EI {moment * modulus.value:.2e}"
            f" ({moment * modulus.low:.2e} to {moment * modulus.high:.2e}) N m²,"
            f" {min(errors):.1f} to {max(errors):.1f} mm RMS, {process_time() - began:.0f} s",
            flush=True,
        )
    return True


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    data = Path(sys.argv[1])
    parts = {
        "simulated": simulated,
        "deform": lambda: deform(data),
        "loops": lambda: loops(data),
    }
    verdicts = [parts[part]() for part in sys.argv[2:] or parts]
    sys.exit(not all(verdicts))
