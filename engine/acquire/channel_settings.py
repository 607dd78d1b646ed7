"""What a board's readings mean: their unit, their calibration and the rig that they are of."""

from dataclasses import dataclass, replace

import numpy as np

from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.findings import Finding
from engine.core.messages import N_, sentences
from engine.files.headings import parse_heading
from engine.files.importers.options import ImportLog, ImportOptions
from engine.files.importers.readings import adjusted, calibrated
from engine.model.rig import Rig
from engine.traces.calibration import Calibration, RawUnit, transducer_of
from engine.traces.capture import Capture, Metadata

_PROBE = np.array([0.0, 1.0])


@dataclass(frozen=True)
class Scaling:
    """The first channel, times `factor` plus `offset`, is in `unit`."""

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
    calibration: Calibration | None = None
    """One that is known outright, as the virtual rig's is."""

    def __post_init__(self) -> None:
        """A misspelt unit or sensor is refused now, and not once the board is sending."""
        self._read("", _PROBE, None, ImportLog())
        if self.rig is not None:
            transducer_of(self.rig, self.options.sensor)

    def scaling(self, label: str, readings: Floats) -> Scaling:
        """For a channel that began with these readings. What cannot be calibrated is kept raw."""
        log, rig = ImportLog(), self.rig
        try:
            capture = self._read(label, readings, rig, log)
            if self.calibration:  # the rig's sensor has no say
                capture, log = replace(capture, calibration=self.calibration), ImportLog()
            capture = adjusted(capture, self.options, log)
        except InputError as error:
            problem = error.problems[0]
            cause = N_("The readings are kept raw: {cause}.", cause=problem.cause)
            kept_raw = Finding("readings_kept_raw", "warning", None, sentences(cause, problem.cure))
            log, rig = ImportLog([kept_raw]), None
            capture = self._read(label, readings, rig, log)
        # The readings go with the probe, as they may be what tells the unit.
        offset, one = self._read(label, np.append(readings, _PROBE), rig, ImportLog()).raw[-2:]
        line = capture.calibration
        return Scaling(
            capture.unit, float(one - offset), float(offset), line, log.assumed, log.doubts
        )

    def _read(self, label: str, readings: Floats, rig: Rig | None, log: ImportLog) -> Capture:
        bare = Capture(np.zeros(len(readings)), {label: readings})
        options = self.options if rig is not None else replace(self.options, sensor=None)
        return calibrated(bare, parse_heading(label), rig, options, log)
