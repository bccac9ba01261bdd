"""The branching of sheets `auto`, and the plans that it looks for on the way."""

import math
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import cast

import numpy as np

from trimloss.basics.arrays import Floats, Ints
from trimloss.basics.tolerances import WHOLE, is_whole
from trimloss.decomposition import Node, column_generation
from trimloss.decomposition.problem import Candidates
from trimloss.decomposition.rows import Limits
from trimloss.decomposition.sheets.arc_flow import ArcFlow
from trimloss.decomposition.sheets.master import ShelvesAndSheets
from trimloss.decomposition.shelves.columns import Used
from trimloss.decomposition.shelves.counts import least_in_span
from trimloss.heuristics.assignment import pack_shelves
from trimloss.heuristics.sheets.sheet_patterns import pack_sheet_patterns, share_out
from trimloss.problems.shelves import pieces_in

FIRST_CUT = ()  # names the sheets that take the first of one stock's two boards


class Tree(ShelvesAndSheets):
    """Branches on the numbers of sheets, then on shelf counts, then on arcs, which makes the search complete.

    A shelf count is named by its position among the master's variables, as a tuple of one.
    """

    def __init__(self, root: ShelvesAndSheets) -> None:
        super().__init__(root.incumbent, counted=True)
        self._looks_for_plans = self.run.uses("diving") or self.run.uses("arc flow")
        master, m, spans = self.master, self.model, len(self.spans)
        self.shelf_counts = master.positions(m.count)
        # With one stock the number of sheets is the objective. It guides the search only while it is fractional.
        self.several = len(self.sheets) > 1
        self.counts = np.append(master.positions(m.total), self.sheets[:-1]) if self.several else self.sheets[:0]
        self.arc_flow = ArcFlow(self.incumbent)
        self._tried = 0
        self._sheet_visits: Counter[bytes] = Counter()
        self.resolution = min(1.0, self.parameters.resolution * max(self.grid.cost.max(), 1))
        self.allow_shortfall(rows[0] for rows in (*self.places, *self.levels))
        self.allow_shortfall(self.adding.tolist())
        self.allow_shortfall(self.adding.tolist(), -1)
        keys = [column.key for column in root.master.columns if not column.artificial]
        master.add_columns(self.shelf_column(g, p) if g < spans else self.sheet_column(g - spans, p) for g, p in keys)
        if spans == 1:
            least = least_in_span(self.spans[0], self.demand).astype(float)
            master.set_bounds(self.shelf_counts, least, master.upper[self.shelf_counts])
        self._first = master.lower[self.shelf_counts], master.upper[self.shelf_counts]
        self._most_cut = master.upper[self.scaling.cut]
        self._chooses_cut = len(self.boards) == 2 and not self.several
        self._exact = all(each.exact for each in (*self.fillings, *self.sheet_fillings))

    def restrict(self, limits: Limits) -> None:
        lower, upper = (each.copy() for each in self._first)
        most_cut = self._most_cut.copy()
        for quantity, (least, most) in limits.items():
            if quantity == FIRST_CUT:
                # Both sides are upper bounds, so that the number of sheets stays free to be fractional.
                most_cut[:] = np.minimum(most_cut, np.maximum([most, self.incumbent.affordable[0] - least], 0))
            elif len(key := cast(tuple[int, ...], quantity)) == 1:
                lower[key[0]], upper[key[0]] = max(lower[key[0]], least), min(upper[key[0]], most)
        if self._chooses_cut:
            self.master.set_bounds(self.scaling.cut, np.zeros(2), most_cut)
        changed = (lower != self.master.lower[self.shelf_counts]) | (upper != self.master.upper[self.shelf_counts])
        self.master.set_bounds(self.shelf_counts[changed], lower[changed], upper[changed])
        super().restrict({key: sides for key, sides in limits.items() if len(cast(tuple[int, ...], key)) > 1})

    def _counted(self, used: list[Used]) -> tuple[Ints, Ints]:
        """For each span and level: the shelves at least that long, rounded up, and their places, rounded down."""
        shelves, places = ([np.zeros(len(levels)) for levels in self.levels] for _ in range(2))
        for place, span in enumerate(self.spans):
            for shapes, value in used[place]:
                shelves[place][span.level[shapes[0][0]]] += value
        for board, sheet_patterns in zip(self.grid.boards, used[len(self.spans) :]):
            for levels, value in sheet_patterns:
                for level, count in levels:
                    places[board.span][level] += count * value
        needed, given = (np.concatenate([np.cumsum(each) for each in kind]) for kind in (shelves, places))
        return np.ceil(needed - WHOLE).astype(np.int64), np.floor(given + WHOLE).astype(np.int64)

    def visit(self, solution: Floats, node: Node) -> None:
        values, incumbent = solution[self.counts], self.incumbent
        if self.several and np.abs(values - np.rint(values)).max() > WHOLE:
            return
        used = self.in_use(solution)
        sheets = np.rint(solution[self.sheets]).astype(np.int64) if self.several else incumbent.affordable
        needed, given = self._counted(used)
        if (needed <= given).all():
            whole = [self.whole_patterns(group, patterns) for group, patterns in enumerate(used)]
            if all(counted is not None for counted in whole):
                incumbent.finish(self.layouts(cast(list[Used], whole)))
        if self.run.prunes(node.bound):
            return
        tuned = self.parameters.shelves
        if self.run.uses("repacking") and (
            effort := self.effort_due(np.append(needed, sheets), tuned.most_move_factor)
        ):
            self._try_counts(needed, sheets, used, effort * tuned.moves)
        if self.several and self._looks_for_plans and not node.limits and not self.run.prunes(node.bound):
            self._settle(sheets, node)

    def _settle(self, sheets: Ints, node: Node) -> None:
        """Dive at new numbers of sheets. Each time that a node with just those is reopened, try harder."""
        key, fixed = sheets.tobytes(), self._free_total(node) is None
        if not self.arc_flow.refutes(sheets) and (fixed or not self._sheet_visits[key]):
            visits = self._sheet_visits[key] = self._sheet_visits[key] + 1
            if visits != 2:  # the second visit comes straight after the first, once the totals are fixed
                with self._at_most(sheets, node):
                    self._try_sheets(sheets, max(0, visits - 2))
        if fixed and self.arc_flow.refutes(sheets):
            node.bound = math.inf

    def _free_total(self, node: Node) -> int | None:
        """The first of the totals that the node leaves open. All of them together fix the sheets of each stock."""
        free = np.flatnonzero(node.lower[: len(self.sheets)] < node.upper[: len(self.sheets)])
        return int(free[0]) if len(free) else None

    @contextmanager
    def _at_most(self, sheets: Ints, node: Node) -> Iterator[None]:
        """Make the sheets only a limit, so that the LP keeps its slack in one place, and its duals say something."""
        first = self.master.lower[self.sheets], self.master.upper[self.sheets]
        self.master.set_bounds(self.counts, np.zeros(len(self.counts)), node.upper)
        self.master.set_bounds(self.sheets, np.zeros(len(sheets)), sheets.astype(float))
        try:
            yield
        finally:
            self.master.set_bounds(self.sheets, *first)

    def _try_sheets(self, sheets: Ints, reopened: int) -> None:
        """Dive for a plan on just these sheets. In a node that was reopened, the arc-flow model follows."""
        run, parameters, before = self.run, self.parameters, self.run.cutoff
        # Where dive after dive fails, some few pieces are in the way, and the model is quicker to see which.
        self._tried += 1
        wanted = self._tried <= parameters.sure_dives or self._tried % parameters.sure_dives == 0
        effort, most_left = parameters.ruin_and_recreate.in_tree
        for _ in range((1 + reopened) * run.uses("diving") if wanted or not self.arc_flow.is_small else 0):
            with run.phase("diving"):
                layouts = self.dive()
            if np.maximum(self.demand - pieces_in(layouts, len(self.demand)), 0).sum() <= most_left:
                self.incumbent.complete(layouts, effort, count=sheets)
            if run.cutoff < before:
                return
        if reopened and self.arc_flow.is_small:
            seconds = parameters.arc_flow.seconds * 2 ** (reopened - 1)
            with run.phase("arc flow"):
                self.arc_flow.decide(sheets, self.prices(), run.clock.within(seconds))

    def prices(self) -> Floats:
        """The orders' duals in the master as it stands."""
        column_generation(self.master, self.price, self.run, record=False)
        return self.master.duals[self.orders]

    def _try_counts(self, counts: Ints, sheets: Ints, used: list[Used], moves: int) -> None:
        """With whole shelf counts, two packing problems are left: shelves into sheets, and pieces into shelves."""
        state, spans, by_span = self.incumbent.random_state, len(self.spans), self.by_span(counts)
        with self.run.phase("repacking"):
            bins, levels = share_out(self.grid, sheets, used[spans:]), [np.diff(each, prepend=0) for each in by_span]
            if (sheet_patterns := pack_sheet_patterns(self.grid, levels, bins, used[spans:], moves, state)) is None:
                return
            start = [cut for span in range(spans) for cut in self.over_orders(span, used[span])]
            shelves = pack_shelves(self.spans, by_span, self.demand, start, moves, state)
            if shelves is not None:
                self.incumbent.finish(self.incumbent.rounded(shelves, sheet_patterns))

    def split(self, solution: Floats, node: Node) -> Candidates:
        """Most whole numbers of sheets that the LP allows have a plan, so all are listed before any is looked into."""
        if self.several and self._looks_for_plans and not node.limits:
            if (free := self._free_total(node)) is not None:
                value = round(solution[self.counts[free]])
                return [(free, value + (0.5 if value < node.upper[free] else -0.5))]
            if (
                self._sheet_visits[np.rint(solution[self.sheets]).astype(np.int64).tobytes()] < 3
                or self.arc_flow.is_small
            ):
                return []
        if self._chooses_cut:
            cut = solution[self.scaling.cut]
            if not is_whole(cut[0]) and np.ceil(cut - WHOLE).sum() > self.incumbent.affordable[0]:
                return [(FIRST_CUT, cut[0])]
        used = self.in_use(solution)
        needed, given = self._counted(used)
        values = solution[self.shelf_counts]
        fractional = (needed > given) & (np.abs(values - np.rint(values)) > WHOLE)
        if fractional.any():
            return [((place,), values[place]) for place in np.flatnonzero(fractional).tolist()]
        groups = range(len(used)) if self._exact else ()
        return [arc for group in groups for arc in self.fractional_arcs(group, used[group])]
