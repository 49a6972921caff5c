"""viser's web server, kept to this machine and to its own page."""

import errno
import io
import ipaddress
import socket
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import Any
from urllib.parse import urlsplit

from viser import ViserServer

from dlo_core.errors import InputError
from dlo_core.io import say

POLICY_VIOLATION = 1008  # a WebSocket's close code


class PrivateServer(ViserServer):
    def __init__(self, address: str, port: int) -> None:
        super().__init__(address, port, label="DLO Control", verbose=False)
        self._websock_server.on_client_connect(self._turn_away_other_sites)

    @property
    def url(self) -> str:
        address = ipaddress.ip_address(self.get_host())
        host = f"[{address}]" if address.version == 6 else address
        return f"http://{'localhost' if address.is_unspecified else host}:{self.get_port()}"

    def request_share_url(self, verbose: bool = True) -> None:
        """viser would open a tunnel to the internet for any client that asks."""

    async def _turn_away_other_sites(self, client: Any) -> None:
        """A browser lets any site open a WebSocket to localhost, and viser does not check."""
        connection = self._websock_server._live_connections[client.client_id]
        headers = connection.request.headers if connection.request else None
        host, origin = (headers.get(key, "") if headers else "" for key in ("Host", "Origin"))
        renamed = _is_loopback(self.get_host()) and not _is_loopback(urlsplit(origin).hostname)
        if renamed or urlsplit(origin).netloc != host:
            await connection.close(POLICY_VIOLATION, "only the viewer's own page may connect")
            with suppress(Exception):  # what it has already sent is dropped too
                async for _ in connection:
                    pass


@contextmanager
def web_server(host: str, port: int) -> Iterator[PrivateServer]:
    """Listen until the block ends. A busy port, or port 0, gives way to a free one."""
    address, free_port = _free_address(host, port)
    if port not in (0, free_port):
        say(f"Port {port} is busy, so the page is on port {free_port}.")
    if not _is_loopback(address):
        say(f"Warning: the page has no password, and whoever can reach {address} can use it.")
    with redirect_stdout(io.StringIO()):  # viser's banner
        server = PrivateServer(address, free_port)
    try:
        yield server
    finally:
        with redirect_stdout(io.StringIO()):
            server.stop()


def _free_address(host: str, port: int) -> tuple[str, int]:
    """Tried here, because viser hangs on an address that it can't listen on."""
    if not 0 <= port < 2**16:
        raise InputError(f"--port must be from 0 to 65535, not {port}")
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        with socket.create_server((host or "127.0.0.1", port), family=family) as trial:
            return trial.getsockname()[:2]
    except (OSError, TypeError) as error:
        if port and isinstance(error, OSError) and error.errno == errno.EADDRINUSE:
            return _free_address(host, 0)
        raise InputError(f"can't listen on {host!r}, port {port}: {error}") from None


def _is_loopback(host: str | None) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host or "").is_loopback
    except ValueError:
        return False
