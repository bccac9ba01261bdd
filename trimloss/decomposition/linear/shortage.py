"""Says what is short, for an instance that has no plan."""

import math
from collections.abc import Iterator, Mapping

from trimloss.basics.exact import text
from trimloss.errors import listed
from trimloss.heuristics.linear.sequential import Residual, complete
from trimloss.problems.linear.grid import Grid
from trimloss.problems.linear.worth import stock_worth
from trimloss.run import Run

MOST_THRESHOLDS = 8  # stock lengths at which the longer orders are looked at alone


def _trial_prices(grid: Grid, run: Run) -> Iterator[Mapping[str, int]]:
    """The lengths of the orders that are too long for some stock, and the prices of the run's certificate."""
    for room in sorted({0, *grid.capacity.tolist()}, reverse=True)[-MOST_THRESHOLDS:]:
        yield {key: int(grid.size[index]) * bool(grid.size[index] > room) for key, index in grid.index_of.items()}
    if run.certificate:
        yield run.certificate["prices"]


def _more_needed(grid: Grid, prices: Mapping[str, int]) -> int:
    """How many more of the longest stock these prices prove to be needed."""
    stock = stock_worth(grid.instance, prices)
    if any(each.best and each.available is None for each in stock) or not any(prices.values()):
        return 0
    ordered = sum(order.demand * prices[order.id] for order in grid.instance.orders)
    missing = ordered - sum(each.best * (each.available or 0) for each in stock)
    return max(0, -(-missing // max(each.best for each in stock)))


def shortage(grid: Grid, run: Run) -> str:
    """Why there is no plan, given that there is none."""
    instance, longest = grid.instance, grid.stock[0]
    more, prices = max(
        ((_more_needed(grid, each), each) for each in _trial_prices(grid, run)), key=lambda pair: pair[0]
    )
    if more:
        priced = [repr(key) for key, price in prices.items() if price]
        which = "the orders need" if len(priced) == len(prices) > 1 else f"order {priced[0]} needs"
        which = f"the orders {listed(priced)} need" if 1 < len(priced) < len(prices) else which
        reason = (
            f"too little stock: {which} at least {more:,} more of the stock {longest.id!r} ({text(longest.length)})"
        )
    elif grid.least_bare:
        capped = "" if instance.max_overrun is None else f" within a max_overrun of {text(instance.max_overrun)}"
        reason = f"no plan on this stock reaches a min_used_length of {text(instance.min_used_length)}{capped}"
    else:
        reason = "too little stock: no way of cutting it yields all the orders"
    complete(left := Residual(grid))
    uncut = (f"{count:,} of length {text(grid.groups[index][0].length)}" for index, count in left.uncut.items())
    return f"{reason}; cutting the longest pieces first leaves {listed(uncut)} uncut"


def limit_cost(grid: Grid, run: Run) -> None:
    """Tell the run what all the stock costs, so that a bound beyond that proves that there is no plan."""
    costs = grid.cost.tolist() if not grid.lattice.whole else [round(cost) for cost in grid.cost.tolist()]
    run.limit(math.ceil(sum(cost * count for cost, count in zip(costs, grid.available.tolist()))), "there is no plan")


def explain(grid: Grid, run: Run) -> None:
    """If the run has proven that there is no plan, say what is short."""
    if run.infeasible:
        run.prove_infeasible(shortage(grid, run))
