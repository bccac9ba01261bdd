"""`edit_pricing`, `edit_master` and `edit_graph` change the models that the methods run."""

import dataclasses
from collections import Counter

import networkx as nx
import pyomo.environ as pyo
import pytest
from support import bundled, tiny_two_stage

import trimloss
from trimloss.graphs.arcflow import LOSS, level_graph

METHODS = [
    ("linear", "cg"),
    ("sheets", "cg"),
    ("slitting", "cg"),
    ("skiving/example-divisible", "cg"),
    pytest.param("skiving", "cg", marks=pytest.mark.slow),
    pytest.param("skiving/example-divisible", "svctip", marks=pytest.mark.slow),
    pytest.param("two-stage", "rcg", marks=pytest.mark.slow),
    pytest.param("two-stage", "gs", marks=pytest.mark.slow),
    pytest.param("plates", "cg", marks=pytest.mark.slow),
    pytest.param("plates", "acg", marks=pytest.mark.slow),
]
PIECES = {
    "linear pricing": ["pieces"],
    "shelf pricing": ["pieces", "turned"],
    "slitting knapsack": ["strips"],
    "GetPat": ["rolls"],
    "2S-CG-PSP": ["pieces"],
    "RCG-PSP": ["pieces"],
    "plates pricing": ["produced"],
}
COUNTS = {"frequency", "chosen", "used", "slit"}


def instance_of(name):
    if name == "two-stage":
        return tiny_two_stage(3)
    return trimloss.generate("sheets", 1, orders=4, max_demand=12) if name == "sheets" else bundled(name)


def pieces_in_patterns(plan):
    data = plan.to_dict()
    patterns = [
        *data.get("patterns", ()),
        *data.get("bars", ()),
        *({"pieces": run["strips"]} for run in data.get("runs", ())),
        *(shelf for sheet in data.get("sheets", ()) for shelf in sheet["shelves"]),
        *(each for mill in data.get("mill_rolls", ()) for roll in mill["intermediates"] for each in roll["patterns"]),
        *(
            {"pieces": Counter(p["id"] for s in each["shelves"] for p in s["pieces"])}
            for each in data.get("plates", ())
        ),
    ]
    return [sum(each["pieces"].values()) + sum(each.get("turned", {}).values()) for each in patterns]


class AtMost:
    def __init__(self, most):
        self.most = most

    def __call__(self, m):
        if m.name.strip("'") in PIECES:
            m.few = pyo.Constraint(
                expr=sum(sum(m.component(n).values()) for n in PIECES[m.name.strip("'")]) <= self.most
            )


@pytest.mark.parametrize(("name", "method"), METHODS)
def test_every_pattern_is_one_that_the_edited_pricing_allows(name, method):
    instance, quick = instance_of(name), {"g_max": 3} if method == "svctip" else {}
    plain, sign = trimloss.solve(instance, method, **quick), -1 if name == "plates" else 1
    most = max(pieces_in_patterns(plain.plan)) - 1
    edited = trimloss.solve(instance, method, edit_pricing=AtMost(most), **quick)
    assert 0 < max(pieces_in_patterns(edited.plan)) <= most
    assert sign * edited.stats["model_bound"] <= sign * edited.objective + 1e-6
    assert edited.bound is None or sign * edited.bound <= sign * plain.objective


@pytest.mark.parametrize(("name", "key"), [("linear", "max_pieces"), ("slitting", "max_strips")])
def test_an_edit_that_a_rule_can_state_gives_that_rules_lp(name, key):
    edited = trimloss.solve(bundled(name), "cg", edit_pricing=AtMost(1))
    ruled = trimloss.solve(bundled(name), "cg", **{key: 1})
    assert edited.stats["lp_value"] == pytest.approx(ruled.stats["lp_value"])
    assert edited.bound <= trimloss.solve(bundled(name)).objective < edited.stats["model_bound"] <= ruled.objective


def test_leaving_out_surplus_does_not_break_an_edit_with_its_own_variables():
    def even(m):
        m.pairs = pyo.Var(domain=pyo.NonNegativeIntegers)
        m.even = pyo.Constraint(expr=sum(m.pieces.values()) == 2 * m.pairs)

    instance = trimloss.LinearInstance([{"id": "a", "length": 2, "demand": 7}], [{"id": "bar", "length": 10}])
    assert {n % 2 for n in pieces_in_patterns(trimloss.solve(instance, "cg", edit_pricing=even).plan)} == {0}
    exact = trimloss.solve(instance, "cg", edit_pricing=even, max_overrun=0)
    assert (exact.status, exact.plan) == ("unknown", None) and "edited" in exact.message


@pytest.mark.parametrize(("name", "method"), METHODS)
def test_every_plan_is_a_solution_of_the_edited_master(name, method):
    instance, quick = instance_of(name), {"g_max": 3} if method == "svctip" else {}
    plain, sign = trimloss.solve(instance, method, **quick), -1 if name == "plates" else 1
    limit = plain.objective + sign * max(1, 0.02 * abs(plain.objective))

    def worse(m):
        m.worse = pyo.Constraint(expr=sign * m.objective.expr >= sign * limit)

    edited = trimloss.solve(instance, trimloss.variant(method, edit_master=worse), **quick)
    if name != "two-stage" or edited.plan:  # its equalities may leave the paper's master no solution
        assert (
            sign * edited.objective >= sign * limit - 1e-6 and sign * edited.stats["model_bound"] >= sign * limit - 1e-6
        )
    assert edited.bound is None or sign * edited.bound <= sign * plain.objective
    model = trimloss.master_model(instance, method, edit_master=worse, **quick)
    assert model.worse.active and COUNTS & {each.local_name for each in model.component_objects(pyo.Var)}


def test_an_edited_master_gets_the_columns_that_it_needs():
    orders = [{"id": "a", "length": 3, "demand": 9}, {"id": "b", "length": 4, "demand": 6}]
    instance = trimloss.LinearInstance(
        orders, [{"id": "long", "length": 10, "cost": 10}, {"id": "short", "length": 7, "cost": 30}]
    )

    def few_long(m):
        m.few = pyo.Constraint(expr=m.used["long"] <= 2)

    counted = dataclasses.replace(instance, stock=[dataclasses.replace(instance.stock[0], count=2), instance.stock[1]])
    edited = trimloss.solve(instance, "cg", edit_master=few_long)
    assert edited.bound < edited.objective == trimloss.solve(counted).objective


def test_an_edit_must_work_in_place():
    with pytest.raises(trimloss.InputError, match="must change the model"):
        trimloss.solve(bundled("slitting"), "cg", edit_pricing=lambda m: m.clone())
    with pytest.raises(trimloss.InputError, match="edit_master"):
        trimloss.solve(bundled("slitting"), "cg", edit_master="few")


@pytest.mark.slow
def test_edits_go_through_compare():
    methods = ["cg", trimloss.variant("cg", "narrow", edit_pricing=AtMost(1))]
    plain, narrow = trimloss.compare([bundled("slitting")], methods, workers=1)["objective"]
    assert plain < narrow


def without_late_arcs(graph):
    """Only one piece follows the first."""
    second = set(graph.successors(0))
    graph.remove_edges_from([arc for arc in list(graph.edges) if arc[0] and arc[0] not in second])
    graph.add_edges_from(
        (node, graph.graph["sink"], LOSS, {}) for node in list(graph) if 0 < node < graph.graph["sink"]
    )


@pytest.mark.parametrize("problem", ["strip", "linear", "sheets"])
def test_a_reduced_graph_goes_into_the_model(problem):
    instance = instance_of(problem)
    whole, reduced = (trimloss.solve(instance, "arc-flow", edit_graph=edit) for edit in (None, without_late_arcs))
    assert whole.status == "optimal" and reduced.bound is None
    assert whole.objective < reduced.objective == pytest.approx(reduced.stats["model_bound"])


def test_a_graph_of_ones_own_may_have_any_nodes():
    assert trimloss.solve(bundled("strip"), "arc-flow", edit_graph=level_graph).objective == 20
    for edit, words in [(nx.DiGraph, "MultiDiGraph"), (lambda g: g.add_edges_from([(0, 1, 99, {})]) and None, "key")]:
        with pytest.raises(trimloss.InputError, match=words):
            trimloss.solve(bundled("strip"), "arc-flow", edit_graph=edit)
