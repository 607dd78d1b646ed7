"""Travelling waves. At a Courant number of 1, travel needs no arithmetic.

C⁺: H + q keeps its value downstream        C⁻: H − q keeps its value upstream
"""

from engine.core.arrays import Floats
from engine.moc.kernels.jit import inlined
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


@inlined
def read_waves(
    plus: Floats, minus: Floats, slots: Indices, dense: bool, share: float, sign: float, to: Floats
) -> None:
    """share·(plus + sign·minus) at each slot."""
    if dense:
        for i in range(len(to)):
            to[i] = share * (plus[i] + sign * minus[i])
    else:
        for i in range(len(to)):
            to[i] = share * (plus[slots[i]] + sign * minus[slots[i]])


@inlined
def add_to_waves(
    plus: Floats, minus: Floats, slots: Indices, dense: bool, sign: float, change: Floats
) -> None:
    """At each slot, `minus` gains the change and `plus` gains sign times as much."""
    if dense:
        for i in range(len(change)):
            each = change[i]
            plus[i] += sign * each
            minus[i] += each
    else:
        for i in range(len(change)):
            each, slot = change[i], slots[i]
            plus[slot] += sign * each
            minus[slot] += each
