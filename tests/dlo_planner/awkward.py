"""Seeded planning problems that are valid, but awkward."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from dlo_franka.arm import home_equilibrium
from dlo_model import Goal, Grasp, Limits, Rod, load_cable, load_cell, solve_statics
from dlo_model.equilibrium import Equilibrium, Load
from dlo_planner import Planner

TINY, HUGE = (5e-324, 1e-300, 1e-30, 1e-9, 1e-4), (1e3, 1e6, 1e15)
USUAL_LIMITS = {
    "force": 10,
    "moment": 1,
    "bend_radius": 0.05,
    "stretch": 0.003,
    "stability_margin": 3,
    "clearance": 0.015,
    "gripper_radius": 0.025,
    "joint_margin": 0.3,
    "speed": 0.3,
    "acceleration": 0.8,
}


@dataclass(frozen=True)
class Problem:
    planner: Planner
    start: Equilibrium
    goal: Goal

    @property
    def joints(self):
        homes = [arm.home for arm in self.planner.arms]
        return np.reshape(homes, (self.start.held.count, -1))


def _cell(change):
    cell = change(load_cell())
    return Planner.for_cell(cell), home_equilibrium(cell)


def _one_arm(cell):
    """A cable that hangs from one end has less than the default margin of stability."""
    arm = cell.arms["left"].replace(base={"position": (-0.78, 0, 0.5)})
    return cell.replace(arms={"left": arm}, limits=cell.limits.replace(stability_margin=0.5))


def _pandas(cell):
    return cell.replace(arms={name: arm.replace(robot="panda") for name, arm in cell.arms.items()})


def _case(grasps, cable="DLO1", loads=(), **options):
    rod = Rod(cable, breaks=[s for s, _ in grasps] + [load.s for load in loads], **options)
    return Planner(), solve_statics(rod, [Grasp(s, (x, 0, 0)) for s, x in grasps], loads)


LEAD = {"length": 1.0, "radius": 0.002, "mass_per_metre": 0.025, "youngs_modulus": 4e7}
RIGS = {
    "cell": lambda: _cell(lambda cell: cell),
    "one arm": lambda: _cell(_one_arm),
    "pandas": lambda: _cell(_pandas),
    "DLO2 cell": lambda: _cell(lambda cell: cell.replace(cable=load_cable("DLO2"))),
    "limp cell": lambda: _cell(lambda cell: cell.replace(cable=LEAD)),
    "level": lambda: _case([(0, 0), (1, 0.6)]),
    "one grasp": lambda: _case([(0.3, 0)], "DLO2"),
    "three grasps": lambda: _case([(0, 0), (0.5, 0.4), (1, 0.8)], "DLO3"),
    "clamped": lambda: _case([(1, 0.6)], clamp=np.eye(4)),
    "loaded": lambda: _case([(0, 0), (1, 0.6)], loads=[Load(0.5, (0, 0, -1), (0.01, 0, 0))]),
    "weightless": lambda: _case([(0, 0), (1, 0.6)], gravity=(0, 0, 0)),
}


@cache
def rig(name):
    """A planner, and the cable that it starts with."""
    return RIGS[name]()


def posed(name, limits=None, **goal):
    planner, start = rig(name)
    limits = Limits(**planner.limits.model_dump() | (limits or {}))
    return Problem(replace(planner, limits=limits), start, Goal(**goal))


def problem_of(seed):
    """Each oddity is rare enough that many of these can still be met."""
    name = list(RIGS)[seed % len(RIGS)]
    draw = _Draw(np.random.default_rng(seed), rig(name)[1])
    goal = {
        "targets": draw.targets(),
        "grasp_limits": [draw.grasp_limit() for _ in range(draw.pick(0, 0, 0, 1, 1, 1, 2, 3))],
        "obstacles": [draw.obstacle() for _ in range(draw.pick(0, 0, 0, 1, 1, 3))],
    }
    if draw.chance(0.05):
        goal["grasp_limits"] += [{"grasp": i, "fixed": True} for i in range(draw.start.held.count)]
    if draw.chance(0.12):
        line = draw.start.centreline(draw.pick(2, 3, 20, 500)) + draw.shift
        goal["centreline"] = draw.pick(line, line, line, line[::-1], 0 * line + line[0])
        goal["centreline_tolerance"] = draw.pick(1e-6, 0.003, 0.003, 1e15)
    if draw.chance(0.15):
        goal["duration"] = draw.pick(*TINY, 0.05, 0.5, 2, 3600)
    return posed(name, draw.limits(), **goal)


def easy_problem_of(seed):
    """One that carrying the cable solves, however awkwardly it is put."""
    name = ("cell", "level", "pandas", "one grasp", "three grasps", "limp cell")[seed % 6]
    planner, start = rig(name)
    draw = _Draw(np.random.default_rng(seed), start)
    shift = draw.pick(0, 1e-9, 0.02, 0.05 if planner.arms else 2) * np.abs(draw.direction())
    targets, grasp_limits = [], []
    for s in draw.random.choice([0, 0.2, 0.5, 0.5, 0.9, 1], draw.pick(1, 2, 3)):
        frame = draw.frame(s)
        targets.append(
            {
                "s": s,
                "position": frame[:3, 3] + shift,
                "tangent": draw.pick(None, frame[:3, 0]),
                "weight": draw.size(1, 0.5),
                "tolerance": draw.pick(1e-6, 1e-3, 0.05, 1e15),
            }
        )
    for i in draw.random.integers(start.held.count, size=draw.pick(0, 1, 2, 3)):
        end = start.grasp_poses[i, :3, 3] + shift
        below, above = draw.random.choice([0, 1e-9, 1e-4, 0.01, 0.3, *HUGE], (2, 3))
        box = {"min": _valid(end - below), "max": _valid(end + above)}
        turn = draw.pick(None, (0, 0, 0), (1e15, 1e-7, 0.3))
        grasp_limits.append({"grasp": int(i), "box": box, "max_turn": turn})
    lax = draw.pick({}, {"stability_margin": 1e-300}, {"bend_radius": 5e-324}, {"stretch": 1e15})
    return posed(name, lax, targets=targets, grasp_limits=grasp_limits)


class _Draw:
    def __init__(self, random, start):
        self.random, self.start = random, start
        size = self.pick(1, 30, 600, *HUGE) if self.chance(0.12) else self.pick(0, 1e-9, 0.03, 0.15)
        self.shift = size * self.direction()
        """What carries the cable to most of its targets."""

    def pick(self, *options):
        return options[self.random.integers(len(options))]

    def chance(self, share):
        return self.random.random() < share

    def direction(self):
        vector = self.pick(self.random.normal(size=3), self.pick(*np.eye(3), *-np.eye(3)))
        return vector / np.linalg.norm(vector)

    def size(self, usual, odd=0.3):
        return self.pick(*TINY, *HUGE) if self.chance(odd) else usual * 3 ** self.random.normal()

    def frame(self, s):
        return self.start.held.rod.at(self.start.q, (float(s),)).poses[0]

    def targets(self):
        targets = [self.target() for _ in range(self.pick(1, 1, 1, 2, 2, 4))]
        if self.chance(0.15):
            targets.append(self.pick(targets[0], self.target() | {"s": targets[0]["s"]}))
        return targets

    def target(self):
        s = self.pick(0.5, self.random.random(), self.pick(0, 1, 1e-12, *self.start.held.grasps))
        frame, target = self.frame(s), {"s": s}
        kind = self.pick("p", "p", "p", "p", "t", "o", "pt", "po")
        if "p" in kind:
            off = self.pick(0, 0, 0.01, 0.05) * self.direction()
            target["position"] = _valid(frame[:3, 3] + self.shift + off)
        if "t" in kind:
            tangent = frame[:3, 0]
            near = tangent + 0.2 * self.direction()
            target["tangent"] = self.pick(tangent, near, near, -tangent, 1e15 * self.direction())
        if "o" in kind:
            target["rpy_deg"] = self.pick(0, 20, 20, 90, 180, 1e15) * self.direction()
        if self.chance(0.2):
            target["weight"] = self.size(1, 0.7)
        for key in ("tolerance", "angle_tolerance"):
            if self.chance(0.2):
                target[key] = self.pick(1e-6, 1e-6, 1e-4, 0.05, 4, 1e15)
        return target

    def grasp_limit(self):
        count = self.start.held.count
        i = self.pick(count, 10**30) if self.chance(0.02) else int(self.random.integers(count))
        limit = {"grasp": i, "fixed": self.chance(0.12)}
        if self.chance(0.7):
            centre = self.start.grasp_poses[i % count, :3, 3] + self.pick(0, 1, 1) * self.shift
            off = self.pick(0.5, *HUGE) if self.chance(0.1) else self.pick(0, 0, 1e-8, 0.03, 0.15)
            centre = centre + off * self.direction()
            sizes = (0, 5e-324, 1e-9, 1e-7, 1e-4, 0.02, 0.1, 0.3, *HUGE)
            below, above = np.reshape([self.pick(*sizes) for _ in range(6)], (2, 3))
            if self.chance(0.4):
                below = above = self.pick(*sizes)
            limit["box"] = {"min": _valid(centre - below), "max": _valid(centre + above)}
        if self.chance(0.4):
            turns = [self.pick(0, 1e-300, 1e-7, 0.1, 1, np.pi, 1e15) for _ in range(3)]
            limit["max_turn"] = self.pick(turns, turns[:1] * 3, (0, 0, 0))
        return limit

    def obstacle(self):
        size = self.size(0.03)
        # At the start, in the way or at the goal; and around that point, touching it, or clear.
        point = self.frame(self.random.random())[:3, 3] + self.pick(0, 0.5, 0.5, 1) * self.shift
        touching = size + self.start.held.rod.cable.radius
        off = self.pick(0, touching, touching + 0.015, touching + 0.05, touching + 0.3)
        other = self.size(0.3)
        shape = self.pick(
            {"shape": "sphere", "radius": size},
            {"shape": "capsule", "radius": size, "length": other},
            {"shape": "box", "size": _valid(self.random.permutation([2 * size, 2 * size, other]))},
        )
        turn = self.pick(0, 90, 50) * self.direction()
        return shape | {"position": _valid(point + off * self.direction()), "rpy_deg": turn}

    def limits(self):
        keys = self.random.choice(list(USUAL_LIMITS), self.pick(0, 0, 0, 1, 1, 2))
        limits = {str(key): self.size(USUAL_LIMITS[key], 0.6) for key in keys}
        if self.chance(0.08):
            limits[self.pick("clearance", "joint_margin")] = 0
        if self.chance(0.15):
            lowest = self.start.centreline()[:, 2].min()
            limits["table_height"] = self.pick(
                None, -1e15, 1e15, *np.add(lowest, [-0.1, -0.02, 0, 0.1])
            )
        return limits


def _valid(numbers):
    return np.clip(numbers, -1e15, 1e15)
