import csv
import subprocess
import sys
from pathlib import Path

import pytest
import tomli_w
from python_calamine import CalamineWorkbook

from engine.files.workspace import bundled_rigs
from tests.engine.analysis.steady_rigs import grid_tables, station_tables
from tui.cli.steady import TABLES


def saved(data):
    Path("rig.toml").write_text(tomli_w.dumps(data), encoding="utf-8")
    return "rig.toml"


def test_the_json_has_the_contracts_keys_and_the_studys(cli):
    found = cli("steady", "cartagena", "--case", "1400rpm", "--json").json
    assert found["links"]["narrow"]["flow"] == pytest.approx(0.1909e-3, rel=1e-3)
    assert found["nodes"]["supply"]["pressure"] == pytest.approx(1.2e5)
    fall = found["nodes"]["supply"]["head"] - 1.08
    assert sum(row["head_loss"] for row in found["losses"]) == pytest.approx(fall)
    assert sum(link["head_loss"] for link in found["links"].values()) == pytest.approx(fall)
    assert found["cases"]["1800rpm"]["links.narrow.flow"]["error"] == pytest.approx(
        -0.057, abs=1e-3
    )
    assert found["case_flows"]["cases"]["1000rpm"]["shortcut"] == pytest.approx(0.104e-3, rel=5e-3)
    assert "system" not in found["operating_points"][0] and "grade_lines" not in found


def test_series_adds_the_curves_along_the_chosen_path(cli):
    found = cli(
        "steady", "cartagena", "--json", "--series", "--from", "tank", "--to", "reducer"
    ).json
    assert found["path"] == ["tank", "expander", "valve_out", "valve_in", "reducer"]
    assert found["grade_lines"]["distance"][-1] == pytest.approx(12.5)
    assert found["operating_points"][0]["system"]["head"][0] == pytest.approx(1.08)


def test_the_overview_fits_80_columns(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    out = cli("steady", "cartagena").out
    for words in (
        "vortex flowmeter",
        "Losses by kind",
        "Grade lines",
        "System curve",
        "(4/7)",
        "███",
    ):
        assert words in out
    assert max(map(len, out.splitlines())) <= 80


def test_bars_are_ascii_where_they_must_be(cli, monkeypatch):
    monkeypatch.setenv("LANG", "C")
    out = cli("steady", "cartagena").out
    assert out.isascii() and "####" in out and "?" not in out


@pytest.mark.parametrize("name", bundled_rigs())
def test_every_bundled_rig_balances(cli, name):
    balance = cli("steady", name, "--json").json["balance"]
    lost = balance["friction"] + balance["fittings"] + balance["valves"]
    assert balance["fall"] + balance["pumps"] == pytest.approx(lost, rel=1e-7, abs=1e-6)
    assert cli("steady", name).status == 0


def test_out_writes_the_loss_table_by_default(cli):
    assert cli("steady", "cartagena", "--out", "a.csv").status == 0
    with Path("a.csv").open(encoding="utf-8-sig") as stream:
        rows = list(csv.DictReader(stream))
    assert sum(float(row["Head loss [m]"]) for row in rows) == pytest.approx(0.65e5 / 9800 - 0.69)
    assert {"Kind", "U [m/s]", "Re", "f", "K", "Share"} <= set(rows[0])


@pytest.mark.parametrize("table", TABLES)
def test_each_table_shows_alone_and_exports(cli, table):
    rig = "cartagena" if table == "cases" else saved(station_tables())
    done = cli("steady", rig, "--table", table, "--out", "a.csv")
    assert done.status == 0, done.err
    assert ("Losses by element" in done.out) == (table == "losses")
    assert len(Path("a.csv").read_text(encoding="utf-8").splitlines()) > 2


def test_a_workbook_gets_every_table(cli):
    cli("steady", saved(station_tables()), "--out", "a.xlsx")
    names = CalamineWorkbook.from_path("a.xlsx").sheet_names
    assert {"Losses by element", "Energy balance", "Pumps", "System curve"} <= set(names)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--table", "loses"], 'Did you mean "losses"'),
        (["--table", "pumps"], "no pumps"),
        (["--from", "suply"], 'Did you mean "supply"'),
        (["--out", "a.doc"], ".csv"),
    ],
)
def test_bad_flags_are_explained(cli, flags, words):
    done = cli("steady", "cartagena", *flags)
    assert done.status == 2 and words in done.err


def test_a_large_network_is_abridged_unless_a_table_is_named(cli):
    rig = saved(grid_tables(14))
    out = cli("steady", rig).out
    assert len(out.splitlines()) < 150
    assert "Of 365 rows" in out and "--table system" in " ".join(out.split())
    assert len(cli("steady", rig, "--table", "links").out.splitlines()) > 365
    assert cli("steady", rig, "--json").json["operating_points"] is None
    assert cli("steady", rig, "--json", "--table", "system").json["operating_points"]


def test_steady_loads_no_slow_library():
    script = (
        "import sys; from tui.cli.main import run; status = run(['steady', 'cartagena']);"
        "sys.exit(status or sorted({'numba', 'matplotlib', 'scipy'} & set(sys.modules)) or 0)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
