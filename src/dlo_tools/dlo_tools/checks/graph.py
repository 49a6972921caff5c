"""Checks on TF, and on our own nodes."""

import numpy as np

from dlo_core import poses
from dlo_core.formats import Cell
from dlo_tools.checks.snapshot import Finding, Findings, Snapshot

BASE_TOLERANCE = 1e-4  # m and rad


def check_frames(cell: Cell, snapshot: Snapshot) -> Findings:
    ours = [frame for arm in cell.arms.values() for frame in (arm.base_frame, arm.grasp_frame)]
    for frame in ours:
        if len(parents := snapshot.parents.get(frame, ())) > 1:
            yield Finding(
                "frame_collision",
                f"TF hangs {frame} from both {' and '.join(sorted(parents))}",
                "stop the other publisher, or rename the frame in the cell file",
            )
    for name, config in cell.arms.items():
        if (base := snapshot.arms[name].base) is None:
            if "controller" in snapshot.nodes:
                yield Finding(
                    "missing_frame",
                    f"TF has no pose of {config.base_frame} in {cell.world_frame}",
                    "give the launch file and this check the same cell file",
                )
        elif np.abs(poses.difference(base, config.base.matrix)).max() > BASE_TOLERANCE:
            yield Finding(
                "other_base",
                f"TF puts {config.base_frame} elsewhere than `arms.{name}.base` does",
                "restart the launch file with this cell file, and stop any other publisher of it",
            )


def check_nodes(cell: Cell, snapshot: Snapshot) -> Findings:
    needed = ["estimator", "controller", "planner"]
    needed += [f"{arm}_{role}" for arm in cell.arms for role in ("bridge", "guard")]
    running = [name for name in needed if name in snapshot.nodes]
    for name in needed if running else ():
        if name not in running:
            remedy = "wait if it is still starting, or look for its error in the launch's output"
            yield Finding("missing_node", f"the {name} node is not running", remedy)
        elif error := snapshot.nodes[name]:
            remedy = "mend the cause, and then run `dlo arm`"
            yield Finding("node_error", f"the {name} node reports: {error}", remedy, fatal=False)
