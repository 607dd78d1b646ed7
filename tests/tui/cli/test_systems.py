"""What the system can do to any command: a full disk, and the habits of Windows and macOS."""

import errno
import io
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
import serial

from engine.acquire.ports import Port
from engine.files.captures.writer import check_writable
from tui.cli.main import COMMANDS, run
from tui.plotting.glyphs import terminal_glyphs

SHOT = "cartagena-1400rpm-synthetic"
LINES = {
    "open": "--help",
    "steady": "cartagena",
    "simulate": "frictionless",
    "compare": f"cartagena {SHOT} --json",
    "fit": "--help",
    "sweep": "--help",
    "drain": "--help",
    "report": "--help",
    "record": "--port virtual --rig frictionless --seconds 0.01",
    "ports": "--json",
    "virtual-rig": "frictionless --seconds 0.01",
    "firmware": "",
    "inspect": SHOT,
    "convert": f"{SHOT} a.csv --json",
    "examples": "",
}


class Full(io.StringIO):
    def write(self, text):
        super().write(text)
        if text:
            raise OSError(errno.ENOSPC, "No space left on device")
        return 0


@pytest.mark.parametrize("command", COMMANDS)
def test_a_full_standard_output_gets_a_message(command, monkeypatch, capsys):
    monkeypatch.setattr(sys, "stdout", Full())
    assert run([command, *LINES.get(command, "--help").split()]) == 2
    assert "standard output cannot be written (No space" in capsys.readouterr().err


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="it needs /dev/full")
def test_and_pythons_exit_does_not_try_it_again():
    with Path("/dev/full").open("w") as full:
        command = [sys.executable, "-m", "tui", "--version"]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, len(done.stderr.splitlines())) == (2, 1)


def test_a_full_temporary_folder_gets_a_message(cli, monkeypatch):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(tempfile, "mkdtemp", full)
    monkeypatch.setattr("engine.files.export.workbook._STREAMED_CELLS", 0)
    outcome = cli("steady", "cartagena", "--out", "a.xlsx")
    assert (outcome.status, "TMPDIR" in outcome.err) == (2, True)


def test_a_tilde_is_the_home_folder_where_no_shell_has_expanded_it(cli, monkeypatch, tmp_path):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    assert cli("firmware", "--out", "~/daq").status == 0
    assert cli("steady", "cartagena", "--out=~/a.json").status == 0
    assert {"daq", "a.json"} <= {path.name for path in tmp_path.iterdir()}
    assert not Path("~").exists()


def test_the_check_before_arming_does_not_use_tempfile(monkeypatch):
    """On Windows, that tries for ever in a folder which it may not write."""
    monkeypatch.delattr(tempfile, "_get_candidate_names")
    monkeypatch.delattr(tempfile, "_sanitize_params")
    check_writable(Path("new/shot.csv"), 1000)
    assert list(Path("new").iterdir()) == []


def test_the_old_windows_console_gets_no_braille(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    for name in ("TERM", "TERM_PROGRAM", "WT_SESSION"):
        monkeypatch.delenv(name, raising=False)
    assert terminal_glyphs() == "block"
    monkeypatch.setenv("WT_SESSION", "1")
    assert terminal_glyphs() == "braille"


def test_a_pseudo_terminal_of_macos_is_opened_at_a_standard_rate(monkeypatch):
    loop = serial.serial_for_url
    monkeypatch.setattr(serial, "serial_for_url", lambda _, *a, **k: loop("loop://", *a, **k))
    assert (Port("/dev/ttys004", 128000).baud, Port("COM3", 128000).baud) == (115200, 128000)
