"""MCAP files whose recorder was killed. They lack the footer at which readers start."""

import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

MCAP_MAGIC = b"\x89MCAP0\r\n"
_RECORD = struct.Struct("<BQ")  # its kind, and the length of the rest
_FOOTER, _DATA_END = 0x02, 0x0F
_BARE_ENDING = (
    _RECORD.pack(_DATA_END, 4) + bytes(4) + _RECORD.pack(_FOOTER, 20) + bytes(20) + MCAP_MAGIC
)


@contextmanager
def mended(path: Path) -> Iterator[Path]:
    """For a torn MCAP file, a passing copy of its whole records. For anything else, ``path``."""
    if not _is_torn(path):
        yield path
        return
    size = path.stat().st_size
    with TemporaryDirectory(prefix="dlo-") as folder:
        copy = Path(folder, "mended.mcap")
        with path.open("rb") as source, copy.open("wb") as target:
            target.write(source.read(len(MCAP_MAGIC)))
            while len(head := source.read(_RECORD.size)) == _RECORD.size:
                kind, length = _RECORD.unpack(head)
                if kind in (0, _DATA_END) or length > size - source.tell():
                    break
                target.write(head + source.read(length))
            target.write(_BARE_ENDING)
        yield copy


def _is_torn(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        if file.read(len(MCAP_MAGIC)) != MCAP_MAGIC:
            return False
        file.seek(-len(MCAP_MAGIC), 2)
        return file.read() != MCAP_MAGIC
