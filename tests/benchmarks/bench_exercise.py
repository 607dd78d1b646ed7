"""The cost of thirty students' folders, against the fits that those students will make."""

import tempfile
from pathlib import Path

import engine
from tests.benchmarks.timing import seconds

STUDENTS, TIMED_FITS = 30, 5
CLOSURE = "links.solenoid.closure.duration"
# The cheaper the fit, the more the plots and the files count.
CASES = {
    "Cartagena's closure": ("cartagena", {CLOSURE: "20 ms:40 ms"}),
    "one pipe's wave speed": ("single-pipe", {"links.pipe.wave_speed": "1100:1300"}),
}


def cost(label, rig, hide):
    with tempfile.TemporaryDirectory() as folder:
        engine.exercise(rig, hide, students=1, seed=0, out=Path(folder, "warm"))
        out = Path(folder, "class")
        spent = seconds(lambda: engine.exercise(rig, hide, students=STUDENTS, seed=1, out=out), 1)
        own = sorted(out.glob("*/rig.toml"))[:TIMED_FITS]
        fits = seconds(lambda: [engine.fit(p, [*hide], p.with_name("capture.csv")) for p in own], 1)
    ratio = spent / (fits / TIMED_FITS)
    measured = f"{ratio:.0f} fits' time ({spent:.0f} s)"
    return f"Thirty students' folders, {label}", measured, "≤ 60 fits", ratio <= 60


def measure() -> list[tuple[str, str, str, bool]]:
    return [cost(label, *case) for label, case in CASES.items()]
