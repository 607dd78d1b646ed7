"""The rigs and captures that come with the program."""

import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from engine.core.errors import InputError, suggest
from engine.core.messages import N_
from engine.files.text import write_atomically
from engine.files.workspace import bundled, bundled_rigs


@dataclass(frozen=True)
class ExampleRig:
    name: str
    """Its title. `load_rig` takes its key in `Examples.rigs`."""
    description: str
    cases: list[str]


@dataclass(frozen=True, repr=False)
class Examples:
    """By the names that `load_rig` and `open_capture` take."""

    rigs: dict[str, ExampleRig]
    captures: list[str]

    def to_dict(self) -> dict[str, Any]:
        return {
            "rigs": {name: dict(vars(rig)) for name, rig in self.rigs.items()},
            "captures": list(self.captures),
        }

    def __repr__(self) -> str:
        return f"<Examples: {len(self.rigs)} rigs, {len(self.captures)} captures>"


def examples() -> Examples:
    """List the bundled rigs and captures."""
    rigs = {}
    for name, path in bundled_rigs().items():
        tables = tomllib.loads(path.read_text("utf-8"))
        title, description = tables.get("name", ""), tables.get("description", "")
        rigs[name] = ExampleRig(title, description, [*tables.get("cases", ())])
    return Examples(rigs, sorted(path.stem for path in bundled("captures").glob("*.csv")))


def example_text(name: str) -> str:
    """The file of a bundled rig."""
    if name not in (rigs := bundled_rigs()):
        raise InputError(name, N_("name a bundled rig"), suggest(name, rigs), code="unknown_rig")
    return rigs[name].read_text("utf-8")


def copy_example(name: str) -> Path:
    """Copy a bundled rig into ./rigs, where it can be edited."""
    text, target = example_text(name), Path("rigs", f"{name}.toml")
    if target.exists():
        cause, cure = N_("it exists already"), N_("Rename or remove it first.")
        raise InputError(str(target), cause, cure, code="file_exists")
    write_atomically(target, text.encode())
    return target
