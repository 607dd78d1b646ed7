"""Travelling waves. At a Courant number of 1, travel needs no arithmetic.

C⁺: H + q keeps its value downstream        C⁻: H − q keeps its value upstream
"""

from engine.moc.kernels.jit import inlined, vectorised
from engine.moc.kernels.state import Indices, Waves


@inlined
def window(waves: Waves, shift: int, room: int) -> Waves:
    """The waves by slot, when they have travelled `shift` slots of the `room` that they have."""
    return Waves(waves.plus[room - shift :], waves.minus[shift:])


@inlined
def rewind(waves: Waves, room: int) -> None:
    """Move waves that have used up their room back to where they started."""
    slots = len(waves.plus) - room
    for i in range(slots):
        waves.plus[room + slots - 1 - i] = waves.plus[slots - 1 - i]
        waves.minus[i] = waves.minus[room + i]


@vectorised
def pick_waves(waves: Waves, slots: Indices, count: int, dense: bool, spare: Waves) -> Waves:
    """The waves at these slots, side by side for a vector loop. A dense grid has them so."""
    for i in range(0 if dense else count):
        slot = slots[i]
        spare.plus[i], spare.minus[i] = waves.plus[slot], waves.minus[slot]
    return waves if dense else spare


@vectorised
def put_back(waves: Waves, slots: Indices, count: int, dense: bool, picked: Waves) -> None:
    for i in range(0 if dense else count):
        slot = slots[i]
        waves.plus[slot], waves.minus[slot] = picked.plus[i], picked.minus[i]
