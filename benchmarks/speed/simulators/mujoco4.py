"""MuJoCo 4's 1D flex: a discrete elastic rod, whose Rayleigh damping is the viscosity."""

import mujoco  # type: ignore[import-not-found]

from speed.simulators.base import Array, Fall
from speed.simulators.mujoco_base import MujocoSimulator


class Model(MujocoSimulator):
    def __init__(self, fall: Fall, dt: float, elements: int, integrator: str) -> None:
        spacing, relaxation = fall.spacing(elements), 3 * fall.viscosity / fall.youngs_modulus
        points = " ".join(map(str, fall.chain(elements, 0.0).ravel()))
        edges = " ".join(f"{i} {i + 1}" for i in range(elements))
        xml = f"""
            <option integrator="{integrator}" solver="Newton" tolerance="1e-5"/>
            <worldbody>
              <flexcomp name="cable" type="direct" dim="1" point="{points}" element="{edges}"
                        radius="{fall.radius}"
                        mass="{fall.density * fall.area * spacing * (elements + 1)}">
                <pin id="0 1"/>
                <edge equality="true" solref="0.002 1" solimp="0.999 0.9999 0.001"/>
                <elasticity young="{fall.youngs_modulus}" shear="{fall.shear_modulus}"
                            damping="{relaxation}" section="circle"/>
                <contact selfcollide="none" contype="0" conaffinity="0"/>
              </flexcomp>
            </worldbody>"""
        super().__init__(fall, dt, xml)
        self._bodies = self.model.flex_vertbodyid[2:]
        # Every vertex is given an equal mass, but the last stands for half an element.
        self.model.body_mass[self._bodies[-1]] /= 2
        mujoco.mj_setConst(self.model, self.data)
        self._shifts = (fall.chain(elements, fall.bend) - fall.chain(elements, 0.0))[2:]

    def reset(self) -> None:
        super().reset()
        for body, shift in zip(self._bodies, self._shifts, strict=True):
            first = self.model.jnt_qposadr[self.model.body_jntadr[body]]
            self.data.qpos[first : first + 3] = shift

    def tip(self) -> Array:
        self.update_poses()
        return self.data.xpos[self._bodies[-1]].copy()
