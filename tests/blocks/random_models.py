"""Small random models, each stated twice: with repeated blocks, and in compact form with every copy written out."""

import itertools
import random

import pyomo.environ as pyo

import trimloss

SHAPES = ("free", "free", "odd cycles", "cutting", "parity")


def _sides(draw, at):
    """Around a value that some solution has, or now and then beside it."""
    at += draw.choice([0] * 12 + [1, -2])
    return draw.choice([(at, at), (at, None), (None, at), (at - 1, at + 2), (at - draw.randint(0, 2), None)])


def _free(draw):
    """Any signs, any kinds of variable, and rows that some drawn copies nearly meet."""
    blocks, sums = [], []
    continuous = draw.random() < 0.35
    for _ in range(draw.randint(1, 3)):
        domains = [(0, 1, True)] * 3 + [(0, 3, True), (-2, 2, True), (1, 4, True)] + [(0, 2.5, False)] * 2 * continuous
        variables = [draw.choice(domains) for _ in range(draw.randint(1, 4))]
        points = [[draw.randint(low, int(high)) for low, high, _ in variables] for _ in range(3)]
        rows = []
        for _ in range(draw.randint(0, 2)):
            terms = [draw.randint(draw.choice([0, -3]), 5) for _ in variables]
            values = [sum(a * x for a, x in zip(terms, point)) for point in points]
            rows.append((terms, *draw.choice([(None, max(values)), (min(values), None), (min(values), max(values))])))
        most = draw.randint(1, 4)
        used = [draw.choice(points) for _ in range(draw.randint(0, most))]
        blocks.append({"variables": variables, "rows": rows, "most": most, "limited": draw.choice([True, "by a row"])})
        sums += [sum(point[j] for point in used) for j in range(len(variables))] + [len(used)]
    outside = [draw.choice([(0, 1, True), (0, 5, True), (-1, 3, not continuous)]) for _ in range(draw.randint(0, 2))]
    sums += [draw.randint(low, high) for low, high, _ in outside]
    rows = [[draw.choice([0, 0, 1, 1, 2, 3, -1, -2]) for _ in sums] for _ in range(draw.randint(1, 4))]
    rows = [(terms, *_sides(draw, sum(a * x for a, x in zip(terms, sums)))) for terms in rows]
    unit = draw.choice([1, 1, 0.1, 250])
    return blocks, outside, rows, [unit * draw.randint(-4, 9) for _ in sums], draw.choice([1, -1])


def _covering(blocks, demands, equal, costs):
    size = len(demands)
    rows = [
        ([int(j == i) for _ in blocks for j in range(size + 1)], demand, demand if equal else None)
        for i, demand in enumerate(demands)
    ]
    return blocks, [], rows, costs, 1


def _odd_cycles(draw):
    """Pairs from odd groups: the LP takes halves, so its rounded bound is short."""
    groups = [group for group, size in enumerate(draw.choice([(3, 3), (3, 3), (3, 5), (3, 3, 1)])) for _ in range(size)]
    size = len(groups)
    rows = [([2] * size, None, 5)] + [
        ([int(k in pair) for k in range(size)], None, 1)
        for pair in itertools.combinations(range(size), 2)
        if groups[pair[0]] != groups[pair[1]]
    ]
    most = draw.choice([size, size, size // 2])
    block = {"variables": [(0, 1, True)] * size, "rows": rows, "most": most, "limited": most < size}
    return _covering([block], [1] * size, draw.random() < 0.6, [0] * size + [draw.choice([1, 1, 2.5])])


def _cutting(draw):
    """General whole variables, with costs on the stock or on the pieces, and mostly no limit on the copies."""
    widths, demands = ([draw.randint(*ends) for _ in range(3)] for ends in ((2, 7), (1, 3)))
    blocks, costs = [], []
    for _ in range(draw.randint(1, 2)):
        row, limited = (widths, draw.choice([None, None, 6]), draw.randint(7, 13)), draw.random() < 0.3
        blocks.append({"variables": [(0, None, True)] * 3, "rows": [row], "limited": limited})
        blocks[-1]["most"] = draw.randint(1, 3) if limited else sum(demands)
        costs += draw.choice([[0, 0, 0, row[2]], [1, 0, 2, 0], [*(-width for width in widths), row[2]]])
    return _covering(blocks, demands, draw.random() < 0.5, costs)


def _parity(draw):
    """Equations in the block leave holes among its patterns, which no sum of variables sees."""
    terms = [draw.choice([2, 3, 4, 5, 7]) for _ in range(4)]
    side, most = sum(a * draw.randint(0, 2) for a in terms), draw.randint(2, 3)
    points = [x for x in itertools.product(range(5), repeat=4) if sum(a * v for a, v in zip(terms, x)) == side]
    sums = [sum(each) / 2 for each in zip(*(draw.choice(points) for _ in range(2 * most)))]
    block = {"variables": [(0, 4, True)] * 4, "rows": [(terms, side, side)], "most": most, "limited": True}
    rows = [([int(j == i) for j in range(5)], int(sums[i]), int(sums[i])) for i in range(draw.randint(1, 3))]
    return [block], [], rows, [draw.randint(-3, 5) for _ in range(5)], draw.choice([1, -1])


def draw_model(seed):
    makers = {"free": _free, "odd cycles": _odd_cycles, "cutting": _cutting, "parity": _parity}
    return makers[SHAPES[seed % len(SHAPES)]](random.Random(seed))


def _variables(block, name, domains):
    block.add_component(name, made := pyo.Var(range(len(domains))))
    for variable, (low, high, whole) in zip(made.values(), domains):
        variable.domain, variable.bounds = pyo.Integers if whole else pyo.Reals, (low, high)
    return list(made.values())


def _dot(terms, variables):
    return sum(a * x for a, x in zip(terms, variables)) + 0 * variables[0]


def _finish(m, drawn, sums):
    _, outside, rows, costs, sense = drawn
    sums = sums + _variables(m, "y", outside)
    m.linking = pyo.ConstraintList()
    for terms, low, high in rows:
        m.linking.add((low, _dot(terms, sums), high))
    m.objective = pyo.Objective(expr=_dot(costs, sums) + 7, sense=sense)
    return m


def repeated(drawn):
    m, sums = pyo.ConcreteModel(), []
    m.kind = pyo.Block(range(len(drawn[0])))
    for block, data in zip(m.kind.values(), drawn[0]):
        own = _variables(block, "x", data["variables"])
        block.rows = pyo.ConstraintList()
        for terms, low, high in data["rows"]:
            block.rows.add((low, _dot(terms, own), high))
        sums += [*own, trimloss.repeat(block, data["most"] if data["limited"] is True else None)]
        if data["limited"] == "by a row":
            m.add_component(f"most{block.index()}", pyo.Constraint(expr=block.copies <= data["most"]))
    return _finish(m, drawn, sums)


def compact(drawn):
    m, sums = pyo.ConcreteModel(), []
    m.rows = pyo.ConstraintList()
    for k, data in enumerate(drawn[0]):
        used = _variables(m, f"used{k}", [(0, 1, True)] * data["most"])
        free = [(None, None, whole) for *_, whole in data["variables"]]
        copies = [_variables(m, f"x{k}_{copy}", free) for copy in range(data["most"])]
        for own, on in zip(copies, used):
            bounds = [(x, low, 9 if high is None else high) for x, (low, high, _) in zip(own, data["variables"])]
            for body, low, high in bounds + [(_dot(terms, own), low, high) for terms, low, high in data["rows"]]:
                if low is not None:
                    m.rows.add(body >= low * on)
                if high is not None:
                    m.rows.add(body <= high * on)
        for first, second in itertools.pairwise(used):
            m.rows.add(first >= second)
        sums += [*map(sum, zip(*copies)), sum(used)]
    return _finish(m, drawn, sums)


def compact_optimum(drawn):
    """By Pyomo's own interface to HiGHS."""
    m = compact(drawn)
    answer = pyo.SolverFactory("highs").solve(m, load_solutions=False, options={"mip_rel_gap": 0, "presolve": "off"})
    if answer.solver.termination_condition == pyo.TerminationCondition.infeasible:
        return None
    assert pyo.check_optimal_termination(answer)
    return answer.problem.upper_bound if drawn[4] > 0 else answer.problem.lower_bound


def holds(constraint):
    return min(constraint.lslack(), constraint.uslack()) >= -1e-5


def assert_solution(m, objective):
    """With Pyomo's own arithmetic, and only through `patterns`."""
    for block in m.kind.values():
        sums, copies = [0] * len(block.x), 0
        for count in trimloss.patterns(block):
            assert count >= 1 and all(map(holds, block.rows.values()))
            assert all(x.value in x.domain and x.lb - 1e-6 <= x.value <= (x.ub or 99) + 1e-6 for x in block.x.values())
            sums, copies = [total + count * x.value for total, x in zip(sums, block.x.values())], copies + count
        assert all(abs(total - x.value) < 1e-6 for total, x in zip(sums, block.x.values()))
        assert copies == block.copies.value <= (block.copies.ub or copies)
    assert all(map(holds, m.linking.values()))
    assert abs(pyo.value(m.objective) - objective) < 1e-6 * (1 + abs(objective))
