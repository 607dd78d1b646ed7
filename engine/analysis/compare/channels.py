"""Which of a capture's channels was read at which of a rig's sensors."""

import re
from typing import NamedTuple

from engine.core.errors import InputError, suggest
from engine.core.findings import Finding
from engine.core.messages import N_, Option, listed
from engine.files.importers import open_capture, open_channels
from engine.model.rig import Rig
from engine.traces.calibration import transducer_of
from engine.traces.capture import Capture

_UNIT = re.compile(r"\s*[(\[].*")


class Channel(NamedTuple):
    capture: Capture
    """With this channel first."""
    sensor: str


def sensors_asked(rig: Rig | None, asked: str | None) -> list[str]:
    """One name, or several with commas between them."""
    if not isinstance(asked, str) or rig is None or asked in rig.sensors:
        return [] if asked is None else [asked]
    return [name.strip() for name in asked.split(",")]


def channels_of(
    capture: Capture, rig: Rig, asked: str | None
) -> tuple[list[Channel], list[Finding]]:
    """By the sensors that are `asked`, or by the capture's own, or by its columns' names."""
    if not rig.sensors:
        cause, cure = N_("the rig has no sensor"), N_("Add one where the transducer stands.")
        raise InputError("sensors", cause, cure, file=rig.origin.file, code="no_sensor")
    names = [transducer_of(rig, name) or name for name in sensors_asked(rig, asked)]
    own = capture.transducers() if capture.further else [capture]
    if len(names) > 1:
        return _in_order(capture, own, rig, names), []
    if names:
        matching = [alone for alone in own if _own_sensor(alone) == names[0]]
        return [Channel((matching or own)[-1 if matching else 0], names[0])], []
    if len(own) > 1:
        return _as_recorded(own, rig)
    return _by_name(capture, rig)


def _own_sensor(capture: Capture) -> str:
    return capture.calibration.sensor if capture.calibration else ""


def _usual_sensor(capture: Capture, rig: Rig) -> str:
    own = _own_sensor(capture)
    return own if own in rig.sensors else transducer_of(rig) or next(iter(rig.sensors))


def _in_order(capture: Capture, own: list[Capture], rig: Rig, names: list[str]) -> list[Channel]:
    if len(set(names)) < len(names):
        cause, cure = N_("a sensor is named twice"), suggest("", rig.sensors)
        raise InputError(Option("sensor"), cause, cure, code="repeated_input")
    if len(own) < len(names) and capture.path:
        reading = {key: value for key, value in capture.read_with.items() if key != "sensor"}
        columns = list(open_channels(capture.path, **reading))
        pairs = dict(zip(columns, names, strict=False))
        own = list(open_channels(capture.path, rig, sensors=pairs, **reading).values())
    if len(own) < len(names):
        cause = N_(
            "{given} sensors are named, and it holds {count}", given=len(names), count=len(own)
        )
        cure = N_(
            "Name one for each of its pressures, in order, with {option}.", option=Option("sensor")
        )
        raise InputError(capture.name, cause, cure, code="count_mismatch")
    return [Channel(*pair) for pair in zip(own, names, strict=False)]


def _as_recorded(own: list[Capture], rig: Rig) -> tuple[list[Channel], list[Finding]]:
    channels, findings = [Channel(own[0], _usual_sensor(own[0], rig))], []
    for alone in own[1:]:
        name = _own_sensor(alone) or alone.channel
        if name in rig.sensors and name not in (item.sensor for item in channels):
            channels.append(Channel(alone, name))
        else:
            text = N_(
                'Channel "{channel}" of {capture} has no sensor of its own in this rig, so it is'
                " left out. Name a sensor for each channel, with commas between them ({option}).",
                channel=alone.channel,
                capture=alone.name,
                option=Option("sensor"),
            )
            findings.append(Finding("channel_left_out", "warning", "sensors", text))
    return channels, findings


def _by_name(capture: Capture, rig: Rig) -> tuple[list[Channel], list[Finding]]:
    """A table says what its columns are only by their names."""
    usual = Channel(capture, _usual_sensor(capture, rig))
    if len(rig.sensors) < 2 or capture.path is None or "sensor" in capture.read_with:
        return [usual], []
    known = {name.casefold(): name for name in rig.sensors}
    columns = [capture.channel] if "column" in capture.read_with else list(capture.channels)
    # A heading may add a unit to the name, as in "valve (bar)".
    bare = {column: _UNIT.sub("", column).casefold() for column in columns}
    named = {column: known[name] for column, name in bare.items() if name in known}
    if capture.channel not in named:
        named = {column: name for column, name in named.items() if name != usual.sensor}
    channels = [usual]
    for column, name in named.items():
        if list(named.items()) == [(capture.channel, usual.sensor)]:
            break
        reading = {**capture.read_with, "column": column, "sensor": name}
        channel = Channel(open_capture(capture.path, rig, **reading), name)
        channels = [channel] if column == capture.channel else [*channels, channel]
    if len(channels) > 1 or len(columns) < 2:
        return channels, []
    text = N_(
        "Only one column of {capture} is used. If the others ({columns}) are transducers too, name"
        " a sensor for each column, with commas between them ({option}).",
        capture=capture.name,
        columns=listed(columns[1:]),
        option=Option("sensor"),
    )
    return channels, [Finding("channel_left_out", "note", "sensors", text)]
