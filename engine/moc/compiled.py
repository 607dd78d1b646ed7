"""Compiling the time loop once, and finding it again. Importing this does not import numba."""

import hashlib
import os
import platform
import sys
import threading
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from itertools import takewhile
from pathlib import Path
from typing import Any

USUAL_SECONDS = 20.0
"""About how long the compilation takes, for a progress display."""

_KERNELS = Path(__file__).parent / "kernels"
_PROCESSOR_LINES = ("model", "flags", "Features", "CPU part")
_SEAL = "sha256"
"""The file with a checksum of the cache: damaged machine code would crash, not raise an error."""
_LONGEST_FOLDER = 259 - 125 if sys.platform == "win32" else 4000
"""Windows limits a path to 259 characters, and numba's own names take up to 125."""
_LOCK = threading.Lock()
_loop: Any = None
_unsaved = False


def _processor() -> list[str | None]:
    """What the machine code is made for. A shared home folder may serve several kinds."""
    described = [os.environ.get(f"NUMBA_{name}") for name in ("CPU_NAME", "CPU_FEATURES")]
    with suppress(OSError), Path("/proc/cpuinfo").open(encoding="utf-8", errors="replace") as lines:
        first = takewhile(str.strip, lines)
        return [*described, *(line for line in first if line.startswith(_PROCESSOR_LINES))]
    return [*described, platform.machine(), platform.processor()]


@cache
def _cache_folder() -> Path | None:
    """A writable folder for this version of the kernels: beside them, or else the user's.

    numba itself notices a change only in the top function's file, so the name covers them all.
    """
    numba = find_spec("numba")
    sources = [*sorted(_KERNELS.glob("*.py")), Path(numba.origin if numba and numba.origin else "")]
    stamps = [(str(path), path.stat().st_mtime_ns, path.stat().st_size) for path in sources]
    name = (
        "loop-"
        + hashlib.sha256(repr((stamps, sys.version, _processor())).encode()).hexdigest()[:16]
    )
    from platformdirs import user_cache_dir

    for root in (
        os.environ.get("NUMBA_CACHE_DIR"),
        _KERNELS / "__pycache__",
        user_cache_dir("hammer-tui"),
    ):
        with suppress(OSError):
            if root and len(str(Path(root, name).absolute())) <= _LONGEST_FOLDER:
                (folder := Path(root, name)).mkdir(parents=True, exist_ok=True)
                (probe := folder / f"probe-{os.getpid()}").touch()
                probe.unlink()
                return folder
    return None


def _cache_files(folder: Path) -> list[Path]:
    return sorted(folder.glob("*/*.nb[ci]"))


def _checksum(folder: Path) -> bytes:
    contents = b"".join(path.read_bytes() for path in _cache_files(folder))
    return hashlib.sha256(contents).hexdigest().encode()


def _is_intact(folder: Path | None) -> bool:
    with suppress(OSError):
        return folder is not None and (folder / _SEAL).read_bytes() == _checksum(folder)
    return False


def is_unsaved() -> bool:
    """Whether this process has compiled the loop, and could not keep it for the next."""
    return _unsaved


def is_compiled() -> bool:
    """Whether a simulation can start without the one-time compilation."""
    return _loop is not None or _is_intact(_cache_folder())


def is_compiling() -> bool:
    """Whether this process is in the one-time compilation now."""
    return _LOCK.locked() and not is_compiled()


def compile_kernel() -> Any:
    """The compiled time loop: from memory, from the cache, or compiled now."""
    global _loop, _unsaved
    with _LOCK:
        if _loop is None:
            _loop, _unsaved = _load_or_compile(_cache_folder())
    return _loop


def _load_or_compile(folder: Path | None) -> tuple[Any, bool]:
    """The loop, and whether it is left unsaved."""
    if _is_intact(folder):
        with suppress(Exception):  # whatever is wrong with a cache, it can be made again
            return _compile(folder), False
    try:
        for path in _cache_files(folder) if folder else ():
            path.unlink(missing_ok=True)
    except OSError:
        folder = None
    loop = _compile(folder)
    with suppress(OSError):
        if folder and any(folder.glob("*/*.nbc")):
            (folder / _SEAL).write_bytes(_checksum(folder))
    return loop, not _is_intact(folder)


def _compile(folder: Path | None) -> Any:
    import numba

    from engine.moc.kernels.jit import OPTIONS
    from engine.moc.kernels.loop import run_steps
    from engine.moc.kernels.state import empty_state

    usual = numba.config.CACHE_DIR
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
