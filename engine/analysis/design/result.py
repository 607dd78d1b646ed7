"""The answer to a design question."""

from dataclasses import dataclass, field

from engine.analysis.design.sizing import VesselSize
from engine.analysis.design.targets import Relation
from engine.analysis.parameters import Parameter, overrides_for
from engine.core.findings import Finding
from engine.core.units import Dimension
from engine.model.result_base import UNEXPORTED, Result


@dataclass(frozen=True)
class SolvedValue:
    """A target has no scatter: `low` and `high` are the value, or None if it is not settled."""

    value: float
    low: float | None
    high: float | None
    start: float


@dataclass(frozen=True)
class ReachedTarget:
    """A target, beside the result that the answer gives."""

    address: str
    relation: Relation
    target: float
    reached: float
    met: bool
    dimension: Dimension = field(metadata=UNEXPORTED, repr=False)


@dataclass(frozen=True)
class Design(Result):
    """The values that meet the targets; if they are not `met`, the nearest that were found."""

    derived = ("fitted", "met")
    headline = ("met", "fitted", "runs")

    parameters: list[Parameter] = field(metadata=UNEXPORTED)
    values: list[float] = field(metadata=UNEXPORTED)
    targets: list[ReachedTarget]
    determined: bool = field(metadata=UNEXPORTED)
    """False if other values close by would do as well."""
    failure: str | None
    """Why the targets are not met. It is also the first of the findings."""
    runs: int
    findings: list[Finding]
    vessels: dict[str, VesselSize] = field(default_factory=dict)
    """Each air vessel's gas in the run of the answer, and the shell that it needs."""

    @property
    def reached(self) -> list[float]:
        return [target.reached for target in self.targets]

    @property
    def kept(self) -> list[bool]:
        return [target.met for target in self.targets]

    @property
    def met(self) -> bool:
        return all(self.kept)

    @property
    def fitted(self) -> dict[str, SolvedValue]:
        """The answer by the addresses that were asked for."""
        found = {}
        for parameter, value in zip(self.parameters, self.values, strict=True):
            bound = value if self.determined and self.met else None
            found[parameter.address] = SolvedValue(value, bound, bound, parameter.start)
        return found

    @property
    def overrides(self) -> dict[str, float]:
        """The answer by address, with wildcards spelt out."""
        return overrides_for(self.parameters, self.values)
