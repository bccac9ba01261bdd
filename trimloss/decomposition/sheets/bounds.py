"""What prices prove about sheets: a bound with its certificate, or that the stock is short."""

import math

import numpy as np

from trimloss.basics.arrays import Flags, Floats, Ints
from trimloss.basics.tolerances import SAFE_ERROR
from trimloss.decomposition.certificates import certify, certify_prices
from trimloss.errors import listed
from trimloss.problems.certificate import Worth, whole_cost
from trimloss.problems.sheets.grid import Grid
from trimloss.problems.sheets.worth import stock_worth
from trimloss.problems.shelves import FLAT
from trimloss.run import Run
from trimloss.solvers import Master

FAR = 1e4  # duals that show a shortfall are tried at this multiple too, where they show that it has no cure


def prove_by_area(grid: Grid, run: Run) -> None:
    """The bound that areas give at once. Without a plan, also say how dear a plan can be at most."""
    ordered = sum(
        width * length * demand
        for (width, length), demand in zip(grid.orientations[:, 0].tolist(), grid.demand.tolist())
    )
    cost = whole_cost(
        ordered, [Worth(sheet.price, sheet.count, most) for sheet, most in zip(grid.instance.stock, grid.stock_room)]
    )
    if run.plan is None:
        run.limit(math.ceil(grid.cost @ grid.count), shortage(grid))
    if isinstance(cost, float):
        run.prove_infeasible(shortage(grid))
        certify_duals(grid, run, None, 0)
    else:
        run.prove_steps(int(cost // run.lattice.step) if run.lattice.whole else float(cost / run.lattice.step))


def certify_duals(grid: Grid, run: Run, duals: Floats | None, bound: float, share: float = 1.0) -> None:
    """Make the certificate of the orders' duals, or without any, of their areas."""
    values = [width * length for width, length in grid.orientations[:, 0].tolist()] if duals is None else duals.tolist()

    def certify_for(orders: Flags) -> None:
        prices = {
            order.id: value * wanted
            for group, value, wanted in zip(grid.groups, values, orders.tolist())
            for order in group
        }
        if duals is None:
            certify_prices(run, prices, share)
        else:
            certify(run, prices, bound, share)

    if run.plan is None:
        certify_for(_scarce(grid))
    if _shows_shortage(run):
        run.prove_infeasible(shortage(grid, run.certificate["prices"]))
    else:
        certify_for(np.ones(len(values), bool))


def _scarce(grid: Grid) -> Flags:
    """The orders that no unlimited stock can give. Only they have a part in a shortage."""
    scarce = np.ones(len(grid.demand), bool)
    for board in (board for board in grid.boards if not grid.limited[board.stock]):
        span = grid.spans[board.span]
        scarce &= ~(span.fits & (span.orientations[:, FLAT, 1] <= board.length))
    return scarce


def _shows_shortage(run: Run) -> bool:
    return bool(run.certificate) and "bound" not in run.certificate


def shortage(grid: Grid, prices: dict[str, int] | None = None) -> str:
    """Say what is short. Prices that prove the shortage tell by how much, and for which orders."""
    instance = grid.instance
    worths = stock_worth(instance, prices) if prices else [Worth(0, sheet.count, 1) for sheet in instance.stock]
    short = [(sheet, worth.best) for sheet, worth in zip(instance.stock, worths) if sheet.count and worth.best]
    there = listed([f"{sheet.count} of {sheet.id!r}" for sheet, _ in short])
    priced = [repr(order.id) for order in instance.orders if prices and prices[order.id]]
    whom = (
        "the orders" if len(priced) in (0, len(instance.orders)) else f"order{'s' * (len(priced) > 1)} {listed(priced)}"
    )
    missing = 1
    if prices:
        lacking = sum(order.demand * prices[order.id] for order in instance.orders)
        lacking -= sum((sheet.count or 0) * best for sheet, best in short)
        missing = -(-lacking // max(best for _, best in short))
    return f"the stock is at least {missing} sheet{'s' * (missing > 1)} short: {whom} cannot be cut from {there}"


class Scaling:
    """The Lagrangian bound of a sheets master, at the best multiple of its duals (Farley 1990).

    Generated columns cost nothing, so duals at which none of them gains keep that at every multiple. Only the rows
    that add up the sheets are left as they are.
    """

    def __init__(self, master: Master, cut: Ints, boards: Ints, adding: Ints) -> None:
        self.master, self.cut, self.boards, self.adding = master, cut, boards, adding

    def bound(self, duals: Floats, best: Floats) -> tuple[float, Floats]:
        """The bound, and the duals that give it. `best` is the most that one sheet of each board gains at `duals`."""
        master, fixed, scaled = self.master, np.zeros(len(duals)), duals.copy()
        fixed[self.adding], scaled[self.adding], scaled[self.boards] = duals[self.adding], 0.0, best
        # The bound is concave in the multiple, and bends most where a board just pays for itself.
        bends = master.declared_reduced_costs(fixed)[self.cut] / np.maximum(best, SAFE_ERROR)
        multiples = np.unique(np.append(bends[(bends > 0) & (bends < FAR)], 1.0)).tolist()
        values: dict[int, float] = {}

        def value(place: int) -> float:
            if place not in values:
                values[place] = master.dual_value(fixed + multiples[place] * scaled)
            return values[place]

        low, high = 0, len(multiples) - 1
        while low < high:
            middle = (low + high) // 2
            # Of two multiples that are all but equal, rounding would decide, so the one at 1 is always tried too.
            low, high = (middle + 1, high) if value(middle) < value(middle + 1) else (low, middle)
        found = [(value(place), fixed + multiples[place] * scaled) for place in (multiples.index(1.0), low)]
        far = FAR * (fixed + scaled)
        return max([*found, (master.dual_value(far), far)], key=lambda each: each[0])
