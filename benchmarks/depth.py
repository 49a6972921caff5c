"""A bare cable and a depth camera, in simulation: ``python benchmarks/depth.py FOLDER [PART...]``.

The folder holds ``deform/``, as for identification.py, and ``rope-cloud/pcd.ply``. The parts are
``tracking``, ``goals``, ``trouble``, ``cost``, ``clips`` and ``cloud``.
"""

import argparse
import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import islice, product
from multiprocessing import Pool
from pathlib import Path
from time import perf_counter

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.spatial import cKDTree

from dlo_core import poses
from dlo_core.arrays import Array
from dlo_core.formats import PLANTS, placement_of
from dlo_estimator import DepthFrame, Estimator, Health, Layout
from dlo_model import Goal, SolveError, Target, load_cell
from dlo_recording import read_cloud, read_recording
from dlo_sim.depth.renderer import Renderer, tube
from dlo_tools import Simulation
from planning_problems import position_goals
from swinging import CABLES, arrive

SIZES = ((424, 240), (848, 480))
NAMES = ("DLO1", "DLO2", "mains", "air hose", "cord", "usb")
BOUNDS = {"at rest": 0.002, "moving": 0.003, "swinging": 0.003, "half hidden": 0.005}
WRONG_POSE_BOUND, GOAL_BOUND, DRAG_BOUND, STOP_BOUND, RESUMING = 0.005, 0.003, 0.01, 0.05, 0.5


def looking_at(point: Array, distance: float, random: np.random.Generator) -> Array:
    """An optical frame's pose, from the side of -y and somewhat above."""
    turn = poses.rotation_from_rpy(
        np.radians([-90 - random.uniform(5, 30), 0, random.uniform(-20, 20)])
    )
    pose = poses.pose(point - distance * turn[:, 2])
    pose[:3, :3] = turn
    return pose


@dataclass(frozen=True)
class Trial:
    """The cable's true stiffness is up to twice or half the file's, and it has a set."""

    cable: str
    size: tuple[int, int]
    seed: int
    is_misplaced: bool = False

    def simulation(self) -> Simulation:
        random = np.random.default_rng([self.seed, NAMES.index(self.cable), self.size[0]])
        cable, pose = (
            CABLES[self.cable],
            looking_at(np.array([0, 0, 0.27]), random.uniform(0.6, 1), random),
        )
        cell = load_cell("camera").replace(cable=cable)
        cell = cell.replace(cameras={"front": {"pose": placement_of(pose), "size": self.size}})
        error = random.normal(size=(2, 3))
        error *= np.array([[np.radians(0.3)], [0.005]]) / np.linalg.norm(
            error, axis=1, keepdims=True
        )
        plant = PLANTS["harsh"].replace(
            cable=cable.replace(rest_curvature=[0, *random.normal(0, 0.3 / cable.length, 2)]),
            stiffness_factor=2 ** random.uniform(-1, 1),
            cameras={
                "front": placement_of(poses.displace(pose, self.is_misplaced * error.ravel()))
            },
        )
        return Simulation(cell, plant, seed=self.seed)


def _shifted(simulation: Simulation, way: tuple[float, float, float]) -> Goal:
    return Goal(targets=(Target(s=0.5, position=tuple(simulation.centreline(3)[1] + way)),))


def _screen(simulation: Simulation) -> Array:
    """A board of capsules that hides half of the cable, a third of the way from the camera."""
    eye = np.array(simulation.cell.cameras["front"].pose.position)  # type: ignore[union-attr]
    return tube(eye + 0.6 * (simulation.centreline()[27:74:2] - eye), 0.016)


def tracking(trial: Trial) -> dict[str, Array]:
    """The mean distance in m of the centreline from the truth: with the camera, and without."""
    simulation, errors = trial.simulation(), []
    blind = Estimator(simulation.cell.replace(cameras={}))

    def compare(_: Simulation) -> None:
        seen, truth = simulation.estimate, simulation.centreline(41)
        unseen = blind.update(seen.time, seen.grasps)
        lines = [blind.rod.centreline(one.q, 41) for one in (seen, unseen) if one]
        errors.append(np.linalg.norm(np.array(lines) - truth, axis=2).mean(axis=1))

    def during(action: Callable[[], object]) -> Array:
        errors.clear()
        action()
        return np.mean(errors, axis=0)

    simulation.wait(1.0)
    simulation.watchers.append(compare)
    found = {"at rest": during(lambda: simulation.wait(1.0))}
    goal = _shifted(simulation, (0.03, 0.08, 0.04))
    began = simulation.plant.time
    found["moving"] = during(
        lambda: simulation.reach(goal, cancelled=lambda: simulation.plant.time > began + 1.2)
    )
    simulation.inject("flick")
    found["swinging"] = during(lambda: simulation.wait(2.0))
    simulation.cameras.intruders = _screen(simulation)
    simulation.inject("flick 0 0.015 0")
    found["half hidden"] = during(lambda: simulation.wait(2.0))
    if simulation.controller.state and not simulation.controller.state.armed:
        print(trial, simulation.controller.state.problem)
    return found


def goals(trial: Trial, count: int = 4) -> list[tuple[bool, float, float, str]]:
    """Whether each ended `ok`, how long after its move in s, and the worst true error after that in m."""
    simulation, rows = trial.simulation(), []
    for goal in islice(position_goals(simulation.cell, trial.seed), count):
        result, settling, worst = arrive(simulation, goal)
        rows.append((result.ok, settling, worst, result.message))
    return rows


def trouble(trial: Trial) -> dict[str, float]:
    """A covered camera, a hand and a second cable that pass close by, and a slip at full speed."""
    simulation, found = trial.simulation(), {}
    simulation.inject("cover")
    result = simulation.reach(_shifted(simulation, (0, 0.05, 0.03)))
    found["blind goal"] = float(result.ok and "by the model alone" in result.message)
    if not found["blind goal"]:
        print(trial, result.message)
    simulation.inject("uncover")
    began = simulation.plant.time
    while simulation.estimate.health != Health.TRACKING and simulation.plant.time < began + 2:
        simulation.step()
    found["resuming"] = simulation.plant.time - began
    simulation.wait(1.0)
    line, radius = simulation.centreline(21), simulation.cell.cable.radius
    hand = tube(line[10] + np.array([[-0.04, 0, 0], [0.04, 0, 0], [0.1, -0.2, 0]]), 0.022)
    fingers = [
        tube(line[10] + np.array([[x, 0, 0], [x, 0.005, 0.08]]), 0.009) for x in (-0.03, 0, 0.03)
    ]
    for name, solids, gap in (
        ("hand", np.vstack([hand, *fingers]), 0.022),
        ("cable", tube(line, radius), radius),
    ):
        drags = []
        for height in np.linspace(0.15, -0.15, 300):
            simulation.cameras.intruders = solids + np.append(
                np.tile([0, -gap - radius - 0.01, height], 2), 0
            )
            simulation.step()
            estimate = simulation.estimator.rod.centreline(simulation.estimate.q, 21)
            drags.append(np.linalg.norm(estimate - simulation.centreline(21), axis=1).max())
        found[name] = max(drags) if simulation.controller.armed else np.inf
    simulation.cameras.intruders = np.empty((0, 7))
    return found | {"slip": _slip(simulation, trial.seed % 2)}


def _slip(simulation: Simulation, arm: int) -> float:
    """How far a hand goes after the cable has left one of them in mid-move, in m."""
    at: list[Array] = []

    def strike(_: Simulation) -> None:
        state = simulation.controller.state
        if not at and state and state.moving and state.progress > 0.4:
            simulation.inject(f"slip {list(simulation.cell.arms)[arm]}")
            at.append(simulation.plant.grasp_poses())

    simulation.watchers.append(strike)
    result = simulation.reach(_shifted(simulation, (0, -0.16, 0.08)))
    simulation.wait(0.6)
    if result.fault.label != "slip":
        print(f"after the slip: {result.message}")
    if not (at and result.fault):
        return np.inf
    return float(np.linalg.norm((simulation.plant.grasp_poses() - at[0])[:, :3, 3], axis=1).max())


def cost(seed: int) -> float:
    """The mean time of an update with an 848 x 480 frame, in s."""
    simulation, times = Trial("DLO2", SIZES[1], seed).simulation(), []
    update = simulation.estimator.update

    def timed(*arguments, depth):  # type: ignore[no-untyped-def]
        began, estimate = perf_counter(), update(*arguments, depth=depth)
        times.extend([perf_counter() - began] * len(depth))
        return estimate

    simulation.estimator.update = timed  # type: ignore[assignment,method-assign]
    simulation.reach(_shifted(simulation, (0, 0.08, 0.04)))
    return float(np.mean(times))


def clip(task: tuple[Path, tuple[int, int], bool], frames: int = 150) -> tuple[float, float]:
    """A real motion, rendered, and followed with no grasps. A screen may hide its middle third.

    Gives the mean distance in m of the estimate from the true curve, and that of a spline through the
    four clamped markers, which is all that is known without the camera.
    """
    path, size, is_screened = task
    recording, random = read_recording(path, units="m", up="z"), np.random.default_rng(size)
    points, radius = recording.positions, 0.005
    arcs = np.append(0, np.median(np.linalg.norm(np.diff(points, axis=1), axis=2), axis=0).cumsum())
    moving, s = CubicSpline(recording.times, points), np.linspace(0, arcs[-1], 300)
    pose = looking_at(points.mean(axis=(0, 1)), 0.9, random)
    renderer = Renderer(pose, size, PLANTS["harsh"], random)
    renderer.add_table(points[..., 2].min() - 0.1)
    length = np.linalg.norm(np.diff(CubicSpline(arcs, points[0])(s), axis=0), axis=1).sum()
    cable = {"length": length, "radius": radius, "density": 1500, "youngs_modulus": 1e7}
    estimator = Estimator(
        Layout.model_validate({"cable": cable, "cameras": {"c": {"pose": placement_of(pose)}}})
    )
    errors = []
    for time in np.arange(frames) / 30:
        markers = moving(min(time, recording.times[-1]))
        truth = CubicSpline(arcs, markers)(s)
        solids = tube(truth[::4], radius)
        if is_screened and time > 0.5:
            solids = np.vstack(
                [solids, tube(pose[:3, 3] + 0.5 * (truth[100:200:4] - pose[:3, 3]), 0.012)]
            )
        frame = DepthFrame(time, renderer.render(solids), renderer.intrinsics, "c")
        estimate = estimator.update(time, depth=[frame])
        line = estimator.rod.centreline(estimate.q, 50) if estimate else np.zeros((50, 3))
        guess = CubicSpline(arcs[[0, 1, -2, -1]], markers[[0, 1, -2, -1]])(s[::6])
        dense = cKDTree(CubicSpline(s, truth)(np.linspace(0, s[-1], 3000)))
        errors.append([dense.query(one)[0].mean() for one in (line, guess)])
    return tuple(np.mean(errors, axis=0))


def rope(path: Path) -> tuple[float, float]:
    """The RMS distance of the real cloud from the fitted tube in m, and the share of it within 1 cm."""
    cloud, radius = read_cloud(path), 0.016
    cable = {"length": 0.72, "radius": radius, "density": 500, "youngs_modulus": 1e6}
    estimator = Estimator(Layout.model_validate({"cable": cable}))
    estimate = estimator.update(0.0, cloud=cloud)
    assert estimate
    gaps = cKDTree(estimator.rod.centreline(estimate.q, 800)).query(cloud)[0] - radius
    return float(np.sqrt(np.mean(gaps**2))), float(np.mean(np.abs(gaps) < 0.01))


def _tried(task: tuple[Callable, Trial]) -> object:
    try:
        return task[0](task[1])
    except SolveError as error:
        print(task[1], error)
        return None


def _each(function: Callable, trials: list[Trial]) -> list:
    with Pool(2) as pool:
        rows = pool.map(_tried, [(function, trial) for trial in trials], 1)
    return [row for row in rows if row is not None]


def report_tracking(trials: list[Trial], _: Path) -> bool:
    passed = True
    for size, is_misplaced in product(SIZES, (False, True)):
        own = [replace(one, is_misplaced=is_misplaced) for one in trials if one.size == size]
        rows = _each(tracking, own)
        passed &= len(rows) == len(own)
        for phase, bound in BOUNDS.items():
            seen, blind = 1e3 * np.array([row[phase] for row in rows]).T
            label = f"{size[0]}, {phase}{', camera misplaced' * is_misplaced}"
            print(
                f"{label}: {seen.mean():.1f} mm, worst {seen.max():.1f}; without it {blind.mean():.1f}"
            )
            passed &= seen.max() <= 1e3 * (WRONG_POSE_BOUND if is_misplaced else bound)
    return passed


def report_goals(trials: list[Trial], _: Path) -> bool:
    rows = [row for own in _each(goals, trials) for row in own]
    met = np.array([row[1:3] for row in rows if row[0]])
    print(*(f"  {row[3]}\n" for row in rows if not row[0]), end="")
    print(
        f"goals: {len(met)} of {4 * len(trials)} ok, {np.median(met[:, 0]):.1f} s after the move in the"
        f" median; true error {1e3 * np.median(met[:, 1]):.1f} mm, worst {1e3 * met[:, 1].max():.1f}"
    )
    return len(met) == 4 * len(trials) and met[:, 1].max() <= GOAL_BOUND


def report_trouble(trials: list[Trial], _: Path) -> bool:
    rows = _each(trouble, trials)
    for key in rows[0]:
        print(f"{key}:", *(f"{row[key]:.3f}" for row in rows))
    bounds = {"resuming": RESUMING, "hand": DRAG_BOUND, "cable": DRAG_BOUND, "slip": STOP_BOUND}
    is_met = all(row["blind goal"] and all(row[k] <= b for k, b in bounds.items()) for row in rows)
    return is_met and len(rows) == len(trials)


def report_cost(trials: list[Trial], _: Path) -> bool:
    print(f"a frame of 848 x 480: {1e3 * (seconds := cost(trials[0].seed)):.1f} ms")
    return seconds < 0.005


def report_clips(_: list[Trial], folder: Path) -> bool:
    paths, passed = sorted((folder / "deform").glob("*.csv")), True
    for size, is_screened in ((SIZES[0], False), (SIZES[1], False), (SIZES[0], True)):
        with Pool(2) as pool:
            seen, blind = (
                1e3 * np.array(pool.map(clip, [(p, size, is_screened) for p in paths], 1)).T
            )
        label = f"{size[0]}{', a third hidden' * is_screened}"
        print(
            f"clips, {label}: {seen.mean():.1f} mm {seen.round(1)}; without it {blind.mean():.0f}"
        )
        passed &= seen.mean() <= (5 if is_screened else 3)
    return passed


def report_cloud(_: list[Trial], folder: Path) -> bool:
    misfit, share = rope(folder / "rope-cloud/pcd.ply")
    print(f"the real rope: {1e3 * misfit:.1f} mm RMS from the tube, {share:.1%} within 1 cm")
    return share > 0.95


def main() -> None:
    parts: dict[str, Callable[[list[Trial], Path], bool]] = {"tracking": report_tracking}
    parts |= {"goals": report_goals, "trouble": report_trouble}
    parts |= {"cost": report_cost, "clips": report_clips, "cloud": report_cloud}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("parts", nargs="*", metavar="PART")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    trials = [Trial(name, size, options.seed + i) for size in SIZES for i, name in enumerate(NAMES)]
    verdicts = [parts[part](trials, options.folder) for part in options.parts or parts]
    sys.exit(not all(verdicts))


if __name__ == "__main__":
    main()
