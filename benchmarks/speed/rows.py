"""A row of the table, and how it is judged and printed."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

_PER_SECOND = {"us": 1e6, "ms": 1e3, "ms/s": 1e3}


@dataclass(frozen=True)
class Row:
    """Two costs. It holds if ``ratio``, the baseline over ours, is at least ``needed``.

    A ``flaw`` says why the comparison does not count, such as a side that missed the accuracy.
    A row ``against`` nothing only reports our cost.
    """

    name: str
    unit: str
    ours: float
    ours_p99: float | None
    against: str = ""
    baseline: float = 0.0
    baseline_p99: float | None = None
    needed: float = 0.0
    note: str = ""
    flaw: str = ""

    @property
    def ratio(self) -> float:
        return self.baseline / self.ours

    @property
    def holds(self) -> bool:
        return self.ratio >= self.needed and not self.flaw

    def __str__(self) -> str:
        text = f"{self.verdict('holds', 'FAILS'):7}{self.name}: "
        text += f"{_cost(self.ours, self.ours_p99)} {self.unit}"
        if self.against:
            text += f" against {_cost(self.baseline, self.baseline_p99)} for {self.against}:"
            text += f" {_figure(self.ratio)} times, and needs {_figure(self.needed)}"
        return text + (f"\n       {self.remarks}" if self.remarks else "")

    def verdict(self, good: str, bad: str) -> str:
        return (good if self.against else "") if self.holds else bad

    @property
    def remarks(self) -> str:
        return "; ".join(filter(None, [self.note, self.flaw]))

    def as_json(self) -> dict[str, object]:
        missing = () if self.against else ("baseline", "needed", "ratio")
        return vars(self) | {"ratio": self.ratio, "holds": self.holds} | dict.fromkeys(missing)


def compare(
    name: str,
    unit: str,
    ours: ArrayLike,
    against: str,
    baseline: ArrayLike,
    needed: float = 1.0,
    note: str = "",
    flaw: str = "",
) -> Row:
    """The row of two sets of samples, with times in seconds. Either may be a single number."""
    our_cost, their_cost = _summary(ours, unit), _summary(baseline, unit)
    return Row(name, unit, *our_cost, against, *their_cost, needed, note, flaw)


def report(name: str, unit: str, ours: ArrayLike, note: str = "") -> Row:
    """The row of a cost that has no fair baseline."""
    return Row(name, unit, *_summary(ours, unit), note=note)


def _summary(samples: ArrayLike, unit: str) -> tuple[float, float | None]:
    values = np.asarray(samples, dtype=float) * _PER_SECOND.get(unit, 1)
    return float(np.median(values)), float(np.percentile(values, 99)) if values.ndim else None


def markdown(rows: Sequence[Row]) -> str:
    """The table, and then the rows' notes."""
    lines = [
        _line(
            ["Row", "Unit", "Ours (p99)", "Against", "Baseline (p99)", "Ratio", "Needs", "Holds"]
        ),
        "|---|---|--:|---|--:|--:|--:|---|",
    ]
    for row in rows:
        baseline = _cost(row.baseline, row.baseline_p99)
        comparison = [row.against, baseline, _figure(row.ratio), _figure(row.needed)]
        cells = [_cost(row.ours, row.ours_p99), *(comparison if row.against else [""] * 4)]
        lines.append(_line([f"`{row.name}`", row.unit, *cells, row.verdict("yes", "**no**")]))
    notes = [f"- `{row.name}`: {row.remarks}." for row in rows if row.remarks]
    return "\n".join([*lines, "", *notes])


def _line(cells: Iterable[str]) -> str:
    return f"| {' | '.join(cells)} |"


def _cost(typical: float, p99: float | None) -> str:
    return _figure(typical) + ("" if p99 is None else f" ({_figure(p99)})")


def _figure(value: float) -> str:
    return np.format_float_positional(value, 3, fractional=False, trim="-")
