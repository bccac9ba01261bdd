import json

import pytest
from linear_support import tiny_linear
from support import TINY, bundled, seeds
from turning_support import tiny_sheets

import trimloss
from trimloss import cli

MAKERS = TINY | {"linear": tiny_linear, "sheets": tiny_sheets}


def first_plan(instance):
    """The first that `auto` meets, which is seldom its best."""
    plans = []

    def watched(instance, run):
        offer = run.offer
        run.offer = lambda plan: offer(plan) and not plans.append(plan)
        trimloss.api.lookup.method_for(trimloss.problems.problem_of(instance), "auto").method(instance, run)

    return trimloss.solve(instance, watched), plans


@seeds(2)
@pytest.mark.parametrize("problem", MAKERS)
def test_a_start_changes_no_optimum_and_is_never_worsened(problem, seed):
    best, plans = first_plan(instance := MAKERS[problem](seed + 2))
    for start in plans[:1] + plans[-1:]:
        result = trimloss.solve(instance, start=start)
        assert (result.status, result.objective) == ("optimal", best.objective)
        assert result.stats["start_objective"] == trimloss.check(instance, start).objective
    if best.plan:
        assert trimloss.solve(instance, start=best, time_limit=1e-6).objective == best.objective


def test_a_start_between_the_steps_of_the_lattice_hides_no_better_plan():
    orders = [{"id": "A", "width": 5, "length": 10, "demand": 2}]
    start = {"runs": [{"length": 10.5, "strips": {"A": 2}}]}
    assert trimloss.solve(trimloss.SlittingInstance(orders, 10, 2, 1), start=start).objective == 10
    start = {"shelves": [{"length": 10.5, "count": 1, "pieces": {"A": 2}}]}
    assert trimloss.solve(trimloss.StripInstance(orders, 10), start=start).objective == 10


def test_a_start_may_be_a_file_of_a_result_or_of_a_bare_plan(tmp_path, capfd):
    trimloss.write(instance := bundled("slitting"), book := tmp_path / "book.json")
    trimloss.write(result := trimloss.solve(instance), tmp_path / "result.json")
    (tmp_path / "plan.json").write_text(json.dumps(result.plan.to_dict()))
    for start in (result.to_dict(), result.plan.to_dict(), tmp_path / "result.json", str(tmp_path / "plan.json")):
        assert trimloss.solve(instance, start=start).stats["start_objective"] == result.objective
    status = cli.run(["solve", str(book), "--start", str(tmp_path / "plan.json"), "--slack", "0.5%", "--json"])
    stats = json.loads(capfd.readouterr().out)["stats"]
    assert (status, stats["start_objective"], stats["slack"]) == (0, result.objective, 0.005)


@pytest.mark.parametrize(
    ("start", "words"),
    [
        ({"runs": []}, "start fails the check: order '1': 0 cut"),
        ({"shelves": []}, "start: shelves"),
        ({"problem": "strip", "plan": {}}, "for the strip problem"),
        ({"problem": "slitting", "plan": None}, "there is no plan"),
        ({"problem": "slitting", "orders": []}, "an instance"),
        (3, "not a plan"),
        ("missing.json", "missing.json"),
    ],
)
def test_a_bad_start_is_refused_with_its_cause(start, words):
    with pytest.raises(trimloss.InputError, match=words):
        trimloss.solve(bundled("slitting"), start=start)


def test_the_papers_methods_take_no_start_and_a_users_own_option_stays_theirs():
    instance = bundled("slitting")
    with pytest.raises(trimloss.InputError, match="'auto'"):
        trimloss.solve(instance, "cg", start=trimloss.solve(instance))

    def mine(instance, run, *, start: int = 0):
        run.stats["mine"] = start

    assert trimloss.solve(instance, mine, start=3).stats["mine"] == 3
