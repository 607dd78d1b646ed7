"""`inspect` and `convert` on traces."""

import csv
import json
from dataclasses import replace
from pathlib import Path

import pytest
from pytest import approx
from python_calamine import CalamineWorkbook

import engine
from engine.files.catalogue import list_captures, revise
from engine.traces.calibration import Adjustment
from engine.views.capture import save_capture
from tests.engine.files.importers.sources import COUNTS, IN_COUNTS, TIME, write_workbook
from tests.results import assert_mirrors, codes

GAUGE = COUNTS / 1023 * 25e5 - 101325


@pytest.fixture
def shot():
    Path("shot.csv").write_text(IN_COUNTS["plx-daq, saved in Spain"], encoding="cp1252")
    return "shot.csv"


@pytest.fixture
def capture(cli, shot):
    assert cli("convert", shot, "--rig", "cartagena", "--case", "1400rpm").status == 0
    return Path("captures/shot.csv")


def test_people_see_the_figures_and_what_was_assumed(cli, shot):
    shown = " ".join(cli("inspect", shot, "--rig", "cartagena", "--units", "kPa").out.split())
    assert f"{GAUGE.max() / 1e3:.0f}" in shown
    assert "1.360 is read as 1360" in shown and "in microseconds" in shown


@pytest.mark.parametrize("rig", [None, "cartagena"])
@pytest.mark.parametrize("series", [False, True])
def test_a_scripts_capture_mirrors_the_json(cli, shot, rig, series):
    flags = [*(["--rig", rig] if rig else []), *["--series"] * series]
    printed = cli("inspect", shot, "--json", *flags).json
    assert_mirrors(engine.open_capture(shot, rig), printed, series)
    assert ("uncalibrated" in codes(printed)) == (rig is None) == (printed["max"] is None)
    assert printed["notes"] == "" and "1.360 is read as 1360" in printed["assumed"][0]


def test_a_script_calibrates_and_saves(shot):
    opened = engine.open_capture(shot, points=[(41, 0), "141=1 bar"], zero="51", column=2)
    assert opened.pressure == approx((COUNTS - 51) * 1e3)
    save_capture(opened, "kept.csv", rig="cartagena", case="1400rpm")
    kept = engine.open_capture("kept.csv")
    assert kept.pressure == approx(opened.pressure) and kept.case == "1400rpm"
    assert kept.assumptions == opened.assumptions
    with pytest.raises(engine.InputError) as caught:
        save_capture(opened, "kept.csv")
    assert caught.value.code == "capture_exists"


@pytest.mark.parametrize("points", [[(1, 2)], [1, 2], ["1", "2=3"], [(1, 0), (1, 5)], "1=2"])
def test_bad_points_are_refused(shot, points):
    with pytest.raises(engine.InputError) as caught:
        engine.open_capture(shot, points=points)
    assert caught.value.code == "bad_calibration"


def test_flags_are_named_even_after_saving(cli, shot, capture):
    for file in (shot, capture):
        shown = cli("inspect", file).out
        assert "(--decimal)" in shown and "=…" not in shown


@pytest.mark.parametrize("coded", [True, False])
def test_a_new_calibration_overrules_what_was_said_of_the_old(capture, coded):
    lines = capture.read_text("utf-8").splitlines(keepends=True)
    capture.write_text("".join(x for x in lines if coded or "assumed_codes" not in x), "utf-8")
    before, entry = engine.open_capture(capture), list_captures()[0]
    revise(
        entry, before, replace(before, calibration=Adjustment(zero=51).apply(before.calibration))
    )
    after = engine.open_capture(capture)
    assert "in microseconds" in " ".join(after.assumed)
    assert ("turns 0 to 1023" in " ".join(after.assumed)) == (not coded)
    assert ("recalibrated" in codes(after)) == (not coded)


def test_a_capture_opens_by_name_and_knows_its_rig(cli, capture):
    found = cli("inspect", "shot", "--json", "--series").json
    assert found["pressure"] == approx(GAUGE) and found["time"] == approx(TIME)
    assert (found["rig"], found["case"]) == ("cartagena", "1400rpm")
    assert found["surge"] == approx(GAUGE.max() - GAUGE[0], rel=1e-3)


@pytest.mark.parametrize("locale", ["English", "Spanish", "Spanish, unsplit", "workbook"])
def test_a_capture_survives_excel(cli, capture, locale):
    text = capture.read_text(encoding="utf-8")
    rows = list(csv.reader(text.splitlines(), delimiter=";" if "unsplit" in locale else ","))
    width = max(2, *map(len, rows))
    rows = [row + [""] * (width - len(row)) for row in rows]
    if locale == "Spanish":
        rows = [r if r[0][0] == "#" else [cell.replace(".", ",") for cell in r] for r in rows]
    if locale == "workbook":
        rows = [[float(c) if c and r[0][0].isdigit() else c for c in r] for r in rows]
        Path(write_workbook("saved.xlsx", {"shot": rows})).rename("saved")
    else:
        with Path("saved").open("w", encoding="cp1252", newline="") as stream:
            csv.writer(stream, delimiter="," if locale == "English" else ";").writerows(rows)
    found = cli("inspect", "saved", "--json", "--series").json
    assert found["pressure"] == approx(GAUGE) and found["case"] == "1400rpm"


def test_recalibration(cli, shot, capture):
    points = ("--point", "51=0 bar", "--point", "151=1 bar")
    for file in (shot, capture):
        found = cli("inspect", file, "--json", *points).json
        assert found["max"] == approx((COUNTS.max() - 51) * 1e3) and not found["warnings"]
    assert cli("inspect", capture, "--json", "--zero", "51").json["min"] == approx(0, abs=1e-6)
    halved = ("--rig", "cartagena", "--set", "sensors.transducer.counts=[0, 2046]")
    assert cli("inspect", capture, "--json", *halved).json["max"] == approx(GAUGE.max())
    found = cli("inspect", capture, "--json", *halved, "--sensor", "transducer").json
    assert found["max"] == approx(COUNTS.max() / 2046 * 25e5 - 101325)


def test_exports_hold_the_samples(cli, shot):
    for name in ("a.xlsx", "a.json"):
        assert cli("convert", shot, name, "--rig", "cartagena").status == 0
    assert json.loads(Path("a.json").read_text())["pressure"] == approx(GAUGE)
    assert CalamineWorkbook.from_path("a.xlsx").sheet_names[0] == "shot"
    assert cli("inspect", shot, "--rig", "cartagena", "--out", "a.csv").status == 0
    for name in ("a.xlsx", "a.csv"):
        assert cli("inspect", name, "--json", "--series").json["pressure"] == approx(GAUGE)


def test_no_measurement_is_overwritten(cli, shot, capture):
    before = Path(shot).read_bytes(), capture.read_bytes()
    assert "--force" in cli("convert", shot).err
    for command in (("inspect",), ("convert", "--force")):
        assert cli(*command, shot, "--out", shot).status == 2
    assert (Path(shot).read_bytes(), capture.read_bytes()) == before
    assert cli("convert", shot, "--force").status == 0


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (("--unit", "kg"), "--unit"),
        (("--time-unit", "bar"), "--time-unit"),
        (("--rate", "0"), "--rate"),
        (("--decimal", ";"), "--decimal"),
        (("--reference", "vacuum"), "--reference"),
        (("--sensor", "transducer"), "--rig"),
        (("--rig", "frictionless"), "counts = [0, 1023]"),
        (("--out", "a.doc"), ".csv"),
    ],
)
def test_bad_flags(cli, shot, flags, said):
    for command in ("inspect", "convert"):
        outcome = cli(command, shot, *flags)
        assert outcome.status == 2 and said in outcome.err


def test_no_export_replaces_a_capture(cli, shot, capture):
    before = capture.read_bytes()
    assert "never overwritten" in cli("inspect", shot, "--out", capture).err
    assert cli("steady", "cartagena", "--out", capture).status == 2
    assert capture.read_bytes() == before


def test_a_spike_at_rest_is_the_maximum_but_not_the_first_surge(cli):
    bars = [2] * 30 + [20] + [2] * 30 + [10] * 20 + [0] * 20
    rows = "".join(f"{ms},{bar}\n" for ms, bar in enumerate(bars))
    Path("spike.csv").write_text(f"t [ms],p [bar]\n{rows}")
    found = cli("inspect", "spike.csv", "--json").json
    assert (found["surge"], found["first_surge"]) == (18e5, 8e5)
    assert "at 30 ms, stands alone" in found["warnings"][0]


def test_adelaides_first_surge_is_not_a_slip_of_the_digitiser(cli, shared_data):
    found = cli("inspect", shared_data("adelaide_1.40.csv"), "--json").json
    assert found["initial"] + found["first_surge"] == approx(21.0e5 - 101325, rel=0.01)
