"""An arm's base in the world, fitted to markers on its hand."""

from dlo_identification.calibration.bases import Calibration, Sightings, calibrate
from dlo_identification.calibration.camera import View, calibrate_camera
