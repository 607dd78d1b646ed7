"""The solver's one-time compilation, in a process of its own.

In a thread, numba would hold the interpreter's lock for seconds on end and freeze the screen.
"""

import atexit
import math
import os
import subprocess
import sys
import threading
import time
from pathlib import Path

import engine
from engine.core.messages import N_
from engine.core.progress import Progress
from engine.moc.compiled import USUAL_SECONDS, is_compiled

COMPILING = N_("Compiling the solver (first start only)")
_POLL_SECONDS = 0.1


class _Compilation:
    def __init__(self) -> None:
        self.started = time.monotonic()
        # The child must compile this very copy of the engine, and import nothing from the
        # user's folder.
        homes = [str(Path(engine.__file__).parents[1]), os.environ.get("PYTHONPATH", "")]
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "engine.moc.compiled"],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, homes))},
        )
        atexit.register(self.process.kill)

    def wait(self, progress: Progress) -> None:
        while self.process.poll() is None:
            # numba reports no progress, so the bar follows the clock: nine tenths in the usual time
            left = math.pow(10, (self.started - time.monotonic()) / USUAL_SECONDS)
            progress(1 - max(left, 0.01))
            time.sleep(_POLL_SECONDS)


_compilation: _Compilation | None = None
_lock = threading.Lock()


def wait_for_kernel(progress: Progress) -> None:
    """Return once the cache is filled. If that fails, the run itself compiles, or says why not."""
    global _compilation
    with _lock:
        if _compilation is None and not is_compiled():
            _compilation = _Compilation()
    if _compilation is not None:
        _compilation.wait(progress)
