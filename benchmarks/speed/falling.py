"""Simulating a cable's fall. The settings are the cheapest that were found, and each run checks them."""

from dataclasses import dataclass, replace

import numpy as np

from speed import accuracy
from speed.accuracy import DURATION, SWING_TOLERANCE
from speed.rows import Row, compare
from speed.workers import Contender

TURNS = 10


@dataclass(frozen=True)
class Entry:
    """A contender that in each turn is timed ``count`` times over the fall's first ``stretch`` s."""

    title: str
    contender: Contender
    count: int = 1
    stretch: float = DURATION
    viscous: bool = True
    """Without viscosity no setting gets the swing right, so only the static tip is checked."""


_OUR_SETTINGS = {"bending_y": 3, "bending_z": 2, "gauss_points": 4, "dt": 0.0449}
OURS = Entry("ours", Contender("ours", _OUR_SETTINGS), count=20)  # the cheapest for both tolerances


def _default(dt: float, count: int, cable: str) -> Entry:
    """The basis as users get it. Only the step is chosen."""
    return Entry("ours", Contender("ours", {"preset": "default", "dt": dt}, cable=cable), count)


def _mujoco3(dt: float, elements: int, count: int, cable: str = "dlo1") -> Entry:
    settings = {"elements": elements, "integrator": "discrete", "dt": dt}
    return Entry("MuJoCo 3", Contender("mujoco3", settings, cable=cable), count)


def _mujoco4(dt: float, elements: int, cable: str = "dlo1") -> Entry:
    """Out of plane its swing hardly decays at any resolution, so it is let off that."""
    settings = {"elements": elements, "integrator": "discrete", "dt": dt}
    return Entry("MuJoCo 4", Contender("mujoco4", settings, in_plane=True, cable=cable))


ONE_PERCENT_PEERS = [_mujoco3(0.00445, 17, 5), _mujoco4(0.00587, 60)]
DEFAULT_RACES = {
    "fall_default_dlo1": (_default(0.0488, 20, "dlo1"), ONE_PERCENT_PEERS),
    "fall_default_light": (
        _default(0.0125, 10, "light"),
        [_mujoco3(0.000885, 34, 1, "light"), _mujoco4(0.00139, 78, "light")],
    ),
}


def default_model() -> list[Row]:
    return [
        replace(_faster(_race(0.01, ours, peers)), name=name, needed=10)
        for name, (ours, peers) in DEFAULT_RACES.items()
    ]


def to_one_percent() -> list[Row]:
    rows = _race(0.01, OURS, ONE_PERCENT_PEERS)
    return [replace(_faster(rows), name="fall_1%_mujoco")]


def to_a_tenth() -> list[Row]:
    elastica = Contender("pyelastica", {"elements": 29, "dt": 1.2e-4})
    model = {"bending": 3, "gauss_points": 5, "solver": "Kvaerno3", "dt": 0.05}
    peers = [
        _mujoco3(0.00489, 48, 1),
        _mujoco4(0.00587, 60),
        Entry("PyElastica", elastica, stretch=0.25, viscous=False),
        Entry("SoRoMoX", Contender("soromox", model)),
    ]
    *mujocos, pyelastica, soromox = _race(0.001, OURS, peers)
    return [
        replace(_faster(mujocos), name="fall_0.1%_mujoco", needed=5),
        replace(pyelastica, name="fall_0.1%_pyelastica", needed=100),
        replace(soromox, name="fall_0.1%_soromox", needed=100),
    ]


def _race(tolerance: float, ours: Entry, peers: list[Entry]) -> list[Row]:
    """A row for each peer, with the static tip right to ``tolerance`` of the length."""
    entries = [ours, *peers]
    (our_note, our_flaw), *checks = (_checked(entry, tolerance) for entry in entries)
    if not accuracy.has_converged(ours.contender.cable):
        our_flaw = "the reference has not converged"
    turns = [
        [entry.contender.call("costs", entry.stretch, entry.count) for entry in entries]
        for _ in range(TURNS)
    ]
    our_costs, *costs = map(np.concatenate, zip(*turns, strict=True))
    rows = []
    for peer, theirs, (note, flaw) in zip(peers, costs, checks, strict=True):
        row = compare(peer.title, "ms/s", our_costs, peer.title, theirs)
        rows.append(replace(row, note=f"{our_note}; {note}", flaw=our_flaw or flaw))
    return rows


def _checked(entry: Entry, tolerance: float) -> tuple[str, str]:
    """A note of the entry's errors, and a flaw if they are too large."""
    static = accuracy.static_error(entry.contender)
    swing = accuracy.swing_error(entry.contender) if entry.viscous else 0.0
    note = f"{entry.contender} is off by {static:.3%} at rest"
    note += f" and {swing:.2%} in the swing" if entry.viscous else ""
    accurate = static <= tolerance and swing <= SWING_TOLERANCE
    return note, "" if accurate else f"{entry.title} missed the accuracy"


def _faster(rows: list[Row]) -> Row:
    faster, slower = sorted(rows, key=lambda row: row.baseline)
    also = f"{slower.note.partition('; ')[2]}, and takes {slower.baseline:.3g} ms/s"
    return replace(faster, note=f"{faster.note}; {also}", flaw=faster.flaw or slower.flaw)
