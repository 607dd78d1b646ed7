"""The `hammer-tui` command: opens the app, or runs one of the headless commands."""

import os
import sys
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

import typer

from engine.core.errors import Cancelled, InputError, nearest_name, suggest
from engine.core.messages import N_
from tui.cli.console import prepare_streams, say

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
    "record",
    "ports",
    "virtual-rig",
    "firmware",
    "inspect",
    "convert",
    "examples",
)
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


def run(arguments: Sequence[str]) -> int:
    """Run a command line, and give its exit status."""
    try:
        words = _with_command(list(arguments))
        cli = build_cli(words[:1] if words[0] in COMMANDS else COMMANDS)
        cli(words, prog_name="hammer-tui")
    except InputError as error:
        from tui.wording import command_wording

        say(error.worded(command_wording()), error=True)
        return 2
    except (Cancelled, KeyboardInterrupt):
        say("Cancelled.", error=True)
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
