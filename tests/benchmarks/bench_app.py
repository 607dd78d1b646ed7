"""What a user waits for, on a real pseudo-terminal, beside a bare Textual app."""

import statistics
import subprocess
import sys
import tempfile
import time

import numpy as np

import engine
from engine.core.formatting import DisplayUnits
from engine.core.units import PRESSURE
from tests.tui.pseudo_terminal import APP, Terminal

_BARE = """
from textual.app import App
from textual.widgets import Static
class Bare(App):
    def compose(self): yield Static("ready")
Bare().run()
"""
# The targets are for a machine that starts the bare app in this time; they scale with it.
_REFERENCE = 0.2
_BRAILLE = "[⠁-⣿]"


def _bare_start():
    with Terminal(sys.executable, "-c", _BARE) as terminal:
        return terminal.expect("ready") - terminal.started


def _help():
    started = time.perf_counter()
    subprocess.run([*APP, "--help"], check=True, capture_output=True)
    return time.perf_counter() - started


def _surges():
    """The figure that each edit must bring: the plot is drawn in the same frame."""
    texts = {}
    for milliseconds in (30, 35, 40, 45, 50):
        closure = {"links.solenoid.closure.duration": milliseconds / 1000}
        result = engine.simulate(engine.load_rig("cartagena", overrides=closure))
        texts[milliseconds] = DisplayUnits().format(
            result.sensors["transducer"].first_surge, PRESSURE
        )
    return texts


def _session(state, surges):
    with Terminal(*APP, HAMMER_TUI_STATE=state) as terminal:
        screen = terminal.expect("Cartagena teaching rig") - terminal.started
        plot = terminal.expect(_BRAILLE) - terminal.started
        terminal.drain()
        edits = []
        for milliseconds, surge in surges.items():
            terminal.send(f"i{milliseconds}")
            terminal.drain(0.2)
            started = time.perf_counter()
            terminal.send("\r")
            edits.append(terminal.expect(f"First surge {surge}") - started)
            terminal.drain(0.2)
        terminal.drain(2)  # for the check to end
        return screen, plot, statistics.median(edits), len(terminal.read(1.5))


def measure():
    if sys.platform == "win32":
        return []
    surges = _surges()
    with tempfile.TemporaryDirectory() as folder:
        rounds = [(_bare_start(), _help(), *_session(f"{folder}/{n}", surges)) for n in "abc"]
    bare, *waits, _ = np.min(rounds, axis=0)
    idle = max(found[-1] for found in rounds)
    scale = max(bare / _REFERENCE, 1.0)
    names = ("--help", "First screen", "First plot", "From an edit to its plot")
    rows = [("A bare Textual app starts", f"{bare:.2f} s", f"reference: {_REFERENCE} s", True)]
    for name, seconds, target in zip(names, waits, (0.3, 1.0, 2.5, 0.15), strict=True):
        goal = f"≤ {target} s, or {target / _REFERENCE:g}× the bare app"
        measured = f"{seconds:.3f} s, {seconds / bare:.2f}×"
        rows.append((name, measured, goal, bool(seconds <= target * scale)))
    return [*rows, ("An idle app draws", f"{idle} bytes", "nothing", idle == 0)]
