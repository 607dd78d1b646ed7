import os
import subprocess
import sys
from pathlib import Path

import pytest

from engine.editing.document import RigDocument
from engine.editing.recovery import RecoveryCopy
from tests.tui.driving import drive, screen_text, settle, type_text, until

EDIT_AND_WAIT = """
from engine.editing.recovery import RecoveryCopy
from engine.editing.document import RigDocument
document, copy = RigDocument.open("bench.toml"), RecoveryCopy()
document.set_values({"name": "Unsaved"})
copy.keep(document)
print(flush=True)
input()
"""


@pytest.fixture
def bench():
    return RigDocument.new().save("bench.toml")


def on_rig(scenario, rig="bench.toml"):
    return drive(scenario, rig, tab="rig")


async def shown(pilot, text):
    await until(pilot, lambda: text in screen_text(pilot.app))


def test_a_change_on_disk_is_reloaded_or_asked_about(bench):
    async def scenario(app, pilot):
        text = bench.read_text()
        bench.write_text(text.replace("Lab line", "Theirs"))
        await shown(pilot, "· Theirs")
        bench.write_text("broken = ")
        await shown(pilot, "not valid TOML")
        app.lab.edit({"name": "Mine"})
        bench.write_text(text)
        await shown(pilot, "you have unsaved edits")
        await pilot.press("k", "ctrl+s")
        await shown(pilot, "it has changed on disk")
        assert bench.read_text() == text
        await pilot.press("r")
        assert bench.read_text() == text.replace("Lab line", "Mine")

    on_rig(scenario)


def test_a_folder_that_cannot_be_written_gets_a_message_and_the_edits_stay(monkeypatch, bench):
    async def scenario(app, pilot):
        app.lab.edit({"name": "Mine"})
        with monkeypatch.context() as patch:  # permissions do not stop root, as whom CI may run
            patch.setattr(os, "access", lambda *_: False)
            await pilot.press("ctrl+s")
        await shown(pilot, "Permission denied")
        assert app.lab.document.dirty
        await pilot.press("a")
        await type_text(pilot, "other")
        assert RigDocument.open("rigs/other.toml").data["name"] == "Mine"
        assert not app.lab.document.dirty

    on_rig(scenario)


def test_opening_another_rig_asks_about_unsaved_edits(bench):
    async def scenario(app, pilot):
        app.lab.edit({"name": "Mine"})
        await pilot.press("ctrl+o")
        await type_text(pilot, "cartag")
        await shown(pilot, "bench.toml has unsaved edits")
        await pilot.press("s")
        await shown(pilot, "Cartagena")
        await pilot.press("ctrl+o")
        await type_text(pilot, "another")
        await type_text(pilot, "nowhere")
        await shown(pilot, "no such file")
        await pilot.press("ctrl+u")
        await type_text(pilot, "bench")
        await shown(pilot, "· Mine")

    on_rig(scenario)


def test_edits_are_offered_back_after_a_kill_but_not_while_their_app_runs(bench):
    async def scenario(app, pilot):
        await shown(pilot, "unsaved edits to bench.toml")
        await pilot.press("r")
        await shown(pilot, "Unsaved ● unsaved")
        await pilot.press("ctrl+s")

    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", EDIT_AND_WAIT], **pipes) as other:
        assert other.stdout.readline()
        assert RecoveryCopy.abandoned() is None
        other.kill()
    on_rig(scenario, "cartagena")
    assert RigDocument.open(bench).data["name"] == "Unsaved"
    assert list(Path(os.environ["HAMMER_TUI_STATE"], "recovery").iterdir()) == []


def test_the_copy_follows_each_edit_and_goes_on_a_clean_quit(bench):
    def copies():
        return [path.read_text() for path in Path(os.environ["HAMMER_TUI_STATE"]).rglob("*.toml")]

    async def scenario(app, pilot):
        app.lab.edit({"name": "Mine"})
        assert copies() == [bench.read_text().replace("Lab line", "Mine")]
        await pilot.press("ctrl+z")
        assert copies() == []
        await pilot.press("ctrl+y", "q")
        await settle(pilot)
        assert len(copies()) == 1
        await pilot.press("d")

    on_rig(scenario)
    assert copies() == []


def test_a_rig_that_was_never_saved_is_recovered():
    document, copy = RigDocument.new("pump"), RecoveryCopy()
    document.set_values({"name": "Unsaved"})
    copy.keep(document)
    copy.let_go()
    found = RecoveryCopy.abandoned()
    restored = found.document()
    found.discard()
    assert (restored.content, restored.path, restored.dirty) == (document.content, None, True)


def test_saving_takes_the_value_that_is_being_typed():
    async def scenario(app, pilot):
        await pilot.press("i", *"31", "ctrl+s")
        await until(pilot, Path("rigs/cartagena.toml").exists)

    drive(scenario, "cartagena", settings=["simulation.duration=0.1 s"])
    assert '"31 ms"' in Path("rigs/cartagena.toml").read_text(encoding="utf-8")
