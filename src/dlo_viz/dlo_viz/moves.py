"""Where the move that is under way will end."""

from dlo_core.signals import ControllerState, Reference, Waypoint


def move_end(state: ControllerState, reference: Reference | None) -> Waypoint | None:
    """``None`` at rest, or if ``reference``, the last that was heard, is not the one being played."""
    if state.moving and reference and reference.id == state.reference_id and reference.waypoints:
        return reference.waypoints[-1]
    return None
