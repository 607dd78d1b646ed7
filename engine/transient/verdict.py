"""Pass, fail or unknown, and the sentences that say why."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from engine.core.address import join_address
from engine.core.findings import Finding
from engine.core.formatting import Amount
from engine.core.messages import N_, Message, listed, sentences
from engine.core.units import LENGTH, PRESSURE, TIME
from engine.model.results import Cavity, Checks, TransientResult, Verdict, WorstPlace, WorstPlaces
from engine.transient.protection import ROUNDING, rating_findings, worst_places

_SURGE_ERROR = 0.03
"""The share of a surge by which a run may be off although its checks hold."""
_FAILED_CHECKS = ("too_fast_for_rigid", "not_settled", "grid_not_converged", "unchecked")
_OF_LIMITS = ("column_separation", "cavitation_ignored")


@dataclass(frozen=True)
class Answer:
    """A solver's result, and what its checks found."""

    result: TransientResult
    checks: Checks
    errors: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """By pipe, how far the grid may have put its highest and its lowest pressure off, in Pa."""

    def amended(self, **changes: Any) -> "Answer":
        return replace(self, result=replace(self.result, **changes))


def with_verdict(answer: Answer, quietly: bool = False) -> TransientResult:
    """Set the result against the pipes' limits. `quietly`, it adds no findings of its own."""
    result, checks = answer.result, answer.checks
    worst, own = worst_places(result), []
    if not checks.checked:
        text = N_("The duration, the grid and the method of this run are not checked.")
        own.append(Finding("unchecked", "note", None, text))
    own += _without_rating(result, worst)
    failures = _failures(worst, result.cavities)
    near = [] if failures or not checks.hold else list(_near_limits(answer, worst))
    own += near[:1]
    failed = [f for code in _FAILED_CHECKS for f in (*result.findings, *own) if f.code == code]
    dangers = [found for found in result.findings if found.severity == "danger"]
    verdict: Verdict
    if failures:
        caveat = N_("These figures are not confirmed.") if not checks.hold else ""
        verdict, text = "fail", sentences(N_("Fail."), *failures, caveat)
    elif doubts := [*dangers, *(failed if not checks.hold else ()), *own]:
        verdict, text = "unknown", sentences(N_("No verdict."), doubts[0].text)
    else:
        verdict, text = "pass", sentences(N_("Pass."), _nearest(worst.highest[0]))
    if still := [found.text for found in result.findings if found.code == "nothing_moves"]:
        text = sentences(text, *still)
    believed = checks.hold and all(found.code in _OF_LIMITS for found in dangers)
    doubted = {found.place for found in near}
    return replace(
        result,
        worst_places=WorstPlaces(
            *(_confirmed(places, believed, doubted) for places in (worst.highest, worst.lowest))
        ),
        verdict=verdict,
        verdict_text=text,
        checks=checks,
        findings=[*rating_findings(worst), *result.findings, *(() if quietly else own)],
    )


def _confirmed(
    places: list[WorstPlace], believed: bool, doubted: set[str | None]
) -> list[WorstPlace]:
    return [
        replace(place, status="unconfirmed")
        if place.status == "ok"
        and (not believed or (doubted and join_address("links", place.link) in doubted))
        else place
        for place in places
    ]


def _near_limits(answer: Answer, worst: WorstPlaces) -> Iterator[Finding]:
    """Places that are within their limits by less than the run's own error."""
    result = answer.result
    for side, places in enumerate((worst.highest, worst.lowest)):
        for place in places:
            if place.margin is None:
                continue
            envelope = result.envelopes[place.link]
            start = np.interp(
                place.at, envelope.distance, envelope.initial_head - envelope.elevation
            )
            surge = abs(place.pressure - start * result.rig.properties.weight)
            error = _SURGE_ERROR * surge + answer.errors.get(place.link, (0.0, 0.0))[side]
            if place.margin < error - 2 * ROUNDING:
                text = N_(
                    'Pipe "{pipe}" comes within {margin} of its limit of {limit}, and the run '
                    "may be off by {error} there.",
                    pipe=place.link,
                    margin=Amount(place.margin, PRESSURE, 2),
                    limit=Amount(place.limit or 0.0, PRESSURE, 3),
                    error=Amount(error, PRESSURE, 2),
                )
                yield Finding("near_limit", "warning", join_address("links", place.link), text)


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


def _failures(worst: WorstPlaces, cavities: list[Cavity]) -> list[Message]:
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
        if not cavities
    ]
    if worst.cavitating and cavities:  # the pressure stays there, so tell of its first arrival
        first = min(cavities, key=lambda cavity: cavity.opens)
        said.append(
            N_(
                "The pressure reaches vapour pressure, first in {place} after {time}.",
                place=first.place,
                time=Amount(first.opens, TIME, 3),
            )
        )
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
