"""The command line of ``dlo``. It imports nothing heavy, so that help comes at once."""

import argparse
import math
import re
from typing import Any, NoReturn

_OF_A_GRAPH = (
    "arm",
    "calibrate",
    "check",
    "demo",
    "disarm",
    "goal",
    "learn",
    "record",
    "recover",
    "sim",
    "view",
)
_NAMESPACE_HELP = "the cell's ROS namespace, where several share a domain (default: none)"


class UsageError(Exception):
    """The command line is malformed."""


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(
            **options, formatter_class=argparse.RawDescriptionHelpFormatter, allow_abbrev=False
        )
        # Otherwise -1e-2 is taken for an option.
        self._negative_number_matcher = re.compile(r"-(\.?\d|inf|nan)")

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message} (see `{self.prog} --help`)")


def make_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="dlo",
        description="Shape control of a stiff cable held by two Franka arms. Units are SI.",
        epilog="example:\n  dlo simulate --plant ideal\n\n"
        "The exit status is 0 for success, 1 for a task that can't be met, and 2 for bad input.",
    )
    parser.add_argument("--namespace", default="", metavar="NAME", help=_NAMESPACE_HELP)
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str, example: str) -> argparse.ArgumentParser:
        epilog = f"example:\n  dlo {name} {example}"
        sub = commands.add_parser(name, help=summary, description=summary, epilog=epilog)
        sub.add_argument("--json", action="store_true", help="print one JSON object and no more")
        if name in _OF_A_GRAPH:
            # With no default here, the option may also stand before the command.
            sub.add_argument(
                "--namespace", default=argparse.SUPPRESS, metavar="NAME", help=_NAMESPACE_HELP
            )
        return sub

    _add_init_options(
        command(
            "init",
            "write a cell file and a cable file from what you can measure",
            "--length 0.8 --diameter 0.01 --weight 0.12 --base -0.7 0 0 --base 0.7 0 0 180",
        )
    )
    for name, summary in (
        ("statics", "find the resting shape of a held cable"),
        ("plan", "find grasp poses that meet a case's targets, and a path to them"),
    ):
        solver = command(name, summary, "examples/case.yaml")
        solver.add_argument("case", help="a case file")
        solver.add_argument(
            "--from",
            dest="start",
            metavar="JSON",
            help="follow the shape in an earlier --json output",
        )
    solver.add_argument(
        "--cell", help="plan for this cell's arms, from home; the file is then a goal"
    )

    _add_estimate_options(
        command(
            "estimate",
            "find a cable's shape in a recording",
            "take.csv --markers layout.yaml --at 0.3,0.55 --out shape.csv",
        )
    )
    _add_identify_options(
        command(
            "identify",
            "fit a cable's material to recordings",
            "level.csv raised.csv release.csv --markers layout.yaml --out cable.yaml",
        )
    )

    _add_learn_options(
        command(
            "learn",
            "move the cable gently, and fit it and the cell to what the markers show",
            "--cell cell.yaml --out learnt.yaml",
        )
    )

    _add_check_options(
        command("check", "say what is wrong with a running cell, before arming", "--cell lab.yaml")
    )
    _add_calibrate_options(
        command(
            "calibrate",
            "find the arms' bases, or a depth camera's pose, from a recording",
            "bag --cell lab.yaml",
        )
    )
    for name, summary in (
        ("arm", "let a running cell move, at the start or after a fault"),
        ("disarm", "stop a running cell, and make its arms hold"),
    ):
        switch = command(name, summary, "--wait 5")
        switch.add_argument(
            "--wait", type=float, default=20.0, help="for the cell, in s (default 20)"
        )

    _add_recover_options(
        command("recover", "bring arms back after a reflex, still disarmed", "--cell lab.yaml")
    )

    reproduce = command("reproduce", "run the paper's studies, in simulation", "--out studies")
    reproduce.add_argument(
        "names", nargs="*", metavar="STUDY", help="shipped names or files (default: all)"
    )
    reproduce.add_argument(
        "--out", metavar="FOLDER", help="where the plots go (default: a temporary one)"
    )

    simulate = command(
        "simulate", "run a scenario in one process, without ROS", "demo --cable DLO2"
    )
    simulate.add_argument("scenario", nargs="?", default="demo", help="a shipped name or a file")
    simulate.add_argument("--cell", help="replaces the scenario's: a shipped name or a file")
    simulate.add_argument("--cable", help="replaces the cell's: a shipped name or a file")
    simulate.add_argument(
        "--plant", help="replaces the scenario's: realistic, harsh, ideal or a file"
    )
    _add_record_option(simulate)

    _add_goal_options(
        command("goal", "send a goal to a running cell", "--at 0.5 --position 0 0.05 0.26")
    )

    _add_view_options(
        command("view", "show a cell on a live 3D page, and move it from there", "--attach")
    )

    for name, summary in (
        ("demo", "start the simulated cell, send it a few goals, and stop it"),
        ("sim", "run the simulated cell until Ctrl-C"),
    ):
        live = command(name, summary, "--plant ideal")
        live.add_argument("--cell", default="default", help="a shipped name or a file")
        live.add_argument(
            "--plant", default="realistic", help="realistic (the default), harsh, ideal or a file"
        )
        live.add_argument(
            "--free-running",
            action="store_true",
            help="the simulator keeps real time and waits for no node",
        )
        _add_record_option(live)
        if name == "demo":
            live.add_argument("--view", action="store_true", help="show it on a live 3D page")
            _add_page_options(live)

    record = command("record", "write a running cell's topics to a bag, until Ctrl-C", "run.mcap")
    record.add_argument("file", help="a new .mcap file")
    record.add_argument("--cell", help="a shipped name or a file (default: the running planner's)")
    record.add_argument("--duration", type=float, default=math.inf, help="stop after this, in s")
    record.add_argument("--wait", type=float, default=20.0, help="for the cell, in s (default 20)")

    report = command("report", "make one offline web page of a recording", "run.mcap")
    report.add_argument("bag", help="from `dlo record` or --record")
    report.add_argument("--out", metavar="HTML", help="the page (default: beside the bag)")
    return parser


def _add_init_options(init: argparse.ArgumentParser) -> None:
    for name, unit, text in (
        ("length", "M", "of the cable"),
        ("diameter", "M", "of the cable, outside"),
        ("weight", "KG", "of the whole cable, without any plug"),
        ("overhang", "M", "the length that, held level, droops by as much as it reaches out"),
        ("modulus", "PA", "Young's, in place of --overhang (default: a guess)"),
        ("plug", "KG", "the weight of a plug at s = 1"),
        ("table", "Z", "its height, in m (default 0)"),
    ):
        init.add_argument(f"--{name}", type=float, metavar=unit, help=text)
    numbers: dict[str, Any] = {"type": float, "nargs": "+", "metavar": "N"}
    init.add_argument(
        "--base",
        action="append",
        **numbers,
        help="of an arm, once or twice: X Y Z in m, and its yaw in degrees (default 0)",
    )
    init.add_argument(
        "--socket",
        **numbers,
        help="that holds s = 0: X Y Z in m, and the direction DX DY DZ in which the cable leaves it",
    )
    init.add_argument(
        "--robot", action="append", type=str.lower, help="fr3 (the default) or panda, or one each"
    )
    init.add_argument(
        "--camera", **numbers, help="a depth camera that looks at the cable: X Y Z in m"
    )
    init.add_argument(
        "--markers", type=int, metavar="COUNT", help="(default 5, or none with --camera)"
    )
    init.add_argument(
        "--out",
        default="cell.yaml",
        metavar="YAML",
        help="the cell file (default cell.yaml); the cable file and a picture go beside it",
    )
    init.add_argument("--force", action="store_true", help="replace files that exist")


def _add_learn_options(learn: argparse.ArgumentParser) -> None:
    learn.add_argument("--cell", required=True, help="the rough file that the cell runs on")
    learn.add_argument(
        "--out",
        required=True,
        metavar="YAML",
        help="gets the cable; the refined cell and two pictures go beside it",
    )
    learn.add_argument(
        "--plant",
        help="simulate here, in place of a running cell: realistic, harsh, ideal or a file",
    )
    learn.add_argument("--seed", type=int, default=0, help="of the motion and the simulation")
    learn.add_argument("--yes", action="store_true", help="move a running cell without asking")
    learn.add_argument("--wait", type=float, default=20.0, help="for the cell, in s (default 20)")


def _add_record_option(command: argparse.ArgumentParser) -> None:
    command.add_argument("--record", metavar="MCAP", help="write the run to a new bag")


def _add_recording_options(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--markers", "--layout", required=True, metavar="LAYOUT", help="a layout file"
    )
    command.add_argument(
        "--units", type=str.lower, help="of the recording: m, cm, mm or in (default: the file's)"
    )
    command.add_argument(
        "--up",
        type=str.lower,
        metavar="AXIS",
        help="the recording's up axis, as in --up=y or --up=-z (default: y for Motive, else z)",
    )
    command.add_argument("--rate", type=float, help="in Hz, in place of the recording's times")
    command.add_argument("--topic", help="of the markers or the depth, in a bag that has several")


def _add_estimate_options(estimate: argparse.ArgumentParser) -> None:
    estimate.add_argument(
        "recording", help="a CSV, TSV or C3D file, a ROS 2 bag, or a folder of PLY or PCD clouds"
    )
    _add_recording_options(estimate)
    estimate.add_argument(
        "--at", default="0.5", metavar="S,S,...", help="along the cable, 0 to 1 (default 0.5)"
    )
    estimate.add_argument("--out", metavar="CSV", help="gets a row for each frame, in m with z up")
    estimate.add_argument(
        "--quality", action="store_true", help="add columns of health, residual and uncertainty"
    )
    estimate.add_argument(
        "--method",
        default="mechanics",
        help="mechanics (the default), or the paper's gradient_descent",
    )


def _add_identify_options(identify: argparse.ArgumentParser) -> None:
    identify.add_argument(
        "recordings",
        nargs="+",
        metavar="RECORDING",
        help="of a cable at rest, let go or moved about",
    )
    _add_recording_options(identify)
    identify.add_argument("--out", metavar="YAML", help="gets the cable; a plot goes beside it")
    identify.add_argument(
        "--fit",
        action="append",
        default=[],
        metavar="WHAT",
        help="besides the material: markers, rest-curvature or end-mass, with commas between",
    )
    identify.add_argument(
        "--clamps", metavar="YAML", help="the known poses of the clamps, for each recording"
    )
    identify.add_argument(
        "--validate",
        action="append",
        default=[],
        metavar="RECORDING",
        help="predict this one from its start and its held markers, and report the error",
    )
    identify.add_argument("--kind", help="static, release or moved (default: as each one shows)")
    identify.add_argument("--held", help="start, end or both (default: as each recording shows)")


def _add_check_options(check: argparse.ArgumentParser) -> None:
    check.add_argument("--cell", default="default", help="a shipped name or a file")
    check.add_argument("--listen", type=float, default=3.0, help="for how long, in s (default 3)")


def _add_recover_options(recover: argparse.ArgumentParser) -> None:
    recover.add_argument("--cell", default="default", help="a shipped name or a file")
    recover.add_argument("--arm", action="append", help="only this arm (default: all)")
    recover.add_argument(
        "--wait", type=float, default=10.0, help="for the drivers, in s (default 10)"
    )


def _add_calibrate_options(calibrate: argparse.ArgumentParser) -> None:
    calibrate.add_argument(
        "bag", help="a ROS 2 bag's folder, with joint states, and markers or depth"
    )
    calibrate.add_argument("--cell", default="default", help="a shipped name or a file")
    calibrate.add_argument("--arm", action="append", help="only this arm (default: all)")
    calibrate.add_argument(
        "--camera",
        action="append",
        help="find this depth camera's pose and delay instead (default: all, in a cell without markers)",
    )
    calibrate.add_argument("--out", metavar="YAML", help="gets the lines for the cell file")


def _add_view_options(view: argparse.ArgumentParser) -> None:
    view.add_argument(
        "--attach", action="store_true", help="to a running ROS graph (default: simulate here)"
    )
    view.add_argument("--cell", default="default", help="a shipped name or a file")
    view.add_argument(
        "--plant", help="to simulate: realistic (the default), harsh, ideal or a file"
    )
    view.add_argument("--allow-motion", action="store_true", help="let the page move a real cell")
    _add_page_options(view)


def _add_page_options(command: argparse.ArgumentParser) -> None:
    command.add_argument("--host", default="127.0.0.1", help="of the page (default: loopback)")
    command.add_argument("--port", type=int, default=8080, help="of the page (default 8080)")


def _add_goal_options(goal: argparse.ArgumentParser) -> None:
    xyz = ("X", "Y", "Z")
    goal.add_argument(
        "file", nargs="?", help="a goal file, for several targets, limits or obstacles"
    )
    goal.add_argument("--at", type=float, metavar="S", help="along the cable, 0 to 1 (default 0.5)")
    goal.add_argument("--position", type=float, nargs=3, metavar=xyz, help="in m")
    goal.add_argument("--tangent", type=float, nargs=3, metavar=xyz, help="toward s = 1")
    goal.add_argument(
        "--orientation", type=float, nargs=4, metavar=(*xyz, "W"), help="a quaternion"
    )
    goal.add_argument("--frame", help="the TF frame of those numbers (default: the world)")
    goal.add_argument("--tolerance", type=float, help="in m (default 0.001)")
    goal.add_argument("--duration", type=float, help="of the move, in s")
    goal.add_argument("--timeout", type=float, help="in s, after which the arms stop")
    goal.add_argument(
        "--no-correct",
        dest="correct",
        action="store_const",
        const=False,
        help="leave the error on arrival as it is",
    )
    goal.add_argument("--plan-only", action="store_const", const=True, help="do not move")
    goal.add_argument("--wait", type=float, default=20.0, help="for the planner, in s (default 20)")
