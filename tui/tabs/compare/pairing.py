"""Setting each open capture against the reference that the user chose."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import engine
from engine.analysis.compare.comparison import CaptureComparison, Comparison, RunCache
from engine.core.errors import InputError
from engine.core.messages import N_, Wording
from engine.core.progress import Progress, part_of
from engine.model.results import TransientResult
from engine.traces.capture import Capture

_OWN_CASE = N_("the model, in each capture's own case")
_CURES = {"run_lacks_sensor": N_("Press b to compare with something else.")}


@dataclass(frozen=True, eq=False)
class ReferenceChoice:
    """A case of the model, a pinned run or a capture; with none, each capture's own case."""

    label: str = _OWN_CASE
    case: str | None = None
    run: TransientResult | None = None
    capture: Capture | None = None


def compare_each(
    cache: RunCache,
    captures: Sequence[Capture],
    choice: ReferenceChoice,
    nudges: Mapping[Capture, float],
    wording: Wording,
    progress: Progress,
) -> dict[Capture, Comparison | str]:
    """Each capture's comparison with the cache's rig, or why there is none."""
    found: dict[Capture, Comparison | str] = {}
    for done, capture in enumerate(captures):
        try:
            result = engine.compare(
                cache.rig,
                capture,
                cases=choice.case,
                against=choice.capture or choice.run,
                nudge=nudges.get(capture, 0.0),
                run_name=choice.label,
                cache=cache,
                progress=part_of(progress, done / len(captures), (done + 1) / len(captures)),
            )
        except InputError as error:
            found[capture] = error.worded(replace(wording, cures={**wording.cures, **_CURES}))
        else:
            assert isinstance(result, CaptureComparison)
            found[capture] = result.captures[0]
    return found
