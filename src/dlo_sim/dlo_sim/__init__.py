"""The simulated plant: cable, arms, drivers, cameras and links."""

from dlo_sim.depth.cameras import DepthCameras
from dlo_sim.driver import JOINT_STATE_BROADCASTER, ROBOT_STATE_BROADCASTER, Driver
from dlo_sim.links import Link
from dlo_sim.mocap import Mocap
from dlo_sim.plant import ARM_RATE, load_plant_kernels
from dlo_sim.world import World
