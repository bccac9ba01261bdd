"""The experiment scripts' tables, on runs whose figures can be checked by hand."""

import importlib.util
import json
import math

import common
import pandas as pd
import plates
import pytest
import skiving
import slitting
import strip
import two_stage
from support import INSTANCES, bundled, new_run

import trimloss
from trimloss.models.strip import arc_flow, arc_flow_compressed


def frame(columns, *rows):
    return pd.DataFrame(rows, columns=["instance", "method", *columns.split()])


def or_dataset(path, name, width):
    path.parent.mkdir(parents=True, exist_ok=True)
    item = {"Length": 2, "Height": 3, "Demand": 1}
    path.write_text(json.dumps({"Name": name, "Objects": [{"Length": width, "Height": 9}], "Items": [item]}))


def test_the_sets_are_found_in_checkouts_whose_files_are_numbered(tmp_path):
    datasets = tmp_path / "OR-Datasets/Cutting-and-Packing/2D/Datasets"
    for file, name in {"HT2001a/json/1": "C1_1", "GCUT/json/10": "gcut10", "GCUT/json/2": "gcut2"}.items():
        or_dataset(datasets / f"{file}.json", name, 10)
    for file, name in {"ATP/json/1": "ATP10", "ATP/json/21": "ATP30", "OTHER/json/1": "A1", "C/json/1": "C1_1"}.items():
        or_dataset(datasets / f"{file}.json", name, 20)
    (datasets / "ATP/json.zip").write_bytes(b"PK")

    def names(*folders):
        return {number: [each.name for each in members] for number, members in strip.sets_in(list(folders)).items()}

    assert names(tmp_path) == {1: ["C1_1"], 2: ["gcut2", "gcut10"], 4: ["ATP30"]}
    assert strip.sets_in([tmp_path])[1][0].stock_width == 10
    or_dataset(tmp_path / "phd/instances/G2CSP/A/A7", "A7", 30)
    or_dataset(tmp_path / "copies/any.json", "CLASS01_020_01", 30)
    assert names(datasets / "ATP/json", tmp_path / "phd", tmp_path / "copies") == {
        3: ["CLASS01_020_01"],
        4: ["ATP30"],
        5: ["A7"],
    }


def test_different_instances_of_one_name_are_all_kept(tmp_path):
    for folder, width in (("a", 10), ("b", 11), ("c", 10)):
        or_dataset(tmp_path / folder / "1.json", "1", width)
    found = common.instances_in(common.files_in([tmp_path]), "strip")
    assert [each.stock_width for each in found] == [10, 11] and found[0].name != found[1].name


@pytest.mark.parametrize(("script", "missing"), [(slitting, "tabulate"), (skiving, "scipy")])
def test_a_missing_package_stops_a_script_before_it_runs(script, missing, tmp_path, monkeypatch):
    find = importlib.util.find_spec
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None if name == missing else find(name))
    with pytest.raises(trimloss.InputError, match=f"needs {missing}"):
        script.main(["--quick", "--out", str(tmp_path / "out")])
    assert not (tmp_path / "out").exists()


def test_table_5_counts_the_models_own_variables():
    instance = bundled("strip/example4")
    strip.variable_counts(instance, run := new_run(instance))
    built = [model.build(instance).nvariables() for model in (arc_flow, arc_flow_compressed)]
    assert [run.stats["simple"], run.stats["compressed"]] == built
    counts = frame("simple compressed", ("a", "", 100, 90), ("b", "", 10, 5))
    table = strip.size_table(counts, {"a": 5, "b": 5})
    assert table["set 5"].tolist() == pytest.approx([2, 30, 10, 50]) and table["set 5, paper"][1] == 60.32


def test_the_time_ratio_is_of_instances_that_both_models_solve():
    runs = frame(
        "status gap solver_seconds",
        *(("a", "arc-flow", "optimal", 0, 6), ("a", "arc-flow-compressed", "optimal", 0, 2)),
        *(("b", "arc-flow", "feasible", 0.4, 9), ("b", "arc-flow-compressed", "feasible", 0.1, 9)),
        *(("c", "arc-flow", "unknown", None, 9), ("c", "arc-flow-compressed", "optimal", 0, 1)),
    )
    building = frame("simple compressed", ("a", "", 1, 2), ("b", "", 1, 1), ("c", "", 2, 2))
    ours = strip.time_table(runs, building, dict.fromkeys("abc", 2))["set 2"]
    assert ours.tolist() == pytest.approx([3, 1, 3, 3, 87.5, 100, 1.25, 2])


def test_table_9_leaves_out_an_instance_with_an_unfinished_lp():
    values = {"a": (10, 9, 8, 10, 11), "b": (math.nan, 9, 8, 7, 9)}
    rows = [(name, *pair) for name in values for pair in zip([*strip.MODELS, "auto"], values[name])]
    row = strip.lp_table(frame("lp_value", *rows), {"a": 1, "b": 1}).iloc[0]
    assert row[["instances", *strip.MODELS, "auto"]].tolist() == [1, 100, 0, 0, 100, 100]


def test_table_2_of_two_stage():
    runs = frame(
        "objective seconds n1 n2 m1 gap generation_finished generation_seconds",
        *(("a", "gs", 200, 9, 1, 50, 1, None, True, 2), ("a", "rcg", 100, 1, 1, 5, 2, None, True, 1)),
        *(("b", "gs", 100, 9, 1, 70, 1, None, False, 4), ("b", "rcg", 100, 3, 1, 5, 4, None, True, 1)),
        *((name, "auto", 80, 1, None, None, None, 0.01, None, None) for name in "ab"),
    )
    row = two_stage.means_table(runs, {("I2", 10): ["a", "b"]}).iloc[0]
    expected = {"gs n2": 60, "rcg m1": 3, "rcg m1, paper": 17.9, "rcg trim over gs (%)": -25, "rcg seconds over gs": -7}
    expected |= {"rcg trim over gs (%), paper": -59.9, "gs finished generating (%)": 50, "auto trim over rcg (%)": -20}
    assert row[list(expected)].to_dict() == pytest.approx(expected)


def test_tables_vi_and_vii_of_plates():
    rows = (("cg", 100, 110, 8), ("acg", 102, 120, 3), ("auto", 125, None, 1))
    runs = frame("objective master_value seconds", *((name, *row) for name in "ab" for row in rows))
    tables = plates.size_tables(runs, {400: ["a"], 700: ["b"]})
    assert tables["V"].empty
    columns = ["acg over cg (%)", "acg over cg (%), paper", "cg seconds", "acg seconds, paper"]
    assert tables["VI"][columns].to_numpy().tolist() == [[2, 1.15, 8, 375]]
    assert tables["VII"][["acg below its last LP (%)", "auto profit"]].to_numpy().tolist() == [[15, 125]]


def test_table_9_of_skiving_pairs_the_instances():
    shp = [90, 92, 94, 96, 98]
    table = pd.DataFrame({f"shp {kind}": shp for kind in ("divisible", "indivisible")}, dtype=float)
    for column in ("svctip divisible", "svctip indivisible", "auto divisible", "auto indivisible"):
        table[column] = table["shp divisible"] + [0.1, 0.2, 0.3, 0.4, 0.5]
    row = skiving.significance(table).iloc[0]
    assert (row["mean"], row["paired Wilcoxon p, above shp"]) == (pytest.approx(94.3), "0.031")  # 1 in 2⁵


@pytest.mark.slow
def test_a_script_from_its_flags_to_its_files(tmp_path):
    (tmp_path / "1.json").write_text((INSTANCES / "slitting/toy-c2.json").read_text())
    slitting.main(["--data", str(tmp_path), "--out", str(tmp_path / "out"), "--workers", "1", "--time-limit", "60"])
    row = pd.read_csv(tmp_path / "out/table4.csv").iloc[0]
    assert row[["im", "cg", "auto", "auto bound"]].tolist() == [234] * 4
    assert "Time limits: 60 s" in (tmp_path / "out/table4.md").read_text()
