"""Finding a layout's markers among the names that a file has."""

import difflib
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from dlo_core.arrays import Array
from dlo_recording.markers.capture import Request
from dlo_recording.markers.unlabelled import Pool

LISTED_NAMES, LONGEST_LIST = 30, 300  # and characters
# What Motive, Vicon and Qualisys call a point that nobody has named.
_UNLABELLED = re.compile(r"((unlabell?ed|unidentified)[ :_-]*\d*|\*\d+|)", re.IGNORECASE)


@dataclass(frozen=True)
class Choice:
    """The markers to keep, their ``places`` in the file, and those of ``unlabelled`` points to pool.

    ``missing`` are the layout's markers that only those points can stand for, and ``refusal`` says so.
    """

    names: tuple[str, ...]
    places: list[int]
    unlabelled: list[int] = field(default_factory=list)
    missing: int = 0
    refusal: str = ""

    def completed(
        self, request: Request, named: Array, pool: Pool
    ) -> tuple[tuple[str, ...], Array]:
        """The names and the positions, with the unlabelled points if a marker needs them."""
        if not (self.unlabelled or self.missing):
            return self.names, named
        points = pool.positions()
        if points.shape[1] < self.missing:
            raise request.error(self.refusal)
        is_lost = ~(np.abs(named).sum(axis=2) > 0).all(axis=1)
        if not (self.missing or np.isfinite(points[is_lost]).any()):
            return self.names, named
        if request.layout:
            request.notes.append("Markers that have no names are told apart by place.")
        return self.names + ("",) * points.shape[1], np.concatenate([named, points], axis=1)


def choose(request: Request, names: Sequence[str], has_more: bool = False) -> Choice:
    """As :func:`select`, but unlabelled points may stand for markers. A file that ``has_more`` lists none."""
    if request.layout is None:
        if has_more and not names:
            return Choice((), [], missing=1, refusal="holds no markers: export it with them")
        return Choice(*select(request, names))
    wanted = {name: matches(name, names) for name in request.layout.markers}
    missing = [name for name, found in wanted.items() if not found]
    unlabelled = [place for place, name in enumerate(names) if _UNLABELLED.fullmatch(name)]
    kept, places = _matched(
        request, {name: found for name, found in wanted.items() if found}, names
    )
    if missing and not has_more and len(unlabelled) < len(missing):
        raise request.error(_lack(missing[0], names))
    if not missing and not set(places) & set(unlabelled):
        return Choice(kept, places)
    spare = [place for place in unlabelled if place not in places]
    return Choice(kept, places, spare, len(missing), _lack(missing[0], names) if missing else "")


def select(request: Request, names: Sequence[str]) -> tuple[tuple[str, ...], list[int]]:
    """The markers to keep, and where each is in ``names``. With no layout, all are kept."""
    if not names:
        raise request.error("holds no markers: export it with them")
    if request.layout is None:
        return tuple(names), list(range(len(names)))
    return _matched(request, {name: matches(name, names) for name in request.layout.markers}, names)


def _matched(
    request: Request, places: Mapping[str, list[int]], names: Sequence[str]
) -> tuple[tuple[str, ...], list[int]]:
    """The one place of each marker, out of the ``places`` that match it."""
    owners: dict[int, str] = {}
    for wanted, found in places.items():
        if not found:
            raise request.error(_lack(wanted, names))
        if len(found) > 1:
            rivals = " and ".join(f"{names[place]!r:.60}" for place in found[:3])
            raise request.error(
                f"the layout's marker {wanted!r:.60} is ambiguous: the file has {rivals}; rename one"
            )
        if (rival := owners.setdefault(found[0], wanted)) != wanted:
            raise request.error(
                f"the layout's markers {rival!r:.60} and {wanted!r:.60} both match"
                f" {names[found[0]]!r:.60}: rename one"
            )
    return tuple(owners.values()), list(owners)


def matches(wanted: str, names: Sequence[str]) -> list[int]:
    """The places of the closest matches: exact, in any letter case, or with no ``Subject:``."""
    folded, bare = _folded(wanted), _bare(wanted)
    for is_match in (
        lambda name: name == wanted,
        lambda name: _folded(name) == folded,
        lambda name: _bare(name) == folded or _folded(name) == bare,
    ):
        if found := [place for place, name in enumerate(names) if is_match(name)]:
            return found
    return []


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def _bare(name: str) -> str:
    return _folded(name.rpartition(":")[2])


def listed(names: Sequence[str]) -> str:
    """As many as fit a line or two."""
    shown = [name[:60] if name.isprintable() else f"{name!r:.60}" for name in names[:LISTED_NAMES]]
    while len(text := ", ".join(shown)) > LONGEST_LIST:
        shown.pop()
    return f"{text} and {len(names) - len(shown)} more" if len(shown) < len(names) else text


def _lack(wanted: str, names: Sequence[str]) -> str:
    cause = f"has no marker {wanted!r:.60}, which the layout names"
    if not (names := [name for name in names if name]):
        return f"{cause}; its markers have no names, and are too few"
    by_bare_name = {_bare(name): name for name in names}
    if close := difflib.get_close_matches(_bare(wanted), by_bare_name, n=1, cutoff=0.7):
        return f"{cause}; did you mean {by_bare_name[close[0]]!r:.60}? It has {listed(names)}"
    return f"{cause}; it has {listed(names)}"
