"""Turns whole-number prices into a lower bound, in exact integers and with no solver.

Take a price p ≥ 0 for each order, and let K(s) be the greatest price of what one piece of stock s can yield. Every
plan yields Σ demand × p, so for any λ ≥ 0 with λ K(s) ≤ cost(s) on each unlimited stock,

    cost ≥ λ Σ demand × p − Σ over limited stock of count(s) × max(0, λ K(s) − cost(s)).

Stock comes in whole pieces, so the cheapest whole pieces whose K add up to Σ demand × p are a bound too.

Nothing here is shared with the kernels that found the prices.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from trimloss.basics.exact import Exact, common_step
from trimloss.clock import checkpoint
from trimloss.errors import InputError
from trimloss.problems.base import Instance
from trimloss.problems.covers import cheapest_cover
from trimloss.problems.registration import problem_of

MOST_PRICE = 10**30
MOST_STATES = 200_000  # of one `Front`


class Worth(NamedTuple):
    """One stock size under a certificate's prices.

    Parameters
    ----------
    cost
        Of one piece of this stock.
    available
        How many pieces there are, or None for any number.
    best
        K: a price that nothing cut from one piece exceeds, with no order beyond its demand.
    """

    cost: Exact
    available: int | None
    best: int


def read_prices(certificate: Any, order_ids: Iterable[str]) -> dict[str, int]:
    """A certificate's price for every order. One that it leaves out is zero."""
    stated = certificate.get("prices") if isinstance(certificate, Mapping) else None
    if not isinstance(stated, Mapping):
        raise InputError("a certificate needs 'prices', an object with a whole number for each order's id")
    prices = dict.fromkeys(order_ids, 0)
    for key, price in stated.items():
        if key not in prices:
            raise InputError(f"the certificate has a price for {key!r}, and there is no such order")
        if isinstance(price, bool) or not isinstance(price, int | np.integer) or not 0 <= price <= MOST_PRICE:
            raise InputError(
                f"the certificate's price for {key!r} must be a whole number from 0 to 10³⁰, not {price!r:.60}"
            )
        prices[key] = int(price)
    return prices


def least_cost(ordered: int, stock: Sequence[Worth]) -> Exact | float:
    """The bound at its best λ, rounded up to the costs' common step. It is infinite if the stock cannot yield enough.

    `ordered` is Σ demand × p. The best λ is where the cheapest stock for its K, taken in turn, covers that.
    """
    cost: Exact = 0
    for each in sorted((each for each in stock if each.best), key=lambda each: Fraction(each.cost) / each.best):
        taken = Fraction(ordered, each.best)
        if each.available is not None:
            taken = min(taken, Fraction(each.available))
        cost += each.cost * taken
        ordered -= int(each.best * taken)
    step = common_step(each.cost for each in stock)
    return math.inf if ordered else -(-cost // step) * step


def whole_cost(ordered: int, stock: Sequence[Worth]) -> Exact | float:
    """As `least_cost`, for whole pieces of each stock. Where the search for those is too long, it is no higher."""
    step = common_step(each.cost for each in stock)
    most = [ordered if each.available is None else each.available for each in stock]
    cover = cheapest_cover([int(each.cost // step) for each in stock], [each.best for each in stock], most, ordered)
    return cover.cost * step if cover and cover.least else least_cost(ordered, stock)


def valued(instance: Instance, certificate: Any) -> tuple[int, Sequence[Worth]]:
    """What the orders and each stock are worth at a certificate's prices."""
    if (stock_worth := problem_of(instance).stock_worth) is None:
        raise InputError(f"the {instance.problem} problem has no certificates")
    prices = read_prices(certificate, (order.id for order in instance.orders))
    return sum(order.demand * prices[order.id] for order in instance.orders), stock_worth(instance, prices)


def exact_bound(instance: Instance, certificate: Any) -> Exact | float:
    """The least cost that a certificate's prices prove."""
    return least_cost(*valued(instance, certificate))


def doublings(copies: int) -> Iterator[int]:
    """1, 2, 4, … and the rest. Some of them add up to each number from 0 to `copies`."""
    size = 1
    while copies > 0:
        yield min(size, copies)
        copies, size = copies - size, 2 * size


class Front(NamedTuple):
    """An integer knapsack, as the fillings that no other beats in both size and price.

    Both arrays rise. Past `MOST_STATES` fillings, neighbours become one with the lesser size and the greater price,
    so the answer can then be too high, but never too low.
    """

    size: Any
    price: Any

    @classmethod
    def empty(cls) -> "Front":
        return cls(np.zeros(1, np.int64), np.zeros(1, np.int64))

    def best(self, capacity: int) -> int:
        """The greatest price within a capacity, or 0 if nothing fits."""
        within = int(np.searchsorted(self.size, capacity, side="right"))
        return int(self.price[within - 1]) if within else 0

    def plus(self, size: int, price: int, capacity: int) -> "Front":
        """Each filling with one more item, where that fits."""
        fitting = int(np.searchsorted(self.size, capacity - size, side="right")) if size <= capacity else 0
        if not fitting:
            return Front(self.size[:0], self.price[:0])
        prices = self.price[:fitting]
        # Python's integers take over where a sum could pass 64 bits.
        return Front(
            self.size[:fitting] + size, (prices if int(prices[-1]) + price < 2**63 else prices.astype(object)) + price
        )

    def merged(self, other: "Front") -> "Front":
        """The best of both."""
        if not (len(self.size) and len(other.size)):
            return self if len(self.size) else other
        size, price = np.concatenate((self.size, other.size)), np.concatenate((self.price, other.price))
        rising = np.argsort(size, kind="stable")
        size, price = size[rising], np.maximum.accumulate(price[rising])
        dearer = np.append(True, price[1:] > price[:-1])
        size, price = size[dearer], price[dearer]
        last = np.append(size[1:] > size[:-1], True)
        size, price = size[last], price[last]
        if len(size) > MOST_STATES:
            cell = size // (2 * int(size[-1]) // MOST_STATES)
            changes = cell[1:] > cell[:-1]
            size, price = size[np.append(True, changes)], price[np.append(changes, True)]
        return Front(size, price)

    def with_up_to(self, copies: int, size: int, price: int, capacity: int) -> "Front":
        """With any number of one more item, from none to `copies`."""
        front = self
        checkpoint()
        for count in doublings(min(copies, capacity // size) if price else 0):
            front = front.merged(front.plus(count * size, count * price, capacity))
        return front
