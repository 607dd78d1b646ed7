"""Every instrument's layout gives back the wave that was put in it."""

import datetime
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from tests.engine.files.importers import sources
from tests.engine.files.importers.sources import COUNT, COUNTS, TIME, VOLTS, write_workbook
from tests.results import codes

ATMOSPHERE = 101325


def inspect(cli, path, *flags):
    return cli("inspect", path, "--json", "--series", *flags).json


@pytest.mark.parametrize("name", [*sources.IN_VOLTS, *sources.IN_COUNTS])
def test_each_layout_gives_the_wave(cli, name):
    text = (sources.IN_VOLTS | sources.IN_COUNTS)[name]
    Path("trace.csv").write_bytes(text.replace("\n", "\r\n").encode("cp1252"))
    found = inspect(cli, "trace.csv", "--rig", "cartagena")
    share = VOLTS / 5 if name in sources.IN_VOLTS else COUNTS / 1023
    assert np.array(found["time"]) - found["start_time"] == approx(TIME, abs=1e-9)
    assert found["pressure"] == approx(share * 25e5 - ATMOSPHERE)
    assert any("converted to gauge" in sentence for sentence in found["assumed"])


@pytest.mark.parametrize("name", ["rigol", "rigol, no index", "tektronix", "picoscope"])
def test_a_scope_keeps_its_trigger_at_zero(cli, name):
    Path("trace.csv").write_text(sources.IN_VOLTS[name])
    assert inspect(cli, "trace.csv")["start_time"] == approx(-0.04)


# Lengths and peaks as read off the files with a text editor or a spreadsheet.
@pytest.mark.parametrize(
    ("name", "samples", "rate", "unit", "peak"),
    [
        ("keysight.csv", 2000, 1e9, "V", -201.00502e-6),
        ("rigol_ds1054z.csv", 1200, 2e9, "V", 4.08),
        ("labview_decimal_comma.lvm", 10, 25600, "", 1.046658),
        ("plxdaq_wrapped_synthetic.xls", 10001, 632.06, "counts", 892),
    ],
)
def test_outside_files_open_without_a_rig(cli, shared_data, name, samples, rate, unit, peak):
    found = inspect(cli, shared_data(name))
    assert (found["samples"], found["rate"]) == (samples, approx(rate, rel=1e-4))
    assert (found["readings"]["unit"], found["readings"]["max"]) == (unit, approx(peak))
    assert found["max"] is None and found["pressure"] is None
    assert {"uncalibrated", "unknown_reading_unit"} & set(codes(found))


def test_the_labs_wrapped_workbook(cli, shared_data):
    found = inspect(cli, shared_data("plxdaq_wrapped_synthetic.xls"), "--rig", "cartagena")
    assert found["peak_time"] == approx(11.076, abs=5e-4)
    assert found["max"] == approx(892 / 1023 * 25e5 - ATMOSPHERE)
    assert 0 < np.diff(found["time"]).min() < np.diff(found["time"]).max() < 0.003


@pytest.mark.parametrize(
    ("name", "gain", "offset"),
    [("adelaide_1.40.csv", 1e3, -ATMOSPHERE), ("two_pipes_hammer.csv", 998.2 * 9.80665, 0)],
)
def test_outside_pressures_and_heads(cli, shared_data, name, gain, offset):
    time, values = np.loadtxt(shared_data(name), delimiter=",", skiprows=1).T
    found = inspect(cli, shared_data(name))
    assert found["time"] == approx(np.sort(time))
    assert found["max"] == approx(values.max() * gain + offset, rel=1e-5)


def lab_rows(micros):
    start = datetime.datetime(2016, 5, 3, 10, 12, 40)
    clock = [(start + datetime.timedelta(seconds=int(t))).time() for t in TIME]
    return [[c, int(x), int(t)] for c, x, t in zip(clock, COUNTS, micros, strict=True)]


@pytest.mark.parametrize("first_stamp", [1360, 2**32 - 30_000, 2**32 - 100_000, 2**32 - 41_000])
@pytest.mark.parametrize("newest", [0, 1, 39, COUNT - 1])
def test_a_ring_and_a_wrap_in_any_places(cli, first_stamp, newest):
    rows = lab_rows((first_stamp + 2000 * np.arange(COUNT)) % 2**32)
    rows = rows[COUNT - newest :] + rows[: COUNT - newest]
    found = inspect(cli, write_workbook("lab.xlsx", {"Data": [["Time", "x", "t(s)"], *rows]}))
    assert found["time"] == approx(TIME)
    assert found["readings"]["values"] == COUNTS.tolist()


def test_spare_sheets_text_numbers_and_a_wrong_extension(cli):
    data = [[clock, str(x), f" {t}"] for clock, x, t in lab_rows(sources.MICROS)]
    sheets = {
        "Settings": [["Port", 3], ["Baud", 128000]],
        "Simple Data": [[" Time", " Señal", " micros"], *data],
        "Template": [["Time", "x"]],
    }
    Path(write_workbook("lab.xlsx", sheets)).rename("lab.xls")
    found = inspect(cli, "lab.xls")
    assert found["time"] == approx(TIME) and found["readings"]["values"] == COUNTS.tolist()
    assert "Simple Data" in cli("inspect", "lab.xls", "--sheet", "Simple Dat").err


def test_two_sheets_of_data_name_the_flag(cli):
    def sheet(gain, count):
        return [["t (s)", "p (bar)"], *([t, gain * v] for t, v in sources.PAIRS[:count])]

    write_workbook("runs.xlsx", {"short": sheet(2, 40), "long": sheet(1, 60)})
    assert "--sheet" in cli("inspect", "runs.xlsx").err
    assert inspect(cli, "runs.xlsx", "--sheet", "short")["max"] == approx(2e5 * VOLTS.max())


def test_a_workbooks_numbers_are_never_thousands(cli):
    rows = [["t (us)", "p (bar)"], [1.125, 1.365], [2.125, 2.365], [3.125, 1.001]]
    found = inspect(cli, write_workbook("book.xlsx", {"Data": rows}))
    assert (found["max"], found["duration"]) == (approx(2.365e5), approx(2e-6))


def test_a_monitor_with_no_board_clock_uses_its_stamps_through_midnight(cli):
    stamps = ["23:59:59.800", "23:59:59.900", "00:00:00.000", "00:00:00.100"]
    Path("log.txt").write_text("".join(f"{stamp} -> p:{5.5} bar\n" for stamp in stamps))
    found = inspect(cli, "log.txt")
    assert (found["duration"], found["max"]) == (approx(0.3), approx(5.5e5))
