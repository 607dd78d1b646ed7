"""The interface as data: commands, flags, JSON keys and Python signatures.

`python -m tests.interface > tests/samples/interface-N.json` freezes it for a release.
"""

import contextlib
import inspect
import io
import json
import os
import shlex
import tempfile
from importlib import import_module

import typer

import engine
from tui.cli.main import build_cli, run

SHOT = "cartagena-1400rpm-synthetic"
CLOSURE = "links.solenoid.closure.duration"
COMMAND_LINES = [
    "steady cartagena --series",
    "steady pump-station --series",
    "steady regulating-tank",
    "simulate cartagena --series",
    "simulate pumping-main-vessel --series",
    "simulate relief-valve",
    "simulate surge-tank --series",
    "simulate slow-valve --method rigid --series",
    "simulate drain-normal --series",
    "compare cartagena",
    f"compare cartagena {SHOT} --series",
    f"compare {SHOT} --against {SHOT}",
    f"fit cartagena {SHOT} --for {CLOSURE}",
    f"fit cartagena --for {CLOSURE} --case 1000rpm",
    "fit cartagena --for links.solenoid.k --target 'links.narrow.flow=0.1 l/s'",
    f"sweep cartagena --vary {CLOSURE}=0.04,0.05,0.07 --workers 1",
    "sweep cartagena --vary links.solenoid.k=1,2,4 --result links.narrow.flow --workers 1",
    "drain --kv 20 --kf 150 --split 0.7 --series",
    "drain drain-normal",
    "drain --map --size 3",
    "report single-pipe --out lab.html",
    f"inspect {SHOT} --series",
    f"convert {SHOT} --out copy.csv",
    "record --port virtual --trigger '2 bar' --after '0.1 s' --out shot.csv",
    "firmware",
    "examples",
]
DOCUMENTED = [
    "engine.files.export.export",
    *(f"engine.model.display.{name}" for name in ("Table", "Chart", "HeatMap", "Column", "Series")),
]


def flags():
    """For each command, each flag or argument, and whether it takes a value and is required."""
    found = {}
    for name, command in typer.main.get_command(build_cli()).commands.items():
        found[name], position = {}, 0
        for item in command.params:
            is_option = item.param_type_name == "option"
            position += not is_option
            many = bool(item.multiple or item.nargs == -1)
            kind = "switch" if getattr(item, "is_flag", False) else "values" if many else "value"
            for spelling in item.opts if is_option else [f"argument {position}"]:
                found[name][spelling] = {"kind": kind, "required": item.required}
    return found


def json_of(line):
    printed = io.StringIO()
    with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(io.StringIO()) as errors:
        status = run([*shlex.split(line), "--json"])
    assert status == 0, errors.getvalue()
    return json.loads(printed.getvalue())


def shape(value):
    """The keys of a JSON value, and the kind of each value; a list's items are merged."""
    if isinstance(value, dict):
        return {key: shape(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_merged([shape(item) for item in value])] if value else []
    kinds = {bool: "boolean", int: "number", float: "number", str: "text"}
    return kinds.get(type(value))


def _merged(shapes):
    known = [found for found in shapes if found]
    if known and isinstance(known[0], dict):
        keys = {key: None for found in known for key in found}
        return {key: _merged([found.get(key) for found in known]) for key in keys}
    return (known or shapes)[0]


def resolve(name):
    module, attribute = name.rsplit(".", 1)
    return getattr(import_module(module), attribute)


def arguments(name):
    """Each argument's name, how it may be passed, and whether it is required."""
    try:
        found = inspect.signature(resolve(name)).parameters.values()
    except (TypeError, ValueError):  # not a function, or a built-in exception
        return []
    return [[item.name, item.kind.name, item.default is item.empty] for item in found]


if __name__ == "__main__":
    os.chdir(tempfile.mkdtemp())
    names = [*(f"engine.{name}" for name in engine.__all__), *DOCUMENTED]
    frozen = {
        "flags": flags(),
        "python": {name: arguments(name) for name in names},
        "json": {line: shape(json_of(line)) for line in COMMAND_LINES},
    }
    parts = (
        f'"{part}": {{\n' + ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in rows.items())
        for part, rows in frozen.items()
    )
    print("{" + "\n},\n".join(parts) + "\n}}")
