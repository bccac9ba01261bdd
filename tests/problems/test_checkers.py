import copy
import dataclasses

import pytest

import trimloss
from trimloss import Defect, GradedOrder, Order, Plate, Reel

A, B = Order("a", 4, 6, 2), Order("b", 3, 3, 2)
CASES = {
    "strip": (
        trimloss.StripInstance([A, B], 13, kerf=1, edge_trim=1),
        {"shelves": [{"length": 6, "count": 1, "pieces": {"a": 2}}, {"length": 3, "count": 1, "pieces": {"b": 2}}]},
        10,
    ),
    "skiving": (
        trimloss.SkivingInstance([A, B], [Reel("r", 9, 4, 2), Reel("s", 7, 5, 1)], False, edge_trim=1),
        {"bars": [
            {"length": 6, "count": 1, "pieces": {"a": 2}, "segments": [{"reel": "r", "length": 6}]},
            {"length": 3, "count": 1, "pieces": {"b": 2}, "segments": [{"reel": "r", "length": 2}, {"reel": "s", "length": 1}]},
        ]},
        107,
    ),
    "slitting": (
        trimloss.SlittingInstance([A, B, Order("c", 1, 1, 1)], 12, 3, 2, stock_length=8, edge_trim=1),
        {"runs": [{"length": 6, "strips": {"a": 2, "b": 1}}, {"length": 1, "strips": {"c": 1}}]},
        7,
    ),
    "two-stage": (
        trimloss.TwoStageInstance([A, B], 15, 4, 9, (1, 2), 1, 1),
        {"mill_rolls": [{"length": 6, "count": 1, "intermediates": [
            {"width": 9, "patterns": [{"length": 6, "count": 1, "pieces": {"a": 2}}]},
            {"width": 4, "patterns": [{"length": 3, "count": 2, "pieces": {"b": 1}}]},
        ]}]},
        24,
    ),
    "plates": (
        trimloss.PlatesInstance(
            [GradedOrder("a", 4, 6, 2, 50, 1), GradedOrder("b", 3, 3, 1, 20, 2)],
            [Plate("P", 10, 14, 30, [Defect(6, 3, 1, 1, 2)])],
            scrap_value=0.5,
            kerf=1,
        ),
        {"plates": [{"id": "P", "shelves": [
            {"y": 0, "width": 4, "pieces": [{"id": "a", "x": 0}, {"id": "a", "x": 7}]},
            {"y": 5, "width": 3, "pieces": [{"id": "b", "x": 0}]},
        ]}]},
        131.5,
    ),
}  # fmt: skip
BROKEN = """
strip     0.pieces.a                          3     14 wide with kerf
strip     0.pieces.b                          1     13 wide with kerf, and the usable width is 12
strip     0.length                            5     is 6 long, the shelf 5
strip     1.pieces.b                          1     1 cut of 2 ordered
strip     1.pieces.z                          1     there is no order 'z'
strip     1.pieces.a                          -1    holds -1
strip     1.count                             0     count is 0
strip     1.count                             1.5   must be a whole number
strip     1.colour                            1     unknown key
skiving   0.pieces.b                          1     is 3 long, the bar 6
skiving   0.segments.0.reel                   's'   is 7 wide; rolls and trim need 9
skiving   0.segments.0.reel                   't'   there is no reel 't'
skiving   0.segments.0.length                 5     segments are 5 long
skiving   1.segments.1.length                 -1    length is -1
skiving   0.count                             2     14 is taken, and there is only 8
skiving   1.pieces.b                          1     1 cut of 2
slitting  0.strips.b                          2     14 wide
slitting  1.strips.c                          4     4 strips
slitting  0.strips.c                          1     3 orders
slitting  0.length                            5.9   0 cut of 2
slitting  1.length                            3     stock_length is 8
slitting  1.length                            -1    length is -1
two-stage 0.intermediates.1.width             6     15 wide, and the usable width is 14
two-stage 0.intermediates.0.width             10    outside 4 to 9
two-stage 0.intermediates.1.width             3     outside 4 to 9
two-stage 0.intermediates.0.width             8     8 wide, and the usable width is 7
two-stage 0.intermediates.1.patterns.0.count  3     must use up exactly 6
two-stage 0.intermediates.1.patterns.0.count  1     must use up exactly 6
two-stage 0.intermediates.0.patterns.0.pieces {}    0 cut of
two-stage 0.intermediates.0.patterns.0.length 3     is 6 long, the pattern 3
two-stage 0.length                            18    not in length_ratios
two-stage 0.intermediates                     []    no intermediate rolls
plates    0.id                                'Q'   no such plate
plates    0.shelves.0.pieces.1.x              6.5   defect of grade 2
plates    0.shelves.0.pieces.1.x              6.9   closer to
plates    0.shelves.0.pieces.1.x              5     overlaps
plates    0.shelves.0.pieces.1.x              9     outside 0 to 14
plates    0.shelves.0.pieces.0.x              -1    outside 0 to 14
plates    0.shelves.0.width                   3     is 4 wide, the shelf 3
plates    0.shelves.1.y                       3     shelf 2 overlaps shelf 1
plates    0.shelves.1.y                       4.5   than the kerf
plates    0.shelves.1.y                       8     outside 0 to 10
plates    0.shelves.0.pieces.0.id             'b'   more than the 1 ordered
"""


@pytest.mark.parametrize("problem", CASES)
def test_a_sound_plan_passes_with_the_objective_worked_out_by_hand(problem):
    instance, plan, objective = CASES[problem]
    report = trimloss.check(instance, plan)
    assert (report.violations, report.objective) == ([], objective)


@pytest.mark.parametrize(
    ("problem", "path", "value", "words"), [line.split(None, 3) for line in BROKEN.strip().splitlines()]
)
def test_each_kind_of_broken_plan_is_rejected(problem, path, value, words):
    instance, plan, _ = copy.deepcopy(CASES[problem])
    part, (*steps, last) = next(iter(plan.values())), path.split(".")
    for step in steps:
        part = part[int(step) if step.isdigit() else step]
    part[last] = eval(value)
    report = trimloss.check(instance, plan)
    assert not report
    assert words in "\n".join(report.violations)


def test_a_plate_cannot_be_cut_twice():
    instance, plan, _ = CASES["plates"]
    assert (
        "cut twice" in trimloss.check(instance, {"plates": [*plan["plates"], {"id": "P", "shelves": []}]}).violations[0]
    )


def test_a_slot_is_the_shelfs_full_width():
    instance = dataclasses.replace(CASES["plates"][0], orders=[GradedOrder("a", 2, 8, 1, 1, 0)])
    plans = [
        {"plates": [{"id": "P", "shelves": [{"y": 0, "width": width, "pieces": [{"id": "a", "x": 0}]}]}]}
        for width in (3, 4)
    ]
    assert [trimloss.check(instance, plan).ok for plan in plans] == [True, False]


def test_divisible_reels_are_paid_by_the_length_taken():
    instance, plan, _ = CASES["skiving"]
    assert trimloss.check(instance, plan, divisible=True).objective == 8 * 9 + 7


def test_decimals_are_exact():
    instance = trimloss.StripInstance([Order("a", 0.1, 0.1, 9)], 0.3)
    report = trimloss.check(instance, {"shelves": [{"length": 0.1, "count": 3, "pieces": {"a": 3}}]})
    assert (report.ok, report.objective) == (True, 0.3)
