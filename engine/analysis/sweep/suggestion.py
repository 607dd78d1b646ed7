"""Values worth sweeping, as text for the user to edit."""

from typing import get_args

from engine.analysis.parameters import free_parameter, slots_at
from engine.core.errors import InputError
from engine.core.formatting import DisplayUnits
from engine.model.rig import Rig


def suggest_values(rig: Rig, address: str, units: DisplayUnits) -> str:
    """Every name that a key may take, or a range from about half its value to twice."""
    try:
        slot = slots_at(rig, address)[0]
        if slot.quantity is None:
            return "; ".join(get_args(slot.owner.model_fields[slot.name].annotation))
        parameter = free_parameter(rig, address)
    except InputError:
        return ""
    low, high = sorted((parameter.start / 2, 2 * parameter.start or 4 * parameter.scale))
    ends = max(low, parameter.low), min(high, parameter.high)
    return ":".join([*(units.numeral(end, parameter.dimension, 5) for end in ends), "7"])
