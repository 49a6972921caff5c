"""Stands for a node before a launch: ``proxy.py FOLDER COMMAND...``.

It has the folder's server fork the node, passes signals on to it, and ends as it does. The node
can't outlive it. If the server fails, this process becomes the node. There is one for each node, so
it imports little.
"""

import fcntl
import os
import signal
import socket
import sys
from contextlib import suppress

SOCKET, EXECUTABLES = "socket", "executables"
LONGEST_COMMAND = 1 << 16  # bytes
_PASSED_ON = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGUSR1, signal.SIGUSR2)


def _connect(folder: str) -> socket.socket:
    """The first to come starts the server, with the environment that all the nodes share."""
    connection, address = socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET), f"{folder}/{SOCKET}"
    with open(f"{folder}/{EXECUTABLES}") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if connection.connect_ex(address):
            with suppress(FileNotFoundError):
                os.unlink(address)
            with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as listener:
                listener.bind(address)
                listener.listen()
                connection.connect(address)
                _start_server(folder, listener)
    return connection


def _start_server(folder: str, listener: socket.socket) -> None:
    # A node's title takes the place of this command line, so it must be long enough.
    command = [sys.executable, "-P", "-m", "dlo_bringup.forking.server", folder, " " * 1024]
    streams: list[tuple[object, ...]] = [(os.POSIX_SPAWN_DUP2, listener.fileno(), 0)]
    streams += [(os.POSIX_SPAWN_OPEN, number, os.devnull, os.O_WRONLY, 0) for number in (1, 2)]
    os.posix_spawn(command[0], command, os.environ, file_actions=streams)


def _request(folder: str, command: list[str]) -> tuple[socket.socket, int]:
    """The connection, and the node's process id."""
    connection, (lifeline, _held_until_we_end) = _connect(folder), os.pipe()
    socket.send_fds(connection, [b"\0".join(map(os.fsencode, command))], [lifeline, 1, 2])
    os.close(lifeline)
    return connection, int(connection.recv(32))


def main() -> None:
    folder, *command = sys.argv[1:]
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_DFL)
    try:
        connection, node = _request(folder, command)
    except (OSError, ValueError):
        os.execv(command[0], command)

    def pass_on(number: int, _frame: object) -> None:
        with suppress(ProcessLookupError):
            os.kill(node, number)

    for number in _PASSED_ON:
        signal.signal(number, pass_on)
    connection.send(b"go")  # not before, so that a node that runs is always stopped in good order
    # Without its server a node runs on, and only its status is lost.
    status = int(connection.recv(32) or 1)
    if status < 0:
        with suppress(OSError):  # SIGKILL has no handler
            signal.signal(-status, signal.SIG_DFL)
        os.kill(os.getpid(), -status)
    sys.exit(status)


if __name__ == "__main__":
    main()
