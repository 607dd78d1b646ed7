"""How a rig is simulated, and its named cases."""

from typing import Annotated, Any, Literal

from engine.core import units
from engine.model.schema import Part, Quantity, Usual, key, positive

Friction = Literal["none", "steady", "quasi-steady", "growing", "brunone", "convolution"]
Cavitation = Literal["none", "vapour", "gas"]
Method = Literal["moc", "rigid"]
REMOVED = ""
"""As a value that a case sets, it removes the key. TOML has no None."""


class Simulation(Part):
    """Settings of a transient run."""

    duration: Annotated[float, positive(units.TIME)] | None = key(
        "Time to simulate; chosen if not given", None, usual=Usual(1e-3, 1e7)
    )
    time_step: Annotated[float, positive(units.TIME)] | None = key(
        "Time step; chosen if not given", None, usual=Usual(1e-8, 3600, "ms")
    )
    reach_length: Annotated[float, positive(units.LENGTH)] | None = key(
        "The longest distance between the places where friction and cavities are worked out; "
        "chosen with the step, or one step of the wave if time_step is given",
        None,
        usual=Usual(1e-3, 1e5),
    )
    method: Method | None = key("The solver; chosen if not given", None)
    friction: Friction = key(
        "Wall friction; none removes it from the steady flow too, and keeps fittings", "convolution"
    )
    cavitation: Cavitation = key("What happens at vapour pressure", "gas")
    growth_exponent: Annotated[float, Quantity(units.NUMBER, 0, 20)] = key(
        "m of the growing friction", 4.0
    )
    brunone_k: Annotated[float, Quantity(units.NUMBER, 0, 0.3)] | None = key(
        "k of Brunone's friction; from the Reynolds number if not given", None
    )
    brunone_decay: Literal["1995", "2003"] = key(
        "Which of Vardy and Brown's shear decay coefficients gives that k", "1995"
    )
    void_fraction: Annotated[float, positive(units.NUMBER, high=0.01)] = key(
        "Share of free gas at atmospheric pressure, for gas cavitation", 1e-7
    )
    cavity_weight: Annotated[float, Quantity(units.NUMBER, 0.55, 1)] = key(
        "ψ, the weight of the new time in a cavity's growth", 1.0
    )
    cavity_damping: Annotated[float, Quantity(units.NUMBER, 0, 0.9)] = key(
        "The share of a cavity within a pipe that outlasts a step, against grid noise", 0.5
    )


class Shortcut(Part):
    """The known point of a lab handout's estimate, Q = flow·(p/pressure)^(4/7)."""

    flow: Annotated[float, positive(units.FLOW)] = key(
        "The flow at that point", usual=Usual(0, 1e3, "l/s")
    )
    pressure: Annotated[float, positive(units.PRESSURE)] = key(
        "The supply pressure at that point", usual=Usual(5e3, 1e8, "bar")
    )


class Case(Part):
    """A named variant of the rig, with what was measured in it."""

    set: dict[str, Any] = key("Values to override, by address", {})
    measured: dict[str, Any] = key("Results that were observed, by address", {})
