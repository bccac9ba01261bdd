"""What every formulation needs: a limit on its size, its data on the grid, and its variables' whole values."""

from collections.abc import Mapping, Sequence
from typing import Any

import pyomo.core as pyo

from trimloss.basics.exact import Exact, Number, exact, text
from trimloss.errors import InputError, TooLargeError
from trimloss.problems.base import Instance

MOST_SIZE = 1_500_000  # variables and constraints; Pyomo needs about 1 kB and 20 µs for each


def require_size(name: str, size: float) -> None:
    """Refuse a model before it is built."""
    if size > MOST_SIZE:
        raise TooLargeError(
            f"the {name} model of this instance would have more than {MOST_SIZE:,} variables and constraints; "
            "use the method 'auto'"
        )


def by_order(instance: Instance, values: Mapping[str, float]) -> list[float]:
    """Values by id, in the sequence of the instance's orders. An order that is left out gets zero."""
    if unknown := set(values) - {order.id for order in instance.orders}:
        raise InputError(f"there is no order {min(unknown, key=str)!r}")
    return [float(values.get(order.id, 0.0)) for order in instance.orders]


def in_steps(name: str, value: Number, step: Exact) -> int:
    """A user's size on a model's grid."""
    if exact(value) % step:
        raise InputError(f"the {name} {text(value)} is no multiple of the instance's common step, {text(step)}")
    return int(exact(value) // step)


def whole_values(variable: Any) -> dict[Any, int]:
    """The members of an indexed variable that are one or more in the loaded solution."""
    values = {index: member.value for index, member in variable.items() if member.value}
    if any(abs(value - round(value)) > 1e-3 for value in values.values()):
        raise ValueError(f"{variable.name} is fractional: an LP relaxation's solution is not a plan")
    return {index: round(value) for index, value in values.items() if value > 0.5}


def pattern_counts(m: Any, instance: Any, patterns: Sequence[tuple[str, Mapping[str, int]]]) -> None:
    """Give a master `frequency[k]` for patterns, each a stock's id and its pieces, and `produced` and `used` by id."""
    m.order_ids = pyo.Set(initialize=[order.id for order in instance.orders])
    m.stock_ids = pyo.Set(initialize=[each.id for each in instance.stock])
    m.frequency = pyo.Var(range(len(patterns)), domain=pyo.NonNegativeIntegers)
    m.nothing = pyo.Var(bounds=(0, 0))  # a row needs a variable, even if no pattern enters it
    used: dict[str, list[Any]] = {key: [] for key in m.stock_ids}
    produced: dict[str, list[Any]] = {key: [] for key in m.order_ids}
    for k, (stock, pieces) in enumerate(patterns):
        if unknown := [*{stock} - set(used), *set(pieces) - set(produced)]:
            raise InputError(f"a pattern names {unknown[0]!r}, which the instance does not have")
        used[stock].append(m.frequency[k])
        for key, count in pieces.items():
            produced[key].append(count * m.frequency[k])
    m.used = pyo.Expression(m.stock_ids, rule=lambda m, s: sum(used[s] or [m.nothing]))
    m.produced = pyo.Expression(m.order_ids, rule=lambda m, i: sum(produced[i] or [m.nothing]))
