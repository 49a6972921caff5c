"""The launch files' ``record`` argument. Only they import it, as it needs the launch packages."""

import sys
from pathlib import Path
from typing import Any

from launch import Action
from launch.actions import DeclareLaunchArgument, ExecuteProcess

from dlo_core.errors import InputError
from dlo_messages import Topics


def record_argument() -> DeclareLaunchArgument:
    description = "A new .mcap file, which gets the run for `dlo report`."
    return DeclareLaunchArgument("record", default_value="", description=description)


def recorder_actions(file: str, cell: str, namespace: str = "", **options: Any) -> list[Action]:
    """The recorder, if there is a file. The cell goes on if it ends."""
    if not file:
        return []
    path = Path(file).expanduser().absolute()
    if path.exists() or path.suffix != ".mcap" or not path.parent.is_dir():
        raise InputError(f"record: {path} must be a new .mcap file, in a folder that exists")
    command = [
        sys.executable,
        "-P",
        "-m",
        "dlo_recording.live",
        str(path),
        cell,
        f"/{Topics(namespace).namespace}",
    ]
    return [ExecuteProcess(cmd=command, name="recorder", output="screen", **options)]
