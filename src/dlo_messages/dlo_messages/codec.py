"""Any message to and from its bytes, by the names of its fields.

rclpy builds a checked object for every nested message, which costs more than a control tick does.
Here a type is compiled once, from its definition, into a reader and a writer.
"""

import re
import struct
from collections.abc import Callable
from functools import cache
from types import SimpleNamespace
from typing import Any

import numpy as np

from dlo_core.errors import InputError
from dlo_messages.cdr import Reader, Writer
from dlo_messages.definitions import Fields, fields_of
from dlo_messages.geometry import COMPOUNDS

_LETTERS = {"boolean": "?", "octet": "B", "float": "f", "double": "d"} | {
    f"{sign}int{bits}": letter.upper() if sign else letter
    for bits, letter in ((8, "b"), (16, "h"), (32, "i"), (64, "q"))
    for sign in ("", "u")
}
_BLOB = "sequence<uint8>"  # an image's pixels stay bytes
_Read = Callable[[Reader], Any]
_Write = Callable[[Writer, Any], None]


class Codec:
    """``definitions`` gives the fields of a type, whose name is of the form ``package/Type``."""

    def __init__(self, definitions: Callable[[str], Fields]) -> None:
        self._definitions = definitions
        self._reader, self._writer = cache(self._compile_reader), cache(self._compile_writer)

    def decode(self, kind: str, data: bytes, last: str = "") -> Any:
        """An object with the fields as attributes, up to the ``last`` that is wanted.

        Arrays are tuples, and :mod:`~dlo_messages.geometry` lists the types that are one value.
        """
        return self._reader(kind, last)(Reader(data))

    def encode(self, kind: str, fields: Any) -> bytes:
        """From a dict, or an object's attributes. A field that is missing or ``None`` is zero."""
        out = Writer()
        try:
            self._writer(kind)(out, fields)
        except struct.error:
            raise InputError(f"a number does not fit its field in {kind}") from None
        return bytes(out)

    def _compile_reader(self, kind: str, last: str = "") -> _Read:
        if letter := _LETTERS.get(kind):
            return lambda source: source.values(letter)[0]
        if kind == _BLOB:
            return Reader.blob
        if array := _as_array(kind):
            return self._array_reader(*array)
        if compound := COMPOUNDS.get(kind):
            each, count, convert = compound.letter, len(compound.zero), compound.read
            return lambda source: convert(source.values(each, count))
        if "/" not in kind:
            return Reader.string
        fields = list(self._definitions(kind).items())
        wanted = fields[: [name for name, _ in fields].index(last) + 1] if last else fields
        readers = [(name, self._reader(inner)) for name, inner in wanted]
        return lambda source: SimpleNamespace(**{name: read(source) for name, read in readers})

    def _array_reader(self, kind: str, length: int | None) -> _Read:
        if letter := _LETTERS.get(kind):
            return lambda source: source.values(letter, length or source.count())
        read = self._reader(kind)
        return lambda source: tuple([read(source) for _ in range(length or source.count())])

    def _compile_writer(self, kind: str) -> _Write:
        if letter := _LETTERS.get(kind):
            return lambda out, value: out.values(letter, 0 if value is None else value)
        if kind == _BLOB:
            return lambda out, data: out.blob(b"" if data is None else bytes(data))
        if array := _as_array(kind):
            return self._array_writer(*array)
        if compound := COMPOUNDS.get(kind):
            each, zero, convert = compound.letter, compound.zero, compound.write
            return lambda out, value: out.values(each, *zero if value is None else convert(value))
        if "/" not in kind:
            return lambda out, text: out.string(text or "")
        writers = [(name, self._writer(inner)) for name, inner in self._definitions(kind).items()]

        def write_message(out: Writer, value: Any) -> None:
            is_dict = isinstance(value, dict)
            for name, write in writers:
                write(out, value.get(name) if is_dict else getattr(value, name, None))

        return write_message

    def _array_writer(self, kind: str, length: int | None) -> _Write:
        letter, write = _LETTERS.get(kind), self._writer(kind)
        zeros = [0 if letter else None] * (length or 0)

        def write_array(out: Writer, values: Any) -> None:
            if values is None:
                values = zeros
            elif letter and isinstance(values, np.ndarray):
                values = values.ravel().tolist()
            if length is None:
                out.values("I", len(values))
            elif len(values) != length:
                raise InputError(f"a field of {length} values was given {len(values)}")
            if letter:
                out.values(letter, *values)
            else:
                for value in values:
                    write(out, value)

        return write_array


def _as_array(kind: str) -> tuple[str, int | None] | None:
    """The type of an array's entries and their number, which a sequence does not fix."""
    if array := re.fullmatch(r"(.+)\[(\d+)\]", kind):
        return array[1], int(array[2])
    if sequence := re.fullmatch(r"sequence<(.+?)(, \d+)?>", kind):
        return sequence[1], None
    return None


_CODEC = Codec(fields_of)
encode, decode = _CODEC.encode, _CODEC.decode
