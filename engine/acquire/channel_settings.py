"""What a board's readings mean: their unit, their calibration and the rig that they are of."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.findings import Finding
from engine.core.messages import N_, Option, sentences
from engine.files.headings import parse_heading
from engine.files.importers.options import ImportLog, ImportOptions
from engine.files.importers.readings import adjusted, calibrated
from engine.model.rig import Rig
from engine.traces.calibration import Adjustment, Calibration, RawUnit, transducer_of
from engine.traces.capture import Capture, Metadata

_PROBE = np.array([0.0, 1.0])


@dataclass(frozen=True)
class Scaling:
    """A channel, times `factor` plus `offset`, is in `unit`."""

    unit: RawUnit
    factor: float
    offset: float
    calibration: Calibration | None
    assumed: tuple[Finding, ...] = ()
    doubts: tuple[Finding, ...] = ()


@dataclass(frozen=True)
class ChannelSettings:
    """What the user has said. The rest is worked out as it would be for an imported file."""

    rig: Rig | None = None
    options: ImportOptions = ImportOptions()  # noqa: RUF009
    metadata: Metadata = Metadata()  # noqa: RUF009
    calibrations: Sequence[Calibration] = ()
    """Each channel's, where they are known outright, as the virtual rig's are."""
    channels: int | None = None
    """How many of the channels are pressures. By default, their names say."""
    second_sensor: str | None = None

    def __post_init__(self) -> None:
        """A misspelt unit or sensor is refused now, and not once the board is sending."""
        _read("", _PROBE, None, self.options, ImportLog())
        if self.rig is not None:
            sensors_of(self.rig, self.options.sensor, self.second_sensor, self.channels or 1)

    def scalings(self, labels: Sequence[str], readings: Floats, framed: bool) -> dict[int, Scaling]:
        """For each channel that is a pressure, by its place. In frames, every channel is one."""
        rig, given = self.rig, (self.options.sensor, self.second_sensor)
        names = {name.casefold(): name for name in (rig.sensors if rig else ())}
        named = [names.get(label.partition(" (")[0].casefold()) for label in labels]
        place = self._second_place(labels, named, framed)
        sensors = [given[0] or named[0], (given[1] or named[place]) if place else None]
        if place and rig:
            first = sensors[0] if sensors[0] != sensors[1] else None
            sensors = [*sensors_of(rig, first, sensors[1]), None, None]
        known = [*self.calibrations, None, None]
        options = replace(self.options, sensor=sensors[0])
        found = {0: self._scaling(labels[0], readings[:, 0], rig, options, known[0])}
        if place is not None:
            # The user's zero and points are the first transducer's.
            options = replace(self.options, sensor=sensors[1], adjustment=Adjustment())
            read, own = readings[:, place], rig if sensors[1] else None
            read = read[np.isfinite(read)] if np.isfinite(read).any() else _PROBE
            second = self._scaling(labels[place], read, own, options, known[1])
            found[place] = second if second.calibration else _kept_raw(second, labels[place])
        elif self.channels == 2 or self.second_sensor:
            text = N_("The board sends only one channel, so there is no second pressure.")
            doubt = Finding("no_second_channel", "warning", None, text)
            found[0] = replace(found[0], doubts=(doubt, *found[0].doubts))
        return found

    def _second_place(
        self, labels: Sequence[str], named: Sequence[str | None], framed: bool
    ) -> int | None:
        headings = {at: parse_heading(label) for at, label in enumerate(labels) if at}
        places = [at for at, h in headings.items() if not (h.names_time or h.names_index)]
        stated = [
            at
            for at in places
            if named[at] or ((unit := headings[at].unit) and unit.kind == "pressure")
        ]
        asked = framed or self.channels == 2 or self.second_sensor
        return None if self.channels == 1 else next(iter(stated or places * bool(asked)), None)

    def _scaling(
        self,
        label: str,
        readings: Floats,
        rig: Rig | None,
        options: ImportOptions,
        known: Calibration | None,
    ) -> Scaling:
        """For a channel that began with these readings. What cannot be calibrated is kept raw."""
        log = ImportLog()
        try:
            capture = _read(label, readings, rig, options, log)
            if known:  # the rig's sensor has no say
                capture, log = replace(capture, calibration=known), ImportLog()
            capture = adjusted(capture, options, log)
        except InputError as error:
            problem = error.problems[0]
            cause = N_("The readings are kept raw: {cause}.", cause=problem.cause)
            kept_raw = Finding("readings_kept_raw", "warning", None, sentences(cause, problem.cure))
            log, rig = ImportLog([kept_raw]), None
            capture = _read(label, readings, rig, options, log)
        # The readings go with the probe, as they may be what tells the unit.
        offset, one = _read(label, np.append(readings, _PROBE), rig, options, ImportLog()).raw[-2:]
        line = capture.calibration
        return Scaling(
            capture.unit, float(one - offset), float(offset), line, log.assumed, log.doubts
        )


def _read(
    label: str, readings: Floats, rig: Rig | None, options: ImportOptions, log: ImportLog
) -> Capture:
    bare = Capture(np.zeros(len(readings)), {label: readings})
    options = options if rig is not None else replace(options, sensor=None)
    return calibrated(bare, parse_heading(label), rig, options, log)


def _kept_raw(scaling: Scaling, label: str) -> Scaling:
    text = N_(
        'The second channel, "{name}", is kept raw. To make it a pressure, give the rig a second'
        " sensor with a range, or choose one with {sensor}.",
        name=label,
        sensor=Option("second_sensor"),
    )
    return replace(scaling, doubts=(Finding("second_channel_raw", "warning", None, text),))


def sensors_of(rig: Rig, first: str | None, second: str | None, least: int = 0) -> list[str]:
    """Up to two sensors: those that are named, or else the rig's first, with a range if any has."""
    given = [name and transducer_of(rig, name) for name in (first, second)]
    if first and first == second:
        cause = N_('"{name}" cannot be both sensors', name=first)
        raise InputError(Option("second_sensor"), cause, N_("Name another."), code="same_sensor")
    free = [name for name in rig.sensors if name not in given]
    free.sort(key=lambda name: rig.sensors[name].range is None)
    names = [name or (free.pop(0) if free else "") for name in given]
    if least == 2 and not all(names):
        cause, cure = N_("two channels need two sensors"), N_("Add one.")
        raise InputError("sensors", cause, cure, file=rig.origin.file, code="no_sensor")
    return [name for name in names if name]
