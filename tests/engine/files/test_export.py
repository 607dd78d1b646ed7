import csv
import re
import zipfile
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook

from engine import Cancelled, InputError
from engine.core.formatting import SHARE, DisplayUnits
from engine.core.units import FLOW, NUMBER, PRESSURE, TIME
from engine.files.export import export
from engine.model.display import Chart, Column, HeatMap, Series, Table

NAMES = [
    "=1+1",
    "<b>",
    "$x$",
    "$\\frac$",
    "_hidden",
    "@SUM(A1)",
    "<r>&</r>",
    "Válvula [nº 2]",
    "a!A1",
]
TIMES = np.array([0, 0.1, 0.2])
TABLE = Table(
    "Losses",
    [Column("Name"), Column("Flow", FLOW), Column("Share", SHARE, "share")],
    [["a, b", 0.002, 0.25], ["c", None, 0.75]],
    ["Total", None, 1.0],
)


def chart_of(*labels):
    series = [Series(label, TIMES, np.array([1e5, 3e5, np.nan])) for label in labels]
    return Chart(labels[0], Column("Time", TIME), Column("Pressure", PRESSURE), series)


def read_csv(path):
    with path.open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.reader(stream))


def sheets(path):
    book = CalamineWorkbook.from_path(str(path))
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def parts(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name).decode() for name in archive.namelist()}


def test_a_csv_is_the_first_table_in_si_with_no_total(tmp_path):
    export(tmp_path / "a.CSV", [chart_of("x"), TABLE])
    rows = [["Name", "Flow [m3/s]", "Share"], ["a, b", "0.002", "0.25"], ["c", "", "0.75"]]
    assert read_csv(tmp_path / "a.CSV") == rows


def test_given_units_go_in_the_headings(tmp_path):
    export(tmp_path / "a.csv", [TABLE], DisplayUnits({"flow": "l/min"}))
    assert read_csv(tmp_path / "a.csv")[:2] == [
        ["Name", "Flow [l/min]", "Share [%]"],
        ["a, b", "120", "25"],
    ]


def test_a_charts_numbers_and_its_picture_are_in_the_given_units(tmp_path):
    for name in ("a.csv", "a.svg"):
        export(tmp_path / name, [chart_of("p")], DisplayUnits({"pressure": "kPa"}))
    assert read_csv(tmp_path / "a.csv")[:3] == [
        ["Time [ms]", "p [kPa]"],
        ["0", "100"],
        ["100", "300"],
    ]
    labels = re.findall(r">([^<>]+)</text>", (tmp_path / "a.svg").read_text("utf-8"))
    assert {"Pressure [kPa]", "300"} <= set(labels)


def test_a_chart_gives_its_series_and_a_map_its_cells(tmp_path):
    chart = chart_of("one", "two")
    chart.series.append(Series("limit", TIMES[:2], np.zeros(2), "guide"))
    export(tmp_path / "a.csv", [chart])
    heading, *rows = read_csv(tmp_path / "a.csv")
    assert heading == ["Time [s]", "one [Pa]", "two [Pa]", "Time of limit [s]", "limit [Pa]"]
    assert rows[1:] == [["0.1", "300000", "300000", "0.1", "0"], ["0.2", "", "", "", ""]]
    axes = [Column(name, NUMBER) for name in "xyz"]
    heat = HeatMap(
        "Map", *axes, np.array([1.0, 10, 100]), np.array([5.0]), np.array([[7, np.nan, 9]])
    )
    for suffix in ("csv", "xlsx", "png", "svg"):
        export(tmp_path / f"b.{suffix}", [heat])
    assert read_csv(tmp_path / "b.csv")[1:] == [["1", "5", "7"], ["10", "5", ""], ["100", "5", "9"]]
    assert "mathdefault" not in (tmp_path / "b.svg").read_text(encoding="utf-8")


def test_a_long_series_comes_back_whole(tmp_path):
    rows = np.random.default_rng(1).normal(size=(60_001, 2))
    export(tmp_path / "a.csv", [Table("", [Column("t", TIME), Column("p", PRESSURE)], rows)])
    back = np.loadtxt(tmp_path / "a.csv", delimiter=",", skiprows=1)
    np.testing.assert_allclose(back, rows, rtol=1e-14)


def test_a_workbook_has_every_block_with_units_and_native_charts(tmp_path):
    export(tmp_path / "a.xlsx", [TABLE, TABLE, chart_of("Wave")], DisplayUnits())
    found = sheets(tmp_path / "a.xlsx")
    assert list(found) == ["Losses", "Losses 2", "Wave", "Notes"]
    assert found["Losses"][-1] == ["Total", "", 100]
    assert found["Wave"][:3] == [["Time [ms]", "Wave [bar]"], [0, 1], [100, 3]]
    charts = [xml for name, xml in parts(tmp_path / "a.xlsx").items() if "charts/chart" in name]
    assert ["barChart" in xml for xml in charts] == [True, True, False]
    assert "Wave!$B$2:$B$4" in charts[2]


def test_a_table_of_series_gets_a_chart_of_its_own(tmp_path):
    table = Table("Run", [Column("t", TIME), Column("p", PRESSURE)], np.ones((3, 2)))
    export(tmp_path / "a.xlsx", [table])
    assert "scatterChart" in parts(tmp_path / "a.xlsx")["xl/charts/chart1.xml"]


def test_names_stay_text_in_every_format(tmp_path):
    table = Table("=2+2", [Column("=A1")], [[name] for name in NAMES])
    for suffix in ("csv", "xlsx", "svg", "png"):
        export(tmp_path / f"a.{suffix}", [table, chart_of(*NAMES)])
    cells = [row[0] for row in read_csv(tmp_path / "a.csv")]
    assert not any(cell.startswith(("=", "@")) for cell in cells)
    assert [cell.removeprefix("'") for cell in cells] == ["=A1", *NAMES]
    assert (tmp_path / "a.csv").read_bytes().startswith(b"\xef\xbb\xbf")

    first = next(iter(sheets(tmp_path / "a.xlsx").values()))
    assert [row[0].strip() for row in first] == ["=A1", *NAMES]
    for xml in parts(tmp_path / "a.xlsx").values():
        assert "<f>" not in xml
        assert all("!$" in formula for formula in re.findall("<c:f>(.*?)</c:f>", xml))

    drawn = {text.text for text in ElementTree.parse(tmp_path / "a.svg").iter() if text.text}
    assert set(NAMES) <= drawn
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


@settings(max_examples=25)
@given(st.text(max_size=40))
def test_any_title_makes_a_sound_workbook(tmp_path_factory, title):
    path = tmp_path_factory.mktemp("book") / "a.xlsx"
    export(path, [chart_of(title), chart_of(title.upper())])
    assert len(sheets(path)) == 3
    for xml in parts(path).values():
        ElementTree.fromstring(xml)


@pytest.mark.parametrize(
    ("name", "blocks", "words"),
    [
        ("a.pdf", [TABLE], "End its name in .csv, .xlsx, .png or .svg"),
        ("a", [TABLE], "no extension"),
        ("a.png", [TABLE], "no chart"),
        ("a.csv", [], "nothing to export"),
        ("a.xlsx", [Table("Long", [Column("t", TIME)], np.zeros((2**20, 1)))], "csv"),
    ],
)
def test_what_cannot_be_written_is_explained(tmp_path, name, blocks, words):
    with pytest.raises(InputError, match=words):
        export(tmp_path / name, blocks)
    assert not (tmp_path / name).exists()


@pytest.mark.parametrize("name", ["a.csv", "a.xlsx"])
def test_a_cancelled_export_leaves_the_old_file(tmp_path, name):
    def cancel(share):
        raise Cancelled

    (tmp_path / name).write_text("old")
    with pytest.raises(Cancelled):
        export(tmp_path / name, [TABLE], progress=cancel)
    assert (tmp_path / name).read_text() == "old"


@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_no_separator_makes_a_formula_of_a_name(tmp_path, separator):
    names = ["a;=2+2", 'b;"=2', "c\t@x", "d\n=1", "e\r+1", "\x1b[2Jf", "g, =1"]
    export(tmp_path / "a.csv", [Table("Parts", [Column("name")], [[name] for name in names])])
    text = (tmp_path / "a.csv").read_text("utf-8-sig")
    cells = [cell for row in csv.reader(text.splitlines(), delimiter=separator) for cell in row]
    assert [cell for cell in cells if cell.lstrip(' "').startswith(("=", "+", "-", "@"))] == []
    assert "\x1b" not in text and "?[2Jf" in text


def test_a_workbook_with_no_temporary_folder(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "gone"))
    export(tmp_path / "small.xlsx", [TABLE])
    assert len(sheets(tmp_path / "small.xlsx")) == 2
    large = Table("Samples", [Column("t", TIME)], np.zeros((300_000, 1)))
    with pytest.raises(InputError, match="temporary folder"):
        export(tmp_path / "large.xlsx", [large])
