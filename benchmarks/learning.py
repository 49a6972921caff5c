"""`dlo learn` on `harsh` from rough files, and then goals that are left uncorrected.

The file has the modulus wrong by a factor of 10, the length by 3% and each marker by 1 cm. It knows
nothing of the cable's set, which in every third cable is uneven, or that each grip is 1.5° and 1 mm
off. The plant is 10% heavier too.
"""

import argparse
import sys
from functools import partial
from multiprocessing import Pool
from time import process_time

import numpy as np

from any_cell import KINDS, Trial, five_centimetres
from depth import looking_at
from dlo_core import poses
from dlo_core.arrays import Array
from dlo_core.formats import PLANTS, placement_of
from dlo_identification import Identification
from dlo_model import Cell, SolveError
from dlo_planner import start_of
from dlo_tools import PlantConfig, Simulation
from dlo_tools.learning.lesson import learn
from dlo_tools.learning.simulated import SimulatedPupil

BOUNDS = {"youngs_modulus": 0.1, "viscosity": 0.3}
HEAVIER = PLANTS["harsh"].mass_factor
MOST_MOTION, MOST_COMPUTING, GOAL_BOUND, LEAST_COVERAGE = 60.0, 30.0, 0.003, 0.9  # s, s, m


def rough_and_true(trial: Trial, is_bare: bool = False) -> tuple[Cell, PlantConfig]:
    cell, random = trial.initialised(), np.random.default_rng([trial.seed, trial.number, 5])
    if is_bare:
        pose = looking_at(
            start_of(cell).centreline().mean(axis=0), 0.6 + trial.cable.length / 4, random
        )
        cell = cell.replace(
            markers={}, cameras={"front": {"pose": placement_of(pose), "size": (848, 480)}}
        )

    def some(size: float) -> Array:
        return size * (way := random.normal(size=3)) / np.linalg.norm(way)

    coil, kinks = some(0.4), np.array([some(0.2 * (trial.number % 3 == 0)) for _ in range(5)])
    cable = trial.cable.replace(rest_curvature=(coil + kinks) * [0, 1, 1] / trial.cable.length)
    grips = {}
    for name, arm in cell.arms.items():
        grip = arm.grip.matrix @ poses.displace(np.eye(4), np.append(some(0.026), some(0.001)))
        grips[name] = placement_of(grip)
    plant = PLANTS["harsh"].replace(
        cable=cable, markers=cell.markers, anchors=cell.anchors, grips=grips
    )
    length, markers = cable.length * (1 + 0.03 * random.choice([-1, 1])), {}
    for name, marker in cell.markers.items():
        along, *across = some(0.01)
        s = np.clip((marker.s * cable.length + along) / length, 0, 1)
        markers[name] = marker.replace(s=s, offset=np.add(marker.offset, across))
    modulus = plant.true_cell(cell).cable.youngs_modulus * 10.0 ** random.choice([-1, 1])
    rough = trial.cable.replace(length=length, youngs_modulus=modulus, viscosity=None)
    return cell.replace(cable=rough, markers=markers), plant


def truths(cell: Cell, true: Cell) -> dict[str, object]:
    pairs = zip(cell.arms.values(), true.arms.values(), strict=True)
    grips = [
        poses.difference(poses.inverse(a.grip.matrix) @ b.grip.matrix, np.eye(4)) for a, b in pairs
    ]
    steps = np.vstack([grips, np.zeros((len(cell.anchors), 6))])
    markers = [true.markers[name] for name in sorted(cell.markers, key=lambda n: cell.markers[n].s)]
    return {name: getattr(true.cable, name) for name in (*BOUNDS, "length")} | {
        "marker_s": [marker.s for marker in markers],
        "marker_offsets": [marker.offset for marker in markers],
        "rest_curvature": np.array(true.cable.rest_curvature)[:, 1:],
        "grip_turns": steps[:, :3],
        "grip_shifts": steps[:, 3:],
    }


def judged(result: Identification, truth: dict) -> dict:
    """Motion shows stiffness per unit of weight, so the errors are those for the true weight."""
    known = {name: one for name, one in result.estimates.items() if name in truth}
    return {
        "errors": {
            name: float(HEAVIER * known[name].value / truth[name] - 1)
            for name in BOUNDS
            if name in known
        },
        "holds": {
            name: np.ravel((one.low <= truth[name]) & (truth[name] <= one.high)).tolist()
            for name, one in known.items()
        },
    }


def attempt(trial: Trial, goals: int = 3, is_bare: bool = False) -> dict:
    cell, plant = rough_and_true(trial, is_bare)
    pupil, began = SimulatedPupil(cell, plant, trial.seed), process_time()
    marks: dict[str, float] = {}

    def note(text: str) -> None:
        marks.setdefault(text.split()[0], process_time())

    try:
        learnt, seconds = learn(cell, pupil, lambda *_: None, note, trial.seed)
        computing = process_time() - began - (marks["fitting"] - marks["moving:"])
        simulation, misses = Simulation(learnt.cell, plant, seed=trial.seed), []
    except SolveError as error:
        return {"trial": trial, "failure": str(error)}
    random = np.random.default_rng([trial.seed, trial.number, 6])
    for _ in range(goals):
        goal = five_centimetres(simulation, random).replace(correct=False)
        if (result := simulation.reach(goal)).duration:  # otherwise it was refused
            misses.append(simulation.true_error(goal) if result.fault == 0 else np.inf)
    row = judged(learnt.identification, truths(cell, plant.true_cell(cell)))
    return row | {"trial": trial, "motion": seconds, "computing": computing, "misses": misses}


def verdict(rows: list[dict]) -> bool:
    done = [row for row in rows if "failure" not in row]
    print(f"learnt: {len(done)} of {len(rows)}")
    passed = len(done) == len(rows)
    for name, bound in (("motion", MOST_MOTION), ("computing", MOST_COMPUTING)):
        values = [row[name] for row in done]
        print(f"{name}: {np.median(values):.0f} s in the median, and at most {max(values):.0f} s")
        passed &= max(values) <= bound
    for name, bound in BOUNDS.items():
        errors = [row["errors"][name] for row in done if name in row["errors"]]
        print(
            f"{name}: {min(errors):+.1%} to {max(errors):+.1%}; undetermined in {len(done) - len(errors)}"
        )
        passed &= np.abs(errors).max() <= bound
    for name in dict.fromkeys(name for row in done for name in row["holds"]):
        holds = [one for row in done for one in row["holds"].get(name, [])]
        print(f"  {name}: {sum(holds)} of {len(holds)} intervals hold the truth")
    share = np.mean([one for row in done for holds in row["holds"].values() for one in holds])
    misses = np.array([miss for row in done for miss in row["misses"]])
    print(f"intervals that hold the truth: {share:.1%}")
    print(
        f"uncorrected goals: {np.sum(misses <= GOAL_BOUND)} of {len(misses)} within 3 mm;"
        f" median {1e3 * np.median(misses):.1f} mm, worst {1e3 * misses.max():.1f} mm"
    )
    return bool(passed and share >= LEAST_COVERAGE and misses.max() <= GOAL_BOUND)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--cables", type=int, default=30)
    parser.add_argument("--camera", action="store_true", help="a depth camera, and no markers")
    options = parser.parse_args()
    numbers = [7 * number % 30 for number in range(options.cables)]
    trials = [Trial(n, KINDS[i % len(KINDS)], options.seed) for i, n in enumerate(numbers)]
    rows = []
    with Pool(2) as pool:
        for row in pool.imap(partial(attempt, is_bare=options.camera), trials):
            rows.append(row)
            errors = " ".join(
                f"{name} {error:+.1%}" for name, error in row.get("errors", {}).items()
            )
            misses = " ".join(f"{1e3 * miss:.1f}" for miss in row.get("misses", []))
            times = f"{row.get('motion', 0):.0f} s and {row.get('computing', 0):.0f} s"
            print(row["trial"], row.get("failure") or f"{errors}; {times}; {misses} mm", flush=True)
    sys.exit(not verdict(rows))


if __name__ == "__main__":
    main()
