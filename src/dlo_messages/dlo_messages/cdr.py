"""CDR, the bytes of a ROS message: its aligned numbers and strings."""

import struct
from typing import Any

from dlo_core.errors import InputError

_PREAMBLE = b"\0\1\0\0"  # plain CDR, little-endian. Alignment counts from its end
_SIZES = {letter: struct.calcsize(f"<{letter}") for letter in "?bBhHiIqQfd"}
_CUT_SHORT = "the message is cut short"


class Reader:
    """A ``letter`` is one of :mod:`struct`. Too few bytes raise :class:`InputError`."""

    def __init__(self, data: bytes) -> None:
        self._data, self._at = data, len(_PREAMBLE)
        self._order = ">" if data[1:2] == b"\0" else "<"

    def values(self, letter: str, count: int = 1) -> tuple[Any, ...]:
        if not count:  # an empty sequence has no padding
            return ()
        size = _SIZES[letter]
        start = self._at + (len(_PREAMBLE) - self._at) % size
        self._at = start + count * size
        if self._at > len(self._data):
            raise InputError(_CUT_SHORT)
        return struct.unpack_from(f"{self._order}{count}{letter}", self._data, start)

    def count(self) -> int:
        """The length of a sequence or a string."""
        return int(self.values("I")[0])

    def blob(self) -> bytes:
        """A sequence of bytes."""
        size = self.count()
        self._at += size
        if self._at > len(self._data):
            raise InputError(_CUT_SHORT)
        return self._data[self._at - size : self._at]

    def string(self) -> str:
        return self.blob()[:-1].decode(errors="replace")


class Writer:
    def __init__(self) -> None:
        self._body = bytearray()

    def __bytes__(self) -> bytes:
        return _PREAMBLE + self._body

    def values(self, letter: str, *values: Any) -> None:
        if values:
            padding = -len(self._body) % _SIZES[letter]
            self._body += struct.pack(f"<{padding}x{len(values)}{letter}", *values)

    def blob(self, data: bytes) -> None:
        self.values("I", len(data))
        self._body += data

    def string(self, text: str) -> None:
        self.blob(text.encode() + b"\0")
