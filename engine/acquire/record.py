"""Recording a board, or the virtual rig, from start to finish."""

import math
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np

from engine.acquire.acquisition import Acquisition, PortSettings, rig_name
from engine.acquire.live_views import shown_column, shown_values
from engine.acquire.ports import VIRTUAL, only_board
from engine.acquire.recorded_capture import RecordedCapture
from engine.acquire.recorder import Recorder
from engine.acquire.trigger import Trigger, trigger_from
from engine.core.errors import Cancelled, InputError
from engine.core.formatting import Amount
from engine.core.messages import N_, Option
from engine.core.progress import Progress, unwatched
from engine.core.units import NUMBER, TIME
from engine.files.captures.file import free_path, refuse_existing
from engine.files.importers.options import ImportOptions
from engine.files.rig_file import load_rig
from engine.model.rig import Rig
from engine.model.schema import positive
from engine.traces.calibration import Adjustment, Point
from engine.traces.capture import Metadata

VIRTUAL_RIG = "cartagena"
"""What the virtual rig plays if no rig is named."""
_VIRTUAL_REST = 1.0
_POLL = 0.25


def record(
    port: str | None = None,
    *,
    out: str | Path | None = None,
    seconds: float | str | None = None,
    rig: Rig | str | Path | None = None,
    case: str | None = None,
    notes: str = "",
    trigger: float | str | None = None,
    slope: float | str | None = None,
    falling: bool = False,
    before: float | str = Trigger.before,
    after: float | str = Trigger.after,
    repeat: bool = False,
    baud: int | None = None,
    format: str | None = None,
    wait: float | str = PortSettings.wait,
    sensor: str | None = None,
    channels: int | None = None,
    second_sensor: str | None = None,
    column: str | int | None = None,
    time_column: str | int | None = None,
    time_unit: str | None = None,
    rate: float | str | None = None,
    unit: str | None = None,
    reference: str | None = None,
    zero: float | str | None = None,
    points: Sequence[Point] | None = None,
    series: bool = True,
    progress: Progress = unwatched,
    on_status: Callable[[Recorder], object] | None = None,
) -> RecordedCapture:
    """Record into a capture file, and return that capture. The keywords are the command's flags.

    `port` is by default the one board that is plugged in. With "virtual", the rig is simulated
    and played in real time, and its valve shuts after one second.

    It ends after `seconds`, or after one shot if there is a `trigger` or a `slope`. Ctrl-C ends
    it too, as does a callback that raises `Cancelled`; what was recorded is still returned.
    `progress` is called with the share done, first of the simulation and then of `seconds`.
    `on_status` is called with the recorder: before it starts, four times a second, and at its end.

    Without `series`, a long recording returns only the extremes of each short stretch, so that
    memory stays flat. Its file and its `captures` hold every sample.
    """
    port = port or _only_board()
    model = _rig(rig or (VIRTUAL_RIG if port == VIRTUAL else None), case, sensor or second_sensor)
    path = _target(out, repeat)
    armed = trigger_from(trigger, slope, falling, before, after, repeat)
    options = ImportOptions(
        time_column=None if time_column is None else str(time_column),
        column=None if column is None else str(column),
        time_unit=time_unit,
        unit=unit,
        reference=reference,
        rate=rate,
        sensor=sensor,
        adjustment=Adjustment.parse(zero, points),
    )
    if model is None and not unit:
        options.adjustment.apply(None)  # refuses a zero where there will be nothing to zero
    limit = math.inf if seconds is None else positive(TIME).parse(seconds, Option("seconds"))
    patience = positive(TIME).parse(wait, Option("wait"))
    settings = PortSettings(port, baud, format, options, patience, limit, channels, second_sensor)
    metadata = Metadata(notes=notes)
    if model is not None:
        metadata = replace(metadata, rig=rig_name(model.origin.file), case=model.origin.case or "")
    board = settings.virtual_board(model, progress) if model and port == VIRTUAL else None
    with closing(
        Acquisition(settings, model, metadata, board, shut_after=_VIRTUAL_REST, repeat=repeat)
    ) as acquisition:
        recorder = acquisition.recorder
        recorder.arm(armed, path) if armed else recorder.record(path)
        _run(recorder, progress, on_status or (lambda _: None))
    capture = _saved(recorder, triggered=armed is not None)
    return capture.whole() if series else capture


def _run(recorder: Recorder, progress: Progress, on_status: Callable[[Recorder], object]) -> None:
    """The recorder has its own thread, so a callback that stalls costs no sample."""
    on_status(recorder)
    recorder.start()
    with suppress(Cancelled, KeyboardInterrupt):
        while not recorder.join(_POLL):
            progress(recorder.link.share_done)
            on_status(recorder)
    if recorder.running:
        recorder.stop()
        recorder.join(None)
    with suppress(Cancelled):
        on_status(recorder)


def _saved(recorder: Recorder, triggered: bool) -> RecordedCapture:
    """The last file, or why there is none."""
    if recorder.errors:
        raise recorder.errors[0]
    if recorder.last is not None:
        return replace(recorder.last, files=tuple(recorder.paths))
    if recorder.link.is_away:
        cause = N_("the board went away before the trigger fired, so nothing is saved")
        raise InputError(recorder.port, cause, N_("Check its cable."), code="board_went_away")
    if triggered and recorder.extremes:
        dimension = shown_column(recorder).dimension or NUMBER
        low, high = sorted(shown_values(recorder, np.array(recorder.extremes)).tolist())
        cure = N_(
            "The readings stayed between {low} and {high}: check the threshold.",
            low=Amount(low, dimension),
            high=Amount(high, dimension),
        )
        cause = N_("it never fired, so nothing is saved")
        raise InputError(Option("trigger"), cause, cure, code="trigger_never_fired")
    raise InputError(recorder.port, N_("no sample came, so nothing is saved"), code="no_samples")


def _only_board() -> str:
    if port := only_board():
        return port
    cause = N_("it is needed unless exactly one board is plugged in")
    cure = N_(
        "Name one that `hammer-tui ports` lists, or try {virtual}.", virtual=Option("port", VIRTUAL)
    )
    raise InputError(Option("port"), cause, cure, code="no_port")


def _rig(rig: Rig | str | Path | None, case: str | None, sensor: str | None) -> Rig | None:
    if isinstance(rig, Rig):
        return rig if case is None else rig.in_case(case)
    if rig is not None:
        return load_rig(rig, case)
    if case or sensor:
        cause = N_("it applies to a rig, and none is named")
        cure = N_("Add {rig}.", rig=Option("rig"))
        raise InputError(Option("case" if case else "sensor"), cause, cure, code="needs_rig")
    return None


def _target(out: str | Path | None, repeat: bool) -> Path:
    if out is None:
        return free_path(Path("captures", f"{datetime.now():%Y-%m-%d-%H%M%S}.csv"))
    path = Path(out).expanduser()
    if path.suffix.lower() in (".xls", ".xlsx", ".json", ".png", ".svg", ".toml", ".html"):
        cause = N_("a capture is not a {suffix} file", suffix=path.suffix)
        cure = N_(
            "Name it .csv, which Excel opens. `hammer-tui convert` writes other kinds from it."
        )
        raise InputError(Option("out"), cause, cure, code="not_a_capture_name")
    if not repeat:
        refuse_existing(path)
    return path
