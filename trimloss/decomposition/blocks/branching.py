"""What to branch on when identical blocks are aggregated, so that no copy can be told from another.

The sums of a block's whole variables come first. After them, each branching counts the copies whose variables lie
within some bounds: for two binary variables that is the rule of Ryan & Foster (1981), and otherwise the component
bounds of Vanderbeck & Wolsey (1996) and Vanderbeck (2011). If all such counts are whole, so is that of each pattern.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from trimloss.basics.arrays import Flags, Floats
from trimloss.basics.tolerances import WHOLE
from trimloss.decomposition.blocks.structure import Kind

FAVOURED = 0.7  # a fraction to branch on. The upper child comes first, and it should change the LP little.


class Condition(NamedTuple):
    """The variable is at least `level`, or with `above` false, less than that."""

    variable: int
    level: int
    above: bool = True


Conditions = tuple[Condition, ...]


class Total(NamedTuple):
    """The sum of one variable over the copies."""

    kind: int
    variable: int

    def of(self, patterns: Floats) -> Floats:
        return patterns[:, self.variable]


class Count(NamedTuple):
    """The number of copies that meet all the conditions."""

    kind: int
    conditions: Conditions

    def of(self, patterns: Floats) -> Floats:
        return meeting(self.conditions, patterns).astype(float)


def meeting(conditions: Conditions, patterns: Floats) -> Flags:
    met = np.ones(len(patterns), bool)
    for variable, level, above in conditions:
        met &= (patterns[:, variable] >= level) == above
    return met


def is_fractional(values: Floats) -> Flags:
    return np.abs(values - np.rint(values)) > WHOLE


def merged(kind: Kind, patterns: Floats, amounts: Floats) -> tuple[Floats, Floats]:
    """Patterns that differ only in continuous variables become their mean, which the block allows too."""
    whole = kind.own.integer
    if whole.all() or not len(patterns):
        return patterns, amounts
    _, first, group = np.unique(patterns * whole + 0.0, axis=0, return_index=True, return_inverse=True)
    weights = amounts * (group.ravel() == np.arange(len(first))[:, None])
    sums = weights.sum(axis=1)
    return np.where(whole, patterns[first], weights @ patterns / sums[:, None]), sums


def candidates(number: int, kind: Kind, patterns: Floats, amounts: Floats, most: int) -> Iterator[list[tuple]]:
    """For each rule in turn, quantities with their fractional values: all sums, and up to `most` of the others."""
    sums = amounts @ patterns * kind.own.integer
    yield [(Total(number, index), float(sums[index])) for index in _best(sums, len(sums))]
    fractional = is_fractional(amounts)
    binary = np.flatnonzero(kind.binary & patterns[fractional].any(axis=0))
    pairs = np.triu((patterns[:, binary].T * amounts) @ patterns[:, binary], 1).ravel()
    yield [
        (Count(number, tuple(Condition(int(binary[each]), 1) for each in divmod(index, len(binary)))), pairs[index])
        for index in _best(pairs, most)
    ]
    counts = [Count(number, each) for each in _component_bounds(kind, patterns[fractional], amounts[fractional], most)]
    yield [(count, float(amounts @ count.of(patterns))) for count in counts]


def _best(values: Floats, most: int) -> list[int]:
    places = np.flatnonzero(is_fractional(values))
    return places[np.argsort(np.abs(values[places] % 1 - FAVOURED), kind="stable")[:most]].tolist()


def _component_bounds(kind: Kind, patterns: Floats, amounts: Floats, most: int) -> list[Conditions]:
    """Narrow the fractional patterns down, by halves at least, until one more bound has a fractional count."""
    chosen: Conditions = ()
    while len(patterns):
        levels = [
            Condition(variable, int(level))
            for variable in np.flatnonzero(kind.own.integer & (patterns != patterns[0]).any(axis=0)).tolist()
            for level in np.unique(patterns[:, variable])[1:]
        ]
        if not levels:
            return [chosen]
        met = np.array([meeting((condition,), patterns) for condition in levels])
        if best := _best(met @ amounts, most):
            return [(*chosen, levels[index]) for index in best]
        sizes = met.sum(axis=1)
        index = int(np.minimum(sizes, len(patterns) - sizes).argmin())
        above = bool(2 * sizes[index] <= len(patterns))
        chosen += (levels[index]._replace(above=above),)
        patterns, amounts = patterns[met[index] == above], amounts[met[index] == above]
    return []
