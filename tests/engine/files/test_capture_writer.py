"""A recording reaches the disk while it runs, so that a power cut loses a second at most."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np

from engine.files.captures import writer
from engine.files.captures.file import read_capture
from engine.files.captures.header import Header
from engine.files.line_protocols.log import Samples
from engine.traces.capture import Faults


def test_it_syncs_each_second_and_at_the_end(monkeypatch):
    path, now, on_disk = Path("shot.csv"), 0.0, []
    monkeypatch.setattr(writer, "time", SimpleNamespace(monotonic=lambda: now))
    monkeypatch.setattr(writer.os, "fsync", lambda _: on_disk.append(read_capture(path).duration))
    file = writer.CaptureWriter(path, Header(("p",)))
    for now in np.arange(12) * 0.3:
        file.append(Samples(np.array([now]), np.ones((1, 1)), np.zeros(1, bool)), Faults())
    assert on_disk == [1.2, 2.4]
    file.close()
    assert on_disk == [1.2, 2.4, 3.3]
