"""What ``dlo check`` finds wrong with a running cell, and how to mend it."""

from dlo_core.formats import Cell
from dlo_tools.checks.cameras import check_cameras
from dlo_tools.checks.drivers import check_driver
from dlo_tools.checks.graph import check_frames, check_nodes
from dlo_tools.checks.grasps import check_cable, check_posture, grasp_states
from dlo_tools.checks.markers import check_markers
from dlo_tools.checks.snapshot import Finding, Snapshot

__all__ = ["Finding", "Snapshot", "examine"]


def examine(cell: Cell, snapshot: Snapshot) -> list[Finding]:
    """What a ``snapshot`` shows to be wrong with ``cell``: from the drivers inward, so causes come first."""
    grasps = grasp_states(cell, snapshot)
    return [
        *(finding for arm in cell.arms for finding in check_driver(cell, arm, snapshot)),
        *check_frames(cell, snapshot),
        *(finding for arm in cell.arms for finding in check_posture(cell, arm, snapshot)),
        *(cable := list(check_cable(cell, grasps))),
        *check_markers(cell, snapshot, [] if cable else grasps),
        *check_cameras(cell, snapshot, [] if cable else grasps),
        *check_nodes(cell, snapshot),
    ]
