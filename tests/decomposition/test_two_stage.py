import dataclasses
from collections import Counter
from pathlib import Path

import brute_force
import numpy as np
import pytest
from scipy.optimize import linprog
from support import bundled, new_run, seeds, tiny_two_stage

import trimloss
from trimloss.clock import Clock
from trimloss.decomposition.generation import column_generation
from trimloss.decomposition.two_stage import enumeration
from trimloss.decomposition.two_stage.mill_rolls import MillRolls
from trimloss.decomposition.two_stage.parameters import DEFAULTS
from trimloss.decomposition.two_stage.rcg import KernelPricing, ModelPricing
from trimloss.decomposition.two_stage.restricted import Restricted
from trimloss.decomposition.two_stage.width_search import WidthSearch
from trimloss.heuristics.two_stage.mill_rolls import split
from trimloss.problems.two_stage.columns import Slitting, Splitting
from trimloss.problems.two_stage.grid import Grid


@seeds(25)
def test_auto_equals_brute_force_in_trim_and_then_in_surplus(seed):
    instance = tiny_two_stage(seed)
    result = trimloss.solve(instance)
    stock = sum(mill.length * mill.count for mill in result.plan.mill_rolls)
    assert (result.status, result.objective, stock) == ("optimal", *brute_force.two_stage(instance))


@seeds(12)
def test_the_general_search_and_the_papers_methods_stay_on_the_right_side_of_brute_force(seed, monkeypatch):
    monkeypatch.setattr(enumeration, "build_if_small", lambda *_: None)
    instance = tiny_two_stage(seed)
    best, result = brute_force.two_stage(instance)[0], trimloss.solve(instance, time_limit=0.5)
    assert result.bound <= best <= result.objective
    for method in ("gs", "rcg"):
        result = trimloss.solve(instance, method)
        assert result.bound is None and result.objective >= best
        assert min(result.stats[key] for key in ("n1", "n2", "m1")) >= 1


def test_the_best_roll_may_mix_two_pattern_lengths():
    instance = trimloss.TwoStageInstance([trimloss.Order("a", 5, 2, 3), trimloss.Order("b", 5, 3, 2)], 6, 5, 5, (4, 6))
    result = trimloss.solve(instance)
    assert result.objective == brute_force.two_stage(instance)[0] == 12
    assert {pattern.length for pattern in result.plan.mill_rolls[0].intermediates[0].patterns} == {2, 3}


def test_totals_that_split_into_no_whole_rolls_get_rolls_with_room_to_spare():
    totals = {6: 4, 10: 2, 15: 1, 1: 1}  # 60 in all, yet no part of it makes 30
    held = Counter()
    for fill, rolls in split(30, totals):
        assert sum(size * count for size, count in fill) == 30
        held.update({size: count * rolls for size, count in fill})
    assert held >= Counter(totals)


def enumerated_lp(instance):
    orders, widths = instance.orders, range(instance.min_intermediate_width, instance.max_intermediate_width + 1)
    rolls = [(length, width) for length in brute_force.mill_lengths(instance) for width in widths]
    columns = []  # cost, length made of each roll, and pieces
    for length in brute_force.mill_lengths(instance):
        for counts in brute_force.vectors(instance.stock_width // width for width in widths):
            if brute_force.dot(counts, widths) <= instance.stock_width - instance.first_stage_trim:
                made = [length * counts[widths.index(width)] * (mill == length) for mill, width in rolls]
                columns.append((length * instance.stock_width, made, [0] * len(orders)))
    for roll in rolls:
        for counts, size in brute_force.second_stage_patterns(instance, roll[1], roll[0]):
            columns.append(
                (
                    -size * brute_force.dot(counts, [o.width for o in orders]),
                    [-size * (roll == each) for each in rolls],
                    counts,
                )
            )
    cost, links, pieces = (np.array(part).T for part in zip(*columns))
    return linprog(cost, -pieces, [-order.demand for order in orders], links, np.zeros(len(rolls))).fun


@seeds(15)
def test_nested_pricing_gives_the_fully_enumerated_lp(seed):
    instance = dataclasses.replace(tiny_two_stage(seed), surplus_is_waste=False)
    run = new_run(instance)
    problem = MillRolls(WidthSearch(Grid(instance), run, DEFAULTS))
    state = column_generation(problem.master, problem.price, run)
    assert run.in_user_units(state.bound) == pytest.approx(enumerated_lp(instance), abs=1e-4)


@seeds(6)
@pytest.mark.parametrize("problem", ["first_stage", "second_stage", "new_rolls"])
def test_kernels_and_models_find_the_same_reduced_costs(problem, seed):
    instance, rng = tiny_two_stage(seed), np.random.default_rng(seed)
    master = Restricted(instance, new_run(instance))
    master.add(Splitting(length, (master.grid.narrowest,)) for length in master.grid.pattern_lengths)
    duals = np.append(rng.uniform(0, 9, 3), rng.uniform(-9, 3, len(master.rows)))
    kernel, model = (list(getattr(kind(master, duals, Clock()), problem)()) for kind in (KernelPricing, ModelPricing))
    assert kernel or problem == "new_rolls"  # (43) may allow no width at all
    assert [gain for gain, _ in kernel] == pytest.approx([gain for gain, _ in model])
    if problem != "new_rolls":
        assert [gain for gain, _ in kernel] == pytest.approx(
            [-master.column(found[0]).reduced_cost(duals) for _, found in kernel]
        )
    else:
        assert all(isinstance(found[1], Slitting) and found[1].width in found[0].widths for _, found in kernel)


@pytest.mark.parametrize(("name", "floor"), [("I1-20-1", 12_000), ("I1-50-1", 20_000), ("I2-30-1", 28_600)])
def test_auto_meets_the_closed_form_floor(name, floor):
    result = trimloss.solve(bundled(f"two-stage/{name}"))
    assert (result.status, result.objective) == ("optimal", floor)


def test_surplus_is_waste_is_an_option_too():
    instance = bundled("two-stage/I1-10-1")
    result = trimloss.solve(instance, surplus_is_waste=True)
    assert result.objective == 2 * 20 * 10_000 - sum(order.width * order.demand for order in instance.orders)
    assert trimloss.check(instance, result.plan, surplus_is_waste=True).objective == result.objective


@pytest.mark.parametrize("parameters", [{}, {"most_enumerated": 0}])
def test_an_empty_pattern_pads_a_roll_that_mixes_lengths(parameters):
    instance = trimloss.read(Path(__file__).parent / "empty-pattern.json")
    for overrun in (None, 0, 5):
        result = trimloss.solve(instance, max_overrun=overrun, parameters=parameters)
        assert (result.status, result.objective) == ("optimal", 130)
