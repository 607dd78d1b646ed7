import math
import re
import shlex
from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest
import tomli_w
from python_calamine import CalamineWorkbook

import engine
from engine.analysis.compare.shots import shot_of
from engine.core.formatting import DisplayUnits
from engine.core.progress import unwatched
from engine.traces.features import between
from engine.transient.hand import hand_calculations
from engine.views.hand_working import hand_steps
from engine.views.report.content import lab_report
from tests.engine.analysis.steady_rigs import grid_tables, pipe, pump, reservoir, tables, valve

SHORT = ["--set", "simulation.duration=0.3 s"]
QUIETLY = DisplayUnits(), unwatched, []


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self.texts, self.by_id = [], [], [], {}
        self._id = None
        self.feed(Path(path).read_text(encoding="utf-8"))
        self.text = "\n".join(self.texts)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes
        self._id = dict(attributes).get("id")

    def handle_endtag(self, tag):
        self._id = None

    def handle_data(self, data):
        self.texts.append(data)
        self.by_id[self._id] = data

    def run_again(self, cli):
        return cli(*shlex.split(self.by_id["command"])[1:])


def line_tables(name="main", closure=0.02):
    links = {
        name: pipe("top", "gate", 30, 0.02, wave_speed=1200),
        "valve": valve("gate", "air", 900, 0.02, closure={"law": "flow", "duration": closure}),
    }
    settings = {"duration": 0.5, "friction": "steady", "cavitation": "none"}
    sensors = {f"{name} gauge": {"node": "gate"}}
    nodes = {"top": reservoir(60), "air": reservoir(0)}
    return tables(nodes, links, sensors=sensors, simulation=settings)


def saved(data, name="rig.toml"):
    Path(name).write_text(tomli_w.dumps(data), encoding="utf-8")
    return name


def synthetic_shot(name, closure):
    trace = engine.simulate(engine.load_rig(saved(line_tables(closure=closure), "truth.toml")))
    time = np.arange(-0.1, 0.45, 1e-3)
    pressure = np.interp(time, trace.time, trace.sensors["main gauge"].pressure) / 1e5
    pressure += np.random.default_rng(1).normal(0, 0.02, len(time))
    rows = np.column_stack([time + 0.1, pressure])
    np.savetxt(name, rows, "%.5f", ",", header="Time [s],Pressure [bar]", comments="")
    return name


def test_cartagenas_report_is_complete_and_self_contained(cli):
    found = cli("report", "cartagena", "--case", "1400rpm", *SHORT, "--json").json
    assert (found["report"], found["case"]) == ("cartagena-report.html", "1400rpm")
    page = Page(found["report"])
    for words in ("solenoid", "vortex flowmeter", "Δp = ρ·c·ΔU", "1000·1349.7·1.688", "1800rpm"):
        assert words in page.text
    assert found["warnings"] and all(warning in page.texts for warning in found["warnings"])
    assert page.tags.count("svg") >= 6
    assert not {"script", "link", "iframe"} & set(page.tags)
    ids = [value for name, value in page.attributes if name == "id"]
    assert len(ids) == len(set(ids))
    targets = [value for name, value in page.attributes if name.endswith(("href", "src"))]
    assert all(target.startswith("data:") or target[1:] in ids for target in targets)


def test_names_stay_text_and_the_command_makes_the_same_page(cli):
    name = "<b>it's =1+1 $x$ & [nº 2]"
    data = line_tables(name) | {"name": "</title><script>", "description": "<i>x"}
    rig = saved(data | {"cases": {name: {}}}, "my rig.toml")
    done = cli(
        "report", rig, "--case", name, "--set", f'links."{name}".length=40 m', "--out", "a b.html"
    )
    assert done.status == 0, done.err
    page, before = Page("a b.html"), Path("a b.html").read_bytes()
    assert not {"b", "i", "script"} & set(page.tags)
    assert {name, f"{name} gauge", "</title><script>", "<i>x"} <= set(page.texts)
    Path("a b.html").unlink()
    assert page.run_again(cli).status == 0
    assert Path("a b.html").read_bytes() == before


def test_a_capture_is_compared_and_fitted(cli):
    shot, address = synthetic_shot("shot.csv", 0.03), "links.valve.closure.duration"
    found = cli("report", saved(line_tables()), shot, "--for", address, "--json").json
    assert found["sections"][-2:] == ["Captures against the model", "Fit"]
    texts = [text for text in Page(found["report"]).texts if text.strip()]
    assert {"Features of shot", "Residual", "Measured and fitted"} <= set(texts)
    unit, start, fitted = texts[texts.index(address) + 1 :][:3]
    assert (unit, start, float(fitted)) == ("ms", "20", pytest.approx(30, rel=0.03))


def test_a_rig_with_no_transient_still_gets_the_rest(cli):
    links = {"pump": pump("sump", "out", 30, 100), "main": pipe("out", "top")}
    data = tables({"sump": reservoir(0), "top": reservoir(10)}, links, simulation={"method": "moc"})
    found = cli("report", saved(data), "--json").json
    assert "Transient is left out" in found["warnings"][0]
    assert "Pump curves of pump" in Page(found["report"]).text


def test_a_rig_with_no_solution_at_all_is_refused(cli):
    links = {"slick": pipe("top", "low", friction_factor=0, wave_speed=1000)}
    done = cli("report", saved(tables({"top": reservoir(5), "low": reservoir(0)}, links)))
    assert done.status == 2 and "nothing limits the flow" in done.err


def test_a_rigid_column_rig_has_its_own_figures(cli):
    vent = {"type": "vent", "elevation": 10}
    data = tables(
        {"top": vent, "air": reservoir(0)}, {"line": pipe("top", "air", fittings=[{"k": 1}])}
    )
    page = Page(cli("report", saved(data), "--json").json["report"])
    assert "Rigid column" in page.text and "Empty at" in page.text
    assert {"Velocities", "Column lengths"} <= set(page.texts)


def test_a_network_in_which_nothing_moves_gets_no_transient(cli):
    page = Page(cli("report", saved(grid_tables(6)), "--json").json["report"])
    assert "no transient was run" in page.text and "16 of the 37 nodes" in page.text


def test_a_workbook_holds_the_reports_tables(cli):
    assert cli("report", saved(line_tables()), "--out", "a.xlsx").status == 0
    names = CalamineWorkbook.from_path("a.xlsx").sheet_names
    assert {"Losses by element", "Stopping the flow at valve", "Remarks and warnings"} <= set(names)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--out", "a.pdf"], ".html"),
        (["--nudge", "2 ms"], "0 captures"),
        (["--fit-case", "1000rpm"], "--for"),
        (["--case", "1000rpm", "--case", "1200rpm"], "one case"),
        (["--case", "900rpm"], "no case"),
        (["nothing.csv"], "no such file"),
    ],
)
def test_bad_input_writes_nothing(cli, flags, words):
    done = cli("report", "cartagena", *flags)
    assert done.status == 2 and words in done.err
    assert not list(Path().iterdir())


@pytest.mark.parametrize("name", ["cartagena", "adelaide", "two-pipes", "pumping-main"])
def test_a_reader_who_works_the_hand_calculations_numbers_gets_its_results(name):
    rig = engine.load_rig(name)
    (hand,) = hand_calculations(rig, engine.solve_steady(rig))
    steps = list(hand_steps(rig, hand))
    assert "Joukowsky" in [step.name for step in steps]
    for step in steps:
        arithmetic = re.sub("√", "sqrt", step.numbers).replace("·", "*").replace("²", "**2")
        worked = eval(arithmetic, {"sqrt": math.sqrt, "π": math.pi})
        assert worked == pytest.approx(step.value, rel=2e-4)


@pytest.mark.slow
def test_the_first_page_judges_a_design_with_and_without_its_devices(cli):
    settings = ["--set=simulation.friction=steady", "--set=links.pump.trip.inertia="]
    done = cli("report", "pumping-main-vessel", "--author", "<Ana>", *settings, "--out", "a.html")
    page = Page("a.html")
    assert done.out.startswith("Pass.") and page.by_id["verdict"] == done.out.splitlines()[0]
    first, rest = page.text.split("2. The rig")
    wanted = ("Author: <Ana>", "Worst pressures", "gas volume 2 m3", "lowest, unprotected")
    assert all(words in first for words in (*wanted, "station off: Fail.", ", estimated"))
    assert all(words in rest for words in ("Walls and limits", "Estimates", "1480 rpm", "settled"))
    assert not re.search(r"\de-\d", page.text)


def test_a_networks_report_has_maps_and_ends_with_its_long_tables(cli):
    data = grid_tables(4) | {"simulation": {"duration": 0.2}}
    found = cli("report", saved(data), "--set=links.*.wave_speed=1000", "--json").json
    page = Page(found["report"])
    assert {"Highest pressure, not to scale", "Lowest pressure, not to scale"} <= set(page.texts)
    assert found["sections"][-1] == "Long tables"
    assert "Pipes" in page.texts[page.texts.index(page.by_id["command"]) :]


@pytest.mark.slow
def test_a_fit_to_the_first_waves_is_named_beside_the_whole_traces_error():
    rig, shot = engine.build_rig(line_tables()), synthetic_shot("shot.csv", 0.03)
    fit = engine.fit(rig, ["links.valve.closure.duration"], [shot])
    (whole,) = fit.captures
    start = replace(whole.overlay, measured=between(whole.overlay.measured, 0, 0.1))
    for overlay, said in ((whole.overlay, False), (start, True)):
        made = replace(fit, captures=[replace(whole, overlay=overlay)])
        content = lab_report(rig, [(shot_of(engine.open_capture(shot), rig), 0)], made, *QUIETLY)
        section = next(s for s in content.sections if s.title == "Captures against the model")
        assert ("The fit used only its first waves" in section.blocks[0].note) == said
