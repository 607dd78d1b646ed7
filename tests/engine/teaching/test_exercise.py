"""An exercise can be solved, can be repeated, and gives nothing away."""

import re
from itertools import islice
from pathlib import Path

import numpy as np
import pytest

import engine
from engine.teaching.bench import set_up
from engine.teaching.lessons import READY
from engine.teaching.unknowns import corners, draws, unknowns_of, with_values
from tests.engine.teaching.solving import BY_HAND, Page, fitted, misses, read_key, solve, typed

SPEED, K = "links.pipe.wave_speed", "links.valve.k"
NAMES, SEED = ["<b>Núñez=1+1", "=1+1"], 987654321012
# Everything that says SECRET would tell a student of the values that the lecturer started from.
RIG = """# SECRET: the wave speed is 1234.5 m/s
description = "SECRET"
simulation = { duration = 0.2, time_step = 0.002, friction = "steady", cavitation = "none" }
shortcut = { flow = "0.777 l/s", pressure = "5 bar" }
cases.SECRET = { set.links.valve.k = 7777, measured.links.pipe.flow = "0.777 l/s" }
[nodes]
tank = { type = "reservoir", head = "50 m" }
end = {}
air = { type = "reservoir" }
[links.pipe]
type = "pipe"
from = "tank"
to = "end"
length = "60 m"
diameter = "25 mm"
wave_speed = "1234.5 m/s"  # SECRET
friction_factor = 0.03
[links.valve]
type = "valve"
from = "end"
to = "air"
diameter = "25 mm"
k = 12345
closure = { law = "flow", duration = "40 ms" }
"""
HIDE = {SPEED: "1000:1300 m/s", K: (9000, 20000)}


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    (rig := tmp_path_factory.mktemp("class") / "line.toml").write_text(RIG)
    return engine.exercise(rig, HIDE, students=NAMES, seed=SEED, out=rig.parent / "out")


def files(folder):
    return {path.name: path.read_text("utf-8") for path in Path(folder).iterdir()}


def test_the_handouts_own_steps_meet_the_key(made):
    folder, key = Path(made.folder, "01"), read_key(made.folder)
    compare, fit = Page(folder / "handout.html").commands
    assert typed(compare, folder)["captures"][0]["synthetic"]
    answers = fitted(fit, folder)
    assert list(answers) == list(HIDE)
    assert max(misses(answers, key["01"]).values()) < 1
    assert min(misses(answers, key["02"]).values()) > 1, "a neighbour's answers must not do"
    start = {address: item.start for address, item in made.hidden.items()}
    assert min(misses(start, key["01"]).values()) > 1
    assert made.warnings == []


def test_the_capture_and_the_key_have_joukowskys_surge_for_the_true_values(made):
    row = read_key(made.folder)["02"]
    velocity = (2 * 9.81 * 50 / (float(row[K]) + 72)) ** 0.5
    surge = 998.2 * float(row[SPEED]) * velocity
    shot = engine.open_capture(Path(made.folder, "02", "capture.csv"))
    assert shot.first_surge == pytest.approx(surge, rel=0.02)
    shown = [t for t in Page(Path(made.folder, "key.html")).texts if re.fullmatch(r"\S+ bar", t)]
    assert any(float(t.split()[0]) == pytest.approx(surge / 1e5, rel=0.002) for t in shown)


def test_folders_differ_only_in_the_readings_and_the_name(made):
    first, second = (files(Path(made.folder, number)) for number in ("01", "02"))
    assert sorted(first) == ["capture.csv", "handout.html", "rig.toml"]
    assert first["rig.toml"] == second["rig.toml"]

    def but_readings(capture):
        return [line if line[0] == "#" else line.split(",")[0] for line in capture.splitlines()]

    def but_plots(page, *own):
        page = re.sub("<figure>.*?</figure>", "", page, flags=re.S)
        return re.sub(f"<dd>({'|'.join(map(re.escape, own))})</dd>", "", page)

    assert first["capture.csv"] != second["capture.csv"]
    assert but_readings(first["capture.csv"]) == but_readings(second["capture.csv"])
    handout = but_plots(first["handout.html"], "01", "&lt;b&gt;Núñez=1+1")
    assert handout == but_plots(second["handout.html"], "02", "=1+1")


def test_no_comment_case_measurement_or_seed_is_handed_out(made):
    folder = Path(made.folder, "01")
    words = files(folder) | {"handout.html": " ".join(Page(folder / "handout.html").texts)}
    words["capture.csv"] = " ".join(re.findall("^#.*", words["capture.csv"], re.M))
    secrets = ["SECRET", "1234.5", "12345", "7777", "0.777", str(SEED)]
    secrets += [f"{answer.value:g}" for answer in made.students[0].answers.values()]
    assert [(name, word) for name in words for word in secrets if word in words[name]] == []
    assert all("synthetic" in words[name] for name in ("handout.html", "capture.csv"))


def test_a_name_stays_text(made):
    for page in (Page(Path(made.folder, name)) for name in ("01/handout.html", "key.html")):
        assert NAMES[0] in page.texts
        assert "b" not in page.tags
    assert [row["name"] for row in read_key(made.folder).values()] == [NAMES[0], "'=1+1"]


def test_a_seed_repeats_it_from_the_command_and_for_a_class_of_another_size(made, cli):
    Path("line.toml").write_text(RIG)
    Path("names.txt").write_text(f"{NAMES[0]}\r\n\r\n", "utf-16")
    hide = ["--hide", f"{SPEED}=1000 m/s:1300 m/s", "--hide", f"{K}=9000:20000"]
    flags = ["--students", "names.txt", "--seed", SEED, "--out", "again", "--json"]
    again = cli("exercise", "line.toml", *hide, *flags).json
    assert files("again/01") == files(Path(made.folder, "01"))
    assert again["students"] == made.to_dict()["students"][:1]
    assert sorted(path.name for path in Path("again").iterdir()) == ["01", "key.csv", "key.html"]


def test_true_values_fill_the_range_but_keep_clear_of_the_start():
    (item,) = unknowns = unknowns_of(engine.load_rig("single-pipe"), {SPEED: "1000:1300"})
    values = np.array([[v[SPEED] for v, _ in islice(draws(unknowns, s), 30)] for s in range(20)])
    assert 1000 <= values.min() < values.max() <= 1300
    assert np.abs(values - item.start).min() > 20
    assert np.ptp(values, axis=1).min() > 250
    assert min(len(set(row)) for row in values.tolist()) == 30
    assert abs(np.corrcoef(values.ravel(), np.tile(np.arange(30), 20))[0, 1]) < 0.15


def test_a_cancel_leaves_nothing():
    def cancel(share):
        if list(Path("out").glob("*/01/capture.csv")):
            raise engine.Cancelled

    Path("line.toml").write_text(RIG)
    with pytest.raises(engine.Cancelled):
        engine.exercise("line.toml", HIDE, students=2, out="out", progress=cancel)
    assert not Path("out").exists()


def test_an_answer_that_a_guess_could_meet_is_warned_of():
    Path("line.toml").write_text(RIG)
    made = engine.exercise("line.toml", {SPEED: "1200:1202"}, students=1, seed=1, out="out")
    (found,) = (item for item in made.findings if item.code == "exercise_answer_guessable")
    assert found.place == SPEED
    assert str(found.text) in Page("out/key.html").texts


@pytest.mark.parametrize(
    ("line", "said"),
    [
        (["single-pipe"], "cartagena, leak, surge-tank"),
        (["single-pipe", "--hide", K], "no range"),
        (["single-pipe", "--hide", f"{K}=3"], "two ends"),
        (["single-pipe", "--hide", f"{K}=3:1"], "not below"),
        (["single-pipe", "--hide", f"{K}=-1:3"], "at least 0"),
        (["single-pipe", "--hide", f"{K}=1 m:3 m"], "unit of length"),
        (["single-pipe", "--hide", f"{K}=1:3", "--hide", f"{K}=1:4"], "twice"),
        (["single-pipe", "--hide", "links.valv.k=1:3"], 'Did you mean "valve"'),
        (["single-pipe", "--hide", f"{K}=1:3", "--sensor", "x"], "no such sensor"),
        (["leak", "--students", "0"], "from 1 to 999"),
        (["leak", "--students", "ten"], "neither a whole number nor a file"),
        (["leak", "--seed", "-1"], "not a seed"),
        (["leak", "--out", "."], "replaces nothing"),
    ],
)
def test_bad_input_is_explained(cli, line, said):
    Path("kept.txt").write_text("kept")
    outcome = cli("exercise", "--students", "2", "--out", "out", *line)
    assert outcome.status == 2
    assert said in outcome.err
    assert [path.name for path in Path().iterdir()] == ["kept.txt"]


@pytest.mark.parametrize("name", READY)
def test_a_ready_key_agrees_with_the_handouts_formulas_at_the_ends_of_its_ranges(name):
    ready = READY[name]
    rig = engine.load_rig(ready.rig, ready.case, ready.overrides)
    unknowns, flat = unknowns_of(rig, ready.hide), engine.Trace(np.arange(9.0), np.zeros(9))
    for values in corners(unknowns):
        lines = ready.lesson.work(with_values(rig, unknowns, values), flat)
        key, expected = {line.key: line.value for line in lines}, BY_HAND[name](values)
        assert {k: key[k] for k in expected} == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize(("at", "diameter"), [(10, 0.0009), (33, 0.0012), (50, 0.0015)])
def test_the_echo_gives_the_leak_by_hand(at, diameter):
    ready = READY["leak"]
    unknowns = unknowns_of(rig := engine.load_rig(ready.rig), ready.hide)
    bench = set_up(rig, unknowns[:1], None, None, None, lambda share: None)
    rig = with_values(rig, unknowns, dict(zip(ready.hide, (at, diameter), strict=True)))
    trace = engine.simulate(rig, check=False).sensors["transducer"]
    capture = bench.capture(trace, "", np.random.default_rng(at))
    found = {line.formula[:5]: line.value for line in ready.lesson.work(rig, capture.trace)}
    assert found["x = L"] == pytest.approx(at, abs=0.6)
    assert found["q = ("] == pytest.approx(found["q = C"], rel=0.1)


@pytest.mark.slow
def test_a_ready_exercise_runs_by_name_and_is_solved(cli):
    flags = ["--students", "1", "--seed", "3", "--out", "out"]
    assert cli("exercise", "cartagena", *flags, "--set", "simulation.duration=0.15").status == 0
    (answers,), row = solve("cartagena", "out/01"), read_key("out")["01"]
    assert {name.removesuffix(".tolerance") for name in row} - set(answers) == {"student", "seed"}
    assert max(misses(answers, row).values()) < 1
