"""The reaches, their friction and their creep as the compiled loop's arrays, at the start."""

import numpy as np
from numpy.typing import NDArray

from engine.core.arrays import Floats
from engine.moc.discretisation import Discretisation, Integers, LaidPipes, tiled, whole_tiles
from engine.moc.kernels import state as k
from engine.moc.weighting import brunone_coefficient, weighting_terms
from engine.model.rig import Rig
from engine.steady.friction import TURBULENT_LIMIT

_TABLE_VELOCITY = 16.0
_BOUNDLESS = 1e300
_FAST_FLOW = 5.0
_HEAVY = 0.1
"""A reach is heavy if it loses this share of q at `_FAST_FLOW` m/s, or at thrice its flow."""
_HEAVY_IF_PLAIN = 1e-3
"""The same in steady flow, for the plain loop: its series must then keep a still rig still."""


def varying_friction(rig: Rig, pipes: LaidPipes) -> NDArray[np.bool_]:
    """Which pipes have an f that follows the flow."""
    varying = ~pipes.friction.constant
    if rig.simulation.friction in ("steady", "growing"):
        # A laminar f, frozen, would be absurd at any other flow.
        varying &= pipes.friction.reynolds(pipes.flow) < TURBULENT_LIMIT
    return varying


def is_plain(rig: Rig, pipes: LaidPipes) -> bool:
    """Whether every loss is R·q·|q| with a constant R."""
    frozen = rig.simulation.friction in ("none", "steady", "quasi-steady")
    return frozen and not varying_friction(rig, pipes).any()


def reach_rows(rig: Rig, laid: Discretisation, step: float) -> tuple[k.Reaches, k.Walls]:
    pipes, losses, friction = laid.pipes, laid.losses, laid.pipes.friction
    count, owner, settings = len(losses.slot), losses.pipe, rig.simulation
    darcy = pipes.spacing / (2 * friction.gravity * friction.diameter * friction.area**2)
    frozen = friction.factor(pipes.flow) * darcy * pipes.admittance**2
    varying = varying_friction(rig, pipes)
    tables, starts, unit = _drag_tables(pipes, frozen, varying)
    fading, gain = _unsteady_terms(rig, pipes, step)
    inertia = gain.sum(axis=1)[owner]

    def drag(flow: Floats) -> Floats:
        """Each reach's loss over its q."""
        size = np.abs(flow) / pipes.admittance
        wall = np.where(
            varying, friction.drag(flow) * pipes.spacing * pipes.admittance, frozen * size
        )
        return losses.span * wall[owner] + losses.resistance * size[owner]

    steady = drag(pipes.flow)
    growth = 2**settings.growth_exponent if settings.friction == "growing" else 1.0
    heavy = growth * drag(np.maximum(3 * np.abs(pipes.flow), _FAST_FLOW * friction.area)) > _HEAVY
    heavy |= is_plain(rig, pipes) & (steady > _HEAVY_IF_PLAIN)
    reaches = k.Reaches(
        slot=tiled(count, losses.slot, np.uint32),
        span=tiled(count, losses.span),
        resistance=tiled(count, losses.resistance),
        linear=tiled(count),
        quadratic=tiled(count, frozen[owner]),
        heavy=np.flatnonzero(heavy).astype(np.uint32),
        light=tiled(count, ~heavy * (losses.resistance + losses.span * frozen[owner])),
        share=tiled(count, 1 / (2 + steady + losses.span * inertia)),
        inertia=tiled(count, inertia),
        admittance=tiled(count, pipes.admittance[owner]),
        table=tiled(count, starts[owner], np.uint32),
        # A segment is chosen before q is known, by the share of the waves that q is in steady flow.
        unit=tiled(count, (2 + steady) * unit[owner]),
        least=tiled(count, np.where(varying[owner], _BOUNDLESS, 0)),
        most=tiled(count) + _BOUNDLESS,
        flow=tiled(count, (pipes.flow / pipes.admittance)[owner]),
        change=tiled(count, 0, np.float32),
        unsteady=tiled(count, 0, np.float32),
    )
    terms = _terms(owner, fading, gain)
    return reaches, k.Walls(tables, terms, _brunone(rig, laid), _creep(rig, laid, step))


def _drag_tables(
    pipes: LaidPipes, frozen: Floats, varying: NDArray[np.bool_]
) -> tuple[Floats, Integers, Floats]:
    """A step of wall loses (intercept + slope·|q|)·q. Gives these pairs, each pipe's first, and
    the q of its first knot. The steady flow is on a knot, so that a still rig stays still.
    """
    fixed = np.stack([np.zeros(len(frozen)), frozen], axis=-1).ravel()
    starts, units = 2 * np.arange(len(frozen)), np.full(len(frozen), np.inf)
    if not varying.any():
        return fixed, starts, units
    friction, size = pipes.friction.only(varying), np.abs(pipes.flow[varying])
    unit = np.maximum(_TABLE_VELOCITY * friction.area, 3 * size) / (k.KNOTS - 1) ** 2
    knot = np.round(np.sqrt(size / unit))
    unit = np.where(knot > 0, size / np.maximum(knot, 1) ** 2, unit)
    admittance, knots = pipes.admittance[varying], np.arange(k.KNOTS + 1.0)[:, None] ** 2
    drag = friction.drag(knots * unit) * (pipes.spacing[varying] * admittance)
    slope = np.diff(drag, axis=0) / np.diff(knots, axis=0)
    units[varying] = unit / admittance
    starts[varying] = len(fixed) + 2 * k.KNOTS * np.arange(len(unit))
    pairs = [(drag[:-1] - slope * knots[:-1]).T, (np.maximum(slope, 0) / units[varying]).T]
    return np.append(fixed, np.stack(pairs, axis=-1)), starts, units


def _unsteady_terms(rig: Rig, pipes: LaidPipes, step: float) -> tuple[Floats, Floats]:
    """`[pipe, term]`: the fading and the gain of each exponential, for one step of wall."""
    if rig.simulation.friction != "convolution":
        return np.zeros((len(pipes.names), 0)), np.zeros((len(pipes.names), 0))
    fading, gain = weighting_terms(pipes.friction, pipes.flow, step)
    return fading, gain * (1 + pipes.lag / (pipes.last - pipes.first))[:, None]


def _creep(rig: Rig, laid: Discretisation, step: float) -> k.Creep:
    """With H straight over a step, a term's growth is exactly w ← w − fading·(w − K·ΔH)."""
    pipes, losses = laid.pipes, laid.losses
    laws = [rig.pipes[name].creep_law(rig.properties) for name in pipes.names]
    most = max((len(law.times) for law in laws if law), default=0)
    fading, gain = np.zeros((2, len(laws), -(-most // k.GROUP) * k.GROUP))
    for row, law in enumerate(laws):
        if law:
            fading[row, : len(law.times)] = -np.expm1(-step / law.times)
            gain[row, : len(law.times)] = law.strengths * fading[row, : len(law.times)]
    gain *= (1 + pipes.lag / (pipes.last - pipes.first))[:, None]
    kept = slice(None if most else 0)
    slot, owner, span = losses.slot[kept], losses.pipe[kept], losses.span[kept]
    count, prompt = len(slot), gain.sum(axis=1)[owner]
    return k.Creep(
        head=tiled(count, 0.5 * (laid.waves.plus[laid.room + slot] + laid.waves.minus[slot + 1])),
        prompt=tiled(count, prompt),
        share=tiled(count, span / (1 + 0.5 * span * prompt)),
        change=tiled(count, 0, np.float32),
        pending=tiled(count, 0, np.float32),
        terms=_terms(owner if most else losses.pipe[:1], fading, gain),
    )


def _terms(owner: Integers, fading: Floats, gain: Floats) -> k.Terms:
    """Tiles that lie in one pipe share their weights, which then stay in the processor's cache."""
    owners = np.pad(owner, (0, whole_tiles(len(owner)) - len(owner)), "edge").reshape(-1, k.TILE)
    fresh = np.append(True, (owners[1:] != owners[:-1]).any(axis=1))
    weights = np.stack([fading, (1 - fading) * gain], axis=-1).astype(np.float32)[owners[fresh]]
    tiles, terms = np.zeros(len(owners), k.TILE_RECORD), fading.shape[1]
    tiles["groups"] = -(-np.count_nonzero(fading, axis=1)[owners].max(axis=1) // k.GROUP)
    tiles["weights"] = (np.cumsum(fresh) - 1) * 2 * terms * k.TILE
    tiles["memory"] = (np.cumsum(tiles["groups"]) - tiles["groups"]) * k.GROUP * k.TILE
    rows = weights.transpose(0, 2, 3, 1).ravel()
    remembered = int(tiles["groups"].sum()) * k.GROUP * k.TILE
    return k.Terms(tiles, tiled(len(rows), rows, np.float32), tiled(remembered, 0, np.float32))


def _brunone(rig: Rig, laid: Discretisation) -> Floats:
    """k is that of the steady flow's Reynolds number. A pipe with f = 0 gets none."""
    settings, friction, losses = rig.simulation, laid.pipes.friction, laid.losses
    if settings.friction != "brunone":
        return np.zeros((0, 0))
    reynolds = friction.reynolds(laid.pipes.flow).tolist()
    found = np.array([brunone_coefficient(each, settings.brunone_decay) for each in reynolds])
    found *= ~friction.frictionless
    if settings.brunone_k is not None:
        found[:] = settings.brunone_k
    waves = [laid.waves.plus[laid.room + losses.slot], laid.waves.minus[losses.slot + 1]]
    return np.array([found[losses.pipe] * losses.span, *waves, *waves])
