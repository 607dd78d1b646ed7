"""`hammer-tui examples`."""

from typing import Annotated

import typer

from engine.core.errors import InputError, suggest
from engine.core.messages import N_, Term
from tui.cli import options
from tui.language import shown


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
            f"{stem}: {shown(Term(rig.name))}\n"
            + textwrap.indent(textwrap.fill(shown(Term(rig.description)), 74), "    ")
            for stem, rig in found.rigs.items()
        ]
        blocks.append(N_("Synthetic captures: {names}", names=", ".join(found.captures)))
        blocks.append(N_("Open a rig with `hammer-tui NAME`, or `hammer-tui simulate NAME`."))
        present(found.to_dict(), blocks, as_json=as_json)
        return
    text, target = example_text(name), copy_example(name) if copy else None
    if as_json:
        present({"text": text, "file": str(target) if copy else None}, [], as_json=True)
    elif copy:
        say(N_("Wrote {file}", file=target))
    else:
        print(text.rstrip("\n"))
