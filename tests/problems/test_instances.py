import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest
from support import bundled

import trimloss
from trimloss import Defect, Order, Plate


@pytest.mark.parametrize(
    ("problem", "change", "words"),
    [
        ("strip", {"stock_width": 0}, "stock_width: must be more than zero"),
        ("strip", {"stock_width": 4}, "order '1' is 5 wide, more than the stock's width of 4"),
        ("strip", {"edge_trim": 3.5}, "less the trim of 3.5"),
        ("strip", {"kerf": float("nan")}, "kerf: must be a finite number"),
        ("strip", {"kerf": True}, "kerf: must be a number"),
        ("strip", {"orders": []}, "orders: must not be empty"),
        ("strip", {"orders": [Order("a", 1, 1, 1)] * 2}, "the id 'a' is repeated"),
        ("strip", {"orders": [Order("a", 1e-7, 1, 1), Order("b", 1, 1, 1)]}, "limit of 10,000,000 steps"),
        ("strip", {"orders": [Order("a", 1, 1, 1)] * 20_001}, "limit of 20,000"),
        (
            "strip",
            {"orders": [{"id": "a", "width": 1, "length": 1, "demand": 10**10}]},
            r"demand: is more than the limit",
        ),
        ("strip", {"stock_widht": 1}, "unknown key; did you mean 'stock_width'"),
        ("skiving", {"reels": []}, "reels: must not be empty"),
        ("slitting", {"max_strips": 0}, "max_strips: must be 1 or more"),
        ("slitting", {"stock_length": 0}, "stock_length: must be more than zero"),
        ("two-stage", {"max_intermediate_width": 500, "min_intermediate_width": 100}, "order '3' is 474 wide"),
        ("two-stage", {"first_stage_trim": 9000}, "no first-stage pattern"),
        ("two-stage", {"min_intermediate_width": 2600}, "no first-stage pattern"),
        ("two-stage", {"length_ratios": []}, "length_ratios: must not be empty"),
        ("plates", {"plates": [Plate("P", 5, 9, 0, [Defect(8, 0, 2, 1, 1)])]}, r"defects\[0\].x: .* outside plate 'P'"),
    ],
)
def test_bad_data_is_named(problem, change, words):
    with pytest.raises(trimloss.InputError, match=words) as caught:
        dataclasses.replace(bundled(problem), **change)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_instances_are_frozen_and_can_be_built_from_dataframes():
    frame = pd.DataFrame({"id": [1, 2], "width": [2.5, 3], "length": np.array([4, 5], np.int32), "demand": [1.0, 2.0]})
    instance = trimloss.StripInstance(frame, stock_width=np.float64(8))
    assert instance.orders == (Order("1", 2.5, 4, 1), Order("2", 3, 5, 2))
    with pytest.raises(dataclasses.FrozenInstanceError):
        instance.kerf = 1


def test_binary_noise_is_not_a_digit():
    assert Order("a", 3 * 0.1, 1, 1).width == 0.3


@pytest.mark.parametrize("problem", ["strip", "skiving", "slitting", "two-stage", "plates"])
def test_generators_repeat_for_a_seed(problem):
    first, again, other = (trimloss.generate(problem, seed, orders=12) for seed in (1, 1, 2))
    assert first == again and first.orders != other.orders and len(first.orders) == 12


def test_generators_follow_the_papers_rules():
    skiving = trimloss.generate("skiving", orders=200)
    assert {order.length for order in skiving.orders} == {5000, 7500, 10_000}
    large = sum(reel.width * reel.length * reel.count for reel in skiving.reels if reel.width >= 650)
    assert 1.3 <= large / sum(order.area * order.demand for order in skiving.orders) <= 1.73
    for family in ("I1", "I2"):
        drawn, published = trimloss.generate("two-stage", family=family), bundled(f"two-stage/{family}-10-1")
        assert dataclasses.replace(drawn, orders=published.orders, name=published.name) == published
    plates = trimloss.generate("plates", orders=300, defects="8-10").plates
    assert (len(plates), {len(plate.defects) for plate in plates}, plates[0].cost) == (30, {8, 9, 10}, 1.3 * 30_500)
