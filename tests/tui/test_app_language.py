"""The app in another language, by keyboard."""

import re
from dataclasses import replace
from pathlib import Path

import pytest
from textual.containers import ScrollableContainer
from textual.widgets import Input

import engine
from engine.core.language import ENGLISH, find_language
from engine.files.captures.file import read_capture
from engine.files.workspace import bundled, bundled_rigs
from tests.catalogue import ROOT, messages, translations
from tests.pseudo_language import _CYRILLIC, PSEUDO, latin_words
from tests.tui.driving import drive, screen_text, type_text, until
from tests.tui.tour import STOPS, all_text, cut_off, press, tour
from tui.app.charset import stand_in
from tui.app.main import HammerApp
from tui.app.preferences import remember
from tui.cli.open import open_lab
from tui.language import choose_language, current_language, speak
from tui.widgets.decimal_mark import as_saved, as_shown

SPANISH = find_language("es")
# Units, people, file types, and words that are typed as they stand.
NOT_TRANSLATED = """bar kPa MPa GPa psi mca gpm min rpm cSt Joukowsky Michaud hammer tui esc rigs
    virtual copper frames moc Language Idioma English Espa Pseudo""".split()  # noqa: SIM905


def in_cyrillic(entry):
    """Spanish in other letters: as long as Spanish, and unlike any text that bypasses it."""
    if (spanish := SPANISH.translate(entry)) == entry:
        return PSEUDO.translate(entry)
    pieces = re.split(r"(\{\w+(?::[^}]*)?\})", spanish)
    return "".join(p if index % 2 else p.translate(_CYRILLIC) for index, p in enumerate(pieces))


def untranslated(text, names):
    """Latin words and decimal points, but for those of addresses, paths and the given names."""
    text = re.sub(r"\S*[a-z*…][./…][a-z_*]\S*|\w+_\w+|cartagena\S*", "", text)
    words = {word for word in latin_words(text) if word not in names}
    return words | set(re.findall(r"\d\.\d+", text))


@pytest.mark.slow
@pytest.mark.parametrize("tab", STOPS)
def test_no_text_bypasses_the_catalogue_and_none_is_cut_off_in_spanish(tab):
    rig = engine.load_rig("cartagena")
    names = [
        *rig.nodes,
        *rig.links,
        *rig.sensors,
        *bundled_rigs(),
        *NOT_TRANSLATED,
        "pipe",
        "duration",
    ]
    names = latin_words(" ".join(names))
    notes = read_capture(
        bundled("captures") / "cartagena-1000rpm-5khz-synthetic.csv"
    ).metadata.notes
    users = latin_words(" ".join([rig.name, rig.description, notes, "contraction"]))
    speak(replace(PSEUDO, translate=in_cyrillic))

    async def scenario(app, pilot):
        faults = {}
        async for stop in tour(pilot, {tab: STOPS[tab]}):
            # A field holds a user's own text as the file has it, and that may be of any length.
            found = untranslated(
                all_text(app), names | users if tab in ("rig", "capture") else names
            )
            cut = [
                line
                for line in cut_off(app)
                if "5 кХз" not in line and rig.description[:20] not in line
            ]
            if found := [*found, *cut]:
                faults[stop] = found
        return faults

    assert not (faults := drive(scenario, tab=tab)), "\n".join(map(str, faults.items()))


def test_textual_s_own_keys_are_in_the_catalogue():
    for binding in (*Input.BINDINGS, *ScrollableContainer.BINDINGS):
        assert ("", binding.description) in messages()


def test_every_spanish_letter_has_a_stand_in_for_an_ascii_terminal():
    spanish = translations(ROOT / "engine/locale/es.po")
    added = {char for (_, english), text in spanish.items() for char in set(text) - set(english)}
    assert {"ñ", "¿"} <= added
    assert not [char for char in added - {"?"} if stand_in(char, "ascii") == "?"]


async def choose(pilot, language):
    await press(pilot, "ctrl+p")
    await type_text(pilot, language, enter=False)
    commands = pilot.app.screen.query_one("CommandList")
    await until(pilot, lambda: commands.option_count == 1)
    await press(pilot, "enter")


@pytest.mark.slow
def test_the_palette_changes_the_language_at_once_and_loses_nothing():
    async def scenario(app, pilot):
        await press(pilot, "2 3 p i 30,5 enter plus")
        english, run, pins = screen_text(app), app.tab.run, list(app.lab.pinned)
        await choose(pilot, "Idioma:")
        spanish = screen_text(app)
        assert "30,5 ms" in spanish and "26,3 ms" not in english
        assert not re.search(r"\d\.\d|Closure|Trace|help|unsaved|Pressure", spanish)
        assert app.tab.run is run and list(app.lab.pinned) == pins
        await press(pilot, "2")
        assert "Pérdidas" in screen_text(app) and "Supply" not in screen_text(app)
        await press(pilot, "3")
        await choose(pilot, "English")
        assert screen_text(app) == english

    drive(scenario, case="1400rpm")


@pytest.mark.parametrize(
    ("system", "saved", "variable", "flag", "spoken"),
    [
        ("es_CL.UTF-8", None, None, None, "es"),
        ("es_CL.UTF-8", "en", None, None, "en"),
        ("C.UTF-8", "es", None, None, "es"),
        ("C.UTF-8", "es", "en", None, "en"),
        ("C.UTF-8", "en", "en", "es", "es"),
        ("es_ES.UTF-8", "gone", None, None, "es"),
    ],
)
def test_a_saved_choice_comes_after_a_request_and_before_the_system(
    monkeypatch, system, saved, variable, flag, spoken
):
    monkeypatch.setenv("LANG", system)
    if variable:
        monkeypatch.setenv("HAMMER_TUI_LANGUAGE", variable)
    if saved:
        remember("language", saved)
    choose_language(flag)
    app = HammerApp(open_lab("cartagena"))
    assert current_language().code == app.lab.units.language.code == spoken


def test_the_palette_needs_no_accents_and_a_new_rig_is_named_in_spanish():
    async def scenario(app, pilot):
        await choose(pilot, "nueva linea ramificada")
        assert app.lab.rig.name == "Línea ramificada"
        assert "predecir" not in screen_text(app)  # the guide's row goes to the new rig
        await press(pilot, "5 o")
        assert "The virtual rig" not in (text := screen_text(app)) and "simulación" in text

    speak(SPANISH)
    drive(scenario, tab="rig")


def test_what_is_typed_in_spanish_is_saved_and_exported_in_english():
    async def scenario(app, pilot):
        await press(pilot, "slash narrow enter enter")
        form = app.tab.form
        for key, typed, seen in (
            ("length", "1,234 km", "1,234 km"),
            ("material", "Acero", "acero"),
        ):
            form.point_at((key,))
            await type_text(pilot, typed)
            form.point_at((key,))
            assert form.input.value == seen
        await press(pilot, "escape S mine enter 2 p 1,375 enter")
        assert app.lab.rig.nodes["supply"].pressure == 137500
        assert "1,375 bar" in screen_text(app)
        await press(pilot, "pageup ctrl+s escape e es.csv enter")
        speak(ENGLISH)
        app.lab.set_units(app.lab.units)
        await press(pilot, "e en.csv enter")

    speak(SPANISH)
    drive(scenario, tab="rig")
    saved = Path("rigs/mine.toml").read_text("utf-8")
    assert '"1.2340 km"' in saved and 'material = "steel"' in saved and '"1.4750 bar"' in saved
    assert Path("es.csv").read_bytes() == Path("en.csv").read_bytes()


@pytest.mark.parametrize(
    ("held", "seen", "read"),
    [
        ("0.65 bar", "0,65 bar", "0.65 bar"),
        ("1.234 km", "1,234 km", "1.2340 km"),
        ("1.2340 km", "1,234 km", "1.2340 km"),
        ("1.2300 km", "1,2300 km", "1.2300 km"),
        ("-1.5e-05", "-1,5e-05", "-1.5e-05"),
        ("0.5:2.5:5; 3.25", "0,5:2,5:5; 3,25", "0.5:2.5:5; 3.25"),
        ("1.200,5 m", "1.200,5 m", "1.200,5 m"),
        ("10,20,30", "10,20,30", "10,20,30"),
    ],
)
def test_a_field_reads_back_what_it_shows(held, seen, read):
    assert as_shown(held) == as_saved(held) == held
    speak(SPANISH)
    assert as_shown(held) == seen and as_saved(seen) == read
