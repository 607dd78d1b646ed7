"""Pass, fail or unknown, and the sentences that say why."""

from dataclasses import replace

from engine.core.address import join_address
from engine.core.findings import Finding
from engine.core.formatting import Amount
from engine.core.messages import N_, Message, listed, sentences
from engine.core.units import LENGTH, PRESSURE, TIME
from engine.model.results import TransientResult, Verdict, WorstPlace, WorstPlaces
from engine.transient.protection import rating_findings, worst_places


def with_verdict(result: TransientResult) -> TransientResult:
    """The result of a solver, with its `checks`, set against the pipes' limits."""
    worst = worst_places(result.rig, result)
    findings = [*rating_findings(worst), *result.findings]
    doubts = [found for found in result.findings if found.severity == "danger"]
    if not result.checks.checked:
        text = N_("The duration, the grid and the method of this run are not checked.")
        doubts.append(Finding("unchecked", "note", None, text))
    doubts += _without_rating(result, worst)
    verdict: Verdict
    if failures := _failures(worst):
        verdict, text = "fail", sentences(N_("Fail."), *failures)
    elif doubts or not result.checks.hold:
        verdict = "unknown"
        text = sentences(N_("No verdict."), *(doubt.text for doubt in doubts[:1]))
    else:
        verdict, text = "pass", sentences(N_("Pass."), _nearest(worst.highest[0]))
    return replace(
        result, worst_places=worst, verdict=verdict, verdict_text=text, findings=findings + doubts
    )


def _without_rating(result: TransientResult, worst: WorstPlaces) -> list[Finding]:
    unrated = [place.link for place in worst.highest if place.limit is None]
    if not result.rig.pipes:
        return [Finding("no_rating", "note", None, N_("The rig has no pipe to judge."))]
    if not unrated:
        return []
    text = N_("No rating is given for {pipes}.", pipes=listed(unrated))
    if len(unrated) == len(worst.highest):
        text = N_("No pipe has a rating to judge the pressure by.")
    return [Finding("no_rating", "note", join_address("links", unrated[0], "rating"), text)]


def _amounts(place: WorstPlace) -> dict[str, object]:
    return {
        "pipe": place.link,
        "pressure": Amount(place.pressure, PRESSURE, 3),
        "at": Amount(place.at, LENGTH),
        "time": Amount(place.time or 0.0, TIME, 3),
        "margin": Amount(abs(place.margin or 0.0), PRESSURE, 3),
        "limit": Amount(place.limit or 0.0, PRESSURE, 3),
    }


def _failures(worst: WorstPlaces) -> list[Message]:
    said = [
        N_(
            'Pipe "{pipe}" reaches {pressure} at {at} after {time}, which is {margin} above its '
            "rating of {limit}.",
            **_amounts(place),
        )
        for place in worst.over_rating[:1]
    ]
    said += [
        N_('Pipe "{pipe}" falls to vapour pressure at {at} after {time}.', **_amounts(place))
        for place in worst.cavitating[:1]
    ]
    said += [
        N_(
            'Pipe "{pipe}" falls to {pressure} at {at} after {time}, which is {margin} below its '
            "lowest allowed {limit}.",
            **_amounts(place),
        )
        for place in worst.under_rating[:1]
    ]
    return said


def _nearest(place: WorstPlace) -> Message:
    return N_(
        'Pipe "{pipe}" comes nearest to its rating of {limit}, with {pressure} at {at} after '
        "{time}.",
        **_amounts(place),
    )
