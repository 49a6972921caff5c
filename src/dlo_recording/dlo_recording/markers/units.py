"""The unit of length: from an option, the file or a guess, and checked against the cable."""

import numpy as np

from dlo_core.arrays import Array
from dlo_core.formats import Layout
from dlo_recording.markers.capture import Request

METRES_PER = {"m": 1.0, "mm": 0.001, "cm": 0.01, "in": 0.0254}
GUESSES = ("m", "mm", "cm")
# Distances between markers, as shares of the cable between them.
POSSIBLE_SPAN, USUAL_SPAN = (0.13, 2.0), (0.5, 1.05)
WIDEST_ROOM = 30.0  # m
SAMPLED_FRAMES = 200

_SPELLINGS = {
    spelling: unit
    for unit, prefix in (("m", ""), ("mm", "milli"), ("cm", "centi"))
    for spelling in (unit, *(prefix + end for end in ("meter", "meters", "metre", "metres")))
} | {"mete": "m", "in": "in", "inch": "in", "inches": "in"}


def unit_named(word: str) -> str | None:
    """``mm`` for ``Millimeters`` or ``[mm]``, and ``None`` for what is not a unit of length."""
    return _SPELLINGS.get(word.strip(" ()[]").casefold())


def sample_of(positions: Array) -> Array:
    """Some frames from all over, among those that show two markers or more, with NaN for a hidden one."""
    seen = np.asarray(positions.any(axis=2) & np.isfinite(positions).all(axis=2))
    useful = np.flatnonzero(seen.sum(axis=1) > 1)
    frames = useful[:: len(useful) // SAMPLED_FRAMES + 1]
    return np.where(seen[frames, :, None], positions[frames], np.nan)


def choose_units(
    request: Request, names: tuple[str, ...], positions: Array, own: str | None
) -> str:
    """The unit of the ``positions``. ``own`` is the one that the file states."""
    if request.units and own and request.units != own:
        request.notes.append(f"Lengths are taken as {request.units}, though the file says {own}.")
    stated, layout, sample = request.units or own, request.layout, sample_of(positions)
    span = _span(layout, names, sample) if layout else None
    if layout is None or span is None:
        return stated or _guess_from_size(request, sample)

    def fits(unit: str) -> bool:
        least = POSSIBLE_SPAN[0] if len(layout.markers) > 2 else 0  # two ends may meet
        return least < span * METRES_PER[unit] <= POSSIBLE_SPAN[1]

    guess = next(filter(fits, GUESSES), None)
    unit = stated or guess or GUESSES[0]
    share = span * METRES_PER[unit]
    evidence = f"the markers span {share:.3g} times the length of cable between them"
    if not fits(unit) and all(names):  # unlabelled points may be on other things
        cure = f"give --units {guess}, or " if guess else ""
        raise request.error(
            f"in {unit}, {evidence}: {cure}check the layout's markers, "
            f"and its cable's length of {layout.cable.length:g} m"
        )
    if not stated:
        request.notes.append(f"No unit is stated, so lengths are taken as {unit}: then {evidence}.")
    if not USUAL_SPAN[0] <= share <= USUAL_SPAN[1] and all(names):
        request.notes.append(f"Check the unit, the cable's length and each marker's s: {evidence}.")
    return unit


def _guess_from_size(request: Request, sample: Array) -> str:
    sizes = np.linalg.norm(sample, axis=2)
    sizes = sizes[np.isfinite(sizes)]
    unit = "mm" if sizes.size and np.median(sizes) > WIDEST_ROOM else "m"
    request.notes.append(
        f"No unit is stated, so lengths are taken as {unit}, judging by their size."
    )
    return unit


def _span(layout: Layout, names: tuple[str, ...], sample: Array) -> float | None:
    """The distance between neighbouring markers, in the file's unit, per metre of cable."""
    arcs = {name: marker.s * layout.cable.length for name, marker in layout.markers.items()}
    if not (names and all(names)):
        return _unlabelled_span(np.array(list(arcs.values())), sample)
    places = np.array([[arcs[name], *layout.markers[name].offset] for name in names])
    order = np.argsort(places[:, 0])
    spans = []
    for points in sample:
        seen = order[np.isfinite(points[order, 0])]
        if cable := _polyline_length(places[seen]):
            spans.append(_polyline_length(points[seen]) / cable)
    return float(np.median(spans)) if spans else None


def _polyline_length(points: Array) -> float:
    return float(np.linalg.norm(np.diff(points, axis=0), axis=1).sum())


def _unlabelled_span(arcs: Array, sample: Array) -> float | None:
    clouds = [points[np.isfinite(points[:, 0])] for points in sample]
    spacings = [_spacing(cloud) for cloud in clouds if len(cloud) > 1]
    expected = _spacing(arcs[:, None])
    return float(np.median(spacings)) / expected if spacings and expected else None


def _spacing(points: Array) -> float:
    """The median distance from a point to the nearest other one."""
    apart = np.linalg.norm(points[:, None] - points, axis=2)
    return float(np.median(np.partition(apart, 1)[:, 1]))
