"""The shape of a held cable, with no starting guess or by following a given one."""

import logging
from collections.abc import Sequence
from itertools import pairwise
from math import ceil

import numpy as np
from numpy.typing import ArrayLike

from dlo_core import poses
from dlo_core.arrays import Array
from dlo_core.errors import ConvergenceError, InputError, SolveError
from dlo_core.formats import SHORTEST_ELEMENT
from dlo_model.crossing import describe_crossing
from dlo_model.equilibrium import NEUTRAL_MARGIN, Equilibrium, HeldRod, Load
from dlo_model.guesses import starting_shapes
from dlo_model.relaxation import relax
from dlo_model.rod import Rod

LARGEST_STRETCH = 0.1  # beyond this a linear material is no model of a cable
FOLLOWING_STEP = 0.05  # rad, or lengths


class Grasp:
    """A rigid grip on the cable's frame at one point. That frame's x axis is the tangent, toward s = 1.

    Args:
        s: From 0 at one end of the cable to 1 at the other.
        position: In the world, in m.
        orientation: In the world, as a quaternion x, y, z, w.
    """

    def __init__(self, s: float, position: ArrayLike, orientation: ArrayLike = (0, 0, 0, 1)):
        self.s = float(s)
        self.pose = poses.pose(position, orientation)

    @classmethod
    def at_pose(cls, s: float, pose: Array) -> "Grasp":
        """The grasp at ``s`` with a 4x4 ``pose`` in the world."""
        matrix = poses.checked_pose("pose", pose)
        return cls(s, matrix[:3, 3], poses.quaternion_of(matrix))


def solve_statics(
    rod: Rod,
    grasps: Sequence[Grasp] = (),
    loads: Sequence[Load] = (),
    *,
    start: Array | None = None,
) -> Equilibrium:
    """Solve K q + G(q) = A(q) u for a stable shape.

    The model has no contact. If the shape passes through itself, it logs a warning, and
    :attr:`Equilibrium.self_crossing` says where.

    Args:
        rod: With a break at the s of each inner grasp and load.
        grasps: Their poses are met exactly, and their wrenches u are found.
        loads: Further wrenches, which are known.
        start: A q of this rod. The grasps then move from where that shape has them to their poses, and
            the cable follows. Without it, the shape of lowest energy among those found is given.

    Raises:
        InputError: Nothing holds the rod, two grasps share a point, or a grasp or load lies
            inside an element.
        SingularModelError: The basis is too small for these grasps.
        SolveError: The cable is too short, or no equilibrium that the basis resolves was found.
    """
    held = HeldRod(rod, [grasp.s for grasp in grasps], loads)
    result = rest_of(held, np.array([grasp.pose for grasp in grasps]).reshape(-1, 4, 4), start)
    if crossing := result.self_crossing:
        logging.getLogger(__name__).warning(describe_crossing(crossing))
    return result


def rest_of(held: HeldRod, targets: Array, start: Array | None = None) -> Equilibrium:
    """:func:`solve_statics` for the grasps' poses ``targets``, with no warning."""
    check_holds(held, targets)
    if start is None:
        result = _ramp_torques(held, _lowest(_with_torques(held, 0.0), targets), targets)
    else:
        result = follow(held, start, targets)
    held.require_regular(result.shape)
    _check_resolved(result)
    return result


def follow(held: HeldRod, q: Array, targets: Array) -> Equilibrium:
    """Move the grasps straight to ``targets`` in small steps, letting the cable settle at each."""
    origins = held.at(q).poses[: held.count]
    move = poses.difference(targets, origins)
    steps = ceil(np.abs(move.ravel() * held.pose_scale).max(initial=0) / FOLLOWING_STEP) or 1
    for share in np.arange(1, steps + 1) / steps:
        waypoints = poses.displace(origins, share * move)
        result = relax(held, q, waypoints) if held.conservative else held.refine(q, waypoints)
        q = result.q
    return result


def check_holds(held: HeldRod, targets: Array) -> None:
    """Raise the errors of :func:`solve_statics` that need no solving."""
    held.at(held.rod.coordinates())  # checks every s
    rod, holds = held.rod, held.in_order(targets)
    if not holds:
        raise InputError("nothing holds the cable: give a grasp, or clamp its base")
    allowance = 1 + LARGEST_STRETCH * (3 in rod.grid.component)
    for (s_first, first), (s_second, second) in pairwise(holds):
        if s_second - s_first < SHORTEST_ELEMENT:
            raise InputError(f"the cable is held twice at s = {s_first:g}")
        between = (s_second - s_first) * rod.cable.length
        distance = np.linalg.norm(second[:3, 3] - first[:3, 3])
        if distance > between * allowance:
            raise SolveError(
                f"the cable is too short: the grasps at s = {s_first:g} and {s_second:g} are"
                f" {distance:.4g} m apart, with {between:.4g} m of cable between them"
            )
    _check_breaks(held)


def _check_breaks(held: HeldRod) -> None:
    """Strain jumps under a wrench, which one element's polynomials would smear without a sign."""
    bounds = np.array([0, *(element.end for element in held.rod.elements)])
    points = {*held.grasps, *(load.s for load in held.loads)}
    if inside := sorted(s for s in points if np.abs(bounds - s).min() > SHORTEST_ELEMENT):
        raise InputError(f"a grasp or load lies inside an element: give the Rod `breaks={inside}`")


def _check_resolved(result: Equilibrium) -> None:
    """The Magnus step means nothing where the rod turns by over π between two nodes."""
    rod, nodes = result.held.rod, result.held.rod.grid.nodes[: result.held.rod.grid.tip + 1]
    rates = np.linalg.norm(rod.strains(result.q, (nodes[1:] + nodes[:-1]) / 2)[:, :3], axis=1)
    if (rates * np.diff(nodes) * rod.cable.length).max() > np.pi:
        raise SolveError(
            "the cable winds more tightly than the model resolves: lower the loads, or give the"
            " model more `elements` or `gauss_points`"
        )


def _lowest(held: HeldRod, targets: Array) -> Equilibrium:
    found, failures = [], []
    for q in starting_shapes(held, targets):
        try:
            found.append(relax(held, q, targets))
        except SolveError as error:
            failures.append(error)
    if found:
        found.sort(key=lambda result: result.energy)
        # A neutral shape counts: with a symmetry, such as a vertical hold, the lowest one is.
        return next((one for one in found if one.stability_margin > -NEUTRAL_MARGIN), found[0])
    if not isinstance(failures[0], ConvergenceError):
        raise failures[0]
    raise ConvergenceError(
        f"no equilibrium was found ({failures[0]}): check the grasps' orientations, lower the"
        " loads, or use a richer model such as `fine`"
    )


def _with_torques(held: HeldRod, share: float) -> HeldRod:
    loads = [Load(load.s, load.wrench[3:], share * load.wrench[:3]) for load in held.loads]
    return held if held.conservative else HeldRod(held.rod, held.grasps, loads)


def _ramp_torques(held: HeldRod, result: Equilibrium, targets: Array) -> Equilibrium:
    """Torques have no energy to descend, so they are raised slowly from zero instead."""
    share, increment = float(held.conservative), 0.125
    while share < 1:
        trial = min(1.0, share + increment)
        try:
            result = _with_torques(held, trial).refine(result.q, targets, result.wrenches)
            share = trial
        except ConvergenceError:
            increment /= 2
            if increment < 1e-4:
                raise ConvergenceError(
                    f"the cable snaps through at {share:.0%} of the load torques: lower them"
                ) from None
    return result
