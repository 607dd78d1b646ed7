import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine import InputError
from engine.analysis.sweep.values import parse_values
from engine.core.units import LENGTH, NUMBER, PRESSURE, TEMPERATURE, TIME


@pytest.mark.parametrize(
    ("text", "dimension", "expected"),
    [
        ("1,2,3", NUMBER, [1, 2, 3]),
        ("0,5", NUMBER, [0, 5]),
        ("0.5,1,1.5,2,", NUMBER, [0.5, 1, 1.5, 2]),
        ("100,200,300", LENGTH, [100, 200, 300]),
        ("1e-3,2e-3", TIME, [1e-3, 2e-3]),
        ("10ms,20 ms, 0.03", TIME, [0.01, 0.02, 0.03]),
        ('["10 ms", "20 ms"]', TIME, [0.01, 0.02]),
        ("0,65 bar; 0,95 bar", PRESSURE, [65e3, 95e3]),
        ("0,65 bar, 0,95 bar, 2 bar", PRESSURE, [65e3, 95e3, 2e5]),
        ("0,65 bar,0,95 bar,2 bar", PRESSURE, [65e3, 95e3, 2e5]),
        ("0,5, 1,5", NUMBER, [0.5, 1.5]),
        ("0,65 bar;", PRESSURE, [65e3]),
        ("10 ms:50 ms:5", TIME, [0.01, 0.02, 0.03, 0.04, 0.05]),
        ("10 ms:50 ms:20 ms", TIME, [0.01, 0.03, 0.05]),
        ("0,5:2:0,5", NUMBER, [0.5, 1, 1.5, 2]),
        ("3:1:3", NUMBER, [3, 2, 1]),
        ("1:100:3:log", NUMBER, [1, 10, 100]),
        ("10 °C:30 °C:10 °C", TEMPERATURE, [283.15, 293.15, 303.15]),
    ],
)
def test_plain_lists_and_ranges(text, dimension, expected):
    assert parse_values(text, dimension, "a") == (pytest.approx(expected), None)


@pytest.mark.parametrize(
    ("text", "dimension", "expected", "reading"),
    [
        ("10,20,30 ms", TIME, [0.01, 0.02, 0.03], "10 ms; 20 ms; 30 ms"),
        ("0,5; 1,5 bar", PRESSURE, [5e4, 15e4], "0,5 bar; 1,5 bar"),
        ("10:30 ms:3", TIME, [0.01, 0.02, 0.03], "10 ms; 30 ms"),
        ("0.01,20 ms", TIME, [0.01, 0.02], "0.01 s; 20 ms"),
        ("0,10ms,20ms", TIME, [0, 0.01, 0.02], "0; 10ms; 20ms"),
        ("10,20,30 °C", TEMPERATURE, [283.15, 293.15, 303.15], "10 °C; 20 °C"),
    ],
)
def test_a_reading_that_took_a_choice_is_stated(text, dimension, expected, reading):
    values, note = parse_values(text, dimension, "a")
    assert values == pytest.approx(expected)
    assert reading in note.text


@pytest.mark.parametrize(
    "text",
    [
        "0,65 bar",
        "0,65 bar,1 bar",
        "1,2 bar,3 bar",
        "0,5,1,5",
        "0,5,1,5 bar",
        "0,01,0,02",
        "1,000,2,000",
        "1,2, 3",
    ],
)
def test_a_comma_with_two_meanings_is_refused(text):
    with pytest.raises(InputError, match="semicolons"):
        parse_values(text, PRESSURE, "a")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no values"),
        ("1 m,2 bar", "unit of pressure"),
        ("1,nan", "number"),
        ("1:2", "not a range"),
        ("1..2", "FROM:TO:COUNT"),
        ("1:1:5", "different ends"),
        ("1:2:1", "at least two"),
        ("1:2:0.3", "do not lead"),
        ("0:2:5:log", "cannot touch zero"),
        ("1:2:1e12", "a sweep may have"),
        ("1:2:0 m", "a sweep may have"),
    ],
)
def test_bad_values_are_explained(text, message):
    with pytest.raises(InputError, match=message):
        parse_values(text, LENGTH, "a")


def test_other_values_are_names_counts_or_tables():
    assert parse_values("steady, quasi-steady", None, "a")[0] == ["steady", "quasi-steady"]
    assert parse_values("1,2,true", None, "a")[0] == [1, 2, True]
    assert parse_values("[[0, 1]]; [[0, 2]]", None, "a")[0] == [[[0, 1]], [[0, 2]]]


@given(
    st.lists(st.integers(1, 99), min_size=1, max_size=6), st.sampled_from(["; ", ";", ", ", ","])
)
def test_decimal_commas_read_as_decimal_points(tenths, separator):
    text = separator.join(f"{n // 10},{n % 10} bar" for n in [*tenths, 5])
    assert parse_values(text, PRESSURE, "a")[0] == pytest.approx([n * 1e4 for n in [*tenths, 5]])


@given(
    st.lists(st.sampled_from([*'0159,;:. -[]"', "e308", "e-320", "ms", "log"]), max_size=14),
    st.sampled_from([TIME, NUMBER, TEMPERATURE, None]),
)
def test_any_text_gives_finite_values_or_a_message(pieces, dimension):
    try:
        values, _ = parse_values("".join(pieces), dimension, "a")
    except InputError:
        return
    assert values
    assert dimension is None or all(map(math.isfinite, values))
