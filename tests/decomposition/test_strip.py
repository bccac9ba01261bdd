import random

import brute_force
import numpy as np
import pytest
from support import bundled, new_run, orders, seeds, tiny_strip

import trimloss
from trimloss.clock import Clock
from trimloss.decomposition.background import Background
from trimloss.decomposition.branch_and_price import BranchAndPrice
from trimloss.decomposition.formulation import solve_formulation
from trimloss.decomposition.shelves.counts import least_in_span
from trimloss.decomposition.strip import conflicts
from trimloss.decomposition.strip.auto import Search
from trimloss.decomposition.strip.incumbent import StripIncumbent
from trimloss.decomposition.strip.parameters import DEFAULTS
from trimloss.decomposition.strip.shelves import StripMaster
from trimloss.heuristics.strip.dynamic_program import DynamicProgram
from trimloss.heuristics.strip.pieces import Pieces
from trimloss.heuristics.strip.repacking import counts_of
from trimloss.models.strip import m3
from trimloss.problems.strip.grid import Grid
from trimloss.solvers import Outcome

FORMULATIONS = ["m1ineq", "m2ineq", "m3", "arc-flow", "arc-flow-compressed"]


def medium(seed):
    rng = random.Random(seed)
    width = rng.randint(30, 60)
    return trimloss.StripInstance(
        orders(rng, rng.randint(8, 13), (width // 8, width * rng.randint(4, 7) // 10), range(5, 30), 5), width
    )


@seeds(6)
@pytest.mark.parametrize("method", FORMULATIONS)
def test_formulations_equal_brute_force(method, seed):
    instance = tiny_strip(seed, rules=seed % 2)
    result = trimloss.solve(instance, method)
    assert (result.status, result.objective) == ("optimal", brute_force.strip(instance))
    assert result.stats["surplus"] == 0


@seeds(40)
def test_auto_equals_brute_force(seed):
    instance = tiny_strip(seed, count=6, rules=seed % 2)
    best = brute_force.strip(instance)
    for options in ({}, {"heuristics": False, "dynamic_program": False}, {"heuristics": False, "sweep": True}):
        result = trimloss.solve(instance, **options)
        assert (result.status, result.objective, result.stats["surplus"]) == ("optimal", best, 0)


@pytest.mark.slow
@seeds(12)
def test_the_search_equals_arc_flow_with_and_without_its_heuristics(seed, monkeypatch):
    monkeypatch.setattr(conflicts, "SCOUT_DEPTH", 1 + seed % 3)  # so that the pruned dynamic program has to decide
    instance = medium(seed)
    best = trimloss.solve(instance, "arc-flow-compressed")
    assert best.status == "optimal"
    for options in ({}, {"heuristics": False, "dynamic_program": False}, {"heuristics": False, "sweep": True}):
        result = trimloss.solve(instance, **options)
        assert (result.status, result.objective) == ("optimal", best.objective)


def crowded(seed):
    rng = random.Random(seed)
    width = rng.randint(60, 200)
    return trimloss.StripInstance(orders(rng, rng.randint(12, 18), (width // 8, width // 2), range(5, 40), 5), width)


ONLY_COUNTS = {"quick_orders": 0, "count_search_round": 0, "first_beam_share": 0, "rounds": ((0, 0, 10**6),)}


@pytest.mark.slow
@seeds(6)
def test_the_search_over_counts_equals_branch_and_price(seed, monkeypatch):
    """Nothing else improves the plan. In turn, the thin beams, the proofs and arc branching have to decide."""
    monkeypatch.setattr(StripIncumbent, "shorten", lambda *_, **__: None)
    monkeypatch.setattr(conflicts, "SCOUT_DEPTH", (40, 1, 1)[seed % 3])
    monkeypatch.setattr(conflicts, "BRIEF_EFFORT", (2e6, 1, 1)[seed % 3])
    monkeypatch.setattr(conflicts, "PROOF_EFFORT", (2e9, 2e9, 1)[seed % 3])
    nodes = 0
    for instance in map(crowded, range(5 * seed, 5 * seed + 5)):
        best = trimloss.solve(instance, heuristics=False, dynamic_program=False)
        one, two = (trimloss.solve(instance, dynamic_program=True, parameters=ONLY_COUNTS, threads=n) for n in (1, 2))
        assert (one.status, one.objective) == ("optimal", best.objective) and best.status == "optimal"
        assert (one.plan, one.stats.get("count_nodes")) == (two.plan, two.stats.get("count_nodes"))
        nodes += one.stats.get("count_nodes", 0)
    assert nodes > 20


@seeds(2)
def test_probing_and_restarting_keep_the_optimum(seed):
    def probing(instance, run):
        tree = Search(instance, run, False, DEFAULTS).tree
        tree.explore(3)
        tree.probe()
        tree.restart()
        tree.explore()

    for instance in map(medium, range(8 * seed, 8 * seed + 8)):
        best = trimloss.solve(instance, heuristics=False, dynamic_program=True)  # the test above holds it to arc-flow
        result = trimloss.solve(instance, probing)
        assert (result.status, result.objective) == ("optimal", best.objective)


@seeds(8)
def test_no_conflict_rules_out_counts_that_can_be_packed(seed, monkeypatch):
    monkeypatch.setattr(conflicts, "SCOUT_DEPTH", 1 + seed % 3)
    instance = medium(seed + 100)
    grid, run, rng = Grid(instance, merge=True), new_run(instance), np.random.default_rng(seed)
    shelves = StripMaster(incumbent := StripIncumbent(grid, run), dynamic_program=True)
    run.without, shelves.conflicts.background = {"repacking"}, Background(run)
    BranchAndPrice(shelves, run).explore()
    packable, refuted = [], 0
    for _ in range(40):
        counts = np.maximum.accumulate(
            np.maximum(counts_of(grid, incumbent.best) + rng.integers(-1, 2, len(incumbent.least)), 1)
        )
        counts = np.minimum.accumulate(np.minimum(counts, shelves.conflicts.most)[::-1])[::-1].astype(np.int64)
        plain = Pieces(grid).fit(counts, 10**6, Clock())
        patterns = Pieces(grid).patterns(counts, plain) if plain.packs else None
        assert plain.exact and (not patterns or trimloss.check(instance, grid.plan(patterns)).ok)
        shelves.conflicts.undecided = 0
        assert (shelves.conflicts.decide(counts) is None) == (patterns is None)
        packable += [counts] if patterns else []
        refuted += patterns is None
    assert refuted
    for counts in [*packable, counts_of(grid, incumbent.best)]:
        assert not len(shelves.conflicts.violated_by(counts))


@pytest.mark.parametrize("size", [1e-10, 1e-9, 1e-8, 1.0])
def test_a_plan_meets_the_cut_of_any_duals_however_small(size):
    instance = medium(0)
    grid = Grid(instance, merge=True)
    shelves = StripMaster(incumbent := StripIncumbent(grid, new_run(instance)))
    duals = size * np.random.default_rng(0).uniform(0.5, 1.5, len(shelves.master.duals))
    supply = shelves.best_values(duals) @ np.diff(counts_of(grid, incumbent.best), prepend=0)
    assert shelves.order_prices(duals) @ grid.demand <= supply


@seeds(15)
def test_the_full_dynamic_program_equals_brute_force(seed):
    instance = tiny_strip(seed, count=6)
    grid = Grid(instance, merge=True)
    patterns = DynamicProgram(grid, 10**6, Clock()).shortest(least_in_span(grid.span, grid.demand), 10**6, carry=100)
    assert trimloss.check(instance, grid.plan(patterns)).objective == brute_force.strip(instance)


@pytest.mark.slow
def test_the_same_seed_gives_the_same_plan_on_one_thread_or_two():
    instance = trimloss.generate("strip", 3, orders=18)
    first, *others = (trimloss.solve(instance, seed=7, threads=threads) for threads in (1, 1, 2))
    assert first.status == "optimal" and first.stats["nodes"] > 1
    assert [other.plan for other in others] == [first.plan] * 2


def test_widths_too_fine_for_the_table_keep_the_bound_true():
    rng = random.Random(1)
    instance = trimloss.StripInstance(orders(rng, 6, (1_500_000, 5_000_000), [3, 5, 8], 3), 9_999_999)
    result = trimloss.solve(instance, time_limit=20)
    assert result.bound <= brute_force.strip(instance) <= result.objective


def test_the_relaxations_are_ordered_as_in_the_papers_table_9():
    instance = bundled("strip/example2")
    values = {name: trimloss.solve(instance, name, relax=True).stats["lp_value"] for name in FORMULATIONS}
    assert values["m2ineq"] == pytest.approx(140 / 8)  # the area bound
    assert max(values.values()) <= values["arc-flow"] + 1e-6 <= brute_force.strip(instance) + 1e-6


@pytest.mark.parametrize("method", FORMULATIONS)
def test_a_model_too_large_is_refused(method):
    with pytest.raises(trimloss.TooLargeError, match="use the method 'auto'"):
        trimloss.solve(trimloss.generate("strip", orders=1500, stock_width=5000), method)


@pytest.mark.parametrize("method", [*FORMULATIONS, "auto"])
@pytest.mark.parametrize(("base", "best"), [(1, 2.00000065), (0, 0.00000065)])
def test_plans_that_differ_by_less_than_the_solvers_tolerance_are_told_apart(method, base, best):
    sizes = (18, "09", 2), (17, "36", 2), (40, "29", 1), (16, "36", 1), (34, "32", 1)
    wanted = [
        {"id": str(width), "width": width, "length": float(f"{base}.000000{digits}"), "demand": demand}
        for width, digits, demand in sizes
    ]
    result = trimloss.solve(trimloss.StripInstance(wanted, 100), method)
    assert result.bound <= best <= result.objective
    assert base or result.status == "optimal"


@pytest.mark.parametrize(("reported", "bound"), [(-181054.0, None), (0.0, 0)])
def test_a_negative_length_is_no_bound(monkeypatch, reported, bound):
    instance = bundled("strip/example2")
    run = new_run(instance)
    monkeypatch.setattr(run.solver, "solve", lambda *arguments: Outcome(bound=reported))
    solve_formulation(run, lambda: m3.build(instance), m3.read_plan)
    assert run.bound == bound
