"""`hammer-tui exercise`: a folder for each student, and a key for the lecturer."""

from pathlib import Path
from typing import Annotated

import typer

from engine.core.errors import InputError
from engine.core.messages import N_, Option
from tui.cli.console import progress
from tui.cli.options import (
    CaseOption,
    JsonOption,
    SetOption,
    UnitsOption,
    WaveSpeedOption,
    display_units,
    open_rig,
    split_assignment,
    typed_value,
)

_RIG = N_("A rig; or, with no --hide, a ready exercise: cartagena, leak or surge-tank.")
_STUDENTS = N_("How many students there are, or a text file with a name on each line.")
_OUT = N_("A new or empty folder, for the students' folders and the key.")
_HIDE = N_("A value to hide, and the range from which each student's is drawn; repeatable.")
_SEED = N_("The same seed gives the same files. By default it is random, and the key records it.")
_SENSOR = N_("The sensor that takes the captures.")
_RATE = N_('The sample rate, such as "2 kHz". By default it suits the first front.')
_NOISE = N_('The standard deviation of the noise, such as "0.05 bar".')


def command(
    rig: Annotated[str, typer.Argument(metavar="RIG", help=_RIG)],
    students: Annotated[str, typer.Option("--students", metavar="N|FILE", help=_STUDENTS)],
    out: Annotated[Path, typer.Option("--out", metavar="FOLDER", help=_OUT)],
    hide: Annotated[
        list[str] | None, typer.Option("--hide", metavar="ADDRESS=LOW:HIGH", help=_HIDE)
    ] = None,
    seed: Annotated[int | None, typer.Option("--seed", metavar="S", help=_SEED)] = None,
    case: CaseOption = None,
    settings: SetOption = None,
    sensor: Annotated[str | None, typer.Option("--sensor", metavar="NAME", help=_SENSOR)] = None,
    rate: Annotated[str | None, typer.Option("--rate", metavar="RATE", help=_RATE)] = None,
    noise: Annotated[str | None, typer.Option("--noise", metavar="PRESSURE", help=_NOISE)] = None,
    as_json: JsonOption = False,
    units: UnitsOption = None,
    wave_speed: WaveSpeedOption = None,
) -> None:
    """Make an exercise: a handout, a rig and a synthetic capture for each student, and a key."""
    import engine
    from engine.teaching.pages import written_text
    from tui.cli.output import present
    from tui.language import _
    from tui.wording import command_wording

    shown, ranges = display_units(units), _ranges(hide or [])
    wording = command_wording(shown)
    pairs = (split_assignment(text, "--set") for text in settings or ())
    with progress(_("Making the exercise")) as report:
        made = engine.exercise(
            rig if wave_speed is None else open_rig(rig, wave_speed=wave_speed),
            ranges,
            students=students,
            out=out,
            seed=seed,
            case=case,
            overrides={address: typed_value(value) for address, value in pairs},
            sensor=sensor,
            rate=rate,
            noise=noise,
            units=shown,
            wording=wording,
            progress=report,
        )
    said = wording(written_text(made.folder, len(made.students), made.seed))
    present(made.to_dict(), [said], as_json=as_json, findings=made.findings, units=shown)


def _ranges(texts: list[str]) -> dict[str, str]:
    ranges: dict[str, str] = {}
    for text in texts:
        if "=" not in text:
            cure = N_('Write it like "links.valve.closure.duration=20 ms:40 ms".')
            raise InputError(Option("hide", text), N_("it has no range"), cure, code="bad_range")
        address, ends = split_assignment(text, "--hide")
        if address in ranges:
            cause, cure = N_("it is given twice"), N_("Keep one of the two.")
            raise InputError(address, cause, cure, code="repeated_input")
        ranges[address] = ends
    return ranges
