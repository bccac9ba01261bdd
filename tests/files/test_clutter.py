"""Whatever remarks, names and totals are added to a clean book, it gives the same orders or a question."""

import csv
import io
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import MORE

import trimloss
from trimloss.files.tables import vocabulary

pytestmark = pytest.mark.filterwarnings("ignore::trimloss.errors.InputWarning")
HEADER = ["Order", "Width", "Length", "Qty"]
REMARK_HEADERS = ["Note", "Remarks", "Customer", "Kunde", "Project", "Contact", "Where", "Misc", ""]
CUSTOMERS = [
    "Total Packaging Ltd",
    "Total",
    "Summe & Co",
    "Grand Total Hotels",
    "Sum Ting",
    "Oak & Ash",
    "Width",
    "N/A",
]
TOTALS = ["Total", "Subtotal", "Grand total:", "Order total", "Total for Acme", "Summe", "合计", "Jumlah", "Σ", ""]
KNOWN_WORDS = sorted({word for listed in vocabulary.CELLS.values() for word in listed} | set(vocabulary.TAGS))
TEXTS = st.one_of(
    st.sampled_from([*CUSTOMERS, ""]), st.sampled_from(KNOWN_WORDS), st.text(max_size=12).filter(str.isprintable)
)
# Small sizes make rows that are sums of others by chance.
ORDERS = st.lists(
    st.tuples(*[st.integers(1, 4).map(lambda size: 100 * size)] * 2, st.integers(1, 4)), min_size=1, max_size=6
)


@st.composite
def cluttered_books(draw):
    orders = [(f"SO-{number}", *sizes) for number, sizes in enumerate(draw(ORDERS), 1)]
    extra = draw(st.lists(st.sampled_from(REMARK_HEADERS), max_size=3))
    rows, block = [HEADER + extra], []

    def total(of):
        sums = [sum(order[place] for order in of) for place in (1, 2, 3)]
        label = draw(st.sampled_from(TOTALS))
        # One row's total, under a word that says nothing, is just that row again.
        whole = (len(of) > 1 or label not in ("Jumlah", "Σ", "")) and draw(st.booleans())
        return [label, *(sums[:2] if whole else ["", ""]), sums[2], *[""] * len(extra)]

    for order in orders:
        rows.append([*order, *(draw(TEXTS) for _ in extra)])
        block.append(order)
        if draw(st.integers(0, 3)) == 0:
            rows += [total(block), *[[]] * draw(st.integers(0, 1))]
            block = []
    rows += [total(orders)] * draw(st.integers(0, 1))
    places = draw(st.permutations(range(len(rows[0]))))
    return orders, [[row[place] for place in places] if row else [] for row in rows], draw(st.sampled_from(",;\t"))


def outcome(path, rows, separator):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(rows)
    path.write_text(text.getvalue(), "utf-8")
    try:
        instances = trimloss.read_all(path, problem="strip", stock_width=1250)
    except trimloss.InputError as error:
        return error
    return [(order.id, order.width, order.length, order.demand) for instance in instances for order in instance.orders]


@pytest.mark.slow
@settings(max_examples=150 * MORE)
@given(cluttered_books())
def test_clutter_gives_the_same_orders_or_a_question(tmp_path_factory, book):
    orders, rows, separator = book
    read = outcome(tmp_path_factory.getbasetemp() / "cluttered.csv", rows, separator)
    if isinstance(read, trimloss.InputError):
        assert all("--" in fault.message for fault in read.faults), read
    else:
        assert read == orders


def test_ordinary_clutter_raises_no_question(tmp_path):
    rng = random.Random(1)
    for _ in range(40):
        orders = [(f"SO-{n}", rng.randint(50, 900), rng.randint(50, 2000), rng.randint(1, 40)) for n in range(5)]
        rows = [[*order, rng.choice(CUSTOMERS), rng.choice(["", "rush", "total of 3 boxes"])] for order in orders]
        sums = [sum(order[place] for order in orders) for place in (1, 2, 3)]
        foot = [rng.choice(TOTALS[:7]), *rng.choice([sums[:2], ["", ""]]), sums[2]]
        assert outcome(tmp_path / "book.csv", [[*HEADER, "Customer", "Note"], *rows, foot], ",") == orders
