"""Simulated depth cameras: ray casting without a GPU, with the flaws of a RealSense D435."""
