"""The parameter section of a C3D file, and the three ways in which its numbers may be stored.

Only a parameter that is asked for is interpreted, so a flaw in another does no harm.
"""

from enum import IntEnum
from itertools import count, takewhile
from math import prod

import numpy as np

from dlo_core.arrays import Array
from dlo_core.io import WINDOWS_FALLBACK

TEXT, BYTE, INTEGER, FLOAT = -1, 1, 2, 4  # a parameter's type, which is also its size


class Processor(IntEnum):
    INTEL, DEC, MIPS = 84, 85, 86

    def integers(self, data: bytes, signed: bool = False) -> np.ndarray:
        return np.frombuffer(data, f"{'>' if self == self.MIPS else '<'}{'i' if signed else 'u'}2")

    def floats(self, data: bytes) -> Array:
        """A DEC float is an IEEE float with its halves swapped, and four times too large."""
        if self != self.DEC:
            return np.frombuffer(data, ">f4" if self == self.MIPS else "<f4")
        swapped = np.frombuffer(data, "<u2").reshape(-1, 2)[:, ::-1].copy()
        with np.errstate(invalid="ignore"):
            return swapped.view("<f4").ravel() / 4


class Parameters:
    """Keys are ``GROUP:NAME``. Reading stops at the first record that makes no sense."""

    def __init__(self, section: bytes, processor: Processor) -> None:
        self._processor = processor
        groups, records, start = {}, [], 4
        while start + 4 < len(section) and (length := abs(_signed(section[start]))):
            group, link = _signed(section[start + 1]), start + 2 + length
            name = section[start + 2 : link].decode("latin-1").strip().upper()
            if link + 2 > len(section) or not group or not name.isprintable():
                break
            if group < 0:
                groups[-group] = name
            else:
                records.append((group, name, link + 2))
            if not (offset := int(processor.integers(section[link : link + 2])[0])):
                break
            start = link + offset
        self._section = section
        self._starts = {f"{groups.get(group)}:{name}": at for group, name, at in records[::-1]}

    def numbers(self, key: str) -> list[float]:
        """Integers are taken as unsigned, as counts are."""
        kind, _, data = self._record(key)
        if kind in (INTEGER, FLOAT):
            read = self._processor.integers if kind == INTEGER else self._processor.floats
            return [value for value in read(data).tolist() if np.isfinite(value)]
        return list(data) if kind == BYTE else []

    def number(self, key: str) -> float | None:
        return next(iter(self.numbers(key)), None)

    def texts(self, key: str) -> list[str]:
        kind, shape, data = self._record(key)
        if kind != TEXT or not data:
            return []
        width = shape[0] if shape else 1
        words = (data[at : at + width].partition(b"\0")[0] for at in range(0, len(data), width))
        return [word.decode(errors=WINDOWS_FALLBACK).strip() for word in words]

    def text(self, key: str) -> str:
        return next(iter(self.texts(key)), "")

    def paged_texts(self, key: str) -> list[str]:
        """A list holds 255 at most, and goes on in ``NAME2``, ``NAME3`` and so on."""
        pages = takewhile(bool, (self.texts(f"{key}{page}") for page in count(2)))
        return self.texts(key) + [word for page in pages for word in page]

    def _record(self, key: str) -> tuple[int, bytes, bytes]:
        """Its type, its dimensions and its data, or nothing if it is missing or cut off."""
        section, at = self._section, self._starts.get(key, len(self._section))
        if at + 2 > len(section):
            return 0, b"", b""
        kind, first = _signed(section[at]), at + 2 + section[at + 1]
        shape = section[at + 2 : first]
        end = first + abs(kind) * prod(shape)
        return (kind, shape, section[first:end]) if end <= len(section) else (0, b"", b"")


def _signed(byte: int) -> int:
    return byte - 256 * (byte > 127)
