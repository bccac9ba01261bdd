"""With the first stage given: column generation and dives for the second."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from trimloss.basics.arrays import Floats, Ints
from trimloss.basics.tolerances import NEAR, REDUCED_COST, WHOLE, whole_bound
from trimloss.decomposition import Priced, Relaxation, column_generation, dive, remaining
from trimloss.decomposition.two_stage.nested import Nested
from trimloss.decomposition.two_stage.parameters import DEFAULTS, Parameters
from trimloss.heuristics.two_stage.mill_rolls import Size, assemble, share_widths
from trimloss.kernels.coarse import coarsen
from trimloss.kernels.knapsack import Knapsack, contents, fill
from trimloss.models.two_stage import second_stage
from trimloss.problems.patterns import Pattern, pattern_from, pattern_of
from trimloss.problems.two_stage.columns import Slitting, Splitting
from trimloss.problems.two_stage.grid import Grid
from trimloss.run import Run
from trimloss.solvers import Column

PATTERN_CHARGE = 0.2  # in the careful dive, on a pattern that serves the demand, so that it keeps room in hand
BLOCK_TRIES, BLOCK_EXCHANGES = 4000, 16  # roundings of the blocks, and the most blocks by which one differs


class SecondStageMaster:
    """The master's value is the whole objective, so that first stages can be compared by it.

    A column's key is its pattern, and the part of it that counts towards the demand.
    """

    def __init__(
        self,
        grid: Grid,
        run: Run,
        first: Mapping[Splitting, int],
        known: Sequence[Pattern] = (),
        parameters: Parameters = DEFAULTS,
    ) -> None:
        self.grid, self.run, self.parameters = grid, run, parameters
        self._rolls: Counter[Size] = Counter()
        narrowest = {size: int(grid.width[members].min()) + grid.trim for size, members in grid.members.items()}
        self._sizes = {}
        self.first: Counter[Splitting] = Counter()
        for (length, widths), times in first.items():
            for width in widths:
                self._sizes[length, width] = [size for size in grid.pattern_lengths[length] if narrowest[size] <= width]
            if usable := tuple(width for width in widths if self._sizes[length, width]):
                self.first[Splitting(length, usable)] += times
            for width in usable:
                self._rolls[length, width] += times
        self._fullest = Nested(grid, grid.area)
        self._orders = np.arange(len(grid.width))
        self._share = parameters.diving.share if len(grid.width) > parameters.diving.many_rows else 0.0
        self._start()
        self.lp.add_columns(
            self._column(Slitting(length, width, pattern), pattern)
            for pattern in known
            for length, width, size in self._places
            if size == grid.pattern_length(pattern) and grid.roll_width(pattern) <= width
        )

    def _start(self, demand_alone: bool = False) -> None:
        """A new master. Its first columns fill places with the fullest pattern, and serve no demand."""
        model = second_stage.build(self.grid, self._rolls, self._sizes)
        self.lp = self.run.solver.master(model)
        self.lp.offset = self.grid.constant + sum(column.cost(self.grid) * n for column, n in self.first.items())
        self._places = dict(zip(model.uses, self.lp.positions(model.places).tolist()))
        self._blocks = self.lp.positions(model.blocks)
        if demand_alone:
            missed = self.lp.positions(model.missed)
            self.lp.set_bounds(missed, np.zeros(len(missed)), np.zeros(len(missed)))
            self.lp.set_row_bounds(self._orders, self.grid.demand.astype(float), np.inf)
        fillers = [self._column(Slitting(n, z, self._fullest.pattern(size, z)[1]), ()) for n, z, size in self._places]
        for column in fillers:
            column.artificial = True
        self.lp.add_columns(fillers)

    def _column(self, slitting: Slitting, useful: Pattern, charge: float = 0.0) -> Column:
        row = self._places[slitting.length, slitting.width, self.grid.pattern_length(slitting.pattern)]
        return Column.of((slitting, useful), slitting.cost(self.grid) + charge, [*useful, (row, 1)])

    def price(self, duals: Floats) -> Priced:
        nested = Nested(self.grid, duals[self._orders] + self.grid.credit)
        columns: list[Column] = []
        for (length, width, size), row in self._places.items():
            value, pattern = nested.pattern(size, width)
            if size * width - value - duals[row] < -10 * REDUCED_COST:
                patterns = dict.fromkeys([pattern, *nested.others(size, width, self.parameters.columns)])
                columns += (self._column(Slitting(length, width, each), each) for each in patterns)
        return Priced([column for column in columns if column.reduced_cost(duals) < -10 * REDUCED_COST])

    def price_carefully(self, duals: Floats) -> Priced:
        """Only the demand that is left earns its dual. Surplus pieces fill the rest of the width."""
        grid, left = self.grid, remaining(self.lp, self._orders)
        columns = []
        for size, members in grid.members.items():
            surplus = np.maximum(self._fullest.values(size), 0) * grid.surplus_earns
            width = grid.width[members]
            best, items, copies, taken = fill(width, left[members], duals[members] + grid.credit[members], surplus)
            for (length, roll, each), row in self._places.items():
                room = roll - grid.trim
                if each == size and size * roll + PATTERN_CHARGE - best[room] - duals[row] < -10 * REDUCED_COST:
                    counts = contents(width, items, copies, taken, room)
                    useful = pattern_from(counts, members)
                    extra = self._fullest.pattern(size, roll - int(counts @ width))[1] if surplus[-1] else ()
                    pattern = pattern_of(Counter(dict(useful)) + Counter(dict(extra)))
                    columns += [self._column(Slitting(length, roll, pattern), useful, PATTERN_CHARGE)] if useful else []
        return Priced(columns)

    def relax(self, bound: float) -> Relaxation:
        """Solve the LP, but no further than to a value that cannot be beaten."""
        return column_generation(
            self.lp, self.price, self.run, stop=lambda state: state.value < bound + NEAR, record=False
        )

    def _fix_blocks(self, value: float) -> Ints | None:
        """Round the blocks one at a time."""
        lp = self.lp
        while self.relax(value).solved:
            blocks = lp.primal()[self._blocks]
            if (lp.lower[self._blocks] < lp.upper[self._blocks]).all() and (roomy := self._roomy(blocks)) is not None:
                lp.set_bounds(self._blocks, roomy, roomy)
                continue
            free = lp.lower[self._blocks] < lp.upper[self._blocks]
            if not free.any():
                return np.rint(blocks).astype(np.int64)
            distance = np.where(free, np.abs(blocks - np.rint(blocks)), np.inf)
            fixed = np.flatnonzero(distance < WHOLE) if distance[free].max() < WHOLE else np.array([distance.argmin()])
            lp.set_bounds(self._blocks[fixed], np.rint(blocks[fixed]), np.rint(blocks[fixed]))
        return None

    def _roomy(self, blocks: Floats) -> Floats | None:
        """Where room is so short that rounding may leave a pattern length too little: whole blocks that do not."""
        grid, rng, places = self.grid, self.run.rng, np.array(list(self._places))
        sizes, size_of = np.unique(places[:, 2], return_inverse=True)
        roll_of = np.unique(places[:, :2], axis=0, return_inverse=True)[1].ravel()
        room = np.zeros((len(places), len(sizes)))  # that a block gives
        for place, (length, width, size) in enumerate(places.tolist()):
            room[place, size_of[place]] = math.lcm(*self._sizes[length, width]) // size * (width - grid.trim)
        needed = np.array([grid.width[grid.members[size]] @ grid.demand[grid.members[size]] for size in sizes.tolist()])
        pairs = np.argwhere((roll_of[:, None] == roll_of) & (size_of[:, None] != size_of))
        if not len(pairs) or (np.floor(blocks + WHOLE) @ room >= needed + grid.widest).all():
            return None
        # Rounding the running sums keeps each roll's blocks, since its places follow one another.
        tries = np.tile(np.diff(np.floor(np.cumsum(blocks) + 0.5), prepend=0), (BLOCK_TRIES, 1))
        every = np.arange(BLOCK_TRIES)
        for exchange in range(1, BLOCK_EXCHANGES):
            source, target = pairs[rng.integers(len(pairs), size=BLOCK_TRIES)].T
            moved = (tries[every, source] > 0) & (every % BLOCK_EXCHANGES >= exchange)
            tries[every, source] -= moved
            tries[every, target] += moved
        spare = np.rint(tries @ room - needed).astype(np.int64)
        lost = np.where(spare < 0, np.inf, 0.0).sum(axis=1)
        for size, own in zip(sizes.tolist(), spare.T) if grid.surplus_earns else ():
            # Room that no surplus pieces add up to becomes trim.
            filled = np.maximum(self._fullest.values(size), 0)
            lost += (size * np.arange(len(filled)) - filled)[own.clip(0, len(filled) - 1)] * (own < len(filled))
        best = np.lexsort((np.abs(tries - blocks).sum(axis=1) - spare.min(axis=1).clip(0, grid.widest), lost))[0]
        return tries[best] if lost[best] < np.inf else None

    def cut(self, careful: bool) -> None:
        """Round the blocks and dive. If that falls short of the LP and `careful` is set, dive again without surplus."""
        run, grid, value = self.run, self.grid, self.lp.value
        if (blocks := self._fix_blocks(value)) is None:
            return
        value = self.lp.value
        self._offer(dive(self.lp, self.price, run, self._orders[:0], share=self._share, rng=run.rng, target=value)[0])
        careful = careful and coarsen(grid.width, grid.demand, grid.widest).step == 1
        # Where room is short, a dive towards the most rolls allowed can use up what the demand itself needs.
        for demand_alone in (False, True) if (grid.target > grid.demand).any() else (False,):
            if not careful or whole_bound(value) >= run.cutoff:
                return
            known = [column.key[0] for column in self.lp.columns]
            self._start(demand_alone)
            self.lp.set_bounds(self._blocks, blocks.astype(float), blocks.astype(float))
            self.lp.add_columns(self._column(slitting, slitting.pattern, PATTERN_CHARGE) for slitting in known)
            self._offer(
                dive(
                    self.lp,
                    self.price_carefully,
                    run,
                    self._orders,
                    share=self._share,
                    rng=run.rng,
                    iterations=self.parameters.diving.iterations or np.inf,
                )[0]
            )

    def _filler(self, size: int, width: int, places: int, made: Floats) -> tuple[Pattern, int]:
        """The fullest pattern for some of these places. Under `max_overrun`, one of the rolls that still count."""
        grid, members, room = self.grid, self.grid.members[size], width - self.grid.trim
        left = np.maximum(grid.target - made, 0).astype(np.int64)[members] * (grid.width[members] <= room)
        counts = np.zeros_like(left)
        if grid.capped and left.any():
            counts = Knapsack(grid.width[members], left, grid.width[members].astype(float), room).counts(room)
        if not counts.any():
            return self._fullest.pattern(size, width)[1], places
        return pattern_from(counts, members), min(places, int((left[counts > 0] // counts[counts > 0]).min()))

    def _offer(self, chosen: list[tuple[Column, int]]) -> None:
        """Fill the places that are left, and offer the plan if it meets the demand."""
        free = -self.lp.declared_activity(self.lp.lower)
        totals: Counter[Slitting] = Counter()
        made = np.zeros(len(self._orders))
        for column, times in chosen:
            totals[column.key[0]] += times
            free[column.rows[-1]] -= times
            for index, count in column.key[0].pattern:
                made[index] += count * times
        for (length, width, size), row in self._places.items():
            places = round(float(free[row]))
            while places > 0:
                pattern, times = self._filler(size, width, places, made)
                totals[Slitting(length, width, pattern)] += times
                places -= times
                for index, count in pattern:
                    made[index] += count * times
        if (made >= self.grid.demand).all():
            mills = assemble(self.grid, Counter(dict([*totals.items(), *self.first.items()])))
            self.run.offer(self.grid.plan(share_widths(self.grid, mills)))
