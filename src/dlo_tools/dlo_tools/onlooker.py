"""A read-only page beside a command that drives the cell itself."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from dlo_core.formats import load_cell
from dlo_core.io import say
from dlo_viz.attached import attached
from dlo_viz.viewer import Motion, showing, web_server

BROWSER_WAIT = 30.0  # s


@contextmanager
def onlooker(cell: str, namespace: str, host: str, port: int) -> Iterator[None]:
    """The block begins once a browser has opened the page, or has had time to."""
    with (
        web_server(host, port) as server,
        attached(load_cell(cell), namespace) as source,
        showing(server, source, Motion.NONE),
    ):
        say(f"Open {server.url} to watch. It begins then, or in {BROWSER_WAIT:g} s.")
        deadline = time.monotonic() + BROWSER_WAIT
        while not server.get_clients() and time.monotonic() < deadline:
            time.sleep(0.1)
        yield
