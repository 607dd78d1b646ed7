"""A million rows open in at most three times what numpy.loadtxt takes for their numbers."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import engine
from engine.files.captures.file import write_capture
from engine.files.importers import open_capture
from tests.benchmarks.timing import fastest
from tests.engine.files.importers.workbooks import OVERSIZE

ROWS = 1_000_000
TARGET = 3.0
CAPPED = """
import os, resource, sys, time
os.environ["OPENBLAS_NUM_THREADS"] = "1"
resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9))
from tui.cli.main import run
print(run(["inspect", sys.argv[1]]), time.process_time())
"""


def written(first, second, row):
    return row * ROWS % tuple(np.column_stack([first, second]).ravel().tolist())


def saved_in_spain(seconds, counts, micros):
    columns = (column.astype(int).tolist() for column in (seconds, counts, micros))
    rows = (
        f"12:{second // 60:02}:{second % 60:02};{count:,};{stamp:,}\r\n".replace(",", ".")
        for second, count, stamp in zip(*columns, strict=True)
    )
    return ("Time;Señal (0-1023);t (microsegundos)\r\n" + "".join(rows)).encode("cp1252")


def case(name, path, rig, numbers, skipped=1):
    """`numbers` is the file for NumPy: the same one, unless NumPy cannot read its commas."""
    assert open_capture(path, rig).samples == ROWS
    ours, bare = fastest(
        lambda: open_capture(path, rig).trace.max,
        lambda: np.loadtxt(numbers, delimiter=",", skiprows=skipped),
    )
    measured = f"{ours / bare:.2f}× loadtxt ({ours:.2f} s)"
    return f"Open a million rows: {name}", measured, f"≤ {TARGET:g}×", ours <= TARGET * bare


def refusal(name, folder):
    """The whole command, in a process that has 1 GB."""
    path = Path(folder, "far.xlsx")
    path.write_bytes(OVERSIZE[name]())
    done = subprocess.run([sys.executable, "-c", CAPPED, path], capture_output=True, text=True)
    took = float(done.stdout.split()[-1]) if "the limit is" in done.stderr else np.inf
    return f"Refuse a workbook under a 1 GB cap: {name}", f"{took:.2f} s", "≤ 2 s", took <= 2


def measure():
    rig, seconds = engine.load_rig("cartagena"), np.arange(ROWS) / 5000
    wave = np.exp(-np.abs(seconds - 60)) * np.sin(60 * seconds) * (seconds > 60)
    bar = 10 + 8 * wave + np.random.default_rng(1).normal(0, 0.02, ROWS)
    micros = (2**32 - 10**8 + 200 * np.arange(ROWS)) % 2**32
    with tempfile.TemporaryDirectory() as folder:
        plain, spanish, board, ours, saved = (Path(folder, f"{name}.csv") for name in "abcde")
        rows = written(seconds, bar, "%.4f,%.4f\n")
        plain.write_text(f"time [s],pressure [bar]\n{rows}")
        commas = rows.replace(",", ";").replace(".", ",").replace("\n", "\r\n")
        spanish.write_bytes(f"tiempo (s);presión (bar)\r\n{commas}".encode("cp1252"))
        board.write_text("micros,adc\n" + written(micros, np.round(bar * 41), "%d,%d\n"))
        saved.write_bytes(saved_in_spain(seconds, np.round(bar * 41), micros))
        write_capture(ours, open_capture(board, rig))
        header = sum(line.startswith("#") for line in ours.read_text()[:9000].split("\n"))
        return [
            case("a plain table", plain, None, plain),
            case("semicolons and decimal commas", spanish, None, plain),
            case("counts, with a micros() wrap", board, rig, board),
            case("PLX-DAQ saved in Spain, with a wall clock", saved, rig, board),
            case("our capture format", ours, None, ours, header + 1),
            *(refusal(name, folder) for name in OVERSIZE),
        ]
