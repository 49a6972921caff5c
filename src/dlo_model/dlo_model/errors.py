"""A released import path, which is kept. The code is in ``dlo_core.errors``."""

from dlo_core.errors import ConvergenceError, DloError, InputError, SingularModelError, SolveError

__all__ = ["ConvergenceError", "DloError", "InputError", "SingularModelError", "SolveError"]
