"""The plots that the commands print with plotext, read back character by character."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rich.console import Console

from engine.core.formatting import DisplayUnits
from engine.model.display import Column, Series
from tests.tui.test_plotting import assert_fits, chart, curves, drawn, heat, numbers, sizes
from tui.plotting import static
from tui.plotting.glyphs import GLYPH_MODES, TerminalCapabilities

ENDS = np.array([0.0, 1.0])
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def printed(figure, mode="braille", colour=False, size=(80, 18)):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(static, "terminal_glyphs", lambda: mode)
        patch.setattr(sys.stdout, "isatty", lambda: colour)
        return static.draw(figure, *size, DisplayUnits())


def read(figure, mode="braille"):
    """The legend, the y labels, and which cells inside the frame are marked."""
    legend, *rows, axis, _ = printed(figure, mode).plain.split("\n")
    left = len(axis) - len(axis.lstrip()) + 1
    cells = np.array([list(row.ljust(80)[left:]) for row in rows])
    return legend, [row[: left - 1].strip() for row in rows], cells


@pytest.mark.parametrize("mode", GLYPH_MODES)
def test_one_sample_in_a_million_keeps_its_peak(mode):
    time, pressure = np.linspace(0, 10, 1_000_001), np.zeros(1_000_001)
    pressure[370_001], pressure[800_003] = 20e5, -10e5
    _, labels, cells = read(chart(Series("p", time, pressure)), mode)
    for label, share in (("20", 0.37), ("-10", 0.8)):
        marked = np.flatnonzero(cells[labels.index(label)] != " ")
        assert marked.tolist() == [int(share * cells.shape[1])]


def test_a_scribble_keeps_its_peak_too():
    x, y = np.random.default_rng(1).random((2, 20_000)) * [[1], [1e5]]
    x[777], y[777] = 0.25, 20e5
    _, labels, cells = read(chart(Series("p", x, y)), "ascii")
    assert cells[labels.index("20"), int(0.25 * cells.shape[1])] == "*"


def test_a_label_stands_on_the_row_and_the_column_of_its_value():
    point = Series("p", np.array([0.0, 0.4, 1.0]), np.array([0.0, 10e5, 17e5]), "points")
    lines = printed(chart(point), "ascii").plain.split("\n")
    column = next(line for line in lines if line.lstrip().startswith("10+")).index("O")
    assert column == lines[-1].index("0.4") + 1 and lines[-2][column] == "+"
    assert lines[-1].endswith("Time [s]")


@pytest.mark.parametrize("missing", [np.nan, np.inf, -np.inf, 1e300])
def test_what_cannot_be_drawn_leaves_a_gap(missing):
    time = np.linspace(0, 1, 5001)
    cells = read(chart(Series("p", time, np.where(abs(time - 0.5) < 0.1, missing, time))))[2]
    used = (cells != " ").any(axis=0)
    share = (np.arange(len(used)) + 0.5) / len(used)
    assert not used[abs(share - 0.5) < 0.08].any() and used[abs(share - 0.5) > 0.12].all()


@pytest.mark.parametrize("size", [1e-140, 1e-12, 1.0, 1e12, 1e140])
def test_a_ramp_of_any_size_crosses_the_frame(size):
    marked = read(chart(Series("p", ENDS * size, ENDS * size)))[2] != " "
    assert marked.any(axis=0).all() and marked.any(axis=1).mean() > 0.6
    assert marked[:, -1].argmax() < marked[:, 0].argmax()


def test_no_point_one_point_and_a_constant():
    assert printed(chart()).plain == "Nothing to plot"
    assert printed(chart(Series("p", ENDS[:0], ENDS[:0]))).plain == "Nothing to plot"
    for x, count in ((ENDS[1:], 1), (ENDS, 76)):
        _, labels, cells = read(chart(Series("p", x, np.full(len(x), 3e5))))
        assert (cells != " ").sum() == (cells[labels.index("3")] != " ").sum()
        assert (cells != " ").sum() == min(count, cells.shape[1])


def test_a_line_to_a_far_point_is_cut_at_the_frame():
    ghost = Series("before", np.array([0.5, 0.5, 1e100]), np.array([0, 1e100, 1e100]), "ghost")
    _, labels, cells = read(chart(Series("p", ENDS, ENDS * 1e5), ghost))
    assert (cells[: labels.index("0") + 1, cells.shape[1] // 2] != " ").all()


@pytest.mark.parametrize("mode", GLYPH_MODES)
def test_without_colour_each_series_has_its_own_marker(mode):
    series = [Series(name, ENDS, np.full(2, 1e5 * level)) for level, name in enumerate("abc")]
    legend, _, cells = read(chart(*series), mode)
    top, middle, bottom = (marks for row in cells if (marks := set(row) - {" "}))
    assert "o" in top and "+" in middle and not {"o", "+"} & bottom
    assert "+ b" in legend and "o c" in legend


def looks(text):
    """Each character with its colours."""
    console = Console(width=200)
    styled = ((run.text, run.style or console.get_style("none")) for run in text.render(console))
    return [
        (char, *(ink and ink.get_truecolor() for ink in (style.color, style.bgcolor)))
        for run, style in styled
        for char in run
    ]


def test_in_colour_each_curve_has_the_colour_of_its_legend():
    series = [Series(name, ENDS, np.full(2, 1e5 * level)) for level, name in enumerate("ab")]
    found = looks(printed(chart(*series), colour=True))
    keys = list(dict.fromkeys(front for char, front, _ in found if char == "─" and front))
    dots = list(dict.fromkeys(front for char, front, _ in found if "⠁" <= char <= "⣿"))
    assert len(keys) == 2 and dots == keys[::-1]
    assert not any(back for *_, back in found)


def test_a_heat_map_is_the_one_that_the_app_shows():
    values = np.add.outer(np.arange(30.0), np.arange(200.0))
    values[:10, :50], values[20, 20] = np.nan, 500.0
    figure = heat(range(200), range(30), values, [(150, 15, "rig")])
    for colour in (False, True):
        shown = drawn(figure, TerminalCapabilities("braille", colour), size=(80, 18))[0].rows
        ours = [static._styled(row, "ansi" if colour else "none") for row in shown]
        for line, expected in zip(printed(figure, colour=colour).split("\n"), ours, strict=True):
            line.pad_right(len(expected) - len(line))
            assert looks(line) == looks(expected)


@pytest.mark.parametrize("mode", GLYPH_MODES)
def test_users_text_stays_text(mode):
    name = "\x1b[2J[/b]圧力\n"
    figure = replace(chart(Series(name, ENDS, ENDS)), title=name, x=Column(name))
    lines = printed(figure, mode).plain.split("\n")
    assert_fits(lines, (80, 18))
    assert lines[0].count("?[2J[/b]") == 2 and "?[2J[/b]" in lines[-1]
    assert "".join(lines).isascii() == (mode == "ascii")


def test_the_linux_console_gets_only_the_blocks_that_its_fonts_have():
    time = np.linspace(0, 30, 500)
    assert set(read(chart(Series("p", time, np.sin(time))), "block")[2].flat) == set(" ▀▄█")


@settings(max_examples=60)
@given(st.lists(curves, max_size=4), sizes, st.sampled_from(GLYPH_MODES), st.booleans())
def test_any_chart_fits_its_box(series, size, mode, colour):
    assert_fits(printed(chart(*series), mode, colour, size).plain.split("\n"), size)


@settings(max_examples=25)
@given(st.lists(numbers, max_size=3), st.lists(numbers, max_size=3), numbers, sizes, st.booleans())
def test_any_heat_map_fits_its_box(xs, ys, odd, size, colour):
    values = np.resize([odd, 1.0, 2.0], (len(ys), len(xs)))
    lines = printed(heat(xs, ys, values, [(odd, odd, "rig")]), "braille", colour, size)
    assert_fits(lines.plain.split("\n"), size)


def test_two_threads_do_not_spoil_each_others_plots():
    def plot(slope):
        return static.draw(chart(Series("p", ENDS, slope * ENDS)), 60, 12, DisplayUnits()).plain

    usual = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(2) as pool:
            assert list(pool.map(plot, [1, -1] * 4)) == [plot(1), plot(-1)] * 4
    finally:
        sys.setswitchinterval(usual)


@pytest.mark.slow
def test_plotext_is_not_loaded_until_a_plot_is_printed():
    script = "import sys, tui.app.main, tui.cli.output; sys.exit('plotext' in sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True)
