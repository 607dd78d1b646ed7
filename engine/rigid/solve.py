"""The rigid column: slow transients in any network, with the water taken as incompressible."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from engine.core.errors import InputError
from engine.core.messages import N_, Option
from engine.core.progress import Progress, unwatched
from engine.model.results import SteadyResult, TransientResult
from engine.model.rig import Rig
from engine.model.series import Location, SeriesStore
from engine.model.trace import Trace
from engine.rigid.breakpoints import BEFORE
from engine.rigid.checks import too_fast
from engine.rigid.history import sample
from engine.rigid.network import RigidNetwork
from engine.rigid.outcome import location_traces, outcome
from engine.rigid.phase import Instants, Phase
from engine.rigid.run import LONGEST, RigidRun, integrate
from engine.rigid.scope import refuse_elastic_only
from engine.rigid.state import Event, ModelEnds, RigidState, starting_state
from engine.rigid.switches import settle
from engine.steady.timeline import Timeline

MOST_LINKS = 1500


def simulate_rigid(
    rig: Rig,
    steady: SteadyResult | None,
    timeline: Timeline | None,
    progress: Progress = unwatched,
    locations: Sequence[Location] = (),
    round_trip: float = 0.0,
) -> TransientResult:
    """From the steady flow and its timeline, or with neither from rest.

    With no `simulation.duration`, it runs until the rig is empty or has settled. It keeps the
    series of `locations`. Given the `round_trip` of a wave, it tells if it moved too fast.
    """
    run = _run(rig, steady, timeline, progress)
    history = sample(run, _before(run.network), progress)
    again = partial(_run_again, steady)
    store = SeriesStore(rig, len(history.time), again, location_traces(history, locations))
    result = outcome(run, history, store)
    broken = too_fast(history, result, round_trip) if round_trip else None
    return replace(result, findings=[*result.findings, broken]) if broken else result


def can_start_from_rest(rig: Rig) -> bool:
    """With no friction between unequal levels there is no steady flow, but a tank can swing."""
    tanks = (node.law(rig.properties).storage for node in rig.nodes.values())
    given = any(tank and not tank.gas_volume and tank.level is not None for tank in tanks)
    return bool(rig.pipes) and given


def _run_again(
    steady: SteadyResult | None, rig: Rig, locations: Sequence[Location]
) -> dict[Location, Trace]:
    run = _run(rig, steady, Timeline.of(rig, steady) if steady else None, unwatched)
    return location_traces(sample(run, _before(run.network), unwatched), locations)


def _run(
    rig: Rig, steady: SteadyResult | None, timeline: Timeline | None, progress: Progress
) -> RigidRun:
    try:
        refuse_elastic_only(rig)
        _check_size(rig)
        network = _network(rig, steady, timeline)
        state = starting_state(network)
        if network.steady is None:
            _rest(network, state)
        run = integrate(network, state, progress)
        if run.failure and run.state.time < 1e-6 * network.time_scale:
            raise ModelEnds(run.failure)
    except ModelEnds as end:
        cause = N_("The rigid column cannot start: {reason}", reason=end.reason)
        cure = N_("Change how the rig starts.")
        raise InputError("", cause, cure, code="rigid_cannot_start") from None
    return run


def _check_size(rig: Rig) -> None:
    if len(rig.links) > MOST_LINKS:
        cause = N_(
            "the rigid column takes up to {limit} links, and this rig has {count}",
            limit=MOST_LINKS,
            count=len(rig.links),
        )
        cure = N_("Use {option}, or merge pipes.", option=Option("method", "moc"))
        raise InputError("links", cause, cure, code="run_too_large")
    if (duration := rig.simulation.duration or 0) > LONGEST:
        cause = N_(
            "{duration:g} s is past the rigid column's limit of {limit:g} s",
            duration=duration,
            limit=LONGEST,
        )
        cure = N_("Shorten it, or remove it.")
        raise InputError("simulation.duration", cause, cure, code="run_too_large")


def _network(rig: Rig, steady: SteadyResult | None, timeline: Timeline | None) -> RigidNetwork:
    if steady:
        pressures = np.array([node.pressure for node in steady.nodes.values()])
        return RigidNetwork(rig, steady, timeline, pressures / rig.properties.weight)
    network = RigidNetwork(rig, None, None, None)
    if not any(law.storage or law.pressure_dependent for law in network.laws):
        return network
    return RigidNetwork(rig, None, None, _before(network)[1].heads[0, :-1] - network.elevations)


def _rest(network: RigidNetwork, state: RigidState) -> tuple[Phase, Instants]:
    """Bring a state at rest into line with the rig's demands and one-way valves."""
    switches, unknowns = settle(network, state, BEFORE)
    now = switches.phase.instants(np.zeros(1), unknowns[None])
    switches.phase.leave(state, now)
    state.log[:] = [entry for entry in state.log if entry[1] is not Event.JOLT]
    return switches.phase, now


def _before(network: RigidNetwork) -> tuple[Phase, Instants]:
    """The rig at t = 0, before any jump."""
    state = starting_state(network)
    if network.steady is None:
        return _rest(network, state)
    phase = Phase(network, state, BEFORE)
    now = phase.instants(np.zeros(1), phase.enter(state)[0][None])
    now.heads[0, :-1], now.flows[0] = state.heads, state.flows
    return phase, now
