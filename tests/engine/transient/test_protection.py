import numpy as np
import pytest

import engine
from engine.analysis.paths import path_between
from engine.model.build import build_rig
from engine.views.protection import envelope_chart, worst_places_table

WEIGHT = 1000 * 9.80665


@pytest.fixture(scope="module")
def hill():
    """A square wave of ±5 bar on 60 m of head, in a line with a dip of 10 m and a crest of 15 m."""
    sizes = {"type": "pipe", "length": 100, "diameter": 1.0, "wave_speed": 1000}
    rig = build_rig(
        {
            "fluid": {"density": 1000},
            "nodes": {
                "tank": {"type": "reservoir", "head": 60},
                "joint": {},
                "end": {"demand": 0.5 * np.pi / 4, "demand_schedule": [[0, 0]]},
            },
            "links": {
                "dip": {"from": "tank", "to": "joint", "profile": [[40, -10]], **sizes}
                | {"rating": "16 bar"},
                "crest": {"from": "end", "to": "joint", "profile": [[30, 15]], **sizes}
                | {"rating": "10 bar"},
            },
            "simulation": {
                "friction": "none",
                "cavitation": "none",
                "duration": 1,
                "time_step": 0.01,
            },
        }
    )
    return rig, engine.simulate(rig, "moc")


def test_the_worst_place_is_the_one_nearest_its_own_rating(hill):
    worst = hill[1].worst_places
    crest, dip = worst.highest
    assert (crest.link, crest.status, dip.status) == ("crest", "over rating", "unconfirmed")
    assert crest.margin == pytest.approx(10e5 - 5e5 - 60 * WEIGHT)
    assert (dip.at, dip.pressure) == pytest.approx((40, 5e5 + 70 * WEIGHT))
    first = hill[1].findings[0]
    assert (first.code, first.severity, first.place) == ("over_rating", "danger", "links.crest")
    assert first.arguments["rating"] == 10e5 and "above its rating of 10 bar" in first.text


def test_the_lowest_pressure_is_on_the_crest(hill):
    crest, dip = hill[1].worst_places.lowest
    assert (crest.at, crest.pressure) == pytest.approx((30, 45 * WEIGHT - 5e5))
    assert (crest.status, dip.status) == ("below atmosphere", "unconfirmed")
    assert "1 over their rating" in worst_places_table(hill[1].worst_places, most=1).note


@pytest.mark.parametrize(("ends", "crest"), [(("tank", "end"), 170), (("end", "tank"), 30)])
def test_the_envelope_follows_any_path(hill, ends, crest):
    chart = envelope_chart(*hill, path_between(hill[0], *ends), pressure=True)
    curves = {series.label: series for series in chart.series}
    assert curves["lowest"].x[curves["lowest"].y.argmin()] == pytest.approx(crest)
    assert np.interp(crest, curves["rating"].x, curves["rating"].y) == pytest.approx(10e5)


@pytest.mark.parametrize(
    ("name", "case", "high", "low"),
    [
        ("pumping-main", None, "over rating", "at vapour pressure"),
        ("pumping-main-vessel", None, "ok", "ok"),
        ("relief-valve", None, "ok", "ok"),
        ("relief-valve", "seized", "over rating", "at vapour pressure"),
    ],
)
def test_the_bundled_rigs_show_what_they_say(name, case, high, low):
    rig = engine.load_rig(name, case)
    worst = engine.simulate(rig).worst_places
    assert (worst.highest[0].status, worst.lowest[0].status) == (high, low)
