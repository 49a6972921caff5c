"""Simulated motion capture of a known cable, made without any of the identification's code."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from dlo_core import poses
from dlo_core.arrays import Array
from dlo_core.formats.layout import Layout
from dlo_model import Basis, Grasp, Load, Rod, solve_statics, step
from dlo_model.stepping import linear_step
from dlo_recording.markers.recording import Recording

MODEL = Basis(twist=8, bending=16, stretch=3, shear=3)
PERIOD, STEPS_PER_FRAME = 0.01, 4
GRIP, GRIP_LAG = 1e4, 0.1  # in EA/L and EI/L, and s


@dataclass
class Lab:
    """Records the ``truth``, with its ``noise``."""

    truth: Layout
    random: np.random.Generator

    def hanging(self, pitch: float, roll: float = 0.0, frames: int = 1) -> Recording:
        """At rest, clamped at s = 0 and pointing ``pitch`` rad below level."""
        rod = self._clamped(pitch, roll)
        return self._record(rod, [solve_statics(rod).q] * frames)

    def held(self, pitch: float, frames: int = 1) -> Recording:
        """At rest between two clamps, which both point down into it by ``pitch`` rad."""
        rod = Rod(self.truth.cable, MODEL)
        return self._record(rod, [self._rest(rod, self._hands(0.0, pitch))] * frames)

    def release(self, duration: float) -> Recording:
        """Clamped level, with its tip pulled aside and held for half a second, then let go."""
        rod = self._clamped(0.0, 0.0)
        pull = 9.81 * rod.cable.mass * np.array([0.1, 0.15, 0.0])
        q, v = solve_statics(rod, loads=[Load(1.0, pull)]).q, np.zeros(rod.dofs)
        shapes = [q] * round(0.5 / PERIOD)
        for _ in range(round(duration / PERIOD)):
            q, v = step(rod, q, v, PERIOD / STEPS_PER_FRAME, steps=STEPS_PER_FRAME)
            shapes.append(q)
        return self._record(rod, shapes)

    def moved(self, duration: float, pace: float = 1.0) -> Recording:
        """Swung about by its very ends, in hands that also roll a little."""
        rod, dt = Rod(self.truth.cable, MODEL), PERIOD / STEPS_PER_FRAME
        q, v = self._rest(rod, self._hands(0.0)), np.zeros(rod.dofs)
        springs = np.tile(GRIP * rod.cable.stiffness[[1, 3]].repeat(3) / rod.cable.length, 2)
        shapes = [q]
        for time in dt * np.arange(round(duration / dt)):
            before, during, after = (self._hands(pace * (time + k * dt / 2)) for k in range(3))
            middle = rod.at(rod.integrate(q, v * dt / 2), (0, 1))
            gaps = poses.difference(during, middle.poses)
            gaps += GRIP_LAG * poses.difference(after, before) / dt
            ties = middle.input_matrix * springs
            grip = ties @ middle.input_matrix.T
            move, v = linear_step(
                middle.inertia_matrix(),
                rod.damping_matrix + GRIP_LAG * grip,
                rod.stiffness_matrix + grip,
                ties @ gaps.ravel() - middle.static_force(),
                middle.coriolis_force,
                v,
                dt,
            )
            shapes.append(q := rod.integrate(q, move))
        return self._record(rod, shapes[::STEPS_PER_FRAME])

    def _clamped(self, pitch: float, roll: float) -> Rod:
        turn = Rotation.from_euler("xyz", [roll, pitch, 0.4]).as_quat()
        return Rod(self.truth.cable, MODEL, clamp=poses.pose([0.1, 0.2, 1.0], turn))

    def _hands(self, time: float, pitch: float = 0.7) -> Array:
        rates = np.array([[3.1, 4.3, 5.9, 3.7, 6.7, 5.3], [2.3, 5.1, 3.3, 4.7, 7.3, 4.1]])
        length = self.truth.cable.length
        sizes = np.array([0.1, 0.25, 0.25, 0.04 * length, 0.07 * length, 0.05 * length])
        waves = sizes * np.sin(rates * time) * np.tanh(2 * time) ** 2
        middles = [[0, pitch, 0, 0, 0, 1], [0, -pitch, 0, 0.65 * length, 0.05 * length, 1]]
        return poses.displace(np.tile(np.eye(4), (2, 1, 1)), middles + waves)

    def _rest(self, rod: Rod, hands: Array) -> Array:
        return solve_statics(rod, [Grasp.at_pose(s, hand) for s, hand in enumerate(hands)]).q

    def _record(self, rod: Rod, shapes: Sequence[Array]) -> Recording:
        markers = self.truth.markers
        frames = np.array([rod.at(q, [one.s for one in markers.values()]).poses for q in shapes])
        levers = np.array([(0, *marker.offset, 1) for marker in markers.values()])
        points = np.einsum("fkij,kj->fki", frames[:, :, :3], levers)
        points += self.random.normal(0, self.truth.noise, points.shape)
        return Recording(PERIOD * np.arange(len(shapes)), tuple(markers), points)


def layout_of(cable: object, s: Sequence[float]) -> Layout:
    markers = {f"m{index}": {"s": place} for index, place in enumerate(s)}
    return Layout.model_validate({"cable": cable, "markers": markers})


def misjudged(truth: Layout, factor: float) -> Layout:
    """With a modulus that is ``factor`` too high, and a viscosity as much too low."""
    cable = truth.cable
    assert cable.viscosity
    wrong = {"youngs_modulus": cable.youngs_modulus * factor, "viscosity": cable.viscosity / factor}
    return truth.replace(cable=cable.replace(**wrong))
