"""The estimator on real cables: ``python benchmarks/estimation.py FOLDER``.

The folder holds clips of the DEFORM data (Chen et al., CoRL 2024) as plain CSV, in m with z up.
"""

import sys
from pathlib import Path

import numpy as np
from scipy.interpolate import CubicSpline

from dlo_core.formats.layout import Layout
from dlo_core.signals import MarkerFrame
from dlo_estimator.estimator import Estimator

ROUGH_CABLE = {"radius": 0.005, "density": 1500, "youngs_modulus": 1e7}


def held_out_errors(path: Path, cable: dict[str, float] = ROUGH_CABLE) -> tuple[float, float]:
    """The mean distance in m to the markers left out: of the estimator, and of a cubic spline."""
    table = np.loadtxt(path, delimiter=",", skiprows=1)
    times, points = table[:, 0], table[:, 1:].reshape(len(table), -1, 3)
    spacing = np.median(np.linalg.norm(np.diff(points, axis=1), axis=2), axis=0)
    s = np.append(0, np.cumsum(spacing))
    length, s = s[-1], s / s[-1]
    kept = [0, 1, 4, 7, len(s) - 2, len(s) - 1]
    left_out, names = np.delete(np.arange(len(s)), kept), tuple(f"m{i}" for i in kept)
    markers = {name: {"s": s[i]} for name, i in zip(names, kept, strict=True)}
    estimator = Estimator(
        Layout.model_validate({"cable": cable | {"length": length}, "markers": markers})
    )
    found = []
    for time, frame in zip(times, points, strict=True):
        estimate = estimator.update(time, markers=MarkerFrame(time, frame[kept], names, ()))
        assert estimate
        found.append(estimator.rod.at(estimate.q, tuple(s[left_out])).positions)
    spline = CubicSpline(s[kept], points[:, kept], axis=1)(s[left_out])
    ours, theirs = (np.linalg.norm(x - points[:, left_out], axis=2).mean() for x in (found, spline))
    return float(ours), float(theirs)


if __name__ == "__main__":
    errors = {path.stem: held_out_errors(path) for path in sorted(Path(sys.argv[1]).glob("*.csv"))}
    errors["all"] = tuple(np.mean(list(errors.values()), axis=0))
    for name, (ours, spline) in errors.items():
        print(f"{name:16} {1e3 * ours:5.1f} mm, spline {1e3 * spline:5.1f} mm: {ours / spline:.3f}")
    sys.exit(int(errors["all"][0] > 0.65 * errors["all"][1]))
