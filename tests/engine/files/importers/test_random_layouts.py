"""One trace in random layouts. Each is read right, or asks; none is wrong in silence."""

import random
from pathlib import Path

import numpy as np
import pytest

from engine.core.errors import InputError
from engine.files.importers.preview import preview_trace
from engine.files.rig_file import load_rig

RIG = load_rig("cartagena")
AIR = 1.01325


def time_cells(pick, seconds):
    """Its heading and its cells."""
    late = pick.choice([0, 0, 3.7, 125.0])
    kind = pick.choice(["s", "s", "ms", "us", "min", "day", "excel", "unix", "unix ms", "clock"])
    if kind == "clock":
        date = pick.choice(["", "2024-03-14 "])
        return "Time", [f"{date}10:12:{10 + t:07.4f}" for t in seconds]
    names, values, digits = {
        "s": (["time (s)", "t", "Time", "time_s", "Zeit [s]"], seconds + late - 0.1, 4),
        "ms": (["time (ms)", "millis", "t_ms", "time"], 1e3 * (seconds + late), 0),
        "us": (["micros", "t (us)", "time"], 1e6 * (seconds + late), 0),
        "min": (["time (min)"], (seconds + late) / 60, 9),
        "day": (["Day fraction since midnight", "time", "t (d)"], 0.4 + seconds / 86400, 11),
        "excel": (["Date", "time"], 45365.4 + seconds / 86400, 10),
        "unix": (["timestamp", "time (s)"], 1.71e9 + seconds, 4),
        "unix ms": (["timestamp", "time (ms)"], 1.71e12 + 1e3 * seconds, 0),
    }[kind]
    return pick.choice(names), [f"{value:.{digits}f}" for value in values]


def pressure_cells(pick, bar):
    names, values, digits = pick.choice(
        [
            (["p (bar)", "Pressure [bar]", "valve_bar"], bar, 4),
            (["Press(kPa)", "P1 (kPa)"], 100 * bar, 1),
            (["p (bar abs)"], bar + AIR, 4),
            (["Valve_P(psi)"], bar * 14.50377, 2),
            (["CH1 (V)", "sensor (V)"], (bar + AIR) / 5, 4),
            (["adc", "x", "A0"], (bar + AIR) / 25 * 1023, 0),
        ]
    )
    return pick.choice(names), [f"{value:.{digits}f}" for value in values]


def extra_cells(pick, noise, shut):
    count = len(shut)
    name, values, digits = pick.choice(
        [
            ("Temp (C)", 21.4 + noise.normal(0, 0.02, count), 2),
            ("Flow (l/min)", 8.2 * ~shut, 1),
            ("PressureTank(psi)", np.full(count, 21.76), 2),
            ("Supply pressure (bar)", 1.5 + noise.normal(0, 0.005, count), 2),
            ("Vcc (V)", np.full(count, 5.0), 2),
            ("valve", 1.0 * shut, 0),
            ("top", np.full(count, 1023), 0),
            ("zero", np.zeros(count), 0),
            ("sample", np.arange(count) + 1, 0),
            ("Volume (l)", 3 + 0.01 * np.arange(count), 2),
        ]
    )
    return name, [f"{value:.{digits}f}" for value in values]


def random_layout(seed):
    """The text, and its true times and gauge pressures in bar."""
    pick, noise = random.Random(seed), np.random.default_rng(seed)
    count = pick.choice([40, 120])
    seconds = np.arange(count) / pick.choice([50, 100, 250, 500, 1000])
    rows = np.arange(count) - count // 4
    bar = 4 + (rows > 0) * 4.5 * np.sin(rows / 3) * np.exp(-rows / count)
    bar += noise.normal(0, 0.02, count)
    time = time_cells(pick, seconds)
    columns = [pressure_cells(pick, bar)]
    columns += dict(extra_cells(pick, noise, rows > 0) for _ in range(pick.randrange(4))).items()
    pick.shuffle(columns)
    place = pick.choice([0, 0, pick.randint(0, len(columns))])
    columns.insert(place, time)
    mark = pick.choice([",", ",", ";", "\t", "  ", "|"])
    lines = [mark.join(row) for row in zip(*(cells for _, cells in columns), strict=True)]
    if mark in ";\t" and pick.random() < 0.5:
        lines = [line.replace(".", ",") for line in lines]
    elif mark == "," and ":" not in lines[0] and pick.random() < 0.3:
        stamp = pick.choice(
            ["10:12:{:06.3f} -> ", "[10:12:{:06.3f}] ", "2024-03-14 10:12:{:02.0f}\t"]
        )
        lines = [stamp.format(10 + t) + line for t, line in zip(seconds, lines, strict=True)]
    names = [name for name, _ in columns]
    names = pick.choice([names, names, names, [], names[:place] + names[place + 1 :]])
    title = pick.choice([[], [], ["Rig test 3", ""]])
    return "\n".join([*title, *[mark.join(names)] * bool(names), *lines]) + "\n", seconds, bar


def outcome(seed):
    text, seconds, bar = random_layout(seed)
    Path("trace.txt").write_text(text)
    preview = preview_trace("trace.txt", RIG, {})
    capture = preview.capture
    if preview.asks or (isinstance(preview.error, InputError) and preview.error.problems[0].cure):
        return "asks"
    right = (
        capture.samples == len(bar)
        and np.allclose(capture.time - capture.time[0], seconds, atol=2e-4, rtol=0)
        and np.allclose(capture.pressure / 1e5, bar, atol=0.02)
    )
    return "right" if right else "wrong"


@pytest.mark.parametrize(
    "seeds", [[*range(50), 2453, 4125], pytest.param(range(50, 250), marks=pytest.mark.slow)]
)
def test_no_layout_is_wrong_in_silence(seeds):
    found = {seed: outcome(seed) for seed in seeds}
    assert [seed for seed in seeds if found[seed] == "wrong"] == []
    assert list(found.values()).count("right") > len(seeds) / 2
