"""Compiling the time loop once, and finding it again. Importing this does not import numba."""

import hashlib
import os
import sys
import threading
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

USUAL_SECONDS = 15.0
"""About how long the compilation takes, for a progress display."""

_KERNELS = Path(__file__).parent / "kernels"
_LOCK = threading.Lock()
_loop: Any = None


@cache
def _cache_folder() -> Path | None:
    """A writable folder for this version of the kernels: beside them, or else the user's.

    numba itself notices a change only in the top function's file, so the name covers them all.
    """
    numba = find_spec("numba")
    sources = [*sorted(_KERNELS.glob("*.py")), Path(numba.origin if numba and numba.origin else "")]
    stamps = [(str(path), path.stat().st_mtime_ns, path.stat().st_size) for path in sources]
    name = "loop-" + hashlib.sha256(repr((stamps, sys.version)).encode()).hexdigest()[:16]
    from platformdirs import user_cache_dir

    for root in (
        os.environ.get("NUMBA_CACHE_DIR"),
        _KERNELS / "__pycache__",
        user_cache_dir("hammer-tui"),
    ):
        with suppress(OSError):
            if root:
                (folder := Path(root, name)).mkdir(parents=True, exist_ok=True)
                (probe := folder / f"probe-{os.getpid()}").touch()
                probe.unlink()
                return folder
    return None


def is_compiled() -> bool:
    """Whether a simulation can start without the one-time compilation."""
    folder = _cache_folder()
    return _loop is not None or (folder is not None and any(folder.glob("*/*.nbc")))


def is_compiling() -> bool:
    """Whether this process is in the one-time compilation now."""
    return _LOCK.locked() and not is_compiled()


def compile_kernel() -> Any:
    """The compiled time loop: from memory, from the cache, or compiled now."""
    global _loop
    with _LOCK:
        if _loop is None:
            _loop = _compile()
    return _loop


def _compile() -> Any:
    import numba

    from engine.moc.kernels.jit import OPTIONS
    from engine.moc.kernels.loop import run_steps
    from engine.moc.kernels.state import empty_state

    folder, usual = _cache_folder(), numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder or "")
    try:
        loop = numba.njit(cache=folder is not None, **OPTIONS)(run_steps)
    finally:
        numba.config.CACHE_DIR = usual
    whole = numba.int64
    signature = (numba.typeof(empty_state()), whole, whole, numba.float64[:, ::1])
    with suppress(OSError):  # a full disk costs the cache, not the run
        loop.compile(signature)
    return loop


if __name__ == "__main__":
    compile_kernel()
