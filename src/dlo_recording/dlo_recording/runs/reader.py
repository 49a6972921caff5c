"""Reading a recording from its start, as far as it is whole, by the definitions that it holds."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

from mcap.records import Channel, McapRecord, Message, Metadata, Schema
from mcap.stream_reader import StreamReader
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from dlo_core.errors import InputError
from dlo_messages import Codec, stored_fields
from dlo_recording.markers.torn_mcap import MCAP_MAGIC
from dlo_recording.runs.configuration import METADATA_NAME, Configuration

_LARGEST_RECORD = 2**28  # bytes


class BagReader:
    """Of an open file. ``cut_short`` is known once :meth:`messages` has ended."""

    def __init__(self, file: BinaryIO) -> None:
        self.name, self.cut_short = Path(file.name).name, False
        self._file, self._store = file, get_typestore(Stores.EMPTY)
        self._codec = Codec(partial(stored_fields, self._store))
        self._types: dict[str, str] = {}
        if not MCAP_MAGIC.startswith(file.read(len(MCAP_MAGIC))):
            raise InputError("it is not an MCAP bag")
        file.seek(0)
        self._records = self._whole_records()
        self.configuration = self._read_configuration()

    def messages(self, progress: Callable[[int], None]) -> Iterator[tuple[str, int, bytes]]:
        """Each one's topic, time in ns and bytes. ``progress`` hears how many bytes are read."""
        schemas: dict[int, Schema] = {}
        topics: dict[int, str] = {}
        for number, record in enumerate(self._records):
            if isinstance(record, Message) and record.channel_id in topics:
                yield topics[record.channel_id], record.log_time, record.data
            elif isinstance(record, Schema):
                schemas[record.id] = record
            elif isinstance(record, Channel) and record.id not in topics:
                topics[record.id] = record.topic
                self._learn(record.topic, schemas.get(record.schema_id))
            if number % 4096 == 0:
                progress(self._file.tell())

    def decode(self, topic: str, data: bytes) -> Any:
        try:
            return self._codec.decode(self._types[topic], data)
        except Exception:  # the parser fails in many ways on other bytes
            raise InputError(f"a message on {topic} is malformed") from None

    def _whole_records(self) -> Iterator[McapRecord]:
        reader = StreamReader(self._file, validate_crcs=True, record_size_limit=_LARGEST_RECORD)
        try:
            yield from reader.records
        except Exception:  # a torn record fails in zstd, a checksum or any of the parsers
            self.cut_short = True

    def _read_configuration(self) -> Configuration:
        for record in self._records:
            if isinstance(record, Metadata) and record.name == METADATA_NAME:
                return Configuration.from_metadata(record.metadata)
            if isinstance(record, Message):
                break
        if self.cut_short:
            raise InputError("it ends before its first message")
        raise InputError("it has no configuration: record with `dlo record` or --record")

    def _learn(self, topic: str, schema: Schema | None) -> None:
        try:
            assert schema
            self._store.register(get_types_from_msg(schema.data.decode(), schema.name))
        except Exception:
            raise InputError(f"the definition of the messages on {topic} is damaged") from None
        self._types[topic] = re.sub("/.*/", "/", schema.name)
