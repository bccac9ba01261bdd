"""A generated variable of a master."""

import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from trimloss.basics.arrays import Floats, Indices
from trimloss.errors import InputError


@dataclass(slots=True, eq=False)
class Column:
    """A generated variable, whole in the integer master. `Column.of` makes one.

    Attributes
    ----------
    key
        Anything hashable that identifies the column, and says what it means to its driver.
    cost
        Its coefficient in the objective.
    rows, values
        Its entries, as arrays.
    artificial
        True if it is only there to keep the LP feasible. Dives never cut such a column.
    """

    key: Any
    cost: float
    rows: Indices
    values: Floats
    artificial: bool = False

    @classmethod
    def of(
        cls,
        key: Hashable,
        cost: float,
        entries: Iterable[tuple[int, float]] | Mapping[int, float],
        artificial: bool = False,
    ) -> "Column":
        """A column whose `entries` are pairs of a row's position and a coefficient. Those of one row add up."""
        summed: dict[int, float] = {}
        try:
            for row, value in entries.items() if isinstance(entries, Mapping) else entries:
                if (place := int(row)) != row:
                    raise ValueError(f"{row!r} is no row's position")
                summed[place] = summed.get(place, 0.0) + value
            return cls(key, float(cost), np.fromiter(summed, np.int32), np.fromiter(summed.values(), float), artificial)
        except (TypeError, ValueError, OverflowError) as error:
            raise InputError(
                f"the column {key!r:.80} needs a number as its cost, and as its entries pairs of a row's position, "
                f"from `master.position`, and a number: {error}"
            ) from error

    def reduced_cost(self, duals: Floats) -> float:
        """Its cost, less what `duals` pay for its entries. A column improves the LP if this is negative."""
        return self.cost - float(duals[self.rows] @ self.values)


def checked(column: Any, row_count: int) -> Column:
    """The column, fit for a solver: with each row once, and with arrays that its maker can no longer change."""
    if not isinstance(column, Column):
        raise InputError(f"a master takes columns from `Column.of`, not {column!r:.80}")
    rows, values = np.asarray(column.rows).tolist(), np.asarray(column.values).tolist()
    if len(rows) != len(values):
        raise InputError(f"the column {column.key!r:.80} has {len(rows)} rows and {len(values)} values")
    if rows and (len(set(rows)) < len(rows) or type(rows[0]) is not int):
        summed = Column.of(column.key, column.cost, zip(rows, values))
        rows, values = summed.rows.tolist(), summed.values.tolist()
    if rows and not (min(rows) >= 0 and max(rows) < row_count):
        raise InputError(
            f"the column {column.key!r:.80} has an entry in row {min(rows) if min(rows) < 0 else max(rows)}, and the "
            f"master's rows are 0 to {row_count - 1}"
        )
    if not math.isfinite(column.cost + sum(values)):
        raise InputError(f"the column {column.key!r:.80} has a cost or an entry that is {column.cost + sum(values)}")
    column.rows, column.values = np.array(rows, np.int32), np.array(values, float)
    return column


def require_same(known: Column, new: Column, declared_rows: int) -> None:
    """A second column under one key would be lost. It may only lack entries in the rows that were generated."""
    had, has = (dict(zip(each.rows.tolist(), each.values.tolist())) for each in (known, new))
    rows = {*has, *(row for row in had if row < declared_rows)}
    pairs = [(known.cost, new.cost), *((had.get(row, 0.0), has.get(row, 0.0)) for row in rows)]
    if not all(math.isclose(*pair, rel_tol=1e-9, abs_tol=1e-9) for pair in pairs):
        raise InputError(
            f"two different columns have the key {new.key!r:.80}: one costs {known.cost:g} and has the entries {had}, "
            f"the other {new.cost:g} and {has}. A key must tell a column from all others"
        )
