"""The cost of a round of `column_generation` on each solver that is named, and of the same round in bare highspy.

For Gurobi, CPLEX and Xpress it also times the round through Pyomo's persistent interface.

Usage: python benchmarks/master_round.py [SOLVER...]
"""

import statistics
import sys
import time

import highspy
import numpy as np
import pyomo.environ as pyo

import trimloss
from trimloss.basics.arrays import Floats
from trimloss.clock import Clock
from trimloss.decomposition.generation import Priced, column_generation
from trimloss.kernels.knapsack import Knapsack
from trimloss.solvers import Column, Solver

ROWS, CAPACITY, REPEATS = 60, 5000, 15
MOST_SECONDS = 2  # of repeats on one solver
RNG = np.random.default_rng(0)
WIDTH, DEMAND = RNG.integers(150, 1500, ROWS), RNG.integers(1, 10, ROWS)


def new_run() -> trimloss.Run:
    """The loop takes only its clock and its log from the run."""
    return trimloss.Run(trimloss.generate("strip"), Solver(), Clock(1000))


def new_model() -> pyo.ConcreteModel:
    model = pyo.ConcreteModel()
    model.alone = pyo.Var(range(ROWS), bounds=(0, 10))
    model.cover = pyo.Constraint(range(ROWS), rule=lambda m, i: m.alone[i] >= int(DEMAND[i]))
    model.rolls = pyo.Objective(expr=sum(model.alone.values()))
    return model


def record_columns() -> list[Column]:
    """The columns of a real cutting-stock LP. Both sides replay them, so that pricing is timed in neither."""

    def price(duals: Floats) -> Priced:
        counts = Knapsack(WIDTH, DEMAND, duals, CAPACITY).counts(CAPACITY)
        entries = [(row, counts[row]) for row in np.flatnonzero(counts).tolist()]
        return Priced([Column.of(counts.tobytes(), 1, entries)] if counts @ duals > 1 + 1e-9 else [])

    column_generation(master := Solver().master(new_model()), price, new_run())
    return master.columns


def through_trimloss(columns: list[Column], solver: Solver) -> tuple[float, float]:
    master, waiting = solver.master(new_model()), iter([*([column] for column in columns), []])
    run, start = new_run(), time.perf_counter()
    state = column_generation(master, lambda duals: Priced(next(waiting)), run)
    return time.perf_counter() - start, state.value


def in_bare_highspy(columns: list[Column]) -> tuple[float, float]:
    highs, rows = highspy.Highs(), np.arange(ROWS, dtype=np.int32)
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("presolve", "off")
    highs.setOptionValue("simplex_strategy", 0)
    highs.addCols(ROWS, np.ones(ROWS), np.zeros(ROWS), np.full(ROWS, 10.0), 0, rows[:0], rows[:0], np.zeros(0))
    highs.addRows(ROWS, DEMAND.astype(float), np.full(ROWS, np.inf), ROWS, rows, rows, np.ones(ROWS))
    start = time.perf_counter()
    for column in [*columns, None]:
        highs.run()
        np.array(highs.getSolution().row_dual)
        if column:
            highs.addCol(column.cost, 0, np.inf, len(column.rows), column.rows, column.values)
    return time.perf_counter() - start, highs.getObjectiveValue()


def in_persistent(columns: list[Column], name: str) -> tuple[float, float]:
    model, solver = new_model(), pyo.SolverFactory(f"{name}_persistent")
    model.dual, model.more = pyo.Suffix(direction=pyo.Suffix.IMPORT), pyo.VarList(domain=pyo.NonNegativeReals)
    solver.set_instance(model)
    start = time.perf_counter()
    for column in [*columns, None]:
        answer = solver.solve(save_results=False, load_solutions=False)
        solver.load_duals()
        np.array([model.dual[row] for row in model.cover.values()])
        if column:
            rows = [model.cover[row] for row in column.rows.tolist()]
            solver.add_column(model, model.more.add(), column.cost, rows, column.values.tolist())
    return time.perf_counter() - start, answer.problem.upper_bound


def main() -> None:
    columns = record_columns()
    pairs = [(through_trimloss(columns, Solver()), in_bare_highspy(columns)) for _ in range(REPEATS)]
    assert all(abs(ours[1] - bare[1]) < 1e-6 for ours, bare in pairs)
    ours, bare = (1000 * statistics.median(seconds for seconds, _ in side) / (len(columns) + 1) for side in zip(*pairs))
    print(f"{len(columns) + 1} rounds on {ROWS} rows")
    print(f"trimloss {ours:.3f} ms, bare highspy {bare:.3f} ms, ratio {ours / bare:.2f}")
    for name in sys.argv[1:]:
        solver = Solver(name)
        times: list[float] = []
        while len(times) < REPEATS and sum(times) < MOST_SECONDS:
            seconds, value = through_trimloss(columns, solver)
            assert abs(value - pairs[0][1][1]) < 1e-4
            times.append(seconds)
        print(f"{name} {solver.version}: {1000 * statistics.median(times) / (len(columns) + 1):.2f} ms")
        if name in ("gurobi", "cplex", "xpress"):
            seconds, value = statistics.median_low(in_persistent(columns, name) for _ in range(3))
            assert abs(value - pairs[0][1][1]) < 1e-4
            print(f"{name}_persistent: {1000 * seconds / (len(columns) + 1):.2f} ms")


if __name__ == "__main__":
    main()
