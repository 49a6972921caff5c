"""The ``dlo`` command: it parses, dispatches, and turns errors into messages and exit codes."""

import atexit
import gc
import os
import re
import sys
import traceback
from argparse import Namespace
from collections.abc import Sequence
from contextlib import redirect_stdout
from dataclasses import replace
from importlib import import_module
from importlib.util import find_spec

from dlo_core.io import say
from dlo_tools.arguments import UsageError, make_parser
from dlo_tools.output import Outcome

_NEED_ROS = {"arm", "check", "demo", "disarm", "goal", "record", "recover", "sim"}


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # small matrices are slower on more
    # Collecting among the libraries' objects, as they load and at the end, slows every start.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    try:
        outcome = _dispatch(make_parser().parse_args(words))
    except UsageError as error:
        outcome = _failure("bad_input", str(error), 2)
    except KeyboardInterrupt:
        outcome = _failure("interrupted", "interrupted", 130)
    except Exception as error:
        outcome = _unexpected(error)
    try:
        try:
            outcome.print(as_json="--json" in words)
        except (TypeError, ValueError) as error:  # such as a NaN, which JSON can't hold
            outcome = _unexpected(error)
            outcome.print(as_json="--json" in words)
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return outcome.exit_code


def _dispatch(arguments: Namespace) -> Outcome:
    from dlo_core.errors import DloError, InputError
    from dlo_core.kernels import compile_notice

    needs_ros = arguments.command in _NEED_ROS or getattr(arguments, "attach", False)
    needs_ros |= arguments.command == "learn" and not arguments.plant
    if needs_ros and not (find_spec("rclpy") and find_spec("dlo_interfaces")):
        advice = (
            "use `./run` in a checkout, which sets it up, or source a colcon build on ROS 2 Jazzy"
        )
        return _failure("failed", f"`dlo {arguments.command}` needs ROS 2: {advice}", 1)
    try:
        with redirect_stdout(sys.stderr), compile_notice():
            outcome = import_module(f"dlo_tools.commands.{arguments.command}").run(arguments)
        return replace(outcome, text=_for_namespace(outcome.text, arguments.namespace))
    except InputError as error:
        return _failure("bad_input", str(error), 2)
    except DloError as error:
        return _failure("failed", _for_namespace(str(error), arguments.namespace), 1)


def _for_namespace(text: str, namespace: str) -> str:
    """Advice such as `dlo arm`, typed as it stands, would reach another cell."""
    option = f" --namespace {namespace}" if namespace else ""
    return re.sub(r"`dlo (arm|check|disarm|recover)(?=`)", lambda found: found[0] + option, text)


def _unexpected(error: Exception) -> Outcome:
    say("".join(traceback.format_exception(error)).rstrip())
    return _failure("failed", f"unexpected {type(error).__name__}: {error}", 1)


def _failure(status: str, message: str, exit_code: int) -> Outcome:
    say(f"dlo: {message}")
    return Outcome({"status": status, "message": message}, "", exit_code)


if __name__ == "__main__":
    sys.exit(main())
