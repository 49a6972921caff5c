"""The launch files' recorder: ``python -m dlo_recording.live FILE CELL NAMESPACE``."""

import sys

from dlo_core.errors import DloError
from dlo_core.io import say
from dlo_recording.live.session import record
from dlo_recording.runs.configuration import Configuration

if __name__ == "__main__":
    file, cell, namespace = sys.argv[1:]
    try:
        bag = record(file, Configuration.of(cell, namespace=namespace))
    except DloError as error:
        sys.exit(f"error: {error}")
    say(f"Wrote {bag.count} messages to {bag.path}.")
