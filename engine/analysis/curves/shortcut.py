"""The steady flow of every case, beside its measurement and a lab handout's shortcut."""

import math
from dataclasses import dataclass

from engine.analysis.compare.cases import CaseComparison, flow_key, relative_error
from engine.analysis.paths import main_line
from engine.model.rig import Rig


@dataclass(frozen=True)
class CaseFlow:
    supply_pressure: float
    model: float
    measured: float | None
    error: float | None
    shortcut: float | None
    shortcut_error: float | None


@dataclass(frozen=True)
class ReferencePoint:
    """The point that the shortcut scales: the rig's own, or the measurement of a `case`."""

    flow: float
    pressure: float
    case: str | None = None


@dataclass(frozen=True)
class CaseFlows:
    address: str
    supply: str
    reference: ReferencePoint | None
    cases: dict[str, CaseFlow]


def shortcut_flow(pressure: float, reference: ReferencePoint) -> float:
    """Q = Q_ref·(p/p_ref)^(4/7): Blasius's smooth pipe, with no fittings and no static head.

    >>> round(1e3 * shortcut_flow(0.65e5, ReferencePoint(20 / 60e3, 5e5)), 3)
    0.104
    """
    return reference.flow * (pressure / reference.pressure) ** (4 / 7)


def case_flows(rig: Rig, comparison: CaseComparison) -> CaseFlows:
    """For a comparison of at least one case."""
    key, supply = flow_key(comparison), main_line(rig).nodes[0]
    pressures = {name: run.steady.nodes[supply].pressure for name, run in comparison.cases.items()}
    measured = {
        name: run.readings[key.address].measured
        for name, run in comparison.cases.items()
        if key.address in run.readings
    }
    reference = _reference(rig, pressures, measured)
    cases = {}
    for name, run in comparison.cases.items():
        model, seen, estimate = key.read(run.steady), measured.get(name), None
        if reference and pressures[name] > 0:
            estimate = math.copysign(shortcut_flow(pressures[name], reference), model)
        # The case that the shortcut is scaled from cannot test it.
        missed = None if reference and reference.case == name else relative_error(estimate, seen)
        error = relative_error(model, seen)
        cases[name] = CaseFlow(pressures[name], model, seen, error, estimate, missed)
    return CaseFlows(key.address, supply, reference, cases)


def _reference(
    rig: Rig, pressures: dict[str, float], measured: dict[str, float]
) -> ReferencePoint | None:
    if rig.shortcut:
        return ReferencePoint(rig.shortcut.flow, rig.shortcut.pressure)
    if math.isclose(min(pressures.values()), max(pressures.values()), abs_tol=1e-6):
        return None
    usable = (name for name, flow in measured.items() if flow and pressures[name] > 0)
    name = next(usable, None)
    return None if name is None else ReferencePoint(abs(measured[name]), pressures[name], name)
