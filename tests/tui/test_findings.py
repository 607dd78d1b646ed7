"""Findings and errors, as the commands and the app show them."""

import sys

import pytest
from rich.cells import cell_len

from engine.core.errors import InputError
from engine.core.findings import Finding
from engine.core.formatting import Amount, DisplayUnits
from engine.core.messages import N_, Option
from engine.core.units import PRESSURE
from tests.tui.driving import drive, screen_text
from tui.cli.console import tell
from tui.widgets.findings import FindingStrip, finding_lines

KPA = DisplayUnits.named("kPa")
NOTE = Finding("a", "note", None, N_("It is a note."))
WARNING = Finding("b", "warning", None, N_("Give {unit}.", unit=Option("time_unit", "ms")))
DANGER = Finding("c", "danger", None, N_("It reaches {peak}.", peak=Amount(16e5, PRESSURE)))


def naming(name):
    return Finding("d", "warning", None, N_("{name} is dry.", name=name))


def told(capsys, findings, terminal):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys.stderr, "isatty", lambda: terminal)
        tell(findings, KPA)
    out, err = capsys.readouterr()
    assert not out
    return err.splitlines()


def test_a_command_tells_the_worst_first_in_its_own_words(capsys):
    assert told(capsys, [NOTE, WARNING, DANGER, WARNING], terminal=False) == [
        "Danger: It reaches 1600 kPa.",
        "Warning: Give --time-unit ms.",
        "Note: It is a note.",
    ]


def test_a_terminal_gets_colour_unless_it_is_refused(capsys, monkeypatch):
    danger, warning = told(capsys, [WARNING, DANGER], terminal=True)
    assert danger.startswith("\x1b[31m") and warning.startswith("\x1b[33m")
    monkeypatch.setenv("NO_COLOR", "1")
    assert told(capsys, [DANGER], terminal=True) == ["Danger: It reaches 1600 kPa."]


def test_a_terminal_gets_whole_words_and_a_log_one_line_for_each_finding(capsys, monkeypatch):
    monkeypatch.setenv("NO_COLOR", "1")
    monkeypatch.setenv("COLUMNS", "40")
    long = [naming("upper-main " * 12 + "\n\x1b[2J[/b]")]
    (line,), lines = told(capsys, long, terminal=False), told(capsys, long, terminal=True)
    assert line.endswith("?[2J[/b] is dry.")
    assert max(map(len, lines)) <= 40 and " ".join(lines).split() == line.split()


def test_the_app_marks_and_colours_them_and_keeps_users_text_as_text():
    lines = finding_lines([NOTE, WARNING, naming("\x1b[2J[/b]\n"), DANGER], KPA)
    assert [line.plain for line in lines] == [
        "!! It reaches 1600 kPa.",
        '! Give "time unit: ms".',
        "! ?[2J[/b]  is dry.",
        "It is a note.",
    ]
    assert "error" in lines[0].spans[0].style and "warning" in lines[1].spans[0].style


def test_the_strip_holds_two_lines_and_says_when_there_is_more():
    async def scenario(app, pilot):
        await app.tab.mount(strip := FindingStrip())

        async def shown(*findings):
            strip.show(findings, KPA)
            await pilot.pause()
            return [strip.render_line(row).text.rstrip() for row in range(strip.size.height)]

        assert await shown(NOTE) == []
        assert await shown(WARNING, DANGER) == ['!! It reaches 1600 kPa. ! Give "time unit: ms".']
        for name in ("main " * 60, "圧力 " * 35, "x" * 300):
            first, second = await shown(naming(name), DANGER)
            assert first.startswith("!! It reaches") and second.endswith(" … more in Results")
            assert max(cell_len(first), cell_len(second)) <= 80

        cause = N_("it is over {peak}", peak=Amount(16e5, PRESSURE))
        error = InputError(Option("time_unit"), cause, code="e")
        assert app.explain(error) == '"time unit": it is over 1600 kPa.'

    drive(scenario, tab="steady", units="kPa")


@pytest.mark.parametrize(("rig", "in_findings"), [("cartagena", False), ("pumping-main", True)])
def test_a_cavity_is_told_of_under_the_plot_only_if_the_verdict_is_cut_short(rig, in_findings):
    async def scenario(app, pilot):
        return screen_text(app)

    text = drive(scenario, rig)
    assert "Fail." in text
    assert ("!! The pressure falls to vapour pressure" in text) is in_findings
