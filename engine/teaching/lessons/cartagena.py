"""The Cartagena class: losses, the wave speed, and Joukowsky's surge against the measured one."""

import math
from collections.abc import Iterator

from engine.core.formatting import SHARE
from engine.core.messages import N_
from engine.core.units import FLOW, HEAD, NUMBER, PRESSURE, TIME, VELOCITY
from engine.model.rig import Rig
from engine.model.trace import Trace
from engine.steady.solve import solve_steady
from engine.teaching.lesson import Lesson, Line, ReadyExercise, fit_command, numbers
from engine.traces.features import features
from engine.transient.hand import joukowsky_surge
from engine.views.report.forms import Task

_FRICTION, _SPEED = "links.*.friction_factor", "links.*.wave_speed"
_CLOSURE = "links.solenoid.closure.duration"
_HIDE = {_FRICTION: "0.03:0.07", _SPEED: "1100 m/s:1300 m/s", _CLOSURE: "12 ms:28 ms"}


def _work(rig: Rig, trace: Trace) -> Iterator[Line]:
    wide, narrow, g = rig.pipes["wide"], rig.pipes["narrow"], rig.properties.gravity
    read = features(trace, rig.properties.vapour_gauge)
    surge = read.first_surge or 0.0
    yield Line(N_("First surge, from the plot"), "Δp₁", "", surge, PRESSURE, "first_surge")
    length, speed = wide.length + narrow.length, narrow.wave_speed or 0.0
    if read.period and not read.cavitating:
        yield Line(N_("Period of the last waves, from the plot"), "T", "", read.period, TIME)
        yield Line(
            N_("Wave speed, from the period"),
            "c ≈ π·L/(T·arctan(D₁/D₂))",
            numbers("π·{}/({}·arctan({}/{}))", length, read.period, wide.diameter, narrow.diameter),
            math.pi * length / (read.period * math.atan(wide.diameter / narrow.diameter)),
            VELOCITY,
        )

    # Each coefficient is referred to the velocity in the narrow pipe.
    walls = fittings = 0.0
    for pipe in rig.pipes.values():
        ratio = (narrow.diameter / pipe.diameter) ** 4
        walls += ratio * pipe.length / pipe.diameter
        fittings += ratio * sum(k for _, k in pipe.local_losses(rig.properties))
    steady = solve_steady(rig)
    valve = steady.links["solenoid"]
    fittings += valve.head_loss * 2 * g * (narrow.area / valve.flow) ** 2
    factor = narrow.friction_factor or 0.0
    friction = factor * walls
    upper, lower = (steady.nodes[name].head for name in ("supply", "tank"))
    head = upper - lower
    velocity = math.sqrt(2 * g * head / (friction + fittings))
    yield Line(N_("Available head"), "ΔH", numbers("{} − {}", upper, lower), head, HEAD)
    yield Line(
        N_("Loss coefficient of the walls"),
        "Kf = f·Σ(L/D)·(D₂/D)⁴",
        numbers("{}·{}", factor, walls),
        friction,
        NUMBER,
    )
    name = N_("Loss coefficient of the fittings and the valve")
    yield Line(name, "Ks = ΣK·(D₂/D)⁴", "", fittings, NUMBER)
    yield Line(
        N_("Velocity in the narrow pipe"),
        "U = √(2g·ΔH/(Kf + Ks))",
        numbers("√(2·{}·{}/({} + {}))", g, head, friction, fittings),
        velocity,
        VELOCITY,
    )
    yield Line(
        N_("Steady flow"),
        "Q = U·π·D₂²/4",
        numbers("{}·π·{}²/4", velocity, narrow.diameter),
        velocity * narrow.area,
        FLOW,
        "flow",
    )
    yield Line(
        N_("Head lost to wall friction"),
        "hf = Kf·U²/(2g)",
        numbers("{}·{}²/(2·{})", friction, velocity, g),
        friction * velocity**2 / (2 * g),
        HEAD,
        "friction_loss",
    )
    trip, density = 2 * length / speed, rig.properties.density
    yield Line(
        N_("Round trip"), "2L/c", numbers("2·{}/{}", length, speed), trip, TIME, "round_trip"
    )
    joukowsky = joukowsky_surge(density, speed, velocity)
    yield Line(
        N_("Joukowsky's surge"),
        "Δp = ρ·c·U",
        numbers("{}·{}·{}", density, speed, velocity),
        joukowsky,
        PRESSURE,
        "joukowsky",
    )
    name = N_("First surge as a share of Joukowsky's")
    yield Line(name, "Δp₁/Δp", numbers("{}/{}", surge, joukowsky), surge / joukowsky, SHARE)
    name = N_("Round trip of the narrow pipe alone")
    yield Line(
        name, "2L₂/c", numbers("2·{}/{}", narrow.length, speed), 2 * narrow.length / speed, TIME
    )


_TASKS = [
    Task(
        N_(
            "Read the first surge Δp₁ from the plot. It is the top of the first wave, less the"
            " pressure before the valve shuts."
        ),
        room=1,
    ),
    Task(
        N_(
            "Measure the period T of the last, regular waves. The two long pipes have the bores D₁"
            " (wide) and D₂ (narrow), and nearly equal lengths that add up to L. Estimate the wave"
            " speed."
        ),
        formula="c ≈ π·L/(T·arctan(D₁/D₂))",
        room=3,
    ),
    Task(
        N_("Fit the friction factor f, the wave speed c and the closure time to the capture."),
        fit_command(_HIDE),
    ),
    Task(
        N_(
            "Find the velocity U in the narrow pipe from the energy equation between the supply"
            " and the tank. Its sum covers all four pipes and the valve. Then find the steady flow,"
            " and the head that is lost to wall friction."
        ),
        formula="ΔH = Σ[(f·L/D + ΣK)·(D₂/D)⁴]·U²/(2g)",
        room=7,
    ),
    Task(
        N_(
            "Find the round trip 2L/c between the valve and the supply. Is the closure fast or"
            " slow? Then find Joukowsky's surge."
        ),
        formula="Δp = ρ·c·U",
        room=4,
    ),
    Task(
        N_(
            "Compare Joukowsky's surge with Δp₁. When does the reflection from the change of bore"
            " reach the valve, and what does it do to the surge?"
        ),
        room=4,
    ),
]

EXERCISE = ReadyExercise(
    "cartagena",
    _HIDE,
    Lesson(
        N_("Losses, wave speed and surge in the Cartagena rig"),
        N_(
            "A solenoid valve shuts a copper line of two bores. You will find the line's losses"
            " and its wave speed, and compare Joukowsky's formula with the recorded surge."
        ),
        _TASKS,
        _work,
        {
            _FRICTION: N_("Friction factor"),
            _SPEED: N_("Wave speed"),
            _CLOSURE: N_("Closure time"),
        },
        {N_("The first wave, enlarged"): (-0.02, 0.05)},
        N_(
            "Every closure is fast. The change of bore sends back a fall in pressure, which reaches"
            " the valve after the round trip of the narrow pipe. A valve that is still closing then"
            " gives less than Joukowsky's surge. A faster one gives a little more, as the head"
            " that friction took returns."
        ),
    ),
    case="1000rpm",
)
