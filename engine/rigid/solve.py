"""The rigid column: slow transients in any network, with the water taken as incompressible."""

import numpy as np

from engine.core.errors import InputError, naming_file
from engine.core.progress import Progress, unwatched
from engine.model.laws import NodeLaw
from engine.model.results import SteadyResult, TransientResult
from engine.model.rig import Rig
from engine.rigid.breakpoints import BEFORE
from engine.rigid.history import sample
from engine.rigid.network import RigidNetwork
from engine.rigid.outcome import outcome
from engine.rigid.phase import Instants, Phase
from engine.rigid.run import LONGEST, RigidRun, integrate
from engine.rigid.state import ModelEnds, RigidState, starting_state
from engine.rigid.switches import settle
from engine.steady.solve import solve_steady

MOST_LINKS = 1500


def simulate_rigid(rig: Rig, progress: Progress = unwatched) -> TransientResult:
    """From the steady flow, or from rest if the rig has a vent.

    With no `simulation.duration`, it runs until the rig is empty or has settled.
    """
    with naming_file(rig.origin.file):
        run = _run(rig, progress)
    return outcome(run, sample(run, _before(run.network), progress))


def _run(rig: Rig, progress: Progress) -> RigidRun:
    try:
        _check_size(rig)
        network = _network(rig)
        state = starting_state(network)
        if network.steady is None:
            _rest(network, state)
        run = integrate(network, state, progress)
        if run.failure and run.state.time < 1e-6 * network.time_scale:
            raise ModelEnds(run.failure)
    except ModelEnds as reason:
        cause, cure = f"The rigid column cannot start: {reason}", "Change how the rig starts."
        raise InputError("", cause, cure) from None
    return run


def _check_size(rig: Rig) -> None:
    if len(rig.links) > MOST_LINKS:
        cause = (
            f"the rigid column takes up to {MOST_LINKS} links, and this rig has {len(rig.links)}"
        )
        raise InputError("links", cause, "Use --method moc, or merge pipes.")
    if (duration := rig.simulation.duration or 0) > LONGEST:
        cause = f"{duration:g} s is past the rigid column's limit of {LONGEST:g} s"
        raise InputError("simulation.duration", cause, "Shorten it, or remove it.")


def _network(rig: Rig) -> RigidNetwork:
    laws = [node.law(rig.properties) for node in rig.nodes.values()]
    if not any(law.vent for law in laws) and (steady := _steady_flow(rig, laws)):
        pressures = np.array([node.pressure for node in steady.nodes.values()])
        return RigidNetwork(rig, steady, pressures / rig.properties.weight)
    network = RigidNetwork(rig, None, None)
    if not any(law.storage or law.pressure_dependent for law in laws):
        return network
    return RigidNetwork(rig, None, _before(network)[1].heads[0, :-1] - network.elevations)


def _steady_flow(rig: Rig, laws: list[NodeLaw]) -> SteadyResult | None:
    """With no friction between unequal levels there is none, and the water starts from rest."""
    try:
        return solve_steady(rig)
    except InputError:
        if rig.pipes and any(
            law.storage and not law.storage.gas_volume and law.storage.level is not None
            for law in laws
        ):
            return None
        raise


def _rest(network: RigidNetwork, state: RigidState) -> tuple[Phase, Instants]:
    """Bring a state at rest into line with the rig's demands and one-way valves."""
    switches, unknowns = settle(network, state, BEFORE)
    now = switches.phase.instants(np.zeros(1), unknowns[None])
    switches.phase.leave(state, now)
    state.log[:] = [entry for entry in state.log if entry[1] != "jolt"]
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
