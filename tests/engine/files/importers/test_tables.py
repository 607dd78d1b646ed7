"""Plain tables as people save and type them."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import engine
from engine.core import limits
from tests.engine.files.importers import sources
from tests.engine.files.importers.sources import lines, write_workbook
from tui.wording import command_wording

TIME = [0.0, 0.5, 1.0, 1.5, 2.0]
KPA = [100.5, 100.5, 1250.25, -30.0, 101.0]
ROWS = [f"{t},{p}" for t, p in zip(TIME, KPA, strict=True)]
HEADER = "time [s],presión [kPa]"
CLEAN = lines(HEADER, ROWS)
SPANISH = CLEAN.replace(",", ";").replace(".", ",")


def opened(content, rig=None, **options):
    Path("t.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return engine.open_capture("t.csv", rig, **options)


def refusal(content, **options):
    with pytest.raises(engine.InputError) as caught:
        opened(content, **options)
    return caught.value.worded(command_wording())


def told(capture):
    """The warnings, as a command words them."""
    return [command_wording()(f.text) for f in capture.findings if f.severity != "note"]


SAME = {
    "utf-16": CLEAN.encode("utf-16"),
    "windows-1252 and CRLF": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "mark and CR": CLEAN.replace("\n", "\r").encode("utf-8-sig"),
    "decimal commas": SPANISH,
    "thousands points": SPANISH.replace("1250", "1.250"),
    "thousands spaces": SPANISH.replace("1250", "1\u202f250"),
    "thousands commas": CLEAN.replace("1250.25", '"1,250.25"'),
    "quoted decimal commas": lines(f'"{row}"'.replace(";", '","') for row in SPANISH.splitlines()),
    "tabs": SPANISH.replace(";", "\t"),
    "spaces": "# " + CLEAN.replace(",", " "),
    "aligned, decimal commas": SPANISH.replace(";", "     "),
    "bars": CLEAN.replace(",", " | "),
    "sep line": f"sep=;\n{SPANISH}",
    "titles": lines("Ensayo 3, grupo B", "Fecha,21/12/2016", "Caudal,0.135", ",", HEADER, ROWS),
    "a title of numbers": lines("2016,3", HEADER, ROWS),
    "blank rows": lines(HEADER, "", ROWS[:2], ",", " ", ROWS[2:], ",,"),
    "row of units": lines("time,pressure", "s,kPa", ROWS),
    "units in names": lines("t_s,p_kPa", ROWS),
    "units after a slash": lines("Zeit/s,Druck in kPa", ROWS),
    "units in cells": lines("t,p", (row.replace(",", " s,") + " kPa" for row in ROWS)),
    "true minus": CLEAN.replace("-", "−"),
    "reversed columns": lines(",".join(row.split(",")[::-1]) for row in CLEAN.splitlines()),
    "an index and a flow": lines(
        ",time [s],flow [l/s],p [kPa]",
        (f"{at},{row.replace(',', ',0.2,')}" for at, row in enumerate(ROWS)),
    ),
    "remarks": lines(f"{HEADER},note", (f'{row},"shut, at 3"' for row in ROWS)),
    "newest first": lines(HEADER, ROWS[::-1]),
    "totals": lines(HEADER, ROWS, "Total,1522.25"),
}


@pytest.mark.parametrize("name", SAME)
def test_the_same_table_however_it_is_saved(name):
    capture = opened(SAME[name])
    assert capture.time == approx(TIME)
    assert capture.trace.pressure == approx(np.array(KPA) * 1e3)
    assert not capture.warnings


@pytest.mark.parametrize(
    ("heading", "pascals"),
    [
        ("p (bar)", 2.5e5),
        ("P [MPa]", 2.5e6),
        ("p (barg)", 2.5e5),
        ("p (bara)", 2.5e5 - 101325),
        ("p [bar(a)]", 2.5e5 - 101325),
        ("Presión absoluta (bar)", 2.5e5 - 101325),
        ("p_abs_bar", 2.5e5 - 101325),
        ("pressure psig", 2.5 * 6894.757),
        ("p (m.c.a.)", 2.5 * 9806.65),
        ("p (kg/cm²)", 2.5 * 98066.5),
        ("H (ft)", 2.5 * 0.3048 * 998.2 * 9.80665),
    ],
)
def test_units_and_references(heading, pascals):
    assert opened(f"t (s),{heading}\n0,1.5\n0.1,2.5\n").trace.max == approx(pascals, rel=1e-5)


def test_a_head_is_piezometric_and_a_pressure_head_is_not():
    rig = engine.load_rig("cartagena")  # its transducer stands at 1.26 m, and ρ·g is 9800
    assert opened("t (s),head (m)\n0,9.5\n1,11.26\n", rig).trace.max == approx(98000)
    assert opened("t (s),pressure head (m)\n0,9.5\n1,10\n", rig).trace.max == approx(98000)


def test_thousands_or_decimals_is_asked_and_settled():
    text = "t (ms);p (Pa)\n0;101.325\n2;250.000\n4;180.125\n"
    assert "--decimal comma for 101325" in refusal(text)
    assert opened(text, decimal="comma").trace.max == 250000
    assert opened(text, decimal="point").trace.max == 250


def test_a_later_row_proves_the_thousands():
    rows = [f"{sources.spanish(1360 + 1600 * at)};{at % 7}" for at in range(3000)]
    assert opened(lines("t;x", rows)).duration == approx(2999 * 1.6e-3)


def test_long_files_with_gaps_and_thousands_keep_every_row():
    count = 30_000
    rows = [f"{sources.spanish(1000 * at)};{at % 9},5;{'1' * (at % 2)}" for at in range(count)]
    capture = opened(lines("t (us);p (Pa);valve", rows))
    assert np.array_equal(capture.time, np.arange(count) / 1000) and not capture.warnings
    assert np.array_equal(capture.raw, np.arange(count) % 9 + 0.5)
    assert np.isnan(capture.channels["valve"][::2]).all()


def test_a_boards_reading_and_stamp_are_no_decimal_number():
    assert opened(lines(f"{x},{t}" for x, t in sources.BOARD)).duration == approx(0.118)


def test_unix_milliseconds():
    assert opened("timestamp,p (Pa)\n1700000000000,1\n1700000000002,2\n").duration == 0.002


def test_commas_for_both_are_refused():
    assert "semicolons" in refusal("t (s),p (bar)\n0,0,1,5\n0,1,2,5\n0,2,3,5\n")


def test_one_column_needs_a_rate():
    text = "p (bar)\n1,5\n1,25\n7,75\n1\n"
    assert "--rate" in refusal(text)
    capture = opened(text, rate="2 kHz")
    assert (capture.duration, capture.trace.max) == (approx(1.5e-3), approx(7.75e5))
    assert opened(f"Sample rate: 2 kHz\n{text}").duration == approx(1.5e-3)


def test_no_headings_name_the_flags():
    text = "0,1.5\n2,2.5\n4,1.5\n"
    said = " ".join(told(opened(text)))
    assert "--time-unit" in said and "--unit" in said
    capture = opened(text, time_unit="ms", unit="bar", reference="absolute")
    assert (capture.duration, capture.trace.max) == (approx(0.004), approx(2.5e5 - 101325))
    assert "--unit" in refusal(text, rig=engine.load_rig("cartagena"))


def test_two_pressures_name_the_flag():
    text = "t (s),p1 (bar),p2 (bar)\n0,1.5,3.5\n1,2.5,4.5\n"
    assert "--column" in told(opened(text))[0]
    assert opened(text, column="p2").trace.max == opened(text, column="3").trace.max == 4.5e5
    assert 'Did you mean "p2 (bar)"' in refusal(text, column="p2 bar")


@pytest.mark.parametrize("cell", ["", "n/a", "#DIV/0!", "1O0", "100,5"])
@pytest.mark.parametrize("row", [0, 3])
def test_a_spoilt_row_is_left_out_aloud(cell, row):
    rows = [f"{TIME[row]},{cell}" if at == row else text for at, text in enumerate(ROWS)]
    capture = opened(lines(HEADER, rows))
    assert capture.time.tolist() == TIME[:row] + TIME[row + 1 :]
    assert capture.trace.max == 1250250 and f"line {row + 2}" in capture.warnings[0]


@pytest.mark.parametrize("form", ["({})", "{}-"])
@pytest.mark.parametrize("header", ["t (s);p (bar);Temp", ""])
@pytest.mark.parametrize("mark", ".,")
def test_a_negative_as_accounts_write_it(form, header, mark):
    cells = [form.format("0.25"), form.format("0.75"), "1.5", form.format("0.5")]
    rows = [f"{at / 4};{cell};21.5".replace(".", mark) for at, cell in enumerate(cells)]
    assert opened(lines(header, rows), unit="bar").pressure == approx([-25e3, -75e3, 15e4, -5e4])


@pytest.mark.parametrize("form", ["({})", "~{}", "{} ± 2"])
def test_an_unreadable_pressure_does_not_make_way_for_another_in_silence(form):
    rows = [f"{at / 4},{form.format(30 + at % 3)},{150 + at % 2}" for at in range(9)]
    (warning,) = told(opened(lines("t (s),valve (kPa),tank (kPa)", rows)))
    assert '"valve (kPa)" is left out' in warning and form.format(30) in warning


def test_a_serial_log_that_loses_many_lines_says_so():
    cells = [f"{3 + at % 3}.5" if at < 20 else "(0.5)" for at in range(30)]
    log = "\n".join(f"t:{at / 500:.4f},p:{cell}" for at, cell in enumerate(cells))
    assert "left out: 10, beside 20 samples" in told(opened(log, unit="bar"))[0]


@pytest.mark.parametrize("cell", ["∞", "9.9E+37"])
def test_over_range_is_no_peak(cell):
    capture = opened(CLEAN.replace("1250.25", cell))
    assert capture.trace.max == 101000 and "over range" in capture.warnings[0]


def test_digitised_points_are_sorted():
    time = np.arange(200) * 0.004
    time[[50, 51]] = time[[51, 50]]
    capture = opened(lines("t [s],p [Pa]", (f"{t:.3f},{1000 * t:.1f}" for t in time)))
    assert capture.trace.pressure == approx(1000 * np.sort(time))
    assert any("out of order" in sentence for sentence in capture.assumed)


def test_a_reset_is_no_wrap_and_a_torn_stamp_no_reset():
    stamps = [*range(9_000_000, 9_100_000, 2000), *range(1000, 101_000, 2000)]
    capture = opened(lines("micros,adc", (f"{t},50" for t in stamps)))
    assert (capture.duration, capture.faults.resets) == (approx(99 * 0.002), 1)
    stamps = [90 if at == 20 else stamp for at, stamp in enumerate(stamps[:50])]
    capture = opened(lines("micros,adc", (f"{t},50" for t in stamps)))
    assert (capture.samples, capture.duration, capture.faults.resets) == (49, approx(0.098), 0)


def test_an_early_reset_is_not_sorted_into_the_record():
    stamps = [*range(1000, 41_000, 2000), *range(1000, 8_000_000, 2000)]
    capture = opened(lines("micros,adc", (f"{t},{at % 900}" for at, t in enumerate(stamps))))
    assert capture.raw[:40].tolist() == list(range(40)) and capture.faults.resets == 1


def test_a_gap_that_is_most_of_the_record_is_pointed_out():
    stamps = [24, *range(9_000_000, 9_100_000, 2000)]
    assert (
        "no samples for 9 s" in opened(lines("micros,adc", (f"{t},50" for t in stamps))).warnings[0]
    )


def test_a_wall_clock_alone_spreads_its_samples():
    rows = [f"23:59:{57 + at // 100:02},50".replace("23:59:6", "00:00:0") for at in range(30, 560)]
    capture = opened(lines("Time,x", rows))
    assert capture.time == approx(np.arange(530) / 100)
    assert "--rate" in told(capture)[0]


def test_dates_with_fractions_are_times():
    rows = [f"2016-05-03 10:00:0{at // 2}.{at % 2 * 5},{at}.5" for at in range(5)]
    assert opened(lines("timestamp,p (bar)", rows)).time == approx(TIME)


def test_a_slow_logger_is_believed():
    assert opened("t (s),p (kPa)\n0,100\n600,200\n1200,100\n").duration == 1200


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"time,pressure\n", "no rows of numbers"),
        (bytes(range(256)) * 20, "neither text nor a workbook"),
        (b"PK\x03\x04 cut short", "not a workbook"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "not a workbook"),
        (b"1," * 100_000, "a row for each sample"),
    ],
    ids=range(6),
)
def test_what_is_no_trace_is_refused_by_name(content, cause):
    assert refusal(content).startswith("t.csv: ") and cause in refusal(content)


def test_limits_come_before_the_memory(monkeypatch):
    far = write_workbook("far.xlsx", {"Data": [[1], *[[]] * 20_000, [None] * 16_000 + [1]]})
    assert "stray cells" in refusal(Path(far).read_bytes())
    monkeypatch.setattr(limits, "OUTPUT_VALUES", 9)
    assert "past the limit" in refusal(CLEAN)
    monkeypatch.setattr(limits, "TRACE_FILE_BYTES", 9)
    assert "larger than the limit" in refusal(CLEAN)


def test_a_long_file_reports_progress_and_can_be_cancelled():
    def stop(share):
        if share > 0.3:
            raise engine.Cancelled

    Path("long.csv").write_text(lines(HEADER, (f"{at}.5,1.25" for at in range(50_000))))
    with pytest.raises(engine.Cancelled):
        engine.open_capture("long.csv", progress=stop)


@given(
    st.lists(st.floats(-1e7, 1e7).map(lambda value: round(value, 2)), min_size=2, max_size=30),
    st.sampled_from([",.", ";,", ";.", "\t,", "\t.", " .", " ,"]),
    st.sampled_from([".2f", ".9e", "_.2f"]),
    st.sampled_from(["utf-8", "utf-16", "cp1252"]),
)
def test_any_numbers_come_back(values, marks, style, encoding):
    separator, decimal = marks
    thousands = "'" if separator in ", " else {".": ",", ",": "."}[decimal]
    number_format = str.maketrans({".": decimal, "_": thousands, "|": separator})
    rows = [f"{at / 100:.2f}|{value:{style}}" for at, value in enumerate(values)]
    text = lines("t(s)|presión(Pa)", rows).translate(number_format)
    assert opened(text.encode(encoding)).trace.pressure == approx(values)


SCRAPS = [
    *'\n\n,,;\t ".-:#=∞\0',
    "1",
    "9" * 30,
    "e999",
    "nan",
    "X_Value",
    "Start",
    "12:00:01",
    " V",
]


@settings(max_examples=250)
@given(
    st.sampled_from([CLEAN, SPANISH, *(sources.IN_VOLTS | sources.IN_COUNTS).values()]),
    st.lists(
        st.tuples(st.integers(0, 500), st.integers(0, 40), st.sampled_from(SCRAPS)), max_size=6
    ),
    st.integers(1, 900),
)
def test_damage_gives_a_sound_capture_or_a_message(text, edits, length):
    for at, cut, scrap in edits:
        text = text[:at] + scrap + text[at + cut :]
    try:
        capture = opened(text[:length])
    except engine.InputError:
        return
    assert np.isfinite(capture.time).all() and np.isfinite(capture.raw).all()
    assert (np.diff(capture.time) >= 0).all() and len(capture.raw) == capture.samples


@pytest.mark.parametrize(
    ("heading", "low", "high", "pascals"),
    [
        ("pressure", 2e5, 9e5, 9e5),
        ("head", 20, 90, 90 * 1000 * 9.8 - 1.26 * 1000 * 9.8),
        ("voltage", 0.5, 2.5, 12.5e5 - 101325),
        ("CH1", 0.5, 2.5, 12.5e5 - 101325),
    ],
)
def test_a_name_and_a_size_that_leave_one_unit_are_believed_aloud(heading, low, high, pascals):
    text = lines(f"time [s],{heading}", [f"0,{low}", f"0.1,{high}", f"0.2,{low}"])
    capture = opened(text, engine.load_rig("cartagena"))
    assert capture.trace.max == approx(pascals)
    assert "--unit settles it" in told(capture)[0]


def test_a_small_pressure_with_no_unit_could_be_in_any():
    text = "time [s],pressure\n0,1.5\n0.1,4.5\n"
    assert "--unit" in refusal(text, rig=engine.load_rig("cartagena"))


@pytest.mark.parametrize(
    ("top", "air"),
    [
        ("# All pressures are absolute\nt [s],p_kPa_valve", 101325),
        ("Absolute time\nt [s],p [kPa]", 0),
        ("Absolute pressure transducer\nt [s],p [kPa gauge]", 0),
        ("Atmospheric pressure 101 kPa absolute\nt [s],p [kPa]", 0),
    ],
)
def test_a_title_may_say_that_pressures_are_absolute(top, air):
    assert opened(lines(top, ROWS)).trace.max == approx(1250.25e3 - air)


def test_another_columns_heading_does_not_make_a_pressure_absolute():
    text = lines("t [s],pressure [kPa],tank pressure [bar abs]", [f"{row},1" for row in ROWS])
    assert opened(text).trace.max == approx(1250.25e3)
