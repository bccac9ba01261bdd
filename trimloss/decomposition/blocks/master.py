"""The Dantzig-Wolfe master of a model with repeated blocks, as a problem for the engine."""

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from typing import Any

import numpy as np

from trimloss.basics.arrays import Floats
from trimloss.basics.tolerances import IN_USE, SAFE_ERROR
from trimloss.decomposition.blocks import branching, knapsack
from trimloss.decomposition.blocks.bounds import Bounds, copies_needed
from trimloss.decomposition.blocks.branching import Condition, Conditions, Count, Total, is_fractional
from trimloss.decomposition.blocks.parameters import Parameters
from trimloss.decomposition.blocks.pricing import FORBIDDEN, Found, Prices, by_heuristic, by_solver
from trimloss.decomposition.blocks.solutions import Solution, Used, totals
from trimloss.decomposition.blocks.structure import Kind, Structure
from trimloss.decomposition.feasibility import Slacks
from trimloss.decomposition.generation import Priced, Relaxation, Smoothing
from trimloss.decomposition.problem import Candidates, Chosen, Decomposition, Node
from trimloss.decomposition.rows import Limits
from trimloss.run import Run
from trimloss.solvers import Column


class BlockMaster(Decomposition):
    """A column's key is its kind's number, and the bytes of its pattern."""

    trusted = True
    _fixes_counts = False

    def __init__(self, structure: Structure, run: Run, searches: bool, parameters: Parameters) -> None:
        self.structure, self.kinds, self.run, self.parameters = structure, structure.kinds, run, parameters
        self.master = master = run.solver.master(structure.master, run.lattice)
        self.bounds = Bounds(structure, run.clock)
        copies = self.bounds.copies
        master.set_bounds(copies, master.lower[copies], np.minimum(master.upper[copies], copies_needed(structure)))
        self.stabilisation = Smoothing(parameters.smoothing)
        # To branch on the objective itself would leave an LP in which all solutions are as good as each other.
        sole = master.cost != 0 if np.count_nonzero(structure.whole.cost) == 1 else np.zeros(master.declared, bool)
        sole &= np.isin(np.arange(master.declared), copies)
        self.counts = np.flatnonzero(master.integer & ~sole)
        self._searches = [
            knapsack.KnapsackSearch(k.own) if searches and knapsack.suits(k.own) else None for k in self.kinds
        ]
        self._upper = [kind.own.upper for kind in self.kinds]
        self._once = [k.binary & (upper <= 1) for k, upper in zip(self.kinds, self._allowed_by_rows())]
        self._tabu: Sequence[Any] = ()
        self._long_searches = parameters.failed_searches
        dearest = max(np.abs(k.own.cost) @ np.maximum(-k.own.lower, k.own.upper) for k in self.kinds)
        self.slacks = Slacks(master, float(dearest))
        self.slacks.cover()

    def first_duals(self) -> Floats | None:
        """Those of the aggregated LP, at which a copy just pays."""
        if (known := self.bounds.first.duals) is None:
            return None
        duals = np.append(known[: self.kinds[0].row], np.zeros(len(self.kinds)))
        duals[self.bounds.rows] = -self.master.declared_reduced_costs(duals)[self.bounds.copies]
        return self.master.with_valid_signs(duals)

    def price(self, duals: Floats) -> Priced:
        columns, gains, _ = self._price(duals, 1.0)
        return Priced(columns, self.bounds.lagrangian(self.master, duals, gains))

    def price_feasibility(self, duals: Floats) -> list[Column] | None:
        columns, _, exact = self._price(duals, 0.0)
        return columns if columns or exact else None

    def _price(self, duals: Floats, costs: float) -> tuple[list[Column], Floats, bool]:
        """The columns, the most that one of each kind can gain, and whether that is exact."""
        columns, gains, exact = [], np.zeros(len(self.kinds)), True
        for number, kind in enumerate(self.kinds):
            if self.master.upper[kind.copies] > 0:
                found = self._find(number, prices := self._prices(number, duals, costs))
                columns += self.columns(number, found.patterns)
                gains[number], exact = max(0.0, found.bound - prices.threshold), exact and found.exact
        return columns, gains, exact

    def _prices(self, number: int, duals: Floats, costs: float) -> Prices:
        kind, rows = self.kinds[number], self.added_rows
        linking, once = kind.linking, self._once[number]
        paid = np.bincount(linking.indices, duals[linking.rows] * linking.values, len(linking.cost))
        prices = Prices(paid - costs * kind.own.cost, -float(duals[kind.row]), self._upper[number])
        barred = self._barred(number)
        for quantity, (least, most) in rows.limits.items():
            assert isinstance(quantity, Total | Count)
            dual = float(duals[rows.position[quantity]])
            if quantity.kind != number:
                continue
            if isinstance(quantity, Total):
                prices.gain[quantity.variable] += dual
                continue
            conditions = quantity.conditions
            prices.bonuses |= {conditions: dual} if dual else {}
            barred += [conditions] * (most <= 0)
            if least >= 1 and len(conditions) == 2 and all(once[each.variable] and each.above for each in conditions):
                (first, *_), (second, *_) = conditions
                prices.together.append((first, second))
                barred += [(Condition(a, 1), Condition(b, 1, False)) for a, b in ((first, second), (second, first))]
        prices.bonuses |= dict.fromkeys(barred, FORBIDDEN)
        return prices

    def _find(self, number: int, prices: Prices) -> Found:
        kind, search, tuned = self.kinds[number], self._searches[number], self.parameters
        if kind.mark.heuristic and len((found := by_heuristic(kind, prices)).patterns):
            self.run.count("heuristic_columns", len(found.patterns))
            return found
        if search:
            found = search.search(prices, tuned.columns, tuned.steps)
            if not (found.exact or len(found.patterns)) and self._long_searches > 0:
                found = search.search(prices, 1, tuned.most_steps)
                self._long_searches += 1 if found.exact or len(found.patterns) else -1
            if found.exact or len(found.patterns):
                return found
        return by_solver(kind, prices, self.run)

    def columns(self, number: int, patterns: Floats) -> list[Column]:
        kind, columns = self.kinds[number], []
        linking = kind.linking
        for pattern in patterns + 0.0:
            entries = np.bincount(linking.rows, linking.values * pattern[linking.indices], kind.row + 1).astype(float)
            entries[kind.row] = 1
            rows = np.flatnonzero(entries).astype(np.int32)
            columns.append(Column((number, pattern.tobytes()), float(kind.own.cost @ pattern), rows, entries[rows]))
        return columns

    def _patterns(self, number: int, columns: Sequence[Column]) -> tuple[list[int], Floats]:
        """The places of one kind's columns, and their patterns."""
        places = [place for place, column in enumerate(columns) if column.key[0] == number]
        joined = np.frombuffer(b"".join(columns[place].key[1] for place in places))
        return places, joined.reshape(len(places), len(self.kinds[number].places))

    def coefficients(self, rows: Sequence[Hashable], columns: Sequence[Column]) -> Floats:
        table = np.zeros((len(rows), len(columns)))
        patterns = [self._patterns(number, columns) for number in range(len(self.kinds))]
        for line, quantity in zip(table, rows):
            assert isinstance(quantity, Total | Count)
            places, own = patterns[quantity.kind]
            line[places] = quantity.of(own)
        return table

    def restrict(self, limits: Limits) -> None:
        if limits != self.added_rows.limits:
            self.added_rows.restrict(limits)
            self.slacks.cover()

    def _in_use(self, used: Sequence[tuple[Column, float]]) -> list[tuple[Floats, Floats]]:
        """For each kind, its patterns and how much of each."""
        real = [(column, amount) for column, amount in used if not column.artificial]
        columns, amounts = [column for column, _ in real], np.array([amount for _, amount in real])
        own = (self._patterns(number, columns) for number in range(len(self.kinds)))
        return [branching.merged(kind, each, amounts[places]) for kind, (places, each) in zip(self.kinds, own)]

    def _by_rule(self, solution: Floats) -> Iterator[Candidates]:
        in_use, most = self._in_use(self.master.used(solution, IN_USE)), self.parameters.tree.candidates
        rules = (branching.candidates(k, self.kinds[k], *in_use[k], most) for k in range(len(self.kinds)))
        return ([each for own in by_kind for each in own if is_fractional(each[1])] for by_kind in zip(*rules))

    def split(self, solution: Floats, node: Node) -> Candidates:
        return next(filter(None, self._by_rule(solution)), [])

    def rivals(self, solution: Floats, node: Node) -> Candidates:
        return next(self._by_rule(solution))

    def visit(self, solution: Floats, node: Node | None = None) -> None:
        used = self.master.used(solution, IN_USE)
        if not any(column.artificial for column, _ in used) and (plan := self.completed(used, solution)):
            self.run.offer(plan)

    def plan(self, chosen: Chosen) -> Solution | None:
        """A dive may have cut one column in several steps."""
        columns, times = {column.key: column for column, _ in chosen}, Counter[Hashable]()
        for column, more in chosen:
            times[column.key] += more
        return self.completed([(columns[key], count) for key, count in times.items()])

    def completed(self, used: Sequence[tuple[Column, float]], solution: Floats | None = None) -> Solution | None:
        """If the patterns are whole: with the other variables as in the LP's `solution`, or else the best for them."""
        structure, patterns = self.structure, []
        for number, (own, amounts) in enumerate(self._in_use(used)):
            if is_fractional(amounts).any():
                return None
            patterns += [Used(number, each, round(n)) for each, n in zip(own, amounts.tolist()) if n > 0.5]
        plan, whole = Solution(patterns, np.zeros(self.master.declared)), self.master.integer
        if solution is not None:
            given = solution[: len(whole)]
            plan.outside = np.where(whole, np.rint(given), given)
        if (solution is not None or len(whole) == len(self.kinds)) and self.run.problem.check(structure, plan):
            return plan
        if solution is not None and is_fractional(given[whole]).any():
            return None
        values, outer = totals(structure, plan), structure.outer
        found: list[Floats] = []
        free = np.delete(structure.places, self.bounds.copies)
        lower, upper = values.copy(), values.copy()
        lower[free], upper[free] = outer.lower[free], outer.upper[free]
        self.run.solver.solve_matrix(outer.changed(lower=lower, upper=upper), self.run.clock, found.append)
        plan = Solution(patterns, found[-1][structure.places] if found else plan.outside)
        return plan if found and self.run.problem.check(structure, plan) else None

    def _allowed_by_rows(self) -> list[Floats]:
        """For each variable of each kind, the most that the rows' upper sides leave to its sum."""
        room = self.master.room()[: self.kinds[0].row]
        for kind in self.kinds:
            linking = kind.linking
            room[linking.rows[(linking.values < 0) | (kind.own.lower[linking.indices] < 0)]] = np.inf
        allowed = []
        for kind in self.kinds:
            linking, most = kind.linking, np.full(len(kind.places), np.inf)
            rising = linking.values > 0
            np.minimum.at(most, linking.indices[rising], room[linking.rows[rising]] / linking.values[rising])
            allowed.append(np.where(kind.own.integer, np.floor(most + SAFE_ERROR * (1 + np.abs(most))), most))
        return allowed

    def _of_use(self, kind: Kind) -> Floats:
        """For each variable, the most that the rows still ask for. No limit where more of it could serve otherwise."""
        own, linking, declared = kind.own, kind.linking, self.structure.master
        asked = np.maximum(self.master.row_lower, 0)
        asked[declared.rows] = np.inf
        most, rising = np.zeros(len(own.cost)), linking.values > 0
        np.maximum.at(most, linking.indices[rising], np.ceil(asked[linking.rows[rising]] / linking.values[rising]))
        needed = np.isfinite(np.where(own.values > 0, own.row_lower[own.rows], own.row_upper[own.rows]))
        most[np.concatenate((own.indices[needed], linking.indices[~rising], np.flatnonzero(own.cost < 0)))] = np.inf
        return np.maximum(most, own.lower)

    def enter_dive(self, tabu: Sequence[Hashable]) -> None:
        """Patterns may hold no more than the rows have room and use for, and none may hold all of a tabu one."""
        self._tabu, master = tabu, self.master
        self._upper = [
            np.minimum.reduce([kind.own.upper, most, self._of_use(kind)])
            for kind, most in zip(self.kinds, self._allowed_by_rows())
        ]
        real = np.flatnonzero([not column.artificial for column in master.columns])
        fixed, columns = np.zeros(len(master.columns), bool), [master.columns[place] for place in real.tolist()]
        for number, upper in enumerate(self._upper):
            places, patterns = self._patterns(number, columns)
            barred = [branching.meeting(conditions, patterns) for conditions in self._barred(number)]
            fixed[real[places]] = np.any([(patterns > upper).any(axis=1), *barred], axis=0)
        master.fix_to_zero(fixed)

    def _barred(self, number: int) -> list[Conditions]:
        whole, tabu = self.kinds[number].own.integer, (np.frombuffer(each) for k, each in self._tabu if k == number)
        return [tuple(Condition(j, int(x[j])) for j in np.flatnonzero(whole & (x > 0)).tolist()) for x in tabu]

    def leave_dive(self) -> None:
        self._tabu, self._upper = (), [kind.own.upper for kind in self.kinds]

    def is_settled(self, state: Relaxation) -> bool:
        return self.run.lattice.whole and super().is_settled(state)
