"""Inputs that are allowed, and that are more likely a slip than meant. They keep their meaning."""

from collections.abc import Iterator

from engine.core.address import join_address
from engine.core.findings import Finding
from engine.core.formatting import Amount
from engine.core.messages import N_, listed, sentences
from engine.core.units import LENGTH
from engine.model.assumed import assumed_findings
from engine.model.estimates import estimate_findings, pipe_estimates
from engine.model.fluid import Fluid, FluidProperties
from engine.model.nodes import Node, Reservoir
from engine.model.rig import Rig
from engine.model.unusual import unusual_values

_HUGE_WALL = 0.1
_WATER_DENSITY = 0.05
"""Sea water is within this share of fresh water's density, and behaves much as it does."""
_WATER_VISCOSITY = 2.0
"""The same, as a factor: a viscosity from a table for another temperature is still water's."""


def input_findings(rig: Rig) -> list[Finding]:
    """What can be said of a rig before it is solved."""
    if rig.origin.expanded:
        return []
    slips = [*unusual_values(rig), *_steep_pipes(rig), *_pipes(rig), *_other_liquid(rig)]
    return slips + assumed_findings(rig) + estimate_findings(pipe_estimates(rig))


def _pipes(rig: Rig) -> Iterator[Finding]:
    """The place is that of the first pipe."""
    pipes = rig.pipes.items()
    if names := [name for name, pipe in pipes if (pipe.wall or 0) > max(pipe.diameter, _HUGE_WALL)]:
        text = N_(
            '{names}: the wall is thicker than the bore. For mm, write "2 mm".', names=listed(names)
        )
        yield Finding("huge_wall", "warning", join_address("links", names[0], "wall"), text)
    if names := [name for name, pipe in pipes if pipe.wave_speed and pipe.modulus]:
        text = N_("{names}: wave_speed is given, so modulus is not used.", names=listed(names))
        yield Finding("modulus_unused", "warning", join_address("links", names[0], "modulus"), text)
    for name, pipe in pipes:
        for at, height in pipe.profile[:1] + pipe.profile[-1:]:
            end = {0.0: pipe.source, pipe.length: pipe.target}.get(at)
            if end and height and "elevation" not in rig.nodes[end].model_fields_set:
                place = join_address("nodes", end)
                text = N_(
                    "{place} has no elevation, so it stands at 0 m, but the profile of {pipe} "
                    "ends there at {height}. Give it its elevation.",
                    place=place,
                    pipe=name,
                    height=Amount(height, LENGTH, 6),
                )
                yield Finding("elevation_missing", "warning", place, text)


def _steep_pipes(rig: Rig) -> Iterator[Finding]:
    """An EPANET model's lengths serve only its friction, and often join any two levels."""
    if rig.imported:
        return
    found = []
    for name, pipe in rig.pipes.items():
        start, end = rig.nodes[pipe.source], rig.nodes[pipe.target]
        fall = abs(start.elevation - end.elevation)
        if pipe.profile:
            heights = rig.profile(pipe)[1]
            fall = float(heights.max() - heights.min())
        # A riser's length and its levels are rounded separately.
        if fall > 1.05 * pipe.length + 0.1 and not (_is_surface(start) or _is_surface(end)):
            found.append((name, fall, pipe.length))
    if not found:
        return
    name, fall, length = found[0]
    text = N_(
        "{place} rises or falls by {fall}, but it is only {length} long. "
        "Check its length and the elevations of its ends. A node with no elevation is at 0 m.",
        place=join_address("links", name),
        fall=Amount(fall, LENGTH),
        length=Amount(length, LENGTH),
    )
    if others := [other for other, _, _ in found[1:]]:
        text = sentences(text, N_("The same holds for {names}.", names=listed(others)))
    yield Finding("fall_exceeds_length", "warning", join_address("links", name, "length"), text)


def _is_surface(node: Node) -> bool:
    """Whether its elevation is that of the water, and says nothing of where its pipe starts."""
    return isinstance(node, Reservoir) and node.head == node.elevation != 0


def _other_liquid(rig: Rig) -> Iterator[Finding]:
    fluid, given = rig.fluid, rig.properties
    if fluid.density is None and fluid.viscosity is None:
        return
    water = FluidProperties.of(Fluid(temperature=fluid.temperature), rig.site)
    thickness = given.viscosity / water.viscosity
    if (
        abs(given.density / water.density - 1) <= _WATER_DENSITY
        and max(thickness, 1 / thickness) <= _WATER_VISCOSITY
    ):
        return
    names = {
        "density": N_("density"),
        "viscosity": N_("viscosity"),
        "vapour_pressure": N_("vapour pressure"),
        "bulk_modulus": N_("bulk modulus"),
    }
    if missing := [key for key in names if getattr(fluid, key) is None]:
        text = N_(
            "The liquid is not water at this temperature, but it still has these properties of "
            "water: {properties}. Give {keys}.",
            properties=listed(names[key] for key in missing),
            keys=listed(join_address("fluid", key) for key in missing),
        )
        yield Finding("properties_of_water", "warning", join_address("fluid", missing[0]), text)
