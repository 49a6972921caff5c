"""Writing a result so that no input is lost, and no file is left half written."""

import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from dlo_core.errors import InputError


@contextmanager
def replacing(path: str | Path, inputs: Iterable[str | Path] = ()) -> Iterator[Path]:
    """A draft to write, which takes the place of ``path`` only if the block ends well.

    It refuses at once a path that can't be written, or that is one of ``inputs`` or a file in one.
    """
    try:
        target = Path(path).resolve()
        if target.exists():
            if not target.is_file():
                raise InputError(f"{path}: can't be written: it is a folder or a device")
            for source in filter(Path.exists, map(Path, inputs)):
                if target.samefile(source) or target.parent.samefile(source):
                    raise InputError(f"{path}: is an input, and would be overwritten")
        with tempfile.TemporaryDirectory(prefix=".dlo-", dir=target.parent) as scratch:
            yield (draft := Path(scratch, target.name))
            draft.replace(target)
    except OSError as error:
        raise InputError(f"{path}: can't be written: {error.strerror}") from None
