"""The error of calibrated bases, on simulated recordings of hands that carry markers."""

from dataclasses import dataclass

import numpy as np

from dlo_core import poses
from dlo_core.arrays import Array
from dlo_core.formats.cell import Cell, load_cell
from dlo_franka.arm import Arm
from dlo_identification.calibration.bases import Sightings, calibrate

SWING = np.array([0.4, 0.3, 0.3, 0.35, 0.7, 0.5, 0.9])
PLACES = np.array([[0.03, 0.08, -0.06], [0.04, -0.07, -0.08], [-0.05, 0.0, -0.12]])
DELAY = 0.023


@dataclass
class Take:
    bases: dict[str, Array]
    joint_times: Array
    joints: dict[str, Array]
    times: Array
    positions: Array


def take(
    cell: Cell,
    seed: int = 0,
    swing: Array = SWING,
    alike: bool = False,
    joint_error: float = 0.0,
    seconds: float = 20,
) -> Take:
    """Both arms move, with bases 10 cm and 10° from the cell file's, and unlabelled markers.

    The cameras add 0.3 mm of noise, dropouts, gaps of a second, outliers, reflections and a
    marker that lies on the table. ``joint_error`` is the spread of the encoders' offsets in rad.
    """
    random = np.random.default_rng(seed)
    joint_times, times = np.arange(0, seconds, 0.01), np.arange(0.003, seconds, 1 / 60)
    bases: dict[str, Array] = {}
    joints, columns = {}, [np.tile([0.1, 0.4, 0.01], (len(times), 1, 1))]
    for name, config in cell.arms.items():
        if not (alike and bases):
            rates, phases = random.uniform(0.5, 1.5, 7), random.uniform(0, 6, 7)
        step = random.uniform(-1, 1, 6) * [0.01, 0.01, 0.17, 0.1, 0.1, 0.1]
        bases[name] = poses.displace(config.base.matrix, step)
        arm = Arm(cell, name, bases[name])
        true, seen = (
            arm.home + swing * np.sin(rates * t[:, None] + phases)
            for t in (joint_times, times - DELAY)
        )
        joints[name] = true + random.normal(0, joint_error, 7)
        hands = np.array([arm.kinematics(q)[0] for q in seen]) @ poses.inverse(config.grip.matrix)
        columns.append(PLACES @ hands[:, :3, :3].transpose(0, 2, 1) + hands[:, None, :3, 3])
    positions = np.hstack([*columns, random.uniform(-1, 1, (len(times), 1, 3))])
    positions += random.normal(0, 3e-4, positions.shape)
    wrong = random.random(positions.shape[:2]) < 0.02
    positions[wrong] += random.normal(0, 0.02, (wrong.sum(), 3))
    positions[random.random(positions.shape[:2]) < 0.05] = np.nan
    for column in range(positions.shape[1]):
        for start in random.integers(len(times), size=3):
            positions[start : start + 60, column] = np.nan
    shuffled = np.array([random.permutation(frame) for frame in positions])
    return Take(bases, joint_times, joints, times, shuffled)


def main() -> None:
    cell = load_cell()
    print(
        "encoder offsets | worst position | worst angle | worst delay | reported position, at most"
    )
    for joint_error in (0.0, 1e-3):
        rows = []
        for seed in range(10):
            recorded = take(cell, seed, joint_error=joint_error)
            seen = Sightings(recorded.times, recorded.positions)
            for arm, base in recorded.bases.items():
                fit = calibrate(cell, arm, recorded.joint_times, recorded.joints[arm], seen)
                angle, shift = np.linalg.norm(
                    poses.difference(fit.base, base).reshape(2, 3), axis=1
                )
                rows.append([shift, angle, abs(fit.delay - DELAY), fit.position_deviation])
        shift, angle, delay, reported = np.max(rows, axis=0) * [1e3, 180 / np.pi, 1e3, 1e3]
        errors = f"{shift:.2f} mm | {angle:.3f}° | {delay:.2f} ms"
        print(f"{1e3 * joint_error:g} mrad | {errors} | ±{reported:.2f} mm")


if __name__ == "__main__":
    main()
