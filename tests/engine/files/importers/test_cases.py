"""Files that are easy to misread. Each holds the same 24 samples, as pressures, volts or counts."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from engine.files.importers import open_channels
from tests.engine.files.importers.sources import CASES

BAR = np.array(
    [
        *(1.5, 1.51, 1.49, 1.5, 1.5, 1.51, 1.5, 1.5, 6.4, 12.85, 13.1, 12.9, 12.8, 7.2),
        *(-0.65, -0.8, -0.7, -0.6, 4.1, 10.3, 10.6, 10.4, 5.0, 0.2),
    ]
)
RIG = ("--rig", "cartagena")
ASKS = "ambiguous_pressure_column"


@pytest.mark.parametrize(
    ("name", "flags", "rate", "within", "warnings"),
    [
        ("const-first.csv", (), 500, 0.001, []),
        ("day-fraction.tsv", (), 500, 0.002, []),
        ("day-fraction.tsv", ("--time-unit", "d"), 500, 0.002, []),
        ("day-fraction-pump.tsv", (), 500, 0.002, []),
        ("loggerpro.cmbl", (), 500, 1e-9, []),
        ("serialstudio.csv", (), 500, 1e-9, []),
        ("short-header.log", (), 500, 1e-9, []),
        ("too-short.csv", (), 1e6, 1e-9, ["record_too_short"]),
        ("two-runs.csv", ("--column", "2"), 500, 0.001, []),
        ("wpd-two.csv", ("--unit", "bar"), 500, 0.011, [ASKS]),  # two points are out of order
        (
            "index-seconds.txt",
            ("--unit", "bar"),
            1,
            1e-9,
            ["time_column_guessed", "time_unit_guessed"],
        ),
        ("coolterm.txt", ("--column", "2", *RIG), 8, 0.025, []),  # one count
        ("gwinstek-detail.csv", RIG, 500, 0.03, []),  # three digits
        ("gwinstek-fast.csv", RIG, 500, 0.11, []),  # half of 40 mV
        ("hantek5000.csv", RIG, 500, 0.003, []),
        ("hantek6022.txt", RIG, 500, 0.003, [ASKS]),
        ("lecroy.csv", RIG, 500, 0.003, []),
        ("lvm-empty-channels.lvm", RIG, 500, 0.003, []),
        ("owon.csv", RIG, 500, 0.003, []),
    ],
)
def test_each_gives_its_pressures(cli, name, flags, rate, within, warnings):
    found = cli("inspect", CASES / name, "--json", "--series", *flags).json
    assert np.array(found["pressure"]) / 1e5 == approx(BAR, abs=within)
    assert found["rate"] == approx(rate, rel=1e-3)
    assert [item["code"] for item in found["findings"] if item["severity"] != "note"] == warnings


def test_each_run_has_its_own_time(cli):
    found = cli("inspect", CASES / "two-runs.csv", "--json", "--column", "4").json
    assert (found["rate"], found["max"]) == approx((1000, 1280.3e3 - 101325))
    runs = open_channels(CASES / "two-runs.csv").values()
    assert [(run.rate, run.max + 101325) for run in runs] == [
        approx((500, 1411.3e3)),
        approx((1000, 1280.3e3)),
    ]


def test_every_channel_is_within_reach():
    found = open_channels(CASES / "hantek6022.txt", "cartagena")
    assert {name: capture.raw.max() for name, capture in found.items()} == approx(
        {"CH1 (V)": 2.823, "CH2 (V)": 4.9}
    )
    assert found["CH2 (V)"].max == approx(4.9 * 5e5 - 101325)


def test_a_record_that_is_too_short_to_compare(cli):
    outcome = cli("compare", "cartagena", CASES / "too-short.csv")
    assert outcome.status == 2 and "--time-unit" in outcome.err


def table(header, row):
    return "\n".join([header, *(row(at, bar) for at, bar in enumerate(BAR))])


@pytest.mark.parametrize(
    ("text", "code", "rate"),
    [
        (
            table("t,p (bar)", lambda at, p: f"{0.4 + at / 500 / 86400:.11f},{p}"),
            "time_unit_guessed",
            500,
        ),
        (table("CH1 (V),CH2 (V)", lambda at, p: f"{at / 500},{p}"), "time_column_guessed", 500),
        (table("t (ms),x (V)", lambda at, p: f"{2 * at},{at / 10}"), "pressure_like_a_clock", 500),
        (table("t (ms),p (bar),x (V)", lambda at, p: f"{at},2,{p}"), "pressure_never_moves", 1000),
        (table("t (ms),p (bar)", lambda at, p: f"{at},21.{at % 3},{p}"), "too_few_headings", 1000),
        (table("Rate: 500 Hz", lambda at, p: "Run 2" if at == 9 else str(p)), "blocks_joined", 500),
        (
            table("Vertical Units,V\nSample Rate,500", lambda at, p: f"{p * 5 + 9:.0f},"),
            "unit_guessed",
            500,
        ),
    ],
    ids=range(7),
)
def test_a_reading_that_no_trace_could_be_is_a_warning(cli, text, code, rate):
    Path("t.csv").write_text(text)
    found = cli("inspect", "t.csv", "--json").json
    assert (code, "warning") in [(item["code"], item["severity"]) for item in found["findings"]]
    assert found["rate"] == approx(rate, rel=1e-3)


@pytest.mark.parametrize(
    ("header", "time", "rate"),
    [
        ("time", lambda at: at / 9600, 9600),  # as days, this would be a round 9 s
        ("time", lambda at: 0.4 + 5 * at / 86400, 0.2),
        ("Day fraction", lambda at: (1 + (at - 9) / 86400) % 1, 1),
    ],
)
def test_days_are_told_from_seconds(cli, header, time, rate):
    Path("t.csv").write_text(table(f"{header},p (bar)", lambda at, p: f"{time(at):.11f},{p}"))
    found = cli("inspect", "t.csv", "--json").json
    assert (found["rate"], found["resets"]) == (approx(rate, rel=1e-4), 0)


def test_blocks_with_no_time_are_not_advised_a_rate_alone(cli):
    Path("t.csv").write_text(table("Run 1", lambda at, p: "Run 2" if at == 9 else str(p)))
    assert "save each in its own file" in cli("inspect", "t.csv").err


def test_a_short_run_beside_a_long_one(cli):
    rows = (f"{at},{at % 5}," + (f"{2 * at},{at % 3}" if at < 12 else ",") for at in range(99))
    Path("t.csv").write_text("\n".join(["t (ms),p (bar),t (ms),p (bar)", *rows]))
    found = cli("inspect", "t.csv", "--json", "--column", "4").json
    assert (found["samples"], found["rate"], found["bad_lines"]) == (12, approx(500), 0)


@pytest.mark.parametrize("name", ["time_s", "t", "millis", "time (us)"])
@pytest.mark.parametrize("step", [1, 2000])
def test_a_table_and_a_serial_log_last_the_same(cli, name, step):
    Path("a.csv").write_text(table(f"{name},p", lambda at, p: f"{step * at},{p}"))
    Path("b.log").write_text(table("", lambda at, p: f"{name}:{step * at},p:{p}"))
    first, second = (cli("inspect", path, "--json").json for path in ("a.csv", "b.log"))
    assert (second["source"], second["duration"]) == ("plotter", approx(first["duration"]))
