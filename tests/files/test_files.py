import csv
import dataclasses
import json
import random
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import BOOKS, INSTANCES, SMALL, TINY, bundled, seeds

import trimloss
from trimloss.files import disk
from trimloss.files.spreadsheets import write_csv, write_workbook
from trimloss.problems import limits

pytestmark = pytest.mark.filterwarnings("ignore::trimloss.errors.InputWarning")
STORED = Path(__file__).parent.parent / "stored"
SIZES = st.decimals("0.001", "999", places=3)
IDS = st.text(st.characters(categories=["L", "N", "P", "S"]), min_size=1, max_size=8)


@given(st.dictionaries(IDS, st.tuples(SIZES, SIZES, st.integers(1, 10**6)), min_size=1, max_size=5))
def test_any_ids_and_decimals_survive_writing_and_reading(tmp_path_factory, orders):
    instance = trimloss.StripInstance([trimloss.Order(key, *sizes) for key, sizes in orders.items()], 1000, kerf=0.125)
    for suffix in ("json", "xlsx"):
        trimloss.write(instance, path := tmp_path_factory.getbasetemp() / f"instance.{suffix}")
        assert trimloss.read(path) == instance


@seeds(2)
@pytest.mark.parametrize("problem", TINY)
def test_instances_and_results_survive_writing_and_reading(problem, seed, tmp_path):
    instance = TINY[problem](seed)
    for suffix in ("json", "xlsx"):
        trimloss.write(instance, path := tmp_path / f"instance.{suffix}")
        assert trimloss.read(path) == instance
    trimloss.write(result := trimloss.solve(instance), tmp_path / "result.json")
    assert trimloss.read_result(tmp_path / "result.json") == result


@pytest.mark.parametrize("problem", SMALL)
def test_files_stored_in_format_1_open_whole(problem):
    instance, stored = bundled(problem), STORED / f"{problem}.result.json"
    result = trimloss.read_result(stored, instance)
    assert result.to_dict() == json.loads(stored.read_text())
    assert trimloss.check(instance, result.plan).objective == result.objective


def test_a_stored_batch_log_opens_whole():
    logged = {result.problem for result in trimloss.read_log(STORED / "batch.log.jsonl")}
    assert logged == {"strip", "skiving", "slitting", "two-stage", "plates"}


@pytest.mark.slow
@pytest.mark.parametrize(
    "path",
    [*(INSTANCES / f"{name}.json" for name in SMALL.values()), *sorted(BOOKS.iterdir())],
    ids=lambda path: path.name,
)
def test_a_mutated_file_gives_a_clear_error_or_a_valid_instance(path, tmp_path):
    rng, content = random.Random(path.name), path.read_bytes()
    pieces = [
        b"",
        b"0",
        b"-",
        b'"',
        b",",
        b"{",
        b"]",
        b"\n",
        b"null",
        b"1e400",
        b"\xff",
        b"\x00",
        b"[]",
        b"true",
        b".",
        b"/",
        b"9" * 30,
    ]
    how = {} if path.suffix in (".json", ".xlsx") else {"problem": "strip", "stock_width": 1250}
    refused = 0
    for _ in range(120):
        at = rng.randrange(len(content))
        (mutant := tmp_path / path.name).write_bytes(
            content[:at] + rng.choice(pieces) + content[at + rng.choice([0, 1, 3, 9]) :]
        )
        try:
            assert trimloss.read(mutant, **how).orders
        except trimloss.InputError as error:
            refused += 1
            assert path.name in str(error) or "--" in str(error)
    assert refused


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"format": 1', '"format": 2', "has format 2"),
        ('"strip"', '"strap"', "did you mean 'strip'"),
        ('"stock_width": 8', '"stock_width": 8, "stock_width": 9', "'stock_width' is repeated"),
        ('"stock_width": 8', '"stock_width": "1,200"', "--decimal"),
        ('"demand": 1', '"demand": 1, "colour": 2', r"orders\[1\].colour: unknown key \(id '2'\)"),
        (
            '"width": 5, "length": 7, "demand": 2},\n    {"id": "2", "width": 4',
            '"width": 9, "length": 7, "demand": 2}, {"id": "2", "width": 0',
            "2 faults",
        ),
        ("]", "", r"not valid JSON.*line \d+, column \d+"),
    ],
)
def test_json_faults_are_named(old, new, words, tmp_path):
    (path := tmp_path / "bad.json").write_text((INSTANCES / "strip/example2.json").read_text().replace(old, new))
    with pytest.raises(trimloss.InputError, match=words):
        trimloss.read(path)


@pytest.mark.parametrize(
    "text",
    [
        '{"Name": "n", "Objects": [{"Length": 9, "Height": 50}], "Items": [{"Length": 4, "Height": 7, "Demand": 1}, {"Length": 2, "Height": 3, "Demand": 1}]}',
        "***2D Rectangular Problem***\nLargeObject.Length\n*******\n1\n9\t50\n2\n4\t7\t1\n2\t3\t1\n",
        "  1  PROBLEM CLASS\n 2 N. OF ITEMS\n 1 1 RELATIVE\n 50 9 HBIN,WBIN\n 7 4 H(I),W(I)\n 3 2\n",
        "2\n9 -1\n1 4 7 1 1 0\n2 2 3 1 1 0\n",
    ],
)
@pytest.mark.parametrize("encoding", ["ascii", "utf-16"])
def test_public_formats_are_known_by_their_content(text, encoding, tmp_path):
    (path := tmp_path / "unnamed").write_text(text, encoding)
    instance = trimloss.read(path)
    assert (instance.stock_width, [(order.width, order.length) for order in instance.orders]) == (9, [(4, 7), (2, 3)])
    path.write_text(text[:-5], encoding)
    with pytest.raises(trimloss.InputError):
        trimloss.read(path) if "1 1 0" not in text else trimloss.read(path, index=2)


def test_a_file_of_several_instances(tmp_path):
    (path := tmp_path / "two.2bp").write_text(
        "".join(f" 1 PROBLEM CLASS\n 1\n 1 1\n 9 {width}\n 2 3\n\n" for width in (5, 6))
    )
    assert [instance.stock_width for instance in trimloss.read_all(path)] == [5, 6]
    assert trimloss.read(path, index=2).name == "two-2"
    with pytest.warns(trimloss.InputWarning, match="holds 2 instances"):
        trimloss.read(path)


def test_packingsolver_files_are_a_strip_or_with_defects_plates(tmp_path):
    (items := tmp_path / "X_items.csv").write_text("ID,WIDTH,HEIGHT,COPIES\n0,4,7,2\n")
    (tmp_path / "X_bins.csv").write_text("ID,WIDTH,HEIGHT\n0,20,10\n")
    assert trimloss.read(items) == trimloss.StripInstance([trimloss.Order("0", 4, 7, 2)], 20, name="X")
    (tmp_path / "X_defects.csv").write_text("ID,BIN,X,Y,WIDTH,HEIGHT\n0,0,15,1,3,2\n")
    plate = trimloss.Plate("0", 10, 20, 0, [trimloss.Defect(15, 1, 3, 2, 1)])
    assert trimloss.read(items) == trimloss.PlatesInstance(
        [trimloss.GradedOrder("0", 7, 4, 2, 28, 0)], [plate], name="X"
    )


def test_an_oversized_file_is_refused_unread(tmp_path):
    with (path := tmp_path / "huge.csv").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(trimloss.InputError, match="limit of 50 MB"):
        trimloss.read(path)


def test_a_failed_write_leaves_the_old_file(tmp_path):
    def fail_midway(draft):
        draft.write_text("half")
        raise OSError(28, "No space left on device")

    (path := tmp_path / "plan.json").write_text("old")
    with pytest.raises(trimloss.InputError, match="No space"):
        disk.write_atomically(path, fail_midway)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_ids_stay_text_in_every_output(tmp_path):
    instance = trimloss.read(BOOKS / "markup-ids.csv", problem="strip", stock_width=1250, name="<script>x</script>")
    instance = dataclasses.replace(instance, orders=[*instance.orders, trimloss.Order("\x1b[31m", 300, 600, 1)])
    result = trimloss.solve(instance)
    for suffix in ("csv", "xlsx", "html"):
        trimloss.write(result, tmp_path / f"plan.{suffix}")
    with (tmp_path / "plan.csv").open() as file:
        listed = {row["order"]: (row["ordered"], row["produced"]) for row in csv.DictReader(file)}
    assert listed == {
        "'=1+1": ("6", "6"),
        "<b>B</b>": ("9", "9"),
        "$C_{1$": ("4", "4"),
        "NA": ("11", "11"),
        "\\x1b[31m": ("1", "1"),
    }
    cells = [cell for sheet in openpyxl.load_workbook(tmp_path / "plan.xlsx") for row in sheet for cell in row]
    assert {cell.data_type for cell in cells if cell.value == "=1+1"} == {"s"}
    for page in ((tmp_path / "plan.html").read_text(), result._repr_html_(), instance._repr_html_()):
        assert "&lt;b&gt;B" in page and "$C_{1$" in page
        assert not any(markup in page for markup in ("<b>B", "<script", "\x1b", "src="))


def test_tables_keep_infinite_and_missing_figures_apart(tmp_path):
    rows = [{"name": "run", "limit": float("inf"), "gap": float("nan"), "seconds": 0.5}]
    write_csv(tmp_path / "table.csv", rows)
    write_workbook(tmp_path / "table.xlsx", {"runs": rows})
    for table in (pd.read_csv(tmp_path / "table.csv"), pd.read_excel(tmp_path / "table.xlsx")):
        pd.testing.assert_frame_equal(table, pd.DataFrame(rows))
