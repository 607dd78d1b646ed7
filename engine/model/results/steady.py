"""The result of the steady solver."""

from dataclasses import dataclass, field
from typing import Any, Literal

from engine.core.findings import Finding
from engine.model.result_base import Result


@dataclass(frozen=True)
class SteadyNode:
    head: float
    pressure: float
    outflow: float = 0.0
    """What leaves the links here: a demand, a leak, or the flow into a reservoir or tank."""
    level: float | None = None
    """A tank's water level above its elevation."""


@dataclass(frozen=True)
class SteadyLink:
    flow: float
    head_loss: float
    """The head at `from` less the head at `to`; negative across a working pump."""
    velocity: float | None = None
    reynolds: float | None = None
    friction_factor: float | None = None
    leakage: float | None = None
    """What a pipe loses through its `leaks`. Its `flow` is then that at its `to` end."""
    status: Literal["active", "open", "shut"] | None = None
    """Of a regulating valve."""
    _stretches: tuple[tuple[float, Any, "SteadyLink"], ...] = field(default=(), repr=False)
    """Of a pipe with leaks: each stretch's start, its `Pipe` and its state."""


@dataclass(frozen=True)
class SteadySensor:
    head: float
    pressure: float


@dataclass(frozen=True)
class Loss:
    """A row of the loss table: a stretch of pipe, a fitting or a valve."""

    link: str
    element: str
    kind: str
    """One of pipe, fitting, valve and check_valve."""
    at: float | None
    length: float | None
    flow: float
    velocity: float
    reynolds: float
    friction_factor: float | None
    k: float | None
    """For a stretch of pipe, f·L/D; for several like fittings, their sum."""
    head_loss: float
    """In the direction of flow, so never negative."""
    share: float
    """Of the power lost in the whole rig; in a single line, of the head."""


@dataclass(frozen=True)
class SteadyResult(Result):
    nodes: dict[str, SteadyNode]
    links: dict[str, SteadyLink]
    sensors: dict[str, SteadySensor] = field(default_factory=dict)
    losses: list[Loss] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
