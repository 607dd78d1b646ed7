"""The usual causes of a trace that a model does not explain, each tried in a short fit."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from engine.analysis.fit.leaks import LeakFinder
from engine.analysis.fit.least_squares import correlation_length
from engine.analysis.fit.request import LeakRequest, Request, request_of
from engine.analysis.fit.result import Suspect, guesses
from engine.analysis.fit.search import Search
from engine.analysis.fit.suggestions import suggestions
from engine.analysis.fit.tables import with_creep, with_shape
from engine.analysis.fit.unknowns import key_of
from engine.analysis.fit.whole_range import explore
from engine.analysis.parameters import free_parameters
from engine.core.address import join_address, split_address
from engine.core.errors import InputError
from engine.core.formatting import SHARE, Amount
from engine.core.messages import N_, Message
from engine.model.rig import Rig

# Six periods tell the suspects apart, and the first two bring each close.
_EARLY, _LAST = 1, 2
_LEAK_PLACES, _LEAK_PIPES = 24, 8
_GAIN = 0.03
"""A descent stops once a step takes less than this share off the cost."""
_STRIDES = (-0.3, -0.15, -0.07, 0.07, 0.15, 0.3)
_WORTH_TRYING = 0.2
_FEWEST_INDEPENDENT = 20


@dataclass(frozen=True)
class _Idea:
    kind: str
    name: Message
    addresses: Sequence[str] = ()
    overrides: dict[str, Any] = field(default_factory=dict)
    build: Callable[[Search], Search] | None = None
    """By default, its addresses are added as single values."""


def rank_suspects(fitted: Search, request: Request, assumed: dict[str, Any]) -> list[Suspect]:
    """By the Bayesian information criterion, with the count of independent samples."""
    base = replace(fitted.up_to(_LAST), watcher=None)
    base.descend(3, tolerance=_GAIN / 3)
    before, tried = base.cost, []
    for idea in _ideas(base, base.rig(), request):
        with suppress(InputError):  # it does not suit this rig, or is being fitted already
            if np.isfinite((trial := _tried(base, idea, request)).cost):
                tried.append((idea, trial, trial.window(trial.x)))
    if not tried:
        return []
    least = min((left for *_, left in tried), key=lambda left: float(left @ left))
    independent = max(len(least) / correlation_length(least), _FEWEST_INDEPENDENT)
    excess = max(before - min(base.window.noise_cost, float(least @ least)), 1e-300)
    found = []
    for idea, trial, left in tried:
        cost, values = max(float(left @ left), 1e-300), max(trial.count - base.count, 0)
        replaced = {item.address for item in base.parameters if item not in trial.parameters}
        kept = [address for address in request.addresses if address.strip() not in replaced]
        found.append(
            Suspect(
                kind=idea.kind,
                name=idea.name,
                values=values,
                explains=float(np.clip((before - cost) / excess, 0, 1)),
                rmse=float(base.window.rmse_of(cost)),
                score=independent * math.log(before / cost) - values * math.log(independent),
                addresses=[*kept, *_addresses(idea, trial)],
                overrides=assumed | idea.overrides,
                estimates=guesses(trial.window.unknowns, trial.x),
            )
        )
    return sorted(found, key=lambda item: -item.score)


def best_of(suspects: Sequence[Suspect]) -> Suspect | None:
    """The one that is worth the next fit."""
    worthy = (item for item in suspects if item.score > 0 and item.explains >= _WORTH_TRYING)
    return next(worthy, None)


def likely_cause(suspects: Sequence[Suspect]) -> Message | str:
    if (best := best_of(suspects)) is not None:
        return N_(
            "The likeliest cause is {cause}, which explains {share} of the misfit.",
            cause=best.name,
            share=Amount(best.explains, SHARE, 2),
        )
    return N_("None of the usual causes explains it: check the rig itself.") if suspects else ""


def _addresses(idea: _Idea, trial: Search) -> Sequence[str]:
    if idea.kind == "leak":
        return [join_address(*split_address(trial.parameters[-1].address)[:3])]
    return idea.addresses


def _tried(base: Search, idea: _Idea, request: Request) -> Search:
    early = base.up_to(_EARLY).adding(setup=idea.overrides)
    if idea.build:
        early = idea.build(early)
    elif idea.addresses:
        request_of(base.clock.shot.rig, [*request.addresses, *idea.addresses])
        early = early.adding(added := free_parameters(early.rig(), idea.addresses))
        early.steps[base.count : early.count] = 1e-3 if idea.kind == "value" else 0.05
        explore(early, added)
    start = early.x
    early.window.models(start)  # it refuses a rig that cannot run
    if idea.build or idea.addresses:
        early.descend(5, tolerance=_GAIN)
    trial = early.up_to(base.window.stages)
    starts = [start, early.x]
    if idea.kind == "value":  # the later waves may ask for a value that the first ones do not
        axis = np.eye(len(start))[base.count]
        starts += [np.clip(start + reach * axis, *trial.bounds) for reach in _STRIDES]
    trial.x = min(starts, key=trial.window.cost)
    trial.descend(4, tolerance=_GAIN)
    return trial


def _ideas(search: Search, rig: Rig, request: Request) -> Iterator[_Idea]:
    fitted = {address for item in search.parameters for address in item.addresses}
    sensors = dict.fromkeys(record.shot.sensor for record in search.window.records)
    lags = [at for name in sensors if (at := join_address("sensors", name, "lag")) not in fitted]
    if lags:
        yield _Idea("lag", N_("a slow transducer"), lags)
    if search.window.runner.choices(rig).method == "moc":
        yield from _in_the_pipes(search, rig, request)
    moving = [name for name, link in rig.links.items() if getattr(link, "closure", None)]
    if len(moving) == 1 and not request.shapes:
        address = join_address("links", link := moving[0], "closure", "table")
        yield _Idea(
            "shape", N_("the closure's shape"), [address], {}, partial(with_shape, link=link)
        )
    for item in suggestions(rig, traces=True):
        if item.usual or (item.address.endswith(".k") and len(moving) == 1):
            name = N_("a wrong {address}", address=item.address)
            yield _Idea("value", name, [item.address])


def _in_the_pipes(search: Search, rig: Rig, request: Request) -> Iterator[_Idea]:
    settings, keys = rig.simulation, {key_of(item) for item in search.parameters}
    if "void_fraction" not in keys:
        gas = {} if settings.cavitation == "gas" else {"simulation.cavitation": "gas"}
        yield _Idea("gas", N_("free gas in the water"), ["simulation.void_fraction"], gas)
    unsteady = settings.friction in ("brunone", "convolution", "growing")
    for model in ("convolution", "brunone", *(["steady"] if unsteady else [])):
        addresses = ["simulation.brunone_k"] if model == "brunone" else []
        if "brunone_k" not in keys and (model != settings.friction or addresses):
            name = N_('the friction model, "{model}"', model=model)
            yield _Idea("friction", name, addresses, {"simulation.friction": model})
    if "creep" not in keys:
        address = join_address(
            "links", "*" if len(rig.pipes) > 1 else next(iter(rig.pipes)), "creep"
        )
        build = partial(with_creep, label=address, pipes=list(rig.pipes))
        yield _Idea("creep", N_("creep of the wall"), [address], {}, build)
    if request.leak is None:
        longest = sorted(rig.pipes, key=lambda name: -rig.pipes[name].length)[:_LEAK_PIPES]
        yield _Idea("leak", N_("a leak"), build=partial(_with_leak, pipes=longest))


def _with_leak(search: Search, pipes: list[str]) -> Search:
    finder = LeakFinder(search, LeakRequest(pipes), _LEAK_PLACES)
    if not finder.places:
        raise InputError("", N_("nothing can leak out"), code="no_effect")
    scan = finder.scan(search)
    best = int(np.argmin(scan.costs))
    return finder.leaking(search, scan.places[best], float(scan.diameters[best]))
