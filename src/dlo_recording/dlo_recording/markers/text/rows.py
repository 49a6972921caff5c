"""The rows of a text table, whatever its encoding, line ends, delimiter and quoting."""

import csv
import re
from collections.abc import Iterator
from functools import partial
from typing import TextIO

from dlo_recording.markers.capture import Request

MAX_LINE = 2**20  # characters
MAX_BLANK_LINES = 100_000  # in a row
SNIFFED = 2**16  # characters
_DELIMITERS = {";": ";", "\t": r"(?<!,)\t", "|": r"\|", ",": ","}
_PADDING = " \t\n\xa0\ufeff\x1a\0"


class Rows:
    """An iterator over the rows that hold something. Comments, which start with #, are rows too."""

    def __init__(self, request: Request, file: TextIO) -> None:
        self.line = 0
        """The number of the line last read."""
        self.ended = True
        """Whether that line has a line end."""
        self._request, self._file = request, file
        self._size = request.path.stat().st_size
        self._delimiter = _delimiter(file.read(SNIFFED))
        file.seek(0)
        self._rows = self._read()

    def __iter__(self) -> Iterator[list[str]]:
        return self._rows

    @property
    def share_read(self) -> float:
        return self._file.buffer.tell() / self._size

    def next_words(self, expected: str) -> list[str]:
        """The next row of a header, which must hold what is ``expected``."""
        if (cells := next(self._rows, None)) is None:
            raise self._request.error(f"the file ends before {expected}", self.line)
        return trimmed(cells)

    def _read(self) -> Iterator[list[str]]:
        delimiter, last_filled = self._delimiter, 0
        blank = _PADDING + '",;|'
        for text in iter(partial(self._file.readline, MAX_LINE), ""):
            self.line += 1
            self.ended = text[-1] == "\n"
            if len(text) == MAX_LINE:
                raise self._request.error(
                    f"is longer than the limit of {MAX_LINE:,} characters", self.line
                )
            if not text.strip(blank):
                if self.line - last_filled > MAX_BLANK_LINES:
                    raise self._request.error(
                        f"ends a run of over {MAX_BLANK_LINES:,} blank lines", self.line
                    )
                continue
            last_filled, text = self.line, text.rstrip("\n\x1a\0")
            yield self._unquoted(text) if '"' in text else text.split(delimiter)

    def _unquoted(self, text: str) -> list[str]:
        """One line at a time, so that a stray quote can't swallow the lines after it."""
        try:
            return next(csv.reader([text], delimiter=self._delimiter or " ", skipinitialspace=True))
        except csv.Error as error:
            raise self._request.error(f"is not a row of a table: {error}", self.line) from None


def trimmed(cells: list[str]) -> list[str]:
    """The cells without space around them, and without the empty ones that pad the row."""
    words = [cell.strip(_PADDING) for cell in cells]
    while words and not words[-1]:
        words.pop()
    return words


def _delimiter(head: str) -> str | None:
    """The one on the line with the most digits; ``None`` for spaces. Commas may be decimal."""
    line = max(head.split("\n"), key=lambda line: sum(map(str.isdigit, line)))
    found = (mark for mark, pattern in _DELIMITERS.items() if len(re.findall(pattern, line)) > 1)
    return next(found, None)
