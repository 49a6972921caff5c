"""Identify the cable of each case in a JSON file, which has a rough ``layout`` and some ``clips``."""

import json
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np

from dlo_estimator.identification import Identification, identify
from dlo_estimator.layout import Layout
from dlo_estimator.recordings import Recording

WARM_UP_FRAMES = 50


def identified(case: dict[str, Any], frames: int | None = None) -> Identification:
    layout = Layout.model_validate(case["layout"])
    recordings = {
        f"clip {index}": Recording(
            np.array(clip["times"][:frames]),
            tuple(layout.markers),
            np.array(clip["positions"][:frames]),
        )
        for index, clip in enumerate(case["clips"])
    }
    return identify(layout, recordings)


def timed(case: dict[str, Any]) -> dict[str, object]:
    began = time.process_time()
    result = identified(case)
    seconds = time.process_time() - began
    estimates = {
        name: [float(one.low), float(one.value), float(one.high)]
        for name, one in result.estimates.items()
    }
    return {"seconds": seconds, "estimates": estimates, "rms": [fit.rms for fit in result.fits]}


if __name__ == "__main__":
    cases = json.loads(Path(sys.argv[1]).read_text())
    identified(cases[0] | {"clips": cases[0]["clips"][:1]}, WARM_UP_FRAMES)  # loads the kernels
    print(json.dumps([timed(case) for case in cases]))
