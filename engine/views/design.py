"""The answer to a design question, as tables."""

from engine.analysis.design.result import Design
from engine.core.formatting import DisplayUnits, without_noise
from engine.core.messages import N_
from engine.core.units import NUMBER, VOLUME, Dimension
from engine.model.display import Column, Table


def design_blocks(design: Design, units: DisplayUnits | None = None) -> list[Table]:
    """The inputs found, and each target beside its result. Rows differ in unit, so each has one."""
    shown = units or DisplayUnits()

    def scaled(dimension: Dimension, *values: float) -> list[float | str]:
        unit, factor = shown.unit(dimension, max(map(abs, values)))
        return [*(without_noise(value, dimension) / factor for value in values), unit]

    inputs = Table(
        N_("Solved for") if design.met else N_("Nearest found"),
        [
            Column(N_("Input")),
            Column(N_("Was"), NUMBER),
            Column(N_("Value"), NUMBER),
            Column(N_("Unit")),
        ],
        [
            [parameter.address, *scaled(parameter.dimension, parameter.start, value)]
            for parameter, value in zip(design.parameters, design.values, strict=True)
        ],
    )
    numbers = [Column(N_("Target"), NUMBER), Column(N_("Reached"), NUMBER), Column(N_("Unit"))]
    targets = Table(
        N_("Targets"),
        [Column(N_("Result")), Column(N_("Is")), *numbers, Column(N_("Met"))],
        [
            [
                target.address,
                target.relation,
                *scaled(target.dimension, target.target, target.reached),
                N_("yes") if target.met else N_("NO"),
            ]
            for target in design.targets
        ],
    )
    if not design.vessels:
        return [inputs, targets]
    volumes = N_("Steady gas"), N_("Most gas"), N_("Shell")
    vessels = Table(
        N_("Air vessels, with a fifth of the shell kept for water"),
        [Column(N_("Vessel")), *(Column(name, VOLUME) for name in volumes)],
        [
            [name, size.gas_volume, size.max_gas_volume, size.shell_volume]
            for name, size in design.vessels.items()
        ],
    )
    return [inputs, targets, vessels]


def settings_text(design: Design, units: DisplayUnits) -> dict[str, str | float]:
    """The answer as a rig file would have it, to seven digits and with units."""
    settings: dict[str, str | float] = {}
    for parameter, value in zip(design.parameters, design.values, strict=True):
        text = str(units.numeral(value, parameter.dimension, digits=7))
        written = float(text) if parameter.dimension is NUMBER else text
        settings |= dict.fromkeys(parameter.addresses, written)
    return settings
