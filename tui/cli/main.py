"""The `hammer-tui` command: opens the app, or runs one of the headless commands."""

import errno
import io
import os
import re
import sys
from collections.abc import Sequence
from contextlib import redirect_stdout
from copy import copy
from importlib import import_module
from itertools import islice
from pathlib import Path
from typing import Any, TextIO, cast

import typer

from engine.core.errors import Cancelled, InputError, nearest_name, suggest, system_reason
from engine.core.language import ENGLISH
from engine.core.messages import N_, joined
from tui.cli.console import WatchedOutput, abandon, prepare_streams, say
from tui.language import choose_language, current_language

# Each lives in tui/cli/NAME.py as the function `command`, and imports the engine inside it.
COMMANDS = (
    "open",
    "steady",
    "simulate",
    "compare",
    "fit",
    "sweep",
    "drain",
    "report",
    "exercise",
    "record",
    "ports",
    "virtual-rig",
    "firmware",
    "inspect",
    "convert",
    "examples",
)
_TEXT_FLAGS = ("--notes", "--title")
_HELP = """A water-hammer laboratory in a terminal.

`hammer-tui [RIG]` opens the app; RIG is a path or a bundled name. The other commands need no
terminal. Try `hammer-tui compare cartagena`.
"""


def _version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"hammer-tui {version('hammer-tui')}")
        raise typer.Exit


def _options(
    version: bool = typer.Option(False, "--version", callback=_version, help="Show the version."),
    language: str | None = typer.Option(
        None, "--language", metavar="CODE", help="Such as en or es. By default, the system's."
    ),
) -> None:
    """Options that come before any command."""


def build_cli(names: Sequence[str] = COMMANDS) -> typer.Typer:
    cli = typer.Typer(
        help=_HELP,
        callback=_options,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    for name in names:
        cli.command(name)(import_module(f"tui.cli.{name.replace('-', '_')}").command)
    return cli


def build_group(names: Sequence[str] = COMMANDS) -> Any:
    """The commands as click has them. The help of each lists --language."""
    group: Any = typer.main.get_command(build_cli(names))
    language = next(option for option in group.params if option.name == "language")
    listed = copy(language)
    listed.expose_value = False
    for command in group.commands.values():
        command.params.append(listed)
    return group


def _without_language(arguments: Sequence[str]) -> list[str]:
    """Obey --language, wherever it stands, before anything is said."""
    words, flag, rest = [], None, iter(arguments)
    for word in rest:
        if word == "--":
            words += [word, *rest]
        elif word in _TEXT_FLAGS:
            words += [word, *islice(rest, 1)]
        elif word == "--language" or word.startswith("--language="):
            flag = word.partition("=")[2] if "=" in word else next(rest, "")
        else:
            words.append(word)
    choose_language(flag)
    return words


def _with_command(arguments: list[str]) -> list[str]:
    """Supply `open` where no command is named."""
    if arguments and arguments[0] in (*COMMANDS, "-h", "--help", "--version"):
        return arguments
    if arguments and not arguments[0].startswith("-") and not Path(arguments[0]).suffix:
        from engine.files.workspace import find_rig

        try:
            find_rig(arguments[0])
        except InputError:
            if nearest_name(arguments[0], COMMANDS):
                cure = suggest(arguments[0], COMMANDS)
                cause = N_("there is no such command or rig")
                raise InputError(arguments[0], cause, cure, code="unknown_command") from None
            raise
    return ["open", *arguments]


def _with_home(arguments: Sequence[str]) -> list[str]:
    """Expand the ~ that starts a path, which cmd.exe leaves as it is."""
    words = list(arguments)
    for index, word in enumerate(arguments):
        found = re.fullmatch(r"(--[a-z-]+=)?(~(?:[/\\].*)?)", word)
        flag = found and (found[1] or arguments[index - 1]).rstrip("=")
        if found and flag not in _TEXT_FLAGS:
            words[index] = (found[1] or "") + os.path.expanduser(found[2])  # noqa: PTH111
    return words


def run(arguments: Sequence[str]) -> int:
    """Run a command line, and give its exit status."""
    stream = sys.stdout
    output = WatchedOutput(stream or io.StringIO())
    try:
        with redirect_stdout(cast(TextIO, output)):
            status = _run(arguments)
            output.flush()
    except OSError as error:
        if output.error:
            abandon(stream)
        if isinstance(error, BrokenPipeError):
            return 1  # its reader, such as head, has had enough
        try:
            say(_explained(error, on_output=error is output.error), error=True)
        except OSError:
            abandon(sys.stderr)
        return 2
    return status


def _explained(error: OSError, on_output: bool) -> str:
    """For a failure of the system that no command has put in its own words."""
    reason = system_reason(error)
    if on_output:
        return N_(
            "The standard output cannot be written ({reason}). Free some space, or send it"
            " somewhere else.",
            reason=reason,
        )
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG) or "temporary dir" in reason:
        return N_(
            "A working file cannot be written ({reason}). Free some space, or set TMPDIR to a"
            " folder that has some.",
            reason=reason,
        )
    return N_(
        "The system stopped the command ({reason}). Check the path and its permissions.",
        reason=joined(": ", (str(error.filename), reason)) if error.filename else reason,
    )


def _run(arguments: Sequence[str]) -> int:
    try:
        words = _with_command(_with_home(_without_language(arguments)))
        group = build_group(words[:1] if words[0] in COMMANDS else COMMANDS)
        if current_language() is not ENGLISH:
            from tui.cli.usage import run_translated

            return run_translated(group, words, "hammer-tui")
        group(words, prog_name="hammer-tui")
    except InputError as error:
        from tui.wording import command_wording

        say(error.worded(command_wording()), error=True)
        return 2
    except (Cancelled, KeyboardInterrupt):
        say(N_("Cancelled."), error=True)
        return 130
    except MemoryError:
        from tui.wording import OUT_OF_MEMORY

        say(OUT_OF_MEMORY, error=True)
        return 2
    except SystemExit as stop:
        return int(stop.code or 0)
    return 0


def main() -> None:
    # Our matrices are small: BLAS threads cost more to start than they save.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    prepare_streams()
    sys.exit(run(sys.argv[1:]))
