"""What stops `dlo learn` before anything moves. tests/benchmarks and tests/system let it run."""

import pytest

from dlo_core.formats import PLANTS
from dlo_model import SolveError
from dlo_tools.learning.lesson import learn
from dlo_tools.learning.simulated import SimulatedPupil


def refuse(*_):
    raise SolveError("nothing was moved")


@pytest.mark.parametrize(
    ("trouble", "cause"),
    [
        ("declined", "nothing was moved"),
        ("cover", "markers are seen"),
        ("reversed", "no cable near"),
    ],
)
def test_it_stays_disarmed(cell, trouble, cause):
    places = [marker.replace(s=1 - marker.s) for marker in cell.markers.values()]
    markers = dict(zip(cell.markers, places, strict=True)) if trouble == "reversed" else {}
    pupil = SimulatedPupil(cell, PLANTS["harsh"].replace(markers=markers))
    if trouble == "cover":
        pupil.inject("cover")
    with pytest.raises(SolveError, match=cause):
        learn(cell, pupil, refuse, lambda _: None)
    assert pupil.controller.session == 0


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--out", "cable.yaml"], "give --yes"),
        (["--out", "cable.txt", "--plant", "ideal"], ".yaml"),
    ],
)
def test_bad_options_are_named(dlo, options, cause):
    code, data = dlo("learn", "--cell", "default", *options)
    assert (code, cause in data["message"]) == (2, True)
