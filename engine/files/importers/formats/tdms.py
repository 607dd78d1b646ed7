"""LabVIEW's TDMS: groups of channels, each with its unit, and its interval if it is a waveform."""

import io
import logging
from typing import Any

import numpy as np

from engine.files.importers.layout import with_unit
from engine.files.importers.options import ImportLog
from engine.files.importers.parts import Part, check_cells, columns_of, cut_short
from engine.files.importers.registry import binary_format

_SOURCE = "LabVIEW TDMS"


@binary_format(_SOURCE, [".tdms"], lambda start: start.startswith(b"TDSm"))
def tdms(content: bytes, log: ImportLog) -> list[Part]:
    from nptdms import TdmsFile
    from nptdms.log import log_manager

    log_manager.set_level(logging.CRITICAL)  # or it prints
    parts = []
    with TdmsFile.open(io.BytesIO(content)) as file:
        check_cells(sum(len(channel) for group in file.groups() for channel in group.channels()))
        if file.file_status.incomplete_final_segment:
            log.add(cut_short())
        for group in file.groups():
            by_clock: dict[tuple[float, float, int], list[tuple[str, Any]]] = {}
            for channel in group.channels():
                if len(channel) > 1 and channel.dtype.kind in "iufM":
                    start = float(channel.properties.get("wf_start_offset", 0.0))
                    interval = float(channel.properties.get("wf_increment", 0.0))
                    clock = start, interval, 0 if interval > 0 else len(channel)
                    by_clock.setdefault(clock, []).append(_named_values(channel))
            parts += [
                Part(_SOURCE, columns_of(named), group.name, start, step if step > 0 else None)
                for (start, step, _), named in by_clock.items()
            ]
    return parts


def _named_values(channel: Any) -> tuple[str, Any]:
    values = channel[:]
    if values.dtype.kind == "M":
        return with_unit(channel.name, "s"), (values - values[0]) / np.timedelta64(1, "s")
    return with_unit(channel.name, str(channel.properties.get("unit_string", ""))), values
