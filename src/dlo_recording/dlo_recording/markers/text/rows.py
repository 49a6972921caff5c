"""The rows of a text table, whatever its encoding, line ends, delimiter and quoting."""

import csv
import re
from collections.abc import Collection, Iterator
from functools import partial
from typing import TextIO

from dlo_recording.markers.capture import FRAMES_PER_REPORT, Request
from dlo_recording.markers.text.numbers import number

MAX_LINE = 2**20  # characters
MAX_BLANK_LINES = 100_000  # in a row
SNIFFED = 2**16  # characters
SNIFFED_LINES = 40  # from each end of that
_DELIMITERS = ";\t|,"
_PADDING = " \t\n\xa0\ufeff\x1a\0"
_BLANK = _PADDING + '",;|'


class Rows:
    """An iterator over the rows that hold something. Comments, which start with #, are rows too."""

    def __init__(self, request: Request, file: TextIO) -> None:
        self.line = 0
        """The number of the line last read."""
        self.ended = True
        """Whether that line has a line end."""
        self.empty_rows: list[tuple[int, int]] = []
        """The line and the number of cells of each empty row that came just before it."""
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

    def skip_to(self, titles: Collection[str]) -> str | None:
        """The next row that starts with one of the ``titles``, in lower case. Numbers are not split."""
        for text in iter(partial(self._file.readline, MAX_LINE), ""):
            self.line += 1
            if not text[0].isdigit() and (title := text.strip(_BLANK).casefold()) in titles:
                return title
            if self.line % FRAMES_PER_REPORT == 0:
                self._request.progress(self.share_read)
        return None

    def go_to(self, line: int) -> None:
        """Go on from the end of that line."""
        if line != self.line:
            self._file.seek(0)
            for _ in range(line):
                self._file.readline(MAX_LINE)
            self.line, self._rows = line, self._read()

    def _read(self) -> Iterator[list[str]]:
        delimiter, last_filled = self._delimiter, self.line
        for text in iter(partial(self._file.readline, MAX_LINE), ""):
            self.line += 1
            self.ended = text[-1] == "\n"
            if len(text) == MAX_LINE:
                raise self._request.error(
                    f"is longer than the limit of {MAX_LINE:,} characters", self.line
                )
            if not text.strip(_BLANK):
                if self.line - last_filled > MAX_BLANK_LINES:
                    raise self._request.error(
                        f"ends a run of over {MAX_BLANK_LINES:,} blank lines", self.line
                    )
                self.empty_rows.append((self.line, text.count(delimiter or "\r") + 1))
                continue
            last_filled, text = self.line, text.rstrip("\n\x1a\0")
            yield self._unquoted(text) if '"' in text else text.split(delimiter)
            self.empty_rows.clear()

    def _unquoted(self, text: str) -> list[str]:
        """One line at a time, so that a stray quote can't swallow the lines after it."""
        try:
            return next(csv.reader([text], delimiter=self._delimiter or " ", skipinitialspace=True))
        except csv.Error:
            raise self._request.error(
                "is not a row of a table: check its quotes", self.line
            ) from None


def trimmed(cells: list[str]) -> list[str]:
    """The cells without space around them, and without the empty ones that pad the row."""
    words = [cell.strip(_PADDING) for cell in cells]
    while words and not words[-1]:
        words.pop()
    return words


def _delimiter(head: str) -> str | None:
    """The one that splits the text into the most numbers; ``None`` for spaces. Commas may be decimal."""
    lines = head.split("\n")
    text = "\n".join(lines[:SNIFFED_LINES] + lines[SNIFFED_LINES:][-SNIFFED_LINES:])
    text = re.sub('"([^"\n]*)"', lambda quoted: "0" if _is_number(quoted[1]) else "text", text)

    def score(mark: str | None) -> tuple[int, int]:
        cells = [cell for line in text.split("\n") for cell in line.split(mark)]
        return sum(map(_is_number, cells)), len(cells)

    best = max(_DELIMITERS, key=score)
    return None if score(None)[0] > 2 * score(best)[0] + 2 else best


def _is_number(cell: str) -> bool:
    return any(map(str.isdigit, cell)) and number(cell) is not None
