"""`hammer-tui virtual-rig`."""

import math
import os
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Annotated

import typer

from engine.core.messages import N_
from tui.cli.options import CaseOption, JsonOption, RigArgument, SetOption, WaveSpeedOption


def command(
    rig: RigArgument = "cartagena",
    case: CaseOption = None,
    settings: SetOption = None,
    wave_speed: WaveSpeedOption = None,
    sensor: Annotated[
        str | None, typer.Option("--sensor", metavar="NAME", help="The sensor to play.")
    ] = None,
    channels: Annotated[
        int, typer.Option("--channels", metavar="N", help="2 plays a second sensor too.")
    ] = 1,
    second_sensor: Annotated[
        str | None, typer.Option("--second-sensor", metavar="NAME", help="That second sensor.")
    ] = None,
    form: Annotated[
        str,
        typer.Option(
            "--format", metavar="FORMAT", help="plx-daq, as the lab's board; frames, as ours."
        ),
    ] = "plx-daq",
    shut_after: Annotated[
        str | None,
        typer.Option(
            "--shut-after",
            metavar="TIME",
            help="Shut the valve whenever it has rested this long. With no keyboard, 1 s.",
        ),
    ] = None,
    seconds: Annotated[
        str | None, typer.Option("--seconds", metavar="N", help="Stop after this long.")
    ] = None,
    loopback: Annotated[
        bool, typer.Option("--loopback", help="Use a local socket, not a pseudo-terminal.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Play a rig's simulation on a serial port, as a board would send it."""
    from engine.acquire.virtual_board import VirtualBoard
    from engine.acquire.virtual_rig import VirtualRig
    from engine.core.findings import Finding
    from engine.core.units import TIME
    from engine.model.schema import Quantity, positive
    from tui.cli.console import progress, say
    from tui.cli.options import open_rig
    from tui.cli.output import present
    from tui.cli.signals import on_ending

    keyboard = sys.stdin is not None and sys.stdin.isatty()
    rest = None if keyboard else 1.0
    if shut_after is not None:
        rest = Quantity(TIME, 0).parse(shut_after, "--shut-after")
    limit = math.inf if seconds is None else positive(TIME).parse(seconds, "--seconds")
    with progress(N_("Simulating")) as report:
        played = open_rig(rig, case, settings, wave_speed)
        board = VirtualBoard.of(played, form, sensor, report, channels, second_sensor)
    ended = threading.Event()
    with VirtualRig(board, rest, repeat=True, loopback=loopback) as virtual, on_ending(ended.set):
        (low, high), line = board.calibration.readings, board.calibration
        ends = [f'--point "{n:g}={line.gain * n + line.offset:.0f} Pa"' for n in (low, high)]
        text = N_("Its data is synthetic. Its scale is {points}.", points=" ".join(ends))
        synthetic = Finding("virtual_rig_scale", "note", None, text)
        where = N_("The virtual rig is on {port}", port=virtual.port)
        payload = {"port": virtual.port, "synthetic": True}
        present(payload, [where], as_json=as_json, findings=[synthetic])
        sys.stdout.flush()  # whoever started it is waiting for the port
        say(text, error=True)
        say(
            N_("Enter shuts the valve; Ctrl-C ends.") if keyboard else N_("Ctrl-C ends."),
            error=True,
        )

        def shut() -> None:
            say(N_("The valve shuts.") if board.shut() else N_("It is still shut."), error=True)

        threading.Thread(target=_on_enter, args=(shut,), daemon=True).start()
        deadline = time.monotonic() + limit
        while time.monotonic() < deadline and not ended.is_set():
            time.sleep(0.1)  # a signal's handler cannot set an event that this thread waits on


def _on_enter(action: Callable[[], None]) -> None:
    """Reads the descriptor itself: a thread waiting inside sys.stdin would abort Python's exit."""
    with suppress(OSError, ValueError, AttributeError):
        while os.read(sys.stdin.fileno(), 1024):
            action()
