"""Sizing a surge tank: learn a tunnel from the swing in its shaft, and then design a new shaft."""

import math
from collections.abc import Iterator

from engine.core.messages import N_
from engine.core.units import HEAD, LENGTH, TIME, VELOCITY
from engine.model.rig import Rig
from engine.model.trace import Trace
from engine.steady.solve import solve_steady
from engine.teaching.bench import RIG_FILE
from engine.teaching.lesson import Lesson, Line, ReadyExercise, command, fit_command, numbers
from engine.traces.features import features
from engine.views.report.forms import Task

_SHAFT, _FRICTION, _VALVE = "nodes.shaft.diameter", "links.tunnel.friction_factor", "links.valve.k"
_HIDE = {_SHAFT: "4.5 m:6.5 m", _FRICTION: "0.010:0.016", _VALVE: "400:800"}
_RISE, _LEVEL = 4.0, 29.0
"""The allowed rise above the reservoir, and the same as a level above the shaft's floor."""


def _work(rig: Rig, trace: Trace) -> Iterator[Line]:
    tunnel, g = rig.pipes["tunnel"], rig.properties.gravity
    length, bore = tunnel.length, tunnel.diameter
    if period := features(trace).period:
        yield Line(N_("Period, from the plot"), "T", "", period, TIME)
        yield Line(
            N_("Diameter of the shaft, from the period"),
            "Ds = D·T/(2π)·√(g/L)",
            numbers("{}·{}/(2π)·√({}/{})", bore, period, g, length),
            bore * period / (2 * math.pi) * math.sqrt(g / length),
            LENGTH,
        )
    steady = solve_steady(rig)
    head = steady.nodes["reservoir"].head - steady.nodes["tailrace"].head
    velocity = steady.links["tunnel"].flow / tunnel.area
    yield Line(
        N_("Velocity in the tunnel"),
        "U = √(2g·H/(Σf·L/D + K))",
        numbers("√(2·{}·{}/{})", g, head, 2 * g * head / velocity**2),
        velocity,
        VELOCITY,
        "velocity",
    )
    loss = steady.links["tunnel"].head_loss
    yield Line(
        N_("Head lost in the tunnel"),
        "hf = f·(L/D)·U²/(2g)",
        numbers("{}·({}/{})·{}²/(2·{})", tunnel.friction_factor or 0.0, length, bore, velocity, g),
        loss,
        HEAD,
        "friction_loss",
    )
    # Jaeger's z = Z·(1 − hf/(3Z))², solved for Z.
    swing = ((math.sqrt(_RISE) + math.sqrt(_RISE + 4 * loss / 3)) / 2) ** 2
    yield Line(
        N_("Allowed swing without friction"),
        "Z = (√z + √(z + 4hf/3))²/4",
        numbers("(√{} + √({} + 4·{}/3))²/4", _RISE, _RISE, loss),
        swing,
        HEAD,
    )
    yield Line(
        N_("Diameter of the new shaft"),
        "Ds = D·(U/Z)·√(L/g)",
        numbers("{}·({}/{})·√({}/{})", bore, velocity, swing, length, g),
        bore * velocity / swing * math.sqrt(length / g),
        LENGTH,
        "new_diameter",
    )
    net = head - loss
    yield Line(
        N_("Smallest stable diameter, by Thoma"),
        "Dt = D·√(L·U²/(2g·hf·(H − hf)))",
        numbers("{}·√({}·{}²/(2·{}·{}·{}))", bore, length, velocity, g, loss, net),
        bore * math.sqrt(length * velocity**2 / (2 * g * loss * net)),
        LENGTH,
        "thoma_diameter",
    )


_TASKS = [
    Task(
        N_(
            "Measure the period T of the swing. The tunnel has the length L and the bore D."
            " Estimate the diameter Ds of the present shaft."
        ),
        formula="T = 2π·(Ds/D)·√(L/g)",
        room=3,
    ),
    Task(
        N_(
            "Fit the shaft's diameter, the tunnel's friction factor f and the loss coefficient K"
            " of the open valve to the capture."
        ),
        fit_command(_HIDE),
    ),
    Task(
        N_(
            "Find the steady velocity U from the energy equation between the reservoir and the"
            " tailrace. Then find the head hf that is lost in the tunnel."
        ),
        formula="H = (Σf·L/D + K)·U²/(2g)",
        room=4,
    ),
    Task(
        N_(
            "In a new shaft, the water may rise only z = {rise:g} m above the level of the"
            " reservoir. Without friction, it would rise by Z. With friction, Jaeger's formula"
            " gives z. Find the diameter of the new shaft.",
            rise=_RISE,
        ),
        formula="Z = U·(D/Ds)·√(L/g);  z = Z·(1 − hf/(3Z))²",
        room=6,
    ),
    Task(
        N_(
            "Check your design with the program. Put your fitted values in place of the dots. The"
            " level is measured from the floor of the shaft. A warning about fast waves at the"
            " turbine does not concern that level."
        ),
        command(
            "fit",
            [RIG_FILE],
            ("set", f"{_FRICTION}=…"),
            ("set", f"{_VALVE}=…"),
            ("for", _SHAFT),
            ("target", f"nodes.shaft.max_level={_LEVEL:g} m"),
        ),
    ),
    Task(
        N_(
            "With a governed turbine, the swing grows if the shaft is narrower than Thoma's"
            " diameter Dt. Find it. Is your shaft stable?"
        ),
        formula="Dt = D·√(L·U²/(2g·hf·(H − hf)))",
        room=3,
    ),
]

EXERCISE = ReadyExercise(
    "surge-tank",
    _HIDE,
    Lesson(
        N_("Sizing a surge tank"),
        N_(
            "A turbine's valve shuts, and the water of a long tunnel swings into a narrow shaft."
            " You will learn the tunnel from the pressure at the floor of that shaft, and then"
            " size a wider one."
        ),
        _TASKS,
        _work,
        {
            _SHAFT: N_("Diameter of the present shaft"),
            _FRICTION: N_("Friction factor of the tunnel"),
            _VALVE: N_("Loss coefficient of the open valve"),
        },
        remark=N_("Every new shaft is far wider than Thoma's diameter, and so it is stable."),
    ),
    overrides={"nodes.shaft.height": "45 m", "simulation.duration": "8 min"},
)
