"""A student, who has only a folder: follows its handout, and works the formulas out afresh."""

import contextlib
import csv
import io
import json
import math
import shlex
from html.parser import HTMLParser
from pathlib import Path

from scipy.optimize import brentq

from tui.cli.main import run


class Page(HTMLParser):
    """A page's text, its commands and the tags that it opens."""

    def __init__(self, path):
        super().__init__()
        self.texts, self.commands, self.tags = [], [], set()
        self.feed(Path(path).read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, data):
        if data.strip() and self.lasttag != "style":
            (self.commands if self.lasttag == "pre" else self.texts).append(data)


def read_key(folder):
    with Path(folder, "key.csv").open(encoding="utf-8-sig", newline="") as file:
        return {row["student"]: row for row in csv.DictReader(file)}


def misses(answers, row):
    """Each answer's distance from the key, in tolerances."""
    return {k: abs(v - float(row[k])) / float(row[f"{k}.tolerance"]) for k, v in answers.items()}


def typed(line, folder):
    """What a command prints as JSON, when it is typed in a folder."""
    program, *words = shlex.split(line)
    assert program == "hammer-tui"
    with contextlib.chdir(folder), contextlib.redirect_stdout(io.StringIO()) as printed:
        assert run([*words, "--json"]) == 0, line
    return json.loads(printed.getvalue())


def fitted(line, folder):
    """The values of a fit, to the four digits that the screen shows."""
    return {at: float(f"{item['value']:.4g}") for at, item in typed(line, folder)["fitted"].items()}


def cartagena(values):
    f, c = values["links.*.friction_factor"], values["links.*.wave_speed"]
    wide = (12 / 19) ** 4
    walls = f * (wide * 12.3 / 0.019 + 12.2 / 0.012)
    fittings = wide * (1.82 + 0.1) + 26.29 + 1.55 + 0.93
    velocity = math.sqrt(2 * 9.8 * (0.39 + 65000 / 9800 - 1.08) / (walls + fittings))
    return {
        "flow": velocity * math.pi * 0.012**2 / 4,
        "friction_loss": walls * velocity**2 / (2 * 9.8),
        "round_trip": 2 * 23.5 / c,
        "joukowsky": 1000 * c * velocity,
    }


def leak(values):
    hole = math.pi * values["links.pipe.leaks.0.diameter"] ** 2 / 4
    return {"leak_flow": 0.6 * hole * math.sqrt(2 * 9.81 * 49.6)}


def surge_tank(values):
    f, k = values["links.tunnel.friction_factor"], values["links.valve.k"]
    velocity = math.sqrt(2 * 9.81 * 100 / (1000 * f + 1.2 + k))
    loss = 1000 * f * velocity**2 / (2 * 9.81)
    swing = brentq(lambda z: z * (1 - loss / (3 * z)) ** 2 - 4, 4, 40)
    return {
        "velocity": velocity,
        "friction_loss": loss,
        "new_diameter": 2 * velocity / swing * math.sqrt(2000 / 9.81),
        "thoma_diameter": 2 * math.sqrt(2000 * velocity**2 / (2 * 9.81 * loss * (100 - loss))),
    }


BY_HAND = {"cartagena": cartagena, "leak": leak, "surge-tank": surge_tank}


def solve(name, folder):
    """The answers to a ready exercise. The surge tank's size is also found by the program."""
    fit, *others = Page(Path(folder, "handout.html")).commands
    values = fitted(fit, folder)
    answers = values | BY_HAND[name](values)
    if name == "cartagena":
        answers["first_surge"] = typed("hammer-tui inspect capture.csv", folder)["first_surge"]
    solutions = [answers]
    for line in others:
        for address, value in values.items():
            line = line.replace(f"{address}=…", f"{address}={value}")
        solutions.append({"new_diameter": fitted(line, folder)["nodes.shaft.diameter"]})
    return solutions
