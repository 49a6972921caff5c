"""Reading a recording as the command line asks, for ``dlo estimate`` and ``dlo identify``."""

from argparse import Namespace

from dlo_core.errors import InputError
from dlo_core.formats import Layout
from dlo_core.io import Progress
from dlo_recording import Recording, read_recording


def load_recording(path: str, layout: Layout, arguments: Namespace) -> Recording:
    """Read it with the options that those commands share, and show progress if it is long."""
    if not layout.markers:
        raise InputError(f"{arguments.markers}: needs `markers`")
    with Progress() as progress:
        return read_recording(
            path,
            layout,
            units=arguments.units,
            up=arguments.up,
            rate=arguments.rate,
            topic=arguments.topic,
            progress=lambda share: progress.show(int(10 * share), f"reading {path}: {share:.0%}"),
        )
