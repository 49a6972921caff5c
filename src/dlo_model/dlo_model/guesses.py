"""Starting shapes for statics: smooth curves of the right length through the grasps."""

from collections.abc import Iterator
from itertools import pairwise, product

import numpy as np

from dlo_core import poses
from dlo_core.arrays import Array
from dlo_core.formats import floppiness
from dlo_model.equilibrium import HeldRod

SAMPLES = 48
MOST_COMBINATIONS = 32
ONLY_HANGS = 10  # the floppiness beyond which a span can't arch


def starting_shapes(held: HeldRod, targets: Array) -> Iterator[Array]:
    """Shapes whose spans bulge down, up and to each side. Free ends keep their rest shape."""
    rod, holds = held.rod, held.in_order(targets)
    pull = rod.gravity * rod.cable.mass + held.load_wrenches[:, 3:].sum(axis=0)
    spans = list(pairwise(holds))
    options = []
    for (s_start, start), (s_end, end) in spans:
        length = (s_end - s_start) * rod.cable.length
        hangs = floppiness(rod.cable, float(np.linalg.norm(rod.gravity)), length) > ONLY_HANGS
        bulges = _bulges(start, end, pull, hangs)
        options.append(list(_span_curvatures(start, end, length, bulges)))
    s, middles = ((np.arange(count) + 0.5) / count for count in (20 * SAMPLES, SAMPLES))
    for choice in _combinations(options):
        whole = rod.cable.rest_strain(s)[:, :3]
        for ((s_start, _), (s_end, _)), curvature in zip(spans, choice, strict=True):
            inside = (s_start <= s) & (s <= s_end)
            along = (s[inside] - s_start) / (s_end - s_start)
            for axis in range(3):
                whole[inside, axis] = np.interp(along, middles, curvature[:, axis])
        coordinates = rod.grid.project(whole)
        s_first, first = holds[0]
        at_origin = rod.at(rod.coordinates(coordinates), [s_first]).poses[0]
        yield rod.coordinates(coordinates, first @ poses.inverse(at_origin))


def _combinations(options: list[list[Array]]) -> Iterator[tuple[Array, ...]]:
    """Every combination if there are few. Otherwise all spans alike, as they barely interact."""
    if np.prod([float(len(choices)) for choices in options]) <= MOST_COMBINATIONS:
        yield from product(*options)
    else:
        for index in range(max(map(len, options))):
            yield tuple(choices[index % len(choices)] for choices in options)


def _bulges(start: Array, end: Array, pull: Array, hangs: bool) -> list[Array]:
    """The directions in which to try a span between two poses. One that ``hangs`` only sags."""
    chord = end[:3, 3] - start[:3, 3]
    axis = _unit(chord, start[:3, 0])
    fallback = np.cross(axis, np.eye(3)[np.abs(axis).argmin()])
    down = _unit(pull - axis * (axis @ pull), fallback)
    side = np.cross(axis, down)
    # The slant keeps a curve from folding back on itself in a plane.
    if hangs:
        directions = [down + 0.3 * side, down - 0.3 * side]
    else:
        directions = [down + 0.02 * side, 0.02 * side - down, 0.3 * down + side, 0.3 * down - side]
    if abs(axis @ pull) > 0.5 * np.linalg.norm(pull):
        directions += [_unit(pull, down) + 0.3 * down, _unit(pull, down) - 0.3 * down]
    return directions


def _span_curvatures(
    start: Array, end: Array, length: float, bulges: list[Array]
) -> Iterator[Array]:
    """Twist and curvatures (SAMPLES, 3) of curves from one pose to another."""
    for direction in bulges:
        bending, twist = _transport(start, end, _curve(start, end, length, direction))
        twists = [twist] if abs(twist) < 1.5 else [twist, twist - np.copysign(2 * np.pi, twist)]
        for total in twists:
            turned = bending * np.exp(-1j * total * (np.arange(SAMPLES) + 0.5) / SAMPLES)
            turns = np.column_stack([np.full(SAMPLES, total / SAMPLES), turned.real, turned.imag])
            yield turns * SAMPLES / length


def _curve(start: Array, end: Array, length: float, direction: Array) -> Array:
    """The tangents, even in arc length, of a Hermite curve that bulges until it is long enough."""
    t = np.linspace(0, 1, 200)[:, None]
    chord = end[:3, 3] - start[:3, 3]
    along_chord = 6 * t * (1 - t) * chord
    along_ends = (1 - t) * (1 - 3 * t) * start[:3, 0] + t * (3 * t - 2) * end[:3, 0]
    bulge = 32 * t * (1 - t) * (1 - 2 * t) * direction

    def velocity(fullness: float) -> Array:
        reach = length * min(0.05 + 3 * fullness, 0.6)
        return along_chord + reach * along_ends + fullness * length * bulge

    # A table is exact enough for a guess, and importing a root finder costs more than the solve.
    trials = np.linspace(0, 1, 30) ** 2
    lengths = [np.linalg.norm(velocity(trial), axis=1).mean() for trial in trials]
    rates = velocity(float(np.interp(length, np.maximum.accumulate(lengths), trials)))
    speeds = np.maximum(np.linalg.norm(rates, axis=1), 1e-12)
    arc = np.concatenate([[0], np.cumsum(speeds[1:] + speeds[:-1])])
    even = np.linspace(0, arc[-1], SAMPLES + 1)
    return np.column_stack([np.interp(even, arc, column / speeds) for column in rates.T])


def _transport(start: Array, end: Array, tangents: Array) -> tuple[np.ndarray, float]:
    """Carry a frame along ``tangents`` without twist.

    Gives each step's bend as y + iz in the carried frame, and the twist left to match ``end``.
    """
    frame, bends = start, []
    for tangent in tangents[1:]:
        x, y, z = tangent @ frame[:3, :3]
        bend = np.arctan2(np.hypot(y, z), x) * np.exp(1j * np.arctan2(y, -z))
        frame = poses.displace(frame, np.pad(frame[:3, 1:3] @ [bend.real, bend.imag], (0, 3)))
        bends.append(bend)
    return np.array(bends), float(np.arctan2(end[:3, 1] @ frame[:3, 2], end[:3, 1] @ frame[:3, 1]))


def _unit(vector: Array, fallback: Array) -> Array:
    chosen = vector if np.linalg.norm(vector) > 1e-9 else fallback
    return chosen / np.linalg.norm(chosen)
