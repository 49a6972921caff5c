"""Finding a layout's markers among the names that a file has."""

import difflib
import unicodedata
from collections.abc import Sequence

from dlo_recording.markers.capture import Request

LISTED_NAMES = 30


def select(request: Request, names: Sequence[str]) -> tuple[tuple[str, ...], list[int]]:
    """The markers to keep, and where each is in ``names``. With no layout, all are kept."""
    if not names:
        raise request.error("holds no markers")
    if request.layout is None:
        return tuple(names), list(range(len(names)))
    owners: dict[int, str] = {}
    for wanted in request.layout.markers:
        found = matches(wanted, names)
        if not found:
            raise request.error(
                f"has no marker {wanted!r}, which the layout names; {_hint(wanted, names)}"
            )
        if len(found) > 1:
            rivals = " and ".join(repr(names[place]) for place in found[:LISTED_NAMES])
            raise request.error(
                f"the layout's marker {wanted!r} is ambiguous: the file has {rivals}"
            )
        if (rival := owners.setdefault(found[0], wanted)) != wanted:
            raise request.error(
                f"the layout's markers {rival!r} and {wanted!r} both match {names[found[0]]!r}"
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


def _hint(wanted: str, names: Sequence[str]) -> str:
    if not (names := [name for name in names if name]):
        return "its markers have no names"
    listed = ", ".join(name[:60] for name in names[:LISTED_NAMES])
    if len(names) > LISTED_NAMES:
        listed += f" and {len(names) - LISTED_NAMES} more"
    by_bare_name = {_bare(name): name for name in names}
    close = difflib.get_close_matches(_bare(wanted), by_bare_name, n=1, cutoff=0.7)
    return (
        f"did you mean {by_bare_name[close[0]]!r}? It has {listed}" if close else f"it has {listed}"
    )
