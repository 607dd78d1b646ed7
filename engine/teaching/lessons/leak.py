"""Finding a leak from the echo that it sends back to a valve."""

import math
from collections.abc import Iterator

import numpy as np

from engine.core.messages import N_
from engine.core.units import FLOW, HEAD, LENGTH, TIME
from engine.model.rig import Rig
from engine.model.trace import Trace
from engine.steady.solve import solve_steady
from engine.teaching.lesson import Lesson, Line, ReadyExercise, fit_command, numbers
from engine.traces.features import between
from engine.traces.fronts import Front, crossing, first_front, running_mean
from engine.views.report.forms import Task

_AT, _SIZE = "links.pipe.leaks.0.at", "links.pipe.leaks.0.diameter"
_HIDE = {_AT: "10 m:50 m", _SIZE: "0.9 mm:1.5 mm"}


def _echo(trace: Trace, front: Front) -> tuple[float, float, float]:
    """As read from a plot: the delay of the step in the first wave, and the levels about it."""
    top = between(trace, front.time + front.rise_time, (front.ends or 0.0) - front.rise_time)
    # The best place for one step is where the running sum strays farthest from its chord.
    count = np.arange(1, len(top.time))
    sums = np.cumsum(top.pressure - top.pressure.mean())[:-1]
    rough = top.time[np.argmax(sums / np.sqrt(count * count[::-1]))]
    near, far = front.rise_time, 3 * front.rise_time
    before = float(between(top, rough - far, rough - near).pressure.mean())
    after = float(between(top, rough + near, rough + far).pressure.mean())
    smooth, half = running_mean(top.pressure, 5), (before + after) / 2
    time = crossing(top.time, smooth, int(np.argmax(smooth < half)), half)
    return time - front.time, before, after


def _work(rig: Rig, trace: Trace) -> Iterator[Line]:
    pipe, g, weight = rig.pipes["pipe"], rig.properties.gravity, rig.properties.weight
    speed = pipe.wave_speed or 0.0
    if (front := first_front(trace)) and front.ends:
        delay, before, after = _echo(trace, front)
        rest, top, drop = trace.initial / weight, before / weight, (before - after) / weight
        yield Line(N_("Delay of the echo, from the plot"), "Δt", "", delay, TIME)
        yield Line(
            N_("Place of the leak, from the echo"),
            "x = L − c·Δt/2",
            numbers("{} − {}·{}/2", pipe.length, speed, delay),
            pipe.length - speed * delay / 2,
            LENGTH,
        )
        yield Line(N_("Head at rest, from the plot"), "H₀", "", rest, HEAD)
        yield Line(N_("Head of the first wave, from the plot"), "H₁", "", top, HEAD)
        yield Line(N_("Height of the echo, from the plot"), "δ", "", drop, HEAD)
        yield Line(
            N_("Flow of the leak, from the echo"),
            "q = (g·A·δ/c)/(√((H₁ − δ/2)/H₀) − 1)",
            numbers(
                "({}·{}·{}/{})/(√(({} − {}/2)/{}) − 1)", g, pipe.area, drop, speed, top, drop, rest
            ),
            g * pipe.area * drop / speed / (math.sqrt((top - drop / 2) / rest) - 1),
            FLOW,
        )
    leak, steady = pipe.leaks[0], solve_steady(rig)
    head = steady.sensors["transducer"].head
    flow = leak.discharge_coefficient * math.pi * leak.diameter**2 / 4 * math.sqrt(2 * g * head)
    yield Line(
        N_("Steady flow of the leak"),
        "q = Cd·(π·d²/4)·√(2g·H₀)",
        numbers("{}·(π·{}²/4)·√(2·{}·{})", leak.discharge_coefficient, leak.diameter, g, head),
        flow,
        FLOW,
        "leak_flow",
    )


_TASKS = [
    Task(
        N_(
            "The leak sends back an echo, which is a small step down in the top of the first wave."
            " Measure the time Δt from the middle of the first front to the middle of that step."
            " Find the distance x of the leak from the tank."
        ),
        formula="x = L − c·Δt/2",
        room=3,
    ),
    Task(
        N_(
            "Read three pressures, and convert them to heads: H₀ at rest, H₁ just before the step,"
            " and the height δ of the step. With the pipe's section A, estimate the leak's flow."
        ),
        formula="q = (g·A·δ/c)/(√((H₁ − δ/2)/H₀) − 1)",
        room=5,
    ),
    Task(
        N_("Fit the place and the diameter d of the leak. Compare the place with your estimate."),
        fit_command(_HIDE),
    ),
    Task(
        N_(
            "Find the steady flow of the leak from its fitted diameter, and compare it with your"
            " estimate."
        ),
        formula="q = Cd·(π·d²/4)·√(2g·H₀)",
        room=4,
    ),
]

EXERCISE = ReadyExercise(
    "exercise-leak",
    _HIDE,
    Lesson(
        N_("Finding a leak"),
        N_(
            "A buried pipe leaks somewhere between a tank and a valve. You will find the place and"
            " the size of the leak from the pressure at the valve, just after it shuts."
        ),
        _TASKS,
        _work,
        {_AT: N_("Distance of the leak from the tank"), _SIZE: N_("Diameter of the leak")},
        {
            N_("The first wave, enlarged"): (-0.01, 0.1),
            N_("The top of the first wave"): (0.004, 0.09),
        },
    ),
)
