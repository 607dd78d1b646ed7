"""`hammer-tui examples`."""

from typing import Annotated

import typer

from engine.core.errors import InputError, suggest
from engine.core.messages import N_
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

    import engine
    from engine.files.examples import copy_example, example_text
    from tui.cli.console import say
    from tui.cli.output import present

    if name is None:
        found = engine.examples()
        if copy:
            cause, cure = N_("name a bundled rig"), suggest("", found.rigs)
            raise InputError("--copy", cause, cure, code="unknown_rig")
        blocks = [
            f"{stem}: {rig.name}\n" + textwrap.indent(textwrap.fill(rig.description, 74), "    ")
            for stem, rig in found.rigs.items()
        ]
        blocks.append(f"Synthetic captures: {', '.join(found.captures)}")
        blocks.append("Open a rig with `hammer-tui NAME`, or `hammer-tui simulate NAME`.")
        present(found.to_dict(), blocks, as_json=as_json)
        return
    text, target = example_text(name), copy_example(name) if copy else None
    if as_json:
        present({"text": text, "file": str(target) if copy else None}, [], as_json=True)
    else:
        say(f"Wrote {target}" if copy else text.rstrip("\n"))
