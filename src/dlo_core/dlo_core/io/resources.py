"""Where the shipped ``config`` and ``urdf`` folders are, however the stack was installed."""

import os
import site
import sys
from contextlib import suppress
from pathlib import Path

from dlo_core.errors import DloError, InputError


def shipped_path(*parts: str) -> Path:
    """The path of a shipped file or folder, such as ``shipped_path("urdf", "fr3.urdf")``."""
    here = Path(__file__).resolve()
    ament = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    prefixes: list[str | Path] = [*ament, sys.prefix, site.getuserbase(), *here.parents]
    roots = [Path(prefix, "share", "dlo_bringup") for prefix in prefixes]
    if here.match("src/dlo_core/dlo_core/io/*"):
        roots.insert(0, here.parents[4])
    for root in roots:
        if (root / "config" / "cables").is_dir():
            return root.joinpath(*parts)
    raise DloError("the shipped config folder is missing: build and source the dlo_bringup package")


def find_config(kind: str, name: str | Path, relative_to: Path | None = None) -> Path:
    """The file that ``name`` stands for: a path, or a name in ``config/<kind>s`` in any case."""
    with suppress(OSError, RuntimeError, ValueError):  # a name that can't be a path
        path = (relative_to or Path()) / Path(name).expanduser()
        if path.exists() and not path.is_dir():
            return path
    shipped = sorted(shipped_path("config", f"{kind}s").glob("*.yaml"))
    for candidate in shipped:
        if candidate.stem.lower() == str(name).lower():
            return candidate
    names = ", ".join(candidate.stem for candidate in shipped)
    raise InputError(f"unknown {kind} {str(name)!r}: it is neither a file nor one of {names}")
