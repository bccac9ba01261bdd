"""`trimloss check` says what it has verified, and wildcards work where the shell does not expand them."""

import json
import re

import pytest
from support import bundled

import trimloss
from trimloss.cli import run

BARS = trimloss.LinearInstance([{"id": "a", "length": 4, "demand": 4}], [{"id": "bar", "length": 8, "cost": 1}])


@pytest.fixture
def checked(tmp_path, capsys):
    def check(instance, data):
        trimloss.write(instance, book := tmp_path / "book.json")
        (result := tmp_path / "result.json").write_text(json.dumps(data))
        status = run(["check", str(book), str(result)])
        return status, dict(re.findall(r"^(.+?)  +(.*)$", capsys.readouterr().out, re.MULTILINE))

    return check


def test_a_certificate_verifies_the_bound_and_the_status(checked):
    status, said = checked(BARS, trimloss.solve(BARS).to_dict())
    assert (status, said["optimal"], said["bound of 2"]) == (0, *["verified by the certificate"] * 2)


@pytest.mark.parametrize("instance", [BARS, bundled("strip")])
def test_a_worse_plan_with_its_own_cost_as_the_bound_is_not_verified(instance, checked):
    data = trimloss.solve(instance).to_dict()
    next(iter(data["plan"].values()))[0]["count"] += 1
    data["objective"] = data["bound"] = worse = trimloss.check(instance, data["plan"]).objective
    said = checked(instance, data)[1]
    assert said["optimal"].startswith("not verified") and said[f"bound of {worse}"].startswith("not verified")


def test_a_rule_that_the_result_adds_is_named(checked):
    status, said = checked(BARS, trimloss.solve(BARS, max_pieces=1).to_dict())
    assert (status, said["added rules"]) == (0, "max_pieces = 1")
    assert said["optimal"].startswith("not verified for the instance as given") and "max_pieces = 1" in said["optimal"]


def test_infeasible_is_verified_only_by_a_certificate(checked):
    short = trimloss.LinearInstance(BARS.orders, [{"id": "bar", "length": 8, "count": 1}])
    data = trimloss.solve(short).to_dict()
    assert checked(short, data)[1]["infeasible"] == "verified by the certificate"
    assert checked(BARS, data)[1]["infeasible"].startswith("not verified")


def test_wildcards(tmp_path, capsys):
    for name in ("one", "two", "[x]"):
        trimloss.write(trimloss.generate("strip", seed=ord(name[0]), orders=2), tmp_path / f"{name}.json")
    assert run(["compare", str(tmp_path / "*.json"), "--workers", "1", "-o", str(table := tmp_path / "runs.csv")]) == 0
    assert len(table.read_text().splitlines()) == 1 + 3
    assert [run(["solve", str(tmp_path / name)]) for name in ("o?e.json", "[x].json", "*.json", "*.no")] == [0, 0, 2, 2]
    assert re.search("3 files match(.|\n)*no file has this name", capsys.readouterr().err)
