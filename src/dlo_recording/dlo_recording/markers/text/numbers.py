"""Numbers and gaps, as exporters and spreadsheets spell them."""

import math
from collections.abc import Iterable, Sequence

from dlo_recording.markers.capture import Request

GAPS = {"", "nan", "-nan", "-nan(ind)", "null", "none", "na", "n/a", "#n/a", "-", "--"}


def number(cell: str) -> float | None:
    """The value of one cell, which is NaN for a gap, or ``None`` if it holds something else."""
    word = cell.strip().lstrip("'").casefold().replace(",", ".").replace("\N{MINUS SIGN}", "-")
    if word in GAPS:
        return math.nan
    try:
        return None if "_" in word else float(word)
    except ValueError:
        return None


class NumberReader:
    """Reads rows of numbers. A file may have decimal points or decimal commas, but not both."""

    def __init__(self, request: Request) -> None:
        self._request = request
        self._point_line = self._comma_line = 0

    def read(self, cells: Sequence[str], titles: Iterable[str], line: int) -> list[float]:
        """The ``titles`` say what each cell is, for a message."""
        text = "\n".join(cells)
        words = text.replace(",", ".").replace("_", "?").split("\n") if cells else []
        try:
            values = [float(word or "nan") for word in words]
        except ValueError:
            values = [self._spelt(*pair, line) for pair in zip(cells, titles, strict=False)]
        self.note_marks(text, line)
        return values

    def note_marks(self, text: str, line: int) -> None:
        if "." in text:
            self._point_line = line
        if "," in text:
            self._comma_line = line
        if self._point_line and self._comma_line:
            raise self._request.error(
                f"numbers have a point on line {self._point_line} and a comma on line "
                f"{self._comma_line}: save them with one decimal mark and no thousands separator",
                line,
            )

    def _spelt(self, cell: str, title: str, line: int) -> float:
        if (value := number(cell)) is None:
            grouped = cell.count(".") + cell.count(",") > 1
            advice = (
                ": save it with no thousands separator" if grouped else ": mend or empty that cell"
            )
            raise self._request.error(
                f"{title} is {cell.strip()!r:.40}, not a number{advice}", line
            )
        return value
