"""Progress and notices, on standard error."""

import sys


def printable(text: str) -> str:
    """Users' text stays text: control characters can't steer the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def say(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)


class Progress:
    """One line that is rewritten on a terminal. Elsewhere, a line for each new stage."""

    def __init__(self) -> None:
        self._stage: object = None

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: object) -> None:
        if sys.stderr.isatty():
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)

    def show(self, stage: object, text: str) -> None:
        if sys.stderr.isatty():
            print(f"\r{printable(text)}\x1b[K", end="", file=sys.stderr, flush=True)
        elif stage != self._stage:
            say(text)
        self._stage = stage
