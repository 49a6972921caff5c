"""`dlo init` and then a 5 cm goal on `harsh`, for many cables in four kinds of cell.

The command gets what a user would measure. The plant has the true cable, which the file only resembles.
"""

import argparse
import io
import json
import sys
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from itertools import product
from multiprocessing import Pool
from pathlib import Path
from tempfile import TemporaryDirectory
from time import process_time

import numpy as np

from dlo_core.formats import PLANTS
from dlo_model import Cable, Cell, Goal, SolveError, Target, load_cell
from dlo_tools import Simulation
from dlo_tools.cli import main as dlo
from dlo_tools.proposal.measurements import BENDING_LENGTH

KINDS = ("facing", "side by side", "alone", "socket")
# The outer and inner radius, the mass per metre and the modulus.
FAMILIES = {
    "USB lead": (0.002, 0.0, 0.025, 4e7),
    "network cable": (0.003, 0.0, 0.04, 8e7),
    "mains cord": (0.004, 0.0, 0.09, 3e7),
    "garden hose": (0.009, 0.00625, 0.15, 1.5e7),
    "power cable": (0.007, 0.0, 0.49, 2.5e7),
    "braided hose": (0.006, 0.004, 0.2, 6e7),
}
GOAL, TRUE_BOUND, LEAST_SHARE = 0.05, 0.002, 0.95  # m, m, and of the trials


def some_cable(number: int, seed: int) -> Cable:
    """Each family in turn, at a length from 0.3 to 1.5 m. Two in five have a plug."""
    random = np.random.default_rng([seed, number])
    radius, inner, mass, modulus = list(FAMILIES.values())[number % len(FAMILIES)]
    length = 0.3 + 1.2 * np.clip((number // 6 % 5 + random.uniform(-0.2, 1.2)) / 5, 0, 1)
    modulus *= 2 ** random.uniform(-1, 1)
    plug = {"s": 1, "mass": round(mass * random.uniform(0.1, 0.5), 3), "offset": (0.015, 0, 0)}
    return Cable.model_validate(
        {"length": round(length, 2), "radius": radius, "inner_radius": inner}
        | {"mass_per_metre": mass, "youngs_modulus": modulus}
        | {"viscosity": modulus * 10 ** random.uniform(-2.5, -1.2)}
        | {"masses": [plug] if number % 5 < 2 else []}
    )


@dataclass(frozen=True)
class Trial:
    number: int
    kind: str
    seed: int

    @property
    def cable(self) -> Cable:
        return some_cable(self.number, self.seed)

    def options(self) -> list[str]:
        """The overhang is measured up to 10% wrong, which is 30% in the stiffness."""
        random = np.random.default_rng([self.seed, self.number, KINDS.index(self.kind)])
        cable, draw = self.cable, random.uniform
        bending_length = (cable.stiffness[1] / (9.81 * cable.inertia[3])) ** (1 / 3)
        options: list[object] = ["--length", cable.length, "--diameter", 2 * cable.radius]
        options += ["--weight", cable.inertia[3] * cable.length]
        options += ["--overhang", bending_length / BENDING_LENGTH * draw(0.9, 1.1)]
        options += ["--plug", cable.lumped_mass] if cable.masses else []
        if self.kind == "facing":
            options += ["--base", -(half := draw(0.55, 0.8)), 0, 0, "--base", half, 0, 0, 180]
        elif self.kind == "side by side":
            options += ["--base", 0, half := draw(0.3, 0.55), 0, "--base", 0, -half, 0]
        else:
            options += ["--base", 0, 0, random.choice([0.0, 0.3]), draw(-30, 30)]
        if self.kind == "socket":
            directions = [(0, 0, 1), (0, 1, 0), (-1, 0, 0), (-1, 1, 0)]
            place = draw(0.55, 0.75), draw(-0.45, -0.1), draw(0.2, 0.5)
            options += ["--socket", *place, *directions[random.integers(4)]]
        return list(map(str, options))

    def initialised(self) -> Cell:
        """Raises :class:`SolveError` with the command's refusal."""
        with TemporaryDirectory() as folder, redirect_stderr(io.StringIO()):
            out = Path(folder, "cell.yaml")
            with redirect_stdout(io.StringIO()) as printed:
                status = dlo(["init", *self.options(), "--out", str(out), "--json"])
            if status:
                raise SolveError(json.loads(printed.getvalue())["message"])
            return load_cell(out)


def five_centimetres(simulation: Simulation, random: np.random.Generator) -> Goal:
    """Of the point furthest from the holds: any way, or with a socket about it, at the same distance."""
    cell, line = simulation.cell, simulation.centreline()
    holds = [*cell.grasps, *(anchor.s for anchor in cell.anchors.values())]
    index = int(np.abs(np.linspace(0, 1, 101)[:, None] - holds).min(axis=1).argmax())
    way = random.normal(size=3)
    for anchor in cell.anchors.values():
        way = np.cross(way, reach := line[index] - anchor.position)
        inward = GOAL / (2 * np.linalg.norm(reach))
        way = way / np.linalg.norm(way) * np.sqrt(1 - inward**2) - inward * reach / np.linalg.norm(
            reach
        )
    position = line[index] + GOAL * way / np.linalg.norm(way)
    return Goal(targets=(Target(s=index / 100, position=tuple(position)),))


def attempt(trial: Trial) -> dict:
    row: dict = {"trial": trial, "ok": False, "error": 0.0}
    began = process_time()
    try:
        cell = trial.initialised()
        row["seconds"], row["holds"] = process_time() - began, cell.grasps
        truth = PLANTS["harsh"].replace(cable=trial.cable)
        simulation = Simulation(cell, truth, seed=trial.seed + trial.number)
    except SolveError as error:
        return row | {"message": f"refused: {error}"}
    goal = five_centimetres(simulation, np.random.default_rng([trial.seed, trial.number, 9]))
    result = simulation.reach(goal)
    for _ in range(20 * result.ok):
        simulation.wait(0.05)
        row["error"] = max(row["error"], simulation.true_error(goal))
    is_met = result.ok and row["error"] < TRUE_BOUND
    return row | {"ok": is_met, "message": f"{result.status.label}: {result.message}"}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--cables", type=int, default=30)
    options = parser.parse_args()
    trials = [Trial(*pair, options.seed) for pair in product(range(options.cables), KINDS)]
    with Pool(2) as pool:
        rows = pool.map(attempt, trials, 1)
    for row in rows:
        if not row["ok"]:
            print(row["trial"], f"{1e3 * row['error']:.1f} mm,", row["message"])
    for kind in KINDS:
        own = [row["ok"] for row in rows if row["trial"].kind == kind]
        print(f"{kind}: {sum(own)} of {len(own)}")
    seconds = [row["seconds"] for row in rows if "seconds" in row]
    print(f"dlo init: {np.median(seconds):.1f} s in the median, and at most {max(seconds):.1f} s")
    print(f"worst true error after an ok: {1e3 * max(row['error'] for row in rows):.2f} mm")
    sys.exit(bool(np.mean([row["ok"] for row in rows]) < LEAST_SHARE))


if __name__ == "__main__":
    main()
