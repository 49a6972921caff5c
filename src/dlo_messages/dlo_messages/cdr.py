"""CDR, the bytes of a ROS message: readers and writers of its aligned numbers and strings.

A reader takes the bytes and an offset, and gives a value and the next offset. A writer appends. Both
raise :class:`struct.error`. A ``letter`` and a byte ``order`` are those of :mod:`struct`.
"""

import struct
from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any

from dlo_core.errors import InputError

Read = Callable[[bytes, int], tuple[Any, int]]
Write = Callable[[bytearray, Any], None]

PREAMBLE = b"\0\1\0\0"  # plain CDR, little-endian
ORIGIN = len(PREAMBLE)  # from which alignment counts
PADDING = [bytes(size) for size in range(8)]
SIZES = {letter: struct.calcsize(f"<{letter}") for letter in "?bBhHiIqQfd"}


def byte_order(data: bytes) -> str:
    return ">" if data[1:2] == b"\0" else "<"


@lru_cache(maxsize=1024)
def layout(order: str, letter: str, count: int) -> struct.Struct:
    return struct.Struct(f"{order}{count}{letter}")


@cache
def count_reader(order: str) -> Read:
    """For the length of a sequence."""
    unpack = layout(order, "I", 1).unpack_from

    def read_count(data: bytes, at: int) -> tuple[int, int]:
        at += -at % 4
        return unpack(data, at)[0], at + 4

    return read_count


def bytes_reader(order: str, is_text: bool) -> Read:
    unpack = layout(order, "I", 1).unpack_from

    def read_bytes(data: bytes, at: int) -> tuple[bytes | str, int]:
        start = at + -at % 4 + 4
        end = start + unpack(data, start - 4)[0]
        if end > len(data):
            raise struct.error
        return data[start : end - 1].decode(errors="replace") if is_text else data[start:end], end

    return read_bytes


def numbers_reader(order: str, letter: str) -> Read:
    """For a sequence."""
    read_count, size = count_reader(order), SIZES[letter]

    def read_numbers(data: bytes, at: int) -> tuple[tuple[Any, ...], int]:
        count, at = read_count(data, at)
        if not count:  # an empty sequence has no padding
            return (), at
        at += (ORIGIN - at) % size
        return layout(order, letter, count).unpack_from(data, at), at + count * size

    return read_numbers


def write_count(out: bytearray, count: int) -> None:
    out += PADDING[-len(out) % 4]
    out += count.to_bytes(4, "little")


def write_bytes(out: bytearray, data: Any) -> None:
    data = b"" if data is None else bytes(data)
    write_count(out, len(data))
    out += data


def write_text(out: bytearray, text: str | None) -> None:
    data = (text or "").encode() + b"\0"
    write_count(out, len(data))
    out += data


def require_length(values: Any, length: int) -> None:
    if len(values) != length:
        raise InputError(f"a field of {length} values was given {len(values)}")
