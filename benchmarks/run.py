"""Our speed beside the peers', in one run: ``./run python benchmarks/run.py [ROW ...]``."""

import argparse
import json
import sys
from importlib import import_module

from speed.rows import Row, markdown

# Each measurement and its rows. They load only if picked, since some need ROS and some a peer.
MEASUREMENTS = {
    "dynamics.forward_dynamics": ["forward_dynamics"],
    "falling.default_model": ["fall_default_dlo1", "fall_default_light"],
    "falling.to_one_percent": ["fall_1%_mujoco"],
    "falling.to_a_tenth": ["fall_0.1%_mujoco", "fall_0.1%_pyelastica", "fall_0.1%_soromox"],
    "estimating.estimator_frame": ["estimator_frame"],
    "nodes.ticks": ["controller_tick", "bridge_tick"],
    "nodes.bridge_node": ["bridge_node"],
    "planner.midpoint": ["plan_midpoint"],
    "planner.path": ["plan_path"],
    "identifying.identify": ["identify"],
    "loop.whole_loop": ["whole_loop"],
    "start_up.start_up": ["start_statics", "start_help"],
    "first_run.demo": ["first_demo"],
    "first_run.simulate": ["first_simulate"],
    "cell.cost": ["cell_cpu", "cell_memory"],
    "nodes.node_memory": ["memory"],
    "growth.growth": ["growth_grasps", "growth_coordinates"],
}
NAMES = [name for names in MEASUREMENTS.values() for name in names]


def measure(wanted: set[str]) -> list[Row]:
    rows: list[Row] = []
    for measurement, names in MEASUREMENTS.items():
        if wanted.intersection(names):
            print(f"measuring {', '.join(names)}", file=sys.stderr)
            module, function = measurement.split(".")
            rows += getattr(import_module(f"speed.{module}"), function)()
    return [row for row in rows if row.name in wanted]


def main(words: list[str]) -> int:
    """The exit status is 0 if every row holds, 1 if one does not, and 2 for bad input."""
    parser = argparse.ArgumentParser(description=__doc__)
    rows_help = f"a name, or its start: {', '.join(NAMES)}".replace("%", "%%")
    parser.add_argument("rows", nargs="*", metavar="ROW", help=rows_help)
    form = parser.add_mutually_exclusive_group()
    form.add_argument("--json", action="store_true", help="print one JSON object")
    form.add_argument(
        "--markdown", action="store_true", help="print the table of docs/performance.md"
    )
    given = parser.parse_args(words)
    for start in given.rows:
        if not any(name.startswith(start) for name in NAMES):
            parser.error(f"unknown row {start!r}; the rows are {', '.join(NAMES)}")
    rows = measure({name for name in NAMES if name.startswith(tuple(given.rows) or "")})
    if given.json:
        print(json.dumps({"rows": [row.as_json() for row in rows]}, indent=2))
    else:
        print(markdown(rows) if given.markdown else "\n".join(map(str, rows)))
    return not all(row.holds for row in rows)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
