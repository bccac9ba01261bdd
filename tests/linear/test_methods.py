"""Every linear method against brute force, and one against another where that is too slow."""

import dataclasses
import random

import pytest
from linear_support import ABOVE_THE_LP, fraction, least_cost, patterns_on, tiny_linear
from support import bundled, new_run, seeds

import trimloss
from trimloss.decomposition import BranchAndPrice
from trimloss.decomposition.linear.incumbent import LinearIncumbent
from trimloss.decomposition.linear.master import PatternMaster
from trimloss.decomposition.linear.parameters import DEFAULTS
from trimloss.decomposition.linear.shortage import limit_cost
from trimloss.decomposition.linear.tree import Tree
from trimloss.graphs.arcflow import LOSS
from trimloss.graphs.linear import stock_graph
from trimloss.models.linear import arc_flow, pricing
from trimloss.problems.linear.grid import Grid
from trimloss.result import result_of


def book(lengths, demands, stock, **rules):
    orders = [{"id": f"o{i}", "length": n, "demand": d} for i, (n, d) in enumerate(zip(lengths, demands))]
    stock = [{"id": f"s{j}"} | (each if isinstance(each, dict) else {"length": each}) for j, each in enumerate(stock)]
    return trimloss.LinearInstance(orders, stock, **rules)


def assert_exact(result, truth):
    if truth is None:
        assert (result.status, result.bound) == ("infeasible", None)
    else:
        assert (result.status, fraction(result.objective), result.bound) == ("optimal", truth, result.objective)


@seeds(60)
def test_every_method_against_brute_force(seed):
    instance = tiny_linear(seed)
    truth = least_cost(instance)
    for method in ("auto", "arc-flow", "arc-flow-compressed"):
        assert_exact(result := trimloss.solve(instance, method), truth)
        assert truth is not None or "uncut" in result.message
        assert truth is None or instance.min_used_length or result.stats["surplus"] == 0
    result = trimloss.solve(instance, "cg", pricing="kernel" if seed % 4 else "model")
    if truth is None:
        assert result.plan is None
    else:
        assert fraction(result.bound) <= truth <= fraction(result.objective or truth)


@seeds(30)
@pytest.mark.parametrize("arcs", [True, False])
def test_the_tree_alone_is_exact(arcs, seed):
    """With no first plan and no dive, and with branching on single patterns alone."""
    instance = tiny_linear(1000 + seed, most_orders=5)
    run, grid = new_run(instance), Grid(instance, merge=True)
    limit_cost(grid, run)
    run.without = {"diving"}
    tree = Tree(PatternMaster(LinearIncumbent(grid, run), DEFAULTS))
    tree.pricer.takes_arcs = arcs
    BranchAndPrice(tree, run).explore()
    assert_exact(result_of(run, "tree"), least_cost(instance))


@seeds(6)
def test_auto_agrees_with_arc_flow_on_larger_books(seed):
    rng = random.Random(seed)
    stock = [{"length": n, "cost": n + rng.randint(0, 9), "count": rng.choice([None, 3])} for n in (47, 38)]
    rules = [{}, {"max_pieces": 3}, {"max_order_types": 2}, {"min_used_length": 36, "max_overrun": 0.3}][seed % 4]
    lengths, demands = rng.sample(range(7, 33), 8), [rng.randint(1, 9) for _ in range(8)]
    instance = book(lengths, demands, [60, *stock], kerf=1, **rules)
    ours, theirs = trimloss.solve(instance), trimloss.solve(instance, "arc-flow-compressed")
    assert (ours.status, ours.objective) == (theirs.status, theirs.objective)


def test_an_optimum_above_the_rounded_lp_is_proven_by_the_search():
    instance = book(ABOVE_THE_LP, [1] * 10, [{"length": 81, "cost": 1}])
    assert_exact(result := trimloss.solve(instance), least_cost(instance))
    assert (result.objective, result.stats["certificate"]["bound"]) == (4, 3)


@seeds(12)
def test_the_relaxations_agree(seed):
    instance = dataclasses.replace(tiny_linear(seed), stock=[{"id": "s", "length": 31}], min_used_length=0)
    auto, cg, flow = (trimloss.solve(instance, m, relax=True).stats["lp_value"] for m in ("auto", "cg", "arc-flow"))
    assert flow <= cg + 1e-6
    assert auto == pytest.approx(cg) or len({order.length for order in instance.orders}) < len(instance.orders)


@seeds(20)
@pytest.mark.parametrize("compressed", [False, True])
def test_a_graph_with_rules_has_every_pattern_and_no_other(compressed, seed):
    instance = dataclasses.replace(tiny_linear(seed), max_pieces=3, max_order_types=2, min_used_length=8)
    grid = Grid(instance)
    graph, found = stock_graph(grid, 0, compressed, lambda arcs: None), set()
    waiting = {(0, (0,) * len(instance.orders))} if graph else set()
    while waiting:
        node, counts = waiting.pop()
        found |= {counts} if node == graph.graph["sink"] else set()
        for _, head, key in graph.out_edges(node, keys=True):
            held = [key != LOSS and order is grid.groups[key][0] for order in instance.orders]
            waiting.add((head, tuple(count + more for count, more in zip(counts, held))))
    needed = patterns_on(instance, grid.stock[0], [int(grid.most[grid.index_of[o.id]]) for o in instance.orders])
    allowed = dataclasses.replace(instance, max_pieces=3 if grid.limits_pieces else None, max_order_types=2 if grid.limits_types else None)  # fmt: skip
    assert set(needed) <= found <= set(patterns_on(allowed, grid.stock[0]))


@pytest.mark.parametrize("method", ["auto", "cg", "arc-flow"])
@pytest.mark.parametrize(
    ("instance", "words"),
    [
        (book([40, 30], [5, 5], [{"length": 100, "count": 2}]), "the orders need at least 2 more of the stock 's0' (100)"),
        (book([70, 20], [3, 9], [{"length": 100, "count": 1}, 60]), "order 'o0' needs at least 2 more of the stock 's0'"),
        (book([70, 20], [3, 1], [100], min_used_length=85, max_overrun=0), "min_used_length of 85 within a max_overrun of 0"),
    ],
)  # fmt: skip
def test_too_little_stock_says_what_is_short(instance, words, method):
    result = trimloss.solve(instance, method)
    assert result.status == "infeasible"
    assert words in result.message


def test_no_time_is_no_proof_of_too_little_stock():
    """First fit needs three bars here, and two will do."""
    instance = book([45, 35, 30, 25], [2, 1, 1, 2], [{"length": 105, "count": 2}])
    assert trimloss.solve(instance, time_limit=1e-9).status in ("unknown", "optimal")
    assert trimloss.solve(instance).objective == 210


def test_surplus_is_cut_only_to_reach_min_used_length():
    instance = book([50, 20], [1, 1], [100], min_used_length=90)
    result = trimloss.solve(instance)
    assert (result.objective, result.plan.patterns[0].pieces) == (100, {"o0": 1, "o1": 2})
    assert trimloss.solve(instance, max_overrun=0.99).status == "infeasible"


def test_equal_plans_are_ranked_by_patterns_and_then_by_the_offcut():
    fewer = trimloss.solve(book([40, 25], [4, 4], [135]))
    assert [(each.count, each.pieces) for each in fewer.plan.patterns] == [(2, {"o0": 2, "o1": 2})]
    gathered = trimloss.solve(book([50, 40, 33, 27, 11], [1] * 5, [100]))
    assert (gathered.objective, gathered.stats["longest_offcut"]) == (200, 39)


def test_the_largest_demands_and_the_finest_lengths():
    instance = book([2807.123, 1301.457, 733.001, 0.007], [10**9, 10**9 - 1, 987654321, 3], [9999.999], kerf=0.001)
    result = trimloss.solve(instance)
    assert result.status == "optimal"
    assert len(result.plan.patterns) < 12
    assert trimloss.certified_bound(instance, result.stats["certificate"]) == result.objective


def test_costs_with_too_many_digits_for_a_lattice():
    instance = book([7, 5, 3], [3, 4, 2], [{"length": 16, "cost": 16 / 7}, {"length": 11, "cost": 11.3 / 7}])
    result = trimloss.solve(instance)
    assert (result.status, result.objective) == ("optimal", pytest.approx(float(least_cost(instance))))


@pytest.mark.parametrize("solver", ["cbc"])
def test_another_solver_gives_the_same_optimum(solver):
    assert trimloss.solve(bundled("linear"), solver=solver).objective == trimloss.solve(bundled("linear")).objective


def test_the_models_are_reached_by_id():
    instance = bundled("linear")
    run, model = new_run(instance), arc_flow.build(instance)
    model.used["rack"].fix(0)
    assert run.solver.solve(model, run.clock).objective == trimloss.check(instance, arc_flow.read_plan(model)).objective
    assert all(pattern.stock != "rack" for pattern in arc_flow.read_plan(model).patterns)
    knapsack = pricing.build(instance, "short", {"rafter": 8, "noggin": 1, "header": 2.9})
    assert run.solver.solve(knapsack, run.clock).objective == pytest.approx(9)
    assert pricing.read_plan(knapsack).patterns[0].pieces == {"rafter": 1, "noggin": 1}
    with pytest.raises(trimloss.InputError, match="no stock 'plank'"):
        pricing.build(instance, "plank", {})
