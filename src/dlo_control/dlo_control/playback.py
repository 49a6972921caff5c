"""Playing trajectories in time: several at once, and to a stop."""

from dlo_control.reference import Clock, Setpoint, Trajectory

STOPPING_TIME = 0.4  # s


class _Part:
    """One trajectory's clock, which can slow to a stop without leaving the path."""

    def __init__(self, trajectory: Trajectory) -> None:
        self.trajectory = trajectory
        self._time = 0.0
        self._stop: tuple[float, float] | None = None  # when it began, and the share of it done

    @property
    def progress(self) -> float:
        return min(1.0, self._time / self.trajectory.duration)

    @property
    def moving(self) -> bool:
        return self.progress < 1 and (self._stop is None or self._stop[1] < 1)

    def stop(self) -> None:
        self._stop = self._stop or (self._time, 0.0)

    def advance(self, dt: float) -> Clock:
        if self._stop is None:
            self._time += dt
            return self._time, 1.0, 0.0
        began, x = self._stop[0], min(1.0, self._stop[1] + dt / STOPPING_TIME)
        self._stop, self._time = (began, x), began + STOPPING_TIME * (x - x**3 + x**4 / 2)
        return self._time, 1 - 3 * x**2 + 2 * x**3, 6 * x * (x - 1) / STOPPING_TIME


class Playback:
    """Plays a trajectory. Another that starts where it ends may be added, and their motions add up."""

    def __init__(self, trajectory: Trajectory) -> None:
        self._parts = [_Part(trajectory)]
        self.is_stopping = False

    @property
    def progress(self) -> float:
        """Of the newest trajectory."""
        return self._parts[-1].progress

    @property
    def moving(self) -> bool:
        return any(part.moving for part in self._parts)

    @property
    def destination(self) -> Setpoint:
        return self._parts[-1].trajectory.end

    def add(self, trajectory: Trajectory) -> None:
        self._parts.append(_Part(trajectory))

    def stop(self) -> None:
        self.is_stopping = True
        for part in self._parts:
            part.stop()

    def advance(self, dt: float) -> Setpoint:
        played = [(part.trajectory, part.advance(dt)) for part in self._parts]
        while len(played) > 1 and self._parts[0].progress == 1:
            del self._parts[0], played[0]
        (first, clock), *later = played
        return first.superposed(clock, later) if later else first.at(*clock)
