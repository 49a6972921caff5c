"""A released import path, which is kept. The code is in ``dlo_core.kernels``."""

from dlo_core.kernels import inner, kernel

__all__ = ["inner", "kernel"]
