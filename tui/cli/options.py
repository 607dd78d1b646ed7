"""Arguments and flags that several commands share. Light to import, for a quick --help."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from engine.core.errors import InputError
from engine.core.messages import N_

if TYPE_CHECKING:
    from engine.core.formatting import DisplayUnits
    from engine.model.rig import Rig

RigArgument = Annotated[
    str, typer.Argument(metavar="RIG", help="A rig file, an EPANET .inp file or a bundled name.")
]
CaseOption = Annotated[
    str | None, typer.Option("--case", metavar="NAME", help="One of the rig's cases.")
]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="ADDRESS=VALUE", help="Override a value; repeatable."),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON object, in SI units.")]
SeriesOption = Annotated[bool, typer.Option("--series", help="Add the time series to the JSON.")]
OutOption = Annotated[
    Path | None,
    typer.Option("--out", metavar="FILE", help="Export: .csv, .xlsx, .json, .png or .svg."),
]
UnitsOption = Annotated[
    str | None,
    typer.Option("--units", metavar="UNITS", help="Units to show, such as kPa or psi,gpm,ft."),
]
WaveSpeedOption = Annotated[
    str | None,
    typer.Option("--wave-speed", metavar="SPEED", help="The wave speed of an .inp file's pipes."),
]
StartHourOption = Annotated[
    str | None,
    typer.Option("--start-hour", metavar="HOURS", help="Take an .inp file's network at this hour."),
]


def split_assignment(text: str, flag: str) -> tuple[str, str]:
    """ADDRESS=VALUE in two, at the first = outside quotes.

    >>> split_assignment('nodes."a=b".head = 3 m', "--set")
    ('nodes."a=b".head', '3 m')
    """
    for index, char in enumerate(text):
        if char == "=" and text[:index].count('"') % 2 == 0:
            return text[:index].strip(), text[index + 1 :].strip()
    cure = N_("Write {flag} ADDRESS=VALUE.", flag=flag)
    raise InputError(f"{flag} {text}", N_("there is no value"), cure, code="missing_assignment")


def typed_value(text: str) -> Any:
    """A value as TOML would read it, or else the text itself; nothing at all removes the key.

    >>> typed_value("[[0, 1]]"), typed_value("0,65 bar"), typed_value("")
    ([[0, 1]], '0,65 bar', None)
    """
    import tomllib

    from engine.core.units import could_be_thousands

    if could_be_thousands(text) and text.endswith("0"):
        return text  # as a number, 3.000 could no longer be told from 3
    try:
        return tomllib.loads(f"value = {text}")["value"] if text else None
    except (ValueError, RecursionError):
        return text


def open_rig(
    rig: str,
    case: str | None = None,
    settings: Sequence[str] | None = None,
    wave_speed: str | None = None,
    start_hour: str | None = None,
) -> "Rig":
    """The rig that RIG, --case, --set, --wave-speed and --start-hour describe."""
    from engine.files.rig_file import load_rig

    pairs = (split_assignment(text, "--set") for text in settings or ())
    overrides = {address: typed_value(value) for address, value in pairs}
    return load_rig(rig, case, overrides, wave_speed=wave_speed, start_hour=start_hour)


def display_units(text: str | None) -> "DisplayUnits":
    """The units that --units names."""
    from engine.core.formatting import DisplayUnits

    return DisplayUnits.named(text)
