"""The commands in other languages: what people read changes, and what scripts read does not."""

import html
import re
import tomllib
from pathlib import Path

import pytest
from python_calamine import CalamineWorkbook

import engine
from engine.core.choices import match_choice
from engine.core.language import CHOICE, languages
from engine.core.units import DIMENSIONS
from engine.editing.document import RigDocument
from engine.files.export import FORMATS
from engine.files.workspace import bundled_rigs
from engine.model.fittings import CATALOGUE
from engine.model.materials import MATERIALS
from engine.model.nodes import NODE_TYPES
from engine.model.rig import LINK_TYPES
from tests.catalogue import schema_parts
from tests.pseudo_language import PSEUDO, latin_words
from tui.cli.main import COMMANDS

SHOT = "cartagena-1400rpm-synthetic"
CLOSURE = "links.solenoid.closure.duration"
QUICK = "--set simulation.duration=0.3 --set simulation.time_step=0.0005"
slow = pytest.mark.slow


@pytest.mark.parametrize(
    ("variables", "words", "expected"),
    [
        ({}, "-h", "Usage"),
        ({}, "--language es -h", "Uso"),
        ({}, "steady --language=es_CL -h", "Uso"),
        ({}, "steady -h --language Español", "Uso"),
        ({"LANG": "es_CL.UTF-8"}, "-h", "Uso"),
        ({"LANG": "fr_FR.UTF-8"}, "-h", "Usage"),
        ({"LANG": "es_ES.UTF-8", "LC_MESSAGES": "en_GB.UTF-8"}, "-h", "Usage"),
        ({"LC_MESSAGES": "en_GB.UTF-8", "LC_ALL": "es_ES@euro"}, "-h", "Uso"),
        ({"LANG": "en_GB.UTF-8", "LANGUAGE": "ca:es:en"}, "-h", "Uso"),
        ({"LC_ALL": "C", "LANGUAGE": "es"}, "-h", "Usage"),
        ({"LANG": "es_ES.UTF-8", "HAMMER_TUI_LANGUAGE": "en"}, "-h", "Usage"),
        ({"HAMMER_TUI_LANGUAGE": "es"}, "-h", "Uso"),
        ({"HAMMER_TUI_LANGUAGE": "es"}, "--language en -h", "Usage"),
    ],
)
def test_the_flag_comes_before_the_variable_and_the_system(
    cli, monkeypatch, variables, words, expected
):
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    assert cli(*words.split()).out.startswith(f"{expected}: hammer-tui")


def test_an_unknown_language_is_refused(cli, monkeypatch):
    for words in (["--language", "xx", "examples"], ["examples", "--language"]):
        outcome = cli(*words)
        assert outcome.status == 2
        assert "--language" in outcome.err and "en, es" in outcome.err
    monkeypatch.setenv("HAMMER_TUI_LANGUAGE", "xx")
    assert "HAMMER_TUI_LANGUAGE" in cli("examples").err
    with pytest.raises(engine.InputError) as refused:
        engine.report("cartagena", language="xx")
    assert refused.value.code == "unknown_language"


@pytest.mark.parametrize(
    "line",
    [
        "steady cartagena",
        "simulate single-pipe --series",
        f"inspect {SHOT}",
        "examples",
        "firmware",
        pytest.param(f"compare cartagena {SHOT}", marks=slow),
        pytest.param("report single-pipe", marks=slow),
    ],
)
def test_json_is_the_same_in_every_language(cli, line):
    english = cli(*line.split(), "--json")
    assert english.json
    spanish = cli(*line.split(), "--json", "--language", "es").out
    # The command that repeats a report names its language.
    assert spanish.replace(" --language es", "") == english.out


def test_exports_are_english_unless_the_flag_asks(cli, monkeypatch):
    def exported(*more):
        outcome = cli("steady", "single-pipe", "--table", "nodes", "--out", "n.csv", *more)
        return outcome.out, Path("n.csv").read_text("utf-8-sig").splitlines()

    printed, english = exported()
    monkeypatch.setenv("HAMMER_TUI_LANGUAGE", "es")
    assert exported()[1] == english
    assert exported()[0] != printed
    spanish = exported("--language", "es")[1]
    assert "Presión [Pa]" in spanish[0]
    assert [row.split(",")[2:] for row in spanish[1:]] == [r.split(",")[2:] for r in english[1:]]
    # A script is not changed by the variable, nor by a command that ran in its process.
    study = engine.solve_steady(engine.load_rig("single-pipe"))
    assert "Head loss" in engine.export(study, "s.csv").read_text("utf-8")
    book = CalamineWorkbook.from_path(engine.export(study, "s.xlsx", language="es"))
    assert book.sheet_names[-1] == "Notas"


def test_numbers_have_a_decimal_comma_in_tables_plots_and_sentences(cli):
    english = cli("simulate", "single-pipe")
    spanish = cli("simulate", "single-pipe", "--language", "es")
    numbers = set(re.findall(r"\d+\.\d+", english.out + english.err))
    assert len(numbers) > 10
    found = set(re.findall(r"\d+[.,]\d+", spanish.out + spanish.err))
    assert found == {number.replace(".", ",") for number in numbers}


def test_the_ascii_fallback_spells_out_spanish(cli, monkeypatch):
    monkeypatch.setenv("HAMMER_TUI_ASCII", "1")
    lines = ["simulate single-pipe", "sweep -h", "examples", "steady cartagena --case 1400"]
    outcomes = [cli(*line.split(), "--language", "es") for line in lines]
    text = "".join(outcome.out + outcome.err for outcome in outcomes)
    assert text.isascii()
    assert "Presion" in text
    assert not re.search(r"\?\w", text)


def test_choices_typed_in_spanish_are_saved_under_their_keys():
    typed = {
        "links.wide.material": "Fundicion ductil",
        "links.narrow.material": "cobre",
        "links.wide.fittings": [{"kind": "codo"}, {"kind": "válvula de compuerta"}],
        "links.solenoid.closure.law": "mariposa",
    }
    engine.save_rig(engine.load_rig("cartagena", overrides=typed), "mine.toml")
    links = tomllib.loads(Path("mine.toml").read_text("utf-8"))["links"]
    assert [links[name]["material"] for name in ("wide", "narrow")] == ["ductile iron", "copper"]
    assert [row["kind"] for row in links["wide"]["fittings"]] == ["elbow", "gate valve"]
    assert links["solenoid"]["closure"]["law"] == "butterfly"


def test_an_edit_writes_the_usual_name_and_leaves_other_lines_alone():
    text = bundled_rigs()["single-pipe"].read_text("utf-8") + "\n[cases.other.set]\n"
    document = RigDocument(text.replace('"reservoir"', '"Reservoir"').encode())
    document.set_values({"links.pipe.material": "acero inoxidable"})
    document.set_values({"cases.other.set.links.pipe.material": "cobre"})
    assert b'"Reservoir"' in document.content
    assert b'"stainless steel"' in document.content and b'"copper"' in document.content
    engine.save_rig(engine.build_rig(document.data), "built.toml")
    assert '"Reservoir"' not in Path("built.toml").read_text("utf-8")


def test_a_misspelt_choice_is_answered_in_the_readers_language(cli):
    words = ("steady", "single-pipe", "--set", "links.pipe.material=hormigom")
    assert '"concrete"' in cli(*words).err
    assert "hormigón" in cli(*words, "--language", "es").err


def test_every_name_of_a_choice_leads_to_that_choice():
    sets = [MATERIALS, CATALOGUE, NODE_TYPES, LINK_TYPES]
    sets += [options for part in schema_parts() for options in part.options().values()]
    wrong = {
        (option, name)
        for options in sets
        for option in options
        for language in languages()
        for name in language.names(str(option), CHOICE)
        if match_choice(name, options) != option
    }
    assert not wrong


# The pseudo-language

_UNITS = latin_words(" ".join(unit for kind in DIMENSIONS.values() for unit in kind.usual))
_PROPER = {"Joukowsky", "Michaud", "Mega", "Arduino", "UNO", "arctan"}
_NOT_PROSE = r"""(?x) hammer-tui\ [a-z-]+ | hammer-tui | --[a-z-]+ | [\w*-]+(?:[./_][\w*-]+)+"""


def names_in(tables):
    """What the rig's author has named, which no language changes."""
    groups = ("nodes", "links", "sensors", "cases")
    return " ".join(name for group in groups for name in tables.get(group, ()))


def bypassing(text, line):
    """The Latin words that are neither the user's own, nor units, flags, addresses or files."""
    rigs = (path for name, path in bundled_rigs().items() if name in line.split())
    own = " ".join([line, *(names_in(tomllib.loads(path.read_text("utf-8"))) for path in rigs)])
    return latin_words(re.sub(_NOT_PROSE, " ", text)) - latin_words(own) - _UNITS - _PROPER


@pytest.fixture
def pseudo(cli, monkeypatch):
    monkeypatch.setattr("tui.language.system_language", lambda: PSEUDO)
    monkeypatch.setenv("COLUMNS", "140")

    def run(line, status=0):
        outcome = cli(*line.split())
        assert outcome.status == status, outcome.err
        return outcome.out + outcome.err

    return run


def test_no_help_bypasses_the_catalogue(pseudo):
    typed = "moc rigid gauge absolute point comma log plx daq suspects"
    for name in ("", *COMMANDS):
        assert not bypassing(pseudo(f"{name} -h"), f"{' '.join(COMMANDS)} {typed} cartagena"), name


LINES = [
    ("steady cartagena", ""),
    ("steady pump-station", ""),
    ("simulate single-pipe", ""),
    pytest.param("drain --kv 1 --kf 2", "", marks=slow),
    (f"inspect {SHOT}", "virtual plx-daq"),
    (f"convert {SHOT} out.csv", ""),
    ("examples", " ".join([*bundled_rigs(), SHOT, "1000rpm-5khz"])),
    ("examples soares --copy", ""),
    ("firmware", ""),
    ("ports", "virtual"),
    ("sweep single-pipe --vary links.pipe.length=30,40,50 --workers 1", "max"),
    ("fit single-pipe --for links.valve.k --target links.pipe.flow=0.0001", ""),
    pytest.param("simulate pumping-main-vessel", "", marks=slow),
    pytest.param("simulate drain-oscillating", "", marks=slow),
    pytest.param("drain --map --size 2", "", marks=slow),
    pytest.param(f"compare cartagena {SHOT} {QUICK}", "", marks=slow),
    pytest.param(f"fit cartagena {SHOT} --for {CLOSURE}", "", marks=slow),
    pytest.param("virtual-rig single-pipe --seconds 0.1", "", marks=slow),
    pytest.param("record --port virtual --rig single-pipe --seconds 0.5", "plx-daq", marks=slow),
]


@pytest.mark.parametrize(("line", "names"), LINES)
def test_no_command_bypasses_the_catalogue(pseudo, line, names):
    text = pseudo(line)
    assert not (words := bypassing(text, f"{line} {names}")), f"{words}\n{text}"


@pytest.mark.parametrize(
    "line",
    [
        "steady",
        "steady cartagena more",
        "steady cartagena --jsn",
        "steady cartagena --case",
        "steady cartagena --json=1",
        pytest.param("steady cartagena --set links.wide.length=3bar", marks=slow),
        "steady cartagena --set links.wide.length=-1.5",
        "steady cartagena --out nowhere.doc",
        "steady absent.toml",
        "sweep cartagena",
        "sweep cartagena --vary a=1 --workers 0",
        "sweep cartagena --vary a=1 --workers some",
        "open cartagena",
    ],
)
def test_no_error_bypasses_the_catalogue(pseudo, line):
    text, names = pseudo(line, status=2), "/".join([*bundled_rigs(), *FORMATS, "json"])
    assert not (words := bypassing(text, f"{line} {names}")), f"{words}\n{text}"


def read_page(path):
    page = re.sub(r"(?s)<(style|pre|metadata).*?</\1>", " ", Path(path).read_text("utf-8"))
    return html.unescape(re.sub("<[^>]*>", " ", page))


@slow
@pytest.mark.parametrize(
    ("line", "pages"),
    [
        (f"report cartagena {SHOT} {QUICK} --out page.html", ["page.html"]),
        (f"report cartagena {SHOT} --worksheet --out page.html", ["page.html"]),
        ("report pumping-main-vessel --out page.html", ["page.html"]),
        (
            "exercise cartagena --students 1 --seed 1 --out class",
            ["class/01/handout.html", "class/key.html"],
        ),
    ],
)
def test_no_page_bypasses_the_catalogue(pseudo, line, pages):
    text = " ".join([pseudo(line), *map(read_page, pages)])
    assert not bypassing(text, f"{line} virtual plx-daq")
    assert not re.findall(r"(?<![\w.])\d+\.\d+(?![\w.])", text)
