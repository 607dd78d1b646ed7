"""Setting each open capture against the reference that the user chose."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from engine.analysis.compare.comparison import (
    Comparison,
    Reference,
    capture_reference,
    compare_capture,
    compare_shot,
    predict,
)
from engine.analysis.compare.shots import shot_of
from engine.core.errors import InputError
from engine.core.progress import Progress
from engine.model.results import TransientResult
from engine.model.rig import Rig
from engine.traces.capture import Capture


@dataclass(frozen=True, eq=False)
class Against:
    """A case of the model, a pinned run or a capture; with none, each capture's own case."""

    label: str = "the model, in each capture's own case"
    case: str | None = None
    run: TransientResult | None = None
    capture: Capture | None = None


@dataclass
class Pairing:
    """One rig's comparisons. It keeps its runs, so that a nudge costs none."""

    rig: Rig
    _predicted: dict[tuple[str | None, str], Reference] = field(default_factory=dict)

    def compare(
        self,
        captures: Sequence[Capture],
        against: Against,
        nudges: Mapping[Capture, float],
        progress: Progress,
    ) -> dict[Capture, Comparison | str]:
        """Each capture's comparison, or why there is none."""
        found: dict[Capture, Comparison | str] = {}
        for capture in captures:
            try:
                found[capture] = self._one(
                    capture,
                    against,
                    nudges.get(capture, 0.0),
                    lambda share: progress((len(found) + share) / len(captures)),
                )
            except InputError as error:
                found[capture] = str(error)
        return found

    def _one(
        self, capture: Capture, against: Against, nudge: float, progress: Progress
    ) -> Comparison:
        progress(0.0)
        properties = self.rig.properties
        if against.capture is not None:
            return compare_capture(capture, capture_reference(against.capture, properties), nudge)
        shot = shot_of(capture, self.rig, against.case)
        if against.run is not None:
            if shot.sensor not in against.run.sensors:
                cure = "Press b to compare with something else."
                raise InputError(against.label, f'it has no sensor "{shot.sensor}"', cure)
            trace = replace(against.run.sensors[shot.sensor], name=against.label)
            return compare_capture(capture, Reference(trace, properties), nudge)
        key = shot.rig.origin.case, shot.sensor
        if key not in self._predicted:
            self._predicted[key] = predict(shot, progress)
        return compare_shot(shot, self._predicted[key], nudge)
