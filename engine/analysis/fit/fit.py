"""`engine.fit`: the values that best explain captures or measurements, or that meet targets."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from engine.analysis.compare import arguments
from engine.analysis.compare.arguments import Captures, Names, RigSource
from engine.analysis.design.result import Design
from engine.analysis.design.solve import solve_for
from engine.analysis.fit.captures import fit_captures
from engine.analysis.fit.cases import fit_cases
from engine.analysis.fit.result import Fit, OnImprovement
from engine.core.errors import InputError
from engine.core.findings import Finding
from engine.core.messages import N_, Option
from engine.core.progress import Progress, unwatched
from engine.model.build import in_case
from engine.model.rig import Rig

Targets = Mapping[str, object] | Sequence[tuple[str, object]]


def fit(
    rig: RigSource,
    addresses: Names,
    captures: Captures = (),
    *,
    cases: Names = (),
    measured: Names = (),
    targets: Targets | None = None,
    assuming: Mapping[str, Any] | None = None,
    suspects: bool = True,
    progress: Progress = unwatched,
    on_improvement: OnImprovement | None = None,
    **reading: Any,
) -> Fit | Design:
    """Fit the values at `addresses` to captures, else to `targets`, else to the cases.

    A capture is fitted in its own case, unless `cases` gives one for all or one for each. With no
    capture, the fit takes the `measured` results of `cases` (by default, all), and predicts the
    rest. `targets` are those of `solve_for`. `on_improvement` is shown each better fit on the way.
    Other keywords say how to read the files, as for `open_capture`.

    With captures, an address may be a whole table: links.P.leaks searches for a leak, and
    links.P.creep and links.V.closure.table fit those. Where the model does not explain a capture,
    the result ranks the usual `suspects`. `assuming` are overrides that become part of the answer.
    """
    arguments.check_reading(
        reading, ("captures", "cases", "measured", "targets", "assuming", "suspects", "progress")
    )
    rig, sources = arguments.as_rig(rig), arguments.as_sources(captures)
    unknowns, names = arguments.as_names(addresses, "addresses"), arguments.as_names(cases, "cases")
    results = arguments.as_names(measured, "measured")
    if results and (sources or targets):
        cause = N_("it chooses among the cases' measurements, which this fit does not use")
        raise InputError(Option("measured"), cause, N_("Leave it out."), code="unused_argument")
    if assuming is not None and not isinstance(assuming, Mapping):
        raise arguments.wrong_type("assuming", assuming, N_("Give values by their addresses."))
    if assuming and not sources:
        cause, cure = N_("it is for a fit to captures"), N_("Override the rig instead.")
        raise InputError(Option("assuming"), cause, cure, code="unused_argument")
    if targets and not sources:
        return _meet_targets(rig, unknowns, targets, names, progress)
    if not sources:
        return fit_cases(
            rig, unknowns, names, results, progress=progress, on_improvement=on_improvement
        )

    each = arguments.case_of_each(names, len(sources))
    read, progress = arguments.open_captures(sources, rig, reading, progress)
    shots = arguments.shots_of(rig, read, each, reading.get("sensor"))
    found = fit_captures(
        shots,
        unknowns,
        assuming=assuming,
        suspects=suspects,
        progress=progress,
        on_improvement=on_improvement,
    )
    findings = list(found.findings)
    if targets:
        text = N_("The fit is to the captures, so the targets were not used.")
        findings.append(Finding("fit_targets_unused", "warning", None, text))
    return replace(found, start_rig=rig, addresses=unknowns, findings=findings)


def _meet_targets(
    rig: Rig, addresses: list[str], targets: Targets, cases: list[str], progress: Progress
) -> Design:
    if len(cases) > 1:
        cause, cure = N_("targets are met in one case"), N_("Give it once.")
        raise InputError(Option("cases"), cause, cure, code="several_cases")
    if not isinstance(targets, Mapping) and not (
        isinstance(targets, list | tuple)
        and all(isinstance(pair, list | tuple) and len(pair) == 2 for pair in targets)
    ):
        cure = N_('Give each result and its value, as in {{"links.main.flow": "2 l/s"}}.')
        raise arguments.wrong_type("targets", targets, cure)
    return solve_for(in_case(rig, *cases) if cases else rig, addresses, targets, progress=progress)
