"""Forks a node for each proxy: ``server.py FOLDER``, with the listening socket as standard input.

It tells a proxy how its node ended, and itself ends with the last of them.
"""

import fcntl
import os
import select
import signal
import socket
import sys
from contextlib import suppress
from pathlib import Path

from dlo_bringup.forking.preloading import become, end_quietly_on_stop_signals, preload
from dlo_bringup.forking.proxy import EXECUTABLES, LONGEST_COMMAND


def _die_with_the_proxy(lifeline: int) -> None:
    """The kernel sends SIGKILL when the pipe's other end closes, even if we are frozen."""
    fcntl.fcntl(lifeline, fcntl.F_SETOWN, os.getpid())
    fcntl.fcntl(lifeline, fcntl.F_SETSIG, signal.SIGKILL)
    fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC)


def _take_request(connection: socket.socket) -> list[str]:
    """In the fork. It keeps the connection open, so that its proxy waits even without the server."""
    end_quietly_on_stop_signals()
    command, (lifeline, output, errors), _, _ = socket.recv_fds(connection, LONGEST_COMMAND, 3)
    _die_with_the_proxy(lifeline)
    connection.send(str(os.getpid()).encode())
    if not connection.recv(32):
        sys.exit(1)
    for stream, number in ((os.open(os.devnull, os.O_RDONLY), 0), (output, 1), (errors, 2)):
        os.dup2(stream, number)
        os.close(stream)
    connection.detach()
    return [os.fsdecode(word) for word in command.split(b"\0")]


def serve(listener: socket.socket) -> list[str] | None:
    """It returns in each fork, with its command, and at last in the server, with none."""
    nodes: dict[int, tuple[int, socket.socket]] = {}  # by a descriptor that shows their end
    while True:
        for ready in select.select([listener.fileno(), *nodes], [], [])[0]:
            if ready in nodes:
                pid, connection = nodes.pop(ready)
                status = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
                with connection, suppress(OSError):
                    connection.send(str(status).encode())
                os.close(ready)
                continue
            connection, _ = listener.accept()
            if pid := os.fork():
                nodes[os.pidfd_open(pid)] = pid, connection
                continue
            listener.close()
            for ending, (_, others) in nodes.items():
                os.close(ending)
                others.close()
            return _take_request(connection)
        if not nodes:
            return None


def main() -> None:
    preload(Path(sys.argv[1], EXECUTABLES).read_text().split())
    for number in (signal.SIGINT, signal.SIGTERM):  # a terminal sends them to the whole group
        signal.signal(number, signal.SIG_IGN)
    if command := serve(socket.socket(fileno=os.dup(0))):
        become(command)
    else:
        os._exit(0)


if __name__ == "__main__":
    main()
