"""The flags that say how to read a trace. Each is a keyword of `engine.open_capture`."""

from collections.abc import Callable
from functools import wraps
from inspect import Parameter, Signature, signature
from typing import Annotated, Any

import typer

TimeColumnOption = Annotated[
    str | None,
    typer.Option("--time-column", metavar="COLUMN", help="The time's name or number, or none."),
]
ColumnOption = Annotated[
    str | None,
    typer.Option("--column", "--channel", metavar="COLUMN", help="The pressure's name or number."),
]
TimeUnitOption = Annotated[
    str | None, typer.Option("--time-unit", metavar="UNIT", help="s, ms, us, ns, min, h or d.")
]
UnitOption = Annotated[
    str | None,
    typer.Option("--unit", metavar="UNIT", help="Of the readings: bar, kPa, m, V, counts, …"),
]
ReferenceOption = Annotated[
    str | None,
    typer.Option("--reference", metavar="gauge|absolute", help="What the file's pressures are."),
]
RateOption = Annotated[
    str | None,
    typer.Option("--rate", metavar="RATE", help="Samples a second, for rows with no time."),
]
DecimalOption = Annotated[
    str | None,
    typer.Option("--decimal", metavar="point|comma", help="The decimal mark, if 1.360 is unclear."),
]
SheetOption = Annotated[
    str | None, typer.Option("--sheet", metavar="SHEET", help="A workbook's sheet: name or number.")
]
SensorOption = Annotated[
    str | None,
    typer.Option("--sensor", metavar="NAME", help="The rig's sensor that took the readings."),
]
CalibratingRigOption = Annotated[
    str | None,
    typer.Option("--rig", metavar="RIG", help="Its sensor turns counts or volts into pressure."),
]

Reading = dict[str, Any]
"""The flags that were given, as the keywords of `engine.open_capture`."""

_FLAGS = {
    "time_column": TimeColumnOption,
    "column": ColumnOption,
    "time_unit": TimeUnitOption,
    "unit": UnitOption,
    "reference": ReferenceOption,
    "rate": RateOption,
    "decimal": DecimalOption,
    "sheet": SheetOption,
    "sensor": SensorOption,
}


def reads_traces(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command these flags, gathered in its last argument, `reading`."""

    @wraps(command)
    def with_flags(**given: Any) -> None:
        reading = {name: value for name in _FLAGS if (value := given.pop(name)) is not None}
        command(**given, reading=reading)

    own = [item for item in signature(command).parameters.values() if item.name != "reading"]
    flags = [
        Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
        for name, annotation in _FLAGS.items()
    ]
    with_flags.__signature__ = Signature([*own, *flags])  # type: ignore[attr-defined]
    with_flags.__annotations__ = {item.name: item.annotation for item in (*own, *flags)}
    return with_flags
