"""The restricted-master heuristic: a MIP over the best of the whole sheets that dives have cut."""

from trimloss.basics.arrays import Floats
from trimloss.clock import Clock
from trimloss.decomposition import Column, Request, column_generation
from trimloss.decomposition.sheets.incumbent import SheetsIncumbent
from trimloss.decomposition.sheets.layouts import WholeSheets


class SheetPool:
    """A plan near the bound has mostly sheets that lose nothing at the duals, and a few that mend the fractions."""

    def __init__(self, incumbent: SheetsIncumbent) -> None:
        self.incumbent, self.run, self.problem = incumbent, incumbent.run, WholeSheets(incumbent)
        state = column_generation(self.problem.master, self.problem.price, self.run, record=False)
        self._duals, self._value = self.problem.master.duals, state.value
        self._columns: dict[bytes, tuple[float, Column]] = {}  # by what they yield, with their reduced costs
        self._solved: set[bytes] = set()  # the columns of the last MIP that came to its end
        self._add([column for column in self.problem.master.columns if not column.artificial])

    def _add(self, columns: list[Column]) -> list[bytes]:
        keys = [column.rows.tobytes() + column.values.tobytes() for column in columns]
        for key, column in zip(keys, columns):
            self._columns.setdefault(key, (column.reduced_cost(self._duals), column))
        return keys

    def search(self, most: int, clock: Clock) -> None:
        """Over the best plan's sheets, and the `most` others that lose least."""
        problem, incumbent, columns = self.problem, self.incumbent, self._columns
        self._add([problem.column(layout) for layout in incumbent.met])
        incumbent.met.clear()
        own = self._add([problem.column(layout) for layout, _ in incumbent.best])
        useful = sorted((lost, key) for key, (lost, _) in columns.items() if lost < self.run.cutoff - self._value)
        chosen = dict.fromkeys([*own, *(key for _, key in useful[:most])])
        if chosen.keys() <= self._solved:
            return
        master = problem.master.over(columns[key][1] for key in chosen)

        def found(solution: Floats) -> None:
            incumbent.finish(problem.rounded(solution, master))

        if master.solve_integer(clock, found, Request(cutoff=incumbent.budget)).complete:
            self._solved = set(chosen)
