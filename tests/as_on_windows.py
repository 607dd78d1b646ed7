"""The lab class with the POSIX modules hidden, spawned processes and output in Windows-1252.

Run it as `python -m tests.as_on_windows`. It is no substitute for Windows: it shows that our own
code asks for nothing that Windows lacks.
"""

import builtins
import io
import multiprocessing
import os
import select
import signal
import sys
import tempfile
from pathlib import Path
from types import ModuleType

_HIDDEN = {"fcntl", "termios", "tty", "pty", "pwd", "grp", "resource", "posix", "readline"}
_LACKING = {
    os: "fork openpty getuid geteuid setsid killpg ttyname sched_getaffinity fchown statvfs mkfifo",
    select: "poll epoll",
    signal: "SIGHUP SIGKILL SIGWINCH SIGALRM SIGPIPE SIGTSTP SIGCONT SIGUSR1 pthread_sigmask",
}
_COMMANDS = [
    "steady cartagena",
    "simulate cartagena --case 1400rpm --out run.xlsx",
    "record --port virtual --case 1400rpm --trigger 2bar --after 0.3 --out shot.csv",
    "compare cartagena shot.csv",
    "sweep cartagena --vary links.solenoid.closure.duration=20ms:30ms:3",
    "report cartagena shot.csv --out lab.html",
    "ports",
]


class _AsOnWindows(ModuleType):
    def __init__(self, module, lacking="", **changed):
        super().__init__(module.__name__)
        vars(self).update(changed, _module=module, _lacking=lacking.split())

    def __getattr__(self, name):
        if name in self._lacking:
            raise AttributeError(f"Windows has no {self.__name__}.{name}")
        return getattr(self._module, name)


def _pretend():
    """For our own modules alone: the libraries have other code for Windows, which cannot run."""
    real_import = builtins.__import__
    stand_ins = {module.__name__: _AsOnWindows(module, names) for module, names in _LACKING.items()}
    stand_ins["sys"] = _AsOnWindows(sys, platform="win32")
    stand_ins["msvcrt"] = _AsOnWindows(ModuleType("msvcrt"), LK_NBLCK=2, locking=lambda *_: None)

    def importing(name, scope=None, *arguments, **keywords):
        if str((scope or {}).get("__name__")).partition(".")[0] in ("engine", "tui"):
            if name in _HIDDEN:
                raise ModuleNotFoundError(f"Windows has no module {name}")
            if name in stand_ins:
                return stand_ins[name]
        return real_import(name, scope, *arguments, **keywords)

    builtins.__import__ = importing
    multiprocessing.set_start_method("spawn")
    del os.fork
    for name in ("TERM", "TERM_PROGRAM", "WT_SESSION"):
        os.environ.pop(name, None)


def main():
    _pretend()
    from tests.tui.driving import drive
    from tests.tui.test_lab_class import lab_class
    from tui.cli.console import prepare_streams
    from tui.cli.main import run
    from tui.plotting.glyphs import terminal_glyphs

    home = Path.cwd()
    sys.path.insert(0, str(home))
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        os.environ |= {"HAMMER_TUI_STATE": str(Path(folder, "state")), "LANG": "C.UTF-8"}
        assert terminal_glyphs() == "block"
        drive(lab_class, "cartagena")
        console = sys.stdout
        for command in _COMMANDS:
            sys.stdout = sys.__stdout__ = io.TextIOWrapper(io.BytesIO(), "cp1252")
            prepare_streams()
            status, printed = run(command.split()), sys.stdout.buffer.getvalue()
            assert status == 0 and printed, command
        sys.stdout = sys.__stdout__ = console
        os.chdir(home)
    print(f"The lab class and {len(_COMMANDS)} commands ran.")


if __name__ == "__main__":
    main()
