"""How near a preset comes to a converged basis, on seeded random two-handed holds.

Run it as ``./run python benchmarks/holds.py``. It exits with 1 if any hold misses a bound.
"""

import argparse
import sys
import time
from dataclasses import dataclass

import numpy as np

from dlo_core import poses
from dlo_core.arrays import Array
from dlo_model import Basis, Cable, Equilibrium, Grasp, Rod, load_cable, solve_statics
from dlo_model.warm_up import load_kernels

SHAPE_BOUND, FORCE_BOUND = 0.0015, 0.02
CABLES = ("shipped", "floppy", "stubby", "hose", "stiff")
GRIPS = ("level", "down", "tilted", "spatial")


@dataclass(frozen=True)
class Comparison:
    shape_error: float
    """The largest distance between the centrelines, in lengths."""
    force_error: float
    """The largest error of a grasp's force, as a share of that force."""
    coordinates: int
    seconds: float


def random_cable(kind: str, random: np.random.Generator) -> Cable:
    if kind == "shipped":
        return load_cable(f"DLO{random.integers(1, 4)}")
    length, radius, modulus, density = (
        float(np.exp(random.uniform(*np.log(bounds))))
        for bounds in {
            "floppy": [(0.6, 1.5), (0.0015, 0.005), (2e6, 3e7), (1100, 4500)],
            "stubby": [(0.2, 0.5), (0.008, 0.02), (1e6, 1e8), (1000, 4000)],
            "hose": [(0.5, 1.5), (0.006, 0.025), (2e6, 1e8), (900, 1500)],
            "stiff": [(0.4, 1.5), (0.002, 0.01), (1e8, 1e10), (1200, 7800)],
        }[kind]
    )
    return Cable(
        length=length,
        radius=radius,
        inner_radius=radius * random.uniform(0.5, 0.9) if kind == "hose" else 0.0,
        youngs_modulus=modulus,
        density=density,
        poisson_ratio=random.uniform(0.3, 0.5),
    )


def random_grasps(grip: str, length: float, random: np.random.Generator) -> list[Grasp]:
    """Both ends, from deep to nearly taut, with up to a radian of twist between them."""
    taut = grip != "down" and random.random() < 0.25
    span = random.uniform(0.95, 0.995) if taut else random.uniform(0.3, 0.95)
    angles, direction = np.zeros((2, 3)), np.array([1.0, 0, 0])
    if grip == "down":
        span *= 0.85  # the turns at the grasps take up length
        angles[:, 1] = np.pi / 2, -np.pi / 2
    elif grip == "tilted":
        angles[:, 1] = random.uniform(-0.3, 1.2, 2) * [1, -1] * (0.2 if taut else 1)
    elif grip == "spatial":
        angles[:, 1:] = random.uniform(-0.7, 0.7, (2, 2)) * (0.2 if taut else 1)
        direction[1:] = random.uniform(-0.4, 0.4, 2) * (0.2 if taut else 1)
    angles[1, 0] = random.choice([0, random.uniform(-1, 1), 1])
    heading = random.choice([0, np.pi, random.uniform(-np.pi, np.pi)])
    turn = poses.rotation_from_rpy(np.array([0, 0, heading]))
    positions = np.outer([0, span * length], turn @ direction / np.linalg.norm(direction))
    return [
        Grasp(s, position, poses.quaternion_of(turn @ poses.rotation_from_rpy(rpy)))
        for s, position, rpy in zip((0, 1), positions, angles, strict=True)
    ]


def random_hold(seed: int) -> tuple[str, Cable, list[Grasp]]:
    """Consecutive seeds run through every kind of cable in every grip."""
    random = np.random.default_rng(seed)
    kind, grip = CABLES[seed % len(CABLES)], GRIPS[seed % len(GRIPS)]
    cable = random_cable(kind, random)
    return kind, cable, random_grasps(grip, cable.length, random)


def converged(found: Equilibrium, grasps: list[Grasp]) -> Equilibrium:
    """The same equilibrium, with all six strains at twice the degree, and at least 24."""
    rod = found.held.rod
    degree = min(max(2 * max(rod.elements[0].degrees), 24), 60)
    rich = Basis(
        twist=4, bending=degree, stretch=degree, shear=degree, gauss_points=2 * degree + 20
    )
    fine = Rod(rod.cable, rich)
    frames = rod.at(found.q, tuple(np.linspace(0, 1, 401))).poses
    return solve_statics(fine, grasps, start=fine.fit(frames))


def compare(cable: Cable, grasps: list[Grasp], model: str) -> Comparison:
    started = time.process_time()
    rod = Rod(cable, model)
    found = solve_statics(rod, grasps)
    seconds = time.process_time() - started
    exact = converged(found, grasps)

    def lengths(vectors: Array) -> Array:
        return np.linalg.norm(vectors, axis=1)

    forces, exact_forces = found.wrenches[:, 3:], exact.wrenches[:, 3:]
    return Comparison(
        shape_error=lengths(found.centreline() - exact.centreline()).max() / cable.length,
        force_error=(lengths(forces - exact_forces) / lengths(exact_forces)).max(),
        coordinates=rod.strain_count,
        seconds=seconds,
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--holds", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0, help="of the first hold")
    parser.add_argument("--model", default="default", choices=["default", "fine"])
    arguments = parser.parse_args()
    load_kernels()
    results: dict[str, list[Comparison]] = {}
    misses = 0
    for seed in range(arguments.seed, arguments.seed + arguments.holds):
        kind, cable, grasps = random_hold(seed)
        result = compare(cable, grasps, arguments.model)
        results.setdefault(kind, []).append(result)
        if result.shape_error > SHAPE_BOUND or result.force_error > FORCE_BOUND:
            misses += 1
            print(f"seed {seed} misses a bound: {result}", file=sys.stderr)
    print("| Cables | Coordinates | Worst shape error | Worst force error | Median, worst time |")
    print("|---|---|---|---|---|")
    for kind, rows in results.items():
        counts, seconds = [row.coordinates for row in rows], [row.seconds for row in rows]
        print(
            f"| {kind} | {min(counts)} to {max(counts)}"
            f" | {max(row.shape_error for row in rows):.3%} of L"
            f" | {max(row.force_error for row in rows):.2%}"
            f" | {np.median(seconds):.2f} s, {max(seconds):.2f} s |"
        )
    return int(misses > 0)


if __name__ == "__main__":
    sys.exit(main())
