"""The damping in a running cell: its law at each tick, within the limits, and when it stands down."""

from collections import deque
from contextlib import suppress
from math import hypot, log, sqrt

import numpy as np

from dlo_control.damping.growth import GrowthMonitor
from dlo_control.damping.law import DampingLaw, DampingLimits
from dlo_control.reference import Setpoint
from dlo_core.arrays import Array
from dlo_core.errors import ConvergenceError
from dlo_core.formats import Cell
from dlo_core.latency import LONGEST_LATENCY, Latency
from dlo_core.signals import Damping, ShapeEstimate, Swing
from dlo_model import HeldRod, Modes

FADING_TIME = 0.3  # s
DEAD_ZONE = 0.4  # of the markers' noise: a smaller swing gets no answer, so that the arms rest
# If a small swing outlasts this many seconds of damping, friction keeps it up. The dead zone then
# grows by its own size in each two more, until the next move or blow.
HUNTING, WIDEST_DEAD_ZONE = 4.0, 6.0
OVERDRIVE = 1.3  # clipping a little gets more out of a limit than a sine within it does
DEMAND_MEMORY = 0.3  # s
BRAKING_TIME = 0.08  # s ahead, at which a step must be within its bounds
BRISK = 0.15  # m/s², from which an arm's lag shows the latency
LEAST_INTENDED = 0.001  # m RMS; a planned swing under it is a leftover, and is damped too
RESTING = 1e-5  # m and m/s
STALE_VISCOSITY = 0.2  # of its logarithm
RETRY_PERIOD = 0.25  # s between tries to find the modes

_Mode = tuple[float, float, float]


class SwingDamper:
    """``motion`` has the grasps' stacked steps from the setpoint, their twists and accelerations.

    It leaves alone the swing that a move itself plans, which ends with the move.
    """

    def __init__(self, cell: Cell, held: HeldRod) -> None:
        self._limits, self._held = DampingLimits.of(cell), held
        self._dead_zone = DEAD_ZONE * cell.sensing_noise
        self.state = Damping.IDLE if self._limits.reach else Damping.OFF
        self.motion = np.zeros((3, 6 * held.count))
        self._latency = Latency(BRISK)
        self._sent = deque([self.motion], maxlen=round(LONGEST_LATENCY / self._limits.period) + 1)
        self._busy = 0.0
        self._law: DampingLaw | None = None
        self._leeway = np.empty((0, 6))
        # Each mode's η and η̇. For so few, plain floats are faster than arrays.
        self._planned: list[tuple[float, float]] = []
        self._weight, self._log_stiffness, self._retry_in = 1.0, 0.0, 0.0
        self._viscosity, self._demand, self._growth = 1.0, 0.0, GrowthMonitor()

    @property
    def is_moving(self) -> bool:
        return bool(np.count_nonzero(self.motion))

    @property
    def wrenches(self) -> Array:
        """What the steps add to the wrenches that hold the cable, (grasps, 6)."""
        if self._law is None:
            return np.zeros((self._held.count, 6))
        return self._law.modes.rest.sensitivity[1].dot(self.motion[0]).reshape(-1, 6)

    def confine(self, leeway: Array) -> None:
        """To a reference's ``leeway``."""
        self._leeway, self._busy = leeway, 0.0
        self._renew_the_gains()

    def _renew_the_gains(self) -> None:
        if law := self._law:
            self._law = DampingLaw(law.modes, self._limits, self._leeway, self._viscosity)

    def tick(self, dt: float, estimate: ShapeEstimate, setpoint: Setpoint, moving: bool) -> None:
        """Move on by ``dt`` s. ``moving`` is whether a reference is being played."""
        if self.state == Damping.OFF or not dt:
            return
        if self.is_moving:
            self.motion = np.array([[1, dt, dt * dt / 2], [0, 1, dt], [0, 0, 1]]).dot(self.motion)
        self._sent.appendleft(self.motion)
        if moving:
            self._note_the_latency(estimate, setpoint)
        sees = estimate.swing.is_known and self._has_a_law(dt, estimate)
        if (law := self._law) is None:
            self.state = Damping.BLIND
            return
        is_on = sees and estimate.is_measured and self.state != Damping.SWITCHED_OFF
        self._weight = min(max(self._weight + (dt if is_on else -dt) / FADING_TIME, 0.0), 1.0)
        wanted = None
        if sees and self._weight:
            self._follow_the_plan(law, dt, setpoint, moving)
            wanted = self._wanted_twists(law, dt, estimate, moving)
        if self.state != Damping.SWITCHED_OFF:
            working = Damping.IDLE if wanted is None else Damping.ACTIVE
            self.state = working if is_on else Damping.BLIND
        if wanted is not None or self.is_moving:
            self._steer(law, dt, wanted)

    def _note_the_latency(self, estimate: ShapeEstimate, setpoint: Setpoint) -> None:
        acceleration = setpoint.accelerations[:, 3:].ravel()
        if acceleration.dot(acceleration) > BRISK**2:
            measured = np.array([grasp.twist for grasp in estimate.grasps])
            shortfall = setpoint.twists + self.motion[1].reshape(-1, 6) - measured
            self._latency.observe(shortfall[:, 3:].ravel(), acceleration)

    def _has_a_law(self, dt: float, estimate: ShapeEstimate) -> bool:
        """Keep the modes those of the present grasps and the estimated stiffness."""
        self._retry_in -= dt
        if self._retry_in > 0:
            return False
        swing, law = estimate.swing, self._law
        targets = np.array([grasp.pose for grasp in estimate.grasps])
        stiffening = log(swing.stiffness_factor) - self._log_stiffness
        if law and not law.modes.are_stale(
            self._held.gap(law.modes.rest.shape, targets), stiffening
        ):
            if abs(log(swing.viscosity_factor / self._viscosity)) > STALE_VISCOSITY:
                self._viscosity = swing.viscosity_factor
                self._renew_the_gains()
            return True
        try:
            modes = self._new_modes(estimate, targets, stiffening)
        except ConvergenceError:
            self._retry_in = RETRY_PERIOD
            return False
        self._log_stiffness += stiffening
        self._viscosity = swing.viscosity_factor
        self._law = DampingLaw(modes, self._limits, self._leeway, self._viscosity)
        self._planned = (
            (modes.fields @ law.modes.fields.T @ self._planned).tolist()
            if law
            else [(0.0, 0.0)] * len(modes.frequencies)
        )
        return True

    def _new_modes(self, estimate: ShapeEstimate, targets: Array, stiffening: float) -> Modes:
        if self._law:
            with suppress(ConvergenceError):
                return self._law.modes.moved_to(targets, stiffening)
        held = self._held.scaled(estimate.swing.stiffness_factor)
        return Modes.of(held.refine(held.rod.integrate(estimate.q, -estimate.swing.step), targets))

    def _follow_the_plan(
        self, law: DampingLaw, dt: float, setpoint: Setpoint, moving: bool
    ) -> None:
        """Step the swing that the reference alone would cause, by the trapezoidal rule."""
        if not moving or (force := setpoint.motion_force) is None:
            self._planned = [(0.0, 0.0)] * len(self._planned)
            return
        force = force + (self._viscosity - 1) * self._held.rod.damping * setpoint.v
        modes, planned = law.modes, []
        for (swing, rate), (frequency, damping, _), push in zip(
            self._planned, law.per_mode, force.dot(modes.shapes).tolist(), strict=True
        ):
            pull = push / modes.mass + frequency**2 * (swing + dt / 2 * rate) + damping * rate
            change = -dt * pull / (1 + dt / 2 * (damping + dt / 2 * frequency**2))
            planned.append((swing + dt * (rate + change / 2), rate + change))
        self._planned = planned

    def _unplanned(self, law: DampingLaw, swing: Swing) -> tuple[list[_Mode], float]:
        """Each mode's η, η̇ and amplitude beyond the plan. Then the planned size, in its least."""
        squares = 0.0
        for (step, rate), (frequency, _, _) in zip(self._planned, law.per_mode, strict=True):
            squares += step * step + (rate / frequency) ** 2
        intended, latency = sqrt(squares) / LEAST_INTENDED, self._latency.seconds
        share, projection, rows = min(max(intended - 1, 0.0), 1.0), law.modes.projection, []
        seen = projection.dot(swing.step).tolist(), projection.dot(swing.rate).tolist()
        for step, rate, (planned, planned_rate), (frequency, _, demand) in zip(
            *seen, self._planned, law.per_mode, strict=True
        ):
            step -= share * (planned - latency * planned_rate)
            rate -= share * planned_rate
            rows.append((step, rate, hypot(step, rate / frequency) if demand > 0 else 0.0))
        return rows, intended

    def _wanted_twists(
        self, law: DampingLaw, dt: float, estimate: ShapeEstimate, moving: bool
    ) -> Array | None:
        """W Γᵀ C η, with each mode's gain cut to what the limits allow. ``None`` if all are quiet."""
        rows, intended = self._unplanned(law, estimate.swing)
        largest, latency = max([amplitude for _, _, amplitude in rows]), self._latency.seconds
        dead_zone = self._dead_zone * min(1 + max(self._busy - HUNTING, 0) / 2, WIDEST_DEAD_ZONE)
        is_fresh = intended > 1 or largest > 2 * WIDEST_DEAD_ZONE * self._dead_zone
        self._busy = 0.0 if is_fresh else self._busy + dt * (largest > dead_zone)
        if largest <= dead_zone:
            self._growth.reset()
            self._demand = 0.0
            return None
        swing, rate, amplitudes = np.array(rows).T
        shares = np.maximum(1 - dead_zone**2 / np.maximum(amplitudes**2, 1e-18), 0.0)
        demands = shares * amplitudes * law.demands / OVERDRIVE
        # With a wrong frequency the amplitude ripples, and so would the gain.
        total = self._demand = max(
            sqrt(demands.dot(demands)), self._demand * (1 - dt / DEMAND_MEMORY)
        )
        if moving:
            self._growth.reset()
        elif self._growth.has_grown(dt, sqrt(amplitudes.dot(amplitudes)), total > 0.5):
            self.state = Damping.SWITCHED_OFF
        shares *= self._weight / max(total, 1.0)
        seen = self._sent[min(round(latency / self._limits.period), len(self._sent) - 1)]
        way = self.motion[0] + self._limits.smoothing * self.motion[1] - seen[0]
        return law.gain.dot(shares * law.foreseen(swing, rate, seen[1], way, latency))

    def _steer(self, law: DampingLaw, dt: float, wanted: Array | None) -> None:
        limits, (step, twist, _) = self._limits, self.motion
        if wanted is None and law.sizes(np.column_stack([step, twist])).max() < RESTING:
            self.motion = np.zeros_like(self.motion)
            return
        wanted = -law.leak * step if wanted is None else wanted - law.leak * step
        ahead = law.within_leeway(step + BRAKING_TIME * wanted)
        wanted = (ahead / max(law.shares(ahead[:, None])[0], 1.0) - step) / BRAKING_TIME
        wanted /= max(law.sizes(wanted[:, None])[0] / limits.speed, 1.0)
        acceleration = (wanted - twist) / max(limits.smoothing, dt)
        acceleration /= max(law.sizes(acceleration[:, None])[0] / limits.acceleration, 1.0)
        self.motion = np.array([step, twist, acceleration])
