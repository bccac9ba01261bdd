"""A plan's second stage on the grid, to be cut anew while the first stage stays."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from fractions import Fraction

from trimloss.basics.exact import exact
from trimloss.problems.knives import Blocks, pieces_of
from trimloss.problems.patterns import Pattern, pattern_of
from trimloss.problems.two_stage import TwoStagePlan
from trimloss.problems.two_stage.grid import Grid
from trimloss.problems.two_stage.places import Place, refilled, runs_in

Slit = tuple[int, Pattern, int]  # a place's index, a pattern, and how often it runs there


class SecondStage:
    """Each place has its patterns' `size` (their length), the `room` for their pieces, and a `count`."""

    def __init__(self, grid: Grid, plan: TwoStagePlan) -> None:
        self.grid, self._plan = grid, plan
        index = {order.id: place for place, order in enumerate(grid.instance.orders)}
        runs = {at: patterns for at, patterns in runs_in(plan).items() if self._takes_pieces(at)}
        self._places = list(runs)
        self.size = [int(exact(length) // grid.length_step) for _, length in runs]
        self.room = [int(exact(width) // grid.width_step) - grid.trim for width, _ in runs]
        self.count = [patterns.total() for patterns in runs.values()]
        slits: Counter[tuple[int, Pattern]] = Counter()
        for place, patterns in enumerate(runs.values()):
            for blocks, times in patterns.items():
                slits[place, pattern_of({index[key]: n for key, n in pieces_of(blocks)[0].items()})] += times
        self.slits: list[Slit] = [(place, pattern, times) for (place, pattern), times in slits.items() if pattern]
        # The lengths of empty patterns are free, so only some of their places could take pieces instead.
        ratios = set(grid.instance.length_ratios)
        for mill in plan.mill_rolls:
            for roll in mill.intermediates:
                for each in roll.patterns:
                    at = roll.width, each.length
                    if at in runs and Fraction(exact(mill.length)) / exact(each.length) not in ratios:
                        self.count[self._places.index(at)] -= each.count * mill.count

    def _takes_pieces(self, place: Place) -> bool:
        grid = self.grid
        members = grid.members.get(Fraction(exact(place[1])) / grid.length_step)  # type: ignore[call-overload]
        return members is not None and (int(grid.width[members].min()) + grid.trim) * grid.width_step <= exact(place[0])

    def made(self, slits: Iterable[Slit]) -> list[int]:
        """The rolls of each order."""
        made = [0] * len(self.grid.width)
        for _, pattern, times in slits:
            for index, count in pattern:
                made[index] += count * times
        return made

    def fair_overruns(self) -> dict[int, float]:
        """For each pattern length, its orders' surplus over their demand, by width."""
        grid = self.grid
        made, ordered = grid.width * [float(n) for n in self.made(self.slits)], grid.width * grid.demand.astype(float)
        return {size: made[members].sum() / ordered[members].sum() - 1 for size, members in grid.members.items()}

    def plan(self, slits: Iterable[Slit]) -> TwoStagePlan:
        """Without `max_overrun`, the places that these leave take the fullest of them that fits."""
        grid, slits, left = self.grid, list(slits), list(self.count)
        for place, _, times in slits:
            left[place] -= times
        for place, times in enumerate(left):
            if times and not grid.capped:
                members = grid.members[self.size[place]]
                known = (pattern for other, pattern, _ in slits if self.size[other] == self.size[place])
                fitting = (pattern for pattern in known if grid.pattern_width(pattern) <= self.room[place])
                alone = ((int(members[grid.width[members].argmin()]), 1),)
                slits.append((place, max(fitting, key=grid.pattern_width, default=alone), times))
        runs: dict[Place, Counter[Blocks]] = defaultdict(Counter)
        for place, pattern, times in slits:
            runs[self._places[place]][tuple((grid.instance.orders[index].id, n) for index, n in pattern)] += times
        return refilled(self._plan, runs)
