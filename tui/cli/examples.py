"""`hammer-tui examples`."""

from pathlib import Path
from typing import Annotated

import typer

from engine.core.errors import InputError, suggest
from tui.cli import options


def command(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="Print this rig's file.")
    ] = None,
    copy: Annotated[bool, typer.Option("--copy", help="Copy it into ./rigs instead.")] = False,
    as_json: options.JsonOption = False,
) -> None:
    """List the bundled rigs and captures, or print or copy one rig."""
    import textwrap
    import tomllib

    from engine.files.text import write_atomically
    from engine.files.workspace import bundled, bundled_rigs
    from tui.cli.console import say
    from tui.cli.output import present

    rigs = bundled_rigs()
    if name is None and not copy:
        tables = {stem: tomllib.loads(path.read_text("utf-8")) for stem, path in rigs.items()}
        listing = {
            stem: {
                "name": t["name"],
                "description": t["description"],
                "cases": [*t.get("cases", ())],
            }
            for stem, t in tables.items()
        }
        captures = sorted(path.stem for path in bundled("captures").glob("*.csv"))
        blocks = [
            f"{stem}: {entry['name']}\n"
            + textwrap.indent(textwrap.fill(entry["description"], 74), "    ")
            for stem, entry in listing.items()
        ]
        blocks.append(f"Synthetic captures: {', '.join(captures)}")
        blocks.append("Open a rig with `hammer-tui NAME`, or `hammer-tui simulate NAME`.")
        present({"rigs": listing, "captures": captures}, blocks, as_json=as_json)
        return
    if name is None or name not in rigs:
        raise InputError(name or "--copy", "name a bundled rig", suggest(name or "", rigs))
    target, text = Path("rigs", rigs[name].name), rigs[name].read_text("utf-8")
    if copy and target.exists():
        raise InputError(str(target), "it exists already", "Rename or remove it first.")
    if copy:
        write_atomically(target, text.encode())
    if as_json:
        present({"text": text, "file": str(target) if copy else None}, [], as_json=True)
    else:
        say(f"Wrote {target}" if copy else text.rstrip("\n"))
