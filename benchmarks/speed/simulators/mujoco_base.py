"""What both MuJoCo models share. All that a free fall does not need is switched off."""

import mujoco  # type: ignore[import-not-found]

from speed.simulators.base import SETTLING_TIME, Fall, Simulator

SETTLING_STEP, STEPS_BETWEEN_STOPS = 0.02, 5  # the former in s

mujoco.set_mju_user_warning(lambda _: None)  # or each blow-up in a search is logged to a file


class MujocoSimulator(Simulator):
    def __init__(self, fall: Fall, dt: float, elements_xml: str) -> None:
        super().__init__(fall, dt)
        self.model = mujoco.MjModel.from_xml_string(f"""
            <mujoco>
              <option timestep="{dt}" gravity="0 0 {-fall.gravity}">
                <flag contact="disable" actuation="disable" sensor="disable"
                      island="disable" midphase="disable" autoreset="disable"/>
              </option>
              {elements_xml}
            </mujoco>""")
        self.data = mujoco.MjData(self.model)

    def reset(self) -> None:
        mujoco.mj_resetData(self.model, self.data)

    def advance(self, steps: int) -> None:
        mujoco.mj_step(self.model, self.data, nstep=steps)

    def static_tip(self) -> list[float]:
        """Where it rests does not depend on the steps, so it gets there by long, implicit ones."""
        options = self.model.opt
        own = options.timestep, options.integrator
        options.timestep, options.integrator = SETTLING_STEP, mujoco.mjtIntegrator.mjINT_DISCRETE
        tip = super().static_tip()
        options.timestep, options.integrator = own
        return tip

    def settle(self) -> None:
        """It is stopped again and again, or a lightly damped cable would swing for minutes."""
        for _ in range(round(SETTLING_TIME / SETTLING_STEP / STEPS_BETWEEN_STOPS)):
            self.advance(STEPS_BETWEEN_STOPS)
            self.data.qvel[:] = 0.0

    def update_poses(self) -> None:
        """A step leaves the poses of the state before it."""
        mujoco.mj_kinematics(self.model, self.data)
