"""A script gets from the steady, design and sweep functions all that their commands print."""

import json
import pickle

import pytest

import engine
from engine.analysis.compare.cases import compare_cases
from engine.analysis.curves import study
from engine.analysis.sweep.run import Outcome
from engine.core.findings import Finding
from engine.core.formatting import SHARE, Amount
from engine.core.messages import N_
from engine.core.units import TIME
from engine.model.build import build_rig, in_case
from tests.results import assert_mirrors, codes
from tests.rigs import pipe, reservoir

SUPPLY, FLOW = "nodes.supply.pressure", "links.narrow.flow"


def two_pumps(**more):
    """Each lifts 10 m at most, from one sump to a reservoir of its own."""
    pump = {"type": "pump", "from": "sump", "shutoff_head": 10, "coefficient": 100}
    nodes = {"sump": reservoir(0), "a": reservoir(5), "b": reservoir(5)}
    links = {"one": pump | {"to": "a"}, "two": pump | {"to": "b"}, "p": pipe("a", "b")}
    return build_rig({"nodes": nodes, "links": links, **more})


@pytest.mark.parametrize("name", ["cartagena", "pump-station"])
@pytest.mark.parametrize("series", [False, True])
def test_a_steady_flow_mirrors_its_json(cli, name, series):
    printed = cli("steady", name, "--json", *["--series"] * series).json
    assert_mirrors(engine.solve_steady(engine.load_rig(name)), printed, series)
    assert ("grade_lines" in printed) == ("system" in printed["operating_points"][0]) == series


def test_the_slow_parts_wait_until_they_are_read(monkeypatch):
    def refuse(*arguments, **keywords):
        raise engine.Cancelled

    rig = engine.load_rig("cartagena")
    watched = engine.solve_steady(rig, progress=lambda share: None)
    for name in ("operating_points", "compare_cases", "chosen_route"):
        monkeypatch.setattr(study, name, refuse)
    plain = engine.solve_steady(rig)
    assert pickle.loads(pickle.dumps(plain)) == plain == watched
    assert len(watched.to_dict(series=True)["cases"]) == 5
    with pytest.raises(engine.Cancelled):
        plain.to_dict()


def test_a_design_mirrors_its_json_and_a_miss_is_a_danger(cli):
    target = f"{FLOW}=1000 m3/s"
    printed = json.loads(cli("fit", "cartagena", "--for", SUPPLY, "--target", target, "--json").out)
    design = engine.solve_for(engine.load_rig("cartagena"), [SUPPLY], {FLOW: "1000 m3/s"})
    assert_mirrors(design, printed)
    first = design.findings[0]
    assert (first.code, first.severity, first.text) == ("target_not_met", "danger", design.failure)


def test_a_sweep_mirrors_its_json(cli):
    vary, more = f"{SUPPLY}=1,2,3 bar", ["--workers", 1, "--json"]
    printed = cli("sweep", "cartagena", "--vary", vary, "--result", FLOW, *more).json
    done = engine.sweep(engine.load_rig("cartagena"), {SUPPLY: "1,2,3 bar"}, results=[FLOW])
    assert_mirrors(done, printed)
    assert codes(done) == ["values_read_as"] and done.regressions[FLOW].runs == 3


def test_a_sweep_counts_its_runs_findings_by_their_code():
    done = engine.sweep(two_pumps(), {"nodes.a.head": [5, 6, 20, 30]}, results=["links.one.flow"])
    assert [codes(run) for run in done.runs] == [[], [], ["pump_idle"], ["pump_idle"]]
    assert codes(done) == ["pump_idle"]
    assert done.warnings == [f"In 2 of 4 runs, as in run 3: {done.runs[2].warnings[0]}"]


def test_a_finding_with_a_share_comes_back_from_a_worker():
    text = N_("{share} at {time}.", share=Amount(0.1, SHARE), time=Amount(0.02, TIME))
    outcome = Outcome(findings=[Finding("example", "warning", None, text)])
    assert pickle.loads(pickle.dumps(outcome)).findings[0].text == "10 % at 20 ms."


def test_the_cases_findings_keep_their_code_and_place_and_are_not_said_twice():
    cases = {name: {"set": {f"nodes.{name[0]}.head": 20}} for name in ("a1", "a2", "b1")}
    comparison = compare_cases(two_pumps(cases=cases))
    assert_mirrors(comparison, comparison.to_dict())
    first, second = comparison.findings
    assert (first.code, first.place, second.place) == ("pump_idle", "links.one", "links.two")
    assert first.text.startswith("a1: ") and first.text.endswith("Likewise in a2.")
    in_a1 = engine.solve_steady(in_case(two_pumps(cases=cases), "a1"))
    assert [text.split(":")[0] for text in in_a1.warnings] == ["links.one", "b1"]
