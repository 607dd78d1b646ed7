"""Recording: memory over ten million samples, and the live plot's cost."""

import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path

import numpy as np

from engine.acquire.frames import READINGS, encode_frame

SAMPLES = 10_000_000
WATCHED_SECONDS = 5


def _pseudo_terminal():
    import tty

    master, slave = os.openpty()
    tty.setraw(slave)
    return master, slave


def _frames(first, count):
    readings = list(range(40, 40 + READINGS))
    return b"".join(encode_frame(number, 200, readings) for number in range(first, first + count))


def _send(master, data):
    while data:
        data = data[os.write(master, data) :]


def _peak_megabytes(pid):
    status = Path(f"/proc/{pid}/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) / 1000


def _cpu_seconds(pid):
    user, system = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def _memory(folder):
    """The command's peak memory after a tenth of the samples, and at its end."""
    master, slave = _pseudo_terminal()
    flags = ["--port", os.ttyname(slave), "--rig", "cartagena", "--out", "long.csv", "--json"]
    command = [sys.executable, "-m", "tui", "record", *flags]
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, cwd=folder, **streams) as process:
        tenth = SAMPLES // READINGS // 10
        for part in range(10):
            _send(master, _frames(part * tenth, tenth))
            if part == 0:
                early = _peak_megabytes(process.pid)
        time.sleep(0.5)
        late = _peak_megabytes(process.pid)
        process.terminate()
        with suppress(IndexError, OSError):  # until it has gone
            while True:
                late = _peak_megabytes(process.pid)
                time.sleep(0.01)
        recorded = json.loads(process.stdout.read())["samples"]
    os.close(master)
    os.close(slave)
    (folder / "long.csv").unlink()
    return (
        "Peak memory of record, after 1 and 10 million samples",
        f"{early:.0f} MB, {late:.0f} MB; {SAMPLES - recorded} lost",
        "grows ≤ 10 %, none lost",
        late <= 1.1 * early and recorded == SAMPLES,
    )


def _play(master, stop):
    """A board at 5 kHz, with a wave on it so that every frame of the plot differs."""
    start, sent = time.monotonic(), 0
    while not stop.wait(0.01):
        due = int((time.monotonic() - start) * 5000 / READINGS)
        for number in range(sent, due):
            phase = (number * READINGS + np.arange(READINGS)) / 5000 * 2 * np.pi * 3.3
            _send(master, encode_frame(number, 200, (450 + 400 * np.sin(phase)).astype(int)))
        sent = due


def _live_plot(folder):
    """The whole app on a terminal of 80×24, while it records. Each frame has the title."""
    import termios

    (board, port), (screen, terminal) = _pseudo_terminal(), _pseudo_terminal()
    termios.tcsetwinsize(terminal, (24, 80))
    shown, stop = bytearray(), threading.Event()
    environment = {key: value for key, value in os.environ.items() if key != "SSH_CONNECTION"}
    environment |= {"HAMMER_TUI_STATE": str(folder), "LANG": "C.UTF-8", "TERM": "xterm-256color"}
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), terminal)

    def press(keys, expected):
        os.write(screen, keys)
        while expected not in shown:
            shown.extend(os.read(screen, 65536))

    def watch(seconds):
        shown.clear()
        start, cpu = time.monotonic(), _cpu_seconds(app.pid)
        while (spent := time.monotonic() - start) < seconds:
            shown.extend(os.read(screen, 65536))
        return shown.count(b"Live") / spent, (_cpu_seconds(app.pid) - cpu) / spent

    command = [sys.executable, "-m", "tui", "cartagena"]
    with subprocess.Popen(command, cwd=folder, env=environment, **streams) as app:
        try:
            press(b"", b"transducer")
            press(b"5", b"No port is open")
            press(b"O", b"Baud rate")
            threading.Thread(target=_play, args=(board, stop), daemon=True).start()
            press(os.ttyname(port).encode() + b"\r", b"samples/s")
            press(b"r", b"Recording")
            watch(3)
            frames, share = watch(WATCHED_SECONDS)
        finally:
            stop.set()
            app.kill()
    return (
        "The live plot at 5 kHz, while recording",
        f"{frames:.1f} frames/s on {share:.0%} of a core",
        "≥ 10 frames/s on ≤ 35 %",
        frames >= 10 and share <= 0.35,
    )


def measure() -> list[tuple[str, str, str, bool]]:
    if sys.platform != "linux":  # a process's memory and time are read from /proc
        return []
    with tempfile.TemporaryDirectory() as folder:
        return [_memory(Path(folder)), _live_plot(Path(folder))]
