"""`compare`, `fit`, `report` and `export` from a script, beside their commands."""

import csv
import json
import re
import zipfile
from pathlib import Path

import pytest
from python_calamine import CalamineWorkbook

import engine
from engine.core.units import PRESSURE
from engine.model.display import Column, Table
from engine.model.locate import value_at
from tests.results import assert_mirrors, codes
from tests.tui.cli.test_report import line_tables, saved, synthetic_shot

SHUTS, FLOW = "links.valve.closure.duration", "links.main.flow"


@pytest.fixture
def rig():
    """It shuts in 20 ms, and the valve of shot.csv shut in 30 ms."""
    synthetic_shot("shot.csv", 0.03)
    cases = {"a": {"measured": {FLOW: "0.3 l/s"}}, "b": {"measured": {FLOW: "0.31 l/s"}}}
    return engine.load_rig(saved(line_tables() | {"cases": cases}))


def test_a_comparison_mirrors_its_command(cli, rig):
    found = engine.compare(rig, engine.open_capture("shot.csv"), nudge="1 ms")
    printed = cli("compare", "rig.toml", "shot.csv", "--nudge=1 ms", "--series", "--json").json
    assert_mirrors(found, printed, series=True)
    assert engine.compare(rig).to_dict() == cli("compare", "rig.toml", "--json").json
    assert list(engine.compare("rig.toml", cases="b").cases) == ["b"]


def test_captures_come_singly_or_in_any_collection_and_each_has_its_nudge(rig):
    alone = engine.compare(rig, Path("shot.csv")).captures[0]
    both = engine.compare(rig, iter(["shot.csv", Path("shot.csv")]), nudge=[0, 0.002]).captures
    assert [item.shift for item in both] == pytest.approx([alone.shift, alone.shift - 0.002])
    assert engine.compare(None, "shot.csv", against="shot.csv").captures[0].rmse == 0
    run = engine.simulate(rig)
    assert engine.compare(rig, "shot.csv", against=run).captures[0].rmse == alone.rmse


def test_a_diagnosis_is_a_finding_that_names_its_capture(cli, rig):
    found = engine.compare(rig, "shot.csv", reference="absolute")
    (finding,) = (item for item in found.findings if item.code == "atmosphere_offset")
    assert finding.text.startswith("shot: ") and finding.text in found.warnings
    assert finding.arguments["offset"] == pytest.approx(101325, rel=0.02)
    said = cli("compare", "rig.toml", "shot.csv", "--reference=absolute", "--units=kPa").err
    assert re.search(r"Warning: shot: The capture lies 10\d kPa below", said)


def test_a_fit_to_a_capture_mirrors_its_command_and_gives_the_fitted_rig(cli, rig):
    found = engine.fit(rig, SHUTS, "shot.csv")
    assert_mirrors(found, cli("fit", "rig.toml", "shot.csv", "--for", SHUTS, "--json").json)
    assert value_at(found.rig, SHUTS) == found.fitted[SHUTS].value == pytest.approx(0.03, rel=0.03)
    assert found.fitted[SHUTS].start == value_at(rig, SHUTS) == 0.02
    (capture,) = found.captures
    assert capture.rmse == pytest.approx(2000, rel=0.15)  # the noise that was added
    assert capture.start_rmse > 5 * capture.rmse
    with pytest.raises(engine.InputError, match="being read"):
        engine.export(found, "shot.csv")


def test_fits_to_cases_and_to_targets_mirror_their_command(cli, rig):
    asked = ("fit", "rig.toml", "--for=links.valve.k", "--json")
    found = engine.fit(rig, "links.valve.k", cases="a", measured=FLOW)
    assert_mirrors(found, cli(*asked, "--case=a", "--measured", FLOW).json)
    assert found.cases["b"][FLOW].error == pytest.approx(0.3 / 0.31 - 1, abs=1e-4)
    assert codes(found) == ["fit_assumed_scatter"]
    design = engine.fit(rig, "links.valve.k", targets={FLOW: "0.3 l/s"})
    assert_mirrors(design, cli(*asked, f"--target={FLOW}=0.3 l/s").json)


def test_a_report_mirrors_its_command_and_colours_the_worst_first(cli, rig):
    weak = {"links.main.rating": "8 bar"}
    found = engine.report(rig.with_overrides(weak), "shot.csv", "a.xlsx", reference="absolute")
    flags = ("--set=links.main.rating=8 bar", "--reference=absolute", "--json")
    printed = cli("report", "rig.toml", "shot.csv", *flags, "--out=a.xlsx").json
    assert_mirrors(found, printed | {"command": found.command})
    severities = [item.severity for item in found.findings]
    assert set(severities) == {"danger", "warning", "note"}
    rows = CalamineWorkbook.from_path("a.xlsx").get_sheet_by_name("Remarks and warnings")
    assert [row[0].lower() for row in rows.to_python()[1:]][: len(severities)] == severities
    with zipfile.ZipFile("a.xlsx") as book:
        assert b"B00020" in book.read("xl/styles.xml")


@pytest.mark.slow
def test_a_page_colours_the_worst_first_and_can_leave_a_flat_capture_out(rig):
    Path("flat.csv").write_text("t [s],p [bar]\n" + "".join(f"{n / 100},1\n" for n in range(99)))
    found = engine.report(
        rig.with_overrides({"links.main.rating": "8 bar"}), ["flat.csv"], skip_unusable=True
    )
    assert "report_capture_left_out" in codes(found)
    last_list = Path("rig-report.html").read_text("utf-8").rpartition('<ul class="findings">')[2]
    shown = re.findall(r'<li class="(\w+)"', last_list)
    assert shown == [item.severity for item in found.findings] and shown[0] == "danger"


@pytest.mark.parametrize("suffix", ["csv", "json"])
@pytest.mark.parametrize(
    ("command", "job"),
    [
        ("simulate rig.toml", engine.simulate),
        ("steady rig.toml", engine.solve_steady),
        ("inspect shot.csv", lambda rig: engine.open_capture("shot.csv")),
        ("drain --kv 20 --kf 150", lambda rig: engine.drain(kv=20, kf=150)),
        ("compare rig.toml", engine.compare),
        ("compare rig.toml shot.csv", lambda rig: engine.compare(rig, "shot.csv")),
        ("fit rig.toml --for links.valve.k", lambda rig: engine.fit(rig, "links.valve.k")),
        (
            f"fit rig.toml --for links.valve.k --target {FLOW}=3e-4",
            lambda rig: engine.fit(rig, "links.valve.k", targets={FLOW: 3e-4}),
        ),
    ],
)
def test_an_export_is_what_the_command_writes(cli, rig, command, job, suffix):
    units = None if command.startswith("drain") else "kPa,gpm"
    flags = [f"--out=command.{suffix}", *([f"--units={units}"] if units else [])]
    assert cli(*command.split(), *flags).status == 0
    written = engine.export(job(rig), f"script.{suffix}", units)
    read = json.loads if suffix == "json" else bytes
    assert read(written.read_bytes()) == read(Path(f"command.{suffix}").read_bytes())


def test_a_table_is_exported_in_the_units_named():
    engine.export(Table("t", [Column("p", PRESSURE)], [[101325.0]]), "a.csv", "psi")
    with Path("a.csv").open(encoding="utf-8-sig") as file:
        heading, row = csv.reader(file)
    assert (heading, float(row[0])) == (["p [psi]"], pytest.approx(14.69595, rel=1e-6))


@pytest.mark.parametrize(
    ("call", "code"),
    [
        (lambda rig: engine.compare(3), "wrong_type"),
        (lambda rig: engine.compare(rig, [1.5]), "wrong_type"),
        (lambda rig: engine.compare(rig, cases=[1400]), "wrong_type"),
        (lambda rig: engine.compare(rig, "shot.csv", case="a"), "unknown_argument"),
        (lambda rig: engine.compare(rig, "shot.csv", nudge=[0, 0]), "count_mismatch"),
        (lambda rig: engine.compare(rig, "shot.csv", against=rig), "wrong_type"),
        (lambda rig: engine.compare(None, "shot.csv"), "no_rig"),
        (lambda rig: engine.compare(rig, against="shot.csv"), "no_capture"),
        (
            lambda rig: engine.compare(rig, engine.open_capture("shot.csv"), unit="kPa"),
            "unused_argument",
        ),
        (lambda rig: engine.fit(rig, []), "nothing_to_fit"),
        (lambda rig: engine.fit(rig, {SHUTS: 1}), "wrong_type"),
        (lambda rig: engine.fit(rig, SHUTS, targets=f"{FLOW}=1"), "wrong_type"),
        (lambda rig: engine.fit(rig, SHUTS, "shot.csv", measured=FLOW), "unused_argument"),
        (lambda rig: engine.report(rig, out=3), "wrong_type"),
        (lambda rig: engine.report(rig, out="a.pdf"), "unknown_format"),
        (lambda rig: engine.report(rig, fit=SHUTS), "wrong_type"),
        (lambda rig: engine.export("a.csv", rig), "wrong_type"),
        (lambda rig: engine.export(rig, "a.json"), "wrong_type"),
        (lambda rig: engine.export([], "a.csv"), "nothing_to_export"),
        (lambda rig: engine.export([], "a.csv", ["kPa"]), "wrong_type"),
        (lambda rig: engine.export(engine.open_capture("shot.csv"), "shot.csv"), "out_is_input"),
    ],
)
def test_bad_arguments_are_explained_and_write_nothing(rig, call, code):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    with pytest.raises(engine.InputError) as caught:
        call(rig)
    assert caught.value.code == code and "--" not in str(caught.value)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
