"""Improves a plates plan by cutting a few plates again, from their own pieces and the unsold demand."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from trimloss.basics.arrays import Floats, Ints
from trimloss.heuristics.plates.layouts import PlatePricer, pieces_in
from trimloss.problems.plates.grid import Layout

TASKS = 8  # tried side by side; a fixed number, so that the result does not depend on the threads
Mapper = Callable[..., Iterable[Any]]


def demand_left(pricer: PlatePricer, layouts: Iterable[Layout]) -> Ints:
    taken = [order for layout in layouts for shelf in layout for order, _ in shelf.pieces]
    return pricer.grid.demand - np.bincount(np.array(taken, np.int64), minlength=len(pricer.grid.demand))


def _take(left: Ints, layout: Layout, times: int = 1) -> None:
    for order, count in pieces_in(layout).items():
        left[order] -= count * times


def complete(pricer: PlatePricer, layouts: Mapping[int, Layout], value: Floats) -> dict[int, Layout]:
    """Cut the plates that have no layout yet, one after another, while there is time."""
    layouts, left = dict(layouts), demand_left(pricer, layouts.values())
    for plate in range(len(pricer.safe)):
        if not layouts.get(plate) and not pricer.clock.expired and left.any():
            layouts[plate] = pricer.best(plate, value, left)
            _take(left, layouts[plate])
    return layouts


def _recut(pricer: PlatePricer, old: dict[int, Layout], left: Ints, prices: Floats, seed: int) -> dict[int, Layout]:
    """The first plate takes what suits it at the duals' prices. The others follow at ever lower ones."""
    rng, gain, left = np.random.default_rng(seed), pricer.grid.gain, left.copy()
    for layout in old.values():
        _take(left, layout, -1)
    new: dict[int, Layout] = {}
    share = rng.uniform(0.5, 1.0)
    for place, (plate, layout) in enumerate(old.items()):
        last = place == len(old) - 1
        value = gain if last else gain - share * prices * rng.uniform(0.85, 1.15, len(gain))
        if last:
            least = sum(map(pricer.grid.gain_of, old.values())) - sum(map(pricer.grid.gain_of, new.values()))
        else:
            least = 0.96 * sum(value[order] for shelf in layout for order, _ in shelf.pieces)
        new[plate] = pricer.best(plate, value, left, max(least, 0.0))
        if not new[plate] and least > 0:
            return old
        _take(left, new[plate])
    return new


def improve(
    pricer: PlatePricer,
    layouts: Mapping[int, Layout],
    prices: Floats,
    rng: np.random.Generator,
    rounds: int,
    mapper: Mapper,
) -> dict[int, Layout]:
    """Each round tries `TASKS` small groups of plates, and keeps what gains and still fits the demand."""
    plates, grid = len(pricer.safe), pricer.grid
    layouts = {plate: layouts.get(plate, ()) for plate in range(plates)}
    left = demand_left(pricer, layouts.values())
    for _ in range(rounds):
        if pricer.clock.expired:
            break
        groups = [
            rng.choice(plates, min(plates, int(rng.choice([1, 2, 2, 2, 3]))), replace=False) for _ in range(TASKS)
        ]
        tasks = [({plate: layouts[plate] for plate in group.tolist()}, int(rng.integers(1 << 62))) for group in groups]
        before = left.copy()
        for new in list(mapper(lambda task, free=before: _recut(pricer, task[0], free, prices, task[1]), tasks)):
            if sum(grid.gain_of(layout) - grid.gain_of(layouts[plate]) for plate, layout in new.items()) > 1e-9:
                trial = demand_left(pricer, {**layouts, **new}.values())
                if (trial >= 0).all():
                    layouts, left = {**layouts, **new}, trial
    return layouts
