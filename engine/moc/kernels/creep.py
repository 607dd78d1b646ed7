"""Creep of a plastic wall (Kelvin–Voigt). It takes up water where a reach's friction acts.

    τ·∂z/∂t + z = K·(H − H₀)        plus ← plus − taken        minus ← minus − taken

`taken` is the growth of Σz in a step, for each step of wall. Each term of it is a fading sum of the
changes in H, as unsteady friction is of those in q. Friction changes only the difference of the two
waves, and creep only their sum, so their order does not matter.
"""

from engine.moc.kernels.jit import kernel
from engine.moc.kernels.memory import convolve
from engine.moc.kernels.state import Creep, Waves


@kernel
def apply_creep(waves: Waves, creep: Creep, count: int) -> None:
    """H = (plus + minus − taken)/2 is the new head, so this is stable for any reach."""
    for i in range(count):
        plus, minus = waves.plus[i], waves.minus[i]
        rise = 0.5 * (plus + minus) - creep.head[i]
        taken = creep.share[i] * (creep.pending[i] + creep.prompt[i] * rise)
        creep.change[i] = rise - 0.5 * taken
        creep.head[i] += rise - 0.5 * taken
        waves.plus[i], waves.minus[i] = plus - taken, minus - taken
    convolve(creep.change, creep.terms, creep.pending)
