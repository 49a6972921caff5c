"""Any message to and from its bytes, by the names of its fields.

rclpy builds a checked object for every nested message, which costs more than a control tick does.
Here a type is compiled once, from its definition, into a reader and a writer.
"""

import re
import struct
from collections.abc import Callable
from functools import cache, partial
from operator import itemgetter
from types import SimpleNamespace
from typing import Any

import numpy as np

from dlo_core.errors import InputError
from dlo_messages import cdr
from dlo_messages.cdr import ORIGIN, PADDING, SIZES, Read, Write
from dlo_messages.definitions import Fields, fields_of
from dlo_messages.geometry import COMPOUNDS, Compound

_LETTERS = {"boolean": "?", "octet": "B", "float": "f", "double": "d"} | {
    f"{sign}int{bits}": letter.upper() if sign else letter
    for bits, letter in ((8, "b"), (16, "h"), (32, "i"), (64, "q"))
    for sign in ("", "u")
}
_BLOB = "sequence<uint8>"  # an image's pixels stay bytes


class Codec:
    """``definitions`` gives the fields of a type, whose name is of the form ``package/Type``."""

    def __init__(self, definitions: Callable[[str], Fields]) -> None:
        self._definitions = definitions
        self._reader, self._writer = cache(self._compile_reader), cache(self._compile_writer)

    def decode(self, kind: str, data: bytes, last: str = "") -> Any:
        """An object with the fields as attributes, up to the ``last`` that is wanted.

        Arrays are tuples, and :mod:`~dlo_messages.geometry` lists the types that are one value.
        """
        try:
            return self._reader(kind, cdr.byte_order(data), last)(data, ORIGIN)[0]
        except struct.error:
            raise InputError("the message is cut short") from None

    def encode(self, kind: str, fields: Any) -> bytes:
        """From a dict, or an object's attributes. A field that is missing or ``None`` is zero."""
        out = bytearray(cdr.PREAMBLE)
        try:
            self._writer(kind)(out, fields)
        except struct.error:
            raise InputError(f"a number does not fit its field in {kind}") from None
        return bytes(out)

    def _compile_reader(self, kind: str, order: str, last: str = "") -> Read:
        if fixed := _as_fixed(kind):
            return _fixed_reader(fixed, order)
        if kind != _BLOB and (array := _as_array(kind)):
            return self._array_reader(*array, order)
        if "/" not in kind:
            return cdr.bytes_reader(order, is_text=kind != _BLOB)
        fields = list(self._definitions(kind).items())
        wanted = fields[: [name for name, _ in fields].index(last) + 1] if last else fields
        readers = [(name, self._reader(inner, order)) for name, inner in wanted]

        def read_message(data: bytes, at: int) -> tuple[SimpleNamespace, int]:
            values = vars(message := SimpleNamespace())
            for name, read in readers:
                values[name], at = read(data, at)
            return message, at

        return read_message

    def _array_reader(self, kind: str, length: int | None, order: str) -> Read:
        if letter := _LETTERS.get(kind):
            return cdr.numbers_reader(order, letter)
        read, read_count = self._reader(kind, order), cdr.count_reader(order)

        def read_array(data: bytes, at: int) -> tuple[tuple[Any, ...], int]:
            count, at = (length, at) if length else read_count(data, at)
            entries = []
            for _ in range(count):
                entry, at = read(data, at)
                entries.append(entry)
            return tuple(entries), at

        return read_array

    def _compile_writer(self, kind: str) -> Write:
        if fixed := _as_fixed(kind):
            return _fixed_writer(fixed)
        if kind == _BLOB:
            return cdr.write_bytes
        if array := _as_array(kind):
            letter = _LETTERS.get(array[0])
            return partial(_write_numbers, letter) if letter else self._array_writer(*array)
        if "/" not in kind:
            return cdr.write_text
        writers = [(name, self._writer(inner)) for name, inner in self._definitions(kind).items()]

        def write_message(out: bytearray, value: Any) -> None:
            is_dict = isinstance(value, dict)
            for name, write in writers:
                write(out, value.get(name) if is_dict else getattr(value, name, None))

        return write_message

    def _array_writer(self, kind: str, length: int | None) -> Write:
        write, zeros = self._writer(kind), [None] * (length or 0)

        def write_array(out: bytearray, entries: Any) -> None:
            entries = zeros if entries is None else entries
            if length:
                cdr.require_length(entries, length)
            else:
                cdr.write_count(out, len(entries))
            for entry in entries:
                write(out, entry)

        return write_array


def _fixed_reader(fixed: Compound, order: str) -> Read:
    layout, convert = cdr.layout(order, fixed.letter, len(fixed.zero)), fixed.read
    unpack, size, alignment = layout.unpack_from, layout.size, SIZES[fixed.letter]

    def read_fixed(data: bytes, at: int) -> tuple[Any, int]:
        at += (ORIGIN - at) % alignment
        return convert(unpack(data, at)), at + size

    return read_fixed


def _fixed_writer(fixed: Compound) -> Write:
    pack, convert = cdr.layout("<", fixed.letter, len(fixed.zero)).pack, fixed.write
    zero, alignment = pack(*fixed.zero), SIZES[fixed.letter]

    def write_fixed(out: bytearray, value: Any) -> None:
        out += PADDING[(ORIGIN - len(out)) % alignment]
        out += zero if value is None else pack(*convert(value))

    return write_fixed


def _write_numbers(letter: str, out: bytearray, values: Any) -> None:
    numbers = () if values is None else _flat(values)
    cdr.write_count(out, len(numbers))
    if numbers:
        out += PADDING[(ORIGIN - len(out)) % SIZES[letter]]
        out += cdr.layout("<", letter, len(numbers)).pack(*numbers)


def _flat(values: Any, length: int | None = None) -> Any:
    numbers = values.ravel().tolist() if isinstance(values, np.ndarray) else values
    if length:
        cdr.require_length(numbers, length)
    return numbers


def _as_fixed(kind: str) -> Compound | None:
    """A type that is a fixed count of numbers, all of one kind."""
    if letter := _LETTERS.get(kind):
        return Compound(letter, (0,), itemgetter(0), lambda number: (number,))
    entry, length = _as_array(kind) or ("", None)
    if length and entry in _LETTERS:
        return Compound(_LETTERS[entry], (0,) * length, tuple, partial(_flat, length=length))
    return COMPOUNDS.get(kind)


def _as_array(kind: str) -> tuple[str, int | None] | None:
    """The type of an array's entries and their number, which a sequence does not fix."""
    if array := re.fullmatch(r"(.+)\[(\d+)\]", kind):
        return array[1], int(array[2])
    if sequence := re.fullmatch(r"sequence<(.+?)(, \d+)?>", kind):
        return sequence[1], None
    return None


_CODEC = Codec(fields_of)
encode, decode = _CODEC.encode, _CODEC.decode
