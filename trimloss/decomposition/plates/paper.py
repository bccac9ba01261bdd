"""The plates paper's methods: the whole model, column generation (Algorithm 3) and its acceleration (Algorithm 5)."""

import math
from typing import Any, Literal

import numpy as np
import pyomo.environ as pyo

from trimloss.basics.arrays import Floats
from trimloss.clock import Clock
from trimloss.decomposition.editing import Dual, Edit, Edits
from trimloss.decomposition.formulation import solve_formulation
from trimloss.decomposition.generation import column_generation
from trimloss.decomposition.plates.master import PlateMaster, leave_uncut
from trimloss.decomposition.plates.permutation_pricing import Pricer, Rules
from trimloss.decomposition.plates.rounding import round_lp
from trimloss.heuristics.plates.acceleration import Acceleration
from trimloss.methods.definition import Method
from trimloss.methods.options import Count, Share
from trimloss.models.plates import master
from trimloss.models.plates import mip as whole_model
from trimloss.problems.plates import PlatesInstance, PlatesPlan
from trimloss.problems.plates.grid import GRADE, Grid, GridShelf, Layout
from trimloss.run import Run

# Shares of the time that is left
START_SHARE, GENERATION_SHARE, ROUNDING_SHARE = 0.3, 0.8, 0.9
START_PLATES = 10  # Algorithm 2 makes each order's column for about so many plates; more only slow the LP down


def mip(instance: PlatesInstance, run: Run, *, relax: bool = False) -> None:
    """The model (2)-(15) over width permutations and allocation intervals."""
    if not relax:
        leave_uncut(Grid(instance), run)
    run.stats["unplaceable_shelves"] = 0

    def read_plan(model: pyo.ConcreteModel) -> PlatesPlan:
        plan = whole_model.read_plan(model)
        run.count("unplaceable_shelves", model.unplaceable)
        return plan

    solve_formulation(run, lambda: whole_model.build(instance), read_plan, relax=relax, covers_all_plans=False)


def initial_layout(grid: Grid, plate: int, order: int, wanted: int) -> Layout:
    """Algorithm 2: a plate cut into one order, which must bear all its defects."""
    width, length = int(grid.width[order]) + grid.kerf_across, int(grid.length[order]) + grid.kerf_along
    across = (int(grid.plate_width[plate]) + grid.kerf_across) // width
    along = (int(grid.plate_length[plate]) + grid.kerf_along) // length
    count = min(wanted, across * along)
    return tuple(
        GridShelf(
            row * width,
            int(grid.width[order]),
            tuple((order, k * length) for k in range(min(along, count - row * along))),
        )
        for row in range(-(-count // along) if count else 0)
    )


def _start(patterns: PlateMaster, clock: Clock) -> None:
    """Algorithm 2's columns, and a first plan from the best of them that the demand allows."""
    grid = patterns.grid
    left, layouts = grid.demand.copy(), {}
    stride = math.ceil(len(grid.defects) / START_PLATES)
    for plate, defects in enumerate(grid.defects):
        if clock.expired:
            break
        tolerant = np.flatnonzero((grid.max_grade >= grid.max_grade.max()) & (grid.gain > 0))
        tolerant = tolerant[grid.max_grade[tolerant] >= defects[:, GRADE].max(initial=0)][
            plate % stride :: stride
        ].tolist()
        starts = [initial_layout(grid, plate, order, int(grid.demand[order])) for order in tolerant]
        patterns.lp.add_columns(patterns.column(plate, layout) for layout in starts if layout)
        unused = (layout for order, layout in zip(tolerant, starts) if layout and left[order] == grid.demand[order])
        if best := max(unused, key=grid.gain_of, default=None):
            layouts[plate], left[best[0].pieces[0][0]] = best, 0
    patterns.offer(layouts)


def _generate(instance: PlatesInstance, edits: Edits, rules: Rules) -> PlateMaster:
    run = edits.run
    patterns, clock = PlateMaster(Grid(instance), run), run.clock.share(GENERATION_SHARE)
    run.stats["unplaceable_shelves"] = 0
    if not edits.edit_pricing:  # then every column comes from the edited model
        _start(patterns, run.clock.share(START_SHARE))

    def duals_in(model: Any, dual: Dual) -> Floats:
        orders = (dual(model.demand, order.id) for order in instance.orders)
        return np.array([*orders, *(dual(model.one_pattern, plate.id) for plate in instance.plates)])

    pricer = Pricer(patterns, clock, rules)
    with run.phase("column generation"):
        state = column_generation(patterns.lp, pricer, run, clock=clock)
        edits.steer(
            patterns.lp, Pricer(patterns, run.clock.share(START_SHARE), rules), patterns.integer_master, duals_in
        )
    run.stats.update(iterations=state.iterations, columns=len(patterns.lp.columns), generation_finished=state.converged)
    if not state.solved and patterns.lp.solve(run.clock):  # the time ran out after the last columns came in
        state.value = patterns.lp.value
    if state.iterations:
        run.stats["master_value"] = patterns.grid.profit(-state.value)
    if state.converged and pricer.exact:
        run.stats["lp_value"] = run.stats["master_value"]
    if tables := pricer.tables.values():
        run.stats["permutations_per_plate"] = sum(len(each.permutations) for each in tables) / len(tables)
        run.stats["intervals_per_plate"] = sum(int(each.uses().sum()) for each in tables) / len(tables)
    return patterns


def _solve(instance: PlatesInstance, run: Run, rules: Rules) -> None:
    with Edits(run, rules.edit_pricing, rules.edit_master) as edits:
        patterns = _generate(instance, edits, rules)
        if edits:
            edits.solve_master(patterns.integer_master, master.read_plan)
            return
        round_lp(patterns, run.clock.share(ROUNDING_SHARE))
        with run.phase("integer master"):
            patterns.solve_integer(run.clock)


def cg(
    instance: PlatesInstance,
    run: Run,
    *,
    pricing: Literal["kernel", "model"] = "kernel",
    all_plates: bool = True,
    all_permutations: bool = False,
    edit_pricing: Edit = None,
    edit_master: Edit = None,
) -> None:
    """Column generation with one pricing problem for each width permutation, then the integer master (Algorithm 3)."""
    _solve(instance, run, Rules(pricing, all_plates, all_permutations, None, edit_pricing, edit_master))


def acg(
    instance: PlatesInstance,
    run: Run,
    *,
    gamma: Count | None = None,
    tau: Count | None = None,
    eta: Count | None = None,
    zeta: Share = 0.2,
    pricing: Literal["kernel", "model"] = "kernel",
    all_plates: bool = True,
    all_permutations: bool = False,
    edit_pricing: Edit = None,
    edit_master: Edit = None,
) -> None:
    """Column generation on γ permutations, τ orders and η intervals of each plate (Algorithm 5)."""
    _solve(
        instance,
        run,
        Rules(pricing, all_plates, all_permutations, Acceleration(gamma, tau, eta, zeta), edit_pricing, edit_master),
    )


def _master(instance: PlatesInstance, run: Run, rules: Rules) -> pyo.ConcreteModel:
    edits = Edits(run, rules.edit_pricing, rules.edit_master)
    return edits.master(_generate(instance, edits, rules).integer_master())


def _cg_master(instance: PlatesInstance, run: Run, **options: Any) -> pyo.ConcreteModel:
    return _master(instance, run, Rules(**CG.defaults | options))


def _acg_master(instance: PlatesInstance, run: Run, **options: Any) -> pyo.ConcreteModel:
    options = ACG.defaults | options
    acceleration = Acceleration(*map(options.pop, ("gamma", "tau", "eta", "zeta")))
    return _master(instance, run, Rules(**options, acceleration=acceleration))


MIP, CG, ACG = Method(mip, whole_model.build), Method(cg, master=_cg_master), Method(acg, master=_acg_master)
