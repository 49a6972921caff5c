"""Identifying a cable from two clips of 5 s, against the release."""

import json
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from dlo_model import Cable, load_cable
from identification import PAIRED_MARKERS
from simulated_recordings import Lab, layout_of, misjudged
from speed import release
from speed.rows import Row, compare

DURATION, PACES = 5.0, (0.7, 1.0)
MODULI = ("youngs_modulus", "viscosity")
WORSE_MISFIT = 1.05  # times the release's
SAME_VALUE = 0.25  # of the half width of the release's interval


def cables() -> dict[str, Cable]:
    stiff = load_cable("DLO1")
    return {"DLO1": stiff, "limp": stiff.replace(length=1.0, youngs_modulus=5e6, viscosity=1e5)}


def case_of(cable: Cable, seed: int) -> dict[str, object]:
    """As :mod:`speed.jobs.identify` reads it, with both moduli off by a factor of 3."""
    truth = layout_of(cable, PAIRED_MARKERS)
    lab, rough = Lab(truth, np.random.default_rng(seed)), misjudged(truth, 1 / 3 if seed % 2 else 3)
    clips = [lab.moved(DURATION, pace) for pace in PACES]
    return {
        "layout": rough.model_dump(mode="json", exclude_defaults=True),
        "clips": [{"times": c.times.tolist(), "positions": c.positions.tolist()} for c in clips],
    }


def shortfalls(cable: Cable, ours: dict[str, Any], theirs: dict[str, Any]) -> list[str]:
    """The ways in which our result is less accurate than the release's."""
    found = []
    if np.linalg.norm(ours["rms"]) > WORSE_MISFIT * np.linalg.norm(theirs["rms"]):
        found.append("our misfit is larger")
    for name in filter(theirs["estimates"].__contains__, MODULI):
        if name not in ours["estimates"]:
            found.append(f"we leave {name} undetermined")
            continue
        (low, error, high), (their_low, their_error, their_high) = (
            np.log(np.divide(side["estimates"][name], getattr(cable, name)))
            for side in (ours, theirs)
        )
        if not low < 0 < high:
            found.append(f"our interval misses the true {name}")
        if abs(error) > abs(their_error) + SAME_VALUE * (their_high - their_low) / 2:
            found.append(f"our {name} is further off")
    return found


def identify() -> list[Row]:
    truths = cables()
    cases = [case_of(cable, seed) for seed, cable in enumerate(truths.values(), 5)]
    with TemporaryDirectory() as folder:
        (path := Path(folder, "cases.json")).write_text(json.dumps(cases))
        (ours,), (theirs,) = release.take_turns("identify", 1, path)
    notes, flaws = [], []
    for (name, cable), we, they in zip(truths.items(), ours, theirs, strict=True):
        notes.append(f"{name} takes {_summary(cable, we)}, and the release {_summary(cable, they)}")
        flaws += [f"for {name} {shortfall}" for shortfall in shortfalls(cable, we, they)]
    our_time, their_time = (np.mean([one["seconds"] for one in side]) for side in (ours, theirs))
    remarks = "; ".join(notes), "; ".join(flaws)
    return [compare("identify", "s", our_time, release.TITLE, their_time, 3, *remarks)]


def _summary(cable: Cable, result: dict[str, Any]) -> str:
    errors = [
        f"{name} {value / getattr(cable, name) - 1:+.1%}"
        for name, (_, value, _) in result["estimates"].items()
    ]
    return f"{result['seconds']:.1f} s ({', '.join(errors)})"
