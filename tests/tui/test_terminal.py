"""The app as a process on a real pseudo-terminal."""

import os
import re
import signal
import sys
import time
from pathlib import Path

import pytest

from tests.tui.pseudo_terminal import APP, Terminal

posix = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pseudo-terminals")
BRAILLE = "[⠁-⣿]"


def kept_edits():
    files = (path for path in Path(os.environ["HAMMER_TUI_STATE"]).rglob("*") if path.is_file())
    return b"".join(path.read_bytes() for path in files)


def test_with_no_terminal_it_points_to_the_commands(cli):
    outcome = cli()
    assert outcome.status == 2
    assert "needs a terminal" in outcome.err and "hammer-tui simulate" in outcome.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["cartagena", "--case", "1400"], 'Did you mean "1400rpm"'),
        (["cartagena", "--set", "links.wide.length=3 bar"], "unit of pressure"),
        (["cartagena", "--set", "links.wide.length=1 m"], "past the end"),
        (["cartagena", "--wave-speed", "900"], "EPANET files only"),
        (["cartagena", "--tab", "hamer"], 'Did you mean "hammer"'),
        (["--units", "furlong"], "not a unit"),
    ],
)
def test_bad_flags_are_refused_before_the_app_opens(cli, arguments, message):
    outcome = cli(*arguments)
    assert outcome.status == 2 and message in outcome.err


@posix
def test_it_opens_on_the_wave_rests_takes_keys_typed_ahead_and_outlives_bad_bytes():
    with Terminal(*APP) as terminal:
        terminal.expect("Cartagena teaching rig")
        terminal.expect(BRAILLE)
        terminal.expect("Joukowsky")
        terminal.send("c1400\rukpa\ri41\r")  # in one burst, as a slow link delivers typing
        terminal.expect(r"Measured +1690 kPa")
        terminal.expect(r"Michaud +\S+ kPa ←")
        terminal.send("i")
        patience = time.monotonic() + 60
        while terminal.read(1.5):
            assert time.monotonic() < patience, "it draws while idle in a field"
        terminal.send(b"20\xb0C")
        terminal.expect("20°C")
        terminal.send(b"\x11d")  # ctrl+q, and discard the edit
        assert terminal.status() == 0


@posix
@pytest.mark.parametrize("controlling", [True, False])
@pytest.mark.slow
def test_the_c_locale_gets_only_ascii_and_a_hang_up_keeps_the_edits(controlling):
    edit = "--set", "links.wide.length=12.345 m"
    with Terminal(*APP, *edit, controlling=controlling, LANG="C") as terminal:
        terminal.expect("Joukowsky")
        assert terminal.output.isascii() and "**" in terminal.text
        terminal.send("?")
        terminal.expect("In this tab")
        assert terminal.output.isascii()
        terminal.hang_up()
        assert terminal.process.wait(60) == 128 + signal.SIGHUP
    assert b"12.345 m" in kept_edits()


@posix
@pytest.mark.slow
def test_the_linux_console_gets_blocks_and_a_stalled_one_cannot_hold_up_sigterm():
    with Terminal(*APP, TERM="linux") as terminal:
        terminal.expect("Joukowsky")
        terminal.expect("[▀▄█]")
        assert not re.search(BRAILLE, terminal.text)
        terminal.send("+-" * 200)  # far more drawing than the terminal holds unread
        terminal.expect("Pressure")
        terminal.process.terminate()
        assert terminal.process.wait(60) == 128 + signal.SIGTERM
