"""Rigs, tables and serial logs know the same units, and read a time column alike."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import engine
from engine.core import units
from engine.files.headings import parse_heading

DIMENSIONS = {
    "time": units.TIME,
    "pressure": units.PRESSURE,
    "head": units.LENGTH,
    "volts": units.VOLTAGE,
}


def as_table_and_as_log(time, value, rows):
    Path("table.csv").write_text(f"{time},{value}\n" + "".join(f"{t},{p}\n" for t, p in rows))
    Path("log.txt").write_text("".join(f"{time}:{t},{value}:{p}\n" for t, p in rows))
    table, log = map(engine.open_capture, ("table.csv", "log.txt"))
    assert (table.source, log.source) == ("table", "plotter")
    return table, log


def test_every_unit_of_a_trace_works_in_a_rig():
    for spelling, unit in units.UNITS.items():
        for text in (spelling, unit.symbol) if unit.kind in DIMENSIONS else ():
            assert units.unit_factor(text, DIMENSIONS[unit.kind]) == approx(unit.factor), text


@pytest.mark.parametrize(
    ("kind", "name", "rare"),
    [
        ("time", "time", "d"),
        ("pressure", "p", "ksi"),
        ("head", "head", "yd"),
        ("volts", "voltage", "kV"),
    ],
)
def test_every_unit_of_a_rig_works_in_a_heading(kind, name, rare):
    for text in (*DIMENSIONS[kind].usual, rare):
        unit = parse_heading(f"{name} ({text})").unit
        assert (unit.kind, unit.factor) == (kind, units.unit_factor(text, DIMENSIONS[kind]))


@pytest.mark.parametrize("text", ["valve (in)", "pressure (in)", "time (a)", "pressure (raw)"])
def test_a_label_is_not_a_rare_unit(text):
    assert parse_heading(text).unit is None


@pytest.mark.parametrize(
    ("unit", "pascals"),  # NIST SP 811, appendix B
    [("cmH2O", 98.0665), ("inHg", 3386.389), ("kgf/cm2", 98066.5), ("hPa", 100), ("kPag", 1e3)],
)
def test_a_pressure_is_the_same_everywhere(unit, pascals):
    assert units.parse_quantity(f"2 {unit}", units.PRESSURE) == approx(2 * pascals)
    rows = [(t, 2) for t in range(30)]
    Path("suffix.txt").write_text("".join(f"t:{t} ms p:2 {unit}\n" for t in range(30)))
    for capture in (
        *as_table_and_as_log("t_ms", f"p ({unit})", rows),
        engine.open_capture("suffix.txt"),
    ):
        assert capture.max == approx(2 * pascals)


def test_a_head_can_be_a_column_of_water():
    assert units.parse_quantity("250 cmH2O", units.HEAD) == 2.5


@pytest.mark.parametrize(
    ("heading", "step", "seconds"),
    [
        ("time_s", 1, 1),
        ("time_s", 60, 60),
        ("time_s", 0.5, 0.5),
        ("t (s)", 1540, 1540e-6),  # the lab's sketch prints micros() so
        ("time_ms", 100, 0.1),
        ("time_us", 2, 2e-6),
        ("time_ns", 500, 5e-7),
        ("time_min", 1, 60),
        ("tiempo (milisegundos)", 200, 0.2),
    ],
)
def test_a_heading_gives_the_same_times_in_a_table_and_a_log(heading, step, seconds):
    rows = [(step * row, 500 + row % 7) for row in range(60)]
    for capture in as_table_and_as_log(heading, "p", rows):
        assert capture.time == approx(seconds * np.arange(60))
