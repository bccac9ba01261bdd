"""Programs written against a release keep working. Its examples are stored as it had them."""

import shlex
from pathlib import Path
from unittest import mock

import pyomo.environ as pyo
import pytest
from support import INSTANCES, bundled

import trimloss
from trimloss import cli

EXAMPLES = Path(__file__).parent / "stored" / "examples-0.1"
SECOND = EXAMPLES.with_name("examples-0.2")


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    (tmp_path / "instances").symlink_to(INSTANCES)
    monkeypatch.chdir(tmp_path)


@pytest.mark.filterwarnings("ignore::trimloss.errors.InputWarning")
@pytest.mark.parametrize(
    ("name", "claim"),
    [
        ("readme", "(result.status, result.objective) == ('optimal', 29181500)"),
        ("reference", "result.status == 'optimal'"),
        ("experiments", "table['objective'].tolist() == [20, 20, 234, 234] and all(plans)"),
        ("extending", "all(sum(shelf.pieces.values()) <= 3 for shelf in plans['three pieces to a shelf'].shelves)"),
    ],
)
def test_its_examples_run_unchanged(name, claim):
    names = {"__name__": "__main__"}
    exec((EXAMPLES / f"{name}.txt").read_text(), names)
    assert eval(claim, names)


@pytest.mark.parametrize("folder", [EXAMPLES, SECOND], ids=["0.1", "0.2"])
def test_its_walk_through_runs_unchanged(folder):
    commands = (folder / "walkthrough.sh.txt").read_text().splitlines()
    assert {cli.run(shlex.split(command)[1:]) for command in commands} == {0}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::trimloss.errors.InputWarning")
@pytest.mark.parametrize("name", sorted({path.stem for path in SECOND.glob("*.txt")} - {"walkthrough.sh", "crates"}))
def test_the_examples_of_the_second_release_run_unchanged(name):
    """They assert their own results."""
    names = {"__name__": "__main__"}
    with mock.patch.dict(trimloss.problems.PROBLEMS):
        exec((SECOND / f"{name}.txt").read_text(), names)
    assert names["trimloss"] is trimloss


def test_a_branch_and_price_written_for_the_second_release():
    names = {"__name__": __name__}
    exec((SECOND / "crates.txt").read_text(), names)
    with mock.patch.dict(trimloss.problems.PROBLEMS):
        trimloss.register(names["PROBLEM"])
        parcels = [names["Parcel"](str(weight), weight, 3) for weight in (5, 4, 3)]
        result = trimloss.solve(names["Crates"](parcels, 9), names["auto"])
    assert (result.status, result.objective) == ("optimal", 4)


def test_its_models_still_number_their_orders():
    from trimloss.models.slitting import im

    instance = bundled("slitting")
    model = im.build(instance, 2, 0.0)
    model.narrow = pyo.Constraint(expr=sum(instance.orders[j].width * model.strips[j, 0] for j in model.orders) <= 99)
    assert list(model.orders) == list(model.meet_demand) == list(range(len(instance.orders)))


def test_its_names_that_have_moved():
    from trimloss.problems import plates

    def reads_old_names(instance, run):
        run.offer(best.plan)
        run.prove(19)
        run.stats["seen"] = run.best, run.floor

    best = trimloss.solve(bundled("strip"), sweep=False)
    assert trimloss.solve(bundled("strip"), reads_old_names).stats["seen"] == (20, 19)
    assert plates.PlateShelf(0, 5, ()) == plates.Shelf(0, 5, ())
