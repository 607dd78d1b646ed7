"""Fixtures that all tests share."""

import json
import math
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.catalogue import compile_stale
from tui.cli.main import run
from tui.language import choose_language

compile_stale()

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture(autouse=True)
def workspace(tmp_path, monkeypatch):
    """Every test works in an empty folder, with the app's own state kept apart from the user's."""
    folder = tmp_path / "workspace"
    folder.mkdir()
    monkeypatch.chdir(folder)
    monkeypatch.setenv("HAMMER_TUI_STATE", str(tmp_path / "state"))
    monkeypatch.setenv("LANG", "C.UTF-8")
    for name in ("LC_ALL", "LC_MESSAGES", "LANGUAGE", "NO_COLOR"):
        monkeypatch.delenv(name, raising=False)
    for name in ("HAMMER_TUI_ASCII", "HAMMER_TUI_LANGUAGE"):
        monkeypatch.delenv(name, raising=False)
    choose_language(None)  # whatever the last test spoke
    return folder


@pytest.fixture
def cli(capsys, monkeypatch):
    """Run a command line in this process: cli("steady", "cartagena", "--json").json."""
    # On a slow machine, a line of progress would turn up on standard error.
    monkeypatch.setattr("tui.cli.console._QUIET_SECONDS", math.inf)

    def invoke(*arguments):
        capsys.readouterr()
        status = run([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return invoke


@pytest.fixture
def shared_data():
    """The path of an outside data file, which is not ours to redistribute."""

    def find(name):
        if not (SHARED_DATA / name).exists():
            pytest.skip(f"outside data is absent: ../shared/data/{name}")
        return SHARED_DATA / name

    return find
