"""A rig's own values as tables, so that a reader can check them against the real one."""

from collections.abc import Collection, Iterable, Iterator

from engine.core.formatting import DisplayUnits, format_number
from engine.core.messages import N_, Numeral, Wording, choice_term, joined, key_term, kind_term
from engine.core.units import LENGTH, NUMBER, PRESSURE, VELOCITY, Dimension
from engine.model.display import Cell, Column, Table
from engine.model.links import Pipe
from engine.model.rig import Rig
from engine.model.schema import Part, StandIn, quantities_of
from engine.steady.estimates import estimates

_FRICTION_KEYS = ("friction_factor", "roughness", "hazen_williams", "manning", "material")
_MOST_ROWS_SPELT = 6
_A_MODULUS = 1e8


def pipe_table(rig: Rig, units: DisplayUnits) -> Table:
    def friction(pipe: Pipe) -> str:
        given = (name for name in _FRICTION_KEYS if getattr(pipe, name) is not None)
        return _setting(pipe, name, units) if (name := next(given, None)) else N_("smooth")

    rows: list[list[Cell]] = [
        [
            *(name, pipe.source, pipe.target, pipe.length, pipe.diameter),
            pipe.celerity(rig.properties),
            sum(k for _, k in pipe.local_losses(rig.properties)),
            friction(pipe),
        ]
        for name, pipe in rig.pipes.items()
    ]
    columns = [*map(Column, (N_("Pipe"), N_("From"), N_("To"))), Column(N_("Length"), LENGTH)]
    columns += [Column(N_("Bore"), LENGTH), Column(N_("Wave speed"), VELOCITY)]
    return Table(
        N_("Pipes"), [*columns, Column(N_("Fittings' K"), NUMBER), Column(N_("Friction"))], rows
    )


def wall_table(rig: Rig, units: DisplayUnits) -> Table:
    """What each pipe is made of, and may bear. Columns that no pipe fills are left out."""

    def text(value: float | None, dimension: Dimension) -> str | None:
        return None if value is None else _quantity(value, dimension, units)

    pipes = rig.pipes.values()
    columns: dict[Column, list[Cell]] = {
        Column(N_("Size")): [pipe.size for pipe in pipes],
        Column(N_("Material")): [pipe.material and choice_term(pipe.material) for pipe in pipes],
        Column(N_("Wall")): [text(pipe.wall, LENGTH) for pipe in pipes],
        Column(N_("Modulus")): [text(pipe.wall and pipe.wall_modulus, PRESSURE) for pipe in pipes],
        Column(N_("Restraint"), NUMBER): [
            pipe.restraint_factor() if pipe.restraint != 1 else None for pipe in pipes
        ],
        Column(N_("Rating"), PRESSURE): [pipe.rating for pipe in pipes],
        Column(N_("Lowest allowed"), PRESSURE): [pipe.min_rating for pipe in pipes],
    }
    kept = {column: cells for column, cells in columns.items() if set(cells) - {None}}
    rows = list(zip(rig.pipes, *kept.values(), strict=True)) if kept else []
    return Table(N_("Walls and limits"), [Column(N_("Pipe")), *kept], rows)


def device_table(rig: Rig, units: DisplayUnits) -> Table:
    """Every part but the pipes and the bare junctions, with the values that the rig gives it."""
    nodes = {
        name: node
        for name, node in rig.nodes.items()
        if node.type != "junction" or node.model_fields_set - {"type", "elevation", "position"}
    }
    links = {name: link for name, link in rig.links.items() if name not in rig.pipes}
    others = set(Pipe.known_keys()) - {"closure", "leaks"}
    on_pipes = [
        [name, _kind(pipe), settings_text(pipe, units, others)]
        for name, pipe in rig.pipes.items()
        if pipe.closure or pipe.leaks
    ]
    rows = [
        [name, _kind(part), settings_text(part, units)]
        for group in (links, nodes, rig.sensors)
        for name, held in group.items()
        for part in [held.device if isinstance(held, StandIn) else held]
    ]
    columns = [Column(N_("Name")), Column(N_("Type")), Column(N_("Values"))]
    return Table(N_("Devices and sensors"), columns, on_pipes + rows)


def _kind(part: Part) -> str:
    return kind_term(part.type) if hasattr(part, "type") else N_("sensor")


def estimates_table(rig: Rig, units: DisplayUnits) -> Table:
    """Every value that the rig does not give, and how it was found."""
    kinds = {True: N_("estimated"), False: N_("worked out")}
    rows = [[kinds[found.guessed], Wording(units)(found.text)] for found in estimates(rig)]
    return Table(N_("Estimates"), [Column(N_("Kind")), Column(N_("Value and source"))], rows)


def fluid_sentence(rig: Rig) -> str:
    properties, number = rig.properties, format_number
    return N_(
        "The liquid has a density of {density} kg/m³, a bulk modulus of {modulus} GPa, a viscosity "
        "of {viscosity} mm²/s and a vapour pressure of {vapour} Pa absolute; g is {gravity:g} "
        "m/s². Other pressures are gauge, and heads are piezometric.",
        density=number(properties.density),
        modulus=number(properties.bulk_modulus / 1e9),
        viscosity=number(properties.viscosity * 1e6),
        vapour=number(properties.vapour_pressure),
        gravity=properties.gravity,
    )


def settings_text(part: Part, units: DisplayUnits, but: Collection[str] = ("position",)) -> str:
    """The values that the rig gives a part."""
    return joined("; ", _settings(part, units, but))


def _settings(part: Part, units: DisplayUnits, but: Collection[str] = ()) -> Iterator[str]:
    for name, attribute in part.known_keys().items():
        value = getattr(part, attribute)
        if name not in ("type", *but) and attribute in part.model_fields_set and value is not None:
            yield _setting(part, name, units)


def _setting(part: Part, name: str, units: DisplayUnits) -> str:
    value = getattr(part, part.known_keys()[name])
    kinds = [quantity.dimension for quantity in quantities_of(type(part), name)]
    text: str
    if isinstance(value, Part):
        text = _bracketed(_settings(value, units), units)
    elif isinstance(value, list) and len(value) > _MOST_ROWS_SPELT:
        return N_("{key} of {count} rows", key=key_term(name), count=len(value))
    elif isinstance(value, list) and value and isinstance(value[0], Part):
        text = joined(", ", (_bracketed(_settings(row, units), units) for row in value))
    elif isinstance(value, list):
        text = joined(", ", (_bracketed(_row(row, kinds, units), units) for row in value))
    elif isinstance(value, tuple):
        low, high = _row(value, kinds, units)
        text = N_("{low} to {high}", low=low, high=high)
    elif isinstance(value, float) and kinds:
        text = _quantity(value, kinds[0], units)
    elif isinstance(value, bool):
        text = N_("true") if value else N_("false")
    else:
        text = choice_term(str(value)) if kinds or name in part.options() else str(value)
    return N_("{key} {value}", key=key_term(name), value=text)


def _bracketed(items: Iterable[str], units: DisplayUnits) -> str:
    return N_(
        "({items})", items=joined("; " if units.language.decimal_mark == "," else ", ", items)
    )


def _row(row: tuple[float, ...], kinds: list[Dimension], units: DisplayUnits) -> list[Numeral]:
    return [_quantity(value, kinds[i % len(kinds)], units) for i, value in enumerate(row)]


def _quantity(value: float, dimension: Dimension, units: DisplayUnits) -> Numeral:
    if dimension is LENGTH and 0 < abs(value) < 0.1 and LENGTH.name not in units.chosen:
        return Numeral(f"{format_number(1e3 * value, 5)} mm")
    if dimension is PRESSURE and value >= _A_MODULUS:
        return Numeral(f"{format_number(value / 1e9)} GPa")
    return units.numeral(value, dimension, 5)
