"""A memory of earlier changes, as a sum of fading exponentials."""

import numpy as np

from engine.moc.kernels.jit import inlined, vectorised
from engine.moc.kernels.state import GROUP, TILE, Singles, Terms

_STIR = np.float32(1e-18)
"""Keeps a dying memory out of the subnormal numbers, which are slow."""


@inlined
def _advance_term(memory: Singles, weights: Singles, term: int, i: int, change: float) -> float:
    """y ← y − fading·y + gain·Δq. In single precision, 1 − fading would lose the slow terms."""
    fading, gain = weights[2 * term * TILE + i], weights[(2 * term + 1) * TILE + i]
    old = memory[term * TILE + i]
    new = old + (gain * change - fading * old)
    memory[term * TILE + i] = new
    return new


@vectorised
def convolve(changes: Singles, terms: Terms, sums: Singles) -> None:
    """Advance the exponentials, and sum them for the next step."""
    for index in range(len(terms.tiles)):
        tile, change, total = terms.tiles[index], changes[index * TILE :], sums[index * TILE :]
        for i in range(TILE):
            total[i] = 0
        for group in range(tile.groups):
            memory = terms.memory[tile.memory + group * GROUP * TILE :]
            weights = terms.weights[tile.weights + group * 2 * GROUP * TILE :]
            for i in range(TILE):
                step = change[i] + _STIR
                total[i] += (
                    _advance_term(memory, weights, 0, i, step)
                    + _advance_term(memory, weights, 1, i, step)
                    + _advance_term(memory, weights, 2, i, step)
                    + _advance_term(memory, weights, 3, i, step)
                )
