"""EPANET's features one by one, against EPANET itself; and files that are damaged."""

import tomllib
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import engine
from tests.engine.files.epanet.reference import epanet_heads, needs_wntr

pytestmark = needs_wntr

PIPES = "P1 R A 900 300 {c}\nP2 A B 700 150 {c} 4\nP3 A C 500 200 {c}\nP4 C B 600 100 {c}"
BASE = {
    "JUNCTIONS": "A 10 5\nB 5 30\nC 8 12\nD 0 9",
    "RESERVOIRS": "R 150",
    "PIPES": PIPES.format(c=110) + "\nP5 B D 300 100 110",
    "OPTIONS": "Units LPS\nAccuracy 0.00001",
}


def network(encoding="cp1252", **changes):
    """The base network, with lines added to its sections; a lower-case name replaces one."""
    sections = BASE | {name.upper(): text for name, text in changes.items() if name.islower()}
    for name, text in changes.items():
        if name.isupper():
            sections[name] = f"{sections.get(name, '')}\n{text}"
    order = sorted(sections, key=lambda name: name not in ("JUNCTIONS", "RESERVOIRS", "TANKS"))
    text = "".join(f"[{name}]\n{sections[name]}\n" for name in order) + "[END]\n"
    Path("net.inp").write_text(text, encoding=encoding)
    return Path("net.inp")


def pump(words, curve="1 1 1", **more):
    keys = {"RESERVOIRS": "S 20", "JUNCTIONS": "E 15", "PIPES": "P6 E B 200 200 110"}
    return keys | {"PUMPS": f"U S E {words}", "CURVES": curve} | more


def valve(words, **more):
    keys = {"JUNCTIONS": "E 0 4\nF 0 3", "PIPES": "P6 E F 200 100 110"}
    return keys | {"VALVES": f"V D E 100 {words}"} | more


def by_formula(formula, roughness, options=""):
    pipes = f"{PIPES}\nP5 B D 300 100 {{c}}".format(c=roughness)
    return {"pipes": pipes, "OPTIONS": f"Headloss {formula}\n{options}"}


def in_units(unit, per_litre, us):
    demands = zip("ABCD", (5, 30, 12, 9), strict=True)
    pipes = f"{PIPES}\nP5 B D 300 100 {{c}}".format(c=0.5)
    for bore in (300, 150, 200, 100) if us else ():
        pipes = pipes.replace(f" {bore} 0.5", f" {bore / 25} 0.5")
    return {
        "junctions": "\n".join(f"{name} 5 {flow * per_litre}" for name, flow in demands),
        "pipes": pipes,
        "options": f"Units {unit}\nHeadloss D-W\nAccuracy 0.00001",
    }


TANK = {"TANKS": "T 90 4 1 6 12 0", "PIPES": "P6 B T 400 150 110"}
FEATURES = {
    "hazen-williams": {},
    "darcy-weisbach": by_formula("D-W", 0.8),
    "an oil": by_formula("D-W", 0.1, "Viscosity 40\nSpecific Gravity 0.85"),
    "manning": by_formula("C-M", 0.014),
    **{
        unit: in_units(unit, per_litre, us)
        for us, units in (
            (True, {"CFS": 0.035, "GPM": 16, "MGD": 0.023, "IMGD": 0.019, "AFD": 0.07}),
            (False, {"LPM": 60, "MLD": 0.086, "CMH": 3.6, "CMD": 86}),
        )
        for unit, per_litre in units.items()
    },
    "patterns at the start time": {
        "PATTERNS": "1 1 0.5 1.4\nlow 1 1 0.9",
        "TIMES": "Pattern Start 2:00",
        "DEMANDS": "C 7 low\nC 3",
        "OPTIONS": "Demand Multiplier 0.8",
        "reservoirs": "R 150 low",
    },
    "an inflow": {"DEMANDS": "C -20"},
    "one-point pump": pump("HEAD 1", "1 30 130"),
    "three-point pump": pump("HEAD 1 SPEED 0.95", "1 0 190\n1 30 140\n1 50 60"),
    "pump by points": pump("HEAD 1", "1 5 170\n1 15 160\n1 30 120\n1 45 40"),
    "pump out of head": pump("HEAD 1", "1 20 60\n1 30 30"),
    "constant power": pump("POWER 25"),
    "constant power, slowed": pump("POWER 25 SPEED 0.9", OPTIONS="Specific Gravity 1.2"),
    "pump in EPANET 1's line": pump("130 30"),
    "three points in EPANET 1's line": pump("190 140 30 60 50"),
    "power in EPANET 1's line": pump("25"),
    "pump off": pump("HEAD 1", "1 30 130", STATUS="U Closed"),
    "pump off, downhill": pump("HEAD 1", "1 30 130", STATUS="U Closed", RESERVOIRS="S 200"),
    "tank": TANK,
    "full tank": TANK | {"TANKS": "T 60 6 1 6 12 0"},
    "empty tank": TANK | {"TANKS": "T 160 1 1 6 12 0"},
    "pump into a full tank": {"TANKS": "T 160 6 1 6 12 0", "PUMPS": "U B T POWER 5"},
    "valve into a full tank": {"TANKS": "T 60 6 1 6 12 0", "VALVES": "V B T 100 TCV 5"},
    "shaped tank": TANK | {"TANKS": "T 90 4 1 6 10 0 v", "CURVES": "v 0 0\nv 3 100\nv 6 700"},
    "control at the start": TANK | {"CONTROLS": "LINK P4 CLOSED IF NODE T ABOVE 3"},
    "closed pipe": {"STATUS": "P4 Closed"},
    "check valve, open": {"PIPES": "P6 A D 900 100 110 0 CV"},
    "check valve, holding": {"PIPES": "P6 D A 900 100 110 0 CV"},
    "reducing valve": valve("PRV 20"),
    "sustaining valve": {"VALVES": "V C D 100 PSV 135"},
    "flow valve": {"VALVES": "V A D 100 FCV 6"},
    "breaker valve": valve("PBV 7"),
    "throttle valve": valve("TCV 80"),
    "general valve": valve("GPV g", CURVES="g 0 0\ng 20 15"),
    "valve with no loss": valve("TCV 80", STATUS="V Open"),
    "shut valve": {"VALVES": "V A D 100 TCV 3", "STATUS": "V Closed"},
    "emitter": {"EMITTERS": "B 1.5"},
    "emitter in psi": in_units("GPM", 16, True) | {"EMITTERS": "B 15"},
    "emitter's exponent": {"EMITTERS": "B 0.1", "OPTIONS": "Emitter Exponent 1.1"},
    "pressure-driven": {"OPTIONS": "Demand Model PDA\nRequired Pressure 130", "EMITTERS": "B 0.5"},
}


@pytest.mark.parametrize("name", FEATURES)
def test_heads_are_epanets_and_stay(name):
    path = network(**FEATURES[name])
    rig, expected = engine.load_rig(path, overrides={"simulation.duration": 5}), epanet_heads(path)
    nodes = engine.simulate(rig, "moc").nodes
    for extreme in ("initial_head", "max_head", "min_head"):
        assert {name: getattr(nodes[name], extreme) for name in expected} == approx(
            expected, abs=0.03
        )


def notes(**changes):
    return " ".join(map(str, engine.load_rig(network(**changes)).origin.findings))


def test_simplifications_are_listed(cli):
    assert "one loss coefficient: V (k =" in notes(**FEATURES["breaker valve"])
    assert "V (k = 0.2)" in notes(**FEATURES["valve with no loss"])
    assert "volume curve" in notes(**FEATURES["shaped tank"])
    assert "nothing can supply are left out: D" in notes(STATUS="P5 Closed")
    assert "differed from EPANET's" in notes(
        STATUS="P5 Closed"
    )  # which draws through the closed pipe
    assert "differ" not in notes()
    assert "GPM" in notes(options="")
    assert any("1000 m/s" in text for text in cli("steady", network(), "--json").json["warnings"])


def test_a_shaped_tank_keeps_the_area_at_its_level():
    assert engine.load_rig(network(**FEATURES["shaped tank"])).nodes["T"].area == approx(200)


def test_a_valve_with_no_loss_closes_to_joukowskys_surge(cli):
    path = network(junctions="A 0\nB 0 20", pipes="P R A 1200 300 150", VALVES="V A B 300 TCV 0")
    flags = ("--set", "links.V.closure.duration=0.2", "--set", "simulation.duration=1")
    flags += ("--set", "simulation.friction=none")
    found = cli("simulate", path, "--json", "--wave-speed", "1200 m/s", *flags).json["nodes"]["A"]
    rise = 1200 * 0.02 / (3.14159 * 0.15**2) / 9.81
    assert found["max_head"] - found["initial_head"] == approx(rise, rel=0.01)


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8", "utf-8-sig", "utf-16"])
def test_accents(cli, encoding):
    name = "Depósito_nº2_" + "ñ" * 18  # EPANET's longest
    path = network(
        encoding, TITLE="Red – Peñón", JUNCTIONS=f"{name} 0 1", PIPES=f"Ç D {name} 9 99 99"
    )
    path = path.rename("Peñón 丰.INP")
    assert name in cli("steady", path, "--json").json["nodes"]
    assert engine.load_rig(path).description == "Red – Peñón"


def test_convert_writes_the_same_rig_and_nothing_else(cli):
    path = network(**FEATURES["three-point pump"], REPORT="File a.rpt", OPTIONS="Hydraulics Save a")
    assert cli("convert", path, "--wave-speed", "400", "--set", "links.P1.length=800").status == 0
    assert sorted(map(str, Path().rglob("*"))) == ["net.inp", "rigs", str(Path("rigs/net.toml"))]
    text = Path("rigs/net.toml").read_text(encoding="utf-8")
    assert tomllib.loads(text)["links"]["P2"]["wave_speed"] == "400 m/s" and "# Demands" in text
    direct = cli("steady", path, "--json", "--set", "links.P1.length=800").json
    assert cli("steady", "net", "--json").json["nodes"] == direct["nodes"]
    assert "--force" in cli("convert", path).err


def test_sections_may_come_in_any_order():
    expected = engine.load_rig(path := network(**TANK))
    sections = path.read_text().split("[")[1:-1]
    path.write_text("".join(f"[{section}" for section in reversed(sections)))
    assert engine.load_rig(path).links == expected.links


def test_what_epanet_2_3_adds_to_every_file_is_harmless():
    plain = engine.load_rig(network()).links
    assert engine.load_rig(network(LEAKAGE=";none", OPTIONS="BACKFLOW ALLOWED YES")).links == plain


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"PIPES": "P6 A Z 9 99 99"}, "line 14: undefined node Z"),
        ({"PIPES": "P6 A B 9,5 99 99"}, "line 14: illegal numeric value 9,5"),
        ({"PIPES": "P6 A B nan 99 99"}, "line 14: nan"),
        ({"PIPES": "P6 A B -9 99 99"}, "line 14"),
        ({"PIPES": "P6 A"}, "line 14"),
        ({"PIPES": "P1 A B 9 99 99"}, "line 14: duplicate ID"),
        ({"PIPES": "P" * 2000}, "line 14"),
        ({"JUNCTIONS": "Z 0"}, "Z"),
        ({"JUNCTIONS": "Y 0\nZ 0 1", "PIPES": "P6 Y Z 9 99 99"}, "node"),
        ({"PIPE": ""}, 'Did you mean "[PIPES]"'),
        ({"OPTIONS": "Units pints"}, "line 17"),
        ({"TIMES": "Duration 0:00:00:00"}, "line 19"),
        ({"LEAKAGE": "P1 1.5 0"}, "pipe P1"),
        (valve("PCV 50"), "line"),
        (pump("HEAD 2"), "undefined curve 2"),
        (pump("HEAD 1", "1 0 10\n1 5 20"), "U"),
    ],
)
def test_damage_is_placed(cli, changes, said):
    outcome = cli("steady", network(**changes))
    assert outcome.status == 2 and outcome.err.startswith("net.inp: ") and said in outcome.err


def test_without_wntr_it_says_how_to_install_it(cli, monkeypatch):
    monkeypatch.setattr("engine.files.epanet.balance.find_spec", lambda name: None)
    outcome = cli("steady", network())
    assert outcome.status == 2 and "pip install wntr" in outcome.err


WORDS = ["", "0", "-1", "1e30", "1e-30", "x" * 300, "A", "CV", '"', "[", "\n", "1:2", "*"]


@settings(max_examples=25)
@given(
    st.sampled_from(list(FEATURES)),
    st.lists(st.tuples(st.integers(0, 999), st.sampled_from(WORDS)), min_size=1, max_size=3),
)
def test_any_damage_gives_a_rig_or_a_message(name, edits):
    path = network(**FEATURES[name])
    words = path.read_text().replace("\n", " \n ").split(" ")
    for at, word in edits:
        words[at % len(words)] = word
    path.write_text(" ".join(words))
    try:
        assert engine.load_rig(path).links
    except engine.InputError as error:
        assert error.file == "net.inp"
