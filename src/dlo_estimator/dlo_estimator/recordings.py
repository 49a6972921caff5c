"""A released import path, which is kept. The code is in ``dlo_recording``."""

from dlo_recording import Recording, read_recording

__all__ = ["Recording", "read_recording"]
