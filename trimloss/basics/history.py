"""The course of a solve: its plans and bounds over time, and the iterations of its column generation."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from trimloss.basics.exact import Number

ITERATION_COLUMNS = ("iteration", "seconds", "lp_value", "bound", "columns")
MOST_ITERATIONS = 1000
HISTORY_SECONDS = 0.05  # bounds that follow each other faster than this share an entry


def relative_gap(objective: Number | None, bound: Number | None) -> float | None:
    """|objective − bound| / |objective|, or None where that has no value."""
    if objective is None or bound is None:
        return None
    if objective == bound:
        return 0.0
    return abs(objective - bound) / abs(objective) if objective else None


class IterationLog:
    """The rows of `Result.iterations`. Past `MOST_ITERATIONS` it keeps every second one, then every fourth."""

    def __init__(self) -> None:
        self._rows: list[tuple[Any, ...]] = []
        self._count, self._stride = 0, 1

    def add(self, seconds: float, lp_value: float, bound: float | None, columns: int) -> None:
        if (self._count - 1) % self._stride and self._rows:
            self._rows.pop()  # it was there only as the latest
        if len(self._rows) >= MOST_ITERATIONS:
            self._rows, self._stride = self._rows[::2], 2 * self._stride
        self._count += 1
        bound = float(bound) if bound is not None and math.isfinite(bound) else None
        self._rows.append((self._count, round(seconds, 4), float(lp_value), bound, columns))

    def forget_bounds(self) -> None:
        self._rows = [(*row[:3], None, *row[4:]) for row in self._rows]

    def rows(self) -> list[dict[str, Any]]:
        return [dict(zip(ITERATION_COLUMNS, row)) for row in self._rows]


class Progress(NamedTuple):
    """The state of a solve, as passed to a `progress` callback."""

    seconds: float
    objective: Number | None
    bound: Number | None

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.bound)


class History:
    """Each better plan and bound. `listener` hears of them all."""

    def __init__(self, listener: Callable[[Progress], object] | None) -> None:
        self.entries: list[Progress] = []
        self._listener = listener

    def add(self, now: Progress, new_plan: bool) -> None:
        entries = self.entries
        recent = len(entries) > 1 and now.seconds - entries[-2].seconds < HISTORY_SECONDS
        if recent and not new_plan and entries[-1].objective == entries[-2].objective:
            entries.pop()
        entries.append(now)
        if self._listener:
            self._listener(now)

    def forget_bounds(self) -> None:
        self.entries = [entry._replace(bound=None) for entry in self.entries]
