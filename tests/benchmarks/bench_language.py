"""What Spanish adds to the start of a command, and of the app."""

import resource
import subprocess
import sys
from functools import partial

from tests.benchmarks.timing import fastest
from tests.catalogue import compile_stale

_FIRST_SCREEN = """
import sys
from tui.language import choose_language
choose_language(sys.argv[-1])
from tui.cli.open import open_lab
from tui.app.main import HammerApp
async def leave(pilot):
    await pilot.pause()
    pilot.app.exit()
HammerApp(open_lab("cartagena"), "rig").run(headless=True, auto_pilot=leave)
"""
CASES = {
    "`--help`": ["-m", "tui", "--help"],
    "`steady single-pipe`": ["-m", "tui", "steady", "single-pipe"],
    "the app": ["-c", _FIRST_SCREEN],
}


def children_time():
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def start(arguments, language):
    command = [sys.executable, *arguments, "--language", language]
    subprocess.run(command, check=True, capture_output=True)


def cost(label, arguments):
    works = (partial(start, arguments, language) for language in ("en", "es"))
    english, spanish = fastest(*works, rounds=7, clock=children_time)
    measured = f"{spanish / english:.2f} of the English ({english:.2f} s)"
    return f"Start of {label} in Spanish", measured, "≤ 1.1", spanish <= 1.1 * english


def measure() -> list[tuple[str, str, str, bool]]:
    compile_stale()
    return [cost(label, arguments) for label, arguments in CASES.items()]
