"""Files that are easy to misread. Each holds the same 24 samples, as pressures, volts or counts."""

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
