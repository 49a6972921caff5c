"""Opening a ROS 2 bag of standard messages."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_typestore

from dlo_core.errors import InputError
from dlo_recording.markers.torn_mcap import mended


@contextmanager
def opened_bag(path: Path, refusal: str) -> Iterator[AnyReader]:
    """A failure to open or to read it is an :class:`InputError` that gives the ``refusal``."""
    try:
        store = get_typestore(Stores.ROS2_JAZZY)
        with mended(path) as whole, AnyReader([whole], default_typestore=store) as reader:
            yield reader
    except InputError:
        raise
    except Exception:  # a damaged bag fails in SQLite, zstd, LZ4 or any of the parsers
        raise InputError(f"{path}: {refusal}") from None
