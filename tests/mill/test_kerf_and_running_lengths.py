import dataclasses
import random

import brute_force
import mill_truth
import pandas as pd
import pytest
from support import seeds, tiny_skiving, tiny_slitting

import trimloss


@seeds(6)
def test_slitting_with_kerf_equals_brute_force_and_holds_for_every_method(seed):
    instance = dataclasses.replace(tiny_slitting(seed), kerf=[1, 0.5, 2][seed % 3])
    best, result = min(mill_truth.slitting_costs(instance).values()), trimloss.solve(instance)
    assert (result.status, result.objective) == ("optimal", best)
    result = trimloss.solve(instance, ["im", "cg"][seed % 2])
    assert result.bound <= best <= result.objective


@seeds(8)
def test_skiving_with_kerf_equals_brute_force_and_holds_for_every_method(seed):
    instance = dataclasses.replace(tiny_skiving(seed), kerf=[1, 0.5, 2][seed % 3])
    best, result = brute_force.skiving(instance), trimloss.solve(instance)
    assert (result.status, result.objective) == ("infeasible" if best is None else "optimal", best)
    for method in ("shp", "svctip", "cg") if best else ():
        result = trimloss.solve(instance, method)
        assert (result.bound or 0) <= best <= (result.objective or best)


def test_kerf_lies_only_between_strips():
    instance = trimloss.SlittingInstance([{"id": "A", "width": 3, "length": 1, "demand": 3}], 10, 3, 1)
    plan = {"runs": [{"length": 1, "strips": {"A": 3}}]}
    assert trimloss.check(instance, plan, kerf=0.5).ok and "kerf" not in instance.to_dict()
    assert "10.2 wide with kerf" in trimloss.check(instance, plan, kerf=0.6).violations[0]
    skiving = trimloss.SkivingInstance(instance.orders, [{"id": "R", "width": 10, "length": 1, "count": 1}], True)
    plan = {"bars": [{"length": 1, "count": 1, "pieces": {"A": 3}, "segments": [{"reel": "R", "length": 1}]}]}
    assert trimloss.check(skiving, plan, kerf=0.5).ok and not trimloss.check(skiving, plan, kerf=0.6).ok


def by_the_metre(seed, with_pieces=False):
    rng = random.Random(seed)
    orders = [
        {"id": f"o{i}", "width": rng.randint(2, 8), "running_length": rng.randint(10, 9000) / rng.choice([1, 100])}
        for i in range(rng.randint(1, 2 if with_pieces else 4))
    ]
    orders += [{"id": "p", "width": rng.randint(4, 7), "length": rng.randint(5, 900), "demand": 3}] * with_pieces
    return trimloss.SlittingInstance(orders, rng.randint(10, 16), rng.randint(2, 3), 2, kerf=rng.choice([0, 0.5]))


@seeds(12)
def test_running_lengths_equal_brute_force(seed):
    instance = by_the_metre(seed, with_pieces=seed % 3 == 2)
    best, result = mill_truth.running_length(instance), trimloss.solve(instance)
    assert result.status == "optimal" and result.objective == pytest.approx(best, rel=1e-6)


@seeds(2)
def test_the_search_for_pieces_serves_running_lengths_too(seed):
    instance = by_the_metre(seed, with_pieces=True)
    best = mill_truth.running_length(instance)
    result = trimloss.solve(instance, time_limit=0.5, parameters={"most_settings": 1})
    assert (result.bound or 0) <= best * (1 + 1e-6) and best <= result.objective * (1 + 1e-9)


@pytest.mark.slow
def test_running_lengths_take_slack_a_setup_length_and_a_stock_length(monkeypatch):
    orders = [{"id": "A", "width": 4, "running_length": 1000}, {"id": "B", "width": 6, "running_length": 990}]
    instance = trimloss.SlittingInstance(orders, 10, 4, 2)
    assert [run.length for run in trimloss.solve(instance).plan.runs] in ([990, 5], [5, 990])

    def stop_at_one_run(run, plan):
        """With a setup length, the search would go on to its time limit."""
        if (kept := offer(run, plan)) and len(plan.runs) == 1:
            run.clock.interrupt()
        return kept

    offer = trimloss.Run.offer
    monkeypatch.setattr(trimloss.Run, "offer", stop_at_one_run)
    for options in ({"slack": 0.01}, {"setup_length": 10}):
        assert [run.length for run in trimloss.solve(instance, **options).plan.runs] == [1000]
    assert trimloss.solve(instance, stock_length=995).objective == 995
    assert trimloss.solve(instance, stock_length=994.9).status == "infeasible"
    for method in ("im", "cg"):
        with pytest.raises(trimloss.InputError, match="running length"):
            trimloss.solve(instance, method)


def test_the_checker_adds_up_all_strips_of_an_order():
    instance = trimloss.SlittingInstance([trimloss.RunningOrder("A", 4, 100)], 10, 4, 2)
    runs = [{"length": 33.3, "strips": {"A": 2}}, {"length": 33.4, "strips": {"A": 1}}]
    assert trimloss.check(instance, {"runs": runs}).produced == {"A": 100}
    assert "66.6 cut of 100" in trimloss.check(instance, {"runs": runs[:1]}).violations[0]


def test_an_order_is_of_one_kind():
    both = {"id": "A", "width": 4, "running_length": 9, "length": 3, "demand": 3}
    with pytest.raises(trimloss.InputError, match="one or the other"):
        trimloss.SlittingInstance([both], 10, 4, 2)
    table = pd.DataFrame(
        [{"id": "A", "width": 4, "running_length": 9}, {"id": "B", "width": 4, "length": 3, "demand": 3}]
    )
    expected = trimloss.RunningOrder("A", 4, 9), trimloss.Order("B", 4, 3, 3)
    assert trimloss.SlittingInstance(table, 10, 4, 2).orders == expected


SLITTER = {"problem": "slitting", "stock_width": 1000, "max_strips": 10, "max_order_types": 2}
BOOKS = [
    ("Order,Width (mm),Running length (m)\nA,100,6000\nB,200,2000\n", {}, [6000, 2000], "m"),
    ("Width (mm),Required Weight (kg)\n100,6000\n200,4000\n", {"weight_per_area": 10}, [6000, 4000], "kg"),
]


@pytest.mark.filterwarnings("ignore::trimloss.errors.InputWarning")
@pytest.mark.parametrize(("book", "flags", "ordered", "unit"), BOOKS)
def test_a_book_keeps_its_own_unit_through_every_file(book, flags, ordered, unit, tmp_path):
    (tmp_path / "book.csv").write_text(book)
    instance = trimloss.read(tmp_path / "book.csv", **SLITTER, **flags)
    result = trimloss.solve(instance)
    assert (result.status, result.objective) == ("optimal", 1000)
    listed = [(row["ordered"], row["produced"], row["counted_in"]) for row in result.tables()["Orders"]]
    assert listed == [(amount, amount, unit) for amount in ordered]
    for name in ("again.json", "again.xlsx"):
        trimloss.write(instance, tmp_path / name)
        assert trimloss.read(tmp_path / name) == instance
    trimloss.write(result, tmp_path / "plan.html")
    assert f">{unit}<" in (tmp_path / "plan.html").read_text()


def test_great_lengths_without_a_quantity_get_a_question(tmp_path):
    (tmp_path / "book.csv").write_text("Order,Width (mm),Length (m)\nA,100,6000\nB,200,2000\n")
    with pytest.raises(trimloss.InputError, match="running"):
        trimloss.read(tmp_path / "book.csv", **SLITTER)
