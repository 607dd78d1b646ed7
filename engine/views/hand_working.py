"""A hand calculation written out step by step, with its numbers, as a student would."""

from collections.abc import Iterator
from typing import NamedTuple

from engine.core.formatting import DisplayUnits, format_number
from engine.core.messages import N_, Numeral, sentences
from engine.core.units import PRESSURE, TIME, VELOCITY, Dimension
from engine.model.display import Column, Table
from engine.model.links import Pipe
from engine.model.results import HandCalculation
from engine.model.rig import Rig

# A longer line is summed without spelling out every pipe.
_MOST_PIPES = 6


class Step(NamedTuple):
    name: str
    formula: str
    numbers: Numeral
    """The formula with SI values in place of its symbols."""
    value: float
    dimension: Dimension


def hand_steps(rig: Rig, hand: HandCalculation) -> Iterator[Step]:
    pipes = {name: rig.pipes[name] for name in hand.pipes}
    density, spelt = _n(rig.properties.density), len(pipes) <= _MOST_PIPES
    changes = dict(zip(pipes, hand.velocity_changes, strict=True))
    speeds = {name: pipe.celerity(rig.properties) or 0.0 for name, pipe in pipes.items()}
    for name, pipe in list(pipes.items())[: _MOST_PIPES if spelt else 1]:
        if speeds[name]:
            yield _wave_speed(rig, name, pipe, speeds[name])
    if hand.round_trip is not None:
        terms = " + ".join(f"{_n(pipe.length)}/{_n(speeds[name])}" for name, pipe in pipes.items())
        numbers = Numeral(f"2·({terms if spelt else _n(hand.round_trip / 2)})")
        yield Step(N_("Round trip"), "T = 2·Σ(L/c)", numbers, hand.round_trip, TIME)
        if len(pipes) > 1:
            numbers = Numeral(f"2·{_n(hand.length)}/{_n(hand.round_trip)}")
            yield Step(N_("Equivalent wave speed"), "2·ΣL/T", numbers, hand.wave_speed, VELOCITY)
    for name, pipe in list(pipes.items())[: _MOST_PIPES if spelt and hand.michaud else 1]:
        numbers = Numeral(f"{_n(changes[name] * pipe.area)}/(π·{_n(pipe.diameter)}²/4)")
        title = N_("Change of velocity in {pipe}", pipe=name)
        yield Step(title, "ΔU = ΔQ/(π·D²/4)", numbers, changes[name], VELOCITY)
    if hand.joukowsky is not None and len(hand.sharing) > 1:
        yield _share_at_branch(rig, hand, speeds[hand.pipes[0]])
    if hand.joukowsky is not None:
        change = _n(hand.velocity_change)
        change = f"({change})" if hand.velocity_change < 0 else change
        numbers = Numeral(f"{density}·{_n(speeds[hand.pipes[0]])}·{change}")
        yield Step("Joukowsky", "Δp = ρ·c·ΔU", numbers, hand.joukowsky, PRESSURE)
    if hand.michaud is not None:
        sections = [(pipe.length, changes[name]) for name, pipe in pipes.items()]
        terms = " + ".join(f"{_n(length)}·{_n(change)}" for length, change in sections)
        total = terms if spelt else _n(sum(length * change for length, change in sections))
        numbers = Numeral(f"2·{density}·({total})/{_n(hand.closure_time)}")
        yield Step("Michaud", "Δp = 2ρ·Σ(L·ΔU)/tc", numbers, hand.michaud, PRESSURE)


def working_table(rig: Rig, hand: HandCalculation, units: DisplayUnits) -> Table:
    rows = [
        [step.name, step.formula, step.numbers, units.numeral(step.value, step.dimension)]
        for step in hand_steps(rig, hand)
    ]
    columns = [
        Column(name) for name in (N_("Step"), N_("Formula"), N_("In SI units"), N_("Result"))
    ]
    title = N_("Stopping the flow at {place}", place=hand.valve)
    return Table(title, columns, rows, note=_conclusion(hand, units))


def _share_at_branch(rig: Rig, hand: HandCalculation, speed: float) -> Step:
    """One surge enters every pipe at a branch, so each takes a share of the flow as its A/c."""
    pipes = [rig.pipes[name] for name in hand.sharing]
    pairs = [(pipe.area, pipe.celerity(rig.properties) or speed) for pipe in pipes]
    flow = hand.velocity_change * speed * sum(area / c for area, c in pairs)
    terms = " + ".join(f"{_n(area)}/{_n(c)}" for area, c in pairs)
    title = N_("Share of {pipe} at the branch", pipe=hand.pipes[0])
    numbers = Numeral(f"{_n(flow)}/({_n(speed)}·({terms}))")
    return Step(title, "ΔU = ΔQ/(c·Σ(A/c))", numbers, hand.velocity_change, VELOCITY)


def _wave_speed(rig: Rig, name: str, pipe: Pipe, speed: float) -> Step:
    title = N_("Wave speed in {pipe}", pipe=name)
    if pipe.wave_speed or not pipe.wall:
        return Step(title, N_("c, as given"), Numeral(_n(speed)), speed, VELOCITY)
    bulk, modulus = _n(rig.properties.bulk_modulus), pipe.wall_modulus
    stretch = f"{bulk}·{_n(pipe.diameter)}/({_n(modulus or 0.0)}·{_n(pipe.wall)})"
    formula = "c = √(K/ρ) / √(1 + K·D/(E·e))"
    if (restraint := pipe.restraint_factor()) != 1:
        formula, stretch = "c = √(K/ρ) / √(1 + α·K·D/(E·e))", f"{_n(restraint)}·{stretch}"
    numbers = Numeral(f"√({bulk}/{_n(rig.properties.density)}) / √(1 + {stretch})")
    return Step(title, formula, numbers, speed, VELOCITY)


def _conclusion(hand: HandCalculation, units: DisplayUnits) -> str:
    if hand.surge is None:
        return N_("A sudden stop needs the pipes' wave speeds for an estimate.")
    if not hand.applies:
        return sentences(N_("No hand formula describes this run."), hand.remark)
    given = {
        "surge": units.numeral(hand.surge, PRESSURE),
        "closure": units.numeral(hand.closure_time, TIME),
    }
    if hand.round_trip is None:
        return N_(
            "With no wave speed, the closure of tc = {closure} is taken as slow: {surge}.", **given
        )
    given["trip"] = units.numeral(hand.round_trip, TIME)
    if hand.closure == "trip":
        return N_(
            "The pump's speed halves in {closure}, and the round trip is {trip}. Joukowsky bounds "
            "the fall in pressure, as if the flow stopped at once: {surge}.",
            **given,
        )
    if hand.closure == "fast":
        return N_(
            "The closure, tc = {closure}, is within the round trip of {trip}, so it is fast, and "
            "Joukowsky applies: {surge}.",
            **given,
        )
    return N_(
        "The closure, tc = {closure}, outlasts the round trip of {trip}, so it is slow, and "
        "Michaud applies: {surge}.",
        **given,
    )


def _n(value: float) -> str:
    return format_number(value, 5).replace("e+0", "e").replace("e+", "e").replace("e-0", "e-")
