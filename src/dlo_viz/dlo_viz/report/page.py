"""The page itself: a template, with its style, its scripts and the run's data inlined."""

import json
from importlib.resources import files
from pathlib import Path
from string import Template
from time import monotonic
from typing import Any

from dlo_core.errors import InputError
from dlo_core.io import Progress, replacing
from dlo_recording.runs import BagReader
from dlo_viz.report.digest import Digest

PROGRESS_DELAY = 2.0  # s before progress is shown
_SCRIPTS = ("canvas.js", "scene.js", "plot.js", "page.js")
_SIGNATURE = b'<meta name="generator" content="dlo report">'


def write_report(bag: Path, out: Path) -> dict[str, Any]:
    """Write the recording ``bag`` as the page ``out``. Gives the summary of ``dlo report --json``."""
    return write_page(bag, out, [])


def write_page(bag: Path, out: Path, sections: list[dict[str, Any]]) -> dict[str, Any]:
    """The same, with further ``sections`` of plots before the recording's own."""
    with replacing(out, [bag] if bag.is_file() else []) as draft:
        digest = _digest(bag)
        content = digest.page_data()
        content["sections"] = sections + content["sections"]
        # With no `<` in it, no text can end the script element that holds it.
        data = json.dumps(content, allow_nan=False, separators=(",", ":"))
        page = Template(_asset("page.html")).substitute(
            style=_asset("page.css"),
            data=data.replace("<", "\\u003c"),
            script="\n".join(map(_asset, _SCRIPTS)),
        )
        draft.write_text(page, encoding="utf-8")
    return digest.summary()


def is_report(path: Path) -> bool:
    """Whether the file at ``path`` is a page that :func:`write_report` wrote."""
    try:
        with path.open("rb") as file:
            return _SIGNATURE in file.read(1000)
    except OSError:
        return False


def _digest(bag: Path) -> Digest:
    began = monotonic()
    try:
        with bag.open("rb") as file, Progress() as progress:

            def show(done: int) -> None:
                if monotonic() - began > PROGRESS_DELAY:
                    share = done / bag.stat().st_size
                    progress.show(int(10 * share), f"reading {bag}: {share:.0%}")

            return Digest(BagReader(file), show)
    except OSError as error:
        raise InputError(f"{bag}: can't be read: {error.strerror or error}") from None
    except InputError as error:
        raise InputError(f"{bag}: {error}") from None


def _asset(name: str) -> str:
    return (files(__package__) / name).read_text(encoding="utf-8")
