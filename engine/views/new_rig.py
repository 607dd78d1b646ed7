"""What follows at once from the answers to a template."""

from engine.core.formatting import Amount
from engine.core.messages import N_, Message, sentences
from engine.core.units import FLOW, HEAD, PRESSURE, TIME, VELOCITY
from engine.model.pump import Pump
from engine.model.rig import Rig
from engine.steady.solve import solve_steady


def first_figures(rig: Rig) -> Message:
    """Of a line of one bore."""
    steady, (name, pipe) = solve_steady(rig), next(iter(rig.pipes.items()))
    velocity = steady.links[name].velocity or 0.0
    found = [N_("The velocity is {velocity}.", velocity=Amount(velocity, VELOCITY, 3))]
    for name, link in rig.links.items():
        if isinstance(link, Pump):
            found[0] = N_(
                "The pump gives {flow} at {head}, which is {velocity}.",
                flow=Amount(steady.links[name].flow, FLOW, 3),
                head=Amount(-steady.links[name].head_loss, HEAD, 3),
                velocity=Amount(velocity, VELOCITY, 3),
            )
    if speed := pipe.celerity(rig.properties):
        wave = N_(
            "The wave travels at {speed}, 2L/c is {time}, and Joukowsky's surge is {surge}.",
            speed=Amount(speed, VELOCITY, 3),
            time=Amount(2 * sum(part.length for part in rig.pipes.values()) / speed, TIME, 3),
            surge=Amount(rig.properties.density * speed * velocity, PRESSURE, 3),
        )
        found.append(wave)
    return sentences(*found)
