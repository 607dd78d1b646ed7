"""What a release has offered to programs stays. Each release's interface is frozen in samples/."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import engine
from engine.files.export import export
from engine.model.display import Chart, Column, HeatMap, Series, Table
from tests import interface

RELEASES = [
    json.loads(path.read_text("utf-8"))
    for path in sorted((Path(__file__).parent / "samples").glob("interface-*.json"))
]


def frozen(part):
    return [pytest.param(*row, id=row[0]) for release in RELEASES for row in release[part].items()]


@pytest.mark.parametrize(("command", "released"), frozen("flags"))
def test_every_flag_stays_and_no_new_one_is_required(command, released):
    now = interface.flags()[command]
    for name, flag in released.items():
        assert now[name]["kind"] in (flag["kind"], f"{flag['kind']}s"), name
    required = {name for name, flag in now.items() if flag["required"]}
    assert required <= {name for name, flag in released.items() if flag["required"]}


@pytest.mark.parametrize(("name", "released"), frozen("python"))
def test_every_call_still_binds(name, released):
    assert name.count(".") > 1 or name.removeprefix("engine.") in engine.__all__
    now = interface.arguments(name)
    positional = [item for item, kind, _ in released if kind == "POSITIONAL_OR_KEYWORD"]
    assert [row[:2] for row in now[: len(positional)]] == [
        [item, "POSITIONAL_OR_KEYWORD"] for item in positional
    ]
    assert {row[0] for row in released} <= {row[0] for row in now}
    assert {row[0] for row in now if row[2]} <= {row[0] for row in released if row[2]}


def lost_keys(released, now, path=""):
    """A value may become null, and a list empty; neither may change its kind."""
    if released is None or now is None:
        return
    if type(released) is not type(now) or (isinstance(released, str) and released != now):
        yield path
    elif isinstance(released, dict):
        for key, inner in released.items():
            yield from (
                lost_keys(inner, now[key], f"{path}.{key}") if key in now else [f"{path}.{key}"]
            )
    elif isinstance(released, list) and released and now:
        yield from lost_keys(released[0], now[0], f"{path}[]")


@pytest.mark.parametrize(("line", "released"), frozen("json"))
def test_every_json_key_stays_and_every_result_has_findings(line, released):
    now = interface.json_of(line)
    assert list(lost_keys(released, interface.shape(now))) == []
    assert now["warnings"] == [f["text"] for f in now["findings"] if f["severity"] != "note"]


def test_the_solver_compiles_ahead_of_time():
    subprocess.run([sys.executable, "-m", "engine.moc.compiled"], check=True)


def test_tables_charts_and_heat_maps_are_exported():
    x, y, two = Column("x"), Column("y"), np.array([1.0, 2.0])
    export("table.csv", [Table("T", [x, y], [["a", "b"]])])
    assert Path("table.csv").read_text().split() == ["x,y", "a,b"]
    export("chart.csv", [Chart("C", x, y, [Series("s", two, 2 * two)])], units=None)
    assert np.loadtxt("chart.csv", delimiter=",", skiprows=1).tolist() == [[1, 2], [2, 4]]
    export("map.csv", [HeatMap("H", x, y, Column("z"), two, two, np.eye(2))])
    assert np.loadtxt("map.csv", delimiter=",", skiprows=1)[:, 2].tolist() == [1, 0, 0, 1]


def test_an_input_error_is_made_and_read_as_released():
    error = engine.InputError("place", "a {cause}", "Cure.", file="rig.toml")
    assert isinstance(error, ValueError)
    assert [(p.place, p.cause, p.cure) for p in error.problems] == [("place", "a {cause}", "Cure.")]
    assert str(error) == "rig.toml: place: a {cause}. Cure."
