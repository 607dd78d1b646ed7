"""Opening and editing a rig of a thousand pipes, against one reading of its text."""

import tomllib
from itertools import count

from engine.editing.document import RigDocument
from engine.editing.parts import rename
from engine.editing.writer import rig_text
from engine.views.schematic import lay_out
from tests.benchmarks.timing import seconds


def town(pipes):
    pipe = {"type": "pipe", "length": "10 m", "diameter": "300 mm", "roughness": "0.1 mm"}
    links = {f"P{i}": pipe | {"from": f"N{i // 2}", "to": f"N{i + 1}"} for i in range(pipes)}
    nodes = {f"N{i}": {"demand": "0.01 l/s"} for i in range(pipes + 1)}
    return rig_text({"nodes": nodes | {"N0": {"type": "reservoir"}}, "links": links})


def measure() -> list[tuple[str, str, str, bool]]:
    text, number = town(1000), count(11)
    reading, document = seconds(lambda: tomllib.loads(text)), RigDocument(text.encode())

    def rename_last():
        last = ("nodes", list(document.data["nodes"])[-1])
        document.apply(rename(document.data, last, f"end {next(number)}")[0])

    cases = {
        "open": lambda: RigDocument(text.encode()),
        "change a value": lambda: document.set_values({"links.P500.length": next(number)}),
        "rename a node": rename_last,
        "lay out a neighbourhood": lambda: lay_out(document.data, around=["N500"], most=30),
    }
    return [
        (
            f"Rig of 1000 pipes: {name}",
            f"{taken * 1e3:.0f} ms, {taken / reading:.1f}× tomllib's reading",
            "≤ 2×",
            taken <= 2 * reading,
        )
        for name, taken in zip(cases, map(seconds, cases.values()), strict=True)
    ]
