"""Fitting a rig's values to whole captured traces."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from engine.analysis.compare.diagnoses import is_large_offset
from engine.analysis.compare.flight import flights_of
from engine.analysis.compare.shots import Shot
from engine.analysis.fit.intervals import capture_uncertainty, gain_left, misfit_widths
from engine.analysis.fit.leaks import find_leak, leak_findings, without_the_leak
from engine.analysis.fit.least_squares import Uncertainty
from engine.analysis.fit.misfit import Misfit, followed, misfit_findings, misfits
from engine.analysis.fit.records import records_of
from engine.analysis.fit.request import Request, request_of
from engine.analysis.fit.result import (
    WIDE,
    Estimate,
    Fit,
    FittedCapture,
    OnImprovement,
    Suspect,
    estimates,
    guesses,
    no_effect,
    overridden_in_cases,
)
from engine.analysis.fit.runs import FitRunner
from engine.analysis.fit.search import Search
from engine.analysis.fit.suspects import best_of, likely_cause, rank_suspects
from engine.analysis.fit.tables import closure_of, creep_findings, with_creep, with_shape
from engine.analysis.fit.unknowns import Unknowns, sets_a_level
from engine.analysis.fit.whole_range import Rival, centre_positions, explore, ripple_widths
from engine.analysis.fit.windows import Window
from engine.analysis.parameters import free_parameter
from engine.core.address import join_address
from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.findings import Finding
from engine.core.formatting import SHARE, Amount
from engine.core.messages import N_
from engine.core.progress import Progress, unwatched
from engine.core.units import PRESSURE, TIME
from engine.model.build import with_overrides

_CURE = N_("Fit fewer values, or add a capture from another case.")
# A search has stalled if its slopes still promise to take this share off the cost.
_STALLED = 0.25


def fit_captures(
    shots: Sequence[Shot],
    addresses: Sequence[str],
    *,
    assuming: Mapping[str, Any] | None = None,
    suspects: bool = True,
    progress: Progress = unwatched,
    on_improvement: OnImprovement | None = None,
) -> Fit:
    """One value for each address that suits every shot, each in its own case and time shift."""
    assumed = dict(assuming or {})
    request = request_of(with_overrides(shots[0].rig, assumed), addresses)
    search = _start(shots, request, assumed, progress, on_improvement)
    search, rivals = _through_the_windows(search, request)
    outcome = find_leak(search, request.leak) if request.leak else None
    search = outcome.search if outcome else search
    if not (outcome and outcome.leak.found):  # that search has done it
        centre_positions(search)
    judged, stalled = _judge(search)
    explained = not any(item.pattern for item in judged)

    accuracy = capture_uncertainty(search.window, search.x, search.steps, search.bounds)
    _require_effects(search, accuracy, request)
    accuracy = replace(accuracy, half_widths=np.hypot(accuracy.half_widths, ripple_widths(search)))
    found, doubts = estimates(search.window.unknowns, search.x, accuracy, _CURE)
    ranked = rank_suspects(search, request, assumed) if suspects and not explained else []
    if stalled:  # its slopes are those of the wrong place
        doubts = [stalled]
    if stalled or any(item.poor for item in judged):
        found = [replace(item, low=None, high=None) for item in found]
    elif not explained:
        found = _widened(search, found, accuracy, judged, best_of(ranked))

    fit = _snapshot(search, search.x)
    findings = [*misfit_findings(judged, "" if stalled else likely_cause(ranked)), *doubts]
    findings += map(_ambiguous, rivals)
    if outcome:
        findings += [*outcome.findings, *leak_findings(outcome.leak, explained)]
    cases = [shot.rig.origin.case for shot in shots]
    findings += overridden_in_cases(shots[0].rig, request.parameters, cases)
    for pipes in request.creep.values():
        findings += creep_findings(shots[0].rig, pipes)
    findings += _about_the_records(search, fit)
    if all(item.severity == "note" for item in findings) and not (outcome and outcome.absent):
        findings += _confirmed(found)
    return replace(
        fit,
        estimates=[*found, *(outcome.absent if outcome else ())],
        captures=[
            replace(item, pattern=misfit.pattern)
            for item, misfit in zip(fit.captures, judged, strict=True)
        ],
        correlation=accuracy.correlation[: search.count, : search.count],
        explained=explained,
        suspects=ranked,
        next_fit=best_of(ranked),
        leak=outcome.leak if outcome else None,
        flights=[flight for shot in shots for flight in flights_of(shot, fit.overrides)],
        findings=findings,
    )


def _start(
    shots: Sequence[Shot],
    request: Request,
    assumed: dict[str, Any],
    progress: Progress,
    on_improvement: OnImprovement | None,
) -> Search:
    def watcher(search: Search, x: Floats) -> None:
        if on_improvement:
            on_improvement(_snapshot(search, x))

    rig = with_overrides(shots[0].rig, assumed)
    # A shape starts from the best plain closure.
    plain = [name for name in request.shapes if not closure_of(rig, name).table]
    times = [free_parameter(rig, join_address("links", at, "closure", "duration")) for at in plain]
    unknowns = Unknowns(
        [*request.parameters, *times], assumed | without_the_leak(rig, request.leak)
    )
    size = len(request.parameters) + 3 * len(request.creep) + 5 * len(request.shapes)
    size += 1 + 4 * bool(request.leak)
    runner = FitRunner(progress, 35 * size * len({shot.rig.origin.case for shot in shots}))
    zeroing = not sets_a_level(request.parameters)
    records = [
        record
        for shot in shots
        for record in records_of(shot, runner.settle(shot.rig).sensors, zeroing)
    ]
    window = Window(records, runner, unknowns, dict.fromkeys((at.clock for at in records), 0))
    search = Search.starting(window, watcher)
    window.models(search.x)  # if the start cannot run, this says why
    return search


def _through_the_windows(search: Search, request: Request) -> tuple[Search, list[Rival]]:
    search.first()
    rivals = explore(search)
    for link in request.shapes:
        search = with_shape(search, link)
        search.descend(4)
    for label, pipes in request.creep.items():
        search = with_creep(search, label, pipes)
    _require_likeness(search)
    search.refine()
    # The later waves add nothing to a shape but the errors of friction and cavities.
    shapes_alone = len(request.shapes) == len(request.addresses)
    while not shapes_alone and search.widen():
        search.refine()
        if max(search.window.stages.values()) == 1:
            rivals = explore(search)
    if search.window.runner.recheck(search.window.unknowns, search.x):
        search = search.up_to(search.window.stages)
        search.refine()
    captures = _snapshot(search, search.x).captures
    if sum(item.rmse**2 - item.start_rmse**2 for item in captures) >= 0 and not request.leak:
        search.fit_unweighted()
    return search, rivals


def _judge(search: Search) -> tuple[list[Misfit], Finding | None]:
    """Before the model is blamed for a misfit, the search must show that it is not at fault."""
    window = search.window
    if not any(item.pattern for item in misfits(window, search.x)):
        return misfits(window, search.x), None
    before, gain = search.x, 0.0
    if search.count < 6:
        search.stride(gain=0.05)
    if search.x is not before:
        search.refine()
    for _ in range(3):
        before, gain = search.x, gain_left(window, search.x, search.steps, search.bounds)
        if gain < 0.01:
            break
        search.descend(8)
        window.reweigh(search.x)
        if np.array_equal(search.x, before):
            break
    else:
        gain = gain_left(window, search.x, search.steps, search.bounds)
    judged = misfits(window, search.x)
    if gain < _STALLED or not any(item.pattern for item in judged):
        return judged, None
    text = N_(
        "The search stalled: its slopes promise {share} less misfit, but no step reaches that. The"
        " values are not the best ones, and have no intervals. Start nearer, or fit fewer values.",
        share=Amount(gain, SHARE, 2),
    )
    return judged, Finding("fit_stalled", "warning", None, text)


def _widened(
    search: Search,
    found: list[Estimate],
    accuracy: Uncertainty,
    judged: list[Misfit],
    suspect: Suspect | None,
) -> list[Estimate]:
    """By what the misfit could hide, and as far as the likeliest cause would move each value."""
    patterns = search.window.spread([item.pattern > 0 for item in judged])
    widths = accuracy.half_widths + misfit_widths(search.window, search.x, patterns, accuracy)
    moved = {item.parameter: item.value for item in suspect.estimates} if suspect else {}
    widened = []
    for item, place, width, own in zip(found, search.x, widths, accuracy.half_widths, strict=False):
        parameter = item.parameter
        other = parameter.coordinate(moved.get(parameter, item.value))
        low, high = min(place - width, other - own), max(place + width, other + own)
        wider = replace(item, low=parameter.value(low), high=parameter.value(high))
        widened.append(item if item.low is None else wider)
    return widened


def _snapshot(search: Search, x: Floats) -> Fit:
    window, captures = search.window, []
    for record, aligned, model in zip(
        window.records, window.overlays(x), window.models(x), strict=True
    ):
        shot, start = record.shot, record.start
        same = replace(aligned.measured, time=aligned.measured.time + aligned.shift - start.shift)
        captures.append(
            FittedCapture(
                name=shot.capture.name,
                case=shot.rig.origin.case,
                sensor=shot.sensor,
                synthetic=shot.capture.metadata.synthetic,
                overlay=aligned,
                start_rmse=replace(start, measured=same).rmse,
                noise=record.noise,
                offset=model.offset,
                path=shot.capture.path,
            )
        )
    found, setup = guesses(window.unknowns, x), window.unknowns.setup
    return Fit(search.clock.shot.rig, found, window.runner.runs, captures, setup=setup)


def _require_likeness(search: Search) -> None:
    for record, aligned in zip(
        search.window.records, search.window.overlays(search.x), strict=True
    ):
        if record.shot is record.clock.shot and followed(aligned) < 0.2:
            cause = N_("no values of these make even its first wave look like the model's")
            cure = N_(
                "Compare them first: check the rig, the case and the units, or fit other values."
            )
            raise InputError(aligned.measured.name, cause, cure, code="unlike_the_model")


def _require_effects(search: Search, accuracy: Uncertainty, request: Request) -> None:
    """Refuse a value that moves the trace by far less than its noise, however far it goes."""
    window, here = search.window, search.window(search.x)
    for index, parameter in enumerate(request.parameters):
        axis = np.eye(len(search.x))[index]
        felt = window(np.clip(search.x + search.steps * axis, *search.bounds)) != here
        if felt.any() and accuracy.half_widths[index] < WIDE:
            continue
        # Free gas is felt only at thousands of times its usual trace.
        reaches = (1, -1, 3, -3, *([8] if "void_fraction" in parameter.address else []))
        places = (np.clip(search.x + reach * axis, *search.bounds) for reach in reaches)
        changes = (float(np.sum((window(place) - here) ** 2)) for place in places)
        if not any(np.mean(here**2) < change < np.inf for change in changes):
            cause = N_("it has no effect on the pressures that stands out from their scatter")
            raise no_effect(parameter, cause)


def _ambiguous(rival: Rival) -> Finding:
    text = N_(
        "{place} fits as well at {value}. Add a transducer, or shut the valve faster.",
        place=rival.parameter.address,
        value=Amount(rival.value, rival.parameter.dimension, 3),
    )
    return Finding("fit_ambiguous", "warning", rival.parameter.address, text)


def _about_the_records(search: Search, fit: Fit) -> Iterator[Finding]:
    for record, item in zip(search.window.records, fit.captures, strict=True):
        sizes = {"capture": record.shot.name, "offset": Amount(item.offset, PRESSURE, 2)}
        if is_large_offset(item.offset, item.overlay):
            text = N_(
                "At rest, {capture} is {offset} off the model. The fit took that for a zero"
                " error, but it is a large one: zero the transducer, and check the case.",
                **sizes,
            )
            yield Finding("fit_removed_offset", "warning", None, text)
        elif abs(item.offset) > max(record.noise, 3 * record.zero_error, 1e-3 * record.height):
            text = N_(
                "At rest, {capture} is {offset} off the model. The fit took that for a zero error.",
                **sizes,
            )
            yield Finding("fit_removed_offset", "note", None, text)
        yield from record.findings
        yield record.shot.pairing_note
    for clock, span in search.window.spans.items():
        if clock in search.erratic:
            text = N_(
                "Only the {span} after the front of {capture} were fitted: later, the model's"
                " waves change erratically with the least change of input.",
                span=Amount(span, TIME, 2),
                capture=clock.shot.name,
            )
            yield Finding("fit_window_cut", "note", None, text)


def _confirmed(found: Sequence[Estimate]) -> Iterator[Finding]:
    ends = [(item.low, item.start, item.high) for item in found]
    if ends and all(None not in three and list(three) == sorted(three) for three in ends):  # type: ignore[type-var]
        text = N_("The rig's own values lie within the intervals, so the data ask for no change.")
        yield Finding("fit_confirms_rig", "note", None, text)
