"""Pictures of charts and heat maps, read back character by character."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rich.cells import cell_len

from engine.core.formatting import DisplayUnits
from engine.core.units import NUMBER, PRESSURE, TIME
from engine.model.display import Chart, Column, HeatMap, Series
from tui.plotting.canvas import Viewport
from tui.plotting.figure import drawable, picture
from tui.plotting.glyphs import GLYPH_MODES, TerminalCapabilities
from tui.plotting.static import draw

PLAIN = TerminalCapabilities("ascii", colour=False)


def chart(*series):
    return Chart("Wave", Column("Time", TIME), Column("Pressure", PRESSURE), series)


def drawn(figure, capabilities=PLAIN, view=None, size=(80, 20), units=None):
    found = picture(
        drawable(figure), view or Viewport(), *size, units or DisplayUnits(), capabilities
    )
    return found, ["".join(text for text, _ in row) for row in found.rows]


def inside(found, lines):
    return [line[found.left :] for line in lines[found.top : found.top + found.y.cells]]


@pytest.mark.parametrize("mode", GLYPH_MODES)
def test_one_sample_in_a_million_keeps_its_peak(mode):
    time, pressure = np.linspace(0, 10, 1_000_001), np.zeros(1_000_001)
    pressure[370_001], pressure[800_003] = 20e5, -5e5
    found, lines = drawn(chart(Series("p", time, pressure)), TerminalCapabilities(mode))
    rows = inside(found, lines)
    for label, share in (("20", 0.37), ("-5", 0.8)):
        row = next(i for i, line in enumerate(lines) if line[: found.left - 1].strip() == label)
        marked = [column for column, char in enumerate(rows[row - found.top]) if char != " "]
        assert marked == [int(share * found.x.cells)]


def test_a_label_stands_on_the_row_and_the_column_of_its_value():
    point = Series("p", np.array([0.0, 0.4, 1.0]), np.array([0.0, 10e5, 17e5]), "points")
    _, lines = drawn(chart(point))
    row = next(line for line in lines if line.lstrip().startswith("10+"))
    assert row.index("O") == lines[-1].index("0.4") + 1
    assert lines[-2][row.index("O")] == "+"


def test_display_units_name_and_scale_the_axis():
    line = Series("p", np.array([0.0, 0.05]), np.array([0.0, 100 * 6894.757]))
    _, lines = drawn(chart(line), units=DisplayUnits({"pressure": "psi"}))
    assert "Pressure [psi]" in lines[0] and "Time [ms]" in lines[-1]
    assert next(line for line in lines if line.startswith("100+")).rstrip().endswith("*")


def test_nan_leaves_a_gap():
    time = np.linspace(0, 1, 5001)
    pressure = np.where(abs(time - 0.5) < 0.1, np.nan, time)
    found, lines = drawn(chart(Series("p", time, pressure)))
    used = np.array([[char != " " for char in row] for row in inside(found, lines)]).any(axis=0)
    share = (np.arange(len(used)) + 0.5) / len(used)
    assert not used[abs(share - 0.5) < 0.08].any()
    assert used[abs(share - 0.5) > 0.12].all()


def test_a_zoom_between_two_samples_still_shows_the_line():
    line = Series("p", np.array([0.0, 1.0]), np.array([0.0, 1e6]))
    found, lines = drawn(chart(line), view=Viewport(window=(0.4, 0.5)))
    assert all("*" in column for column in zip(*inside(found, lines), strict=True))
    assert 3.8e5 < found.y.low <= 4e5 and 5e5 <= found.y.high < 5.3e5


def test_a_short_plot_has_three_labels_and_names_its_curves_before_its_title():
    ends = np.array([0.0, 1.0])
    found, lines = drawn(chart(Series("p", ends, np.array([-1e5, 17e5]))), size=(48, 13))
    assert sum(bool(line[: found.left - 1].strip()) for line in lines[found.top : -2]) >= 3
    _, lines = drawn(chart(*(Series(name * 9, ends, ends) for name in "ab")), size=(44, 9))
    assert "b" * 9 in lines[0] and "Wave" not in lines[0]


def test_a_far_guide_does_not_squash_the_data():
    ends = np.array([0.0, 1.0])
    rating = Series("rating", ends, np.full(2, 100e5), "guide")
    found, lines = drawn(chart(Series("p", ends, np.array([0, 1e5])), rating))
    assert found.y.high < 2e5 and "rating (above)" in lines[0]


@pytest.mark.parametrize("mode", GLYPH_MODES)
def test_without_colour_each_series_has_its_own_marker(mode):
    ends = np.array([0.0, 1.0])
    series = [Series(name, ends, np.full(2, 1e5 * level)) for level, name in enumerate("abc")]
    found, lines = drawn(chart(*series), TerminalCapabilities(mode, colour=False))
    top, middle, bottom = (set(row) - {" "} for row in inside(found, lines) if row.strip())
    assert "o" in top and "+" in middle and not {"o", "+"} & bottom
    assert "+ b" in lines[0] and "o c" in lines[0]


def test_two_cursors_read_their_differences():
    line = Series("p", np.array([0.0, 0.1]), np.array([0.0, 10e5]))
    _, lines = drawn(chart(line), view=Viewport(cursor=0.08, anchor=0.03))
    assert lines[-1] == "t 80 ms  p 8 bar  Δt 50 ms  Δp 5 bar"


def heat(xs, ys, values, marks=()):
    names = (Column(name, NUMBER) for name in "xyz")
    return HeatMap("Map", *names, np.array(xs, float), np.array(ys, float), values, marks)


def test_a_heat_map_keeps_a_single_hot_value_and_leaves_nan_blank():
    values = np.zeros((300, 2000))
    values[299, 1000], values[:150, :1000] = 1.0, np.nan
    found, lines = drawn(heat(range(2000), range(300), values))
    rows = inside(found, lines)
    assert "".join(rows).count("@") == 1 and rows[0].index("@") == found.x.cells // 2
    assert rows[-1][: found.x.cells // 2 - 1].isspace()


def test_geometric_steps_get_a_log_axis_on_which_marks_fall_in_place():
    values = np.array([[2.0, 1, 0], [2, 1, 0]])
    found, lines = drawn(heat([1e4, 1e2, 1], [0, 1], values, [(100, 1, "rig")]), size=(79, 20))
    row = next(row for row in inside(found, lines) if "X" in row)
    assert row.index("X") == found.x.cells // 2
    assert row[0] == "." and row[-1] == "@" and abs(row.count("@") - found.x.cells / 3) <= 1


numbers = st.one_of(st.floats(), st.floats(-10, 10), st.sampled_from([0.0, 1.0, 1 + 1e-15]))
sizes = st.tuples(st.integers(1, 120), st.integers(1, 40))
looks = st.builds(TerminalCapabilities, st.sampled_from(GLYPH_MODES), st.booleans())
curves = st.builds(
    lambda label, points, style: Series(label, *np.array(points).reshape(-1, 2).T, style),
    st.text(max_size=30),
    st.lists(st.tuples(numbers, numbers), max_size=8),
    st.sampled_from(["line", "points", "ghost", "guide"]),
)


def assert_fits(lines, size):
    assert len(lines) <= size[1]
    assert all(cell_len(line) <= size[0] and "\x1b" not in line for line in lines)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@settings(max_examples=120)
@given(st.lists(curves, max_size=4), sizes, looks, st.none() | st.floats(-10, 10))
def test_any_chart_fits_its_box(series, size, capabilities, cursor):
    assert_fits(
        drawn(chart(*series), capabilities, Viewport(cursor=cursor, anchor=0.0), size)[1], size
    )


@pytest.mark.filterwarnings("error::RuntimeWarning")
@settings(max_examples=80)
@given(st.lists(numbers, max_size=4), st.lists(numbers, max_size=4), st.data(), sizes, looks)
def test_any_heat_map_fits_its_box(xs, ys, data, size, capabilities):
    count = len(xs) * len(ys)
    values = np.array(data.draw(st.lists(numbers, min_size=count, max_size=count)))
    marks = [(data.draw(numbers), data.draw(numbers), "rig")]
    figure = heat(xs, ys, values.reshape(len(ys), len(xs)), marks)
    assert_fits(drawn(figure, capabilities, Viewport(cursor=0.0, cursor_y=0.0), size)[1], size)


def test_the_commands_plot_is_ascii_under_the_c_locale(monkeypatch):
    figure = chart(Series("Válvula [nº 2] Δp", np.arange(3.0), np.arange(3.0)))
    assert "Válvula [nº 2] Δp" in draw(figure, 80, 12, DisplayUnits()).plain
    monkeypatch.setenv("LANG", "C")
    text = draw(figure, 80, 12, DisplayUnits()).plain
    assert text.isascii() and "Valvula [no 2] dp" in text
