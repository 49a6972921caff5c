"""Every error that the stack raises on purpose, under one root."""


class DloError(Exception):
    """Root of the stack's errors. The message names the cause and is fit to show to a user."""


class InputError(DloError, ValueError):
    """A file, argument or message is malformed."""


class SolveError(DloError):
    """The input is well formed, but has no answer that could be found."""


class ConvergenceError(SolveError):
    """An iteration or a simulation did not converge."""


class SingularModelError(SolveError):
    """The strain basis can't move the grasps independently, so their wrenches are undetermined."""
