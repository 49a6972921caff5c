"""What a command prints on standard output."""

import json
from dataclasses import dataclass
from typing import Any

from dlo_core.io import printable


@dataclass(frozen=True)
class Outcome:
    """A command's result, as ``text`` for people and as ``data`` for ``--json``."""

    data: dict[str, Any]
    text: str
    exit_code: int = 0

    def print(self, as_json: bool) -> None:
        if as_json:
            print(json.dumps(self.data, allow_nan=False))
        elif self.text:
            print(printable(self.text))
