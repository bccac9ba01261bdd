"""Rotation in strip and plates, and the kernels that it shares with sheets."""

import dataclasses
import itertools
import random

import numpy as np
import pytest
from support import bundled, seeds
from turning_support import best_plates, shortest_strip, tiny_turning_plates, tiny_turning_strip

import trimloss
from trimloss.clock import Clock
from trimloss.decomposition.shelves.columns import shelf_fillings
from trimloss.heuristics.assignment import pack
from trimloss.heuristics.shelf_first_fit import first_fit_shelves
from trimloss.heuristics.strip.annealing import annealed
from trimloss.kernels.assignment import NO_FIT
from trimloss.kernels.fillings import NO_ARCS
from trimloss.problems import PROBLEMS
from trimloss.problems.shelves import UPRIGHT, Span
from trimloss.problems.strip.grid import Grid

PANE = {"id": "pane", "width": 25, "length": 9, "demand": 2}


@seeds(20)
@pytest.mark.parametrize("heuristics", [True, False])
def test_a_strip_equals_brute_force(seed, heuristics):
    instance = tiny_turning_strip(seed, 5)
    result = trimloss.solve(instance, time_limit=None, heuristics=heuristics)
    assert (result.status, result.objective) == ("optimal", shortest_strip(instance))


@seeds(30)
def test_plates_equal_brute_force(seed):
    instance = tiny_turning_plates(seed)
    result, (profit, fewest) = trimloss.solve(instance, time_limit=None, threads=1), best_plates(instance)
    assert (result.status, result.objective) == ("optimal", profit)
    assert fewest <= result.stats["plates_cut"] <= fewest + 1


def test_plates_cuts_three_boards_where_three_will_do():
    sizes = {"A": (200, 1200, 1), "B": (300, 1800, 2), "C": (200, 400, 2), "D": (800, 1500, 3)}
    orders = [trimloss.GradedOrder(name, *size, size[0] * size[1], 0) for name, size in sizes.items()]
    instance = trimloss.PlatesInstance(orders, [trimloss.Plate(f"p{j}", 1220, 2440) for j in range(12)])
    result = trimloss.solve(instance, time_limit=None, threads=1)
    assert (result.status, result.stats["pieces"], result.stats["plates_cut"]) == ("optimal", 8, 3)


@pytest.mark.parametrize(
    ("problem", "method"), [(p, m) for p in ("strip", "plates") for m in PROBLEMS[p].methods if m != "auto"]
)
def test_a_papers_method_says_that_it_cannot_turn(problem, method, tmp_path):
    instance = dataclasses.replace(bundled(problem), rotation=True)
    with pytest.raises(trimloss.InputError, match="cannot turn"):
        trimloss.solve(instance, method)
    with pytest.raises(trimloss.InputError, match="cannot turn"):
        trimloss.export(instance, method, tmp_path / "model.lp")


def test_an_orders_own_rule_wins():
    assert trimloss.solve(trimloss.StripInstance([PANE | {"rotation": True}], 20)).plan.to_dict() == {
        "shelves": [{"length": 25, "count": 1, "pieces": {}, "turned": {"pane": 2}}]
    }
    with pytest.raises(trimloss.InputError, match="'pane' is 25 wide"):
        trimloss.StripInstance([PANE | {"rotation": False}], 20, rotation=True)


def test_the_checkers_hold_turned_pieces_to_their_rule_and_their_size():
    strip, plan = (
        trimloss.StripInstance([PANE], 25),
        {"shelves": [{"length": 25, "count": 1, "pieces": {}, "turned": {"pane": 2}}]},
    )
    assert "has no rotation" in trimloss.check(strip, plan).violations[0]
    assert trimloss.check(strip, plan, rotation=True).ok
    plan["shelves"][0]["length"] = 9
    assert "turned, is 25 long" in trimloss.check(strip, plan, rotation=True).violations[0]

    spot = {"x": 20, "y": 0, "length": 1, "width": 1, "grade": 1}
    plates = trimloss.PlatesInstance(
        [PANE | {"value": 1, "max_grade": 0}], [{"id": "p", "width": 30, "length": 50, "defects": [spot]}]
    )

    def cut(x):
        return {
            "plates": [
                {"id": "p", "shelves": [{"y": 0, "width": 9, "pieces": [{"id": "pane", "x": x, "turned": True}]}]}
            ]
        }

    assert "has no rotation" in trimloss.check(plates, cut(21)).violations[0]
    assert trimloss.check(plates, cut(21), rotation=True).ok
    assert "defect" in trimloss.check(plates, cut(0), rotation=True).violations[0]


@pytest.mark.parametrize("problem", ["strip", "plates"])
def test_without_rotation_no_file_speaks_of_it(problem):
    instance = bundled(problem)
    written = str(instance.to_dict()) + str(trimloss.solve(instance).to_dict())
    assert "rotation" not in written and "turned" not in written


def test_a_strips_plain_orders_stay_plain():
    order = trimloss.Order("a", 1, 2, 3)
    assert trimloss.StripInstance([order], 5, rotation=True).orders == (order,)


@seeds(25)
def test_pricing_finds_each_levels_best_shelf_within_the_demand(seed):
    rng = random.Random(seed)
    sizes = [(rng.randint(2, 9), rng.randint(2, 9)) for _ in range(5)]
    orientations = np.array([(size, size[:: rng.choice([1, -1, -1])]) for size in sizes])
    demand, prices = np.array([rng.randint(1, 3) for _ in sizes]), np.array([rng.uniform(0, 9) for _ in sizes])
    span = Span(orientations, rng.randint(9, 20), 9)
    floor = np.zeros(len(span.level_length))
    best, found = shelf_fillings(span, demand).price(prices[span.order], demand[span.order], floor, 99, NO_ARCS, prices)
    for length, value in zip(span.level_length, best):
        width = np.where(orientations[:, :, 1] <= length, orientations[:, :, 0], 99).min(axis=1)
        shelves = (held for held in itertools.product(*map(range, demand + 1)) if width @ held <= span.capacity)
        assert value == pytest.approx(max(prices @ held for held in shelves))
    assert sum(prices[order] * count for order, count in span.orders_of(found[0])) == pytest.approx(best[0])
    for shapes in found:
        assert sum(span.width[shape] * count for shape, count in shapes) <= span.capacity
        assert all(count <= demand[order] for order, count in span.orders_of(shapes))


def test_pieces_are_packed_where_their_size_depends_on_the_bin():
    size = np.array([[6, 4, 3, 7], [NO_FIT, 8, 2, NO_FIT]])
    arguments = np.array([10, 10]), np.array([2, 1]), np.array([1, 2, 2, 1]), [], 1000, np.array([1])
    first, second = pack(size, *arguments)
    assert (sorted(first), second) == ([(((0, 1), (1, 1)), 1), (((2, 1), (3, 1)), 1)], [(((1, 1), (2, 1)), 1)])
    assert pack(size + 1, *arguments) is None


def test_annealing_shortens_a_first_fit_strip_and_keeps_its_pieces():
    instance = dataclasses.replace(trimloss.generate("strip", orders=40, stock_width=100, max_demand=1), rotation=True)
    grid = Grid(instance, turning=True)
    first = first_fit_shelves(grid.span, grid.demand, UPRIGHT, 100)
    patterns = annealed(grid.span, first, 20_000, np.random.default_rng(0), np.array([1]), Clock())
    report = trimloss.check(instance, grid.plan(patterns))
    assert report.ok and report.objective == grid.cost(patterns) < grid.cost(first)
